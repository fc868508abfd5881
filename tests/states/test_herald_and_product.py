"""The op `herald` and the kind `product`, from their moments to `verify`."""

from fractions import Fraction

import numpy as np
import pytest
import qutip
from fock_space import Space, rows_up_to
from model_examples import random_density

import flintcv
from flintcv import InputError
from flintcv.arithmetic.balls import rectangle
from flintcv.errors import NoState
from flintcv.hierarchy.matrices import MomentMatrices

PHOTON = flintcv.fock([(1, [1])])
SWAP = """
[parameters]
eta = 0.9
[state]
kind = "product"
parts = [{file = "pair.toml"}, {file = "pair.toml"}]
[[apply]]
op = "beam_splitter"
pairs = [[2, 3]]
theta = "pi/4"
[[apply]]
op = "loss"
modes = [2, 3]
eta = "eta"
[[apply]]
op = "herald"
modes = [3, 2]
photons = [0, 1]
"""
PAIR = """
parameters = {r = 0.3}
state = {kind = "vacuum", modes = 2}
apply = [{op = "two_mode_squeeze", pairs = [[1, 2]], r = "r"}]
"""


@pytest.fixture
def swap(tmp_path):
    """Two squeezed pairs, and one photon found between them, as in a quantum repeater."""
    (tmp_path / "pair.toml").write_text(PAIR)
    (tmp_path / "swap.toml").write_text(SWAP)
    return tmp_path / "swap.toml"


def pair(r=0.5):
    return flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], r)


def test_moments_of_a_heralded_product_with_ops_on_both_sides():
    three, two = Space(3, 8), Space(2, 8)
    terms, rho = [(1, [0, 1]), (0.5j, [2, 0])], np.zeros((8, 8), dtype=complex)
    rho[:2, :2] = random_density([2], 4)
    data = flintcv.density(rho[:2, :2], dims=[2], error="1e-15")
    state = flintcv.product([data, flintcv.fock(terms)])
    rho = qutip.tensor(qutip.Qobj(rho), two.fock(terms))
    keys = {"pairs": [[1, 2]], "theta": 0.4, "angle": 0.3}
    state, rho = flintcv.beam_splitter(state, **keys), three.apply(rho, "beam_splitter", **keys)
    left = rho.full().reshape((8,) * 6)[:, 1, :, :, 1].reshape(64, 64)
    state, rho = flintcv.herald(state, 2, 1), qutip.Qobj(left, dims=[[8, 8]] * 2).unit()
    for op, keys in ("phase", {"modes": [1], "angle": 1}), ("add", {"modes": [2]}):
        found = MomentMatrices(state, (1, 2), 2).floats([2])
        np.testing.assert_allclose(found, two.matrix(rho, rows_up_to(2, 2), [2]), atol=1e-7)
        state, rho = getattr(flintcv, op)(state, **keys), two.apply(rho, op, **keys)
    again = qutip.Qobj(rho.full().reshape((8,) * 4)[:, 1, :, 1]).unit()
    expected = qutip.expect(qutip.destroy(8), again)
    assert flintcv.moment(flintcv.herald(state, [2], [1]), "a1") == pytest.approx(expected)


def test_the_table_of_a_heralded_model_has_its_moments(swap):
    state = flintcv.displace(flintcv.load(swap), [0.1, 0.2j])
    state = flintcv.herald(flintcv.product([PHOTON, state]), [1], 1)
    names, row = rows_up_to(2, 2), MomentMatrices(state, (1, 2), 2).floats([])[0]
    np.testing.assert_allclose(row, [flintcv.moment(state, name) for name in names], atol=1e-14)


def test_a_lossy_detector_gives_exact_moments():
    """One photon seen of n: the odds of n = 1 and n = 2 are η : 2η(1 − η), or 2 : 1."""
    lossy = flintcv.loss(flintcv.fock([(1, [1, 1]), (1, [2, 2])]), "3/4", modes=[1])
    with flintcv.herald(lossy, [1], 1).at() as source:
        assert rectangle(source.moment(((1, 1, 1),))).re == (Fraction(4, 3),) * 2


def test_heralding_reweights_a_mixture_and_may_be_a_part_of_one():
    parts = [(0.5, flintcv.fock([(1, [0, 3]), (1, [1, 0])])), (0.5, flintcv.fock([(1, [0, 6])]))]
    heralded = flintcv.herald(flintcv.mixture(parts), [1], 0)
    assert flintcv.moment(flintcv.mixture([(0.5, heralded), (0.5, PHOTON)]), "ad1 a1") == 3


def test_a_product_of_gaussian_parts_is_gaussian():
    measured = flintcv.gaussian(2 * np.eye(2), 1, "xpxp", mean=[2, 0], error=0.01)
    for state in flintcv.product([flintcv.vacuum(1), pair()]), flintcv.product([measured, pair()]):
        assert state.source.covariance_decides
        assert flintcv.moment(state, "a2 a3") == pytest.approx(np.sinh(1) / 2)
        result = flintcv.certify(state)
        assert [cut.status for cut in result.cuts].count("npt") == 2
        assert result.certificate["version"] == 2 and flintcv.verify(result)
    assert flintcv.moment(state, "a1") == pytest.approx(1)


