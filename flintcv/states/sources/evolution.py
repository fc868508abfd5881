"""A run of Gaussian ops, folded into one linear map that stays as sparse as the state is."""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb

from flintcv.arithmetic.exact import UNIT, ZERO, Scalar, is_zero
from flintcv.arithmetic.functions import total
from flintcv.errors import InputError
from flintcv.limits import MAX_DENSE_MODES
from flintcv.states.sources.dense import congruence
from flintcv.states.sources.gates import Block, Gate
from flintcv.states.sources.linear import Linear, Row, adjoint_row
from flintcv.states.sources.source import Source
from flintcv.states.sources.transfer import MAX_EXACT_ENTRIES, Transfer

_FEW_ENTRIES = 64


class Evolution:
    """A `Linear` state under construction, which each Gaussian op changes in place.

    A gate with the matrix X on the quadratures takes V − 1 to X (V − 1) Xᵀ plus its own noise.
    V − 1 is kept, and not V, because it is exactly zero for the vacuum.
    """

    def __init__(self, source: Source) -> None:
        self._measured, self._max_degree = source.measured, source.max_degree
        self._rows: list[Row] = []
        self._dense: Sequence[Row] | None
        """V − 1 as it came, until an op needs rows of its own."""
        if isinstance(source, Linear):
            self._base, self._links = source.base, list(source.links)
            self._shift, self._dense = list(source.shift), source.noise
        else:
            self._base, self._links = source, [{2 * j: UNIT} for j in range(source.modes)]
            self._shift, self._dense = [ZERO] * source.modes, [{}] * (2 * source.modes)

    @classmethod
    def of(cls, state: "Evolving") -> "Evolution":
        """The run that is under way, or a new one."""
        return state if isinstance(state, Evolution) else cls(state)

    @property
    def modes(self) -> int:
        return len(self._shift)

    def result(self) -> Linear:
        parts = self._shift, self._dense or self._rows, self._base, self._links
        return Linear(*parts, self._measured, self._max_degree)

    def apply(self, modes: Sequence[int], gate: Gate) -> None:
        """Apply the gate to these modes, which count from 1."""
        places = [mode - 1 for mode in modes]
        shifts, links = self._mapped(gate.a, gate.b, places)
        for i, place in enumerate(places):
            self._shift[place] = shifts[i] + gate.shift
            if self._base:
                self._links[place] = links[i]
        self._mix([2 * place + part for place in places for part in (0, 1)], gate)

    def transfer(self, matrix: Transfer, modes: Sequence[int] | None) -> None:
        """a → T a + vacuum, which leaves V − 1 as X (V − 1) Xᵀ. With `modes`, T is square."""
        if modes is not None:
            self.apply(modes, Gate(matrix.scalars))
            return
        outputs, inputs = matrix.shape
        if self._base or not all(map(is_zero, self._shift)):
            self._shift, self._links = self._mapped(matrix.scalars, None, range(inputs))
        else:
            self._shift = [ZERO] * outputs
        if outputs * inputs > (_FEW_ENTRIES if self._is_plain() else MAX_EXACT_ENTRIES):
            self._dense = congruence(matrix.fixed, self._noise)
            return
        x = Gate(matrix.scalars).quadratures
        halves = [_combination(zip(row, self._noise, strict=True)) for row in x]
        self._rows = [{} for _ in x]
        for i, half in enumerate(halves):
            for j in range(i + 1):
                self._set(i, j, total(x[j][k] * value for k, value in half.items()))

    def _is_plain(self) -> bool:
        """Whether V − 1 has only narrow balls, so that fixed point loses nothing worth keeping."""
        values = (value for row in self._noise for value in row.values())
        return not self._measured and all(type(value) is acb for value in values)

    @property
    def _noise(self) -> list[Row]:
        """The rows of V − 1, to read and to change."""
        if self._dense is not None:
            self._rows, self._dense = [dict(row) for row in self._dense], None
        return self._rows

    def _mapped(
        self, a: Block, b: Block | None, places: Sequence[int]
    ) -> tuple[list[Scalar], list[Row]]:
        """The shifts and links of the outputs of a → A a + B ad on these modes, from 0."""
        moved = [(k, self._shift[p]) for k, p in enumerate(places) if not is_zero(self._shift[p])]
        shifts = [total(row[k] * value for k, value in moved) for row in a]
        if b is not None:
            for i, row in enumerate(b):
                shifts[i] = shifts[i] + total(row[k] * value.conjugate() for k, value in moved)
        if not self._base:
            return shifts, []
        rows = [self._links[place] for place in places]
        rows += [adjoint_row(row) for row in rows] if b is not None else []
        weights = a if b is None else [[*left, *right] for left, right in zip(a, b, strict=True)]
        return shifts, [_combination(zip(row, rows, strict=True)) for row in weights]

    def _mix(self, places: Sequence[int], gate: Gate) -> None:
        """V − 1 → X (V − 1) Xᵀ + noise, touching only the rows and columns of these places."""
        noise = self._noise
        x, old = gate.quadratures, [noise[place] for place in places]
        halves = [_combination(zip(row, old, strict=True)) for row in x]
        if max(map(len, halves)) > 2 * MAX_DENSE_MODES:
            raise InputError(
                f"a mode is now correlated with more than {MAX_DENSE_MODES} others, which is the "
                "limit. Model a smaller part of the device."
            )
        for place, row, half in zip(places, old, halves, strict=True):
            for column in row.keys() - half.keys() - set(places):
                del noise[column][place]
        inner = [[half.pop(place, ZERO) for place in places] for half in halves]
        for place, half in zip(places, halves, strict=True):
            noise[place] = half
            for column, value in half.items():
                noise[column][place] = value
        for i, half_row in enumerate(inner):
            filled = [(k, value) for k, value in enumerate(half_row) if not is_zero(value)]
            for j in range(i + 1):
                value = gate.noise[i][j]
                for k, entry in filled:
                    if not is_zero(x[j][k]):
                        value = value + x[j][k] * entry
                self._set(places[i], places[j], value)

    def _set(self, i: int, j: int, value: Scalar) -> None:
        if not is_zero(value):
            self._rows[i][j] = self._rows[j][i] = value


Evolving = Source | Evolution
"""A state between two ops."""


def finished(state: Evolving) -> Source:
    """The state as a source of moments. This ends a run of Gaussian ops."""
    return state.result() if isinstance(state, Evolution) else state


def _combination(terms: Iterable[tuple[Scalar, Mapping[int, Scalar]]]) -> Row:
    """Σ weight · row over sparse rows, without the entries that are exactly zero."""
    result: Row = {}
    for weight, row in terms:
        if not is_zero(weight):
            for column, value in row.items():
                term = value if weight is UNIT else weight * value
                result[column] = result[column] + term if column in result else term
    return {column: value for column, value in result.items() if not is_zero(value)}
