"""Proofs that a Hermitian matrix is positive."""

from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from flintcv.arithmetic.balls import ball, fixed_point, sign
from flintcv.arithmetic.elimination import eliminate
from flintcv.arithmetic.exact import Exact, Scalar

Integers = NDArray[np.object_]
Matrix = Sequence[Sequence[Scalar]]

_BITS = 56
MAX_ELIMINATED = 70


def is_definite(re: Integers, im: Integers, radius: Integers) -> bool:
    """True only if every Hermitian matrix within `radius` of re + i im is positive definite.

    With D a diagonal of powers of two and L a rounded float factor, DMD − LL† is shown to be
    strictly diagonally dominant in integers. So DMD ≻ LL† ⪰ 0, whatever the floats did.
    """
    if min(re.diagonal()) <= 0:
        return False
    halves = [(int(x).bit_length() + 1) // 2 for x in re.diagonal()]
    lift = max(max(halves), _BITS)
    d = np.array([1 << (lift - half) for half in halves], dtype=object)
    re, im, radius = (part * np.outer(d, d) >> 2 * (lift - _BITS) for part in (re, im, radius))
    try:
        scaled = (re.astype(float) + 1j * im.astype(float)) / 4.0**_BITS
        scaled = scaled if scaled.imag.any() else scaled.real
        spare = np.linalg.eigvalsh(scaled)[0] * 0.9
        if not spare > 0:
            return False
        factor = np.linalg.cholesky(scaled - spare * np.eye(len(d))) * 2.0**_BITS
    except (np.linalg.LinAlgError, OverflowError):
        return False
    a = fmpz_mat(factor.real.astype(np.int64).tolist())
    gram = a * a.transpose()
    if factor.imag.any():
        b = fmpz_mat(factor.imag.astype(np.int64).tolist())
        cross = b * a.transpose()
        gram, im = gram + b * b.transpose(), im - _array(cross - cross.transpose())
    re = re - _array(gram)
    reach = (abs(re) + abs(im) + radius + 3).sum(axis=1)  # each of three shifts rounded by < 1
    return bool((2 * re.diagonal() > reach).all() and (re.diagonal() > 0).all())


def is_semidefinite(matrix: Matrix) -> bool:
    """True only if the Hermitian matrix of scalars is proved positive semidefinite."""
    if all(type(x) is Exact and x.is_rational for row in matrix for x in row):
        matrix = _independent_part(matrix)
    if not matrix or is_definite(*_integers(matrix)):
        return True
    return len(matrix) <= MAX_ELIMINATED and eliminate(matrix).positive


def _independent_part(matrix: Matrix) -> Matrix:
    """A regular principal submatrix of full rank, which has all of the matrix's inertia."""
    if any(x.im for row in matrix for x in row):
        # Each entry becomes [[re, -im], [im, re]], so that pivots come in pairs.
        blocks = [
            [part for x in row for part in ((x.im, x.re) if lower else (x.re, -x.im))]
            for row in matrix
            for lower in (False, True)
        ]
    else:
        blocks = [[x.re for x in row] for row in matrix]
    echelon, rank = fmpq_mat(blocks).rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column * len(matrix) // len(blocks))
    kept = sorted(set(pivots))
    return [[matrix[i][j] for j in kept] for i in kept]


def _integers(matrix: Matrix) -> tuple[Integers, Integers, Integers]:
    size = len(matrix)
    re, im, radius = (np.zeros((size, size), dtype=object) for _ in range(3))
    if any(sign(matrix[i][i]) != 1 for i in range(size)):
        return re, im, radius
    smallest = min(ball(matrix[i][i]).real.mid() for i in range(size))
    mantissa, exponent = map(int, smallest.man_exp())
    scale = arb(2) ** min(_BITS + 8 - exponent - mantissa.bit_length(), 2_000)
    for i, row in enumerate(matrix):
        for j in range(i + 1):
            value = ball(row[j])
            x, dx = fixed_point(value.real, scale)
            y, dy = fixed_point(value.imag, scale) if j < i else (0, 0)
            re[i, j] = re[j, i] = x
            im[i, j], im[j, i] = y, -y
            radius[i, j] = radius[j, i] = dx + dy
    return re, im, radius


def _array(matrix: fmpz_mat) -> Integers:
    entries = np.array(list(map(int, matrix.entries())), dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())
