"""Honest certificates from closed forms, and explicit Fock matrices. Nothing here uses flintcv."""

import copy
import itertools
from fractions import Fraction
from functools import reduce

import numpy as np


def certificate(premises, steps, verdict="fully-inseparable", modes=2, **claim):
    numbers = list(range(1, modes + 1))
    usual = {"parties": [[j] for j in numbers], "blocks": [numbers], "cuts": [], "confidence": None}
    document = {"format": "flintcv-certificate", "version": 1, "input": {}, "premises": premises}
    claim = {"verdict": verdict, "modes": modes, **usual, **claim}
    return copy.deepcopy({**document, "steps": steps, "claim": claim})


def box(re, im=0, error=0):
    """Bounds on one moment. An imaginary part of 0 is exact."""
    around = lambda x, e: [str(Fraction(x) - Fraction(e)), str(Fraction(x) + Fraction(e))]  # noqa: E731
    return {"re": around(re, error), "im": around(im, error if im else 0)}


def covariance(matrix, denominator=1, error=0, vacuum="1"):
    pairs = itertools.combinations_with_replacement(range(len(matrix)), 2)
    middles = [(i + 1, j + 1, int(matrix[i][j])) for i, j in pairs]
    entries = [[i, j, v - error, v + error] for i, j, v in middles]
    return {"covariance": {"vacuum": vacuum, "denominator": denominator, "entries": entries}}


def minor(transpose, rows, lower, upper):
    return {"rule": "minor", "transpose": transpose, "rows": rows, "lower": lower, "upper": upper}


def bound(premise, rows, vectors, upper, denominator=1, **place):
    """A witness step if given `transpose`, a merge step if given `blocks`."""
    parts = [{"re": [int(x.real) for x in c], "im": [int(x.imag) for x in c]} for c in vectors]
    rule = "merge" if "blocks" in place else "witness"
    keys = {"premise": premise, "rows": rows, "denominator": denominator, "vectors": parts}
    return {"rule": rule, **place, **keys, "upper": str(upper)}


def real(matrix):
    return {"re": matrix, "im": [[0] * len(matrix) for _ in matrix]}


def squeezed(error=0):
    """Two-mode squeezing with cosh r = 5/4 and sinh r = 3/4."""
    table = {name: box(0, 0, error) for name in ["a1", "a2", "a1^2", "a2^2", "a1 ad2"]}
    table["ad1 a1"] = box("9/16", 0, error)
    table["ad2 a2"] = box("9/16", 0, error)
    return {"moments": {**table, "a1 a2": box("15/16", 0, error)}}


SQUEEZED = [[17, 0, 15, 0], [0, 17, 0, -15], [15, 0, 17, 0], [0, -15, 0, 17]]  # over 8
EPR = {"ad1 a1": ["1", "0"], "ad2 a2": ["1", "0"], "a1 a2": ["-2", "0"]}  # its mean is −3/4
XP = ["x1", "p1", "x2", "p2"]
MEANS = {"method": "split-sample", "confidence": "0.999", "shots": 1000, "tests": 1}
MEANS["bounds"] = [{"observable": EPR, "upper": "-0.7"}]
# The same state on modes 1 and 2, and the vacuum on mode 3
WITH_VACUUM = [[*row, 0, 0] for row in SQUEEZED] + [[0, 0, 0, 0, 8, 0], [0, 0, 0, 0, 0, 8]]


def single_photon():
    """|100⟩ + |010⟩ + |001⟩"""
    table = {f"ad{j} a{j}": box("1/3") for j in (1, 2, 3)}
    for i, j in (1, 2), (1, 3), (2, 3):
        table[f"a{i} ad{j}"] = box("1/3")
        table[f"a{i} a{j}"] = box(0)
        table[f"ad{i} a{i} ad{j} a{j}"] = box(0)
    return {"moments": table}


def genuine_pair(premise):
    cut = {"transpose": [1], "P": real([[0, 0], [0, 0]]), "Q": real([[3, -3], [-3, 3]])}
    keys = {"premise": premise, "rows": ["a1", "a2"], "observable": EPR, "upper": "-0.7"}
    return {"rule": "genuine", **keys, "denominator": 3, "cuts": [cut]}


