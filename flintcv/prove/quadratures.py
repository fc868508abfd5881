"""Witnesses on quadratures, proved in integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat

from flintcv.arithmetic.decimals import round_up
from flintcv.arithmetic.fixed import Integers
from flintcv.proof.quadratures import Vectors
from flintcv.search.quadratures import Window, cut_windows, rounded, search
from flintcv.search.worst_case import Matrix
from flintcv.states.sources.box import CovarianceBox, quadrature_rows

Step = dict[str, Any]

_FLINT_ROWS = 64  # from here a matrix product in FLINT repays the conversion


def cut_witness(
    box: CovarianceBox, parties: Sequence[Sequence[int]], transpose: Sequence[int]
) -> Step | None:
    """A proved `witness` step for this cut, on the parties' modes, if one is found."""
    modes = sorted(mode - 1 for party in parties for mode in party)
    for window in cut_windows(box, modes, [mode - 1 for mode in transpose]):
        if (found := search(window)) is None:
            continue
        (claim,) = Prover(box).proposed([(window, found)])
        signs = dict(zip(window.modes.tolist(), window.signs.astype(int).tolist(), strict=True))
        bound = claim.proved(-sum(signs[mode] * w for mode, w in claim.vectors.commutators.items()))
        if bound is not None:
            return {"rule": "witness", "transpose": sorted(transpose), **bound}
    return None


@dataclass(frozen=True, eq=False)
class Evaluated:
    """Vectors with their exact Σ c†Vc at the centre, on the scale of the box's integers."""

    box: CovarianceBox
    vectors: Vectors
    form: int

    def proved(self, commutators: int) -> Step | None:
        """The keys that `witness` and `merge` share, if Q < 0 with this worst case of −Σ s w."""
        margin = -self._at_centre(commutators)
        if margin <= 0 or self.is_unphysical():
            return None
        # The crude bound is the quicker one to check.
        spread = self.box.widest * self.vectors.crude_exposure() * self.box.unit.denominator
        if 10 * spread > margin:
            spread = self._spread()
        if spread >= margin:
            return None
        upper = Fraction(spread - margin, self.box.unit.numerator * self.vectors.denominator**2)
        return {"premise": "covariance", **self.vectors.as_json(), "upper": round_up(upper, 3)}

    def is_unphysical(self) -> bool:
        """Whether Q < 0 throughout the box with all signs equal."""
        value = self._at_centre(-abs(sum(self.vectors.commutators.values())))
        return value < 0 and value + self._spread() < 0

    def _at_centre(self, commutators: int) -> int:
        return self.form * self.box.unit.denominator + commutators * self.box.unit.numerator

    def _spread(self) -> int:
        radius = self.box.block(self.vectors.rows)[1]
        return self.vectors.exposure(radius) * self.box.unit.denominator


class Prover:
    """Evaluates batches of vectors, and keeps the last large matrix in FLINT's form."""

    def __init__(self, box: CovarianceBox) -> None:
        self._box = box
        self._rows: list[int] = []
        self._centre: Any = None

    def proposed(self, found: Sequence[tuple[Window, Matrix]]) -> list[Evaluated]:
        vectors = [Vectors.on_modes(w.modes, *rounded(w, floats)) for w, floats in found]
        modes = found[0][0].modes
        if 2 * len(modes) >= _FLINT_ROWS and all(w.modes is modes for w, _ in found):
            forms = self._forms_together(quadrature_rows(modes.tolist()), vectors)
        else:
            forms = [self._form(each) for each in vectors]
        return [Evaluated(self._box, *both) for both in zip(vectors, forms, strict=True)]

    def _form(self, vectors: Vectors) -> int:
        centre = self._box.block(vectors.rows)[0]
        return int((vectors.parts @ centre * vectors.parts).sum())

    def _forms_together(self, rows: list[int], vectors: list[Vectors]) -> list[int]:
        if rows != self._rows:
            self._rows, self._centre = rows, fmpz_mat(self._box.block(rows)[0].tolist())
        padded: list[Integers] = []
        for each in vectors:
            padded.append(np.zeros((len(each.parts), len(rows)), dtype=object))
            padded[-1][:, np.searchsorted(rows, each.rows)] = each.parts
        stack = fmpz_mat(np.vstack(padded).tolist())
        products = stack * self._centre * stack.transpose()
        diagonal = (int(products[k, k]) for k in range(products.nrows()))
        return [sum(next(diagonal) for _ in each.parts) for each in vectors]
