"""The premise `means`: statistical bounds on the means of a few observables, from shots."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.decimals import exact_text, round_up
from flintcv.errors import InputError
from flintcv.proof.assumptions import percent
from flintcv.proof.certificate import Proof
from flintcv.proof.observables import (
    Observable,
    constant,
    observable_json,
    read_observable,
    varying,
)
from flintcv.proof.premise import Excerpt, Premise
from flintcv.readers.data import SampleData
from flintcv.selections import all_modes
from flintcv.shots import method
from flintcv.shots.bounds import order_of
from flintcv.shots.choice import Training, fitting_order
from flintcv.shots.record import ShotRecord
from flintcv.shots.trial import surveyed, trial
from flintcv.shots.windows import MAX_WITNESS_MODES
from flintcv.states.state import State
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f
from flintcv.typeset.escaping import shortened

_MAX_PRINTED = 18
_MAX_TESTS = 10**9
_ALLOWANCE_KEPT = Fraction(99, 100)  # it is an estimate in floats, which machines round differently


@dataclass(eq=False)
class Means(Premise):
    """Each observable has at most its bound as its mean, and all do so with the `confidence`."""

    key, digits = "means", 6
    bounds: Sequence[tuple[Observable, Fraction]]
    shots: int
    """Those of the test part."""
    tests: int
    """How many bounds shared the risk, with those that failed."""
    confidence: Fraction = Fraction(0)
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.clause = f"as a statistical result, with {percent(self.confidence)} confidence"

    def upper(self, observable: Observable) -> Fraction | None:
        rest = varying(observable)
        bound = next((upper for own, upper in self.bounds if own == rest), None) if rest else 0
        return None if bound is None else constant(observable) + bound

    def to_json(self) -> dict[str, Any]:
        return {
            "method": method.METHOD,
            "confidence": exact_text(self.confidence),
            "shots": self.shots,
            "tests": self.tests,
            "bounds": [
                {"observable": observable_json(observable), "upper": exact_text(upper)}
                for observable, upper in self.bounds
            ],
        }

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> "Means":
        bounds = [(read_observable(b["observable"]), Fraction(b["upper"])) for b in given["bounds"]]
        return cls(bounds, given["shots"], given["tests"], Fraction(given["confidence"]))

    def applied_to(self, state: State, proof: Proof) -> State:
        """The limits that `certify` keeps to. None of them needs the shots."""
        node, kept = state.description["state"], set(all_modes(proof.parties))
        if node["kind"] != "samples":
            raise InputError("samples, and only samples, support statistical premises")
        if self.confidence != Fraction(asked := node["options"]["confidence"]):
            stated = exact_text(self.confidence)
            raise InputError(f"the confidence is {stated}, and the input gives {asked}")
        if not Fraction(1, 2) <= self.confidence <= 1 - method.SMALLEST_RISK:
            raise InputError("the confidence is past the method's limits, 0.5 and 1 - 1e-12")
        if self.tests > _MAX_TESTS:
            raise InputError("the number of tests is past the limit of 10^9")
        for number, (observable, _) in enumerate(self.bounds, 1):
            order, modes = order_of(observable), monomials.modes_of(observable)
            if (
                order > fitting_order(len(kept), len(proof.parties))
                or len(modes) > MAX_WITNESS_MODES
            ):
                raise InputError(
                    f"bound {number}: order {order} on {len(modes)} modes is past the limit"
                )
            if self.shots < (fewest := method.fewest_shots(order)) - method.training_shots(fewest):
                raise InputError(f"bound {number}: there are too few shots for order {order}")
            if not kept.issuperset(modes):
                raise InputError(f"bound {number} is about a mode that is in no party")
        return state

    def recomputed(self, state: State, proof: Proof) -> "Means":
        """Put the observables to the very trial that `certify` puts them to."""
        data = state.data[0]
        assert isinstance(data, SampleData)
        record, observables = ShotRecord(data, state.corrected), [own for own, _ in self.bounds]
        if self.shots != len(record.test):
            raise InputError(
                f"the test part has {len(record.test):,} shots, which is not the number stated"
            )
        training = Training(record, proof.parties)
        found = trial(training, surveyed(training), observables, self.tests)
        for number, ((_, upper), bound) in enumerate(
            zip(self.bounds, found.bounds, strict=True), 1
        ):
            if bound is None:
                reason = found.caution or "its values in the shots overflow, or do not vary"
                raise InputError(f"bound {number}: {reason}")
            if (least := bound.limit.upper + _ALLOWANCE_KEPT * bound.allowance) > upper:
                allowing = ", allowing for clipping or distortion" * bool(bound.allowance)
                raise InputError(
                    f"bound {number}: the shots give {round_up(least, 9)}{allowing}, which is "
                    "above the stated bound"
                )
        return replace(self, notes=found.notes)

    def not_checked(self, has_data: bool) -> list[str]:
        return [
            "That the witnesses were chosen blind, on the training part alone, and that the number "
            "of tests counts all that were tried. A witness that was tuned on the test part passes "
            "just as well: to rule that out, run certify on the shots yourself."
        ]

    def assumptions(self) -> list[str]:
        shared = f"is shared equally among the {self.tests:,} bounds that were tested"
        risk = shared if self.tests > 1 else "goes to the one bound that was tested"
        return [
            "The witnesses were chosen on the first third of the shots alone, and tested on the "
            f"other {self.shots:,} (the method {method.METHOD}). The risk {risk}."
        ]

    def citation(self, observable: Observable | None) -> b.Line:
        for number, (own, upper) in enumerate(self.bounds, 1):
            if observable and own == varying(observable):
                start = f"By statistical bound {number}, its part without a constant is at most "
                return [start, f.above(upper), ". So, statistically, "]
        return "By the statistical bounds, "

    def section(self, excerpt: Excerpt) -> Iterator[b.Block]:
        yield b.Paragraph(
            [
                "These premises are statistical: they are estimates from a finite number of shots, "
                f"and hold together with {shortened(percent(self.confidence), 60)} confidence. The "
                "method is ",
                b.Code(method.METHOD),
                ": the observables were chosen on one part of the shots, and then tested on "
                f"{b.counted(self.shots, 'other shot')}. The risk of a false bound was shared "
                f"among {b.counted(self.tests, 'test')}. What follows from the bounds is exact.",
            ]
        )
        rows: list[Sequence[b.Line]] = []
        for number, (observable, upper) in enumerate(self.bounds[:_MAX_PRINTED], 1):
            named = [f.moment(m) for m in sorted(observable, key=monomials.row_order)]
            rows.append([str(number), b.listed(named, 3), f.above(upper)])
        if len(self.bounds) > _MAX_PRINTED:
            rows.append([f"{len(self.bounds) - _MAX_PRINTED:,} more", "", ""])
        if rows:
            yield b.TableBlock(["bound", "on a combination of", "at most"], rows)
