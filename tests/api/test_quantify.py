"""The certified measures, against closed forms, thewalrus and QuTiP."""

from fractions import Fraction
from math import log, log2

import heterodyne
import homodyne_lab as lab
import numpy as np
import pytest
import qutip
from gaussians import random_state, squeezed_pair, squeezed_product
from nullifiers import EPR, in_decibels
from qudits import noon
from qudits import random_state as random_matrix
from running import refused, run
from thewalrus.quantum import log_negativity

import flintcv
from flintcv import InputError

XP = {"vacuum": 1, "ordering": "xpxp"}
PAIR = flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], r=0.5)
LOSSY = heterodyne.lossy(squeezed_pair(0.5), 0.8)
FORMATION, STEERING = 0.579821, -log2(0.818275)  # of that state


def bounded(state, measure="log-negativity", **options):
    """The result, whose certificate holds, and gives the same bound to a referee."""
    found = flintcv.quantify(state, measure, **options)
    if found.lower:
        outcome = flintcv.verify(found.certificate, state)
        assert (outcome.reason, outcome.premises, outcome.measure) == (None, "recomputed", measure)
        assert Fraction(outcome.lower) == found.lower
        assert f"{float(found.lower):.12f}"[:4] in flintcv.proof_log(found.certificate)
    return found


def formation_of(ratio):
    plus, minus = ((ratio**-0.5 + sign * ratio**0.5) ** 2 / 4 for sign in (1, -1))
    return plus * log2(plus) - minus * log2(minus)


def in_thewalrus(covariance, first):
    order = np.arange(len(covariance)).reshape(-1, 2).T.ravel()
    return log_negativity(covariance[np.ix_(order, order)], split=first) / log(2)


@pytest.mark.parametrize(
    ("etas", "negativity", "formation", "forwards", "backwards"),
    [
        ([1, 1], 1.442695, 0.951390, 0.648054, 0.648054),
        ([0.8, 0.8], 1.016531, 0.579821, 0.818275, 0.818275),
        ([1, 0.4], 0.691413, 0.297665, 0.859222, 1),
    ],
)
def test_a_lossy_squeezed_pair(etas, negativity, formation, forwards, backwards):
    state = flintcv.loss(PAIR, etas)
    found = bounded(state)
    assert found.lower == pytest.approx(negativity, abs=1e-6)
    assert 0 <= found.upper - found.lower < 1e-8
    assert bounded(state, "formation").lower == pytest.approx(formation, abs=1e-6)
    for parties, ratio in ("1/2", forwards), ("2/1", backwards):
        lower = bounded(state, "steering", parties=parties).lower
        assert 2 ** -float(lower) == pytest.approx(ratio, abs=1e-6)


@pytest.mark.parametrize(
    ("state", "value", "is_finite"),
    [
        (flintcv.subtract(PAIR), 2.25958, False),
        (flintcv.loss(flintcv.subtract(PAIR), 0.8), 1.46930, False),
        (flintcv.coherent([(1, [1, 1]), (-1, [-1, -1])]), 1, False),
        (noon(7), 1, True),
        (flintcv.fock([(1, [k, k]) for k in range(5)]), log2(5), True),
    ],
)
def test_states_that_are_not_gaussian(state, value, is_finite):
    found = bounded(state) if is_finite else flintcv.quantify(state)
    assert value - 1e-3 < found.lower < value + 1e-5
    assert (found.upper is not None) == is_finite and not found.advice
    if is_finite:
        assert found.lower <= value <= found.upper < found.lower + 1e-8
        assert "the prover's finding" in " ".join(str(found).split())


@pytest.mark.parametrize("seed", range(8))
def test_random_gaussian_states_against_thewalrus(seed):
    rng = np.random.default_rng(seed)
    modes = int(rng.integers(2, 6))
    covariance, first = random_state(rng, modes, noise=0.05), int(rng.integers(1, modes))
    parties, value = f"1-{first}/rest", in_thewalrus(covariance, first)
    found = bounded(flintcv.gaussian(covariance, **XP), parties=parties)
    assert value - 1e-6 < found.lower <= value + 1e-9 and value - 1e-9 <= found.upper < value + 1e-6
    blurred = bounded(flintcv.gaussian(covariance, error=0.002, **XP), parties=parties)
    for _ in range(20):
        errors = np.triu(rng.choice([-0.002, 0.002], covariance.shape))
        own = in_thewalrus(covariance + errors + np.triu(errors, 1).T, first)
        assert blurred.lower <= own + 1e-9 and own - 1e-9 <= blurred.upper