def genuine_triple():
    """|000⟩ + |111⟩ has ⟨a1 a2 a3⟩ = 1/2. PPT across j | kl bounds twice that by ⟨nj⟩ + ⟨nk nl⟩,
    so the observable is Σ nj + Σ nk nl − 2 Re a1 a2 a3. With amplitudes 10 : 1 it is −14/101."""
    rows = ["a1", "a2 a3", "a2", "a1 a3", "a3", "a1 a2"]
    numbers = [f"ad{j} a{j}" for j in (1, 2, 3)]
    numbers += [f"{m} {n}" for m, n in itertools.combinations(numbers, 2)]
    table = {**{name: box("1/101") for name in numbers}, "a1 a2 a3": box("10/101")}
    cuts = []
    for k, transpose in enumerate([[1], [2], [1, 2]]):
        c = np.zeros(6, int)
        c[2 * k : 2 * k + 2] = 1, -1
        p, q = np.diag(1 - abs(c)).tolist(), np.outer(c, c).tolist()
        cuts.append({"transpose": transpose, "P": real(p), "Q": real(q)})
    terms = {**{name: ["1", "0"] for name in numbers}, "a1 a2 a3": ["-2", "0"]}
    step = {"rule": "genuine", "premise": "moments", "rows": rows, "observable": terms}
    step |= {"upper": "-14/101", "denominator": 1, "cuts": cuts}
    return certificate({"moments": table}, [step], "genuinely-entangled", 3)


def ranged(step, boxes, only=None):
    ends = [["0", "0.1"], ["1/10", "0.2"], ["0.2", "0.3"], ["0.5", "1"]]
    pieces = [{"interval": list(x), "boxes": copy.deepcopy(boxes)} for x in ends]
    steps = [{"rule": "piece", "interval": x, "steps": [copy.deepcopy(step)]} for x in ends]
    claim = {"parameter": "r", "intervals": [["0", "0.3"], ["0.5", "1"]], "minor": only}
    return certificate({"pieces": pieces}, steps, cuts=[[1]], range=claim)


def honest():
    """Fresh certificates, one for each rule and kind of premise."""
    pair = minor([2], ["a1", "a2"], "-0.6", "-0.5")  # −sinh² r
    simon = minor([2], ["1", "a1", "ad1", "a2", "ad2"], "-0.87891", "-0.8789")  # −(sinh r cosh r)²
    linear = bound("moments", ["a1", "ad2"], [[1, -1]], "-0.7", transpose=[2])
    duan = [[1, -1j, -1, -1j]]  # c†Vc = 1, w1 = −2, w2 = 2
    gaussian = bound("covariance", XP, duan, -3, transpose=[1])
    # The vacuum on mode 3 adds 2 to c†Vc, and its free sign adds |w3| = 2.
    free = bound("covariance", [*XP, "x3", "p3"], [[2, -2j, -2, -2j, 1, 1j]], -8, blocks=[2, 1])
    photon = [(1, 2), (2, 3), (1, 3)]
    minors = [
        minor(cut, ["1", f"a{i} a{j}"], "-1/9", "-1/9")
        for cut, (i, j) in zip([[1], [2], [1, 2]], photon, strict=True)
    ]
    merges = [
        bound("moments", ["1", f"a{i} ad{j}"], [[1, -3]], -1, blocks=[1, j]) for i, j in photon[:2]
    ]
    three = {"verdict": "entangled", "modes": 3, "blocks": [[1, 2], [3]]}
    verdict = "genuinely-entangled"
    return {
        "minor": certificate(squeezed(), [pair], cuts=[[1]]),
        "simon": certificate(squeezed(), [simon], cuts=[[1]]),
        "minors": certificate(single_photon(), minors, modes=3, cuts=[[1], [2], [1, 2]]),
        "witness": certificate(squeezed("0.01"), [linear], cuts=[[1]]),
        "covariance": certificate(covariance(SQUEEZED, 8), [gaussian], cuts=[[1]]),
        "means": certificate(
            {"means": MEANS}, [{**linear, "premise": "means"}], cuts=[[1]], confidence="0.999"
        ),
        "efficiency": certificate(
            {**squeezed(), "efficiency": [["0.8", "0.9"], ["1", "1"]]}, [pair], cuts=[[1]]
        ),
        "parties": certificate(
            single_photon(), minors[2:], modes=3, parties=[[1, 2], [3]], cuts=[[1, 2]]
        ),
        "free sign": certificate(covariance(WITH_VACUUM, 8), [free], **three),
        "merges": certificate(single_photon(), merges, modes=3),
        "merge and cut": certificate(
            single_photon(), [merges[0], minors[2]], modes=3, cuts=[[1, 2]]
        ),
        "genuine": genuine_triple(),
        "genuine covariance": certificate(
            covariance(SQUEEZED, 4, vacuum="2"), [genuine_pair("covariance")], verdict
        ),
        "genuine means": certificate(
            {"means": MEANS}, [genuine_pair("means")], verdict, confidence="0.999"
        ),
        "range": ranged(linear, [squeezed("0.01"), squeezed()]),
        "range minor": ranged(pair, [squeezed("0.01")], {"transpose": [2], "rows": ["a1", "a2"]}),
        "nothing": certificate({}, [], "not-detected", blocks=[[1], [2]]),
    }


