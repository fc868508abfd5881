"""The matrix of a transfer op, with the proof that it does not amplify."""

from collections.abc import MutableMapping
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb_mat

from flintcv.arithmetic.balls import ball, midpoint
from flintcv.arithmetic.decimals import exact_text
from flintcv.arithmetic.definite import is_semidefinite
from flintcv.arithmetic.exact import UNIT, ZERO, Exact
from flintcv.arithmetic.functions import total
from flintcv.errors import InputError
from flintcv.limits import MAX_DENSE_MODES
from flintcv.states.arguments import Arguments
from flintcv.states.gates import Block

_ROUNDING = 1e-6  # the largest gain that is put down to rounding, as in single precision


def transfer_matrix(op: Arguments, modes: int, found: MutableMapping[str, Any] | None) -> Block:
    """The matrix over all modes, proved not to amplify.

    If it amplifies by rounding alone, it is scaled down and `rounding_scale` is noted in `found`.
    Without `found`, the op must already state any scale that it needs.
    """
    chosen = op.modes(modes)
    matrix: Block = op.matrix("matrix")
    outputs, inputs = len(matrix), len(matrix[0])
    if max(outputs, modes) > MAX_DENSE_MODES:
        raise InputError(f"a transfer may have up to {MAX_DENSE_MODES} modes. Use beam splitters.")
    if inputs != len(chosen) or ("modes" in op.node and outputs != inputs):
        remedy = "Set transpose = true." if outputs == len(chosen) else "Give a column for each."
        remedy = "With 'modes' it must be square." if inputs == len(chosen) else remedy
        raise InputError(f"the matrix is {outputs} × {inputs} for {len(chosen)} modes. {remedy}")
    if "rounding_scale" in op.node:
        matrix = _scaled(matrix, op.value("rounding_scale"))
    if not _is_contraction(matrix):
        matrix = _mended(matrix, None if "rounding_scale" in op.node else found)
    if "modes" not in op.node:
        return matrix
    whole = [[UNIT if i == j else ZERO for j in range(modes)] for i in range(modes)]
    for i, row in zip(chosen, matrix, strict=True):
        for j, entry in zip(chosen, row, strict=True):
            whole[i - 1][j - 1] = entry
    return whole


def _mended(matrix: Block, found: MutableMapping[str, Any] | None) -> Block:
    floats = np.array([[midpoint(entry) for entry in row] for row in matrix])
    gain = float(np.linalg.norm(floats, 2)) if np.isfinite(floats).all() else np.inf
    if found is not None and gain < 1 + _ROUNDING:
        for places in range(12, 4, -1):
            scale = 1 - Fraction(1, 10**places)
            if gain * scale < 1 and _is_contraction(scaled := _scaled(matrix, Exact.of(scale))):
                found["rounding_scale"] = exact_text(scale)
                return scaled
    raise InputError(
        f"the matrix amplifies (its largest singular value is {gain:.9g}, and may be at most 1). "
        "Give more digits, or scale it down."
    )


def _scaled(matrix: Block, scale: Exact) -> Block:
    return [[entry * scale for entry in row] for row in matrix]


def _is_contraction(matrix: Block) -> bool:
    """Whether 1 − T T† is proved positive semidefinite."""
    if len(matrix) > len(matrix[0]):
        matrix = list(zip(*matrix, strict=True))
    if all(type(entry) is Exact for row in matrix for entry in row):
        gram = [
            [total(x * y.conjugate() for x, y in zip(u, v, strict=True)) for v in matrix]
            for u in matrix
        ]
    else:
        t = acb_mat([[ball(entry) for entry in row] for row in matrix])
        gram = (t * t.conjugate().transpose()).tolist()
    return is_semidefinite([[int(i == j) - x for j, x in enumerate(r)] for i, r in enumerate(gram)])
