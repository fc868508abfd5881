"""The checker's states, in both sets of variables, against QuTiP, thewalrus and closed forms."""

from itertools import combinations_with_replacement, product
from math import comb, cosh, exp, sinh, sqrt, tanh

import numpy as np
import pytest
import qutip
from fock_space import Space, rows_up_to
from gmpy2 import mpq
from model_examples import CIRCUITS, KINDS, SPACE
from thewalrus import symplectic
from thewalrus.quantum import density_matrix

from flintcv.check.model import kinds, numbers, ops
from flintcv.check.model.compare import PREMISES
from flintcv.check.model.numbers import ends, imag, precision, real
from flintcv.check.model.tables import Table


def described(state, *apply):
    return {"parameters": {}, "state": state, "apply": list(apply)}


def vacuum(modes, *apply):
    return described({"kind": "vacuum", "modes": modes}, *apply)


def photons(*numbers):
    return described({"kind": "fock", "terms": [{"photons": list(numbers)}]})


def exact(source, key, premise, quadratures):
    numbers.budget.left = 10**7
    with precision(192):
        state = kinds.model(Table(source, {}), quadratures)
        return [compute() for _, compute, _ in PREMISES[key](state, premise)]


def agree(source, key, premise, expected, tolerance=1e-12):
    for quadratures in False, True:
        values = exact(source, key, premise, quadratures)
        with precision(192):
            found = [complex(float(ends(real(z))[0]), float(ends(imag(z))[0])) for z in values]
        np.testing.assert_allclose(found, np.ravel(expected), atol=tolerance, rtol=0)


def moments(*names):
    return {name: {"re": ["0", "0"], "im": ["0", "0"]} for name in names}


def block(modes, levels, frame=()):
    rows = list(product(range(levels), repeat=len(modes)))
    names = [" ".join(f"n{j}={n}" for j, n in zip(modes, row, strict=True)) for row in rows]
    entries = [[i + 1, k + 1, 0, 0, 0] for i, k in product(range(len(rows)), repeat=2)]
    return {"frame": list(frame), "states": names, "denominator": 1, "entries": entries}


def corner(rho, levels):
    dims = rho.dims[0]
    return rho.full().reshape(dims * 2)[(slice(levels),) * (2 * len(dims))]


def covariance_agrees(source, expected, tolerance=1e-12):
    places = list(combinations_with_replacement(range(len(expected)), 2))
    premise = {
        "vacuum": "1",
        "denominator": 1,
        "entries": [[i + 1, k + 1, 0, 0] for i, k in places],
    }
    excess = [expected[i][k] - (i == k) for i, k in places]
    agree(source, "covariance", premise, excess, tolerance)


def as_text(value):
    return value if isinstance(value, list) else str(value).strip("()")


@pytest.mark.parametrize(
    ("kind", "circuit"),
    [
        *((kind, "none") for kind in KINDS if kind != "density"),
        *zip(["w", "fock", "mixture"], ["passive", "active", "heralded"], strict=True),
        ("coherent", "active"),
        ("w", "heralded"),
    ],
)
def test_against_matrices_in_fock_space(kind, circuit):
    state, rho = KINDS[kind]()
    source = {**state.description, "apply": []}
    for op, keys in CIRCUITS[circuit]:
        source["apply"].append({"op": op} | {key: as_text(value) for key, value in keys.items()})
        rho = SPACE.apply(rho, op, **keys)
    names = [*rows_up_to(2, 2)[1:], "ad1^2 a1 a2", "ad1 a1 ad2 a2", "a1^3 ad2"]
    means = [qutip.expect(SPACE.operator(name), rho) for name in names]
    agree(source, "moments", moments(*names), means, 1e-6)
    agree(source, "fock", block([1, 2], 3), corner(rho, 3), 1e-7)
    agree(source, "fock", block([2], 4), corner(rho.ptrace(1), 4), 1e-7)
    r = [x for a in SPACE.a.values() for x in (a + a.dag(), -1j * (a - a.dag()))]
    r = [x - qutip.expect(x, rho) for x in r]
    covariance_agrees(source, [[qutip.expect(x * y, rho).real for y in r] for x in r], 1e-6)


