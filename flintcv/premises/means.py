"""Holding the premise `means` to the method, and recomputing it from the shots."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.decimals import round_up
from flintcv.check import Rejected
from flintcv.errors import InputError, warn
from flintcv.proof.observables import Observable, read_observable
from flintcv.readers.data import SampleData
from flintcv.shots import method
from flintcv.shots.bounds import order_of
from flintcv.shots.choice import Training, fitting_order
from flintcv.shots.probes import Probes
from flintcv.shots.record import ShotRecord
from flintcv.shots.scrutiny import scrutinise, trusted
from flintcv.shots.survey import require_physical, survey
from flintcv.shots.windows import MAX_WITNESS_MODES
from flintcv.states.state import State

Json = Mapping[str, Any]

_ALLOWANCE_KEPT = Fraction(99, 100)  # it is an estimate in floats, which machines round differently


def require_within_method(document: Json) -> None:
    """The limits that `certify` keeps to. None of them needs the shots."""
    means, parties = document["premises"]["means"], document["claim"]["parties"]
    most_shots, kept = 3 * means["shots"] // 2, set(chain(*parties))
    if not Fraction(1, 2) <= Fraction(means["confidence"]) <= 1 - method.SMALLEST_RISK:
        raise Rejected("premises: the confidence is past the method's limits, 0.5 and 1 - 1e-12")
    if means["tests"] > 10**9:
        raise Rejected("premises: the number of tests is past the limit of 10^9")
    for number, observable in enumerate(_observables(means), 1):
        order, modes = order_of(observable), monomials.modes_of(observable)
        place = f"premises: bound {number}"
        if order > fitting_order(len(kept), len(parties)) or len(modes) > MAX_WITNESS_MODES:
            raise Rejected(
                f"{place}: order {order} on {len(modes)} modes is past the limit for shots"
            )
        if most_shots < method.fewest_shots(order):
            raise Rejected(f"{place}: there are too few shots for order {order}")
        if not kept.issuperset(modes):
            raise Rejected(f"{place} is about a mode that is in no party")


def recompute_means(state: State, document: Json) -> list[str]:
    """Test the shots as `certify` does, and give its notes. A bound that fails is an InputError."""
    data, means = state.data[0], document["premises"]["means"]
    assert isinstance(data, SampleData)
    record, observables, tests = (
        ShotRecord(data, state.corrected),
        _observables(means),
        means["tests"],
    )
    orders = list(map(order_of, observables))
    if means["shots"] != len(record.test) or data.shots < method.fewest_shots(max([1, *orders])):
        raise InputError(
            f"the test part has {len(record.test):,} shots, which is not the number stated, or "
            "is too few for the order"
        )
    parties = tuple(map(tuple, document["claim"]["parties"]))
    training = Training(record, parties, max(orders, default=0))
    seen = survey(ShotRecord(data), training.modes)
    for view in dict.fromkeys([False, state.corrected]):
        require_physical(ShotRecord(data, view), seen)
    # Witnesses that failed left no trace, but their probes shared the chance of a false alarm.
    windows = [tuple(monomials.modes_of(observable)) for observable in observables]
    probes = Probes(training, training.order, windows, tests)
    found = scrutinise(record, seen, probes, observables, tests)
    kept, why = trusted(found.bounds, orders, probes, float(1 - record.confidence) / tests)
    for number, (stated, raw, bound) in enumerate(
        zip(means["bounds"], found.bounds, kept, strict=True), 1
    ):
        if bound is None:
            overflow = "its values in the shots overflow, or do not vary"
            raise InputError(f"bound {number}: {why if raw else overflow}")
        least = bound.limit.upper + _ALLOWANCE_KEPT * bound.allowance
        if least > Fraction(stated["upper"]):
            allowing = ", allowing for clipping or distortion" * bool(bound.allowance)
            raise InputError(
                f"bound {number}: the shots give {round_up(least, 9)}{allowing}, which is above "
                "the stated bound"
            )
    for note in found.notes:
        warn(note)
    return found.assumptions


def _observables(means: Json) -> list[Observable]:
    return [read_observable(bound["observable"]) for bound in means["bounds"]]
