"""One step of a proof written out: a minor, a witness or a merge."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations_with_replacement
from math import prod
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.balls import Interval, Rectangle
from flintcv.indices import row_number
from flintcv.monomials import Monomial
from flintcv.partitions import Blocks
from flintcv.proof import observables
from flintcv.proof.observables import FIXED, Observable
from flintcv.proof.quadratures import Vectors, merge_terms
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f
from flintcv.typeset import notation, polynomial, symbolic
from flintcv.typeset.blocks import Math, counted, listed
from flintcv.typeset.formulas import symbols

Json = Mapping[str, Any]

_MAX_MATRIX_ROWS = 8
_MAX_EXPANDED_ROWS = 3
_MAX_ENTRY_TERMS = 12
_MAX_WITNESS_ROWS = 30
_MAX_VECTORS = 3
_MAX_FREE_TERMS = 4
_MAX_ROWS_NAMED = 24
_MATRIX_POINTS = 330
_MATRIX_CHARACTERS = 84


@dataclass
class Reader:
    """What the steps that are written out need, and what a reader needs to follow them."""

    premises: Json
    modes: int
    moments: set[Monomial] = field(default_factory=set)
    entries: set[tuple[int, int]] = field(default_factory=set)
    """Of the covariance, from 0."""
    digits: int = f.DIGITS

    def bounds(self, monomial: Monomial) -> Rectangle:
        given = self.premises.get("moments", {}).get(monomials.name(monomial))
        parts = (given[key] if given else ("0", "0") for key in ("re", "im"))
        return Rectangle(*(Interval(*map(Fraction, part)) for part in parts))

    def size(self, monomial: Monomial) -> Fraction:
        ends = (end for part in self.bounds(monomial) for end in part)
        return max(map(abs, ends)) if monomial else Fraction(1)

    def needs(self, size: Fraction, upper: str) -> int:
        digits = f.digits_for(size, -Fraction(upper))
        self.digits = max(self.digits, digits)
        return digits


def minor(step: Json, reader: Reader) -> Iterator[b.Block]:
    rows = [monomials.parse(row) for row in step["rows"]]
    result = determinant(step) + symbols(" < 0")
    lead = ["Transpose ", modes_named(step["transpose"]), " and take ", _rows(rows, reader.modes)]
    matrix = _small_matrix(rows, step["transpose"])
    if matrix is None:
        size = f"{len(rows)} × {len(rows)}"
        yield b.Paragraph([lead, f". The {size} matrix is too long to print. The premises give"])
        yield b.Formula([result])
        return
    named = {moment for row in matrix for entry in row for _, moment in entry if moment}
    reader.moments |= {min(moment, monomials.adjoint(moment)) for moment in named}
    diagonal = (sum(w * reader.size(m) for w, m in row[k]) for k, row in enumerate(matrix))
    reader.needs(Fraction(prod(diagonal)), step["upper"])
    yield b.Paragraph([lead, ":"])
    yield from _matrix(matrix)
    terms = symbolic.expand(matrix) if len(rows) <= _MAX_EXPANDED_ROWS else []
    latex = polynomial.folded(terms, polynomial.LATEX)
    if terms and len(latex) <= 10 and max(map(polynomial.points, latex)) <= _MATRIX_POINTS:
        summands = map(Math, polynomial.folded(terms, polynomial.TEXT), latex)
        yield b.Formula([symbols("det M ="), *summands])
    yield b.Formula([result])


def determinant(step: Json, name: str = "det M") -> Math:
    value = f.bounds(step["lower"], step["upper"])
    return symbols(f"{name} {'in' if value.text.startswith('[') else '='} ") + value


def witness(step: Json, reader: Reader, joined: Blocks | None = None) -> Iterator[b.Block]:
    """`joined` holds the blocks before the step, if it is a merge."""
    if step["premise"] == "covariance":
        return _on_quadratures(step, reader, joined)
    return _on_monomials(step, reader, joined)


def modes_named(modes: Sequence[int]) -> b.Line:
    return ["mode " if len(modes) == 1 else "modes ", f.mode_list(modes)]


def observable_blocks(name: str, observable: Observable, step: Json, reader: Reader) -> b.Block:
    terms = f.observable_terms(observable)
    if step["premise"] == "moments" and len(terms) <= f.MAX_TERMS:
        reader.moments |= observable.keys() - {monomials.ONE}
        sizes = ((abs(u) + abs(v)) * reader.size(m) for m, (u, v) in observable.items())
        reader.needs(sum(sizes, Fraction(0)), step["upper"])
    return b.Formula(f.equation(symbols(name), terms))


def source(step: Json, fixed: Observable, reader: Reader) -> b.Line:
    """The start of a sentence that ends in the step's bound."""
    if step["premise"] != "means":
        return "Throughout the premises, "
    rest = {monomial: weights for monomial, weights in fixed.items() if monomial}
    for number, bound in enumerate(reader.premises["means"]["bounds"], 1):
        if len(bound["observable"]) == len(rest) and (
            observables.read_observable(bound["observable"]) == rest
        ):
            return [
                f"By statistical bound {number}, its part without a constant is at most ",
                f.above(bound["upper"]),
                ". So, statistically, ",
            ]
    return "By the statistical bounds, "


