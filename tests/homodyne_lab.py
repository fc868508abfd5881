"""Homodyne outcomes x cos θ + p sin θ, with the vacuum's variance 1. Nothing here uses flintcv."""

import numpy as np


def gaussian(rng, covariance, degrees, shots=None, mean=None):
    """At one phase for each mode, or at a row of phases for each shot.

    Commuting quadratures of a Gaussian state are distributed as in its Wigner function.
    """
    phases = np.radians(degrees)
    points = rng.normal(size=(shots or len(phases), len(covariance)))
    points = points @ np.linalg.cholesky(covariance).T + (0 if mean is None else mean)
    return points[:, ::2] * np.cos(phases) + points[:, 1::2] * np.sin(phases)


def shared_photon(rng, eta, degrees, shots=None):
    """(|10> + |01>)/√2 behind a loss. The density is that of the vacuum times
    1 − η + η |y1 exp(iθ1) + y2 exp(iθ2)|² / 2, a mixture along the axes y1 ± y2."""
    phases = np.radians(np.broadcast_to(degrees, (shots or len(degrees), 2)))
    count, rows = len(phases), np.arange(len(phases))
    axes = rng.normal(size=(count, 2))
    excited = rng.random(count) < eta
    which = (rng.random(count) > (1 + np.cos(phases[:, 0] - phases[:, 1])) / 2).astype(int)
    ones = np.sqrt(rng.chisquare(3, count)) * rng.choice([-1, 1], count)
    axes[rows[excited], which[excited]] = ones[excited]
    return axes @ np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def digitised(rng, outcomes, gains, offsets, noise=0.1):
    """An oscilloscope's integers, behind electronic noise of that share of the shot noise."""
    noisy = outcomes + np.sqrt(noise) * rng.normal(size=outcomes.shape)
    return np.rint(noisy * gains + offsets).astype(np.int16)


def settings(rng, covariance, each, shots, errors=None):
    """For `flintcv.homodyne`. The true phases are off by the `errors`."""
    errors = np.zeros(np.shape(each)) if errors is None else errors
    return [
        {"file": gaussian(rng, covariance, np.add(own, off), shots), "degrees": list(own)}
        for own, off in zip(each, errors, strict=True)
    ]


def table(degrees, outcomes):
    """The columns phase1, x1, phase2, x2, …."""
    return np.stack([np.broadcast_to(degrees, outcomes.shape), outcomes], axis=2).reshape(
        len(outcomes), -1
    )


def turned(covariance, degrees):
    """With each mode rotated."""
    turn = np.zeros_like(covariance)
    for j, angle in enumerate(np.radians(degrees)):
        c, s = np.cos(angle), np.sin(angle)
        turn[2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = [[c, -s], [s, c]]
    return turn @ covariance @ turn.T
