"""What the checker cannot know: that the premises describe the state, and some state at all."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from flintcv.api.loading import physicality_of, validated
from flintcv.arithmetic.balls import MAX_BITS, Interval, Rectangle
from flintcv.arithmetic.bounded import across
from flintcv.audit.offered import Offered
from flintcv.check import Rejected
from flintcv.errors import InputError, shown
from flintcv.physicality.at_steps import physicality_on, require_physical_on, rows_of
from flintcv.physicality.moments import table_physicality
from flintcv.premises.moments import Bounds, moments_mismatch, read_moments_premise
from flintcv.proof.doubts import TOPICS
from flintcv.readers.data import Measured, MomentData, Origin
from flintcv.readers.options import NEWER_OPTIONS
from flintcv.states.description.reading import Reading, data_nodes, is_plain_data
from flintcv.states.description.records import efficiency_of, record
from flintcv.states.known_parts import unknown_rest, without_weightless_parts
from flintcv.states.sources.box import CovarianceBox
from flintcv.states.state import BOX_DENOMINATOR, State
from flintcv.states.varying import parameter_names

Json = Mapping[str, Any]

UNCOMPARED = "The premises were not compared with the data. To do so, give --data FILE."
_NO_POINT = "No physical point was found within the premises, though none was ruled out."
_MAX_TESTED_PIECES = 8


@dataclass
class Audit:
    """What `verify` finds beyond the checker. Whatever is proved false is `Rejected`."""

    document: Json
    offered: Offered
    state: State | None = None
    """The state, if the premises were shown to hold for it."""
    checks: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, document: Json, data: Any) -> "Audit":
        state = _embedded(document)
        varied = document["claim"].get("range", {}).get("parameter")
        audit = cls(document, Offered(state.description, varied))
        audit.offered.add(data)
        audit.checks += audit.offered.checks
        state = audit._with_data(state)
        try:
            if all(state.data):
                audit._recompute(validated(state))
            else:
                audit._without_data(state)
        except InputError as error:
            raise Rejected(f"the premises do not follow from the input: {error}") from None
        return audit

    def _with_data(self, state: State) -> State:
        offered, version = self.offered, self.document["version"]
        if all(state.data):
            return state
        if offered.sources or offered.data:
            pairs = zip(state.data, data_nodes(state.description), strict=True)
            return replace(state, data=tuple(d or offered.matching(n, version) for d, n in pairs))
        spans = self.document["claim"].get("range", {}).get("intervals")
        if not spans:
            return without_weightless_parts(state, {})
        whole = across(Interval(Fraction(spans[0][0]), Fraction(spans[-1][1])))
        return without_weightless_parts(state, {str(offered.varied): whole})

    def _recompute(self, state: State) -> None:
        premises = self.document["premises"]
        self.notes += state.notes
        if "means" in premises:
            from flintcv.premises.means import recompute_means

            self.notes += recompute_means(state, self.document)
        if problem := _mismatch(state, self.document):
            raise InputError(problem)
        self.state, nodes = state, data_nodes(state.description)
        source = "data" if nodes else "model"
        self.checks.append(f"The premises were recomputed from the {source}, and hold.")
        if nodes and nodes[0]["kind"] != "samples":
            open_notes = require_physical_on(state, rows_of(_steps(self.document)))
            self.notes += open_notes
            is_open = any(note.startswith("No quantum state was found") for note in self.notes)
            verdict = physicality_of(state) if state.corrected else "physical"
            self._found("unknown" if is_open and verdict == "physical" else verdict)

    def _without_data(self, state: State) -> None:
        """Test the premises themselves, less whatever part of the state can be computed."""
        from flintcv.physicality.covariance import physicality

        premises = self.document["premises"]
        if "covariance" in premises:
            self._found(physicality(_whole_box(premises["covariance"], state.modes)))
        if "moments" in premises:
            stated = read_moments_premise(premises["moments"])
            verdict = _of_moments(state, stated, self.document["steps"])
            self._found(verdict, ", as far as they give the moment matrix")
        pieces = list(zip(premises.get("pieces", ()), self.document["steps"], strict=False))
        for piece, step in pieces[:: len(pieces) // _MAX_TESTED_PIECES + 1]:
            at = state.with_parameters({str(self.offered.varied): piece["interval"][0]})
            if _of_moments(at, _around(piece["boxes"]), step["steps"]) == "unphysical":
                self._found("unphysical")
        if pieces:
            self.not_checked.append("That some state lies within the premises of each piece.")
        self.checks.append(UNCOMPARED)
        self.not_checked.append(UNCOMPARED)

    def _found(self, verdict: str, scope: str = "") -> None:
        if verdict == "unphysical":
            raise Rejected("premises: they are unphysical, as no quantum state lies within them")
        found = f"A physical point was found within the premises{scope}."
        self.checks.append(found if verdict == "physical" else _NO_POINT)
        self.not_checked += [_NO_POINT] * (verdict != "physical")


def _embedded(document: Json) -> State:
    """The state that the certificate describes, with None for data that it only names."""
    given, reading = dict(document["input"]), Reading()
    name = given.pop("name", None)
    doubts = given.pop("doubts") if document["version"] > 1 and "doubts" in given else ["layout"]
    premises, claim = document["premises"], document["claim"]
    try:
        description = reading.table(given, None, {})
        is_listed = isinstance(doubts, list) and [t for t in TOPICS if t in doubts] == doubts != []
        if not isinstance(name, str) or description != given or not is_listed:
            raise InputError("it is not in the form that docs/certificate.md gives")
        _require_known_keys(description, document["version"])
        _require_fitting_premises(description, document)
        views = {"corrected": "efficiency" in premises, "levels": premises.get("levels")}
        state = State(name, description, tuple(reading.data), settled=True, **views)
        modes = state.modes
    except InputError as error:
        raise Rejected(f"input: {error}") from None
    if modes != claim["modes"]:
        whose = "data have" if is_plain_data(description) else "state has"
        raise Rejected(f"the claim is about {claim['modes']} modes, and the {whose} {modes}")
    if "range" in claim and claim["range"]["parameter"] not in parameter_names(state):
        raise Rejected(f"the model has no parameter {shown(claim['range']['parameter'])}")
    if "covariance" in premises and state.source.measured and not state.source.covariance_decides:
        raise Rejected("premises: these data bound moments, and not the covariance")
    return state


def _require_known_keys(description: Any, version: int) -> None:
    for node in data_nodes(description):
        newer = {"inferred", "widened", *NEWER_OPTIONS} & {*node, *node.get("options", ())}
        if newer and version == 1:
            raise InputError(f"a certificate of version 1 has no {min(newer)!r}")
        if node["kind"] == "samples" and "vacuum" not in node["options"]:
            raise InputError("the record of the shots lacks their vacuum")


def _require_fitting_premises(description: Any, document: Json) -> None:
    node, premises, claim = description["state"], document["premises"], document["claim"]
    if "efficiency" in premises and premises["efficiency"] != efficiency_of(node):
        raise Rejected("premises: the efficiency is not the one that the input gives")
    is_shots = node["kind"] == "samples"
    statistical = premises.keys() - {"efficiency"} == {"means"}
    if (is_shots and document["steps"] and not statistical) or ("means" in premises) > is_shots:
        raise Rejected("premises: samples, and only samples, support statistical premises")
    if "means" in premises:
        from flintcv.premises.means import require_within_method

        asked = node["options"]["confidence"]
        if Fraction(claim["confidence"]) != Fraction(asked):
            raise Rejected(f"the confidence is {claim['confidence']}, and the input gives {asked}")
        require_within_method(document)
    if "levels" in premises and not (node["kind"] == "density" and is_plain_data(description)):
        raise Rejected("premises: only a density matrix with no ops has levels to reset")
    if "levels" in premises and "covariance" in premises:
        raise Rejected("premises: these data bound moments, and not the covariance")


def _steps(document: Json) -> list[Json]:
    """Those of a range are inside its pieces."""
    return [inner for step in document["steps"] for inner in step.get("steps", [step])]


def _mismatch(state: State, document: Json) -> str | None:
    premises = document["premises"]
    if "pieces" in premises:
        from flintcv.jobs.range_premises import range_mismatch

        return range_mismatch(state, document)
    if "covariance" in premises and (
        problem := _covariance_mismatch(state, premises["covariance"])
    ):
        return problem
    return moments_mismatch(state, read_moments_premise(premises.get("moments", {})))


def _covariance_mismatch(state: State, premise: Json) -> str | None:
    from flintcv.premises.covariance import premise_holds

    grid = max(premise["denominator"], BOX_DENOMINATOR) * 1_000
    for bits in state.rising_bits(MAX_BITS):
        problem = premise_holds(state.covariance(grid, padded=False, bits=bits), premise)
        if not problem or state.source.measured:
            break
    return problem


def _of_moments(state: State, stated: Bounds, steps: list[Json]) -> str:
    values = {
        monomial: Measured(re.centre, im.centre, re.radius, im.radius)
        for monomial, (re, im) in unknown_rest(state, stated).items()
    }
    if not values:
        return "unknown"
    data = MomentData(Origin(state.name, "", {"kind": "moments"}, "given"), state.modes, values)
    table = State(state.name, {"parameters": {}, "state": record(data), "apply": []}, (data,))
    modes = sorted({mode for monomial in values for mode, _, _ in monomial})
    verdicts = {
        table_physicality(table, modes, table.source.max_degree or 2)[0],
        physicality_on(table, rows_of(steps))[0],
    }
    return next(one for one in ("unphysical", "unknown", "physical") if one in verdicts)


def _around(boxes: list[Json]) -> Bounds:
    """One box that holds the hull of these."""
    first, *others = (read_moments_premise(box["moments"]) for box in boxes)

    def hull(*parts: Interval) -> Interval:
        return Interval(min(part.lower for part in parts), max(part.upper for part in parts))

    shared = (m for m in first if all(m in box for box in others))
    return {m: Rectangle(*map(hull, *(box[m] for box in (first, *others)))) for m in shared}


def _whole_box(premise: Json, modes: int) -> CovarianceBox:
    if len(premise["entries"]) != modes * (2 * modes + 1):
        raise Rejected("premises: a measured covariance must be given whole")
    entries = {(i - 1, j - 1): (low + high, high - low) for i, j, low, high in premise["entries"]}
    vacuum = Fraction(premise["vacuum"])
    return CovarianceBox.sparse(modes, entries, 2 * premise["denominator"], vacuum, True)
