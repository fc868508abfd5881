"""Minors whose values were computed elsewhere, in 60-digit arithmetic or in closed form."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest

import flintcv

D1 = [([1], "13,35"), ([2], "13,35"), ([3], "13,35"), ([1, 2, 3], "13,35")]
D2 = [([1, 2], "13,35"), ([1, 3], "20,33"), ([2, 3], "22,31")]


def pair(r=0.5):
    return flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], r)


def cat():
    return flintcv.coherent([(1, [1, 1]), (-1, [-1, -1])])


def assert_encloses(state, transpose, rows, text):
    """The enclosure lies within the reference's own rounding."""
    found = flintcv.minor(state, transpose, rows, digits=30)
    half_unit = Fraction(10) ** Decimal(text).as_tuple().exponent / 2
    assert Fraction(text) - half_unit <= found.lower <= found.upper <= Fraction(text) + half_unit
    assert found.sign == (1 if Fraction(text) > 0 else -1)


@pytest.mark.parametrize(
    ("alpha", "noise", "d1", "d2"),
    [
        (0.3, 0, "-6.2312472193470860738e-6", "-6.4983174907767005602e-5"),
        (0.3, 0.01, "-5.8270341976300913800e-6", "-6.0904590356411334722e-5"),
        (0.3, 0.05, "3.7305501433347313742e-6", "-3.9643863129172749999e-5"),
        (1, 0, "-0.032613344662110245737", "-0.13407050913909129976"),
    ],
)
def test_the_papers_minors(alpha, noise, d1, d2):
    for minors, value in ((D1, d1), (D2, d2)):
        for transpose, rows in minors:
            assert_encloses(flintcv.w(4, alpha, noise), transpose, rows, value)


@pytest.mark.parametrize(
    ("state", "transpose", "rows", "value"),
    [
        (lambda: flintcv.w(4, 0.3, 0.01), "1,3", "13,35", "4.5599918095759457464e-7"),
        (pair, 2, "2,4", "-0.27154031740762188924"),
        (pair, 2, "1-5", "-0.34527446138545393245"),
        (lambda: flintcv.subtract(pair()), 2, "2,4", "-0.92866091824779533281"),
        (lambda: flintcv.loss(flintcv.subtract(pair()), 0.8), 2, "2,4", "-0.594342987678589013"),
        (cat, 2, "1,4,9", "-0.078858563187675905206"),
    ],
)
def test_other_minors(state, transpose, rows, value):
    assert_encloses(state(), transpose, rows, value)


@pytest.mark.parametrize(
    ("noise", "minor", "ends"),
    [
        (0.01, D1[0], ("0.0620087051", "0.9871921288")),
        (0.01, D2[0], ("0.0390907959", "1.1917662572")),
        (0.05, D2[0], ("0.1630842433", "0.9332365620")),
    ],
)
def test_where_the_papers_minors_change_sign(noise, minor, ends):
    alphas = [
        Fraction(end) + step for end in ends for step in (-Fraction(1, 10**10), Fraction(1, 10**10))
    ]
    assert [flintcv.minor(flintcv.w(4, a, noise), *minor).sign for a in alphas] == [1, -1, -1, 1]


def test_a_zero_in_balls_is_enclosed_and_left_undecided():
    found = flintcv.minor(flintcv.w(4, 0.3), "1,3", "13,35")
    assert found.sign is None
    assert -Fraction(1, 10**300) < found.lower <= 0 <= found.upper < Fraction(1, 10**300)


def test_rational_moments_give_exact_minors():
    photon = flintcv.fock([(1, [1, 0, 0]), (1, [0, 1, 0]), (1, [0, 0, 1])])
    assert flintcv.minor(photon, 1, [1, 11]).exact == Fraction(-1, 9)
    assert flintcv.minor(flintcv.loss(photon, 0.7), 1, [1, 11]).exact == Fraction(-49, 900)
    product = flintcv.coherent([(1, ["0.5+0.25j", "-1/3"])])
    assert (flintcv.minor(product, 1, "1-5").exact, flintcv.minor(product, 1, "1-5").sign) == (0, 0)


def test_a_photon_on_a_balanced_beam_splitter_stays_exact():
    split = flintcv.beam_splitter(flintcv.fock([(1, [1, 0])]), [[1, 2]], "pi/4", "pi/2")
    assert flintcv.minor(split, 1, "1,a1 a2").exact == Fraction(-1, 4)


@pytest.mark.parametrize(("r", "digits"), [("0.5", 200), ("10", 20), ("100", 50), ("1e-30", 20)])
def test_the_precision_rises_by_itself(r, digits):
    found = flintcv.minor(pair(r), 2, "2,4", digits=digits)
    with mpmath.workdps(400):
        expected = Fraction(mpmath.nstr(-(mpmath.sinh(mpmath.mpf(r)) ** 2), 390))
    assert found.lower <= expected <= found.upper
    assert found.upper - found.lower <= 2 * abs(expected) / 10 ** (digits - 1)


@pytest.mark.parametrize(("size", "count", "zeros"), [(2, 6, None), (3, 76, 22), (4, 412, None)])
def test_every_negative_minor_of_two_mode_squeezing(size, count, zeros):
    found = flintcv.negative_minors(pair(), 2, size, order=2)
    assert len(found.negative) == count
    assert all(one.upper < Fraction(-1, 10**6) for one in found.negative)
    assert zeros in (None, len(found.undecided))


def test_a_positive_determinant_can_hide_two_negative_eigenvalues():
    pairs = flintcv.two_mode_squeeze(flintcv.vacuum(4), [[1, 3], [2, 4]], 0.5)
    assert flintcv.minor(pairs, "1,2", "1-9").sign == 1
    assert flintcv.certify(pairs, parties="1,2/3,4").verdict == "fully-inseparable"


@pytest.mark.parametrize(
    ("state", "order"),
    [
        (cat, 2),
        (lambda: flintcv.fock([(1, [2, 0]), (1, [0, 2])]), 2),
        (lambda: flintcv.fock([(1, [3, 0]), (1, [0, 3])]), 3),
        (lambda: flintcv.fock([(1, [0, 0, 0]), (1, [1, 1, 1])]), 3),
    ],
)
def test_the_lowest_order_that_shows_a_state(state, order):
    found = flintcv.certify(state(), order=4).cuts
    assert {(cut.status, cut.order) for cut in found} == {("npt", order)}
    below = flintcv.certify(state(), order=order - 1).cuts
    assert {(cut.status, cut.order) for cut in below} == {("ppt", order - 1)}


@pytest.mark.parametrize(
    ("order", "below", "above"), [(1, 0.0913, 0.0915), (2, 0.1402, 0.1404), (3, 0.2645, 0.2647)]
)
def test_the_noise_that_each_order_tolerates(order, below, above):
    assert flintcv.certify(flintcv.w(4, 0.6, below), order=order).verdict == "fully-inseparable"
    beyond = flintcv.certify(flintcv.w(4, 0.6, above), order=order)
    assert "ppt" in {cut.status for cut in beyond.cuts}


@pytest.mark.parametrize(("noise", "order"), [(0.12, 2), (0.25, 3)])
def test_the_w_state_far_past_the_papers_noise(noise, order):
    state = flintcv.w(4, 0.6, noise)
    result = flintcv.certify(state, order=order)
    assert flintcv.verify(result).verdict == "fully-inseparable"
    assert max(cut.order for cut in result.cuts) == order
    for cut in result.cuts:
        again = flintcv.minor(state, cut.transpose, cut.rows)
        assert cut.lower <= again.lower <= again.upper <= cut.upper < 0
