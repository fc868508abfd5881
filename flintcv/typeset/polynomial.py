"""A real polynomial in moments, written with conjugates folded and broken into lines.

LaTeX does not break displayed formulas, so their widths are estimated here, in points.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from flintcv import monomials
from flintcv.monomials import Monomial
from flintcv.typeset import notation
from flintcv.typeset.symbolic import Entry, Term

LINE_POINTS = 200  # a column of REVTeX has 246, and the left side of the equation needs the rest
LINES_IN_A_BLOCK = 200  # TeX holds a whole align* in its memory


@dataclass(frozen=True)
class Notation:
    """How text or LaTeX writes a moment, and its templates for |z|, a power and Re z."""

    moment: Callable[[Monomial], str]
    modulus: str
    power: str
    real_part: str


TEXT = Notation(notation.moment_text, "|{}|", "{}^{}", "Re({})")
LATEX = Notation(
    notation.moment_latex, r"\lvert{}\rvert", "{}^{{{}}}", r"\operatorname{{Re}}\bigl({}\bigr)"
)


def folded(terms: Iterable[Term], style: Notation) -> list[str]:
    """The signed summands, with z z* as |z|^2 and each conjugate pair of terms as 2 Re(...).

    The polynomial must be real, as a Hermitian determinant is: then the conjugate of each term is
    there too, with the same coefficient, and only the first of the two is written.
    """
    adjoint, moment = cache(monomials.adjoint), cache(style.moment)

    def power(base: str, exponent: int) -> str:
        return base if exponent == 1 else style.power.format(base, exponent)

    written = []
    conjugates: set[tuple[Monomial, ...]] = set()
    for coefficient, moments in terms:
        if tuple(sorted(moments)) in conjugates:
            continue
        conjugates.add(tuple(sorted(map(adjoint, moments))))
        counts = Counter(moments)
        real, unpaired = [], []
        for one, count in counts.items():
            other = adjoint(one)
            if one == other:
                real.append(power(moment(one), count))
                continue
            pairs = min(count, counts[other])
            if pairs and one < other:
                real.append(power(style.modulus.format(moment(one)), 2 * pairs))
            if count > pairs:
                unpaired.append(power(moment(one), count - pairs))
        if unpaired:
            real.append(style.real_part.format(" ".join(unpaired)))
        written.append((2 * coefficient if unpaired else coefficient, real))
    return notation.summands(written)


def filled(words: Iterable[str], width: float, size: Callable[[str], float] = len) -> list[str]:
    """Lines of whole words, each line as full as the width allows."""
    lines: list[list[str]] = []
    room, gap = 0.0, size(" ")
    for word in words:
        length = size(word)
        if not lines or length > room:
            lines.append([])
            room = width
        lines[-1].append(word)
        room -= length + gap
    return [" ".join(line) for line in lines]


def equation_lines(left: str, summands: Sequence[str]) -> list[str]:
    """The lines of an alignment for `left` = the sum. A term longer than a line is broken too."""
    words: list[str] = []
    for summand in summands:
        if points(summand) <= LINE_POINTS:
            words.append(summand)
        else:
            parts = filled(_FACTOR_GAP.split(summand), LINE_POINTS - 15, points)
            words += [parts[0], *(rf"\times {part}" for part in parts[1:])]
    first, *others = filled(words, LINE_POINTS, points)
    return [f"{left} ={{}}& {first}", *(f"& {line}" for line in others)]


def matrix_lines(matrix: Sequence[Sequence[Entry]]) -> list[str]:
    """M as a matrix if it fits the page, and otherwise entry by entry."""
    cells = [[notation.entry_latex(entry) for entry in row] for row in matrix]
    if sum(max(map(points, column)) + 10 for column in zip(*cells, strict=True)) <= LINE_POINTS:
        body = " \\\\\n".join(" & ".join(row) for row in cells)
        return [f"M ={{}}& \\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}"]
    lines = [r"M_{kj} ={}& M_{jk}^{*}"]
    for j, row in enumerate(cells):
        for k in range(j, len(row)):
            lines += equation_lines(f"M_{{{j + 1}{k + 1}}}", re.split(r" (?=\+)", row[k]))
    return lines


def displayed(lines: Sequence[str]) -> str:
    """Aligned lines that may run over pages, with amsmath alone."""
    blocks = (
        " \\displaybreak[0]\\\\\n".join(lines[start : start + LINES_IN_A_BLOCK])
        for start in range(0, len(lines), LINES_IN_A_BLOCK)
    )
    return "\n".join(f"\\begin{{align*}}\n{block}\n\\end{{align*}}" for block in blocks)


_FACTOR_GAP = re.compile(r"(?<![-+\d]) (?=\\langle|\\lvert|\\operatorname)")
_POINTS = {
    "a_": 5.8, r"\langle": 7.8, r"\lvert": 5.6, r"\operatorname": 23.0, r"\times": 12.3,
    "+": 12.3, "-": 12.3, r"\dagger ": 3.8, r"\geq": 13.4, r"\rvert^": 0.5,
}  # fmt: skip


def points(latex: str) -> float:
    """About how wide our own formulas are set, at 10 points. It errs on the wide side."""
    digits = sum(map(latex.count, "0123456789"))
    return 4.5 * digits + sum(latex.count(piece) * width for piece, width in _POINTS.items())
