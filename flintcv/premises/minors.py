"""The `minor` step: a determinant that is negative throughout the premises."""

from collections.abc import Sequence
from fractions import Fraction

from flintcv import monomials
from flintcv.arithmetic.balls import Interval, Rectangle, enclosing, rectangle
from flintcv.arithmetic.decimals import round_down, round_up
from flintcv.arithmetic.elimination import eliminate, ordered_determinant
from flintcv.arithmetic.exact import UNIT, Scalar
from flintcv.hierarchy.minors import submatrix
from flintcv.limits import MAX_MINOR_ROWS
from flintcv.monomials import Monomial
from flintcv.premises.moments import Proof, stated_bounds
from flintcv.selections import Modes
from flintcv.states.state import State

STATED_DIGITS = 12
_MAX_BITS = 3_456
_ROOM = Fraction(1, 10**13)  # for the checker, whose own enclosure may be far wider than ours
_ACCURACY = Fraction(1, 10**18)


class MinorProver:
    """Proves minors of one model, and keeps the moments that they share."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._known: dict[tuple[int, Monomial], tuple[Rectangle, Scalar]] = {}

    def prove(self, rows: Sequence[Monomial], transpose: Modes) -> Proof | None:
        """A step on these rows, or on some of them, if their minor is negative."""
        if len(rows) > MAX_MINOR_ROWS:
            return None
        for bits in self._state.rising_bits(_MAX_BITS):
            used: dict[Monomial, Rectangle] = {}
            with self._state.at(bits):
                matrix = submatrix(lambda m: self._stated(m, bits, used), rows, transpose)  # noqa: B023
                value = ordered_determinant(matrix)
                bounds = None if value is None else rectangle(value).re
                if bounds and bounds.radius < -bounds.upper * _ACCURACY:
                    return Proof(_step(rows, transpose, bounds), used)
                inertia = None if bounds and bounds.upper < 0 else eliminate(matrix)
            if inertia and inertia.negative and inertia.negative != tuple(range(len(rows))):
                return self.prove([rows[i] for i in inertia.negative], transpose)
            if inertia and inertia.positive:
                break
        return None

    def _stated(self, monomial: Monomial, bits: int, used: dict[Monomial, Rectangle]) -> Scalar:
        """The moment as the certificate will bound it, since that is all the checker sees."""
        if not monomial:
            return UNIT
        canonical = min(monomial, monomials.adjoint(monomial))
        if (bits, canonical) not in self._known:
            with self._state.at(bits) as source:
                bounds = stated_bounds(source, canonical, digits=bits * 3 // 10 - 10)
            self._known[bits, canonical] = bounds, enclosing(bounds)
        used[canonical], value = self._known[bits, canonical]
        return value if canonical == monomial else value.conjugate()


def _step(rows: Sequence[Monomial], transpose: Modes, bounds: Interval) -> dict[str, object]:
    return {
        "rule": "minor",
        "transpose": list(transpose),
        "rows": [monomials.name(row) for row in rows],
        "lower": round_down(bounds.lower * (1 + _ROOM), STATED_DIGITS),
        "upper": round_up(bounds.upper * (1 - _ROOM), STATED_DIGITS),
    }