def test_a_product_factorises_between_its_parts_only():
    bell = flintcv.fock([(1, [0, 1]), (1, [1, 0])])
    state = flintcv.loss(flintcv.product([bell, PHOTON, bell]), 0.9)
    assert state.source.factorises({1, 2}, {3, 4, 5}) and state.source.factorises({1, 3}, {5})
    assert not state.source.factorises({1, 3}, {2})
    assert not flintcv.beam_splitter(state, [[2, 3]], 1).source.factorises({1, 2}, {3})


def test_a_state_file_is_certified_verified_and_written_out(swap):
    result = flintcv.certify(swap)
    assert result.verdict == "fully-inseparable" and result.certificate["version"] == 2
    assert flintcv.verify(result, swap)
    log = " ".join(flintcv.proof_log(result).split())
    assert "2 independent states" in log and "only the runs with these photon numbers" in log
    swap.write_text(SWAP.replace("[0, 1]", "[1, 0]"))
    assert "op 3 differs" in str(flintcv.verify(result, swap))


@pytest.mark.parametrize(("name", "low", "high"), [("eta", 0.8, 0.9), ("r", 0.25, 0.3)])
def test_ranges_and_sweeps(swap, name, low, high):
    state, minor = flintcv.load(swap), {"transpose": [2], "rows": "1,a1 a2"}
    assert flintcv.verify(flintcv.certify_range(state, name, low, high, **minor).certificate)
    assert len(flintcv.sweep(state, {name: [low, high]}, **minor).rows) == 2


def test_parts_may_be_data_that_verify_is_given_or_not(tmp_path):
    np.save(path := tmp_path / "photon.npy", np.diag([0.1, 0.9]))
    both = flintcv.product([flintcv.density(path, dims=[2], error=1e-4), flintcv.vacuum(2)])
    split = flintcv.beam_splitter(both, [[1, 2], [2, 3]], "pi/4")
    for state in split, flintcv.herald(split, [3], 0):
        result = flintcv.certify(state, order=2)
        assert result.verdict == "fully-inseparable"
        assert flintcv.verify(result, path) and flintcv.verify(result)


def test_a_table_of_moments_may_be_a_part_but_cannot_be_heralded():
    table = flintcv.moments({"a1": 0, "ad1 a1": 2, "a1^2": 0}, error=0)
    state = flintcv.product([table, PHOTON])
    assert flintcv.moment(state, "ad1 a1 ad2 a2") == 2
    with pytest.raises(InputError, match="needs entries in the Fock basis"):
        flintcv.herald(state, [2], 1)


@pytest.mark.parametrize(
    "state",
    [
        flintcv.fock([(1, [0, 1])]),
        flintcv.beam_splitter(flintcv.fock([(1, [1, 1])]), [[1, 2]], "pi/4"),
        flintcv.squeeze(flintcv.vacuum(2), 0.3),
        flintcv.coherent([(1, [1, 1]), (1, [-1, 1])]),
    ],
)
def test_a_probability_of_zero_is_no_state(state):
    with pytest.raises(NoState, match="probability zero"):
        flintcv.herald(state, [1], 1)


@pytest.mark.parametrize(
    ("modes", "photons", "message"),
    [
        ([1, 2], 0, "leaves no state"),
        ([3], 0, "out of range"),
        ([1, 1], 0, "twice|repeat"),
        ([1], [1, 2], "there are 2 values"),
        ([1], -1, "out of range"),
        ([1], 0.5, "not a whole number"),
        ([], 0, "whole numbers"),
        (None, 0, "'modes' is missing"),
    ],
)
def test_bad_heralds(modes, photons, message):
    with pytest.raises(InputError, match=message):
        flintcv.herald(pair(), modes, photons)


def test_a_herald_that_is_out_of_reach_is_refused():
    with pytest.raises(InputError, match="too many terms"):
        flintcv.herald(flintcv.loss(flintcv.fock([(1, [10**6, 1])]), 0.5), [1], 3)


def test_bad_products(tmp_path):
    for parts in [], PHOTON, "a.toml":
        with pytest.raises(InputError, match="needs parts"):
            flintcv.product(parts)
    with pytest.raises(InputError, match="part 2: a product needs each part's moments"):
        flintcv.product([PHOTON, flintcv.covariance(2 * np.eye(2), 1, "xpxp")])
    with pytest.raises(InputError, match="1,001 modes together"):
        flintcv.product([PHOTON, flintcv.vacuum(1000)])
    (path := tmp_path / "a.toml").write_text(SWAP.replace("{file", "{weight = 1, file"))
    with pytest.raises(InputError, match="'weight' is unknown"):
        flintcv.load(path)
