"""States and helpers that the tests of the genuine claim share."""

from functools import cache

import numpy as np

import flintcv
from flintcv import monomials
from flintcv.hierarchy.matrices import MomentMatrices

GENUINE = "genuinely-entangled"


def certify(state, **options):
    return flintcv.certify(state, genuine=True, workers=1, **options)


def proved(state, **options):
    """The one step of a result that says genuine, and that verifies against the state."""
    result = certify(state, **options)
    assert result.verdict == GENUINE
    verification = flintcv.verify(result, state if state.error_source != "exact" else None)
    assert (verification.verified, verification.verdict) == (True, GENUINE)
    (step,) = result.certificate["steps"]
    return step


def order_of(step):
    return max(monomials.degree(monomials.parse(row)) for row in step["rows"])


def singly(modes):
    return tuple((mode,) for mode in range(1, modes + 1))


def ghz(modes, r=0.6, eta=0.9):
    state = flintcv.squeeze(flintcv.vacuum(modes), [-r] + [r] * (modes - 1))
    angles = [f"acos(1/sqrt({modes - j}))" for j in range(modes - 1)]
    state = flintcv.beam_splitter(state, [[j, j + 1] for j in range(1, modes)], angles)
    return flintcv.loss(state, eta)


def ghz_covariance(r=0.6, eta=0.9):
    """Of three modes, in closed form, with vacuum 1 and the order x1, p1, x2, …"""
    common, gain = np.full((3, 3), 1 / 3), np.exp(2 * r)
    x = gain * common + (np.eye(3) - common) / gain
    pure = np.kron(x, np.diag([1, 0])) + np.kron(np.linalg.inv(x), np.diag([0, 1]))
    return eta * (pure + pure.T) / 2 + (1 - eta) * np.eye(6)


def one_photon(eta=1):
    terms = [(1, [1, 0, 0]), (1, [0, 1, 0]), (1, [0, 0, 1])]
    return flintcv.loss(flintcv.fock(terms), eta)


def table(state, order, error, keep=lambda monomial: True):
    """The state's moments as measured data."""
    matrices = MomentMatrices(state, range(1, state.modes + 1), order)
    everything = matrices.space.monomials(matrices.modes, np.arange(len(matrices.table)))
    return flintcv.moments(
        {
            monomials.name(m): (complex(value) if value.imag else float(value.real), error)
            for m, value in zip(everything, matrices.table.round(12), strict=True)
            if m and monomials.is_canonical(m) and keep(m)
        }
    )


@cache
def w_result():
    return certify(flintcv.w(3, alpha=0.5, noise=0.02))
