"""The `moments` premise: writing it, reading it back and comparing it with a state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.balls import Interval, Rectangle, rising_bits
from flintcv.arithmetic.decimals import exact_text, magnitude, round_down, round_up
from flintcv.monomials import Monomial
from flintcv.states.sources.measured import MomentTable
from flintcv.states.sources.source import Source
from flintcv.states.state import State

Step = dict[str, Any]
Bounds = Mapping[Monomial, Rectangle]

PADDING = Fraction(1, 10**6)
"""The share by which a computed error bar is widened, so that a recomputed one fits inside."""

_MAX_EXACT_BITS = 1_000


@dataclass(frozen=True)
class Proof:
    """A step of a certificate, with the bounds on moments that it rests on."""

    step: Step
    moments: Bounds = field(default_factory=dict)


def stated_bounds(source: Source, monomial: Monomial, digits: int = 28) -> Rectangle:
    """Bounds on a canonical moment, as short rationals with the true value strictly inside.

    A table's own bounds, and exact values, stand as they are.
    """
    bounds = source.bounds(monomial)
    if isinstance(source, MomentTable):
        return bounds
    return Rectangle(*(outward(part, digits, source.measured) for part in bounds))


def outward(interval: Interval, digits: int, is_error_bar: bool = False) -> Interval:
    lower, upper = interval
    if (
        lower == upper
        and max(lower.numerator, lower.denominator, key=abs).bit_length() < _MAX_EXACT_BITS
    ):
        return interval
    exponent = magnitude(max(-lower, upper)) - digits + 1
    if lower != upper:
        exponent = max(exponent, magnitude(upper - lower) - (7 if is_error_bar else 0))
    grid = Fraction(10) ** max(exponent, -1_900)
    room = interval.radius * PADDING if is_error_bar else 0
    return Interval(
        (ceil((lower - room) / grid) - 1) * grid, (floor((upper + room) / grid) + 1) * grid
    )


def narrowest(proofs: Iterable[Proof]) -> dict[Monomial, Rectangle]:
    """All the proofs' bounds. Where two bound one moment, both hold, and so their overlap."""
    merged: dict[Monomial, Rectangle] = {}
    for proof in proofs:
        for monomial, bounds in proof.moments.items():
            known = merged.setdefault(monomial, bounds)
            if known is not bounds and known != bounds:
                merged[monomial] = Rectangle(*map(_overlap, known, bounds))
    return merged


def moments_premise(bounds: Bounds) -> dict[str, Any]:
    return {
        monomials.name(monomial): {
            "re": [exact_text(end) for end in bounds[monomial].re],
            "im": [exact_text(end) for end in bounds[monomial].im],
        }
        for monomial in sorted(bounds, key=monomials.row_order)
    }


def read_moments_premise(premise: Mapping[str, Any]) -> dict[Monomial, Rectangle]:
    """Of a premise that the checker has accepted."""
    return {
        monomials.parse(name): Rectangle(
            *(Interval(*map(Fraction, parts[key])) for key in ("re", "im"))
        )
        for name, parts in premise.items()
    }


def moments_mismatch(state: State, stated: Bounds) -> str | None:
    """None if the state's moments are proved to lie within the bounds; else what is wrong."""
    pending = list(stated)
    for bits in rising_bits(state.bits):
        with state.at(bits) as source:
            found = {monomial: source.bounds(monomial) for monomial in pending}
        pending = [m for m in pending if not all(map(Interval.contains, stated[m], found[m]))]
        apart = [m for m in pending if not all(map(Interval.meets, stated[m], found[m]))]
        if apart or not pending:
            break
    if not pending:
        return None
    monomial = (apart or pending)[0]
    return not_contained(monomial, found[monomial], stated[monomial])


def not_contained(monomial: Monomial, found: Rectangle, stated: Rectangle) -> str:
    return (
        f"<{monomials.name(monomial)}> is in {_text(found)}, "
        f"which the premise {_text(stated)} does not contain"
    )


def _overlap(first: Interval, second: Interval) -> Interval:
    return Interval(max(first.lower, second.lower), min(first.upper, second.upper))


def _text(bounds: Rectangle) -> str:
    re, im = (f"[{round_down(part.lower, 12)}, {round_up(part.upper, 12)}]" for part in bounds)
    return f"{re} + {im}i" if any(bounds.im) else re
