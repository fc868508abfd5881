"""MATLAB's MAT files up to version 7, through SciPy."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.readers.choosing import choose
from flintcv.readers.decoding import require_small
from flintcv.readers.npy import library_errors

_NUMERIC = ("double", "single", "sparse", "int", "uint")


def read_mat(content: bytes, variable: str | None, name: str) -> NDArray[Any]:
    from scipy.io import loadmat, whosmat

    with library_errors(name, "MAT"):
        found = {
            key: (shape, kind)
            for key, shape, kind in whosmat(io.BytesIO(content))
            if kind.startswith(_NUMERIC) and not key.startswith("__")
        }
        arrays = [key for key, (shape, _) in found.items() if math.prod(shape) > 1]
        key = choose(
            arrays if arrays and variable is None else list(found), variable, name, "variable"
        )
        shape, kind = found[key]
        require_small(8 * math.prod(shape), name)
        value = loadmat(io.BytesIO(content), variable_names=[key])[key]
        array = np.asarray(value.toarray() if kind == "sparse" else value)
    # MATLAB stores doubles that happen to be whole as small integers.
    if array.dtype.kind in "iu" and kind in ("double", "single"):
        return array.astype(kind)
    return array
