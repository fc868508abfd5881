"""What `certify` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flintcv import monomials, partitions
from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.errors import InputError
from flintcv.indices import row_number
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.premises.minors import STATED_DIGITS
from flintcv.premises.tolerance import tolerated_error, tolerated_errors
from flintcv.proof import claim as statement
from flintcv.proof.certificate import Certificate
from flintcv.proposals.cuts import Finding
from flintcv.states.state import error_source


@dataclass(frozen=True)
class Cut:
    """One cut. `ppt` means proved positive up to `order`, which says nothing about higher ones."""

    transpose: list[int]
    status: str
    order: int
    rows: list[int] | None = None
    monomials: list[str] | None = None
    lower: Fraction | None = None
    upper: Fraction | None = None
    tolerated_error: Fraction | None = None

    def to_json(self) -> dict[str, Any]:
        known = self.lower is not None and self.upper is not None
        return {
            "transpose": self.transpose,
            "status": self.status,
            "order": self.order,
            "rows": self.rows,
            "monomials": self.monomials,
            "minor": {"lower": _text(self.lower), "upper": _text(self.upper)} if known else None,
            "tolerated_error": _text(self.tolerated_error),
        }


@dataclass(frozen=True, repr=False)
class Result:
    """The verdict on a state, with its certificate. The attributes are the keys of `to_json`."""

    certificate: Certificate
    _findings: Sequence[Finding] = ()
    """Of the cuts between parties, or with many parties, of those between the blocks reached."""
    _notes: Sequence[str] = ()
    advice: Sequence[str] = ()
    """What to try next, if the claim is not proved."""
    missing_moments: Sequence[str] = ()
    _tolerances: Mapping[tuple[int, ...], Fraction | None] = field(default_factory=dict)
    """Of cuts whose own steps a stronger one has made superfluous."""
    doubts: Sequence[str] = field(default_factory=list)
    """Why a true statement about these numbers may be false of the user's state."""

    @property
    def verdict(self) -> str:
        return str(self.certificate["claim"]["verdict"])

    @property
    def modes(self) -> int:
        return int(self.certificate["claim"]["modes"])

    @property
    def parties(self) -> list[list[int]]:
        return [list(party) for party in self.certificate["claim"]["parties"]]

    @property
    def blocks(self) -> list[list[int]]:
        return [list(block) for block in self.certificate["claim"]["blocks"]]

    @property
    def confidence(self) -> float | None:
        node = self.certificate["input"]["state"]
        return float(Fraction(node["options"]["confidence"])) if node["kind"] == "samples" else None

    @property
    def error_source(self) -> str:
        return error_source(self.certificate["input"])

    @property
    def claim(self) -> str:
        """The verdict as a sentence."""
        return self._statement.sentence

    @property
    def assumptions(self) -> list[str]:
        return self._statement.assumptions

    @property
    def tolerated_error(self) -> Fraction | None:
        return tolerated_error(self._step_tolerances)

    @property
    def cuts(self) -> list[Cut] | None:
        return self._cuts if self._is_listed else None

    @property
    def block_cuts(self) -> list[Cut] | None:
        """With more than ten parties, the cuts between the blocks at which merging stalled."""
        return None if self._is_listed else self._cuts

    @cached_property
    def finest_not_excluded(self) -> list[list[list[int]]] | None:
        if not self._is_listed:
            return None
        finest = partitions.finest_not_excluded(*self._exclusions)
        return [[list(block) for block in partition] for partition in finest]

    def lattice(self) -> Any:
        """All decompositions as a networkx DiGraph, from finer to coarser.

        A node is a tuple of blocks, and its attribute `excluded_by` lists the cuts that exclude it.
        """
        if not self._is_listed:
            raise InputError(
                f"the lattice is made for up to {MAX_LISTED_PARTIES} parties. Use blocks."
            )
        return partitions.lattice(*self._exclusions)

    def to_json(self) -> dict[str, Any]:
        cuts, block_cuts = (
            None if listed is None else [cut.to_json() for cut in listed]
            for listed in (self.cuts, self.block_cuts)
        )
        return {
            "verdict": self.verdict,
            "claim": self.claim,
            "modes": self.modes,
            "parties": self.parties,
            "cuts": cuts,
            "blocks": self.blocks,
            "block_cuts": block_cuts,
            "finest_not_excluded": self.finest_not_excluded,
            "doubts": list(self.doubts),
            "assumptions": self.assumptions,
            "confidence": self.confidence,
            "error_source": self.error_source,
            "tolerated_error": _text(self.tolerated_error),
            "missing_moments": list(self.missing_moments),
            "advice": list(self.advice),
        }

    def __repr__(self) -> str:
        doubt = ", IN DOUBT" * bool(self.doubts)
        return f"<Result: {self.verdict}, {len(self.parties)} parties{doubt}>"

    def __str__(self) -> str:
        return self._text(100)

    def _text(self, width: int) -> str:
        from flintcv.export.report import report_text

        return report_text(self.to_json(), len(self.certificate["steps"]), width)

    def _repr_html_(self) -> str:
        from flintcv.export.report import report_html

        return report_html(self.to_json(), len(self.certificate["steps"]))

    @property
    def _statement(self) -> statement.Statement:
        return statement.Statement(
            self.certificate, self._step_tolerances, self.doubts, self._notes
        )

    @property
    def _is_listed(self) -> bool:
        return len(self.certificate["claim"]["parties"]) <= MAX_LISTED_PARTIES

    @property
    def _exclusions(self) -> tuple[Any, Any]:
        npt = [finding.transpose for finding in self._findings if finding.status == "npt"]
        return tuple(map(tuple, self.parties)), npt

    @cached_property
    def _step_tolerances(self) -> list[Fraction | None]:
        return tolerated_errors(self.certificate)

    def _cut_tolerances(self) -> dict[tuple[int, ...], Fraction | None]:
        pairs = zip(self.certificate["steps"], self._step_tolerances, strict=True)
        own = {tuple(step["transpose"]): error for step, error in pairs if "transpose" in step}
        return {**self._tolerances, **own}

    @cached_property
    def _cuts(self) -> list[Cut]:
        tolerances = self._cut_tolerances()
        return [_cut(f, self.modes, tolerances.get(f.transpose)) for f in self._findings]


def _cut(finding: Finding, modes: int, tolerated: Fraction | None) -> Cut:
    head = list(finding.transpose), finding.status, finding.order
    if finding.rows is None or finding.minor is None:
        return Cut(*head, tolerated_error=tolerated)
    rows = sorted(finding.rows, key=monomials.row_order)
    return Cut(
        *head,
        rows=[row_number(row, modes) for row in rows],
        monomials=[monomials.name(row) for row in rows],
        lower=Fraction(round_down(finding.minor.lower, STATED_DIGITS)),
        upper=Fraction(round_up(finding.minor.upper, STATED_DIGITS)),
        tolerated_error=tolerated,
    )


def _text(value: Fraction | None) -> str | None:
    return None if value is None else exact_text(value)
