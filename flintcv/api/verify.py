"""Verify a certificate: run the checker, then tie the premises to the state."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flintcv import check
from flintcv.engine.checking import run_checker
from flintcv.errors import InputError, shown, warn
from flintcv.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from flintcv.proof.claim import Statement


@dataclass(frozen=True)
class Verification:
    """True if the certificate proves its claim. The attributes are the keys of `to_json`."""

    verified: bool
    verdict: str | None = None
    parties: list[list[int]] | None = None
    claim: str | None = None
    premises: str = "unchecked"
    """'recomputed' if they were shown to hold for the model or the data, else 'unchecked'."""
    confidence: float | None = None
    reason: str | None = None
    assumptions: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    """What was checked, and what was tried in vain."""
    not_checked: list[str] = field(default_factory=list)
    """Whatever the claim or its assumptions say that rests on the author's word alone."""
    doubts: list[str] = field(default_factory=list)
    """Why a true statement about these numbers may be false of the user's state."""
    recomputed_by: str | None = None
    """'prover' if the premises were recomputed by the code that made them, else None."""
    input: list[str] = field(default_factory=list)
    """The model, or the data and their options, as the certificate holds them."""

    def __bool__(self) -> bool:
        return self.verified

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def verify(certificate: Any, data: Any = None) -> Verification:
    """Check a certificate, given as itself, as a result that has one, or as a path.

    The premises of a model are always recomputed. Those of data are recomputed if `data` is
    given: the data file or array, a state made of it, or a list of these.

    >>> import flintcv
    >>> flintcv.verify(flintcv.certify(flintcv.load("data/w4.toml")).certificate).premises
    'recomputed'
    """
    return verified_document(certificate, data)[1]


def verified_document(
    certificate: Any, data: Any = None
) -> tuple["Statement | None", Verification]:
    """What the certificate says, unless it is rejected, and the outcome."""
    try:
        document = _document(certificate)
        run_checker(document)
        return _beyond_the_checker(document, data)
    except check.Rejected as rejection:
        return None, Verification(False, reason=str(rejection))


def _beyond_the_checker(document: dict[str, Any], data: Any) -> tuple["Statement", Verification]:
    from flintcv.audit.audit import Audit
    from flintcv.doubts.claims import doubts_of
    from flintcv.export.logs.state import state_lines
    from flintcv.parallel import single_threaded
    from flintcv.premises.tolerance import tolerated_errors
    from flintcv.proof.claim import Statement
    from flintcv.proof.doubts import sentences

    claim = document["claim"]
    with single_threaded():
        audit = Audit.of(document, data)
        found = doubts_of(audit.state, claim, document["steps"]) if audit.state else []
    doubts = sentences(document, found)
    conditions = [
        "on premises that were not compared with the data" * (not audit.state),
        f"with {' and '.join(audit.offered.changes[:8])}" * bool(audit.offered.changes),
    ]
    errors = tolerated_errors(document, audit.state)
    said = Statement(document, errors, doubts, audit.notes, ", and ".join(filter(None, conditions)))
    for text in doubts + [f"the certificate has {change}." for change in audit.offered.changes]:
        warn(text)
    empty = claim["verdict"] == "not-detected"
    return said, Verification(
        verified=not empty,
        verdict=claim["verdict"],
        parties=claim["parties"],
        claim=said.sentence,
        premises="recomputed" if audit.state else "unchecked",
        confidence=claim["confidence"] and float(Fraction(claim["confidence"])),
        reason="the certificate claims nothing" if empty else None,
        assumptions=said.assumptions,
        checks=[*_step_checks(document), *audit.checks],
        not_checked=[*audit.not_checked, *_on_trust(said, bool(audit.state))],
        doubts=doubts,
        recomputed_by="prover" if audit.state else None,
        input=state_lines(document),
    )


def _on_trust(said: "Statement", has_data: bool) -> Iterator[str]:
    from flintcv.states.description.reading import data_nodes

    nodes = [node for node in data_nodes(said.certificate["input"]) if "options" in node]
    if not has_data:
        yield "All that the certificate says of the data: their size, errors and values."
        yield "Doubts and warnings that the data may raise, beyond those recorded."
        if any(error is not None for error in said.errors):
            yield (
                "The error that the proof survives. It is counted from the middle of the premises, "
                "which need not be the values in the data."
            )
    if any(isinstance(node["options"].get(k), list) for node in nodes for k in ("error", "stderr")):
        yield "The error bars are those that the certificate lists. No file of them was read."
    if "means" in said.certificate["premises"]:
        yield (
            "That the witnesses were chosen blind, on the training part alone, and that the number "
            "of tests counts all that were tried. A witness that was tuned on the test part passes "
            "just as well: to rule that out, run certify on the shots yourself."
        )


def _step_checks(document: Mapping[str, Any]) -> Iterator[str]:
    if count := len(document["steps"]):
        steps = "the step" if count == 1 else f"all {count:,} steps"
        yield f"The independent checker derived {steps} and the claim from the premises."


def _document(certificate: Any) -> dict[str, Any]:
    certificate = getattr(certificate, "certificate", certificate)
    if isinstance(certificate, Mapping):
        return dict(certificate)
    if not isinstance(certificate, str | os.PathLike):
        raise InputError(f"{shown(certificate)} is no certificate. Give one, or the path of one.")
    try:
        with Path(certificate).open("rb") as stream:
            return check.parse(stream.read(MAX_FILE_BYTES + 1))
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", None) or error
        raise InputError(
            f"{certificate}: {problem}. Give the file that certify -o wrote."
        ) from None
    except check.Unreadable as error:
        raise InputError(
            f"{certificate}: this is not a certificate: {error}. Give the whole file that "
            "certify -o wrote."
        ) from None
