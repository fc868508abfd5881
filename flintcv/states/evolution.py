"""A run of Gaussian ops, folded into one linear map that stays as sparse as the state is."""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb_mat, arb, arb_mat

from flintcv.arithmetic.balls import ball
from flintcv.arithmetic.exact import UNIT, ZERO, Scalar, is_zero
from flintcv.arithmetic.functions import total
from flintcv.errors import InputError
from flintcv.limits import MAX_DENSE_MODES
from flintcv.states.gates import Block, Gate
from flintcv.states.linear import Linear, Row, adjoint_row
from flintcv.states.source import Source

_MAX_LOOPED = 1_024  # entries of a transfer matrix, above which FLINT's product is used


class Evolution:
    def __init__(self, source: Source) -> None:
        self._measured, self._max_degree = source.measured, source.max_degree
        if isinstance(source, Linear):
            self._base, self._links = source.base, list(source.links)
            self._shift, self._noise = list(source.shift), [dict(row) for row in source.noise]
        else:
            self._base, self._links = source, [{2 * j: UNIT} for j in range(source.modes)]
            self._shift = [ZERO] * source.modes
            self._noise = [{} for _ in range(2 * source.modes)]

    @property
    def modes(self) -> int:
        return len(self._shift)

    def result(self) -> Linear:
        parts = self._shift, self._noise, self._base, self._links
        return Linear(*parts, self._measured, self._max_degree)

    def apply(self, modes: Sequence[int], gate: Gate) -> None:
        """Modes count from 1."""
        places = [mode - 1 for mode in modes]
        shifts, links = self._mapped(gate.a, gate.b, places)
        for i, place in enumerate(places):
            self._shift[place] = shifts[i] + gate.shift
            if self._base:
                self._links[place] = links[i]
        self._mix([2 * place + part for place in places for part in (0, 1)], gate)

    def transfer(self, matrix: Block) -> None:
        """a → T a + vacuum on all modes, which leaves V − 1 as X (V − 1) Xᵀ."""
        self._shift, self._links = self._mapped(matrix, None, range(self.modes))
        if len(matrix) * len(matrix[0]) > _MAX_LOOPED:
            self._noise = _dense_congruence(matrix, self._noise)
            return
        x = Gate(matrix).quadratures
        halves = [_combination(zip(row, self._noise, strict=True)) for row in x]
        self._noise = [{} for _ in x]
        for i, half in enumerate(halves):
            for j in range(i + 1):
                self._set(i, j, total(x[j][k] * value for k, value in half.items()))

    def _mapped(
        self, a: Block, b: Block | None, places: Sequence[int]
    ) -> tuple[list[Scalar], list[Row]]:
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
        x, old = gate.quadratures, [self._noise[place] for place in places]
        halves = [_combination(zip(row, old, strict=True)) for row in x]
        if max(map(len, halves)) > 2 * MAX_DENSE_MODES:
            raise InputError(
                f"a mode is now correlated with more than {MAX_DENSE_MODES} others, which is the "
                "limit. Model a smaller part of the device."
            )
        for place, row, half in zip(places, old, halves, strict=True):
            for column in row.keys() - half.keys() - set(places):
                del self._noise[column][place]
        inner = [[half.pop(place, ZERO) for place in places] for half in halves]
        for place, half in zip(places, halves, strict=True):
            self._noise[place] = half
            for column, value in half.items():
                self._noise[column][place] = value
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
            self._noise[i][j] = self._noise[j][i] = value


def _combination(terms: Iterable[tuple[Scalar, Mapping[int, Scalar]]]) -> Row:
    result: Row = {}
    for weight, row in terms:
        if not is_zero(weight):
            for column, value in row.items():
                term = value if weight is UNIT else weight * value
                result[column] = result[column] + term if column in result else term
    return {column: value for column, value in result.items() if not is_zero(value)}


def _dense_congruence(matrix: Block, noise: Sequence[Row]) -> list[Row]:
    """X (V − 1) Xᵀ in FLINT, as its three distinct blocks: xx, xp and pp."""
    t = acb_mat([[ball(entry) for entry in row] for row in matrix])
    re, im = t.real.transpose().tolist(), t.imag.transpose().tolist()
    # The columns of X, for the outputs x and for the outputs p.
    x = [column for a, b in zip(re, im, strict=True) for column in (a, [-y for y in b])]
    p = [column for a, b in zip(re, im, strict=True) for column in (b, a)]
    left_x, left_p = arb_mat(x).transpose(), arb_mat(p).transpose()
    right_x, right_p = _times(noise, x), _times(noise, p)
    result: list[Row] = [{} for _ in range(2 * len(matrix))]
    for s, u, block in (
        (0, 0, left_x * right_x),
        (0, 1, left_x * right_p),
        (1, 1, left_p * right_p),
    ):
        for i, entries in enumerate(acb_mat(block).tolist()):
            row = 2 * i + s
            for j, value in enumerate(entries[: i + 1] if s == u else entries):
                if not value.is_zero():
                    result[row][2 * j + u] = result[2 * j + u][row] = value
    return result


def _times(noise: Sequence[Row], rows: list[list[arb]]) -> arb_mat:
    """The product of V − 1 with a dense matrix. Squeezed inputs make the first nearly diagonal."""
    if all(len(row) <= 1 for row in noise):
        single = (next(iter(row.items()), (0, ZERO)) for row in noise)
        factors = [(j, ball(value).real) for j, value in single]
        return arb_mat([[factor * entry for entry in rows[j]] for j, factor in factors])
    dense = arb_mat(len(noise), len(noise))
    for i, row in enumerate(noise):
        for j, value in row.items():
            dense[i, j] = ball(value).real
    return dense * arb_mat(rows)
