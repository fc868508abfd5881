"""Fock entries of models against QuTiP's matrices, thewalrus and closed forms."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import comb, inf

import numpy as np
import pytest
import qutip
from fock_space import Space
from model_examples import CIRCUITS, KINDS, evolved, random_density
from thewalrus import symplectic
from thewalrus.quantum import density_matrix

import flintcv
from flintcv.arithmetic.balls import ball, midpoint, rectangle


def both(state, modes, levels, bits=0):
    """The block as the search sees it, its error bars, and as the proof does."""
    rows = list(product(*levels))
    with state.at(bits) as source:
        assert source.has_fock_entries and 0 < source.fock_work(modes, levels) < 10
        entries = source.fock_entries(modes, list(product(rows, rows)))
        return *source.fock_block(modes, levels), np.reshape(entries, (len(rows), -1))


def assert_block(state, rho, modes, levels, tolerance):
    """`rho` is the matrix of all modes."""
    rho = rho.ptrace([mode - 1 for mode in modes])
    places = np.ravel_multi_index(np.array(list(product(*levels))).T, rho.dims[0])
    block, radius, entries = both(state, modes, levels)
    np.testing.assert_allclose(block, rho.full()[np.ix_(places, places)], atol=tolerance, rtol=0)
    np.testing.assert_allclose(np.vectorize(midpoint)(entries), block, atol=1e-14, rtol=0)
    assert radius.max() < 1e-12 and max(ball(x).rad() for x in entries.flat) < 1e-12


def least(block, dims, side):
    rho = qutip.Qobj(block, dims=[dims, dims])
    return qutip.partial_transpose(rho, [j + 1 in side for j in range(len(dims))]).eigenenergies()


@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize("kind", KINDS)
def test_any_op_on_any_kind(kind, circuit):
    state, rho = evolved(kind, circuit)
    for modes, levels in ((1, 2), [[0, 1, 3], [0, 2]]), ((1, 2), [[2], [0, 1]]), ((2,), [range(4)]):
        assert_block(state, rho, modes, levels, 1e-7)
    photons = int((kind, circuit) != ("vacuum", "none"))
    left = qutip.Qobj(rho.full().reshape((20,) * 4)[photons, :, photons]).unit()
    heralded = flintcv.herald(state, [1], photons)
    assert_block(heralded, left, (1,), [range(3)], 1e-7)
    for name in "a1", "ad1^2 a1", "ad1 a1":
        expected = qutip.expect(Space(1, 20).operator(name), left)
        assert flintcv.moment(heralded, name) == pytest.approx(expected, abs=1e-6)


def test_gaussian_states_against_thewalrus():
    t = np.array([[0.5, 0.3j, -0.2], [0.1 + 0.2j, -0.4, 0.5j], [0.2, 0.1, 0.3]])
    state = flintcv.displace(flintcv.squeeze(flintcv.vacuum(3), [0.4, -0.3, 0.2], [0, 1, 2]), 0.3j)
    state = flintcv.noise(flintcv.loss(flintcv.transfer(state, t), 0.7, 0.2, modes=[2]), 0.1)
    s = symplectic.squeezing(np.array([0.4, -0.3, 0.2]), np.array([0.0, 1, 2]))
    mean, cov = symplectic.passive_transformation(np.repeat([0, 0.6], 3), s @ s.T, t)
    mean, cov = symplectic.loss(mean, cov, 0.7, 1, nbar=0.2)
    cov = cov + 0.2 * np.eye(6)
    kept = [0, 2, 3, 5]
    expected = density_matrix(mean[kept], cov[np.ix_(kept, kept)], cutoff=4)
    expected = expected.transpose(0, 2, 1, 3).reshape(16, 16)
    block, _, entries = both(state, (1, 3), [range(4)] * 2)
    np.testing.assert_allclose(block, expected, atol=1e-14)
    np.testing.assert_allclose(np.vectorize(midpoint)(entries), expected, atol=1e-14)

    off = 9e-5 * np.sign(np.cos(np.add.outer(np.arange(6), np.arange(6))))
    measured = flintcv.gaussian((cov + off).round(7), 1, "xxpp", mean=mean, error="1e-4")
    block, radius, entries = both(measured, (1, 3), [range(4)] * 2)
    assert all(ball(x).contains(y) for x, y in zip(entries.flat, expected.flat, strict=True))
    assert (abs(block - expected) <= radius).all() and radius.max() < 2e-3


def test_error_bars_of_a_density_matrix_pass_through_ops():
    rho, one = random_density([3, 3], 2), Space(2, 3)
    state = flintcv.loss(flintcv.density(rho.round(3), dims=[3, 3], error="6e-4"), 0.8, modes=[1])
    state = flintcv.mixture([(0.5, state), (0.5, flintcv.fock([(1, [1, 0])]))])
    lossy = one.apply(qutip.Qobj(rho, dims=[[3, 3]] * 2), "loss", modes=[1], eta=0.8)
    expected = ((lossy + one.fock([(1, [1, 0])])) / 2).full()
    block, radius, entries = both(state, (1, 2), [range(3)] * 2)
    assert all(ball(x).contains(y) for x, y in zip(entries.flat, expected.flat, strict=True))
    np.testing.assert_allclose(radius, np.vectorize(lambda x: float(x.real.rad()))(entries), 1e-3)
    assert (abs((block - expected).real) <= radius).all()


def test_a_loss_that_is_undone_gives_the_state_before_it():
    space = Space(2, 3)
    rho = space.fock([(1, [2, 0]), (1j, [0, 1])])
    lossy = space.apply(space.apply(rho, "loss", modes=[1], eta=0.8), "loss", modes=[2], eta=0.8)
    state = flintcv.density(lossy.full(), dims=[3, 3], error="1e-15", efficiency=0.8)
    assert_block(replace(state, corrected=True), rho, (1, 2), [range(3)] * 2, 1e-13)


@pytest.mark.parametrize(
    ("noise", "one", "two"),
    [(0.3, -0.040936, -0.049603), (1, -0.0036683, -0.0050198), (3, -9.3340e-5, -1.3244e-4)],
)
def test_the_w_state_is_npt_at_any_noise(noise, one, two):
    block = both(flintcv.w(4, 0.6, noise), (1, 2, 3, 4), [range(2)] * 4)[0]
    found = [least(block, [2] * 4, side)[0] for side in ([1], [1, 2])]
    assert found == pytest.approx([one, two], rel=5e-5)
    assert block[3, 3] == 0


def test_traced_modes_of_the_w_state():
    space, alphas, noises = Space(3, 9), [0.3, 0.2j, -0.25], [0, 0.01, 0]
    rho = space.w(alphas, noises, points=5)
    assert_block(flintcv.w(3, alphas, noises), rho, (1, 3), [range(3)] * 2, 1e-8)
    assert both(flintcv.w(100, 0.1), (7, 93), [range(5)] * 2)[0].trace() == pytest.approx(1)


@pytest.mark.parametrize(("eta", "bits"), [(1, 2.25958), (0.8, 1.46930)])
def test_the_log_negativity_of_a_photon_subtracted_pair(eta, bits):
    pair = flintcv.subtract(flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], r=0.5))
    with flintcv.loss(pair, eta).at() as source:
        block = source.fock_block((1, 2), [range(24)] * 2)[0]
    assert np.log2(abs(least(block, [24, 24], [1])).sum()) == pytest.approx(bits, abs=1e-5)


@pytest.mark.parametrize("alpha", [1, 5])
def test_an_odd_cat_pair_holds_one_bit(alpha):
    size, state = 14 * alpha, flintcv.coherent([(1, [alpha, 1]), (-1, [-alpha, -1])])
    with state.at() as source:
        block = source.fock_block((1, 2), [range(size), range(14)])[0]
    schmidt = np.sqrt(1 - np.exp(-4 * alpha**2)) * np.sqrt(1 - np.exp(-4))
    expected = 1 + schmidt / (1 - np.exp(-2 * alpha**2 - 2))
    assert abs(least(block, [size, 14], [1])).sum() == pytest.approx(expected, abs=1e-7)
    assert not block[0].any()


def test_a_lossy_noon_state_is_exact():
    state, eta = flintcv.loss(flintcv.fock([(1, [30, 0]), (1, [0, 30])]), "9/10"), Fraction(9, 10)
    with state.at() as source:
        corner, kept = source.fock_entries((1, 2), [((30, 0), (0, 30)), ((27, 0), (27, 0))])
        assert source.photon_limit(1) == 30
    assert rectangle(corner).re == (eta**30 / 2,) * 2
    assert rectangle(kept).re == (comb(30, 3) * eta**27 * (1 - eta) ** 3 / 2,) * 2


@pytest.mark.parametrize("mode", [1, 2])
def test_many_photons_on_a_beam_splitter(mode):
    """Twin Fock states leave a balanced one by the arcsine law of Holland and Burnett."""
    source = flintcv.beam_splitter(flintcv.fock([(1, [15, 15])]), [[1, 2]], "pi/4").source
    assert source.fock_work([mode], [range(25)]) < 0.3
    law = [comb(n, n // 2) * comb(30 - n, 15 - n // 2) / 4**15 * (1 - n % 2) for n in range(25)]
    np.testing.assert_allclose(source.fock_block([mode], [range(25)])[0], np.diag(law), atol=1e-12)


def test_many_terms_agree_with_their_ket():
    """So many that the sums go by matrix products, and in balls."""
    rng, space = np.random.default_rng(3), Space(2, 15)
    terms = [(rng.normal(), [x / 4, 0.3j * y]) for x in range(-3, 4) for y in range(-2, 3)]
    state = flintcv.loss(flintcv.coherent(terms), 0.9, modes=[2])
    rho = space.apply(space.coherent(terms), "loss", modes=[2], eta=0.9)
    assert_block(state, rho, (1, 2), [range(4)] * 2, 1e-9)


def test_balls_shrink_as_bits_rise():
    state = flintcv.add(flintcv.squeeze(flintcv.w(2, 0.5, 0.1), 0.3), modes=[1])
    coarse, fine = (both(state, (1, 2), [[1, 2], [3]], bits)[2][0, 0] for bits in (128, 400))
    assert coarse.contains(fine) and fine.rad() < 1e-100 < coarse.rad() < 1e-30


def test_a_search_outside_the_working_precision_widens_no_ball():
    state = flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], 0.3, 1)
    state.source.fock_work((1, 2), [range(2)] * 2)
    with state.at() as source:
        assert source.fock_entries((1, 2), [((0, 0), (1, 1))])[0].rad() < 1e-30


def test_photon_limits():
    noon = flintcv.fock([(1, [3, 0]), (1, [0, 2])])
    for state, limits in [
        (flintcv.beam_splitter(noon, [[1, 2]], 0.3), [5, 5]),
        (flintcv.add(flintcv.subtract(noon, modes=[1]), modes=[2]), [2, 3]),
        (flintcv.displace(noon, 1, modes=[1]), [None, 2]),
        (flintcv.squeeze(noon, 1, modes=[2]), [3, None]),
        (flintcv.loss(noon, 0.5, [0, 0.1]), [3, None]),
        (flintcv.mixture([(0.5, noon), (0.5, flintcv.fock([(1, [1, 4])]))]), [3, 4]),
        (flintcv.product([flintcv.vacuum(1), flintcv.w(1, 1)]), [0, None]),
    ]:
        assert [state.source.photon_limit(mode) for mode in (1, 2)] == limits


def test_what_is_infeasible_costs_infinity():
    chain = flintcv.cz(flintcv.vacuum(200), [[j, j + 1] for j in range(1, 200)])
    with chain.at() as source:
        assert source.fock_work((100, 101), [range(8)] * 2) < 1
        assert source.fock_work(range(1, 11), [[3]] * 10) == inf
    with flintcv.loss(flintcv.fock([(1, [10**6, 0]), (1, [0, 10**6])]), 0.9).at() as source:
        assert source.fock_work((1, 2), [range(2)] * 2) == inf


def test_moments_and_covariances_have_no_entries():
    table = flintcv.moments({"a1": 0, "ad1 a1": 1, "a1^2": 0}, error=0)
    bare = flintcv.covariance(np.eye(2) * 2, 1, "xpxp")
    mixed = flintcv.mixture([(0.5, table), (0.5, flintcv.vacuum(1))])
    for state in table, bare, flintcv.loss(bare, 0.5), mixed, flintcv.product([table, table]):
        assert not state.source.has_fock_entries
