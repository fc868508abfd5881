"""From a file or a Python object to data of the right kind."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flintcv.errors import InputError, warn
from flintcv.files import PathLike
from flintcv.limits import NEWEST_VERSION
from flintcv.readers.account import keeping_account, newer_rule
from flintcv.readers.data import Data, Origin
from flintcv.readers.files import hdf5, npy, parts
from flintcv.readers.files.choosing import Found, require_no_variable
from flintcv.readers.files.formats import format_of, matrix_of, read_file
from flintcv.readers.files.lists import as_table
from flintcv.readers.files.objects import Matrix, digest_of, from_python
from flintcv.readers.files.qobjs import from_qobj
from flintcv.readers.files.stacks import is_tall, require_no_index, unstacked
from flintcv.readers.kinds.covariance import read_covariance
from flintcv.readers.kinds.density import read_density
from flintcv.readers.kinds.detection import (
    AS_HETERODYNE,
    CALLED_HOMODYNE,
    check_detection,
    says_homodyne,
    text_at_the_ends,
)
from flintcv.readers.kinds.moment_tables import holds_moments
from flintcv.readers.kinds.moments import read_moments
from flintcv.readers.kinds.quadratures import warn_of_other_ordering
from flintcv.readers.kinds.samples import (
    StoredShots,
    read_samples,
    shots_from_parts,
    shots_in_hdf5,
    shots_in_memory,
    shots_in_npy,
    shots_in_text,
)
from flintcv.readers.options import NEWER_OPTIONS, for_kind, normalised
from flintcv.readers.text.decoding import file_digest, opened
from flintcv.readers.text.framing import find_table
from flintcv.readers.text.shot_text import head_of, layout_of

Beside = Sequence[Any] | None
"""The only other sources that may be read, or None if an option may name any file."""


def read_data(
    source: Any,
    options: Mapping[str, Any],
    name: str | None = None,
    *,
    files: bool = True,
    version: int = NEWEST_VERSION,
    beside: Sequence[Any] = (),
) -> Data:
    """Read a path, an array, nested lists, a mapping of moments or a QuTiP object.

    `name` is what messages call the source. With `files=False` no option may name a file, which
    is how options that come from a certificate must be read, and by the rules of its `version`.
    An imaginary part that such options record is looked for among the sources `beside`.
    """
    is_file = isinstance(source, str | os.PathLike)
    name = name or (os.fspath(source) if is_file else "array")
    record = normalised(options, name, files)
    with keeping_account(version) as account:
        if record.keys() & {*NEWER_OPTIONS}:
            newer_rule()
        read = _read_file if is_file else _read_object
        data = read(source, record, None if files and not beside else beside, name)
    return replace(data, origin=account.added_to(data.origin))


def read_again(node: Mapping[str, Any], sources: Sequence[Any], version: int) -> Iterator[Data]:
    """The data that a certificate's record names, from those sources that have its SHA-256.

    An option that the record lists as `inferred` was the reader's choice, which is made again.
    """
    options = {k: v for k, v in node["options"].items() if k not in node.get("inferred", ())}
    paired = isinstance(options.get("imaginary"), Mapping)
    for source in sources:
        is_file = isinstance(source, str | os.PathLike)
        if not (is_file or paired) or parts.source_digest(source) == node["sha256"]:
            data = read_data(source, options, files=False, version=version, beside=sources)
            if options.get("kind") == "samples" and says_homodyne(node["name"]):  # since renamed
                notes = tuple(dict.fromkeys((CALLED_HOMODYNE, *data.origin.notes)))
                data = replace(data, origin=replace(data.origin, notes=notes))
            if data.origin.sha256 == node["sha256"]:
                yield data


def _read_object(source: Any, record: dict[str, Any], beside: Beside, name: str) -> Data:
    require_no_variable(record.get("variable"), name)
    if hasattr(source, "full") and hasattr(source, "dims"):
        source, record = from_qobj(source, record, name)
    content = from_python(source, name)
    origin = Origin(Path(name).name, digest_of(content), record, "exact")
    return _read(Found(content), origin, None, beside, name)


def _read_file(path: PathLike, record: dict[str, Any], beside: Beside, name: str) -> Data:
    form, title = format_of(path, name), Path(path).name
    if streamed := _streamed(path, form, record, name):
        return _samples(*streamed, Origin(title, file_digest(path, name), record, "exact"), name)
    found, raw = read_file(path, record.get("variable"), name)
    if form in ("text", "json") and "ordering" in record:
        warn_of_other_ordering(raw, record["ordering"], name)
    digest = hashlib.sha256(raw).hexdigest() if raw else file_digest(path, name)
    return _read(found, Origin(title, digest, record, "exact"), path, beside, name)


def _read(found: Found, origin: Origin, path: PathLike | None, beside: Beside, name: str) -> Data:
    record = dict(origin.options)
    kind = _stated_kind(record) or ("moments" if holds_moments(found.content) else None)
    if kind == "moments":
        require_no_index(record.get("index"), name)
        origin = replace(origin, options=for_kind(record, kind, name))
        return read_moments(found.content, origin, name)
    matrix = matrix_of(found.content, name)
    if "imaginary" in record:
        part, record["imaginary"] = parts.imaginary_part(
            record["imaginary"], found, path, beside, name
        )
        matrix = parts.joined(matrix, part, name)
    matrix = unstacked(matrix, kind, record, name)
    kind = kind or _apparent_kind(matrix, record, name)
    origin = replace(origin, options=record)
    labels = found.chosen if len(found.chosen) > 1 else ()
    if kind == "covariance":
        if labels:
            matrix = replace(as_table(matrix, name), column_labels=labels)
        return read_covariance(matrix, origin, name)
    if path and "imaginary" not in record and parts.is_real(matrix):
        parts.check_whole(found, path, name, in_memory=True)
    if kind == "samples":
        return _samples(shots_in_memory(matrix, name, labels), found, origin, name)
    return read_density(matrix, replace(origin, options=for_kind(record, kind, name)), name)


def _samples(shots: StoredShots, found: Found, origin: Origin, name: str) -> Data:
    stated = "kind" in origin.options
    words = (*found.chosen, *shots.labels, found.remarks)
    check_detection(words, stated, origin.name, name)
    options = for_kind(dict(origin.options), "samples", name)
    data = read_samples(shots, replace(origin, options=options), name)
    if not stated:
        warn(AS_HETERODYNE.format(name=name))
    return data


def _streamed(
    path: PathLike, form: str, record: dict[str, Any], name: str
) -> tuple[StoredShots, Found] | None:
    """The shots, if the file holds samples in a form that need not be read whole."""
    kind, variable = _stated_kind(record), record.get("variable")
    if kind not in (None, "samples") or "index" in record:
        return None

    def are_shots(shape: Sequence[int]) -> bool:
        return len(shape) <= 2 and (kind == "samples" or is_tall(shape))

    if form == "hdf5":
        found = hdf5.survey(path, variable, name)
        other = parts.variable_named(record.get("imaginary"), found.names)
        if not are_shots(hdf5.shape_of(found.content, name)) or (
            "imaginary" in record and not other
        ):
            return None
        shots = shots_in_hdf5(path, found.content, name)
        if other:
            record["imaginary"], second = other, hdf5.survey(path, other, name)
            parts.require_distinct(found, second, name)
            shots = shots_from_parts(shots, shots_in_hdf5(path, second.content, name), name)
    elif "imaginary" in record:
        return None
    elif form == "npy":
        with opened(path, name) as stream:
            header = npy.read_header(stream, os.fstat(stream.fileno()).st_size, name)
        if not are_shots(header.shape):
            return None
        require_no_variable(variable, name)
        shots, found = shots_in_npy(path, header, name), Found(None)
    else:
        head = head_of(path, name) if form == "text" else None
        if head is None or holds_moments(head) or not (kind or is_tall(find_table(head).shape)):
            return None
        require_no_variable(variable, name)
        shots = shots_in_text(path, layout_of(head), name)
        found = Found(None, remarks=text_at_the_ends(path, name))
    if not shots.is_complex:
        parts.check_whole(found, path, name, in_memory=False)
    return shots, found


def _stated_kind(record: Mapping[str, Any]) -> str | None:
    if "kind" in record:
        return str(record["kind"])
    if "dims" in record:
        return "density"
    return "samples" if "confidence" in record or "added_noise" in record else None


def _apparent_kind(matrix: Matrix, record: Mapping[str, Any], name: str) -> str:
    if is_tall(matrix.shape):
        return "samples"
    if len(matrix.shape) > 2:
        raise InputError(
            f"{name}: the array has {len(matrix.shape)} axes. If it is a Fock tensor, give --dims"
            " or --kind density; otherwise save one matrix, or a stack of them with three axes."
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
