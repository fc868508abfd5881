"""The trial of some observables on the test part. `certify` and `verify` both run just this."""

from collections.abc import Sequence
from dataclasses import dataclass

from flintcv import monomials
from flintcv.errors import warn
from flintcv.proof.observables import Observable
from flintcv.shots.bounds import Bound, order_of
from flintcv.shots.choice import Training
from flintcv.shots.probes import Probes
from flintcv.shots.record import ShotRecord
from flintcv.shots.scrutiny import scrutinise, trusted
from flintcv.shots.survey import Survey, require_physical, survey


@dataclass(frozen=True)
class Trial:
    bounds: list[Bound | None]
    """For each observable, with its allowance for a faulty detector. None supports no claim."""
    notes: list[str]
    """Assumptions that the shots put in question."""
    caution: str | None
    """Why bounds were raised or withheld, if they were."""


def surveyed(training: Training) -> Survey:
    """One pass over the record as it is. Shots that are clearly unphysical are refused."""
    seen = survey(plain := ShotRecord(training.record.data), training.modes)
    require_physical(plain, seen)
    return seen


def trial(training: Training, seen: Survey, observables: Sequence[Observable], tests: int) -> Trial:
    """Bound each mean with a share of 1/`tests` of the risk, and warn of what speaks against it."""
    record, orders = training.record, list(map(order_of, observables))
    if record.corrected:
        require_physical(record, seen)
    windows = [tuple(monomials.modes_of(observable)) for observable in observables]
    probes = Probes(training, max(orders, default=0), windows, tests)
    found = scrutinise(record, seen, probes, observables, tests)
    for note in found.notes:
        warn(note)
    bounds, caution = trusted(found.bounds, orders, probes, float(1 - record.confidence) / tests)
    return Trial(bounds, found.assumptions, caution)
