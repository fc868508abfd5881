"""No false proof, and the symmetries of partial transposition."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

import flintcv
from flintcv import monomials
from flintcv.arithmetic.balls import fixed_point, precision, rectangle
from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.arithmetic.definite import is_definite
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.indices import rows_up_to

tenths = st.integers(-12, 12).map(lambda n: n / 10)
shares = st.integers(1, 10).map(lambda n: n / 10)
amplitudes = st.tuples(tenths, tenths).map(lambda z: complex(*z))


@st.composite
def locally_changed(draw, state):
    for _ in range(draw(st.integers(0, 4))):
        op, keys = draw(
            st.sampled_from(
                [
                    ("displace", {"alpha": amplitudes}),
                    ("phase", {"angle": tenths}),
                    ("squeeze", {"r": tenths, "angle": tenths}),
                    ("loss", {"eta": shares}),
                    ("noise", {"photons": shares}),
                    ("add", {}),
                ]
            )
        )
        values = {key: draw(strategy) for key, strategy in keys.items()}
        state = getattr(flintcv, op)(state, modes=[draw(st.integers(1, state.modes))], **values)
    return state


@st.composite
def products(draw, modes):
    """Each mode in a superposition of its own, multiplied out."""
    kind = draw(st.sampled_from(["fock", "coherent"]))
    labels = st.integers(0, 2) if kind == "fock" else amplitudes
    terms = [(1, [])]
    for _ in range(modes):
        factor = draw(st.dictionaries(labels, st.integers(1, 3), min_size=1, max_size=2))
        terms = [(c * d, [*ket, label]) for c, ket in terms for label, d in factor.items()]
    return draw(locally_changed(getattr(flintcv, kind)(terms)))


@st.composite
def entangled(draw):
    state = flintcv.w(3, draw(st.lists(amplitudes, min_size=3, max_size=3)), draw(shares) / 10)
    return draw(
        locally_changed(flintcv.two_mode_squeeze(state, [[1, 3]], draw(tenths), draw(tenths)))
    )


@given(st.integers(2, 3).flatmap(products))
def test_no_product_state_is_called_entangled(state):
    result = flintcv.certify(state, order=2)
    assert (result.verdict, result.certificate["steps"]) == ("not-detected", [])


@given(st.lists(st.tuples(shares, products(2)), min_size=2, max_size=3))
def test_no_mixture_of_products_is_called_entangled(parts):
    assert flintcv.certify(flintcv.mixture(parts), order=2).verdict == "not-detected"


@given(products(2), st.sets(st.integers(1, 35), min_size=1, max_size=4))
def test_no_minor_of_a_product_state_is_negative(state, rows):
    assert flintcv.minor(state, 1, sorted(rows)).upper >= 0


def test_a_product_that_floats_call_entangled():
    """A beam splitter undone: the floats' rounding is all that correlates the modes."""
    state = flintcv.beam_splitter(flintcv.squeeze(flintcv.vacuum(2), [3, -2], 0.3), [[1, 2]], 0.7)
    (cut,) = flintcv.certify(flintcv.beam_splitter(state, [[1, 2]], -0.7)).cuts
    assert cut.status == "undecided"


@given(entangled(), st.sets(st.integers(1, 28), min_size=1, max_size=4), st.sets(st.integers(1, 3)))
def test_a_cut_and_its_complement_have_the_same_minors(state, rows, side):
    one, other = (flintcv.minor(state, sorted(s), sorted(rows)) for s in (side, {1, 2, 3} - side))
    assert max(one.lower, other.lower) <= min(one.upper, other.upper)
    assert one.sign == other.sign


@given(st.sets(st.integers(1, 3)), st.sets(st.integers(1, 3)))
def test_transpositions_compose_to_their_symmetric_difference(first, second):
    rows = rows_up_to([1, 2, 3], 2)
    for row, column in zip(rows, rows[5:] + rows[:5], strict=True):
        twice = [
            (w, monomials.exchanged(m, second)) for w, m in monomials.entry(row, column, first)
        ]
        assert twice == monomials.entry(row, column, first ^ second)
    matrices = MomentMatrices(flintcv.vacuum(3), [1, 2, 3], 2)
    composed = matrices.exchange(first)[matrices.exchange(second)]
    assert (composed == matrices.exchange(first ^ second)).all()


@given(entangled())
def test_statuses_agree_with_the_eigenvalues_and_verify(state):
    result = flintcv.certify(state, order=1)
    for cut in result.cuts:
        lowest = np.linalg.eigvalsh(MomentMatrices(state, [1, 2, 3], 1).floats(cut.transpose))[0]
        assert abs(lowest) < 1e-9 or cut.status == ("npt" if lowest < 0 else "ppt")
    assert flintcv.verify(result).verified == (result.verdict != "not-detected")


@pytest.mark.parametrize(
    "state",
    [
        lambda: flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], 30),
        lambda: flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], 190),
        lambda: flintcv.two_mode_squeeze(flintcv.vacuum(2), [[1, 2]], "1e-40"),
        lambda: flintcv.displace(flintcv.w(3, 0.4, 0.01), "1e12"),
        lambda: flintcv.coherent([(1, ["1e-30", "1e-30"]), (-1, ["-1e-30", "-1e-30"])]),
        lambda: flintcv.fock([(1, [0, 0]), ("1e-200", [1, 1])]),
    ],
)
def test_entanglement_that_floats_cannot_resolve(state):
    assert flintcv.verify(flintcv.certify(state())).verdict == "fully-inseparable"


@given(
    st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(Fraction),
    st.integers(1, 25),
)
def test_decimals_round_outward(value, digits):
    lower, upper = Fraction(round_down(value, digits)), Fraction(round_up(value, digits))
    assert lower <= value <= upper
    assert upper - lower <= abs(value) / 10 ** (digits - 1)
    assert Fraction(exact_text(value)) == value


@given(st.floats(-1e9, 1e9), st.floats(0, 10) | st.just(0.0), st.integers(0, 20))
def test_fixed_point_bounds_contain_the_ball(middle, width, places):
    with precision(64):
        centre, radius = fixed_point(arb(middle, width), 10**places)
        bounds = rectangle(acb(arb(middle, width))).re
    for end in (Fraction(middle) - Fraction(width), Fraction(middle) + Fraction(width)):
        assert centre - radius <= end * 10**places <= centre + radius
        assert bounds.lower <= end <= bounds.upper


@given(st.integers(0, 10**6), st.integers(2, 8), st.integers(0, 3))
def test_a_matrix_is_definite_only_if_all_within_its_radius_are(seed, size, lift):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(-999, 999, (2, size, size - 1)).astype(object)
    re, im = a @ a.T + b @ b.T, b @ a.T - a @ b.T  # singular
    eye = np.eye(size, dtype=int).astype(object)
    assert not is_definite(re + lift * eye, im, lift * eye)
    assert is_definite(re + (lift + 1) * 10 * eye, im, lift * eye)
