"""The data options: from what users give to the record that a certificate keeps."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from flintcv.errors import InputError, choices, shown
from flintcv.limits import MAX_FILE_BYTES, MAX_MODES
from flintcv.readers.files.formats import file_and_variable, format_of, matrix_of, read_file
from flintcv.readers.files.lists import as_table, converted
from flintcv.readers.files.objects import Matrix, from_python
from flintcv.readers.files.stacks import unstacked
from flintcv.readers.kinds.labels import LabelledErrors, moment_named, require_bounds
from flintcv.readers.text.splitting import MAX_ENTRIES
from flintcv.readers.text.tables import completed, rectangular, without_counters
from flintcv.readers.text.tokens import NotANumber, not_negative, real_value, text_of

DATA_OPTIONS = (
    "kind", "vacuum", "ordering", "error", "stderr", "sigma", "dims", "efficiency", "confidence",
    "added_noise", "variable", "index", "imaginary", "axes", "fastest", "complete", "normalise",
)  # fmt: skip
NEWER_OPTIONS = DATA_OPTIONS[DATA_OPTIONS.index("index") :]
"""Those that certificates of version 1 lack."""
_BOUNDS = ("error", "stderr", "sigma")
_ALWAYS = ("kind", "efficiency", "variable", "index")
_APPLY = {
    "covariance": ("vacuum", "ordering", *_BOUNDS),
    "moments": _BOUNDS,
    "density": ("dims", "imaginary", "axes", "fastest", "complete", "normalise", *_BOUNDS),
    "samples": ("vacuum", "ordering", "confidence", "added_noise", "imaginary"),
}
_CHOICES = {
    "kind": list(_APPLY),
    "ordering": ["xxpp", "xpxp"],
    "axes": ["interleaved", "grouped"],
    "fastest": ["last", "first"],
}
_SWITCHES = ("complete", "normalise")
DEFAULT_SIGMA = "5"
DEFAULT_CONFIDENCE = "0.999"


def check_options(options: Mapping[str, Any], modes: int) -> dict[str, Any]:
    """Validate a certificate's record of options, with no data and without opening any file."""
    name = "data options"
    record = normalised(options, name, files=False)
    if "kind" not in record:
        raise InputError(f"{name}: the kind is missing. {choices('', _APPLY)}")
    if not 1 <= modes <= MAX_MODES:
        raise InputError(f"{name}: the number of modes must be from 1 to {MAX_MODES}.")
    record = for_kind(record, record["kind"], name)
    if record["kind"] == "density" and len(record.get("dims", ())) != modes:
        raise InputError(f"{name}: --dims must list a size for each of the {modes} modes.")
    for key in ("error", "stderr"):
        bounds = record.get(key)
        shape = (len(bounds), len(bounds[0])) if isinstance(bounds, list) else None
        if record["kind"] == "covariance" and shape not in (None, (2 * modes, 2 * modes)):
            raise InputError(f"{name}: --{key} must be {2 * modes} × {2 * modes}, or a number.")
    record = for_modes(record, modes, name)
    if record["kind"] == "samples" and "vacuum" not in record:
        raise InputError(f"{name}: a record of shots needs --vacuum. Make the certificate again.")
    return record


def normalised(options: Mapping[str, Any], name: str, files: bool) -> dict[str, Any]:
    """Each option by itself, as a JSON value."""
    if not isinstance(options, Mapping):
        raise InputError(f"{name}: the options must map names to values.")
    record: dict[str, Any] = {}
    # Errors come last: a stack of them is cut like the data.
    for key, value in sorted(options.items(), key=lambda item: item[0] in ("error", "stderr")):
        if key not in DATA_OPTIONS:
            raise InputError(
                f"{name}: {shown(key)} is no data option. {choices(key, DATA_OPTIONS)}"
            )
        if value is not None and not (key in _SWITCHES and _is_off(value)):
            try:
                record[key] = _value(key, value, files, record)
            except NotANumber as error:
                raise InputError(f"{name}: {_flag(key)}: {error}") from None
    if "error" in record and "stderr" in record:
        raise InputError(f"{name}: --error and --stderr both bound the entries. Give only one.")
    return record


