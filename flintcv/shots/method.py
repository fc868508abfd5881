"""The constants and formulas that define the method. Certificates rely on them for ever."""

from fractions import Fraction
from typing import Any

from flint import arb

from flintcv.arithmetic.balls import precision, rational_ball

METHOD = "split-sample"
BITS = 256
SMALLEST_RISK = Fraction(1, 10**12)


def training_shots(shots: Any) -> Any:
    """The first third of a record chooses the witnesses, and the rest tests them."""
    return shots // 3


def fewest_shots(order: int) -> int:
    """In the whole record. The tails of a witness's values grow quickly with its order."""
    return int(10 ** (order + 1))


def least_skewness(order: int) -> int:
    """About that of |α|^(2·order) in the vacuum.

    A sample that lacks its share of large values has both a low mean and a low skewness, so the
    sample's own skewness is too small just when it matters.
    """
    return int(2 * 3 ** (order - 1))


def normal_quantile(confidence: Fraction, tests: int) -> arb:
    """The z that a standard normal exceeds with an equal share of the risk; never below 0."""
    risk = min((1 - confidence) / tests, Fraction(1, 2))
    with precision(BITS):
        return arb(2).sqrt() * rational_ball(2 * risk).erfcinv()


def standard_errors(z: Any, skewness: Any, shots: Any) -> Any:
    """How many standard errors the bound lies above the mean, for balls or for floats.

    The second term is Cornish and Fisher's for a studentised mean. The third stands for the next
    order, with room for the error of the skewness itself.
    """
    a = skewness / shots**0.5
    return z + a * (2 * z * z + 1) / 6 + 2 * a * a * z * (z * z + 1) / 3
