"""The premise `scatter`: errors that go together."""

from collections.abc import Iterable
from operator import mul
from typing import Any

from gmpy2 import isqrt, lcm, mpq

from . import values as read
from .values import Exact, fields, need, show
from .work import PER_NUMBER, Work


class Scatter:
    """`denominator` times each named number is within a radius of centre + Σ_b t_b axis_b.

    One t serves all numbers. It has |t_b| ≤ 1 for a box, and Σ t_b² ≤ 1 for an ellipsoid.
    """

    def __init__(self, value: Any, work: Work) -> None:
        shape, denominator, numbers = fields(value, "shape denominator numbers")
        need(shape in ("box", "ellipsoid"), f"unknown shape {show(shape)}")
        need(type(numbers) is dict, "numbers must be an object")
        self.is_box, self.denominator = shape == "box", read.positive(denominator, "denominator")
        self.numbers, self.work, self.bits = numbers, work, denominator.bit_length()
        self.length = len(read.items(next(iter(numbers.values()), [0, 0]), "a number", 2))
        for row in numbers.values():
            read.integers(row, "a number", self.length, self.length)
            need(row[1] >= 0, "a radius is negative")
            self.bits = max(self.bits, max(map(abs, row)).bit_length())
            work.earn(PER_NUMBER * len(row))

    def tightened(self, bound: Exact, terms: Iterable[tuple[str, Exact]]) -> Exact:
        """The lesser of `bound` and the worst case of Σ weight · number, if all are named here."""
        used = [(self.numbers.get(name), mpq(weight)) for name, weight in terms if weight]
        if not used or any(row is None for row, _ in used):
            return bound
        unit = 1
        for _, weight in used:
            unit = lcm(unit, weight.denominator)
            self.work.spend(1 + self.length // 4, self.bits + unit.bit_length())
        weights = [(weight * unit).numerator for _, weight in used]
        self.work.spend(len(used) * self.length // 4, max(map(abs, weights)).bit_length())
        centres, radii, *axes = zip(*(row for row, _ in used), strict=True)
        moves = [sum(map(mul, weights, axis)) for axis in axes]
        reach = sum(map(abs, moves)) if self.is_box else isqrt(sum(map(mul, moves, moves))) + 1
        worst = sum(map(mul, weights, centres)) + sum(map(mul, map(abs, weights), radii)) + reach
        return min(bound, mpq(worst, unit * self.denominator))
