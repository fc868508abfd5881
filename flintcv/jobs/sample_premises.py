"""Recomputing the premise `means` from the shots."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.decimals import round_up
from flintcv.errors import warn
from flintcv.jobs.sample_orders import require_testable
from flintcv.prove.observables import Observable, read_observable
from flintcv.readers.data import SampleData
from flintcv.shots import method
from flintcv.shots.bounds import order_of, upper_bounds
from flintcv.shots.choice import fitting_order
from flintcv.shots.record import Record
from flintcv.shots.survey import Watch, doubts, require_physical, survey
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
    modes = sorted(mode for party in document["claim"]["parties"] for mode in party)
    scatter, watch = survey(Record(data), modes)
    require_physical(record, modes, scatter)
    values_watch = Watch(["a witness"] * len(observables), len(record.test))
    bounds = upper_bounds(record, observables, means["tests"], values_watch.add)
    for number, (stated, bound) in enumerate(zip(means["bounds"], bounds, strict=True), 1):
        if bound is None:
            return f"bound {number}: its values in the shots overflow, or do not vary"
        if not bound.limit.upper <= Fraction(stated["upper"]):
            found = round_up(bound.limit.upper, 9)
            return f"bound {number}: the shots give {found}, which is above the stated bound"
    for doubt in doubts(record.name, watch, values_watch):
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
