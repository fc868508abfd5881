"""Small sets of rows on which a Hermitian matrix of floats has a negative determinant."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.arithmetic.floats import components, looks_definite

Matrix = NDArray[Any]
Rows = NDArray[np.intp]

_EPSILON = 4e-15
_DUST = 1e-12  # a diagonal entry this small may be a zero, spoilt by rounding
_FRESH_ROWS = 40
_MAX_ENUMERATED_ROWS = 13


def negative_minors(matrix: Matrix, kept: float = 0.01) -> Iterator[Rows]:
    """Proposals, best first. Each keeps at least this share of the negativity while it shrinks."""
    if not np.isfinite(matrix).all():
        return
    if not matrix.imag.any():
        matrix = matrix.real
    diagonal = matrix.diagonal().real
    for floor in (0.0, _DUST) if diagonal.min() < _DUST else (0.0,):
        size = np.sqrt(np.maximum(diagonal, 0) + floor)
        if (pair := _negative_pair(matrix, size)) is not None:
            yield pair
        alive = np.flatnonzero(size > 1e-100)
        scaled = matrix[np.ix_(alive, alive)] / np.outer(size[alive], size[alive])
        np.fill_diagonal(scaled, 1)
        if (rows := _smallest_found(scaled, kept)) is not None:
            yield alive[rows]


def steady_minors(matrix: Matrix) -> Iterator[Rows]:
    """Proposals for data: small ones first, then those that errors in the entries move least."""
    for kept in (0.01, 0.7, 0.97):
        yield from negative_minors(matrix, kept)
    if len(matrix) > _MAX_ENUMERATED_ROWS:
        return
    ranked: list[tuple[float, list[int]]] = []
    for size in range(2, len(matrix) + 1):
        subsets = np.array(list(combinations(range(len(matrix)), size)))
        parts = matrix[subsets[:, :, None], subsets[:, None, :]]
        negative = np.linalg.det(parts).real < -_DUST
        # The relative change of a determinant is the inverse's entries times the errors.
        shakiness = abs(np.linalg.inv(parts[negative])).sum(axis=(1, 2))
        ranked += zip(shakiness.tolist(), subsets[negative].tolist(), strict=True)
    yield from (np.array(rows) for _, rows in sorted(ranked)[:6])


def _negative_pair(matrix: Matrix, size: NDArray[np.float64]) -> Rows | None:
    """This includes a zero on the diagonal with anything else in its row."""
    reach, bound = abs(matrix), np.outer(size, size)
    excess = (reach - bound) / (reach + bound + 1e-300)
    np.fill_diagonal(excess, 0)
    score = np.where(excess > 10 * _EPSILON, excess * (1 + (reach > _DUST)), 0)
    best = np.unravel_index(np.argmax(score >= score.max() * (1 - 1e-9)), score.shape)
    return np.sort(best) if score[best] else None


def _smallest_found(matrix: Matrix, kept: float) -> Rows | None:
    found = []
    for block in components(abs(matrix) > _EPSILON):
        part = matrix[np.ix_(block, block)]
        noise = _EPSILON * abs(part).sum(axis=1).max()
        if not _is_positive(part, noise):
            rows = _shrunk(part, noise, kept)
            found.append(block[rows[_shrunk(part[np.ix_(rows, rows)], noise, kept)]])
    return min(found, key=len, default=None)


def _shrunk(matrix: Matrix, noise: float, kept: float) -> Rows:
    """Rows of which none can go, if the lowest eigenvalue is to stay below a share of its own."""
    values, vectors = np.linalg.eigh(matrix)
    slack = max(-kept * values[0], min(noise, -0.5 * values[0]))
    order = np.argsort(-abs(vectors[:, 0]).round(12), kind="stable")
    low, high = 0, len(order)
    while high - low > 1:
        middle = (low + high) // 2
        positive = _is_positive(matrix[np.ix_(order[:middle], order[:middle])], slack)
        low, high = (middle, high) if positive else (low, middle)
    rows = np.sort(order[:high])
    # One eigenvalue is now negative. A row can go exactly if the inverse is positive there.
    while len(rows) > 2:
        values, vectors = np.linalg.eigh(matrix[np.ix_(rows, rows)])
        inverse = (vectors / (values + slack)) @ vectors.conj().T
        weights, alive = abs(vectors[:, 0]) ** 2, np.ones(len(rows), dtype=bool)
        for _ in range(1 + max(len(rows) - _FRESH_ROWS, 0) // 4):
            pivots = np.where(alive, inverse.diagonal().real, 0)
            if not (pivots > 0).any():
                break
            drop = np.argmin(np.where(pivots > 0, weights / (abs(pivots) + 1e-300), np.inf))
            inverse = inverse - np.outer(inverse[:, drop], inverse[drop] / pivots[drop])
            alive[drop] = False
        if alive.all():
            break
        rows = rows[alive]
    return rows


def _is_positive(matrix: Matrix, slack: float) -> bool:
    return looks_definite(matrix + slack * np.eye(len(matrix)))
