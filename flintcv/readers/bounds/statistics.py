"""How far the truth may lie from an estimate, in all directions at once, at a given confidence."""

from fractions import Fraction
from functools import lru_cache

from flint import acb, arb

from flintcv.arithmetic.balls import START_BITS, precision, rational_ball, rectangle
from flintcv.arithmetic.decimals import round_up

_DIGITS = 6


def ceiling_factor(size: int, shots: int, risk: Fraction) -> Fraction | None:
    """A k with V ⪯ k S except with chance `risk`, or None if the shots are too few.

    S is the sample covariance of N Gaussian shots with d components, and V their true one. By
    Davidson and Szarek's bound on a least singular value, k = 1 / (1 − ε)² will do, where
    ε = (√d + √(2 ln(1/risk))) / √(N − 1).
    """
    with precision(START_BITS):
        reach = arb(size).sqrt() + (-2 * rational_ball(risk).log()).sqrt()
        rest = 1 - reach / arb(shots - 1).sqrt()
        if not rest > 0:
            return None
        return Fraction(round_up(rectangle(acb(1 / (rest * rest))).re.upper, _DIGITS))


@lru_cache(maxsize=64)
def hotelling_radius(size: int, replicas: int, confidence: Fraction) -> Fraction:
    """A T with |c·(estimate − truth)| ≤ T · (standard deviation of c·replica), for all c at once.

    With p numbers and B > p replicas that scatter normally as the estimate does, T² / (B − 1 + T²)
    has the distribution Beta(p/2, (B − p)/2). Floats propose its quantile, and balls confirm it.
    """
    from scipy.special import betaincinv

    a, b = Fraction(size, 2), Fraction(replicas - size, 2)
    rest = max(betaincinv(float(b), float(a), float(1 - confidence)), 1e-200)
    guess = Fraction(((replicas - 1) * (1 / rest - 1)) ** 0.5) + Fraction(1, 10**9)
    for step in range(200):
        radius = Fraction(round_up(guess * (1 + Fraction(2**step, 10**5)), _DIGITS))
        with precision(START_BITS + 2 * replicas + 64 * step):
            point = rational_ball((replicas - 1) / (replicas - 1 + radius**2))
            tail = point.beta_lower(rational_ball(b), rational_ball(a), regularized=True)
            if tail < rational_ball(1 - confidence):
                return radius
    raise ArithmeticError("no quantile was confirmed")
