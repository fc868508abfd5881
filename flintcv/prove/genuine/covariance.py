"""An observable of degree 2 in terms of the covariance, for the state displaced to zero mean."""

from fractions import Fraction

from flintcv.proof.observables import Observable
from flintcv.states.sources.box import CovarianceBox

Weights = dict[tuple[int, int], Fraction]
"""The coefficient of V_ij for i ≤ j, counted from 0, where the vacuum is 1."""


def in_quadratures(observable: Observable) -> tuple[Fraction, Weights]:
    """The constant and the weights. Each operator is (x ± ip)/2, and normal order has V − 1."""
    constant, weights = Fraction(0), Weights()
    for monomial, (u, v) in observable.items():
        signs = [(2 * j - 2, sign) for j, k, l in monomial for sign in [-1] * k + [1] * l]
        if not signs:
            constant += u
        elif len(signs) > 1:
            (a, s), (b, t) = signs
            for i, j, weight in ((0, 0, u), (1, 1, -s * t * u), (0, 1, t * v), (1, 0, s * v)):
                entry = min(a + i, b + j), max(a + i, b + j)
                weights[entry] = weights.get(entry, Fraction(0)) + weight / 4
                constant -= weight / 4 * (entry[0] == entry[1])
    return constant, weights


def worst_on_covariance(box: CovarianceBox, observable: Observable) -> Fraction:
    worst, weights = in_quadratures(observable)
    for (i, j), weight in weights.items():
        centre, radius = box.entry(i, j)
        worst += (weight * centre + abs(weight) * radius) / box.unit
    return worst