@pytest.mark.parametrize("seed", range(8))
def test_random_density_matrices_against_qutip(seed):
    rng = np.random.default_rng(seed)
    dims = rng.integers(2, 5, 2).tolist()
    rho = qutip.Qobj(random_matrix(rng, dims[0] * dims[1], 1 + seed % 4), dims=[dims, dims])
    value = log2(1 + 2 * qutip.negativity(rho, 0, method="eigenvalues"))
    found = bounded(flintcv.from_qutip(rho))
    assert value - 1e-6 < found.lower <= value + 1e-12 <= found.upper + 2e-12
    blurred = bounded(flintcv.from_qutip(rho, error=1e-3))
    assert value - 0.15 < blurred.lower <= found.lower and blurred.upper is None


@pytest.mark.parametrize("measure", ["log-negativity", "formation", "steering"])
def test_products_give_zero(measure):
    covariance = squeezed_product(np.random.default_rng(0), 2)
    cat = flintcv.coherent([(1, [1]), (1, [-1])])
    photon = qutip.tensor(qutip.fock_dm(3, 1), qutip.coherent_dm(3, 0.4))
    for state in (
        flintcv.gaussian(covariance, **XP),
        flintcv.squeeze(flintcv.vacuum(2), r=0.7),
        flintcv.product([cat, cat]),
        flintcv.from_qutip(photon),
    ):
        found = flintcv.quantify(state, measure)
        assert (found.lower, found.verdict) == (0, "not-detected") and (found.upper or 0) < 1e-6


def test_the_ions(public_data):
    state = flintcv.load(public_data / "ions" / "density.npy", dims="2,2,2")
    for parties, negativity in ("1/2,3", 0.094479), ("2/1,3", 0.095250), ("1,2/3", 0.170890):
        lower = bounded(state, parties=parties).lower
        assert (2 ** float(lower) - 1) / 2 == pytest.approx(negativity, abs=1e-6)


def test_borealis(public_data):
    found = bounded(flintcv.load(public_data / "borealis-16" / "state.toml"), parties="1-8/rest")
    assert found.lower == pytest.approx(1.846250, abs=1e-6) == found.upper


def moments_of_the_lossy_pair():
    zeros = dict.fromkeys(["a1", "a2", "a1^2", "a2^2", "a1 ad2"], 0)
    photons = dict.fromkeys(["ad1 a1", "ad2 a2"], (LOSSY[0, 0] - 1) / 2)
    return flintcv.moments({**zeros, **photons, "a1 a2": LOSSY[0, 2] / 2}, error=1e-3)


def replicas_of_the_lossy_pair():
    rng = np.random.default_rng(0)
    root = np.linalg.cholesky(LOSSY)
    stack = np.array([np.cov(root @ rng.normal(size=(4, 20_000))) for _ in range(40)])
    return flintcv.covariance(LOSSY, replicas=stack, **XP)


def homodyned(each, turns=(0, 0), mean=None):
    rng, covariance = np.random.default_rng(0), lab.turned(LOSSY, turns)
    runs = [(own, lab.gaussian(rng, covariance, own, 50_000, mean)) for own in each]
    return flintcv.homodyne([{"file": v, "degrees": own} for own, v in runs], vacuum=1)


def scanned():
    degrees = np.random.default_rng(0).uniform(0, 360, (300_000, 2))
    outcomes = lab.gaussian(np.random.default_rng(1), LOSSY, degrees)
    return flintcv.homodyne(lab.table(degrees, outcomes), phase_unit="degrees", vacuum=1)


