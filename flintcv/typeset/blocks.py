"""The document that a proof log is, before it is set as text, Markdown or LaTeX.

A plain string is never trusted: every renderer escapes it. Only `Math` is passed through, and it
is made of our own symbols and of numbers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Math:
    """One formula, written both as plain text and as LaTeX for math mode."""

    text: str
    latex: str

    def __add__(self, other: "Math") -> "Math":
        return Math(self.text + other.text, self.latex + other.latex)


@dataclass(frozen=True)
class Code:
    """Literal text, such as a user's file name."""

    text: str


Span = str | Math | Code
Line = Span | Sequence["Line"]


@dataclass(frozen=True)
class Heading:
    text: Line
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Line


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Line]


@dataclass(frozen=True)
class TableBlock:
    header: Sequence[Line]
    rows: Sequence[Sequence[Line]]
    is_narrow: bool = False
    """Whether two halves of it fit side by side on a wide page."""

    def side_by_side(self) -> "TableBlock":
        """The table as a wide page shows it."""
        if not self.is_narrow:
            return self
        half = -(-len(self.rows) // 2)
        right = [*self.rows[half:], [""] * len(self.header)]
        rows = [(*one, *two) for one, two in zip(self.rows[:half], right, strict=False)]
        return TableBlock([*self.header, *self.header], rows)


@dataclass(frozen=True)
class Formula:
    """A displayed formula, whose lines may break between its pieces."""

    pieces: Sequence[Math]


@dataclass(frozen=True)
class Matrix:
    name: Math
    cells: Sequence[Sequence[Math]]


@dataclass(frozen=True)
class Command:
    """A shell command, as its unquoted words."""

    words: Sequence[str]


Block = Heading | Paragraph | Bullets | TableBlock | Formula | Matrix | Command


@dataclass(frozen=True)
class Document:
    title: Line
    blocks: Sequence[Block]
    notes: Sequence[Block] = ()
    """What follows for the author, and does not belong in a manuscript."""


def spans(line: Line) -> list[Span]:
    """The pieces of a line, however deeply they are nested."""
    if isinstance(line, str | Math | Code):
        return [line]
    return [span for part in line for span in spans(part)]


def joined(items: Iterable[Line], separator: str = ", ") -> list[Line]:
    return [part for item in items for part in (separator, item)][1:]


def listed(items: Sequence[Line], most: int, separator: str = ", ") -> list[Line]:
    """The first few items, and how many are left out."""
    more = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return joined([*items[:most], *more], separator)


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as '1 mode' or '1,024 modes'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def plain(line: Line) -> str:
    """The line as text, with nothing escaped."""
    return "".join(span if isinstance(span, str) else span.text for span in spans(line))
