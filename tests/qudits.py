"""Density matrices and their partial transposes in plain NumPy, and models of the same states."""

import numpy as np

import flintcv


def ghz(n):
    return np.isin(np.arange(2**n), [0, 2**n - 1]) / 2**0.5


def w(n):
    return np.isin(np.arange(2**n), 2 ** np.arange(n)) / n**0.5


def noisy(ket, p):
    return (1 - p) * np.outer(ket, ket.conj()) + p * np.eye(len(ket)) / len(ket)


def random_state(rng, size, rank):
    root = rng.normal(size=(size, 2 * rank)).view(complex)
    matrix = root @ root.conj().T
    return matrix / matrix.trace().real


def least_eigenvalue(rho, dims, cut):
    tensor = rho.reshape(2 * tuple(dims))
    for mode in cut:
        tensor = tensor.swapaxes(mode - 1, mode - 1 + len(dims))
    return np.linalg.eigvalsh(tensor.reshape(rho.shape))[0]


def ghz_model(n):
    return flintcv.fock([(1, [0] * n), (1, [1] * n)])


def noon(n):
    return flintcv.fock([(1, [n, 0]), (1, [0, n])])


def with_white_noise(state, p):
    """For a model of qubits. `p` is a Fraction."""
    levels = np.ndindex(*[2] * state.modes)
    basis = [(p / 2**state.modes, flintcv.fock([(1, list(photons))])) for photons in levels]
    return flintcv.mixture([(1 - p, state), *basis])
