"""Verify a certificate: run the checker, then tie the premises to the state."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from flintcv import check
from flintcv.errors import InputError, shown
from flintcv.jobs.checking import run_checker
from flintcv.limits import MAX_FILE_BYTES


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
    """What was checked, and what was not."""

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


def verified_document(certificate: Any, data: Any = None) -> tuple[dict[str, Any], Verification]:
    """The certificate as it was verified, and the outcome. Trust the first only if that is true."""
    document: dict[str, Any] = {}
    try:
        document = _document(certificate)
        run_checker(document)
        return document, _beyond_the_checker(document, data)
    except check.Rejected as rejection:
        return document, Verification(False, reason=str(rejection))


def _beyond_the_checker(document: dict[str, Any], data: Any) -> Verification:
    from flintcv.certificate import statement
    from flintcv.certificate.tolerance import tolerated_error, tolerated_errors
    from flintcv.jobs.premises import tie_to_state
    from flintcv.parallel import single_threaded
    from flintcv.states.state import error_source

    with single_threaded():
        recomputed, checks = tie_to_state(document, data)
    claim = document["claim"]
    rounded = error_source(document["input"]) == "rounding"
    tolerated = tolerated_error(tolerated_errors(document)) if rounded else None
    empty = claim["verdict"] == "not-detected"
    return Verification(
        verified=not empty,
        verdict=claim["verdict"],
        parties=claim["parties"],
        claim=statement.sentence(document, tolerated),
        premises="recomputed" if recomputed else "unchecked",
        confidence=claim["confidence"] and float(Fraction(claim["confidence"])),
        reason="the certificate claims nothing" if empty else None,
        assumptions=statement.assumptions(document),
        checks=[*_step_checks(document), *checks],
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
