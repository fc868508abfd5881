"""From a proposal to a step, or to nothing. Only a premise's exact bounds decide."""

from fractions import Fraction

from flintcv.arithmetic.decimals import round_up
from flintcv.partitions import Blocks
from flintcv.proof.inequalities import GenuineInequality
from flintcv.proof.premise import Premise
from flintcv.proof.signs import Signs
from flintcv.proof.steps import (
    AnyWitness,
    GenuineStep,
    GenuineWitness,
    MergeStep,
    SquaresStep,
    WitnessStep,
    modes_of,
)
from flintcv.proposals.search import Proposal, Proved
from flintcv.selections import Modes


def proved_cut(proposal: Proposal, cut: Modes) -> Proved | None:
    premise, evidence = proposal.premise, proposal.evidence
    if isinstance(evidence, tuple):
        step = premise.minor(evidence, cut)
        return Proved(step, premise.used()) if step else None
    if isinstance(evidence, GenuineWitness):
        both = proved_genuine(proposal)
        if not both or not isinstance(both.step, GenuineStep):
            return None
        return Proved(SquaresStep(cut, evidence, both.step.upper), both.needs)
    assert isinstance(evidence, AnyWitness)
    found = _negative(premise, evidence, Signs.of_cut(cut))
    return found and Proved(WitnessStep(cut, premise.key, evidence, found[0]), found[1])


def proved_merge(proposal: Proposal, blocks: Blocks) -> Proved | None:
    premise, witness = proposal.premise, proposal.evidence
    assert isinstance(witness, AnyWitness)
    plus, minus = map(blocks.name, proposal.modes)
    if plus == minus:
        return None
    found = _negative(premise, witness, Signs.of_merge(blocks, (plus, minus), modes_of(witness)))
    return found and Proved(MergeStep((plus, minus), premise.key, witness, found[0]), found[1])


def proved_genuine(proposal: Proposal) -> Proved | None:
    """The witness's identities and positivity were proved as it was rounded."""
    premise, witness = proposal.premise, proposal.evidence
    if isinstance(witness, GenuineInequality):
        found = [_negative(premise, one, Signs.of_cut(cut)) for cut, one in witness.cuts]
        bounds = [bound for bound, _ in filter(None, found)]
        is_proved = len(bounds) == len(found)
        return Proved(GenuineStep(premise.key, witness, max(bounds)), None) if is_proved else None
    assert isinstance(witness, GenuineWitness)
    upper, needs = premise.upper(witness.observable), premise.used()
    if upper is None or upper >= 0 or any((premise.upper(c) or 0) < 0 for c in proposal.controls):
        return None
    return Proved(GenuineStep(premise.key, witness, _short(upper, premise)), needs)


def _negative(
    premise: Premise, witness: AnyWitness, signs: Signs
) -> tuple[Fraction, Premise | None] | None:
    """The bound on Q and what it rests on, if that is negative, and not for want of a state."""
    upper = premise.worst_case(witness, signs)
    if upper is None or upper >= 0:
        return None
    needs = premise.used()
    return None if premise.is_contradicted(witness) else (_short(upper, premise), needs)


def _short(upper: Fraction, premise: Premise) -> Fraction:
    return Fraction(round_up(upper, premise.digits))
