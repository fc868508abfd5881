"""The functions of docs/state-files.md, on their principal branches."""

from collections.abc import Callable
from typing import Any

import gmpy2
from gmpy2 import mpq, mpz

from ..values import need
from .numbers import (
    HALF,
    ONE,
    ZERO,
    I,
    Interval,
    Number,
    Surd,
    around,
    enclosed,
    imag,
    inverse,
    joined,
    norm,
    paid,
    real,
    sign,
    spend,
    surd,
)

PI = Surd({(1, 1): ONE})
COSINE_SQUARED = {0: ONE, 30: mpq(3, 4), 45: HALF, 60: mpq(1, 4), 90: ZERO}  # by degrees


def _bounds(x: Number) -> Interval:
    """The argument of one of MPFR's functions, which is paid for here."""
    bounds = enclosed(x)
    need(max(-bounds.lower, bounds.upper).as_mantissa_exp()[1] < 4000, "a value is too large")
    spend(10 + bounds.upper.precision**2 // 40_000)
    return bounds


def _rising(function: Callable[[Any], Any], x: Number) -> Number:
    x = _bounds(x)
    return Interval(around(function(x.lower)).lower, function(x.upper))


def _cos(x: Number, lag: int = 0) -> Number:
    """cos(x − lag) for a real x and a lag of 0 or 90 degrees. Its slope is at most 1."""
    if type(degrees := x * inverse(PI) * 180 - lag) is mpq:
        degrees = abs((degrees + 180) % 360 - 180)
        if (square := COSINE_SQUARED.get(min(degrees, 180 - degrees))) is not None:
            return sqrt(square) if degrees < 90 else -sqrt(square)
    x = _bounds(x)
    width = x.upper - x.lower
    return around((gmpy2.sin if lag else gmpy2.cos)(x.lower)) + Interval(-width, width)


def _argument(z: Number) -> Number:
    """In (−π, π]."""
    x, y = real(z), imag(z)
    if not y:
        return ZERO if sign(x) > 0 else PI
    if enclosed(x).lower > 0:
        return _rising(gmpy2.atan, y * inverse(x))
    return PI * HALF * sign(y) - _rising(gmpy2.atan, x * inverse(y))


def sqrt(z: Number) -> Number:
    if imag(z):
        return exp(log(z) * HALF)
    if sign(z) <= 0:
        return I * sqrt(-z) if z else ZERO
    if type(z) is not mpq:
        return _rising(gmpy2.sqrt, z)
    # √(p/q) = √(pq)/q. Taking squares out of the root lets more terms cancel exactly.
    inside, outside = z.numerator * z.denominator, mpz(1)
    spend(20 + inside.bit_length() // 10)
    for factor in range(2, 100):
        while inside % factor**2 == 0:
            inside, outside = inside // factor**2, outside * factor
    if gmpy2.is_square(inside):
        inside, outside = 1, outside * gmpy2.isqrt(inside)
    return surd([(mpq(outside, z.denominator), inside, 0)])


def exp(z: Number) -> Number:
    modulus = _rising(gmpy2.exp, real(z)) if real(z) else ONE
    return modulus * joined(_cos(imag(z)), _cos(imag(z), 90)) if imag(z) else modulus


def log(z: Number) -> Number:
    need(sign(square := norm(z)), "there is a logarithm of zero")
    return joined(ZERO if square == 1 else _rising(gmpy2.log, square) * HALF, _argument(z))


def cosh(z: Number) -> Number:
    x, y = real(z), imag(z)
    return joined((exp(x) + exp(-x)) * HALF * _cos(y), (exp(x) - exp(-x)) * HALF * _cos(y, 90))


def sinh(z: Number) -> Number:
    x, y = real(z), imag(z)
    return joined((exp(x) - exp(-x)) * HALF * _cos(y), (exp(x) + exp(-x)) * HALF * _cos(y, 90))


def asin(z: Number) -> Number:
    root = sqrt(1 - z * z)
    return -I * log(I * z + root) if imag(z) or imag(root) else _argument(joined(root, z))


def atan(z: Number) -> Number:
    return I * HALF * (log(1 - I * z) - log(1 + I * z)) if imag(z) else _argument(joined(ONE, z))


def power(z: Number, w: Number) -> Number:
    """z^w, by repeated squaring if 2w is an integer."""
    if type(w) is not mpq or w.denominator > 2 or abs(w) > 1000:
        return exp(w * log(z))
    z, result = sqrt(z) if w.denominator == 2 else z, ONE
    for digit in f"{int(abs(w.numerator)):b}":
        result = paid(result * result * (z if digit == "1" else ONE))
    return inverse(result) if w < 0 else result


FUNCTIONS: dict[str, Callable[[Number], Number]] = {
    "sqrt": sqrt,
    "exp": exp,
    "log": log,
    "log10": lambda z: log(z) * inverse(log(mpq(10))),
    "abs": lambda z: sqrt(norm(z)),
    "conj": lambda z: joined(real(z), -imag(z)),
    "cos": lambda z: cosh(I * z),
    "sin": lambda z: -I * sinh(I * z),
    "tan": lambda z: -I * sinh(I * z) * inverse(cosh(I * z)),
    "cosh": cosh,
    "sinh": sinh,
    "tanh": lambda z: sinh(z) * inverse(cosh(z)),
    "acos": lambda z: PI * HALF - asin(z),
    "asin": asin,
    "atan": atan,
    "acosh": lambda z: log(z + sqrt(z + 1) * sqrt(z - 1)),
    "asinh": lambda z: log(z + sqrt(z * z + 1)),
    "atanh": lambda z: (log(1 + z) - log(1 - z)) * HALF,
}
