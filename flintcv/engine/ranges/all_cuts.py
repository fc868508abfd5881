"""Pieces on which every cut is NPT. A witness is linear, so two boxes span a whole piece."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from flintcv import partitions
from flintcv.arithmetic.balls import Interval, sign
from flintcv.arithmetic.decimals import exact_text, round_up
from flintcv.arithmetic.exact import Exact
from flintcv.arithmetic.functions import real, total
from flintcv.engine.ranges.cover import NO_ENCLOSURE, Abandoned, Outcome, Piece, VariedModel, halves
from flintcv.errors import FlintcvWarning
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.premises.moments import Bounds
from flintcv.premises.pieces import end_boxes
from flintcv.proof.observables import FIXED, Observable, expand, witness_json
from flintcv.search.operators import Witness, in_integers, witnesses
from flintcv.search.steady import DUST, change, lowest_eigenvalue, steady_vector
from flintcv.selections import Modes, Parties, all_modes
from flintcv.states.sources.source import Source
from flintcv.states.state import State

_LEVEL_SHARE = Fraction(1, 32)
_FLAT_SHARE = Fraction(1, 128)
_COSTLY = 10_000  # pieces, if the whole range were like this interval
_KEPT_POINTS = 16


class _Point:
    """The state at one value of the parameter, in floats."""

    def __init__(self, state: State | None, modes: Modes, order: int) -> None:
        orders = range(1, order + 1)
        self.matrices = [MomentMatrices(state, modes, d) for d in orders] if state else []
        self._lowest: dict[Modes, float] = {}

    def lowest(self, cut: Modes) -> float:
        """The lowest eigenvalue, at the first order that has a negative one, or else the last."""
        if cut not in self._lowest:
            value = 0.0
            for matrices in self.matrices:
                if matrices.state.source.measured:
                    value = -float(any(witnesses(matrices, cut)))
                else:
                    value = lowest_eigenvalue(matrices.floats(cut))
                if value < -2 * DUST:
                    break
            self._lowest[cut] = value
        return self._lowest[cut]

    def shows(self, cut: Modes) -> bool:
        return self.lowest(cut) < -2 * DUST


@dataclass(frozen=True)
class WitnessPieces:
    family: VariedModel
    parties: Parties
    order: int

    def holds_at(self, value: Fraction) -> bool:
        return all(map(self._point(value).shows, self._cuts))

    def attempt(self, interval: Interval, share: Fraction) -> Outcome:
        points = [self._point(value) for value in (interval.centre, *interval)]
        for cut in self._cuts:
            if not all(point.shows(cut) for point in points):
                return [] if self._is_hopeless(points, share) else halves(interval)
        with suppress(*NO_ENCLOSURE):
            if piece := self._proved(interval, points):
                return piece
        return Abandoned(interval) if self._is_too_costly(points, share) else halves(interval)

    def _is_too_costly(self, points: Sequence[_Point], share: Fraction) -> bool:
        """Whether an eigenvalue is tiny, and not by being near a zero.

        A piece's boxes grow with the square of the change in the moments, and must stay below it.
        """
        for cut in self._cuts if share <= _FLAT_SHARE else ():
            depths = [-point.lowest(cut) for point in points]
            moved = change(*(point.matrices[-1].floats(cut) for point in points))
            parts = moved / max(depths) ** 0.5
            if max(depths) < 2 * min(depths) and parts > max(_COSTLY * share, 8):
                return True
        return False

    def _is_hopeless(self, points: Sequence[_Point], share: Fraction) -> bool:
        """Whether some cut is level and positive at the points, or has an eigenvalue stuck at 0."""
        for cut in self._cuts if share <= _LEVEL_SHARE else ():
            values = [point.lowest(cut) for point in points]
            if DUST < max(values) < 2 * min(values):
                return True
            if share <= _FLAT_SHARE and max(map(abs, values)) <= 2 * DUST:
                return True
        return False

    def _proved(self, interval: Interval, points: Sequence[_Point]) -> Piece | None:
        with self.family.on(interval) as source:
            chosen = []
            for cut in self._cuts:
                expanded = ((w, expand(w, cut)[FIXED]) for w in _candidates(points, cut))
                pair = next((pair for pair in expanded if _is_negative(pair[1], source)), None)
                if pair is None:
                    return None
                chosen.append(pair)
            values = {m: source.moment(m) for _, observable in chosen for m in observable if m}
            # In a symmetric state, many moments are one object.
            distinct = {id(value): value for value in values.values()}
            pairs = {key: end_boxes(value) for key, value in distinct.items()}
        boxes = [{m: pairs[id(value)][side] for m, value in values.items()} for side in (0, 1)]
        steps = []
        for cut, (witness, observable) in zip(self._cuts, chosen, strict=True):
            if (upper := max(_worst_case(observable, box) for box in boxes)) >= 0:
                return None
            head = {"rule": "witness", "transpose": list(cut), "premise": "moments"}
            steps.append({**head, **witness_json(witness), "upper": round_up(upper, 3)})
        return Piece.of(interval, boxes, steps)

    @cached_property
    def _cuts(self) -> list[Modes]:
        return list(partitions.cuts(self.parties))

    @cached_property
    def _point(self) -> Callable[[Fraction], _Point]:
        modes = all_modes(self.parties)

        @lru_cache(maxsize=_KEPT_POINTS)
        def point(value: Fraction) -> _Point:
            values = {self.family.parameter: exact_text(value)}
            try:
                with warnings.catch_warnings(action="ignore", category=FlintcvWarning):
                    state = self.family.state.with_parameters(values).built()
            except NO_ENCLOSURE:
                return _Point(None, modes, self.order)
            return _Point(state, modes, self.order)

        return point

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def _candidates(points: Sequence[_Point], cut: Modes) -> Iterator[Witness]:
    """Witnesses from the first point that look negative at all of them, the lowest order first."""
    for centre, *others in zip(*(point.matrices for point in points), strict=True):
        if centre.state.source.measured:
            yield from witnesses(centre, cut)
        elif found := steady_vector(
            centre.exchanged_floats(cut), [other.exchanged_floats(cut) for other in others]
        ):
            rows, vectors, digits = found
            yield in_integers([centre.rows[row] for row in rows], vectors, digits)


def _is_negative(observable: Observable, source: Source) -> bool:
    """A quick look at the forms themselves, before they are written out as boxes."""
    value = total(
        real(source.moment(monomial) * Exact.of(u, -v)) for monomial, (u, v) in observable.items()
    )
    return sign(value) == -1


def _worst_case(observable: Observable, box: Bounds) -> Fraction:
    worst = Fraction(0)
    for monomial, weights in observable.items():
        if not monomial:
            worst += weights[0]
            continue
        for weight, (lower, upper) in zip(weights, box[monomial], strict=True):
            if weight:
                worst += weight * (upper if weight > 0 else lower)
    return worst
