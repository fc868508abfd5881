"""Each kind of model beside its matrix in Fock space, and circuits that use each op."""

from functools import cache

import numpy as np
import qutip
from fock_space import Space

import flintcv

SPACE = Space(2, 20)
FOCK_TERMS = [(1, [0, 1]), (0.5 + 0.5j, [2, 0]), (-0.7, [1, 1])]
COHERENT_TERMS = [(1, [0.5, 0.2j]), (0.5j, [-0.3, 0.4 + 0.1j])]


def random_density(dims, seed):
    rho = qutip.rand_dm(dims, seed=seed).full()
    return (rho + rho.conj().T) / 2


def with_density():
    rho, whole = random_density([2, 3], 1), np.zeros((20, 20, 20, 20), dtype=complex)
    whole[:2, :3, :2, :3] = rho.reshape(2, 3, 2, 3)
    state = flintcv.density(rho, dims=[2, 3], error="1e-15")
    return state, qutip.Qobj(whole.reshape(400, 400), dims=[[20, 20]] * 2)


def with_product():
    one, cat, photons = Space(1, 20), [(1, [0.6j]), (-1, [-0.4])], [(1, [0]), (1j, [2])]
    state = flintcv.product([flintcv.coherent(cat), flintcv.fock(photons)])
    return state, qutip.tensor(one.coherent(cat), one.fock(photons))


KINDS = {
    "vacuum": lambda: (flintcv.vacuum(2), SPACE.fock([(1, [0, 0])])),
    "fock": lambda: (flintcv.fock(FOCK_TERMS), SPACE.fock(FOCK_TERMS)),
    "coherent": lambda: (flintcv.coherent(COHERENT_TERMS), SPACE.coherent(COHERENT_TERMS)),
    "w": lambda: (flintcv.w(2, [0.4, 0.3j], [0.03, 0]), SPACE.w([0.4, 0.3j], [0.03, 0])),
    "density": with_density,
    "product": with_product,
    "mixture": lambda: (
        flintcv.mixture(
            [(0.25, flintcv.fock(FOCK_TERMS)), (0.75, flintcv.coherent(COHERENT_TERMS))]
        ),
        0.25 * SPACE.fock(FOCK_TERMS) + 0.75 * SPACE.coherent(COHERENT_TERMS),
    ),
}
CIRCUITS = {
    "none": [],
    "passive": [
        ("displace", {"modes": [2], "alpha": 0.2 - 0.1j}),
        ("beam_splitter", {"pairs": [[2, 1]], "theta": 0.4, "angle": 0.9}),
        ("phase", {"modes": [1], "angle": 0.7}),
        ("loss", {"modes": [1], "eta": 0.6}),
    ],
    "active": [
        ("squeeze", {"modes": [1], "r": 0.1, "angle": 0.5}),
        ("displace", {"modes": [1], "alpha": 0.1j}),
        ("two_mode_squeeze", {"pairs": [[1, 2]], "r": 0.08, "angle": -1.1}),
        ("cz", {"pairs": [[1, 2]], "weight": -0.15}),
        ("squeeze", {"modes": [2], "r": -0.05}),
    ],
    "heralded": [
        ("two_mode_squeeze", {"pairs": [[1, 2]], "r": 0.1}),
        ("subtract", {"modes": [2]}),
        ("beam_splitter", {"pairs": [[1, 2]], "theta": 0.3}),
        ("add", {"modes": [1]}),
        ("loss", {"modes": [2], "eta": 0.8}),
    ],
}


@cache
def evolved(kind, circuit):
    """The state and its matrix after the circuit."""
    state, rho = KINDS[kind]()
    for op, keys in CIRCUITS[circuit]:
        state, rho = getattr(flintcv, op)(state, **keys), SPACE.apply(rho, op, **keys)
    return state, rho
