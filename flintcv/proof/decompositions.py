"""Hyllus and Eisert's witnesses, which exclude a decomposition that no transposition may.

Take a real X ⪰ 0, and for each block B a real antisymmetric K_B with X_B + iK_B ⪰ 0. Every mixture
of products over the blocks then has tr(X V) ≥ Σ_j 2 K(x_j, p_j), where the vacuum has V = 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from flintcv import monomials
from flintcv.arithmetic.definite import is_definite
from flintcv.arithmetic.fixed import Integers
from flintcv.partitions import Partition
from flintcv.proof.observables import Observable


@dataclass(frozen=True, eq=False)
class DecompositionWitness:
    """`rows` number x1, p1, x2, … from 0. All other numbers are over `denominator`."""

    blocks: Partition
    rows: list[int]
    denominator: int
    x: Integers
    k: Sequence[Integers]
    """For each block, on its own rows."""
    origin: Sequence[int] | None = None
    """Where only moments are known, second ones are taken about this point near the mean."""

    @cached_property
    def places(self) -> list[list[int]]:
        """For each block, where its rows are."""
        return [
            [r for r, row in enumerate(self.rows) if row // 2 + 1 in block] for block in self.blocks
        ]

    @cached_property
    def is_positive(self) -> bool:
        """Whether X and each X_B + iK_B are proved positive."""
        parts = [(self.x[np.ix_(own, own)], k) for own, k in zip(self.places, self.k, strict=True)]
        return all(
            is_definite(re, im, 0 * re) for re, im in [(self.x, 0 * self.x), *parts] if len(re)
        )

    @cached_property
    def floors(self) -> dict[int, int]:
        """2 K(x_j, p_j), for each mode j that has both rows."""
        found: dict[int, int] = {}
        for own, k in zip(self.places, self.k, strict=True):
            place = {self.rows[r]: n for n, r in enumerate(own)}
            both = (row for row in place if row % 2 == 0 and row + 1 in place)
            found |= {row // 2 + 1: 2 * k[place[row], place[row + 1]] for row in both}
        return found

    @cached_property
    def weights(self) -> dict[tuple[int, int], int]:
        """The entries of X that are not zero, by their two rows i ≤ j."""
        order = sorted(range(len(self.rows)), key=self.rows.__getitem__)
        pairs = combinations_with_replacement(order, 2)
        return {(self.rows[r], self.rows[t]): self.x[r, t] for r, t in pairs if self.x[r, t]}

    @cached_property
    def observable(self) -> Observable:
        """Σ X_ij ⟨(q_i − o_i)(q_j − o_j)⟩ − Σ_j 2 K(x_j, p_j), in normal order."""
        unit = Fraction(1, self.denominator)
        origin = dict(zip(self.rows, self.origin or [0] * len(self.rows), strict=True))
        sums = {monomials.ONE: [-sum(self.floors.values()) * unit, 0 * unit]}
        for (i, j), y in self.weights.items():
            weight = y * (1 + (i < j)) * unit
            sums[monomials.ONE][0] += weight * (i == j)
            for first, a, b in _ladders(i, origin[i] * unit):
                for second, c, d in _ladders(j, origin[j] * unit):
                    (_, term), *_ = monomials.product(first, second)
                    adjoint = monomials.adjoint(term)
                    own = sums.setdefault(min(term, adjoint), [0 * unit, 0 * unit])
                    own[0] += weight * (a * c - b * d)
                    own[1] += weight * (a * d + b * c) * ((term > adjoint) - (term < adjoint))
        return {m: (u, v) for m, (u, v) in sums.items() if u or v}


def _ladders(row: int, shift: Fraction) -> list[tuple[monomials.Monomial, Fraction | int, int]]:
    """x = a + ad or p = −i a + i ad, less the shift, with a real and an imaginary coefficient."""
    mode, x, p = row // 2 + 1, 1 - row % 2, row % 2
    return [(monomials.ONE, -shift, 0), (((mode, 0, 1),), x, -p), (((mode, 1, 0),), x, p)]