def for_kind(record: dict[str, Any], kind: str, name: str) -> dict[str, Any]:
    """Refuse what does not apply to the kind, and add its defaults."""
    for key in record:
        if key not in _ALWAYS and key not in _APPLY[kind]:
            kinds = " and ".join(other for other, keys in _APPLY.items() if key in keys)
            raise InputError(
                f"{name}: {_flag(key)} is for {kinds} data, but this is read as {kind} data."
                " Leave it out, or give --kind."
            )
    record = {**record, "kind": kind}
    if kind == "covariance":
        require_convention(record, name, "a covariance needs")
    if kind == "samples":
        record.setdefault("confidence", DEFAULT_CONFIDENCE)
    if "stderr" in record:
        record.setdefault("sigma", DEFAULT_SIGMA)
    elif "sigma" in record and (kind != "moments" or "error" in record):
        raise needless_sigma(name)
    return record


def for_modes(record: dict[str, Any], modes: int, name: str) -> dict[str, Any]:
    """Give each mode its own value, and put the keys in their usual order."""
    result = {key: record[key] for key in DATA_OPTIONS if key in record}
    for key in ("error", "stderr"):
        if isinstance(result.get(key), LabelledErrors):
            result[key] = list(result[key])
    for key in ("efficiency", "added_noise"):
        if key in result and len(result[key]) == 1:
            result[key] = [result[key][0][:] for _ in range(modes)]
        if key in result and len(result[key]) != modes:
            raise InputError(
                f"{name}: {_flag(key)} has {len(result[key])} values for {modes} modes."
                " Give one value, or one for each mode."
            )
    return result


def needless_sigma(name: str) -> InputError:
    return InputError(
        f"{name}: --sigma counts standard errors, and none are given. Add --stderr, or drop it."
    )


def require_convention(record: Mapping[str, Any], name: str, subject: str) -> None:
    vacuum = (
        "by default 1 for thewalrus and Strawberry Fields, 1/2 for QuTiP, HBAR/2 for MrMustard,"
        " and 2 for Piquasso, whose covariance is twice the variance"
    )
    if record["kind"] == "samples":
        vacuum = "that of one column with the signal blocked, which is 4 for Piquasso's shots"
    wanted = {
        "vacuum": f"--vacuum (the vacuum's variance: {vacuum})",
        "ordering": "--ordering (xxpp for x1, x2, …, p1, p2, … or xpxp for x1, p1, x2, p2, …)",
    }
    if missing := [text for key, text in wanted.items() if key not in record]:
        raise InputError(
            f"{name}: {subject} {' and '.join(missing)}. A wrong guess would go unnoticed."
        )


def _is_off(value: object) -> bool:
    return isinstance(value, bool | np.bool_) and not value


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _value(key: str, value: Any, files: bool, record: Mapping[str, Any]) -> Any:
    if key in _SWITCHES:
        if not isinstance(value, bool | np.bool_):
            raise NotANumber(f"{_quoted(value)} is neither true nor false. Give one of these.")
        return True
    if known := _CHOICES.get(key):
        if not isinstance(value, str) or value.strip().lower() not in known:
            raise NotANumber(f"{_quoted(value)} is unknown. Use one of: {', '.join(known)}.")
        return value.strip().lower()
    if key == "variable":
        if not isinstance(value, str):
            raise NotANumber(f"{_quoted(value)} is not a name. Give it as text.")
        return value
    if key in ("error", "stderr"):
        return _bounds(value, key, files, record)
    if key == "imaginary":
        return _imaginary(value, files)
    if key == "index":
        if (number := real_value(value)).denominator != 1 or not 1 <= number <= MAX_FILE_BYTES:
            raise NotANumber(f"{_quoted(value)} is no place in a stack. Count from 1.")
        return int(number)
    if key == "dims":
        return _dims(value)
    if key == "efficiency":
        return [_efficiency(item) for item in _items(value)]
    if key == "added_noise":
        return [not_negative(item) for item in _items(value)]
    number = real_value(value)
    if key == "confidence" and not 0 < number < 1:
        raise NotANumber(f"{shown(value)} is not between 0 and 1. Give it like 0.999.")
    if number <= 0:
        raise NotANumber(f"{shown(value)} is not positive. Give a number above 0.")
    return text_of(number)


def _quoted(value: object) -> str:
    return shown(value) if isinstance(value, str | int | float) else f"a {type(value).__name__}"


def _imaginary(value: Any, files: bool) -> Any:
    """A name, or the record of a second file. The reader turns a path or an array into that."""
    if isinstance(value, Mapping):
        if (
            value.keys() - {"variable"} == {"name", "sha256"}
            and all(isinstance(text, str) for text in value.values())
            and re.fullmatch("[0-9a-f]{64}", value["sha256"])
        ):
            return dict(value)
    elif isinstance(value, str) or (
        files and (isinstance(value, os.PathLike | list | tuple) or hasattr(value, "shape"))
    ):
        return value
    raise NotANumber(f"{_quoted(value)} is no imaginary part. Name a variable or a file.")


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        items = value.strip("[]() ").split(",", MAX_MODES)
    elif isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        items = list(value[: MAX_MODES + 1])
    else:
        items = [value]
    if not 1 <= len(items) <= MAX_MODES:
        raise NotANumber(f"it must list from 1 to {MAX_MODES} values. Give one for each mode.")
    return items


