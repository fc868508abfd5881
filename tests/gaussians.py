"""Covariances built with NumPy alone, ordered x1, p1, x2, … with the vacuum as the identity."""

from fractions import Fraction

import numpy as np

from flintcv.states.sources.box import CovarianceBox


def interleaved(xxpp):
    order = np.arange(len(xxpp)).reshape(2, -1).T.ravel()
    return xxpp[np.ix_(order, order)]


def symplectic_form(signs):
    return np.kron(np.diag(signs), [[0, 1], [-1, 0]])


def lowest_eigenvalue(covariance, transposed=()):
    signs = [-1 if mode + 1 in transposed else 1 for mode in range(len(covariance) // 2)]
    return np.linalg.eigvalsh(covariance + 1j * symplectic_form(signs))[0]


def box_of(covariance, error=None, digits=12, vacuum=1):
    """A model's box, or a measured one if an error (a number or a matrix) is given."""
    whole = np.frompyfunc(lambda value: round(value * 10**digits), 1, 1)
    centre = whole((covariance + covariance.T) / 2)
    radius = centre * 0 + (1 if error is None else whole(error))
    return CovarianceBox.dense(centre, radius, 10**digits, Fraction(vacuum), error is not None)


def single_modes(modes):
    return tuple((mode,) for mode in range(1, modes + 1))


def transferred(squeezing, transfer):
    real = np.block([[transfer.real, -transfer.imag], [transfer.imag, transfer.real]])
    excess = np.expm1(np.concatenate([-2 * squeezing, 2 * squeezing]))
    return interleaved((real * excess) @ real.T + np.eye(len(real)))


def device(folder):
    re, im = (np.loadtxt(folder / f"transfer_{part}.csv", delimiter=",") for part in ("re", "im"))
    transfer = (re + 1j * im).T if "jiuzhang" in folder.name else re + 1j * im
    return transferred(np.loadtxt(folder / "squeezing.csv"), transfer)


def random_state(rng, modes, squeezing=0.8, efficiency=0.9, noise=0.0):
    unitary, _ = np.linalg.qr(rng.normal(size=(modes, 2 * modes)).view(complex))
    lossy = transferred(squeezing * rng.random(modes), efficiency**0.5 * unitary)
    return lossy + np.diag(np.repeat(2 * noise * rng.random(modes), 2))


def squeezed_pair(r):
    c, s = np.cosh(2 * r), np.sinh(2 * r)
    return np.array([[c, 0, s, 0], [0, c, 0, -s], [s, 0, c, 0], [0, -s, 0, c]])


def squeezed_product(rng, modes):
    covariance = np.zeros((2 * modes, 2 * modes))
    for mode in range(modes):
        rows = slice(2 * mode, 2 * mode + 2)
        phase = np.exp(2j * np.pi * rng.random((1, 1)))
        covariance[rows, rows] = transferred(1.5 * rng.random(1), phase)
    return covariance


def w_state(modes, alpha):
    """Of the sum over i of the coherent states with the amplitude −α in mode i and α elsewhere."""
    amplitudes = alpha * (1 - 2 * np.eye(modes))
    overlaps = np.exp(amplitudes @ amplitudes.T - modes * alpha**2)
    overlaps /= overlaps.sum()
    mean = overlaps.sum(axis=0) @ amplitudes
    pairs = (amplitudes.T * overlaps.sum(axis=0)) @ amplitudes - np.outer(mean, mean)
    photons = amplitudes.T @ overlaps @ amplitudes - np.outer(mean, mean)
    xx, pp = 2 * (photons + pairs), 2 * (photons - pairs)
    return np.kron(xx, np.diag([1, 0])) + np.kron(pp, np.diag([0, 1])) + np.eye(2 * modes)


def cluster(modes, edges, r=-0.5, weights=1.0, efficiency=0.9, noise=0.0):
    """The sparse box of squeezed modes after controlled-Z gates on the edges, loss and noise."""
    from scipy import sparse

    first, second = np.array(edges).T
    graph = sparse.coo_array((weights * np.ones(len(edges)), (first, second)), (modes, modes))
    gates = sparse.eye_array(2 * modes) + sparse.kron(graph + graph.T, [[0, 0], [1, 0]])
    variances = np.exp(np.outer(r * np.ones(modes), [-2, 2])).ravel()
    covariance = efficiency * (gates @ sparse.diags_array(variances) @ gates.T)
    covariance += (1 - efficiency + 2 * noise) * sparse.eye_array(2 * modes)
    upper = sparse.triu(covariance).tocoo()
    listed = zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist(), strict=True)
    entries = {(i, j): (round(value * 10**20), 2) for i, j, value in listed if value}
    return CovarianceBox.sparse(modes, entries, 10**20, Fraction(1), False)


def chain(modes):
    return [(mode, mode + 1) for mode in range(modes - 1)]


def lattice(side):
    across = [(mode, mode + 1) for mode in range(side * side) if (mode + 1) % side]
    return across + [(mode, mode + side) for mode in range(side * (side - 1))]