SECOND_MOMENTS = {
    "box": lambda: flintcv.covariance(LOSSY, error=0.002, **XP),
    "blocks": lambda: flintcv.covariance(np.where(LOSSY == 0, np.nan, LOSSY), error=0.002, **XP),
    "calibration": lambda: flintcv.covariance(LOSSY, vacuum="0.99:1.01", ordering="xpxp", error=0),
    "sample covariance": lambda: flintcv.covariance(LOSSY, shots=200_000, **XP),
    "replicas": replicas_of_the_lossy_pair,
    "moments": moments_of_the_lossy_pair,
    "heterodyne": lambda: flintcv.samples(
        heterodyne.gaussian(np.random.default_rng(0), LOSSY, 300_000) + 3
    ),
    "homodyne": lambda: homodyned([[0, 0], [90, 90]], mean=[4, -1, 0, 2]),
    "homodyne, turned": lambda: homodyned([[20, 50], [110, 140]], (20, 50)),
    "homodyne, scanned": scanned,
}


@pytest.mark.parametrize("name", SECOND_MOMENTS)
def test_every_premise_on_second_moments(name):
    state = SECOND_MOMENTS[name]()
    assert FORMATION - 0.07 < bounded(state, "formation").lower < FORMATION
    assert STEERING - 0.12 < bounded(state, "steering").lower < STEERING
    with pytest.raises(InputError, match=r"Ask for measure=.formation."):
        flintcv.quantify(state)


def test_two_settings_that_are_not_at_right_angles():
    lower = bounded(homodyned([[0, 0], [70, 110]]), "formation").lower
    assert lower == pytest.approx(formation_of(0.4943 / np.sin(np.radians(70))), abs=0.04)


def test_one_phase_bounds_nothing():
    found = flintcv.quantify(homodyned([[0, 0], [0, 90]]), "formation")
    assert found.lower == 0 and "Mode 1 has only one phase" in " ".join(found.advice)


def test_variances_in_decibels():
    table, ratio = in_decibels(EPR, -4, 0.1), 10**-0.39
    assert bounded(table, "formation").lower == pytest.approx(formation_of(ratio), abs=1e-5)
    assert bounded(table, "steering").lower == pytest.approx(-log2(2 * ratio), abs=1e-5)


def test_a_covariance_does_not_bound_the_log_negativity(root, tmp_path):
    data = root / "data" / "lab-covariance.csv"
    asked = data, "--vacuum", "1/2", "--ordering", "xpxp", "--error", 0.01, "--parties", "1/rest"
    message = " ".join(refused("quantify", *asked).split())
    assert "--measure formation" in message and "--gaussian" in message
    found = run("quantify", *asked, "--gaussian", "--json", "-o", tmp_path / "bound.json")
    assert found.status == 0 and found.json["parties"] == [[1], [2, 3]]
    assert 0 < Fraction(found.json["lower"]) < Fraction(found.json["upper"])
    checked = run("verify", tmp_path / "bound.json", "--data", data, "--json").json
    assert checked["lower"] == found.json["lower"] and "Gaussian" in str(checked["assumptions"])


def test_a_known_loss_is_undone():
    state = flintcv.covariance(LOSSY, error=1e-6, efficiency=0.8, **XP)
    assert bounded(state, "formation").lower == pytest.approx(0.951390, abs=1e-4)


def test_the_status_says_whether_the_bound_is_above_zero(root):
    cat = root / "data" / "cat.toml"
    assert run("quantify", cat).status == 0
    assert run("quantify", cat, "--measure", "steering").status == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name the two with --parties"),
        (["--parties", "1/2/3"], "here are 3"),
        (["--parties", "1/2", "--measure", "negativity"], "log-negativity"),
    ],
)
def test_bad_calls(root, arguments, message):
    assert message in " ".join(refused("quantify", root / "data" / "ghz.toml", *arguments).split())


def test_what_cannot_be_exported_is_refused(tmp_path):
    certificate = flintcv.quantify(PAIR).certificate
    with pytest.raises(InputError, match="bounds a measure"):
        flintcv.proof_log(certificate, "coq")
    with pytest.raises(InputError, match="makes no picture"):
        flintcv.draw(certificate, tmp_path / "bound.png")
