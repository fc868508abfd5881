"""Choices that must serve at several values of a parameter at once."""

import numpy as np

from flintcv.search.minors import Matrix, Rows
from flintcv.search.rounding import fewest_digits, normalised

DUST = 1e-12
"""An eigenvalue of a matrix with unit diagonal that is nearer to zero may be rounding."""

_KEPT_BY_PRUNING = 0.5
_KEPT_BY_ROUNDING = 0.9


def pivot_order(matrices: Matrix) -> list[int]:
    """An order of rows in which each pivot keeps one sign, far from zero, in all the matrices."""
    with np.errstate(all="ignore"):
        scales = np.array([_scales(matrix) for matrix in matrices])
        rest = matrices * scales[:, :, None] * scales[:, None, :]
        left, order = list(range(rest.shape[1])), list[int]()
        while len(left) > 2:
            pivots = np.nan_to_num(rest[:, left, left].real)
            scores = np.maximum(pivots.min(axis=0), -pivots.max(axis=0))
            best = scores.max()
            order.append(row := left.pop(int(np.argmax(scores >= best - 0.1 * abs(best)))))
            rest = rest - rest[:, :, [row]] * rest[:, [row], :] / rest[:, [row]][:, :, [row]]
    return order + left


def lowest_eigenvalue(matrix: Matrix) -> float:
    """With the diagonal scaled to 1. It is 0 for a matrix that floats cannot hold."""
    if not np.isfinite(matrix).all():
        return 0.0
    scales = _scales(matrix)
    return float(np.linalg.eigvalsh(matrix * np.outer(scales, scales))[0])


def change(centre: Matrix, first: Matrix, last: Matrix) -> float:
    """The largest difference between entries, where the centre's diagonal is scaled to 1."""
    scales = _scales(centre)
    return float((abs(last - first) * np.outer(scales, scales)).max())


def steady_vector(centre: Matrix, others: list[Matrix]) -> tuple[Rows, Matrix, int] | None:
    """Few rows, and a short vector on them that is negative for all the matrices.

    The vector is found at the centre. The last item is the number of decimals that it needs.
    """
    scales = _scales(centre)
    stack = np.array([centre, *others]) * np.outer(scales, scales)
    if not np.isfinite(stack).all():
        return None
    whole = np.linalg.eigh(stack[0])[1][:, 0]
    best = _worst(stack, whole)
    if best > -DUST:
        return None
    ranked, count = np.argsort(-abs(whole).round(9), kind="stable"), 2
    while True:
        rows = np.sort(ranked[:count])
        part = stack[:, rows[:, None], rows]
        vector = np.linalg.eigh(part[0])[1][:, 0] if count < len(ranked) else whole
        if _worst(part, vector) <= _KEPT_BY_PRUNING * best:
            break
        count += 1 + count // 4
    wanted = _KEPT_BY_ROUNDING * _worst(part, vector)
    plain = normalised((vector * scales[rows])[None, :])
    digits = fewest_digits(
        plain[0], range(2, 40), lambda c: _worst(part, c / scales[rows]) <= wanted
    )
    return rows, plain, digits


def _worst(stack: Matrix, vector: Matrix) -> float:
    return float((stack @ vector @ vector.conj()).real.max() / np.vdot(vector, vector).real)


def _scales(matrix: Matrix) -> Matrix:
    """A row with nothing on the diagonal is scaled by what else it holds."""
    sizes = abs(matrix.diagonal())
    sizes = np.where(sizes > 1e-30, sizes, abs(matrix).max(axis=1) ** 2)
    return np.asarray(1 / np.sqrt(np.where(sizes > 1e-30, sizes, 1)))
