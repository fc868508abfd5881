"""The `genuine` step: which orders fit, the proof, and what to try if there is none."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from flintcv import partitions
from flintcv.arithmetic.decimals import round_up
from flintcv.errors import InputError
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.hierarchy.structure import structure_of
from flintcv.indices import row_count
from flintcv.premises.moments import Proof, stated_bounds
from flintcv.proof.observables import Observable, centre_and_spread
from flintcv.prove.genuine.covariance import worst_on_covariance
from flintcv.selections import Parties, all_modes
from flintcv.states.sources.box import quadrature_rows
from flintcv.states.sources.source import UnknownMoment
from flintcv.states.sources.space import MomentArray
from flintcv.states.state import State

if TYPE_CHECKING:
    from flintcv.proposals.genuine_rounding import ExactWitness
    from flintcv.search.genuine.moments import Moments

MAX_ROWS = {2: 130, 3: 130, 4: 100, 5: 70, 6: 50, 7: 35, 8: 25, 9: 19}
"""For each number of parties. docs/genuine.md has the times that were measured at these sizes."""

_DEFAULT_ORDER = 2


def genuine_order(state: State, parties: Parties, asked: int | None) -> int:
    """The highest order that the semidefinite program will try. Refuses what cannot be done."""
    if not all(map(find_spec, ("cvxpy", "clarabel", "scs"))):
        raise InputError(
            "--genuine needs CVXPY with Clarabel and SCS, which are not all installed. In the "
            'folder of flintcv, run: pip install ".[genuine]"'
        )
    if not _fits(parties, asked or 1):
        raise InputError(_too_large(parties, asked or 1))
    if asked:
        return asked
    higher = not state.source.covariance_decides and _supports(state, _DEFAULT_ORDER)
    return _DEFAULT_ORDER if higher and _fits(parties, _DEFAULT_ORDER) else 1


def prove_genuine(state: State, parties: Parties, order: int) -> Proof | None:
    """A `genuine` step of the lowest order that gives one."""
    source = state.source
    for tried in range(1, order + 1):
        by_covariance = tried == 1 and source.covariance_decides and source.measured
        proof = (
            _by_covariance(state, parties) if by_covariance else _by_moments(state, parties, tried)
        )
        if proof:
            return proof
    return None


def genuine_witness(
    table: MomentArray, radii: MomentArray, parties: Parties, order: int
) -> dict[str, Any] | None:
    """A witness that looks negative on estimated moments, for a caller that will test it.

    `table` has a float for each monomial of `structure_of(n, order).space`, whose n modes are
    those of the parties in rising order; NaN is unknown. `radii` has the error bound of each real
    part plus i times that of the imaginary part. Only this one order is tried, and the caller has
    asked `genuine_order` whether it fits.

    The result has the keys `rows`, `observable`, `denominator` and `cuts` of a `genuine` step. Its
    identities and positivity are proved. That the observable is negative is not: the caller bounds
    it, and adds `rule`, `premise` and `upper`.
    """
    from flintcv.search.genuine.moments import of_table

    moments = of_table(structure_of(len(all_modes(parties)), order), table, radii)
    return next((witness.fields() for witness in _witnesses(moments, parties)), None)


def genuine_advice(state: State, parties: Parties, order: int) -> list[str]:
    """What to try next, when every cut is NPT and the program found no witness."""
    if len(parties) == 2:
        return [
            "With two parties there is only one cut, so the entanglement that is proved is already "
            "genuine. It is too weak for the semidefinite program: leave out --genuine."
        ]
    source, advice = state.source, []
    if source.covariance_decides and source.max_degree:
        advice.append(
            "A covariance supports order 1 only. Higher moments, a density matrix or samples may "
            "show genuine entanglement."
        )
    elif not _supports(state, order + 1):
        advice.append(f"Moments up to degree {2 * order + 2} would allow order {order + 1}.")
    elif _fits(parties, order + 1):
        advice.append(f"A higher order may show genuine entanglement: try --order {order + 1}.")
    else:
        advice.append(
            f"Order {order} was tried for genuine entanglement, and no higher one fits. Leave "
            "some modes out with --parties."
        )
    if state.error_source != "exact":
        advice.append("A witness must be negative throughout the error bars; smaller ones may do.")
    if source.measured and not state.efficiency and not state.description["apply"]:
        advice.append("If you know the detectors' efficiency, --efficiency undoes their loss.")
    return [*advice, "Grouping modes with --parties asks for a weaker claim, which may hold."]


def _by_covariance(state: State, parties: Parties) -> Proof | None:
    from flintcv.search.genuine.moments import of_covariance

    box = state.box
    centre, radii = map(box.floats, box.block(quadrature_rows([j - 1 for j in all_modes(parties)])))
    moments = of_covariance(centre, radii if box.measured else None)
    found = _proved(moments, parties, "covariance", partial(worst_on_covariance, box), box.measured)
    return Proof(found[0]) if found else None


def _by_moments(state: State, parties: Parties, order: int) -> Proof | None:
    from flintcv.search.genuine.moments import of_table

    matrices, measured = MomentMatrices(state, all_modes(parties), order), state.source.measured
    moments = of_table(matrices.structure, matrices.table, matrices.radii if measured else None)
    with state.at() as source:
        bounds = cache(partial(stated_bounds, source))

        def worst(observable: Observable) -> Fraction:
            return sum(centre_and_spread(observable, bounds), Fraction(0))

        found = _proved(moments, parties, "moments", worst, measured)
        return Proof(found[0], {m: bounds(m) for m in found[1] if m}) if found else None


def _proved(
    moments: "Moments",
    parties: Parties,
    premise: str,
    worst: Callable[[Observable], Fraction],
    measured: bool,
) -> tuple[dict[str, Any], Observable] | None:
    for witness in _witnesses(moments, parties):
        upper = worst(witness.observable)
        if upper < 0 and not (measured and _is_unphysical(witness, worst)):
            head = {"rule": "genuine", "premise": premise, "upper": round_up(upper, 3)}
            return {**head, **witness.fields()}, witness.observable
    return None


def _is_unphysical(witness: "ExactWitness", worst: Callable[[Observable], Fraction]) -> bool:
    for observable in witness.untransposed():
        try:
            if worst(observable) < 0:
                return True
        except UnknownMoment:
            continue
    return False


def _witnesses(moments: "Moments", parties: Parties) -> Iterator["ExactWitness"]:
    from flintcv.proposals.genuine_rounding import exact_witnesses

    modes = all_modes(parties)
    cuts = [[modes.index(mode) for mode in cut] for cut in partitions.cuts(parties)]
    return exact_witnesses(moments, modes, cuts)


def _supports(state: State, order: int) -> bool:
    return state.source.max_degree is None or state.source.max_degree >= 2 * order


def _fits(parties: Parties, order: int) -> bool:
    return row_count(sum(map(len, parties)), order) <= MAX_ROWS.get(len(parties), 0)


def _too_large(parties: Parties, order: int) -> str:
    count, modes = len(parties), sum(map(len, parties))
    if count not in MAX_ROWS:
        problem = f"--genuine is limited to {max(MAX_ROWS)} parties, and there are {count:,}."
    else:
        problem = (
            f"--genuine at order {order} on {modes:,} modes needs {row_count(modes, order):,} "
            f"rows, and with {count} parties the limit is {MAX_ROWS[count]}."
        )
    if count == 2:
        return f"{problem} Leave out --genuine: for two parties, entanglement is the same claim."
    lower = [f"Use --order {d}, or g" for d in range(1, order) if _fits(parties, d)]
    return f"{problem} {(lower or ['G'])[-1]}roup modes or leave some out with --parties."
