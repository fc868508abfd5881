"""The bounds that the steps of a proof log rest on."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.decimals import exact_text
from flintcv.export.logs.steps import Reader
from flintcv.proof.observables import read_observable
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f
from flintcv.typeset.blocks import Code, counted
from flintcv.typeset.escaping import shortened
from flintcv.typeset.formulas import symbols

Json = Mapping[str, Any]

_MAX_MOMENTS = 54
_MAX_ENTRIES = 72
_MAX_BOUNDS = 18


def premises_section(reader: Reader) -> Iterator[b.Block]:
    """To be made after the steps, which tell the reader what they use."""
    premises = reader.premises
    yield b.Heading("Statistical premises" if "means" in premises else "Premises")
    if "means" in premises:
        yield from _means(premises["means"])
    if "moments" in premises:
        yield from _moments(reader)
    if "covariance" in premises:
        yield from _covariance(reader)
    if "levels" in premises:
        yield b.Paragraph("These moments are those after the higher Fock levels are reset.")
    if "efficiency" in premises:
        yield b.Paragraph("The detectors' loss has been undone in these bounds.")


def _moments(reader: Reader) -> Iterator[b.Block]:
    stated = reader.premises["moments"]
    used = [
        m for m in sorted(reader.moments, key=monomials.row_order) if monomials.name(m) in stated
    ]
    total = f"The certificate bounds {counted(len(stated), 'moment')}"
    yield b.Paragraph([total, _which(len(used), len(stated), _MAX_MOMENTS)])
    shown = {monomial: reader.bounds(monomial) for monomial in used[:_MAX_MOMENTS]}
    if not shown:
        return
    if not any(any(bounds.im) for bounds in shown.values()):
        pairs = [(f.moment(m), f.bounds(*bounds.re, reader.digits)) for m, bounds in shown.items()]
        yield _side_by_side(["moment", "bounds"], pairs)
        yield b.Paragraph("These moments are real, and so equal to those of their adjoints.")
        return
    rows = [
        [f.moment(m), *(f.bounds(*part, reader.digits) for part in bounds)]
        for m, bounds in shown.items()
    ]
    yield b.TableBlock(["moment", "real part", "imaginary part"], rows)
    yield b.Paragraph("The moment of an adjoint is the complex conjugate.")


def _covariance(reader: Reader) -> Iterator[b.Block]:
    premise = reader.premises["covariance"]
    unit = Fraction(premise["vacuum"]) * premise["denominator"]
    used = sorted(e for e in premise["entries"] if (e[0] - 1, e[1] - 1) in reader.entries)
    units = "" if Fraction(premise["vacuum"]) == 1 else ", rescaled here so that the vacuum has 1"
    total = len(premise["entries"])
    yield b.Paragraph(
        [
            f"The certificate bounds {counted(total, 'entry', 'entries')} of the covariance ",
            *(symbols("V"), ", the symmetrised second moments about the mean", units),
            _which(len(used), total, _MAX_ENTRIES),
        ]
    )
    pairs = [
        (f.covariance_entry(i - 1, j - 1), f.bounds(low / unit, high / unit, reader.digits))
        for i, j, low, high in used[:_MAX_ENTRIES]
    ]
    if pairs:
        yield _side_by_side(["entry", "bounds"], pairs)


def _means(means: Json) -> Iterator[b.Block]:
    bounds = means["bounds"]
    percent = exact_text(100 * Fraction(means["confidence"]))
    yield b.Paragraph(
        [
            "These premises are statistical: they are estimates from a finite number of shots, and "
            f"hold together with {shortened(percent, 60)}% confidence. The method is ",
            Code(means["method"]),
            ": the observables were chosen on one part of the shots, and then tested on "
            f"{counted(means['shots'], 'other shot')}. The risk of a false bound was shared among "
            f"{counted(means['tests'], 'test')}. What follows from the bounds is exact.",
        ]
    )
    rows: list[Sequence[b.Line]] = []
    for number, bound in enumerate(bounds[:_MAX_BOUNDS], 1):
        named = sorted(read_observable(bound["observable"]), key=monomials.row_order)
        moments = b.listed([f.moment(monomial) for monomial in named], 3)
        rows.append([str(number), moments, f.above(bound["upper"])])
    if len(bounds) > _MAX_BOUNDS:
        rows.append([f"{len(bounds) - _MAX_BOUNDS:,} more", "", ""])
    if rows:
        yield b.TableBlock(["bound", "on a combination of", "at most"], rows)


def _which(used: int, total: int, most: int) -> str:
    if not used:
        return ", too many to print."
    if used > most:
        return f". The steps written out below use {used:,}, of which the first {most} are these."
    return "." if used == total else ". The steps written out below use these."


def _side_by_side(header: list[str], pairs: Sequence[tuple[b.Math, b.Math]]) -> b.TableBlock:
    """In two halves, if it is long and narrow."""
    width = max(len(name.text) for name, _ in pairs) + max(len(value.text) for _, value in pairs)
    if len(pairs) <= 6 or width > 38:
        return b.TableBlock(header, pairs)
    half = -(-len(pairs) // 2)
    right: list[tuple[b.Line, b.Line]] = [*pairs[half:], ("", "")]
    return b.TableBlock(
        header * 2, [(*one, *two) for one, two in zip(pairs[:half], right, strict=False)]
    )
