"""From a file or a Python object to data of the right kind."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flintcv.errors import InputError
from flintcv.files import PathLike
from flintcv.limits import NEWEST_VERSION
from flintcv.readers import npy
from flintcv.readers.account import keeping_account, newer_rule
from flintcv.readers.choosing import require_no_variable
from flintcv.readers.covariance import read_covariance
from flintcv.readers.data import Data, Origin
from flintcv.readers.decoding import file_digest, opened, read_bytes
from flintcv.readers.density import from_qobj, read_density
from flintcv.readers.formats import Content, format_of, matrix_of, read_content
from flintcv.readers.framing import find_table
from flintcv.readers.moment_tables import holds_moments
from flintcv.readers.moments import read_moments
from flintcv.readers.objects import Matrix, digest_of, from_python
from flintcv.readers.options import NEWER_OPTIONS, for_kind, normalised
from flintcv.readers.quadratures import warn_of_other_ordering
from flintcv.readers.samples import (
    Shots,
    read_samples,
    shots_in_memory,
    shots_in_npy,
    shots_in_text,
)
from flintcv.readers.shot_text import head_of, layout_of


def read_data(
    source: Any,
    options: Mapping[str, Any],
    name: str | None = None,
    *,
    files: bool = True,
    version: int = NEWEST_VERSION,
) -> Data:
    """Read a path, an array, nested lists, a mapping of moments or a QuTiP object.

    `name` is what messages call the source. With `files=False` no option may name a file, which
    is how options that come from a certificate must be read, and by the rules of its `version`.
    """
    is_file = isinstance(source, str | os.PathLike)
    name = name or (os.fspath(source) if is_file else "array")
    record = normalised(options, name, files)
    with keeping_account(version) as account:
        if record.keys() & {*NEWER_OPTIONS}:
            newer_rule()
        data = (_read_file if is_file else _read_object)(source, record, name)
    return replace(data, origin=account.added_to(data.origin))


def read_again(node: Mapping[str, Any], sources: Sequence[Any], version: int) -> Iterator[Data]:
    """The data that a certificate's record names, from those sources that have its SHA-256.

    An option that the record lists as `inferred` was the reader's choice, which is made again.
    """
    options = {k: v for k, v in node["options"].items() if k not in node.get("inferred", ())}
    for source in sources:
        is_file = isinstance(source, str | os.PathLike)
        if not is_file or file_digest(source, str(source)) == node["sha256"]:
            data = read_data(source, options, files=False, version=version)
            if data.origin.sha256 == node["sha256"]:
                yield data


def _read_object(source: Any, record: dict[str, Any], name: str) -> Data:
    require_no_variable(record.get("variable"), name)
    if hasattr(source, "full") and hasattr(source, "dims"):
        source, record = from_qobj(source, record, name)
    content = from_python(source, name)
    return _read(content, record, Path(name).name, digest_of(content), name)


def _read_file(path: PathLike, record: dict[str, Any], name: str) -> Data:
    form, variable = format_of(path, name), record.get("variable")
    if shots := _streamed(path, form, record, name):
        require_no_variable(variable, name)
        record = for_kind(record, "samples", name)
        origin = Origin(Path(path).name, file_digest(path, name), record, "exact")
        return read_samples(shots, origin, name)
    raw = read_bytes(path, name)
    content = read_content(raw, form, variable, name)
    if form in ("text", "json") and "ordering" in record:
        warn_of_other_ordering(raw, record["ordering"], name)
    return _read(content, record, Path(path).name, hashlib.sha256(raw).hexdigest(), name)


def _read(content: Content, record: dict[str, Any], title: str, digest: str, name: str) -> Data:
    kind = _stated_kind(record) or ("moments" if holds_moments(content) else None)
    if kind == "moments":
        return read_moments(
            content, Origin(title, digest, for_kind(record, kind, name), "exact"), name
        )
    matrix = matrix_of(content, name)
    kind = kind or _apparent_kind(matrix, record, name)
    origin = Origin(title, digest, for_kind(record, kind, name), "exact")
    if kind == "samples":
        return read_samples(shots_in_memory(matrix, name), origin, name)
    return (read_density if kind == "density" else read_covariance)(matrix, origin, name)


def _streamed(path: PathLike, form: str, record: dict[str, Any], name: str) -> Shots | None:
    """The shots, if the file holds samples in a form that need not be read whole."""
    kind = _stated_kind(record)
    if kind not in (None, "samples"):
        return None
    if form == "npy":
        with opened(path, name) as stream:
            header = npy.read_header(stream, os.fstat(stream.fileno()).st_size, name)
        return shots_in_npy(path, header, name) if kind or _is_tall(header.shape) else None
    head = head_of(path, name) if form == "text" else None
    if head is None or holds_moments(head):
        return None
    if kind or _is_tall(find_table(head).shape):
        return shots_in_text(path, layout_of(head), name)
    return None


def _stated_kind(record: Mapping[str, Any]) -> str | None:
    if "kind" in record:
        return str(record["kind"])
    if "dims" in record:
        return "density"
    return "samples" if "confidence" in record or "added_noise" in record else None


def _is_tall(shape: Sequence[int]) -> bool:
    """A covariance with a stray row or two, and a ket, are not taken for samples."""
    return len(shape) == 2 and shape[1] > 1 and shape[0] > shape[1] + 2


def _apparent_kind(matrix: Matrix, record: Mapping[str, Any], name: str) -> str:
    if _is_tall(matrix.shape):
        return "samples"
    if len(matrix.shape) > 2:
        raise InputError(
            f"{name}: the array has {len(matrix.shape)} axes. If it is a Fock tensor, give --dims"
            " or --kind density; otherwise save one matrix."
        )
    if "vacuum" in record or "ordering" in record:
        return "covariance"
    if len(matrix.shape) == 1 or min(matrix.shape) == 1:
        raise InputError(
            f"{name}: this is one list of numbers. For a ket give --dims, like 2,2,2; for shots"
            " of one mode give --kind samples."
        )
    if isinstance(matrix, np.ndarray) and matrix.dtype.kind == "c":
        raise InputError(
            f"{name}: this is a complex matrix. For a density matrix give --dims, like 2,2,2;"
            " for shots, one to a row, give --kind samples."
        )
    return "covariance"
