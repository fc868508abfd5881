"""The integer vectors of a step on quadratures, and the sums that its bound is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.arithmetic.fixed import Integers


@dataclass(frozen=True, eq=False)
class Vectors:
    """`parts` has the real parts of the vectors and then the imaginary ones. Rows count from 0.

    All sums are those of the integers, and so `denominator`² times the vectors' own.
    """

    rows: list[int]
    parts: Integers
    denominator: int

    @classmethod
    def on_modes(cls, modes: NDArray[np.intp], denominator: int, whole: NDArray[Any]) -> "Vectors":
        """From complex floats that are whole numbers, without the rows and vectors that are 0."""
        used = np.flatnonzero(whole.any(axis=0))
        whole = whole[whole.any(axis=1)][:, used]
        parts = np.concatenate([whole.real, whole.imag]).astype(np.int64).astype(object)
        return cls((2 * modes[used // 2] + used % 2).tolist(), parts, denominator)

    @classmethod
    def of_step(cls, step: Mapping[str, Any]) -> "Vectors":
        parts = [vector[part] for part in ("re", "im") for vector in step["vectors"]]
        return cls(rows_of(step), np.array(parts, dtype=object), step["denominator"])

    def as_json(self) -> dict[str, Any]:
        parts, count = self.parts.tolist(), len(self.parts) // 2
        return {
            "rows": [quadrature_name(row) for row in self.rows],
            "denominator": self.denominator,
            "vectors": [{"re": parts[k], "im": parts[count + k]} for k in range(count)],
        }

    @cached_property
    def commutators(self) -> dict[int, int]:
        """w_j = Σ 2 Im(conj(c_x) c_p), for the modes j, from 0, that have both rows."""
        place = {row: k for k, row in enumerate(self.rows)}
        both = [
            (row // 2, k, place[row + 1])
            for row, k in place.items()
            if row % 2 == 0 and row + 1 in place
        ]
        parts, count = self.parts.tolist(), len(self.parts) // 2
        w = dict.fromkeys((mode for mode, _, _ in both), 0)
        for re, im in zip(parts[:count], parts[count:], strict=True):
            for mode, x, p in both:
                w[mode] += 2 * (re[x] * im[p] - im[x] * re[p])
        return w

    def crude_exposure(self) -> int:
        """At least the sum of the sizes of all coefficients of entries of V."""
        sums = np.abs(self.parts).sum(axis=1).reshape(2, -1).sum(axis=0)
        return int(sums @ sums)

    def coefficients(self) -> NDArray[Any]:
        """Of the entries of V in Σ c†Vc, as machine integers where no sum of them can overflow."""
        parts = self.parts.astype(np.int64) if self.crude_exposure() < 2**63 else self.parts
        products: NDArray[Any] = parts.T @ parts
        return products

    def exposure(self, radius: Integers) -> int:
        """The most that errors within these radii add to Σ c†Vc."""
        return int(np.dot(np.abs(self.coefficients()).ravel().astype(object), radius.ravel()))


def rows_of(step: Mapping[str, Any]) -> list[int]:
    return [2 * int(name[1:]) - 2 + (name[0] == "p") for name in step["rows"]]


def quadrature_name(row: int) -> str:
    return f"{'xp'[row % 2]}{row // 2 + 1}"


def merge_terms(w: Mapping[int, int], block_of: Callable[[int], int], plus: int, minus: int) -> int:
    """The worst case of −Σ s_j w_j, with one free sign for each block but two."""
    sums: dict[int, int] = {}
    for mode, value in w.items():
        block = block_of(mode)
        sums[block] = sums.get(block, 0) + value
    fixed = sums.pop(minus, 0) - sums.pop(plus, 0)
    return fixed + sum(map(abs, sums.values()))