def _efficiency(item: Any) -> list[str]:
    ends = item.split(":", 2) if isinstance(item, str) else _items(item)
    if len(ends) > 2:
        raise NotANumber("an interval has two ends. Give it like 0.88:0.92.")
    lower, upper = real_value(ends[0]), real_value(ends[-1])
    if not 0 < lower <= upper <= 1:
        text = text_of(lower) if lower == upper else f"{text_of(lower)}:{text_of(upper)}"
        raise NotANumber(
            f"{shown(text)} is not above 0 and at most 1, with the lower end first."
            " Give it like 0.9 or 0.88:0.92."
        )
    return [text_of(lower), text_of(upper)]


def _dims(value: Any) -> list[int]:
    if isinstance(value, str):
        value = re.sub(r"(?<=[0-9])(?: ?[x×] ?| )(?=[0-9])", ",", value)
    if isinstance(value, list | tuple) and [type(side) for side in value] == [list, list]:
        # QuTiP's dims: those of the rows and of the columns, of which a ket or a bra lacks one.
        sides = [side for side in value if any(size != 1 for size in side)] or value[:1]
        if sides[0] != sides[-1]:
            raise NotANumber("the rows' dims and the columns' differ. Give those of a state.")
        value = sides[0]
    dims, size = [], Fraction(1)
    for item in _items(value):
        number = real_value(item)
        if number.denominator != 1 or number < 1:
            raise NotANumber(f"{shown(item)} is not a number of Fock levels. Give it like 2,2,2.")
        size *= number
        if size > MAX_ENTRIES:
            raise NotANumber(
                f"the product is above the limit of {MAX_ENTRIES:,}. Lower the cutoff."
            )
        dims.append(int(number))
    return dims


def _bounds(value: Any, key: str, files: bool, record: Mapping[str, Any]) -> str | list[list[str]]:
    name, text = _flag(key), b""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _is_path(value)):
        if not files:
            raise NotANumber(f"{shown(value)} is not a number, and no file is opened from here.")
        name = os.fspath(value)
        matrix, text = _bounds_file(name, key)
    elif isinstance(value, list | tuple) or (hasattr(value, "ndim") and value.ndim):
        labelled = value.to_frame() if hasattr(value, "to_frame") else value  # a pandas Series
        matrix = matrix_of(from_python(labelled, name), name)
    else:
        return not_negative(value[()] if isinstance(value, np.ndarray) else value)
    if files and isinstance(matrix, np.ndarray) and matrix.ndim == 3:
        matrix = unstacked(matrix, "density" if "dims" in record else "covariance", record, name)
    if isinstance(matrix, np.ndarray) and matrix.ndim > 2:
        raise NotANumber("an array of errors has at most two axes. Reshape it and the data.")
    table = as_table(matrix, name)
    if isinstance(value, str | os.PathLike):
        table = without_counters(table)
    table = rectangular(completed(table))
    rows = converted(table, not_negative)
    if key == "error":
        require_bounds(table)
    # The error of one moment, named as such, is not that of all.
    if table.shape == (1, 1) and not any(
        map(moment_named, [*table.column_labels, *table.row_labels])
    ):
        return rows[0][0]
    return LabelledErrors(rows, replace(table, cells=rows), text)


def _is_path(text: str) -> bool:
    try:
        real_value(text)
    except NotANumber:
        return not re.fullmatch(r"(?i)[-+0-9.,/e%\s]*|[-+]?(?:nan|inf)", text) or text == "e"
    return False


def _bounds_file(name: str, key: str) -> tuple[Matrix, bytes]:
    """The errors, and any text that holds them. 'run.mat:dV' names a variable within the file."""
    path, variable = file_and_variable(name)
    label = f"{path} ({_flag(key)})"
    try:
        found, raw = read_file(path, variable, label)
        is_text = format_of(path, label) in ("text", "json")
        return matrix_of(found.content, label), raw if is_text else b""
    except InputError as error:
        remedy = f"Choose one with {_flag(key)} {path}:NAME."
        raise InputError(str(error).replace("Choose one with --variable.", remedy)) from None
