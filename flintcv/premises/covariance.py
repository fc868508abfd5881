"""The `covariance` premise: writing it, comparing it with a state, and how far it may be off."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import lcm
from typing import Any

import numpy as np
from flint import fmpz_mat

from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.arithmetic.fixed import Integers
from flintcv.partitions import Blocks
from flintcv.proof.quadratures import Vectors, merge_terms, quadrature_name, rows_of
from flintcv.states.sources.box import CovarianceBox

Json = Mapping[str, Any]

_MANY_ROWS = 48  # from here a step is handled through the whole matrix, not entry by entry


def covariance_premise(box: CovarianceBox, steps: Iterable[Json]) -> dict[str, Any]:
    """All entries of data; of a model, those that the steps on this premise use."""
    if box.measured:
        used: Iterable[tuple[int, int]] = combinations_with_replacement(range(2 * box.modes), 2)
    else:
        used = _used([rows_of(s) for s in steps if s.get("premise") == "covariance"])
    i, j = np.array(list(used), dtype=np.intp).reshape(-1, 2).T
    centre, radius = box.at(i, j)
    entries = np.column_stack([i + 1, j + 1, centre - radius, centre + radius]).tolist()
    return {"vacuum": exact_text(box.vacuum), "denominator": box.denominator, "entries": entries}


def _used(row_sets: list[list[int]]) -> list[tuple[int, int]]:
    partners: dict[int, set[int]] = {}
    large = [rows for rows in row_sets if len(rows) >= _MANY_ROWS]
    if large:
        union = np.unique(np.concatenate(large))
        member = np.array([np.isin(union, rows) for rows in large], dtype=np.float32)
        for row, shared in zip(union.tolist(), member.T @ member, strict=True):
            partners[row] = set(union[shared > 0].tolist())
    for rows in row_sets:
        if len(rows) < _MANY_ROWS:
            for row in rows:
                partners.setdefault(row, set()).update(rows)
    return [(i, j) for i in sorted(partners) for j in sorted(partners[i]) if i <= j]


def premise_holds(box: CovarianceBox, premise: Json) -> str | None:
    """None if each interval contains the box's own, in units of the vacuum; else what is wrong."""
    ratio = Fraction(premise["vacuum"]) * premise["denominator"] / box.unit
    top, bottom = ratio.numerator, ratio.denominator
    entries = np.array(premise["entries"], dtype=object).reshape(-1, 4)
    i, j = entries[:, :2].T.astype(np.intp) - 1
    if (last := int(j.max(initial=0))) >= 2 * box.modes:
        return f"the premises name {quadrature_name(last)}, but the state has {box.modes} modes"
    centre, radius = box.at(i, j)
    own = np.column_stack([centre - radius, centre + radius])
    stated, needed = entries[:, 2:] * bottom, own * top
    for k in np.flatnonzero((stated[:, 0] > needed[:, 0]) | (stated[:, 1] < needed[:, 1]))[:1]:
        unit = Fraction(1, premise["denominator"])
        return (
            f"the covariance of {quadrature_name(i[k])} and {quadrature_name(j[k])} is in "
            f"{_interval(*(own[k] * ratio * unit))}, "
            f"which the premise {_interval(*(entries[k, 2:] * unit))} does not contain"
        )
    return None


def _interval(lower: Fraction, upper: Fraction) -> str:
    return f"[{round_down(lower, 24)}, {round_up(upper, 24)}]"


def tolerated_errors(
    premise: Json,
    steps: Sequence[Json],
    parties: Sequence[Sequence[int]],
    weights: Sequence[Fraction] | None = None,
) -> list[Fraction | None]:
    """For each step, an error per entry, about the centres, up to which it still holds.

    It is None for any step but a witness or a merge on the covariance. An error E counts as
    E · weights[i] · weights[j] between the modes i and j. `steps` must have all earlier merges.
    """
    blocks = Blocks([mode - 1 for mode in party] for party in parties)
    centres = _Centres(premise)
    unit = Fraction(premise["vacuum"])
    errors: list[Fraction | None] = []
    for step in steps:
        errors.append(None)
        named = [mode - 1 for mode in step.get("blocks", ())]
        if step["rule"] in ("witness", "merge") and step["premise"] == "covariance":
            vectors = Vectors.of_step(step)
            w = vectors.commutators
            if named:
                terms = merge_terms(w, blocks.name, *named)
            else:
                transposed = set(step["transpose"])
                terms = sum(
                    value if mode + 1 in transposed else -value for mode, value in w.items()
                )
            margin = -(centres.form(vectors) + terms * unit)
            # At margin / exposure itself, the bound is zero and no longer negative.
            error = max(margin, Fraction(0)) / max(_exposure(vectors, weights), Fraction(1, 10**99))
            errors[-1] = Fraction(round_down(error * Fraction(10**9 - 1, 10**9), 6))
        if named:
            blocks.join(*named)
    return errors


def _exposure(vectors: Vectors, weights: Sequence[Fraction] | None) -> Fraction:
    sizes = np.abs(vectors.coefficients())
    if weights is None:
        return Fraction(int(sizes.sum()))
    own = [weights[row // 2] for row in vectors.rows]
    common = lcm(*(weight.denominator for weight in own))
    whole = np.array([int(weight * common) for weight in own], dtype=object)
    return Fraction(whole @ sizes.astype(object) @ whole, common**2)


class _Centres:
    """The midpoints of a premise's intervals."""

    def __init__(self, premise: Json) -> None:
        self._doubled = {(i - 1, j - 1): low + high for i, j, low, high in premise["entries"]}
        self._denominator: int = 2 * premise["denominator"]
        self._listed = sorted({i for i, _ in self._doubled})
        self._whole: Any = None

    def _block(self, rows: list[int]) -> Integers:
        get = self._doubled.get
        return np.array([[get((i, j) if i < j else (j, i), 0) for j in rows] for i in rows], object)

    def form(self, vectors: Vectors) -> Fraction:
        """Σ c†Vc. An entry that is not listed has the coefficient 0 in a valid step."""
        rows, parts = vectors.rows, vectors.parts
        if len(rows) < _MANY_ROWS or len(self._listed) > 10 * len(rows):
            return Fraction(int((parts @ self._block(rows) * parts).sum()), self._denominator)
        if self._whole is None:
            self._whole = fmpz_mat(self._block(self._listed).tolist())
        padded = np.zeros((len(parts), len(self._listed)), dtype=object)
        known = np.isin(rows, self._listed)
        padded[:, np.searchsorted(self._listed, np.array(rows)[known])] = parts[:, known]
        stack = fmpz_mat(padded.tolist())
        products = stack * self._whole * stack.transpose()
        return Fraction(sum(int(products[k, k]) for k in range(len(parts))), self._denominator)
