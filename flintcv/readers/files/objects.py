"""Arrays, lists and mappings that come from Python or from JSON."""

import hashlib
import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.errors import InputError
from flintcv.limits import MAX_ENTRIES
from flintcv.readers.files.npy import require_numeric
from flintcv.readers.text.splitting import require_few
from flintcv.readers.text.tables import Table, no_numbers
from flintcv.readers.text.tokens import NotANumber, canonical, written

Matrix = Table | NDArray[Any]


def from_python(source: Any, name: str) -> Matrix | Mapping[Any, Any]:
    """An array of numbers, a table of cells, or a mapping as it is."""
    if isinstance(source, Mapping):
        return source
    if isinstance(source, list | tuple):
        return _from_lists(source, name)
    if hasattr(source, "columns") and hasattr(source, "to_numpy"):
        return _from_frame(source, name)
    if not hasattr(source, "__array__"):
        raise InputError(
            f"{name}: a {type(source).__name__} is not data. Give a path, an array, a list of rows"
            " or a mapping of moments."
        )
    if np.ma.is_masked(source):
        raise InputError(f"{name}: the array has masked entries. Fill or remove them.")
    array = np.asarray(source)
    if not array.size:
        raise no_numbers(name)
    if array.dtype.kind in "OU":
        return _from_lists(np.atleast_1d(array).tolist(), name)
    require_numeric(array.dtype, name)
    return np.atleast_1d(array)


def _from_frame(frame: Any, name: str) -> Table:
    """A pandas table keeps its labels, so that they are checked against the ordering."""
    cells = [list(row) for row in frame.to_numpy()]
    if not cells:
        raise no_numbers(name)
    labels = [str(label) for label in frame.columns]
    index = [str(label) for label in getattr(frame, "index", ())]
    return Table(name, cells, range(1, len(cells) + 1), column_labels=labels, row_labels=index)


def _from_lists(source: list[Any] | tuple[Any, ...], name: str) -> Matrix:
    if not source:
        raise no_numbers(name)
    rows = [list(row) if _is_list(row) else [row] for row in source[: MAX_ENTRIES + 1]]
    require_few(sum(map(len, rows)), name)
    types = {type(cell) for row in rows for cell in row}
    doubles = types <= {float, complex, np.float64, np.complex128}
    if types and doubles and len(set(map(len, rows))) == 1:
        return np.array(rows)
    return Table(name, rows, range(1, len(rows) + 1))


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def digest_of(content: Matrix | Mapping[Any, Any]) -> str:
    """SHA-256 of a serialisation that does not depend on the layout in memory."""
    if not isinstance(content, np.ndarray):
        rows = content.cells if isinstance(content, Table) else list(content.items())
        texts = [[_tagged(cell) for cell in row] for row in rows]
        ordered = texts if isinstance(content, Table) else sorted(texts)
        return hashlib.sha256(json.dumps(ordered).encode()).hexdigest()
    dtype = content.dtype.newbyteorder("<")
    digest = hashlib.sha256(f"{dtype.str} {list(content.shape)}\n".encode())
    step = max(2**18 * len(content) // content.size, 1)
    for start in range(0, len(content), step):
        digest.update(content[start : start + step].astype(dtype, copy=False).tobytes())
    return digest.hexdigest()


def _tagged(cell: object, depth: int = 2) -> str:
    if isinstance(cell, str | Decimal):
        return written(cell)
    if depth and isinstance(cell, Mapping):
        return json.dumps(sorted([str(k), _tagged(v, depth - 1)] for k, v in cell.items()))
    if depth and isinstance(cell, list | tuple):
        return json.dumps([_tagged(part, depth - 1) for part in cell])
    try:
        text = canonical(cell)
    except NotANumber:
        return ""
    if isinstance(cell, np.float32 | np.complex64):
        return f"single {text}"
    return f"double {text}" if isinstance(cell, float | complex) else f"exact {text}"


def require_finite(array: NDArray[Any], name: str, rows_before: int = 0) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        index = tuple(map(int, np.unravel_index(finite.argmin(), array.shape)))
        at = [index[0] + rows_before, *index[1:]]
        words = (f"{word} {k + 1}" for word, k in zip(("row", "column"), at, strict=False))
        place = f"index {at}" if len(at) > 2 else ", ".join(words)
        value = str(array[index]).replace("nan", "NaN")
        raise InputError(
            f"{name}: {place}: {value} is not a finite number. Put the measured value there."
        )
