"""Recomputing the premise `means` from the shots."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.decimals import round_up
from flintcv.errors import warn
from flintcv.jobs.sample_orders import require_testable
from flintcv.prove.observables import Observable, read_observable
from flintcv.readers.data import SampleData
from flintcv.shots import method
from flintcv.shots.bounds import order_of
from flintcv.shots.choice import Training, fitting_order
from flintcv.shots.probes import Probes
from flintcv.shots.record import Record
from flintcv.shots.scrutiny import scrutinise
from flintcv.shots.survey import require_physical, survey
from flintcv.shots.windows import MAX_WITNESS_MODES
from flintcv.states.state import State

Json = Mapping[str, Any]


def means_mismatch(state: State, document: Json) -> str | None:
    """Why the shots do not give the stated bounds. Unphysical shots raise `InputError`."""
    data = state.data[0] if state.description["state"]["kind"] == "samples" else None
    if not isinstance(data, SampleData):
        return "only samples support statistical premises"
    means, record = document["premises"]["means"], Record(data, state.corrected)
    observables = [read_observable(bound["observable"]) for bound in means["bounds"]]
    if problem := _outside_method(record, means, observables):
        return problem
    parties = tuple(map(tuple, document["claim"]["parties"]))
    order = min(
        max(map(order_of, observables), default=0),
        fitting_order(sum(map(len, parties)), len(parties)),
    )
    training = Training(record, parties, order)
    if not set(monomials.modes_of(chain(*observables))) <= set(training.modes):
        return "a bound is about a mode that is in no party"
    seen = survey(Record(data), training.modes)
    require_physical(record, seen)
    # `certify` ran these probes too, and claimed nothing from an order on far weaker evidence.
    found = scrutinise(record, seen, Probes(training, order), observables, means["tests"])
    for number, (stated, bound) in enumerate(zip(means["bounds"], found.bounds, strict=True), 1):
        if bound is None:
            return f"bound {number}: its values in the shots overflow, or do not vary"
        if not bound.limit.upper <= Fraction(stated["upper"]):
            limit = round_up(bound.limit.upper, 9)
            return f"bound {number}: the shots give {limit}, which is above the stated bound"
    for doubt in found.notes:
        warn(doubt)
    return None


def _outside_method(record: Record, means: Json, observables: list[Observable]) -> str | None:
    require_testable(record.name, record.confidence, record.data.shots)
    if means["shots"] != len(record.test):
        return f"the test part has {len(record.test):,} shots, which is not the number stated"
    if means["tests"] > 10**9:
        return "the number of tests is past the limit of 10^9"
    for number, observable in enumerate(observables, 1):
        order, modes = order_of(observable), len(monomials.modes_of(observable))
        if order > fitting_order(modes, 2) or modes > MAX_WITNESS_MODES:
            return f"bound {number}: order {order} on {modes} modes is past the limit for shots"
        if record.data.shots < method.fewest_shots(order):
            return f"bound {number}: there are too few shots for order {order}"
    return None