def _rows(rows: Sequence[Monomial], modes: int) -> b.Line:
    numbers = [str(row_number(row, modes)) for row in rows] if len(rows) <= 8 else []
    known = f" (numbers {', '.join(numbers)})" if 0 < len("".join(numbers)) <= 40 else ""
    return ["the rows ", listed([f.operator(row) for row in rows], _MAX_ROWS_NAMED), known]


def _small_matrix(rows: list[Monomial], transpose: list[int]) -> list[list[symbolic.Entry]] | None:
    # Reordering a row with itself gives the most terms.
    longest = max(prod(k + 1 for _, k, _ in row) for row in rows)
    if len(rows) > _MAX_MATRIX_ROWS or longest > _MAX_ENTRY_TERMS:
        return None
    return [[monomials.entry(row, column, set(transpose)) for column in rows] for row in rows]


def _matrix(matrix: list[list[symbolic.Entry]]) -> Iterator[b.Block]:
    cells = [[Math(notation.entry_text(e), notation.entry_latex(e)) for e in row] for row in matrix]
    columns = list(zip(*cells, strict=True))
    wide = sum(max(polynomial.points(cell.latex) for cell in column) + 10 for column in columns)
    long = sum(max(len(cell.text) for cell in column) + 3 for column in columns)
    if wide <= _MATRIX_POINTS and long <= _MATRIX_CHARACTERS:
        yield b.Matrix(symbols("M"), cells)
        return
    items: list[b.Line] = []
    for j, row in enumerate(matrix):
        entries = []
        for k in range(j, len(row)):
            terms = [(Fraction(w), Fraction(0), f.moment(m) if m else None) for w, m in row[k]]
            name = Math(f"M{j + 1}{k + 1}", f"M_{{{j + 1}{k + 1}}}")
            first, *others = f.equation(name, terms)
            entries.append(sum((symbols(" ") + piece for piece in others), first))
        items.append(b.joined(entries, "; "))
    yield b.Bullets([*items, "The entries below the diagonal are the conjugates of these."])


def _on_quadratures(step: Json, reader: Reader, joined: Blocks | None) -> Iterator[b.Block]:
    vectors, unit, count = Vectors.of_step(step), step["denominator"], len(step["vectors"])
    w = {mode + 1: value for mode, value in sorted(vectors.commutators.items()) if value}
    if joined:
        least = Fraction(-merge_terms(w, joined.name, *step["blocks"]), unit**2)
        right = Math("w_A - w_B - sum_C |w_C|", r"w_A - w_B - \textstyle\sum_C \lvert w_C \rvert")
    else:
        transposed = set(step["transpose"])
        least = Fraction(sum(-v if j in transposed else v for j, v in w.items()), unit**2)
        right = Math("sum_j s_j w_j", r"\textstyle\sum_j s_j w_j")
    is_long = len(vectors.rows) > _MAX_ROWS_NAMED
    lead = [] if joined else ["Transpose ", modes_named(step["transpose"]), ". "]
    yield b.Paragraph([lead, _take(count, len(vectors.rows), "quadrature")])
    for k, vector in enumerate(step["vectors"][:_MAX_VECTORS], 1):
        for letter, part in zip("uv", (vector["re"], vector["im"]), strict=True):
            pairs = zip(part, vectors.rows, strict=True)
            terms = [(Fraction(c, unit), Fraction(0), f.quadrature(row)) for c, row in pairs]
            name = symbols(letter + f"_{k}" * (count > 1))
            yield b.Formula(f.equation(name, terms, 6 if is_long else f.MAX_TERMS))
    if not is_long:
        for part in vectors.parts.tolist():
            used = sorted(row for row, c in zip(vectors.rows, part, strict=True) if c)
            reader.entries.update(combinations_with_replacement(used, 2))
    digits = reader.needs(abs(least), step["upper"])
    variances = "Var u + Var v" if count == 1 else "sum_k (Var u_k + Var v_k)"
    shown = [
        Math(f"w_{j}", f"w_{{{j}}}") + _value(Fraction(value, unit**2))
        for j, value in list(w.items())[:12]
    ]
    commutators = ["The commutators give ", b.joined(shown), ". "] if 0 < len(w) <= 12 else []
    premise = "If a cut that parts the two blocks were PPT" if joined else "If the cut were PPT"
    yield b.Paragraph([commutators, f"{premise}, the state would obey"])
    yield b.Formula([symbols(f"{variances} >="), right, _floor(least, digits) + symbols(".")])
    most = symbols(f"{variances} <= ") + f.above(least + Fraction(step["upper"]), digits)
    yield b.Paragraph(["Throughout the premises, however, ", most, ", and so ", _bound(step), "."])


