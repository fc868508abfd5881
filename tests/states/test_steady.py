"""Steady states against SciPy's Lyapunov solver, and sweeps of a measure over them."""

import csv
from fractions import Fraction
from math import log

import numpy as np
import pytest
import qutip
from running import refused, run
from scipy.linalg import solve_continuous_lyapunov
from thewalrus.quantum import log_negativity

import flintcv
from flintcv import InputError


@pytest.fixture
def mirror(root):
    return root / "data" / "optomechanics.toml"


def in_floats(coupling):
    drift = [[0, 1, 0, 0], [-1, -1e-5, coupling, 0], [0, 0, -0.9, 1], [coupling, 0, -1, -0.9]]
    covariance = solve_continuous_lyapunov(drift, -np.diag([0, 1667e-5, 0.9, 0.9]))
    xxpp = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
    return log_negativity((covariance + covariance.T)[xxpp], [0]) / log(2)


def test_the_mirror_and_the_cavity(mirror):
    found = flintcv.quantify(mirror)
    assert found.lower == pytest.approx(0.363144, abs=1e-6) == found.upper
    assert flintcv.verify(found.certificate).recomputed_by == "checker"
    assert flintcv.verify(flintcv.certify(mirror).certificate).recomputed_by == "checker"


@pytest.mark.parametrize("command", ["certify", "quantify"])
def test_an_unstable_drift_is_refused(mirror, command):
    assert "the drift is unstable" in refused(command, mirror, "--set", "G=1.4")


def test_the_checker_rejects_an_unstable_or_another_model(mirror):
    for coupling, reason in ("1.4", "unstable"), ("0.9", "premise"):
        certificate = flintcv.quantify(mirror).certificate
        certificate["input"]["parameters"]["G"] = coupling
        assert reason in flintcv.verify(certificate).reason


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ordering", ["xpxp", "xxpp"])
def test_random_drifts(seed, ordering):
    """Hamiltonian motion with a leak from each mode. One entry is irrational for odd seeds."""
    rng, size = np.random.default_rng(seed), 6
    energy = np.triu(rng.integers(-9, 10, (size, size))) / 50
    drift = np.kron(np.eye(3), [[0, 1], [-1, 0]]) @ (energy + energy.T) - np.eye(size)
    diffusion = np.diag(np.repeat(rng.integers(1, 4, 3), 2)).astype(float)
    order = np.arange(size).reshape(-1, 2).T.ravel() if ordering == "xxpp" else np.arange(size)
    given = [own[np.ix_(order, order)].round(9).tolist() for own in (drift, diffusion)]
    if seed % 2:
        given[1][0][0], diffusion[0, 0] = "pi + 1", np.pi + 1
    state, covariance = (
        flintcv.steady(*given, 0.5, ordering),
        solve_continuous_lyapunov(drift, -diffusion),
    )
    ladders = np.kron(np.eye(3), [1, 1j]) / 2**0.5
    pairs, photons = ladders @ covariance @ ladders.T, ladders.conj() @ covariance @ ladders.T
    assert flintcv.moment(state, "a1 a3") == pytest.approx(pairs[0, 2])
    assert flintcv.moment(state, "ad1 a2") == pytest.approx(photons[0, 1])
    assert flintcv.moment(state, "ad2 a2") == pytest.approx(photons[1, 1] - 0.5)


LEAK, UNIT = [[-1, 0], [0, -1]], [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LEAK, UNIT, 1, "xpxp"), "breaks the uncertainty relation"),
        (([[0, 1], [-1, 0]], UNIT, 0.5, "xpxp"), "unstable"),
        ((LEAK, [[1, 0.1], [0, 1]], 0.5, "xpxp"), "write both alike"),
        ((LEAK, np.eye(4), 0.5, "xpxp"), "Give both one size"),
        ((-np.eye(3), np.eye(3), 0.5, "xpxp"), "Give a square matrix"),
        ((-1j * np.eye(2), UNIT, 0.5, "xpxp"), "on the quadratures"),
        ((LEAK, UNIT, 0.5, "px"), 'Write "xpxp" or "xxpp"'),
        ((-np.eye(26), np.eye(26), 0.5, "xpxp"), "Use at most 12"),
    ],
)
def test_bad_matrices(arguments, message):
    with pytest.raises(InputError, match=message):
        flintcv.steady(*arguments)


def test_a_range_ends_where_the_drift_turns_unstable(mirror):
    found = flintcv.certify_range(mirror, "G", 1, 1.5, tolerance=0.01)
    ((low, high),) = found.proved
    assert low == 1 and 1.3 < high < 1.81**0.5
    assert flintcv.verify(found.certificate).verdict == "fully-inseparable"


def test_a_sweep_marks_the_unstable_points(mirror, tmp_path):
    table, plot = tmp_path / "curve.csv", tmp_path / "curve.svg"
    asked = "--vary", "G=0:1.5:7", "--measure", "log-negativity", "-o", table, "--plot", plot
    assert "the drift is unstable" in " ".join(run("sweep", mirror, *asked).err.split())
    *rows, last = csv.DictReader(table.read_text().splitlines())
    assert last == {"G": "1.5", "lower": "", "upper": "", "status": "unstable"}
    for row in rows:
        value = in_floats(float(row["G"]))
        assert Fraction(row["lower"]) - 1e-8 < value < Fraction(row["upper"]) + 1e-8
        assert Fraction(row["upper"]) - Fraction(row["lower"]) < 1e-6
    assert "unstable" in plot.read_text()
    assert flintcv.sweep(mirror, {"G": [1, 1.4]}).rows[1][1] == "unstable"


def test_a_map_of_a_measure(mirror, tmp_path):
    grid = {"G": [0.5, 1.4], "Delta": "0.6:1.4:9"}
    table = flintcv.sweep(mirror, grid, measure="formation", plot=tmp_path / "map.svg")
    assert table.columns == ("G", "Delta", "lower", "upper", "status") and len(table.rows) == 18
    assert "entanglement of formation" in (tmp_path / "map.svg").read_text()


@pytest.mark.parametrize("workers", [None, 2])
def test_a_sweep_over_a_function_that_calls_qutip(workers):
    def werner(p, levels):
        assert type(levels) is int
        kets = [qutip.tensor(*[qutip.basis(levels, k)] * 2) for k in range(levels)]
        return p * sum(kets).unit().proj() + (1 - p) * qutip.qeye([levels] * 2) / levels**2

    grid = {"p": [0.2, 0.5, 0.9], "levels": [2, 3]}
    table = flintcv.sweep(werner, grid, measure="log-negativity", workers=workers)
    for p, levels, lower, upper, *_ in table.rows:
        value = qutip.negativity(werner(float(p), int(levels)), 0, logarithmic=True)
        assert lower - 1e-7 < value < upper + 1e-7 and upper - lower < 1e-6


def test_a_function_at_fault():
    with pytest.raises(InputError, match="the function returned None"):
        flintcv.sweep(lambda r: None, {"r": [1]}, measure="formation")
    with pytest.raises(InputError, match="cannot be called with these names"):
        flintcv.sweep(lambda r: None, {"eta": [1]}, measure="formation")
    with pytest.raises(ZeroDivisionError):
        flintcv.sweep(lambda r: 1 / r, {"r": [0]}, measure="formation")
