"""`certify` on heterodyne shots: choose witnesses on one part, and test them on the other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Any

from flintcv import check, monomials, partitions
from flintcv.api.result import Result
from flintcv.arithmetic.decimals import exact_text, round_up
from flintcv.check.premises import UNPHYSICAL
from flintcv.engine.checking import confirmed, run_checker
from flintcv.errors import warn
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.premises.moments import Proof
from flintcv.proof.certificate import Certificate, assemble
from flintcv.proof.observables import Observable
from flintcv.proposals.cuts import Finding
from flintcv.selections import Parties
from flintcv.shots import method, steps
from flintcv.shots.bounds import Bound
from flintcv.shots.choice import Candidate, Training, fitting_order
from flintcv.shots.limits import highest_order, require_testable
from flintcv.shots.probes import Probes
from flintcv.shots.record import ShotRecord
from flintcv.shots.scrutiny import scrutinise, trusted
from flintcv.shots.survey import Survey, require_physical, survey
from flintcv.states.sources.measured import ShotSource
from flintcv.states.state import State

if TYPE_CHECKING:
    from flintcv.shots.genuine import GenuineCandidate

_WORTH = 1.02  # the gain in a witness's ratio that is worth an assumption about the efficiency
_TOO_QUIET = (
    "A witness was negative even with nothing transposed, which no state allows, so it proves "
    "nothing. Check that --vacuum and --added-noise are not too high, nor --efficiency too low."
)


@dataclass(frozen=True)
class _Choice:
    """All that will be tested. The risk is shared equally among it."""

    training: Training
    candidates: Sequence[Candidate]
    genuine: Sequence["GenuineCandidate"]

    @property
    def record(self) -> ShotRecord:
        return self.training.record

    @property
    def orders(self) -> list[int]:
        return [one.order for one in self.candidates] + [one.order for one in self.genuine]

    @property
    def tests(self) -> int:
        return len(self.candidates) + len(self.genuine)

    @property
    def ratios(self) -> dict[tuple[int, ...], float]:
        """The best of each cut or merge, and of genuine entanglement as (). A sure one is ∞."""
        found: dict[tuple[int, ...], float] = {}
        both: list[Candidate | GenuineCandidate] = [*self.candidates, *self.genuine]
        for candidate in both:
            goal = candidate.target if isinstance(candidate, Candidate) else ()
            found[goal] = max(inf if candidate.is_sure else candidate.ratio, found.get(goal, 0))
        return found


def certify_samples(state: State, parties: Parties, order: int | None, genuine: bool) -> Result:
    assert isinstance(state.source, ShotSource)
    record, modes = ShotRecord(state.source.data), sorted(m for party in parties for m in party)
    require_testable(record.name, record.confidence, record.data.shots)
    highest = highest_order(len(modes), len(parties), order, record)
    genuine_order = 0
    if genuine:
        from flintcv.proposals.genuine import genuine_order as feasible

        genuine_order = min(feasible(state, parties, order and highest), highest)
    seen = survey(record, modes)
    require_physical(record, seen)
    choice = _choice(record, parties, highest, genuine_order)
    if state.efficiency:
        choice = _with_efficiency(choice, parties, highest, genuine_order)
    if choice.record.corrected:
        require_physical(choice.record, seen)
        state = replace(state, corrected=True)
    result, notes = _tested(state, highest, choice, seen)
    done = result.verdict == ("genuinely-entangled" if genuine else "fully-inseparable")
    advice = [] if done else [*result.advice, *_advice(result, choice.record, highest, genuine)]
    return Result(result.certificate, result._findings, notes, advice)


def _choice(record: ShotRecord, parties: Parties, order: int, genuine_order: int) -> _Choice:
    training = Training(record, parties, order)
    choice = _Choice(training, training.candidates(), ())
    # Genuine entanglement would show in every cut.
    if genuine_order and len(choice.ratios) == len(partitions.cuts(parties)):
        from flintcv.shots.genuine import genuine_candidates

        return replace(choice, genuine=genuine_candidates(training, genuine_order))
    return choice


def _with_efficiency(plain: _Choice, parties: Parties, order: int, genuine_order: int) -> _Choice:
    """Loss is local, so what the recorded shots show as well needs no assumption about it."""
    own, count = plain.ratios, len(parties) - 1
    goals = count if count >= MAX_LISTED_PARTIES else 2**count - 1 + bool(genuine_order)
    if list(own.values()).count(inf) == goals:
        return plain
    corrected = _choice(replace(plain.record, corrected=True), parties, order, genuine_order)
    helps = any(ratio > _WORTH * own.get(goal, 0) for goal, ratio in corrected.ratios.items())
    return corrected if helps else plain


def _tested(state: State, order: int, choice: _Choice, seen: Survey) -> tuple[Result, list[str]]:
    """The result, and notes for its assumptions."""
    observables = [steps.observable_of(candidate) for candidate in choice.candidates]
    observables += [steps.varying(candidate.observable) for candidate in choice.genuine]
    windows = [tuple(monomials.modes_of(one.witness.rows)) for one in choice.candidates]
    probes = Probes(choice.training, max(choice.orders, default=0), windows, max(choice.tests, 1))
    found = scrutinise(choice.record, seen, probes, observables, choice.tests)
    for note in found.notes:
        warn(note)
    share = float(1 - choice.record.confidence) / max(choice.tests, 1)
    bounds, why = trusted(found.bounds, choice.orders, probes, share)
    result = _result(state, order, choice, observables, bounds)
    notes = [*state.notes, *found.assumptions]
    return replace(result, advice=[why, *result.advice] if why else result.advice), notes


def _result(
    state: State,
    order: int,
    choice: _Choice,
    observables: Sequence[Observable],
    bounds: Sequence[Bound | None],
) -> Result:
    parties = choice.training.parties
    tested = list(zip(choice.candidates, observables, bounds, strict=False))
    passed, too_quiet = steps.passed(parties, tested)
    orders = {one.candidate.target: one.candidate.order for one in passed}
    cuts = partitions.cuts(parties) if len(parties) <= MAX_LISTED_PARTIES else []
    for candidate, bound in zip(choice.genuine, bounds[len(choice.candidates) :], strict=True):
        if bound and (certificate := _genuine(state, parties, choice, candidate, bound)):
            findings = [Finding(cut, "npt", orders.get(cut, candidate.order)) for cut in cuts]
            return Result(certificate, findings)
    certificate = _certificate(state, parties, choice, [(one.step, one.bound) for one in passed])
    confirmed(certificate)
    findings = [
        Finding(cut, "npt" if cut in orders else "undecided", orders.get(cut, order))
        for cut in cuts
    ]
    return Result(certificate, findings, advice=[_TOO_QUIET] * too_quiet)


def _genuine(
    state: State, parties: Parties, choice: _Choice, candidate: "GenuineCandidate", bound: Bound
) -> Certificate | None:
    upper = steps.constant(candidate.observable) + bound.stated
    if upper >= 0:
        return None
    step = {"rule": "genuine", "premise": "means", "upper": round_up(upper, 6), **candidate.fields}
    premise = steps.bound_json(steps.varying(candidate.observable), bound)
    certificate = _certificate(state, parties, choice, [(step, premise)])
    try:
        run_checker(certificate)
    except check.Rejected as rejection:
        if UNPHYSICAL in str(
            rejection
        ):  # a bound that no state obeys is one of the rare wrong ones
            return None
        confirmed(certificate)
    return certificate


def _certificate(
    state: State, parties: Parties, choice: _Choice, proved: Sequence[tuple[Any, Any]]
) -> Certificate:
    if not proved:
        return assemble(replace(state, corrected=False), parties, [])
    means = {
        "method": method.METHOD,
        "confidence": exact_text(choice.record.confidence),
        "shots": len(choice.record.test),
        "tests": choice.tests,
        "bounds": [bound for _, bound in proved],
    }
    return assemble(state, parties, [Proof(step) for step, _ in proved], means)


def _advice(result: Result, record: ShotRecord, order: int, genuine: bool) -> Iterator[str]:
    parties, modes = len(result.parties), sum(map(len, result.parties))
    if genuine and result.verdict == "fully-inseparable":
        yield (
            "Genuine multipartite entanglement is not proved. It is a stronger claim than full "
            "inseparability, and if it holds, it needs more shots."
        )
    else:
        yield (
            "More shots may show more: a standard error falls as the root of their number. "
            "flintcv plan says how many a model of the state needs."
        )
    if order < fitting_order(modes, parties):
        needed = method.fewest_shots(order + 1)
        yield "A higher order detects more, but is noisier: " + (
            f"try --order {order + 1}."
            if record.data.shots >= needed
            else f"order {order + 1} needs at least {needed:,} shots."
        )
    if "efficiency" not in record.data.origin.options:
        yield "If you know the detectors' efficiency, --efficiency undoes their loss."
    if parties > 2:
        yield "Grouping modes with --parties asks for a weaker claim, which may hold."
    yield (
        "Each further run on the same shots with other options adds its own risk of a false claim. "
        "Fix the options first, or confirm the claim on fresh shots."
    )
