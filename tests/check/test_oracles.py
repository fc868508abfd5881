"""The checker's algebra and inference against explicit matrices, SymPy and brute force."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from gmpy2 import mpq, mpz
from handmade import (
    Fock,
    bound,
    box,
    certificate,
    covariance,
    honest,
    minor,
    name,
    powers,
    squeezed,
)
from hypothesis import given
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

from flintcv.check import Rejected, check
from flintcv.check.covariance import Covariance
from flintcv.check.determinant import by_discs, by_intervals
from flintcv.check.genuine import is_positive
from flintcv.check.parties import Blocks, Parties
from flintcv.check.premises import observable
from flintcv.check.work import Work

seeds = st.integers(0, 2**32)
ROWS = list(powers(3, 2))
ONE_CUT = {"verdict": "entangled", "modes": 3, "blocks": [[1], [2], [3]]}


@pytest.fixture(scope="module")
def state():
    return Fock(3, seed=1)


def assert_threshold(document, value):
    """The step passes with `upper` just above the value, and fails just below it."""
    assert value < 0
    document["steps"][0]["upper"] = str(Fraction(value * (1 - 1e-7)))
    check(document)
    document["steps"][0]["upper"] = str(Fraction(value * (1 + 1e-7)))
    with pytest.raises(Rejected, match=r"above upper|not shown to lie"):
        check(document)


def lowest(matrix, count):
    return np.round(1e4 * np.linalg.eigh(matrix)[1].T[:count])


@pytest.mark.parametrize("cut", [[1], [2], [1, 2]])
def test_minors_agree_with_a_transposed_density_matrix(state, cut):
    matrix, draw, found = state.matrix(ROWS, cut), random.Random(0), 0
    while found < 4:
        chosen = draw.sample(range(len(ROWS)), draw.randint(3, 20))
        value = np.linalg.det(matrix[np.ix_(chosen, chosen)]).real
        if value < 0:
            lower = str(Fraction(value * (1 + 2e-7)))
            step = minor(cut, [name(ROWS[r]) for r in chosen], lower, None)
            assert_threshold(certificate(state.premises, [step], cuts=[cut], **ONE_CUT), value)
            found += 1


@pytest.mark.parametrize("cut", [[1], [2], [1, 2]])
def test_witnesses_agree_with_a_transposed_density_matrix(state, cut):
    matrix = state.matrix(ROWS, cut, exchange=True)
    vectors = lowest(matrix, 2)
    step = bound("moments", list(map(name, ROWS)), vectors, None, 100, transpose=cut)
    value = sum(c.conj() @ matrix @ c for c in vectors).real / 100**2
    assert_threshold(certificate(state.premises, [step], cuts=[cut], **ONE_CUT), value)


def test_a_merge_bounds_the_worse_of_its_two_cuts():
    state = Fock(3, seed=1, last=(1, 0.1, 0.02))
    both = [state.matrix(ROWS, cut, exchange=True) for cut in ([2], [2, 3])]
    (c,) = lowest(sum(both), 1)
    values = [(c.conj() @ matrix @ c).real for matrix in both]
    assert max(values) - min(values) > 1e-4 * abs(max(values))
    step = bound("moments", list(map(name, ROWS)), [c], None, blocks=[1, 2])
    document = certificate(state.premises, [step], "entangled", 3, blocks=[[1, 2], [3]])
    assert_threshold(document, max(values))


def test_complex_traces_agree_with_a_transposed_density_matrix():
    """On 0.6 |01⟩ + 0.8i |10⟩ the sign of the imaginary part of Q decides the verdict."""
    state, rows = Fock(2, seed=3), [((0, 0), (0, 0)), ((0, 1), (0, 1))]
    state.ket = np.zeros(25, complex)
    state.ket[[1, 5]] = 0.6, 0.8j
    c, matrix = np.array([1, 2 + 3j]), state.matrix(rows, [1])
    c = min([c, c.conj()], key=lambda c: (c.conj() @ matrix @ c).real)
    q = np.outer(c, c.conj())
    terms = {"1": ["1", "0"], "ad1 a1 ad2 a2": ["13", "0"]}
    terms["a1 ad2"] = ["4", str(int(2 * c[1].imag))]  # 2 Re(c_2 ⟨ad1 a2⟩)
    means = {"ad1 a1 ad2 a2": 0j, "a1 ad2": state.mean(((0, 1), (1, 0)))}
    table = {
        key: {"re": [str(Fraction(x.real))] * 2, "im": [str(Fraction(x.imag))] * 2}
        for key, x in means.items()
    }
    document = honest()["genuine covariance"]
    step = document["steps"][0]
    step |= {"premise": "moments", "rows": ["1", "a1 a2"], "observable": terms, "denominator": 1}
    step["cuts"][0]["Q"] = {"re": q.real.astype(int).tolist(), "im": q.imag.astype(int).tolist()}
    document["premises"] = {"moments": table}
    assert_threshold(document, np.trace(q @ matrix).real)


def test_observables_are_rewritten_in_the_covariance():
    state = Fock(2, seed=2)
    a = [state.operator(row) for row in [((0, 1), (0, 0)), ((0, 0), (0, 1))]]
    kets = [q @ state.ket for b in a for q in (b + b.T, -1j * (b - b.T))]
    matrix = np.array([[np.vdot(x, y).real for x in kets] for y in kets])
    value = covariance(np.round(matrix * 5e11), 10**12, vacuum="1/2")["covariance"]
    premise = Covariance(value, 2, Work())
    for m in powers(2, 2):
        excess = next((l - k for k, l in m if k != l), 0)
        if excess >= 0:
            mean = 0 if sum(map(sum, m)) == 1 else state.mean(m)
            terms = observable({name(m): ["2", "-3" if excess else "0"]}, 2, Work())
            assert float(premise.worst(terms)) == pytest.approx(2 * mean.real - 3 * mean.imag)


@given(seeds, st.sampled_from([0, 1, 1000]), st.sampled_from([1, 16, 17, 64]), st.booleans())
def test_packed_rows_agree_with_the_double_loop(seed, error, bits, extreme):
    draw = random.Random(seed)
    number = lambda b: 2**b - 1 if extreme else draw.randint(1 - 2**b, 2**b - 1)  # noqa: E731
    sign = draw.choice([1, -1])
    matrix = np.triu(np.array([[sign * number(60) for _ in range(30)] for _ in range(30)], object))
    matrix = matrix + np.triu(matrix, 1).T
    premise = Covariance(covariance(matrix, 7, error)["covariance"], 15, Work())
    rows = draw.sample(range(1, 31), draw.randint(16, 30))
    vectors = [([number(bits) for _ in rows], [number(bits) for _ in rows]) for _ in range(2)]
    z = np.array([part for c in vectors for part in c], object)
    weights, index = z.T @ z, np.array(rows) - 1
    middle = mpq((weights * matrix[np.ix_(index, index)]).sum(), 7)
    worst = middle + mpq(error * abs(weights).sum(), 7)
    lower, upper = premise.quick_form(rows, vectors)
    assert lower == middle
    assert premise.form(rows, vectors) == worst <= upper


def test_the_exact_worst_case_decides_where_the_quick_bound_fails():
    matrix = 800 * np.eye(16, dtype=int)
    matrix[:4, :4] = [
        [1700, 0, 1500, 0],
        [0, 1700, 0, -1500],
        [1500, 0, 1700, 0],
        [0, -1500, 0, 1700],
    ]
    rows = [f"{q}{j}" for j in range(1, 9) for q in "xp"]
    step = bound("covariance", rows, [[1, -1j, -1, -1j] + [0] * 12], None, blocks=[2, 1])
    blocks = [[1, 2], *([j] for j in range(3, 9))]
    document = certificate(covariance(matrix, 800, 1), [step], "entangled", 8, blocks=blocks)
    assert_threshold(document, -3 + 8 / 800)
    document["steps"][0]["upper"] = "-1"
    entries = document["premises"]["covariance"]["entries"]
    assert entries.pop(1)[:2] == [1, 2]  # its coefficient is zero
    check(document)
    assert entries.pop(1)[:2] == [1, 3]
    with pytest.raises(Rejected, match=r"entry \(1, 3\) is not in the premises"):
        check(document)


def exact(re, im):
    entries = [
        [sympy.ZZ_I(int(a), int(b)) for a, b in zip(*x, strict=True)]
        for x in zip(re, im, strict=True)
    ]
    return DomainMatrix(entries, (len(re), len(re)), sympy.ZZ_I)


@given(seeds, st.integers(3, 7), st.sampled_from([0, 1, 10**4]), st.sampled_from([12, 30, 200]))
def test_enclosures_contain_the_determinant(seed, n, error, bits):
    draw = np.random.default_rng(seed)
    scales = np.array([10 ** int(e) for e in draw.integers(0, 40, n)], object)
    re, im = draw.integers(-(10**6), 10**6, (2, n, n)).astype(object) * np.outer(scales, scales)
    re, im = re + re.T, (im - im.T) * int(draw.integers(2))

    def around(x, i, j):  # the true value is at one end
        width = int(draw.choice([-error, error])) * scales[i] * scales[j] if x else 0
        return sorted([mpz(x), mpz(x + width)])

    matrix = [
        [(*around(re[i, j], i, j), *around(im[i, j], i, j)) for j in range(i, n)] for i in range(n)
    ]
    value = int(exact(re, im).det().x)
    for method in by_discs, by_intervals:
        found = method(matrix, bits, Work())
        assert found is None or found[0] <= value <= found[1]
        if bits == 200 and not error:
            assert found[1] - found[0] < mpq(abs(value), 10**40)


@pytest.mark.parametrize("method", [by_discs, by_intervals])
def test_enclosures_are_sharp_enough_to_show_each_error_term(method):
    """One wide entry at a time, or only rounding, so that no other slack hides a missing term."""
    draw = random.Random(0)
    for wide in [None, *itertools.combinations_with_replacement(range(3), 2)] * 40:
        m = {(i, j): draw.randint(1, 999) for i in range(3) for j in range(i, 3)}
        ends = {key: (x, x + 500 * (key == wide), 0, 0) for key, x in m.items()}
        matrix = [[ends[i, j] for j in range(i, 3)] for i in range(3)]
        lower, upper = method(matrix, 60 if wide else 8, Work())
        for end in 0, 1:
            a, b, c, d, e, f = (x[end] for x in ends.values())
            assert lower <= a * (d * f - e * e) - b * b * f + 2 * b * c * e - c * c * d <= upper


def test_the_modes_of_a_free_block_share_one_sign():
    """On the vacuum the row a3 a4 gives (1 − s3)(1 − s4)/4, which is at most 1."""
    premises = squeezed()
    premises["moments"] |= dict.fromkeys(["ad3 a3", "ad4 a4", "ad3 a3 ad4 a4"], box(0))
    step = bound("moments", ["a1", "ad2", "a3 a4"], [[2, -2, 0], [0, 0, 1]], None, blocks=[1, 2])
    claim = {"parties": [[1], [2], [3, 4]], "blocks": [[1, 2], [3, 4]]}
    assert_threshold(certificate(premises, [step], "entangled", 4, **claim), -3 + 1)


def test_two_rows_are_as_tight_as_interval_arithmetic():
    assert by_intervals([[(0, 1, 0, 0), (2, 3, -1, 2)], [(-1, 2, 0, 0)]], 1, Work()) == (-14, -2)


@pytest.mark.parametrize("seed", range(30))
def test_semidefiniteness_agrees_with_the_characteristic_polynomial(seed):
    draw, n = np.random.default_rng(seed), 2 + seed % 5
    factor = draw.integers(-1, 2, (n, 1 + seed % 4, 2)) @ [1, 1j]
    for dent in 0, 1:
        matrix = 5 * factor @ factor.conj().T - dent * np.diag(np.arange(n) == seed % n)
        re, im = matrix.real.astype(int), matrix.imag.astype(int)
        signs = [(-1) ** k * c.x for k, c in enumerate(exact(re, im).charpoly())]
        triangle = [
            [(mpz(int(re[r, t])), mpz(int(im[r, t]))) for t in range(r, n)] for r in range(n)
        ]
        assert is_positive(triangle) == (min(signs) >= 0)


@given(seeds, st.integers(2, 6), st.sampled_from([0.3, 0.8, 0.95, 1]))
def test_blocks_follow_their_definition(seed, n, share):
    draw, modes = random.Random(seed), range(1, n + 1)
    order = draw.sample(modes, n)
    blocks, merged = Blocks(Parties(n, [[j] for j in order], Work())), []
    for _ in range(draw.randint(0, 2)):
        merged.append(draw.sample(modes, 2))
        blocks.join(*map(blocks.name, merged[-1]))
    sides = [frozenset(c) for k in modes for c in itertools.combinations(order[:-1], k)]
    sides = [cut for cut in sides if all((a in cut) == (b in cut) for a, b in merged)]
    closed = [cut for cut in sides if draw.random() < share]
    still_open = set(sides) - set(closed)
    groups = {
        tuple(j for j in modes if all((i in cut) == (j in cut) for cut in still_open))
        for i in modes
    }
    assert blocks.after(closed, order[-1]) == sorted(map(list, groups))