def powers(modes, degree):
    """Each monomial up to a degree, as the powers (of ad, of a) for each mode."""
    for total in range(degree + 1):
        for factors in itertools.combinations_with_replacement(range(2 * modes), total):
            yield tuple((factors.count(2 * j), factors.count(2 * j + 1)) for j in range(modes))


def name(row):
    factors = [
        f"{kind}{j}" + f"^{n}" * (n > 1)
        for j, pair in enumerate(row, 1)
        for kind, n in zip(("ad", "a"), pair, strict=True)
        if n
    ]
    return " ".join(factors) or "1"


def moment_table(modes, degree, mean, error=0):
    table = {}
    for m in list(powers(modes, degree))[1:]:
        excess = next((l - k for k, l in m if k != l), 0)
        if excess >= 0:
            value = mean(m)
            table[name(m)] = box(value.real, value.imag if excess else 0, error)
    return {"moments": table}


class Fock:
    """A random pure state of at most 2 photons a mode. Rows of order 2 stay within the cutoff."""

    def __init__(self, modes, seed, last=(1, 1, 1)):
        random = np.random.default_rng(seed)
        ket = random.normal(size=(3,) * modes) + 1j * random.normal(size=(3,) * modes)
        ket = ket * last
        self.ket, self.modes = np.pad(ket / np.linalg.norm(ket), (0, 2)).ravel(), modes
        self.premises = moment_table(modes, 4, self.mean, Fraction(1, 10**14))

    def operator(self, row):
        a, power = np.diag(np.sqrt(np.arange(1, 5)), 1), np.linalg.matrix_power
        return reduce(np.kron, [power(a.T, k) @ power(a, l) for k, l in row])

    def mean(self, m):
        return self.ket.conj() @ self.operator(m) @ self.ket

    def matrix(self, rows, cut, exchange=False):
        """tr(ρ^T f_r† f_t), where the density matrix itself is transposed."""
        rho = np.outer(self.ket, self.ket.conj()).reshape((5,) * 2 * self.modes)
        for j in cut:
            rho = rho.swapaxes(j - 1, self.modes + j - 1)
        rho = rho.reshape(len(self.ket), -1)
        if exchange:
            rows = [[x[::-1] if j in cut else x for j, x in enumerate(row, 1)] for row in rows]
        f = np.array([self.operator(row) for row in rows])
        return f.reshape(len(rows), -1) @ (f @ rho).reshape(len(rows), -1).T


def forged(document, path, value):
    """A copy with one value replaced, or changed by a function."""
    document = node = copy.deepcopy(dict(document))
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value(node[path[-1]]) if callable(value) else value
    return document
