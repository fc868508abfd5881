"""Heterodyne shots, as a source of chunks that can be read again and sent to workers."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.errors import InputError
from flintcv.files import PathLike
from flintcv.limits import MAX_DENSE_MODES
from flintcv.progress import progress
from flintcv.readers.data import Origin, SampleData
from flintcv.readers.files import hdf5, npy
from flintcv.readers.files.objects import Matrix, require_finite
from flintcv.readers.files.parts import require_parts
from flintcv.readers.kinds.label_order import order_of
from flintcv.readers.kinds.quadratures import check_labels, interleaved, sides_of
from flintcv.readers.options import for_modes, require_convention
from flintcv.readers.text.decoding import opened
from flintcv.readers.text.shot_text import Layout, floats_of, text_blocks
from flintcv.readers.text.tables import Table, rectangular

_CHUNK = 2**17  # numbers
Blocks = Callable[[], Iterator[NDArray[Any]]]


@dataclass(frozen=True)
class StoredShots:
    """Rows as they are stored."""

    blocks: Blocks
    columns: int
    is_complex: bool
    rows: int | None = None
    labels: Sequence[str] = ()


def shots_in_memory(matrix: Matrix, name: str, labels: Sequence[str] = ()) -> StoredShots:
    labels = matrix.column_labels if isinstance(matrix, Table) else labels
    array = floats_of(rectangular(matrix)) if isinstance(matrix, Table) else matrix
    columns = _columns(array.shape, name)
    blocks = partial(_slices, array.reshape(-1, columns))
    labels = labels if len(labels) == columns else ()
    return StoredShots(blocks, columns, array.dtype.kind == "c", len(array), labels)


def shots_in_npy(path: PathLike, header: npy.Header, name: str) -> StoredShots:
    columns = _columns(header.shape, name)
    blocks = partial(_npy_blocks, Path(path).absolute(), header, name)
    return StoredShots(
        _guarded(blocks, path, name), columns, header.dtype.kind == "c", header.shape[0]
    )


def shots_in_hdf5(path: PathLike, stored: Sequence[hdf5.Stored], name: str) -> StoredShots:
    shape = hdf5.shape_of(stored, name)
    columns = _columns(shape, name)
    step = max(_CHUNK // columns, 1)
    blocks = _guarded(
        partial(hdf5.row_blocks, Path(path).absolute(), stored, step, name), path, name
    )
    labels = [one.key for one in stored] if len(stored) > 1 else ()
    return StoredShots(blocks, columns, stored[0].dtype.kind == "c", shape[0], labels)


def shots_from_parts(real: StoredShots, imaginary: StoredShots, name: str) -> StoredShots:
    """Both must come in blocks of the same length."""
    shapes = [(part.rows or 0, part.columns) for part in (real, imaginary)]
    require_parts(shapes[0], shapes[1], real.is_complex or imaginary.is_complex, name)
    return StoredShots(
        partial(_paired, real.blocks, imaginary.blocks), real.columns, True, real.rows
    )


def shots_in_text(path: PathLike, layout: Layout, name: str) -> StoredShots:
    blocks = _guarded(partial(text_blocks, Path(path).absolute(), layout, name), path, name)
    return StoredShots(blocks, layout.columns, layout.is_complex, None, layout.labels)


def read_samples(shots: StoredShots, origin: Origin, name: str) -> SampleData:
    options: dict[str, Any] = dict(origin.options)
    modes = shots.columns if shots.is_complex else shots.columns // 2
    if modes > MAX_DENSE_MODES:
        raise InputError(
            f"{name}: {shots.columns} columns are past the limit of {MAX_DENSE_MODES} modes."
            " Each row must be a shot: transpose the table if each column is."
        )
    order = None
    if shots.is_complex:
        if "ordering" in options:
            raise InputError(f"{name}: --ordering is for real columns; these are complex. Drop it.")
        options.setdefault("vacuum", "0.5")
    else:
        if shots.columns % 2 or not modes:
            raise InputError(
                f"{name}: there are {shots.columns} real columns, an odd number, but each mode has"
                " an x and a p. Remove any column of times or counts. For a ket, give --dims."
            )
        # A column of phases may be a local oscillator's, or the angle of a polar form.
        sides = [] if "phase" in "".join(shots.labels).lower() else sides_of(shots.labels)
        if "ordering" not in options and len(sides) == shots.columns:
            options["ordering"], order = order_of(sides)
        require_convention(options, name, "samples in real columns need")
        if order is None:
            check_labels(shots.labels, options["ordering"], name, "column")
            order = interleaved(options["ordering"], modes)
    origin = replace(origin, options=for_modes(options, modes, name), error_source="exact")
    count = 0
    with progress("Checking the shots", shots.rows) as advance:
        for block in shots.blocks():
            require_finite(block, name, count)
            count += len(block)
            advance(len(block))
    chunks = partial(_chunks, shots.blocks, order)
    return SampleData(origin, modes, count, Fraction(options["vacuum"]), chunks)


def _columns(shape: Sequence[int], name: str) -> int:
    if not 1 <= len(shape) <= 2:
        raise InputError(f"{name}: the array has {len(shape)} axes. Give a row for each shot.")
    columns = math.prod(shape[1:])
    if columns > max(shape[0], 16):
        raise InputError(
            f"{name}: there are {shape[0]} rows and {columns} columns, but each row must be a shot."
            " Transpose the array."
        )
    return columns


def _chunks(blocks: Blocks, order: list[int] | None) -> Iterator[NDArray[np.complex128]]:
    for block in blocks():
        if order is None:
            yield np.array(block, np.complex128, order="C")  # a copy: the caller may change it
        else:
            yield np.ascontiguousarray(block.take(order, axis=1), float).view(np.complex128)


def _paired(real: Blocks, imaginary: Blocks) -> Iterator[NDArray[Any]]:
    for x, p in zip(real(), imaginary(), strict=True):
        block = x.astype(np.complex128)
        block.imag = p
        yield block


def _slices(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    step = max(_CHUNK // array.shape[1], 1)
    for start in range(0, len(array), step):
        yield array[start : start + step]


def _npy_blocks(path: Path, header: npy.Header, name: str) -> Iterator[NDArray[Any]]:
    step = max(_CHUNK // math.prod(header.shape[1:]), 1)
    with opened(path, name) as stream, npy.library_errors(name, "NPY", quiet=False):
        yield from npy.row_blocks(stream, header, step)


def _guarded(blocks: Blocks, path: PathLike, name: str) -> Blocks:
    return partial(_unchanged, blocks, Path(path).absolute(), _stamp(path, name), name)


def _stamp(path: PathLike, name: str) -> tuple[int, int]:
    with opened(path, name) as stream:
        status = os.fstat(stream.fileno())
    return status.st_size, status.st_mtime_ns


def _unchanged(
    blocks: Blocks, path: Path, stamp: tuple[int, int], name: str
) -> Iterator[NDArray[Any]]:
    """Every pass must see the bytes whose SHA-256 the certificate records."""
    for block in blocks():
        if _stamp(path, name) != stamp:
            raise InputError(f"{name}: the file changed while it was read. Work on a copy.")
        yield block
