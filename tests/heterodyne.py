"""Heterodyne outcomes α, drawn from the Husimi function. Nothing here uses flintcv.

Covariances are ordered x1, p1, x2, …, and the vacuum's is the identity.
"""

import numpy as np


def noise(rng, shape, power=1.0):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * np.sqrt(power / 2)


def gaussian(rng, covariance, shots):
    root = np.linalg.cholesky((covariance + np.eye(len(covariance))) / 4)
    return (rng.normal(size=(shots, len(covariance))) @ root.T).view(complex)


def lossy(covariance, eta):
    return eta * covariance + (1 - eta) * np.eye(len(covariance))


def detected(rng, alphas, eta=1.0, added=0.0):
    """What the same state gives behind loss, and then an amplifier's noise."""
    return np.sqrt(eta) * alphas + noise(rng, alphas.shape, 1 - eta + added)


def squeezed(*rs):
    return np.diag(np.exp(2 * np.outer(rs, [-1, 1]).ravel()))


def pair(r):
    c, s = np.cosh(2 * r), np.sinh(2 * r)
    return np.kron(np.eye(2), c * np.eye(2)) + np.kron([[0, 1], [1, 0]], s * np.diag([1, -1]))


def ghz(r, modes=3):
    """One beam squeezed in p and the others in x, mixed evenly."""
    even = np.full((modes, modes), 1 / modes)
    return np.kron(even, squeezed(-r)) + np.kron(np.eye(modes) - even, squeezed(r))


def chain(r, modes):
    """A linear cluster state."""
    gate = np.eye(2 * modes) + np.kron(np.eye(modes, k=1) + np.eye(modes, k=-1), [[0, 0], [1, 0]])
    return gate @ squeezed(*[-r] * modes) @ gate.T


def coherent_mixture(rng, points, shots, weights=None):
    centres = np.array(points, dtype=complex)[rng.choice(len(points), shots, p=weights)]
    return centres + noise(rng, centres.shape)


def superposition(rng, amplitudes, points, shots):
    """Of coherent states, by rejection from their mixture: |Σ t|² ≤ count · Σ |t|²."""
    points, amplitudes = np.array(points, dtype=complex), np.array(amplitudes)
    kept = np.empty((0, points.shape[1]), dtype=complex)
    while len(kept) < shots:
        drawn = coherent_mixture(rng, points, 2 * shots, amplitudes**2 / (amplitudes**2).sum())
        terms = amplitudes * np.exp(drawn.conj() @ points.T - (abs(points) ** 2).sum(axis=1) / 2)
        chance = abs(terms.sum(axis=1)) ** 2 / (len(points) * (abs(terms) ** 2).sum(axis=1))
        kept = np.vstack([kept, drawn[rng.random(len(drawn)) < chance]])
    return kept[:shots]


def cat(rng, shots, alpha=1.0):
    return superposition(rng, [1, -1], [[alpha, alpha], [-alpha, -alpha]], shots)
