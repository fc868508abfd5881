"""MATLAB's MAT files up to version 7, through SciPy."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.limits import MAX_FILE_BYTES
from flintcv.readers.choosing import choose
from flintcv.readers.decoding import require_small
from flintcv.readers.npy import library_errors

_NUMERIC = ("double", "single", "sparse", "int", "uint")
# Codes of the format: the types of elements, then the classes of arrays.
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_MATRIX, _COMPRESSED = 14, 15
_SPARSE, _LAST_NUMERIC = 5, 15


def read_mat(content: bytes, variable: str | None, name: str) -> NDArray[Any]:
    from scipy.io import loadmat, whosmat

    with library_errors(name, "MAT"):
        if 0 not in content[:4]:  # SciPy's test for version 5 or later
            content = _numeric_part(content, name)
        found = {
            key: (shape, kind)
            for key, shape, kind in whosmat(io.BytesIO(content))
            if kind.startswith(_NUMERIC) and key and not key.startswith("__")
        }
        arrays = [key for key, (shape, _) in found.items() if math.prod(shape) > 1]
        names = arrays if arrays and variable is None else list(found)
        key = choose(names, variable, name, "variable")
        shape, kind = found[key]
        require_small(8 * math.prod(map(int, shape)), name)
        value = loadmat(io.BytesIO(content), variable_names=[key])[key]
        if kind == "sparse":
            value = value.tocsc()
            value.check_format(full_check=True)
            value = value.toarray()
        array = np.asarray(value)
    # MATLAB stores doubles that happen to be whole as small integers.
    if array.dtype.kind in "iu" and kind in ("double", "single"):
        return array.astype(kind)
    return array


def _numeric_part(content: bytes, name: str) -> bytes:
    """The file with only its numeric variables, unpacked and checked.

    SciPy inflates without limit, and an unknown type code ends the process rather than raising.
    """
    order = "<" if content[126:128] == b"IM" else ">"
    kept, total = [content[:128]], 0
    for code, body in _elements(memoryview(content)[128:], order, padded=False):
        if code == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(body, MAX_FILE_BYTES + 1 - total)
            total += len(inflated)
            require_small(total, f"{name}, unpacked")
            code, body = next(_elements(memoryview(inflated), order, padded=False))
        if code == _MATRIX and _is_numeric(body, order):
            kept += [struct.pack(order + "II", code, len(body)), bytes(body)]
    return b"".join(kept)


def _is_numeric(body: memoryview, order: str) -> bool:
    if len(body) < 16:
        return False
    _, size, flags = struct.unpack_from(order + "III", body)
    if not _SPARSE <= flags & 0xFF <= _LAST_NUMERIC:
        return False
    # Flags, dimensions and name; a sparse array's two indices; the real and imaginary parts.
    expected = 3 + 2 * (flags & 0xFF == _SPARSE) + 1 + bool(flags & 0x800)
    codes = [code for _, (code, _) in zip(range(9), _elements(body, order, True), strict=False)]
    if size != 8 or codes[0] != 6 or len(codes) != expected or set(codes[3:]) - _NUMBER_TYPES:
        raise ValueError("a variable has parts of an unknown type")
    return True


def _elements(data: memoryview, order: str, padded: bool) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        code, size = struct.unpack_from(order + "II", data, position)
        if code >> 16:  # up to four bytes are packed into the tag
            yield code & 0xFFFF, data[position + 4 : position + 8]
            position += 8
            continue
        if not code or position + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield code, data[position + 8 : position + 8 + size]
        position += 8 + size + padded * (-size % 8)
