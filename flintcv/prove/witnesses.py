"""The `witness` and `merge` steps on moments of any order."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

from flintcv import monomials
from flintcv.arithmetic.balls import Rectangle
from flintcv.arithmetic.decimals import round_up
from flintcv.monomials import Monomial
from flintcv.premises.moments import Proof, Step, stated_bounds
from flintcv.proof.observables import expand, witness_json, worst_case
from flintcv.search.operators import Witness
from flintcv.states.sources.source import UnknownMoment
from flintcv.states.state import State


def prove_witness(
    state: State,
    witness: Witness,
    head: Step,
    transpose: Sequence[int],
    free: Mapping[int, int] | None = None,
) -> Proof | None:
    """The step that begins with `head`, if Q < 0 throughout the state's bounds."""
    with state.at() as source:
        bounds = cache(partial(stated_bounds, source))
        try:
            polynomial = expand(witness, transpose, free)
            centre, spread = worst_case(polynomial, bounds)
            upper = centre + spread
            if upper >= 0 or (source.measured and is_unphysical(witness, bounds)):
                return None
        except UnknownMoment:
            return None
        used = {m: bounds(m) for observable in polynomial.values() for m in observable if m}
    step = {**head, "premise": "moments", **witness_json(witness), "upper": round_up(upper, 3)}
    return Proof(step, used)


def is_unphysical(witness: Witness, bounds: Callable[[Monomial], Rectangle]) -> bool:
    """Whether Q < 0 throughout the bounds with nothing transposed, or with everything."""
    for transpose in ((), monomials.modes_of(witness.rows)):
        try:
            if sum(worst_case(expand(witness, transpose), bounds)) < 0:
                return True
        except UnknownMoment:
            continue
    return False
