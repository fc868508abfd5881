"""What `minor` and `negative_minors` return."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import exact_text, round_up
from flintcv.typeset.display import Columns, Displayed, Lead, Part, Sentences

_SIGNS = {-1: "negative", 0: "zero", 1: "positive", None: "undecided"}
_SHORT = 24  # characters, up to which a fraction is easier to read than a decimal


@dataclass(frozen=True, repr=False)
class Minor(Displayed):
    """Proved bounds on a principal minor.

    Attributes:
        rows: The numbers of its rows.
        monomials: The monomials of these rows.
        lower: A lower bound. For data, it holds throughout their error bars.
        upper: An upper bound, likewise.
        exact: The value, if it was found as a fraction, or else None.
        sign: −1, 0 or 1, or None if the bounds do not tell it.
    """

    rows: list[int]
    monomials: list[str]
    lower: Fraction
    upper: Fraction
    exact: Fraction | None
    sign: int | None

    def to_json(self) -> dict[str, Any]:
        exact = self.exact
        return {
            "rows": self.rows,
            "monomials": self.monomials,
            "lower": exact_text(self.lower),
            "upper": exact_text(self.upper),
            "exact": None if exact is None else _fraction_text(exact),
            "sign": self.sign,
        }

    def __repr__(self) -> str:
        bound = self._short_value or f"at most {round_up(self.upper, 6)}"
        return f"<Minor on the rows {_numbers(self.rows)}: {_SIGNS[self.sign]}, {bound}>"

    @property
    def _short_value(self) -> str | None:
        text = None if self.exact is None else _fraction_text(self.exact)
        return text if text and len(text) <= _SHORT else None

    def _lines(self, exact: str | None) -> list[list[str]]:
        lines = {
            "rows": f"{_numbers(self.rows)}  ({', '.join(self.monomials)})",
            "lower": exact_text(self.lower),
            "upper": exact_text(self.upper),
            "exact": exact,
            "sign": _SIGNS[self.sign],
        }
        return [[name, value] for name, value in lines.items() if value]

    def _text(self, width: int = 100) -> str:
        lines = self._lines(self.to_json()["exact"])
        return "\n".join(f"{name:<7}{value}" for name, value in lines)

    def _parts(self) -> Iterator[Part]:
        yield Columns([list(row) for row in zip(*self._lines(self._short_value), strict=True)])


@dataclass(frozen=True, repr=False)
class NegativeMinors(Displayed):
    """The outcome of examining every minor of one size.

    Attributes:
        negative: The minors that are proved negative.
        undecided: The rows of each minor that may be zero, or that lacks a moment.
        examined: The number of minors.
    """

    negative: list[Minor]
    undecided: list[list[int]]
    examined: int

    def to_json(self) -> dict[str, Any]:
        negative = [one.to_json() for one in self.negative]
        return {"negative": negative, "undecided": self.undecided, "examined": self.examined}

    def __repr__(self) -> str:
        return f"<NegativeMinors: {len(self.negative):,} of {self.examined:,}>"

    def _parts(self) -> Iterator[Part]:
        yield Lead(f"{len(self.negative):,} of the {self.examined:,} minors are proved negative.")
        rows = [
            [_numbers(m.rows), m._short_value or exact_text(m.upper), ", ".join(m.monomials)]
            for m in self.negative
        ]
        yield Columns([["rows", "at most", "operators"], *rows] if rows else [])
        if count := len(self.undecided):
            opening = f"{count:,} more are undecided, as they may be zero or lack a moment:"
            yield Sentences([opening, "  ".join(map(_numbers, self.undecided))])


def _numbers(rows: list[int]) -> str:
    return ",".join(map(str, rows))


def _fraction_text(value: Fraction) -> str | None:
    """None if it has more digits than Python's `Fraction` would read back."""
    return str(value) if max(abs(value.numerator), value.denominator) < 10**4000 else None
