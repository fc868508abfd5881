"""Telling a file's format from its content, and reading it whole."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.errors import InputError
from flintcv.files import PathLike
from flintcv.readers import npy
from flintcv.readers.choosing import choose, require_no_variable
from flintcv.readers.decoding import decode, opened, require_small
from flintcv.readers.documents import read_json
from flintcv.readers.framing import find_table
from flintcv.readers.matlab import read_mat
from flintcv.readers.objects import Matrix, from_python
from flintcv.readers.splitting import Sheet, split_text
from flintcv.readers.tables import Table, with_points
from flintcv.readers.workbooks import read_workbook

Content = Sheet | Table | NDArray[Any] | Mapping[Any, Any]

_UNREAD = {
    b"MATLAB 7.3": "a MAT file of version 7.3. In MATLAB, save it again with save(…, '-v7').",
    b"\x89HDF": "an HDF5 file. Save the array as NPY, or in MATLAB with save(…, '-v7').",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV.",
    b"\x1f\x8b": "a gzip archive. Unpack it first.",
    b"%PDF": "a PDF document. Copy the numbers to a text file.",
    **{
        bytes([0x80, protocol]): "a pickle, which could run code. Save the array with numpy.save."
        for protocol in range(2, 6)
    },
}


def format_of(path: PathLike, name: str) -> str:
    """One of 'npy', 'mat', 'zip', 'json' and 'text'."""
    with opened(path, name) as stream:
        head = stream.read(256)
    if not head:
        raise InputError(f"{name}: the file is empty. Give a table of numbers.")
    for magic, remedy in _UNREAD.items():
        if head.startswith(magic):
            raise InputError(f"{name}: this is {remedy}")
    suffix = Path(path).suffix.lower()
    if head.startswith(npy.MAGIC):
        return "npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if head[124:128] in (b"\0\1IM", b"\1\0MI") or (suffix == ".mat" and b"\0\0" in head[:4]):
        return "mat"
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return "json" if suffix == ".json" or re.match(rb'[\s\[]*\{\s*"[^0-9-]', text) else "text"


def read_content(content: bytes, form: str, variable: str | None, name: str) -> Content:
    if form == "mat":
        return from_python(read_mat(content, variable, name), name)
    if form == "zip":
        return _unzipped(content, variable, name)
    if form == "json":
        return read_json(decode(content, name), variable, name)
    require_no_variable(variable, name)
    if form == "npy":
        return from_python(npy.read_npy(io.BytesIO(content), len(content), name), name)
    return split_text(decode(content, name), name)


def matrix_of(content: Content, name: str) -> Matrix:
    if isinstance(content, Sheet):
        return with_points(find_table(content))
    if isinstance(content, Table | np.ndarray):
        return content
    raise InputError(f"{name}: it holds named values, but a matrix is needed. Give a list of rows.")


def _unzipped(content: bytes, variable: str | None, name: str) -> Content:
    with npy.library_errors(name, "zip"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    # zipfile stops at the stated size, and inflates only these two kinds a piece at a time.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError(f"{name}: the archive has an unusual compression. Unpack it first.")
    if any(member.filename.startswith("xl/") for member in members):
        require_small(sum(member.file_size for member in members), f"{name}, unpacked")
        return read_workbook(content, variable, name)
    keys = [m.filename.removesuffix(".npy") for m in members if m.filename.endswith(".npy")]
    if not keys:
        raise InputError(f"{name}: this archive is neither xlsx nor NPZ. Save it as xlsx or CSV.")
    return from_python(npy.read_member(archive, choose(keys, variable, name, "key"), name), name)