def _on_monomials(step: Json, reader: Reader, joined: Blocks | None) -> Iterator[b.Block]:
    given = observables.read_witness(step)
    count, unit = len(given.vectors), given.denominator
    lead = [] if joined else ["Transpose ", modes_named(step["transpose"]), ". "]
    yield b.Paragraph([lead, _take(count, len(given.rows), "exchanged row")])
    for k, vector in enumerate(given.vectors[:_MAX_VECTORS], 1):
        terms = [
            (Fraction(re, unit), Fraction(im, unit), f.operator(row) if row else None)
            for (re, im), row in zip(vector, given.rows, strict=True)
        ]
        yield b.Formula(f.equation(symbols("f" + f"_{k}" * (count > 1)), terms, 12))
    statistical = "By the statistical bounds, " if step["premise"] == "means" else None
    if len(given.rows) > _MAX_WITNESS_ROWS or max(map(monomials.degree, given.rows)) > 8:
        yield b.Paragraph([statistical or "Throughout the premises, ", _bound(step), "."])
        return
    if joined:
        names = {mode: joined.name(mode) for mode in monomials.modes_of(given.rows)}
        minus = [mode for mode, name in names.items() if name == step["blocks"][1]]
        free = {mode: name for mode, name in names.items() if name not in step["blocks"]}
        parts = observables.expand(given, minus, free)
    else:
        parts = observables.expand(given, step["transpose"])
    signed = sorted((sorted(signs), terms) for signs, terms in parts.items() if signs and terms)
    yield b.Paragraph("In normally ordered moments,")
    yield observable_blocks("Q_0" if signed else "Q", parts[FIXED], step, reader)
    if signed:
        yield b.Paragraph(
            [
                *("is the part of ", symbols("Q"), " with no free sign. It has "),
                f"{counted(len(signed), 'part')} with free signs, each named here by the lowest "
                "modes of their blocks" + ", which begin" * (len(signed) > _MAX_FREE_TERMS) + ":",
            ]
        )
        for signs, observable in signed[:_MAX_FREE_TERMS]:
            yield observable_blocks(f"Q({', '.join(map(str, signs))})", observable, step, reader)
        opening = [statistical or "Throughout the premises, ", "whatever the free signs, "]
        yield b.Paragraph([opening, _bound(step), "."])
    else:
        yield b.Paragraph([source(step, parts[FIXED], reader), _bound(step), "."])


def _take(vectors: int, rows: int, noun: str) -> str:
    if vectors == 1:
        return f"On {counted(rows, noun)}, take"
    which = f", of which the first {_MAX_VECTORS} are" if vectors > _MAX_VECTORS else ":"
    return f"On {counted(rows, noun)}, sum over {vectors:,} operators{which}"


def _bound(step: Json) -> Math:
    return f.at_most("Q", step["upper"]) + symbols(" < 0")


def _value(value: Fraction) -> Math:
    sign, size = f.equation(symbols(""), [(value, Fraction(0), None)])
    return sign + symbols(" ") + size


def _floor(value: Fraction, digits: int) -> Math:
    low = f.below(value, digits)
    return symbols("= " if Fraction(low.text) == value else ">= ") + low
