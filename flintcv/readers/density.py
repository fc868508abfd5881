"""Density matrices and kets in the Fock basis."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.arithmetic.fixed import Integers
from flintcv.errors import InputError
from flintcv.readers.boxes import Box, box_of, hermitian
from flintcv.readers.data import DensityData, Origin
from flintcv.readers.labels import check_basis
from flintcv.readers.objects import Matrix, require_finite
from flintcv.readers.options import for_modes
from flintcv.readers.splitting import MAX_ENTRIES, too_many
from flintcv.readers.tables import Table, completed, rectangular, without_counters
from flintcv.readers.tokens import for_message


def from_qobj(qobj: Any, options: dict[str, Any], name: str) -> tuple[Any, dict[str, Any]]:
    """A QuTiP object as an array, and the options with which to read that."""
    array, sizes = _array_and_dims(qobj, name)
    dims = [int(size) for size in sizes]
    if options.get("dims", dims) != dims:
        raise InputError(f"{name}: the object has the dims {dims}. Leave out --dims.")
    return array, {**options, "dims": dims}


def _array_and_dims(qobj: Any, name: str) -> tuple[NDArray[Any], list[int]]:
    """A QuTiP ket, bra or operator as an array and its dims."""
    left, right = qobj.dims
    if not all(isinstance(size, int | np.integer) for size in [*left, *right]):
        raise InputError(f"{name}: this is a superoperator or its vector. Give a ket or a state.")
    if math.prod(left) * math.prod(right) > MAX_ENTRIES:
        raise too_many(name)
    array = np.asarray(qobj.full())
    if math.prod(right) == 1:
        return array.reshape(-1), list(left)
    if math.prod(left) == 1:
        return array.reshape(-1).conj(), list(right)
    if list(left) != list(right):
        raise InputError(f"{name}: the dims {left} and {right} differ. Give a ket or a state.")
    return array, list(left)


def read_density(matrix: Matrix, origin: Origin, name: str) -> DensityData:
    options: dict[str, Any] = dict(origin.options)
    dims = options.get("dims") or _tensor_dims(matrix, name)
    options = for_modes({**options, "dims": dims}, len(dims), name)
    if isinstance(matrix, Table):
        if math.prod(matrix.shape) != 2 * math.prod(dims):
            matrix = without_counters(matrix)
        matrix = rectangular(completed(matrix))
    layout = _layout(matrix, dims, name)
    check_basis(matrix, {**origin.options, "dims": dims})
    box = _arranged(box_of(matrix, options, name), layout, dims, name)
    if isinstance(matrix, Table) and matrix.mirrored:
        upper = np.triu(np.ones(box.im.shape, bool), 1)
        copied = upper if matrix.mirrored == "upper" else upper.T
        box = replace(box, im=np.where(copied, -box.im, box.im))
    if box.re.ndim == 1:
        _check_norm(box, name)
    else:
        box = hermitian(box, name)
        _check_trace(box, name)
    origin = replace(origin, options=options, error_source=box.source)
    return DensityData(origin, tuple(dims), box.re, box.im, box.radius, box.denominator)


def _layout(matrix: Matrix, dims: list[int], name: str) -> str:
    shape, size = tuple(matrix.shape), math.prod(dims)
    if shape == (size, size):
        return "matrix"
    if shape in ((size,), (size, 1), (1, size)):
        return "ket"
    if isinstance(matrix, Table):
        if shape == (size, 2) and not matrix.mirrored:
            return "parts"
    elif shape == tuple(dims):
        return "ket"
    elif shape[0::2] == shape[1::2] == tuple(dims):
        return "tensor"
    raise InputError(
        f"{name}: the numbers form a {' × '.join(map(str, shape))} array, but --dims"
        f" {','.join(map(str, dims[:20]))} needs a {size} × {size} matrix or a ket of {size}."
        " Give each mode's number of Fock levels."
    )


def _arranged(box: Box, layout: str, dims: list[int], name: str) -> Box:
    if layout == "parts":
        if box.im.any():
            raise InputError(f"{name}: a ket's two columns are re and im, and must be real.")
        return replace(box, re=box.re[:, 0], im=box.re[:, 1], radius=box.radius.max(axis=1))

    def arrange(array: Integers) -> Integers:
        if layout == "ket":
            return array.reshape(-1)
        return _as_matrix(array) if layout == "tensor" else array

    return replace(box, re=arrange(box.re), im=arrange(box.im), radius=arrange(box.radius))


def _as_matrix(tensor: NDArray[Any]) -> NDArray[Any]:
    """From the axes i1, j1, i2, j2, … of thewalrus."""
    size = math.prod(tensor.shape[0::2])
    axes = [*range(0, tensor.ndim, 2), *range(1, tensor.ndim, 2)]
    return tensor.transpose(axes).reshape(size, size)


def _tensor_dims(matrix: Matrix, name: str) -> list[int]:
    """A Fock tensor has an axis a mode if it is a ket, and two if it is a density matrix."""
    if isinstance(matrix, np.ndarray) and matrix.ndim > 1 and min(matrix.shape) > 1:
        if matrix.size > MAX_ENTRIES:
            raise too_many(name)
        require_finite(matrix, name)
        if matrix.shape[0::2] != matrix.shape[1::2]:
            return list(matrix.shape)
        with np.errstate(all="ignore"):
            square = _as_matrix(matrix).astype(complex)
            skew = np.linalg.norm(square - square.conj().T)
            off_trace = abs(np.trace(square) - 1)
            off_norm = abs(np.linalg.norm(square) ** 2 - 1)
        # A pure density matrix has unit norm too, so only the trace can rule it out.
        if off_trace > 1e-3 and off_norm < (off_trace + skew) / 20:
            return list(matrix.shape)
        if matrix.ndim > 2 and skew < 1e-3:
            return list(matrix.shape[0::2])
    raise InputError(
        f"{name}: a density matrix or ket needs --dims, each mode's number of Fock levels."
        " Give it like --dims 2,2,2."
    )


def _check_trace(box: Box, name: str) -> None:
    trace, allowed = box.re.trace(), box.radius.trace()
    if abs(trace - box.denominator) > allowed:
        raise InputError(
            f"{name}: the trace is {box.text(trace)}, and the errors allow it to differ from 1 by"
            f" {box.bound(allowed)}. Divide by the trace, or give the real error with --error."
        )


def _check_norm(box: Box, name: str) -> None:
    sizes = abs(np.stack([box.re, box.im]))
    least, most = (np.maximum(sizes - box.radius, 0) ** 2).sum(), ((sizes + box.radius) ** 2).sum()
    if not least <= box.denominator**2 <= most:
        norm = for_message(Fraction((sizes**2).sum(), box.denominator**2))
        raise InputError(
            f"{name}: the ket's squared norm is {norm}, which differs from 1 by more than the"
            " errors allow. Normalise it, or give the real error with --error."
        )
