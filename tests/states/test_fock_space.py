"""Moment matrices against states that are written out and transposed in Fock space."""

from fractions import Fraction

import numpy as np
import pytest
from fock_space import Space, rows_up_to
from hypothesis import given, settings
from hypothesis import strategies as st
from model_examples import CIRCUITS, KINDS, SPACE, evolved
from thewalrus import symplectic
from thewalrus.quantum import s_ordered_expectation

import flintcv
from flintcv.arithmetic.balls import midpoint
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.hierarchy.minors import submatrix


def both_matrices(state, order, transpose):
    """As the search sees it, and as the proof does."""
    matrices = MomentMatrices(state, range(1, state.modes + 1), order)
    with state.at() as source:
        rigorous = [
            list(map(midpoint, row)) for row in submatrix(source.moment, matrices.rows, transpose)
        ]
    return matrices.floats(transpose), np.array(rigorous)


@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize("kind", KINDS)
def test_any_op_on_any_kind(kind, circuit):
    state, rho = evolved(kind, circuit)
    expected = SPACE.matrix(rho, rows_up_to(2, 2), [2])
    for found in both_matrices(state, 2, [2]):
        np.testing.assert_allclose(found, expected, atol=2e-6)


@pytest.mark.parametrize("transpose", [[], [1], [2, 3], [1, 2, 3]])
def test_the_w_state_of_three_modes(transpose):
    space, alphas, noises = Space(3, 9), [0.3, 0.2j, -0.25], [0, 0.01, 0]
    expected = space.matrix(space.w(alphas, noises, points=5), rows_up_to(3, 2), transpose)
    for found in both_matrices(flintcv.w(3, alphas, noises), 2, transpose):
        np.testing.assert_allclose(found, expected, atol=1e-6)


amplitudes = (
    st.tuples(st.integers(-3, 3), st.integers(-3, 3)).filter(any).map(lambda z: complex(*z))
)
kets = st.dictionaries(st.tuples(*[st.integers(0, 2)] * 2), amplitudes, min_size=1, max_size=4)


@given(kets, st.sets(st.integers(1, 35), min_size=1, max_size=5), st.sets(st.integers(1, 2)))
def test_minors_of_finite_superpositions(ket, rows, transpose):
    terms, space = [(c, list(n)) for n, c in ket.items()], Space(2, 7)
    found = flintcv.minor(flintcv.fock(terms), sorted(transpose), sorted(rows))
    names = [rows_up_to(2, 3)[row - 1] for row in sorted(rows)]
    matrix = space.matrix(space.fock(terms), names, transpose)
    noise = 1e-11 * np.prod(np.maximum(abs(matrix).max(axis=1), 1))
    assert float(found.lower) - noise <= np.linalg.det(matrix).real <= float(found.upper) + noise


@given(kets)
def test_a_cut_is_npt_only_if_it_is_so_in_fock_space(ket):
    terms, space = [(c, list(n)) for n, c in ket.items()], Space(2, 6)
    (cut,) = flintcv.certify(flintcv.fock(terms), order=3).cuts
    lowest = np.linalg.eigvalsh(space.matrix(space.fock(terms), rows_up_to(2, 3), [1]))[0]
    assert (cut.status == "npt") == (lowest < -1e-9)
    assert cut.status != "npt" or space.is_npt(space.fock(terms), [1])


