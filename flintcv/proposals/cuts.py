"""One cut at a time: the lowest order that shows it NPT, and a small minor that does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from flintcv import monomials
from flintcv.arithmetic.balls import Interval
from flintcv.arithmetic.definite import is_definite
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.hierarchy.minors import enclose
from flintcv.indices import row_count
from flintcv.limits import MAX_LISTED_PARTIES, MAX_ROWS
from flintcv.monomials import Monomial
from flintcv.premises.minors import STATED_DIGITS, MinorProver
from flintcv.premises.moments import Proof
from flintcv.proposals.positivity import settle
from flintcv.prove.quadratures import cut_witness
from flintcv.prove.witnesses import prove_witness
from flintcv.search.affinities import WINDOW_ROWS, Affinities
from flintcv.search.minors import negative_minors, steady_minors
from flintcv.search.operators import known_row_sets, witnesses
from flintcv.search.symmetry import interchangeable, representative
from flintcv.selections import Modes, Parties, all_modes
from flintcv.states.sources.linear import Linear
from flintcv.states.state import State

Status = Literal["npt", "ppt", "undecided"]

_FEW_MODES = 16  # above this, order 1 is searched on the covariance, which may be sparse
_MAX_MATRIX_MODES = 250
_MAX_MEASURED_MINOR = 40


@dataclass(frozen=True)
class Finding:
    transpose: Modes
    status: Status
    order: int
    proof: Proof | None = None
    rows: Sequence[Monomial] | None = None
    minor: Interval | None = None


@dataclass(frozen=True, eq=False)
class CutSearch:
    """What all cuts share. No finding depends on which cuts were examined before it."""

    state: State
    parties: Parties
    order: int
    max_rows: int = MAX_ROWS
    """Above order 1, no larger matrix is made: then only a few modes at a time are searched."""

    def examine(self, transpose: Modes) -> Finding:
        source = self.state.source
        if self._is_product(transpose):
            return Finding(transpose, "ppt", self.order)
        # For a Gaussian state, order 1 decides all orders.
        orders = range(1, 2 if source.covariance_decides else self.order + 1)
        for order in orders:
            if found := self._nearby(transpose, order) or self._at_order(transpose, order):
                return found
        if self.state.levels:  # its positivity would say nothing about the state as given
            return Finding(transpose, "undecided", self.order)
        return self._settled(transpose, orders)

    @cached_property
    def modes(self) -> Modes:
        return all_modes(self.parties)

    def matrices(self, order: int) -> MomentMatrices:
        if order not in self._kept:
            self._kept[order] = MomentMatrices(self.state, self.modes, order)
        matrices: MomentMatrices = self._kept[order]
        return matrices

    @cached_property
    def _uses_covariance(self) -> bool:
        source = self.state.source
        return source.covariance_decides if source.measured else len(self.modes) > _FEW_MODES

    def _is_product(self, transpose: Modes) -> bool:
        source, inside = self.state.source, {mode - 1 for mode in transpose}
        if not isinstance(source, Linear) or source.base or source.measured:
            return False
        outside = {mode - 1 for mode in self.modes} - inside
        rows = (source.noise[2 * mode + part] for mode in inside for part in (0, 1))
        return not any(column // 2 in outside for row in rows for column in row)

    def _at_order(self, transpose: Modes, order: int) -> Finding | None:
        if order == 1 and self._uses_covariance:
            return self._by_covariance(transpose)
        if not self._fits(order):
            return None
        return (self._by_witness if self.state.source.measured else self._by_minor)(
            transpose, order
        )

    def _fits(self, order: int) -> bool:
        if order == 1:
            return len(self.modes) <= _MAX_MATRIX_MODES
        return row_count(len(self.modes), order) <= self.max_rows

    def _nearby(self, transpose: Modes, order: int) -> Finding | None:
        """Among many modes, try those around the strongest correlation across the cut first."""
        if order == 1 or len(self.modes) <= MAX_LISTED_PARTIES:
            return None
        if "affinities" not in self._kept:
            self._kept["affinities"] = Affinities(self.state, self.modes, self.order)
        near, side = self._kept["affinities"], set(transpose)
        pair = next((pair for pair in near.pairs if len(side.intersection(pair)) == 1), None)
        if pair is None:
            return None
        for window in dict.fromkeys(near.window(*pair, order, rows) for rows in WINDOW_ROWS):
            inside, outside = (tuple(m for m in window if (m in side) == s) for s in (True, False))
            found = CutSearch(self.state, (inside, outside), order)._at_order(inside, order)
            if found and found.proof:
                # Modes that no row touches may be transposed or not: the entries are the same.
                proof = replace(
                    found.proof, step={**found.proof.step, "transpose": list(transpose)}
                )
                return replace(found, transpose=transpose, proof=proof)
        return None

    def _by_minor(self, transpose: Modes, order: int) -> Finding | None:
        matrices = self.matrices(order)
        cut, relabel = self._representative(transpose, order)
        if (cut, order) not in self._kept:
            self._kept[cut, order] = _Replay(negative_minors(matrices.floats(cut)))
        for chosen in self._kept[cut, order]:
            rows = [
                tuple(sorted((relabel[j], k, l) for j, k, l in matrices.rows[i])) for i in chosen
            ]
            if found := self._minor_finding(transpose, sorted(rows, key=monomials.row_order)):
                return found
        return None

    def _minor_finding(self, transpose: Modes, rows: Sequence[Monomial]) -> Finding | None:
        proof = self._prover.prove(rows, transpose)
        if proof is None:
            return None
        proved = [monomials.parse(row) for row in proof.step["rows"]]
        bounds = Interval(Fraction(proof.step["lower"]), Fraction(proof.step["upper"]))
        return Finding(transpose, "npt", max(map(monomials.degree, proved)), proof, proved, bounds)

    def _by_covariance(self, transpose: Modes) -> Finding | None:
        step = cut_witness(self.state.box, self.parties, transpose)
        if step is None:
            return None
        support = tuple(sorted({int(row[1:]) for row in step["rows"]}))
        if len(support) > _MAX_MATRIX_MODES:
            return Finding(transpose, "npt", 1, Proof(step))
        same = support == self.modes
        matrices = self.matrices(1) if same else MomentMatrices(self.state, support, 1)
        if self.state.source.measured:
            return self._with_minor(transpose, Proof(step), matrices)
        for chosen in negative_minors(matrices.floats(transpose)):
            if found := self._minor_finding(transpose, [matrices.rows[i] for i in chosen]):
                return found
        return Finding(transpose, "npt", 1, Proof(step))

    def _by_witness(self, transpose: Modes, order: int) -> Finding | None:
        head = {"rule": "witness", "transpose": list(transpose)}
        for witness in witnesses(self.matrices(order), transpose):
            if proof := prove_witness(self.state, witness, head, transpose):
                return self._with_minor(transpose, proof, self.matrices(order))
        return None

    def _with_minor(self, transpose: Modes, proof: Proof, matrices: MomentMatrices) -> Finding:
        """For data the witness is the proof. A minor is added if one survives the error bars."""
        matrix = matrices.floats(transpose)
        # With levels reset, a minor would not be one of the state as given.
        for known in () if self.state.levels else known_row_sets(matrix):
            for chosen in steady_minors(matrix[np.ix_(known, known)]):
                rows = [matrices.rows[i] for i in known[chosen]]
                if len(rows) <= _MAX_MEASURED_MINOR:
                    bounds = enclose(self.state, rows, transpose, STATED_DIGITS).bounds
                    if bounds.upper < 0:
                        return Finding(transpose, "npt", matrices.order, proof, rows, bounds)
        return Finding(transpose, "npt", matrices.order, proof)

    def _settled(self, transpose: Modes, orders: range) -> Finding:
        measured, positive = self.state.source.measured, False
        for order in orders[-1:] if measured else orders:
            if not self._fits(order):
                return Finding(transpose, "undecided", self.order)
            matrices = self.matrices(order)
            if measured and np.isnan(matrices.table).any():
                break
            if positive := self._is_definite(transpose, order):
                continue
            inertia = settle(matrices, transpose)
            positive = inertia.positive
            rows = [matrices.rows[i] for i in inertia.negative or ()]
            if rows and not measured and (found := self._minor_finding(transpose, rows)):
                return found
        return Finding(transpose, "ppt" if positive else "undecided", self.order)

    def _is_definite(self, transpose: Modes, order: int) -> bool:
        """The proof holds throughout the bounds, so it carries over wherever they are the same."""
        matrices, cut = self.matrices(order), transpose
        if not self.state.source.measured:
            twin, relabel = self._representative(transpose, order)
            cut = twin if matrices.has_symmetric_bounds(relabel) else transpose
        if ("definite", cut, order) not in self._kept:
            self._kept["definite", cut, order] = is_definite(*matrices.integers(cut))
        return bool(self._kept["definite", cut, order])

    def _representative(self, transpose: Modes, order: int) -> tuple[Modes, dict[int, int]]:
        if ("classes", order) not in self._kept:
            self._kept["classes", order] = interchangeable(self.matrices(order), self.parties)
        return representative(self._kept["classes", order], transpose)

    @cached_property
    def _prover(self) -> MinorProver:
        return MinorProver(self.state)

    @cached_property
    def _kept(self) -> dict[object, Any]:
        return {}

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def examine(search: CutSearch, transpose: Modes) -> Finding:
    """`CutSearch.examine` as a plain function, for the executor."""
    return search.examine(transpose)


class _Replay:
    """An iterator that can be run again, and computes each item only when first asked."""

    def __init__(self, items: Iterator[Any]) -> None:
        self._items, self._seen = items, list[Any]()

    def __iter__(self) -> Iterator[Any]:
        yield from list(self._seen)
        for item in self._items:
            self._seen.append(item)
            yield item
