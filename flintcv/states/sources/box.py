"""Exact bounds on the entries of a covariance matrix, dense or sparse."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from flintcv.arithmetic.fixed import Integers
from flintcv.readers.data import CovarianceData

Floats = NDArray[np.float64]

_FLOAT_CAP = 10**60  # products of a few such floats stay finite


@dataclass(frozen=True, eq=False)
class CovarianceBox:
    """Entry (i, j) lies within (centre ± radius) / denominator, where the vacuum is `vacuum` · 1.

    Rows count from 0 in the order x1, p1, x2, p2, … A box is `measured` if it comes from data,
    whose errors a proof should tolerate, and not if its radii only enclose a model's rounding.
    """

    modes: int
    denominator: int
    vacuum: Fraction
    measured: bool
    _stored: tuple[Integers, Integers] | dict[tuple[int, int], tuple[int, int]]

    @classmethod
    def dense(
        cls, centre: Integers, radius: Integers, denominator: int, vacuum: Fraction, measured: bool
    ) -> "CovarianceBox":
        """From symmetric arrays of Python integers."""
        arrays = np.asarray(centre, dtype=object), np.asarray(radius, dtype=object)
        return cls(len(centre) // 2, denominator, Fraction(vacuum), measured, arrays)

    @classmethod
    def of(cls, data: CovarianceData) -> "CovarianceBox":
        return cls.dense(data.centre, data.radius, data.denominator, data.vacuum, True)

    @classmethod
    def sparse(
        cls,
        modes: int,
        entries: Mapping[tuple[int, int], tuple[int, int]],
        denominator: int,
        vacuum: Fraction,
        measured: bool,
    ) -> "CovarianceBox":
        """From (i, j) → (centre, radius) with i ≤ j. A missing entry is exactly zero."""
        return cls(modes, denominator, Fraction(vacuum), measured, dict(entries))

    @cached_property
    def unit(self) -> Fraction:
        """The vacuum's variance, on the scale of the integers."""
        return self.vacuum * self.denominator

    @cached_property
    def widest(self) -> int:
        """The largest radius."""
        if isinstance(self._stored, dict):
            return max((radius for _, radius in self._stored.values()), default=0)
        return int(self._stored[1].max())

    def entry(self, i: int, j: int) -> tuple[int, int]:
        """Centre and radius, for i ≤ j."""
        if isinstance(self._stored, dict):
            return self._stored.get((i, j), (0, 0))
        return self._stored[0][i, j], self._stored[1][i, j]

    def at(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> tuple[Integers, Integers]:
        """`entry` for many places at once."""
        if not isinstance(self._stored, dict):
            return self._stored[0][rows, columns], self._stored[1][rows, columns]
        pairs = list(map(self.entry, rows.tolist(), columns.tolist()))
        centre, radius = np.array(pairs, dtype=object).reshape(-1, 2).T
        return centre, radius

    def entries(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Integers, Integers]:
        """Arrays of i, j ≥ i, centre and radius, for at least all that are not exactly zero."""
        if isinstance(self._stored, dict):
            i, j = np.array(list(self._stored), dtype=np.intp).reshape(-1, 2).T
            centre, radius = np.array(list(self._stored.values()), dtype=object).reshape(-1, 2).T
            return i, j, centre, radius
        i, j = np.triu_indices(2 * self.modes)
        return i, j, self._stored[0][i, j], self._stored[1][i, j]

    def block(self, rows: Sequence[int] | None = None) -> tuple[Integers, Integers]:
        """Centres and radii on these rows and the same columns, by default on all."""
        rows = range(2 * self.modes) if rows is None else rows
        if not isinstance(self._stored, dict):
            grid = np.ix_(rows, rows)
            return self._stored[0][grid], self._stored[1][grid]
        get, zero = self._stored.get, (0, 0)
        pairs = [get((i, j) if i <= j else (j, i), zero) for i in rows for j in rows]
        both = np.array(list(zip(*pairs, strict=True)), dtype=object).reshape(2, len(rows), -1)
        return both[0], both[1]

    def form(self, rows: Sequence[int], vectors: Integers) -> int:
        """Σ zᵀ C z over the real vectors z on these rows, where C has the centres."""
        if not isinstance(self._stored, dict):
            return int((vectors @ self._stored[0][np.ix_(rows, rows)] * vectors).sum())
        get, total = self._stored.get, 0
        for vector in vectors.tolist():
            terms = sorted((i, x) for i, x in zip(rows, vector, strict=True) if x)
            for (i, x), (j, y) in combinations_with_replacement(terms, 2):
                total += x * y * get((i, j), (0,))[0] << (i < j)
        return total

    def floats(self, integers: Integers) -> Floats:
        """Centres or radii in units of the vacuum, for a search. Absurd sizes saturate."""
        top, bottom = self.unit.numerator, self.unit.denominator
        if bottom <= top < _FLOAT_CAP:
            with suppress(OverflowError):
                return np.clip(integers.astype(np.float64) * (bottom / top), -1e60, 1e60)
        cap = _FLOAT_CAP * top
        saturated = [
            max(-cap, min(cap, value * bottom)) / top for value in integers.ravel().tolist()
        ]
        return np.array(saturated, dtype=float).reshape(integers.shape)


def quadrature_rows(modes: Sequence[int]) -> list[int]:
    """The rows of x and p of these modes, all counted from 0."""
    return [row for mode in modes for row in (2 * mode, 2 * mode + 1)]