def test_gaussian_ops_against_thewalrus():
    t = np.array([[0.5, 0.3j, -0.2], [0.1 + 0.2j, -0.4, 0.5j]])
    state = flintcv.displace(flintcv.squeeze(flintcv.vacuum(3), [0.4, -0.3, 0.2], [0, 1, 2]), 0.3j)
    state = flintcv.beam_splitter(
        flintcv.two_mode_squeeze(state, [[3, 1]], 0.3, 0.4), [[1, 2]], 0.5, 0.6
    )
    state = flintcv.noise(flintcv.loss(flintcv.transfer(state, t), 0.7, 0.2, modes=[2]), 0.1)
    squeezers = symplectic.squeezing(np.array([0.4, -0.3, 0.2]), np.array([0.0, 1, 2]))
    gates = symplectic.expand(symplectic.beam_splitter(0.5, 0.6), [0, 1], 3)
    gates = gates @ symplectic.expand(symplectic.two_mode_squeezing(0.3, 0.4), [2, 0], 3)
    mean, cov = (
        gates @ np.array([0, 0, 0, 0.6, 0.6, 0.6]),
        gates @ squeezers @ (gates @ squeezers).T,
    )
    mean, cov = symplectic.loss(*symplectic.passive_transformation(mean, cov, t), 0.7, 1, nbar=0.2)
    cov = cov + 0.2 * np.eye(4)
    again = flintcv.gaussian(cov, vacuum=1, ordering="xxpp", mean=mean)
    for name, powers in {
        "a1": [0, 0, 1, 0],
        "ad1 a2": [1, 0, 0, 1],
        "ad1 a1^2 ad2": [1, 1, 2, 0],
        "ad2^2 a2^2": [0, 2, 0, 2],
    }.items():
        expected = s_ordered_expectation(mean, cov, powers, s=1)
        assert flintcv.moment(state, name) == pytest.approx(expected, abs=1e-12)
        assert flintcv.moment(again, name) == pytest.approx(expected, abs=1e-10)


def test_a_large_transfer_matrix_against_thewalrus():
    rng = np.random.default_rng(1)
    t = (rng.normal(size=(36, 40)) + 1j * rng.normal(size=(36, 40))) / 25
    r = rng.uniform(0.1, 0.8, 40).round(3)
    box = flintcv.transfer(flintcv.squeeze(flintcv.vacuum(40), r, 0.3), t).box
    squeezers = symplectic.squeezing(r, np.full(40, 0.3))
    _, cov = symplectic.passive_transformation(np.zeros(80), squeezers @ squeezers.T, t)
    np.testing.assert_allclose(box.floats(box.block()[0]), symplectic.xxpp_to_xpxp(cov), atol=1e-12)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0, "1e-3"]), st.booleans())
def test_a_transfer_in_fixed_point_contains_the_exact_result(seed, error, diagonal):
    """Against rational arithmetic, at a corner of the error bars and with a block of zeros."""
    rng, modes = np.random.default_rng(seed), 33
    re, im = rng.integers(-99, 99, (2, modes, modes)) * (
        np.arange(modes)[:, None] < np.arange(modes) + 20
    )
    whole = np.diag(rng.integers(3000, 9000, 2 * modes)) + (not diagonal) * 7
    given_state = flintcv.gaussian(
        [[Fraction(int(v), 1000) for v in row] for row in whole], 1, "xxpp", error=error
    )
    texts = {
        "re": [[f"{v}e-3" for v in row] for row in re],
        "im": [[f"{v}/1000" for v in row] for row in im],
    }
    box = flintcv.transfer(given_state, texts).box
    x = np.block([[re, -im], [im, re]]).astype(object)
    corner = np.sign(np.outer(x[0], x[0]).astype(int)) if error else 0
    exact = x @ (whole + corner - 1000 * np.eye(2 * modes, dtype=int)) @ x.T + 10**9 * np.eye(
        2 * modes, dtype=int
    )
    centre, radius = box.block()
    misses = abs(symplectic.xxpp_to_xpxp(exact) * (box.denominator // 10**9) - centre) - radius
    assert misses.max() <= 0 < radius.max() < (0.02 if error else 1e-11) * box.denominator


def test_a_transfer_on_some_modes_is_the_gate_with_that_matrix():
    state = flintcv.squeeze(flintcv.fock([(1, [1, 0, 2]), (1, [0, 1, 0])]), 0.2)
    by_matrix = flintcv.transfer(state, [[0.6, -0.8], [0.8, 0.6]], modes=[3, 1])
    by_gate = flintcv.beam_splitter(state, [[3, 1]], "acos(0.6)")
    for name in ("ad1 a3", "a1 a2", "ad1 a1 ad3 a3", "a3^2"):
        assert flintcv.moment(by_matrix, name) == pytest.approx(
            flintcv.moment(by_gate, name), abs=1e-14
        )
