"""From tested witnesses to the steps of a certificate, in exact arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.decimals import exact_text, round_up
from flintcv.monomials import ONE
from flintcv.partitions import Blocks
from flintcv.proof.observables import FIXED, Observable, expand, observable_json, witness_json
from flintcv.selections import Parties
from flintcv.shots.bounds import Bound
from flintcv.shots.choice import Candidate


@dataclass(frozen=True)
class Passed:
    candidate: Candidate
    step: dict[str, Any]
    bound: dict[str, Any]
    """The entry of the premise `means` that the step needs."""


def observable_of(candidate: Candidate) -> Observable:
    """Without its constant. At order 1, as in all merges, signs change only the constant."""
    return varying(expand(candidate.witness, candidate.target)[FIXED])


def varying(observable: Observable) -> Observable:
    return {monomial: pair for monomial, pair in observable.items() if monomial}


def constant(observable: Observable) -> Fraction:
    return observable[ONE][0] if ONE in observable else Fraction(0)


def bound_json(observable: Observable, bound: Bound) -> dict[str, Any]:
    return {"observable": observable_json(observable), "upper": exact_text(bound.stated)}


def passed(
    parties: Parties, tested: Sequence[tuple[Candidate, Observable, Bound | None]]
) -> tuple[list[Passed], bool]:
    """The first witness of each cut that passes, or the merges that do; and if any was unphysical.

    A merge that fails leaves later ones with more free signs. Those change only their constants,
    so the same bounds serve.
    """
    blocks, done, found, too_quiet = Blocks(parties), set(), [], False
    for candidate, observable, bound in tested:
        if bound is None or candidate.target in done:
            continue
        head, worst = head_and_constant(candidate, blocks)
        upper = worst + bound.stated
        if upper < 0 and _is_unphysical(candidate, observable, bound):
            too_quiet = True
        elif upper < 0:
            done.add(candidate.target)
            if candidate.is_merge:
                blocks.join(*candidate.target)
            terms = {"premise": "means", **witness_json(candidate.witness)}
            step = {**head, **terms, "upper": round_up(upper, 6)}
            found.append(Passed(candidate, step, bound_json(observable, bound)))
    return found, too_quiet


def head_and_constant(candidate: Candidate, blocks: Blocks) -> tuple[dict[str, Any], Fraction]:
    witness = candidate.witness
    if not candidate.is_merge:
        head = {"rule": "witness", "transpose": list(candidate.target)}
        return head, constant(expand(witness, candidate.target)[FIXED])
    plus, minus = map(blocks.name, candidate.target)
    names = {mode: blocks.name(mode) for mode in monomials.modes_of(witness.rows)}
    transpose = [mode for mode, name in names.items() if name == minus]
    free = {mode: name for mode, name in names.items() if name not in (plus, minus)}
    parts = expand(witness, transpose, free)
    worst = constant(parts.pop(FIXED)) + sum(abs(constant(part)) for part in parts.values())
    return {"rule": "merge", "blocks": [plus, minus]}, worst


def _is_unphysical(candidate: Candidate, observable: Observable, bound: Bound) -> bool:
    """Whether the bound makes the witness negative with nothing transposed, as in no state."""
    for transpose in [], monomials.modes_of(candidate.witness.rows):
        plain = expand(candidate.witness, transpose)[FIXED]
        if varying(plain) == observable and constant(plain) + bound.stated < 0:
            return True
    return False
