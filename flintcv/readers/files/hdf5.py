"""HDF5 files, and so MAT files of version 7.3, through h5py. No other file is ever opened."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.errors import InputError, shown
from flintcv.files import PathLike
from flintcv.readers.files.choosing import (
    MAX_REMARK,
    Found,
    common_length,
    gathered,
    letters,
    require_alike,
    select,
    spelled,
)
from flintcv.readers.files.npy import library_errors, require_numeric
from flintcv.readers.text.decoding import opened, require_small

MAGIC = b"\x89HDF\r\n\x1a\n"
_MAX_NAMES = 20_000
_CACHE = 2**24  # bytes of unpacked chunks, for each data set
_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"))
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


@dataclass(frozen=True)
class Stored:
    """One data set, as its metadata describe it."""

    key: str
    shape: tuple[int, ...]
    """As its writer sees it."""
    dtype: np.dtype[Any]
    transposed: bool
    """MATLAB and Octave store the axes in reverse."""


def survey(path: PathLike, variable: str | None, name: str) -> Found:
    """Choose the data sets without reading them. The content is a list of `Stored`."""
    with _file(path, name) as file:
        sizes, elsewhere, texts = _listing(file, name)
        for part in [] if variable is None else [variable, *variable.split(",")]:
            if spelled(part.strip(), list(sizes)):
                continue
            if any(f"{part.strip(' /')}/".startswith(f"{key}/") for key in elsewhere):
                raise _not_here(part, name)
        if elsewhere and not sizes:
            raise _not_here(elsewhere[0], name)
        arrays = [key for key, size in sizes.items() if size > 1]
        names = arrays + elsewhere if arrays and variable is None else list(sizes)
        keys = select(names, variable, name, "variable")
        stored = [_described(file[key], key, name) for key in keys]
        return Found(stored, keys, list(sizes), " ".join([*_remarks(file, keys), *texts]))


def read_whole(path: PathLike, stored: Sequence[Stored], name: str) -> NDArray[Any]:
    require_small(sum(math.prod(one.shape) * one.dtype.itemsize for one in stored), name)
    by_key = {one.key: one for one in stored}
    with _file(path, name) as file:
        whole = gathered(list(by_key), lambda key: _read(file[key], by_key[key], ()), name)
    return np.asarray(whole)


def shape_of(stored: Sequence[Stored], name: str) -> tuple[int, ...]:
    """That of the one data set, or of several as columns."""
    if len(stored) == 1:
        return stored[0].shape
    require_alike([one.dtype for one in stored], name)
    keys, shapes = [one.key for one in stored], [one.shape for one in stored]
    return common_length(keys, shapes, name), len(stored)


def row_blocks(
    path: PathLike, stored: Sequence[Stored], step: int, name: str
) -> Iterator[NDArray[Any]]:
    rows = shape_of(stored, name)[0]
    with _file(path, name) as file:
        sets = [(file[one.key], one) for one in stored]
        for start in range(0, rows, step):
            count, pieces = min(step, rows - start), []
            for dataset, one in sets:
                where = [slice(None)] * len(one.shape)
                where[one.shape.index(rows)] = slice(start, start + count)
                pieces.append(_read(dataset, one, tuple(where)).reshape(count, -1))
            yield np.hstack(pieces)


@contextmanager
def _file(path: PathLike, name: str) -> Iterator[Any]:
    import h5py

    with (
        opened(path, name) as stream,
        library_errors(name, "HDF5", quiet=False),
        h5py.File(stream, "r", rdcc_nbytes=_CACHE) as file,
    ):
        yield file


def _listing(file: Any, name: str) -> tuple[dict[str, int], list[str], list[str]]:
    """The size of each data set of numbers, the names of those stored elsewhere, and the texts."""
    import h5py

    links: list[tuple[bytes, int]] = []

    def note(key: bytes, link: Any) -> bool | None:
        if not key.startswith((b"#refs#", b"#subsystem#")):  # MATLAB's cells and objects
            links.append((key, link.type))
        return len(links) > _MAX_NAMES or None

    if file.id.links.visit(note, info=True):  # it descends through hard links only
        raise InputError(
            f"{name}: it has more than the limit of {_MAX_NAMES:,} names. Save the array by itself."
        )
    sizes, elsewhere, texts = {}, [], list[str]()
    for raw, kind in links:
        key = raw.decode(errors="replace")
        if kind != h5py.h5l.TYPE_HARD:
            elsewhere += [key] * (kind != h5py.h5l.TYPE_SOFT)
        elif isinstance(item := file[raw], h5py.Dataset):
            # Even to ask for the shape of a virtual data set may open its sources.
            if item.is_virtual or item.external:
                elsewhere.append(key)
            elif _holds_numbers(item):
                sizes[key] = math.prod(item.shape)
            else:
                texts += _texts(item)
    return sizes, elsewhere, texts


def _texts(dataset: Any) -> Iterator[str]:
    """What a short data set of strings says. MATLAB stores its characters as integers."""
    with suppress(OSError, TypeError):  # a type or a compression that h5py cannot read
        count = max(dataset.size or 0, math.prod(dataset.chunks or ()))
        if count * dataset.dtype.itemsize > MAX_REMARK:
            return
        if _text(dataset.attrs.get("MATLAB_class")) == "char":
            yield letters(np.asarray(dataset[()]).T.tobytes())
        elif dataset.dtype.kind in "SO":
            yield from map(_text, np.ravel(dataset[()]))


def _not_here(key: str, name: str) -> InputError:
    return InputError(
        f"{name}: {shown(key)} is an external link, external storage or a virtual data set, and"
        " those are not followed. Give the file that holds the numbers, or copy them into this one."
    )


def _holds_numbers(dataset: Any) -> bool:
    kind = _text(dataset.attrs.get("MATLAB_class", "double"))
    if not kind.startswith(_MATLAB_NUMBERS) or "MATLAB_empty" in dataset.attrs:
        return False
    if "MATLAB_sparse" in dataset.parent.attrs or dataset.shape is None or 0 in dataset.shape:
        return False
    return dataset.dtype.kind in "iufc" or bool(_parts(dataset.dtype))


def _parts(dtype: np.dtype[Any]) -> Sequence[str]:
    """The fields that hold the real and the imaginary part, if the type is such a pair."""
    fields = {field.lower(): field for field in dtype.names or ()}
    for pair in _PARTS:
        if set(pair) == set(fields) and all(dtype[k].kind in "iuf" for k in fields.values()):
            return [fields[part] for part in pair]
    return ()


def _described(dataset: Any, key: str, name: str) -> Stored:
    import h5py

    dtype = dataset.dtype
    if parts := _parts(dtype):
        for part in parts:
            require_numeric(dtype[part], name)
        dtype = np.result_type(*(dtype[part] for part in parts), np.complex64)
    require_numeric(dtype, name)
    written = dataset.id.get_storage_size() > 0
    if dataset.chunks:
        require_small(math.prod(dataset.chunks) * dtype.itemsize, f"{name}, one chunk")
        counts = (-(-n // size) for n, size in zip(dataset.shape, dataset.chunks, strict=True))
        written = dataset.id.get_num_chunks() >= math.prod(counts)
    if not written:
        raise InputError(
            f"{name}: {shown(key)} has room for {math.prod(dataset.shape):,} numbers, but not all"
            " were written. Save only those that were measured."
        )
    settings = dataset.id.get_create_plist()
    for k in range(settings.get_nfilters()):
        if not h5py.h5z.filter_avail(settings.get_filter(k)[0]):
            raise InputError(f"{name}: {shown(key)} has an unusual compression. Save it with gzip.")
    transposed = "MATLAB_class" in dataset.attrs or "OCTAVE_NEW_FORMAT" in dataset.parent.attrs
    return Stored(key, dataset.shape[:: -1 if transposed else 1], dtype, transposed)


def _read(dataset: Any, stored: Stored, where: tuple[slice, ...]) -> NDArray[Any]:
    array = np.asarray(dataset[where[::-1] if stored.transposed else where])
    if parts := _parts(array.dtype):
        pairs, array = array, np.empty(array.shape, stored.dtype)
        array.real, array.imag = (pairs[part] for part in parts)
    return array.T if stored.transposed else array


def _remarks(file: Any, keys: Sequence[str]) -> Iterator[str]:
    """The attributes of the data sets and of the groups around them, with their text."""
    places = {str(place) for key in keys for place in (key, *PurePosixPath(key).parents)}
    for place in sorted(places):
        attributes = file[place].attrs
        for title in attributes:
            yield _text(title)
            try:
                if attributes.get_id(title).dtype.kind in "SO":
                    yield from map(_text, np.ravel(attributes[title])[:1000])
            except (OSError, TypeError):  # a type that h5py cannot read
                continue


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
