"""All 511 cuts of a measured covariance of 10 modes, against the merges that 11 modes take.

Both states are combs as experiments publish them: the xx and pp blocks, with the rest unknown.
"""

import warnings
from functools import partial

import numpy as np
from measuring import report, seconds

import flintcv


def even_comb(modes):
    """One beam is squeezed in p and the others in x, and all are mixed evenly."""
    x = np.eye(modes) * np.exp(-1.2) + 2 * np.sinh(1.2) / modes
    return x, 0.85


def random_comb(modes):
    rng = np.random.default_rng(1)
    basis, r = np.linalg.qr(rng.normal(size=(modes, modes)))[0], rng.uniform(0.3, 0.9, modes)
    return basis * np.exp(2 * r * (-1) ** np.arange(modes)) @ basis.T, 0.8


def proved(make, modes, **options):
    x, efficiency = make(modes)
    pure = np.block([[x, 0 * x], [0 * x, np.linalg.inv(x)]])
    matrix = (efficiency * pure + (1 - efficiency) * np.eye(2 * modes)).round(4)
    errors = np.kron([[0.005, 100], [100, 0.005]], np.ones((modes, modes)))
    state = flintcv.covariance(matrix, 1, "xxpp", error=errors)
    result = flintcv.certify(state, **options)
    assert flintcv.verify(result.certificate, state).verdict == "fully-inseparable"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for make in even_comb, random_comb:
        eleven = seconds(partial(proved, make, 11), 5)
        for merges, most in (False, 5), (True, 1.5):
            ten = seconds(partial(proved, make, 10, merges=merges), 5)
            title = f"{make.__name__}, 10 modes{' by merges' * merges} / 11 modes"
            report(title, ten, eleven, at_most=most)