def test_a_frame_displaces_and_then_squeezes():
    state, rho = KINDS["coherent"]()
    frame = [{"mode": 2, "shift": ["-1/5", "0.1"], "squeeze": ["0.1", "7e-1"]}]
    rho = SPACE.apply(rho, "displace", modes=[2], alpha=-0.2 + 0.1j)
    rho = SPACE.apply(rho, "squeeze", modes=[2], r=0.1, angle=0.7)
    agree(state.description, "fock", block([1, 2], 3, frame), corner(rho, 3), 1e-9)
    agree(state.description, "fock", block([2], 3, frame), corner(rho.ptrace(1), 3), 1e-9)


def test_a_product_with_its_middle_modes_heralded():
    cat = [{"alpha": ["0.5i"]}, {"amplitude": -1, "alpha": {"re": ["-0.3"], "im": ["0.1"]}}]
    parts = [described({"kind": "coherent", "terms": cat}), photons(1, 2), vacuum(1)]
    gates = [([1, 2], 0.6, 0.3), ([3, 4], 0.5, 0), ([4, 1], 0.9, -1), ([2, 3], 0.4, 0)]
    one, two = Space(1, 13), Space(2, 13)
    kets = [one.coherent_ket([0.5j]) - one.coherent_ket([-0.3 + 0.1j])]
    ket = qutip.tensor(kets + [qutip.basis(13, n) for n in (1, 2, 0)]).full().reshape([13] * 4)
    apply = []
    for pair, theta, angle in gates:
        keys = {"pairs": [[1, 2]], "theta": theta, "angle": angle}
        unitary = two._generator("beam_splitter", None, keys).expm().full().reshape([13] * 4)
        axes = [j - 1 for j in pair]
        ket = np.moveaxis(np.tensordot(unitary, ket, ([2, 3], axes)), [0, 1], axes)
        apply.append({"op": "beam_splitter", "pairs": [pair], "theta": str(theta)})
        apply[-1]["angle"] = str(angle)
    apply.append({"op": "herald", "modes": "3,2", "photons": [2, 1]})
    rho = qutip.Qobj(ket[:, 1, 2, :].ravel(), dims=[[13, 13], [1]]).unit().proj()
    source = described({"kind": "product", "parts": parts}, *apply)
    agree(source, "fock", block([1, 2], 3), corner(rho, 3), 1e-8)
    names = "a1", "a1 ad2", "ad2 a2"
    agree(
        source,
        "moments",
        moments(*names),
        [qutip.expect(two.operator(m), rho) for m in names],
        1e-8,
    )


@pytest.mark.parametrize("ordering", ["xxpp", "xpxp"])
def test_a_gaussian_state_through_a_transfer_against_thewalrus(ordering):
    v = np.array([[30, 4, 5, -2], [4, 25, 1, 6], [5, 1, 22, -7], [-2, 6, -7, 28]]) / 20
    mean, t = np.array([0.2, -0.1, 0.3, 0.4]), np.array([[0.6, 0.3j], [-0.2, 0.5], [0.1j, 0.4]])
    order = [0, 1, 2, 3] if ordering == "xxpp" else [0, 2, 1, 3]
    state = {
        "kind": "gaussian",
        "covariance": (v[np.ix_(order, order)] / 4).astype(str).tolist(),
        "mean": (mean[order] / 2).astype(str).tolist(),
        **{"error": "0", "error_source": "exact", "vacuum": "1/4", "ordering": ordering},
    }
    matrix = {"re": t.real.astype(str).tolist(), "im": t.imag.astype(str).tolist()}
    source = described(state, {"op": "transfer", "matrix": matrix, "rounding_scale": "0.99999"})
    mean, v = symplectic.passive_transformation(mean, v, 0.99999 * t)
    covariance_agrees(source, symplectic.xxpp_to_xpxp(v))
    agree(
        source,
        "fock",
        block([1, 2, 3], 2),
        density_matrix(mean, v, cutoff=2).transpose(0, 2, 4, 1, 3, 5),
    )
    source["apply"].append({"op": "herald", "modes": [1], "photons": 1})
    chance = density_matrix(*symplectic.reduced_state(mean, v, [0]), cutoff=2)[1, 1]
    kept = density_matrix(mean, v, cutoff=2)[1, 1] / chance
    agree(source, "fock", block([1, 2], 2), kept.transpose(0, 2, 1, 3))


