"""Running the independent checker from the jobs."""

from collections.abc import Mapping
from typing import Any

from flintcv import check
from flintcv.progress import progress


def run_checker(certificate: Mapping[str, Any]) -> None:
    """Raises `check.Rejected` with the reason."""
    steps = certificate.get("steps")
    with progress("checking", len(steps) if isinstance(steps, list) else None) as advance:
        check.check(dict(certificate), lambda: advance(1))


def confirmed(certificate: Mapping[str, Any]) -> None:
    """No verdict leaves flintcv unless the checker has accepted its certificate."""
    try:
        run_checker(certificate)
    except check.Rejected as rejection:
        raise RuntimeError(f"the checker rejects what the prover made: {rejection}") from None
