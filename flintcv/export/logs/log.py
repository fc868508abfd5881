"""The proof log of a verified certificate, as a document that any renderer can set."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flintcv import __version__, partitions
from flintcv.export.logs.method import method_section
from flintcv.export.logs.premises import premises_section
from flintcv.export.logs.proof import Proof, bell
from flintcv.export.logs.state import name, state_section
from flintcv.export.logs.steps import Reader
from flintcv.export.party_names import PartyNames
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.proof.claim import Statement, cuts_between_blocks
from flintcv.quoting import QUOTED
from flintcv.selections import Parties
from flintcv.states.description.reading import data_nodes
from flintcv.states.state import error_source
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f
from flintcv.typeset.blocks import Code, Math, counted, listed
from flintcv.typeset.escaping import shortened

Json = Mapping[str, Any]

_TITLES = {
    "genuinely-entangled": "genuine multipartite entanglement",
    "fully-inseparable": "full inseparability",
    "entangled": "entanglement",
}

_ARRAY = "array"  # the name of data that come from no file
_MAX_ASSUMPTIONS = 30
_MAX_INTERVALS = 8
_MAX_LATTICE_BLOCKS = 8
_MARKED = re.compile(rf"({QUOTED.pattern})|\b2\^(\d{{1,6}}) - 1\b")


def log_document(
    said: Statement, checks: Sequence[str], file_name: str, not_checked: Sequence[str] = ()
) -> b.Document:
    """`checks` are those that `verify` made, and `file_name` is that of the certificate."""
    certificate, assumptions = said.certificate, said.assumptions
    if (more := len(assumptions) - _MAX_ASSUMPTIONS) > 0:
        assumptions[_MAX_ASSUMPTIONS // 2 : -_MAX_ASSUMPTIONS // 2] = [
            f"flintcv verify lists {counted(more, 'more assumption')}."
        ]
    blocks = [
        b.Paragraph(_typeset(said.sentence)),
        *state_section(certificate),
        *([b.Paragraph(key)] if (key := PartyNames(_parties(certificate)).key) else []),
        b.Heading("Assumptions"),
        b.Bullets(list(map(_typeset, assumptions))),
        *(_range(certificate) if "range" in certificate["claim"] else _proof(said)),
        *_conclusion(said),
        *_verification(certificate, checks, not_checked, file_name),
        *_citation(),
    ]
    return b.Document(title(certificate), blocks)


def title(certificate: Json) -> b.Line:
    claim, given = certificate["claim"], certificate["input"]
    kind = "Statistical evidence" if claim["confidence"] else "Proof"
    what, count = _TITLES[claim["verdict"]], len(claim["parties"])
    if count < claim["modes"] or (count == 2 and claim["verdict"] == "genuinely-entangled"):
        what = f"{'entanglement' if count == 2 else what} between {count:,} parties"
    # A state made in Python is named for the kind that it starts from, such as the vacuum.
    named: b.Line = [": ", name(given["name"])] if given["name"] != given["state"]["kind"] else []
    return [f"{kind} of {what}", ", in doubt" * ("doubts" in given), named]


def _typeset(sentence: str) -> b.Line:
    """With its quoted names as literal text, and its numbers of cuts as formulas."""
    parts = _MARKED.split(sentence)
    line: list[b.Line] = [parts[0]]
    for text, power, prose in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        line += [Code(text) if text else Math(f"2^{power} - 1", f"2^{{{power}}} - 1"), prose]
    return line


def _parties(certificate: Json) -> Parties:
    return tuple(map(tuple, certificate["claim"]["parties"]))


def _proof(said: Statement) -> Iterator[b.Block]:
    certificate = said.certificate
    errors = said.errors or [None] * len(certificate["steps"])
    reader = Reader(certificate["premises"], certificate["claim"]["modes"])
    steps = list(Proof(certificate["steps"], _parties(certificate), errors, reader).sections())
    yield from method_section(certificate["steps"])
    yield from premises_section(reader)
    yield from steps


def _range(certificate: Json) -> Iterator[b.Block]:
    varied, pieces = certificate["claim"]["range"], certificate["premises"]["pieces"]
    ends = [[Fraction(end) for end in piece["interval"]] for piece in pieces]
    widths = [high - low for low, high in ends]
    widest = widths.index(max(widths))
    steps, boxes = certificate["steps"][widest]["steps"], pieces[widest]["boxes"]
    parameter = name(varied["parameter"])
    rows: list[Sequence[b.Line]] = []
    for interval in varied["intervals"][:_MAX_INTERVALS]:
        low, high = map(Fraction, interval)
        count = sum(low <= start < high for start, _ in ends)
        rows.append([f.proved_interval(*interval), f"{count:,}"])
    if (more := len(varied["intervals"]) - _MAX_INTERVALS) > 0:
        rows.append([f"{more:,} more", ""])
    yield from method_section(steps)
    yield b.Heading("The range")
    yield b.Paragraph(
        [
            *(
                "The proved values of ",
                parameter,
                f" are covered by {counted(len(pieces), 'piece')}",
            ),
            *(", with no gap inside an interval. The widths of the pieces lie in ",),
            f.bounds(min(widths), max(widths), 3),
            ". On each piece, ball arithmetic bounds the moments for all its values at once, so no "
            "value is merely sampled. Each piece has "
            + ("the same minor as its step." if varied["minor"] else "steps of its own."),
        ]
    )
    yield b.TableBlock([["interval of ", parameter], "pieces"], rows)
    hull = (
        f" On it, the moments lie in the convex hull of {len(boxes)} boxes. Each step holds in "
        "each box and is convex in the moments, so it holds in the hull. The premises shown are "
        "those of the first box."
    )
    yield b.Paragraph(
        [
            f"What follows is the proof for the widest piece, number {widest + 1:,}, which is ",
            *(f.proved_interval(*pieces[widest]["interval"]), ".", hull * (len(boxes) > 1)),
        ]
    )
    reader = Reader(boxes[0], certificate["claim"]["modes"])
    written = list(Proof(steps, _parties(certificate), [None] * len(steps), reader).sections())
    yield from premises_section(reader)
    yield from written


def _conclusion(said: Statement) -> Iterator[b.Block]:
    certificate = said.certificate
    claim, parties = certificate["claim"], _parties(certificate)
    yield b.Heading("Conclusion")
    if claim["verdict"] != "genuinely-entangled" and len(parties) > 2:
        rule = (
            "A decomposition of the parties into blocks is excluded if an NPT cut is a union of "
            "its blocks: the state is then no mixture of products over those blocks. "
        )
        yield b.Paragraph([rule, _left(certificate)])
    yield b.Paragraph(_typeset(said.sentence))
    if error := said.tolerated_error:
        remark = (
            " Compare that with the experiment's own error."
            if error_source(certificate["input"]) == "rounding"
            else ""
        )
        yield b.Paragraph(
            [
                *(
                    "The whole proof survives an error below ",
                    f.below(error, 3),
                    " in each entry of ",
                ),
                f"the data, in their own units and counted from the values given.{remark}",
            ]
        )


def _left(certificate: Json) -> b.Line:
    claim, parties = certificate["claim"], _parties(certificate)
    if claim["verdict"] == "fully-inseparable":
        count = f"all {bell(len(parties)) - 1:,}" if len(parties) <= MAX_LISTED_PARTIES else "all"
        return (
            f"Every cut is NPT, so {count} decompositions into two or more blocks are excluded. "
            "That leaves open a mixture of states that are products across different cuts, which "
            "only genuine multipartite entanglement rules out."
        )
    open_end = " Nothing is claimed about the other cuts: they may be entangled too."
    blocks, names = tuple(map(tuple, claim["blocks"])), PartyNames(parties)
    if len(blocks) > _MAX_LATTICE_BLOCKS:
        whole = f"This excludes every decomposition that splits one of the {len(blocks):,} blocks "
        return [whole, names.decomposition(blocks), ".", open_end]
    # Every cut that splits a block is NPT, so only the cuts between whole blocks are left to count.
    between = cuts_between_blocks(claim)
    finest = [names.decomposition(p) for p in partitions.finest_not_excluded(blocks, between)]
    which = "decomposition that is" if len(finest) == 1 else "decompositions that are"
    return [f"The finest {which} not excluded: ", listed(finest, 8, "; "), ".", open_end]


def _verification(
    certificate: Json, checks: Sequence[str], not_checked: Sequence[str], file_name: str
) -> Iterator[b.Block]:
    yield b.Heading("Verification")
    yield b.Paragraph("This log was made from the certificate, after these checks.")
    yield b.Bullets([_typeset(check) for check in checks if check not in not_checked])
    if not_checked:
        yield b.Paragraph("These things were not checked.")
        yield b.Bullets(not_checked)
    files = dict.fromkeys(n["name"] for n in data_nodes(certificate["input"]) if "sha256" in n)
    from_python = _ARRAY in files
    files.pop(_ARRAY, None)
    data = [word for file in list(files)[:20] for word in ("--data", _argument(file))]
    where = ", with the data whose SHA-256 is given above" * bool(files)
    yield b.Paragraph(f"To repeat them{where}, run")
    yield b.Command(["flintcv", "verify", _argument(file_name), *data])
    if from_python:
        call = Code("flintcv.verify(certificate, data=array)")
        yield b.Paragraph(["Data that were given from Python are compared by ", call, "."])
    yield b.Paragraph(
        [
            "No floating-point number decides any step. The checker alone, which shares no code "
            "with the search and takes the premises as given, runs as ",
            *(Code("python -m flintcv.check"), " on the same file."),
        ]
    )


def _argument(file: str) -> str:
    """A name that neither flintcv nor a shell can take for an option."""
    return "./" * file.startswith("-") + shortened(file, 255)


def _citation() -> Iterator[b.Block]:
    yield b.Heading("What to cite")
    yield b.Bullets(
        [
            "For the criterion: E. Shchukin and W. Vogel, Multipartite continuous-variable "
            "entanglement, Phys. Rev. A 74, 030302 (2006).",
            f"For the certificate and its check: flintcv, version {__version__}.",
        ]
    )