def test_a_transfer_on_some_modes_and_one_that_drops_modes():
    beam = {"op": "displace", "alpha": [1, 2, 4]}
    swap = {"op": "transfer", "modes": [3, 1], "matrix": [[0, "i"], ["0.5", 0]]}
    agree(vacuum(3, beam, swap), "moments", moments("a1", "a2", "a3"), [2, 2, 1j])
    fewer = {"op": "transfer", "matrix": [[0, "0.6", "0.8"]]}
    agree(vacuum(3, beam, fewer), "moments", moments("a1"), [4.4])


def test_closed_forms():
    pair = {"op": "two_mode_squeeze", "pairs": [[1, 2]], "r": "0.5"}
    warm = {"op": "loss", "eta": "0.8", "photons": [3, 0]}, {"op": "noise", "photons": "0.25"}
    n = 0.8 * sinh(0.5) ** 2 + 0.25
    expected = [n + 0.6, n, 0.8 * sinh(0.5) * cosh(0.5), 2 * n**2]
    agree(
        vacuum(2, pair, *warm),
        "moments",
        moments("ad1 a1", "ad2 a2", "a1 a2", "ad2^2 a2^2"),
        expected,
    )
    agree(
        vacuum(2, pair),
        "fock",
        block([1], 5),
        np.diag(tanh(0.5) ** (2 * np.arange(5))) / cosh(0.5) ** 2,
    )
    three = vacuum(
        2, pair, {"op": "herald", "modes": [1], "photons": 3}, {"op": "loss", "eta": "0.7"}
    )
    agree(
        three,
        "fock",
        block([1], 5),
        np.diag([comb(3, k) * 0.7**k * 0.3 ** (3 - k) for k in range(5)]),
    )


def test_thirty_modes():
    """The pure W state is summed over the flipped modes of its bra and its ket."""
    signs = 1 - 2 * np.eye(30)
    weights = np.where(np.eye(30), 1, exp(-4 * 0.09))
    mean = (weights * np.outer(signs[:, 0], signs[:, 29])).sum() / weights.sum()
    state = described({"kind": "w", "modes": 30, "alpha": "0.3"})
    agree(state, "moments", moments("ad1 a30"), [0.09 * mean])
    chain = [[j, j + 1] for j in range(1, 30)]
    spread = {"op": "beam_splitter", "pairs": chain, "theta": "pi/4"}
    source = {**photons(1, *[0] * 29), "apply": [spread]}
    assert exact(source, "moments", moments("ad30 a30"), False) == [mpq(1, 2**29)]
    agree(source, "moments", moments("ad1 a2"), [sqrt(2) / 4])


def test_two_photons_on_a_beam_splitter_never_part_exactly():
    source = {
        **photons(1, 1),
        "apply": [{"op": "beam_splitter", "pairs": [[1, 2]], "theta": "pi/4"}],
    }
    for quadratures in False, True:
        found = exact(source, "moments", moments("ad1 a1 ad2 a2", "ad1^2 a2^2"), quadratures)
        assert found == [0, -1] and {type(x) for x in found} == {mpq}


def test_positive_matrices_against_numpy():
    draw, numbers.budget.left = np.random.default_rng(0), 10**7
    for _ in range(200):
        m = draw.integers(-2, 3, (4, 3)) + 1j * draw.integers(-1, 2, (4, 3))
        m = m @ m.conj().T - np.diag(draw.integers(0, 2, 4)) * draw.integers(0, 2)
        own = [[numbers.joined(mpq(int(z.real)), mpq(int(z.imag))) for z in row] for row in m]
        assert ops.is_positive(own) == (np.linalg.eigvalsh(m)[0] > -1e-9)
