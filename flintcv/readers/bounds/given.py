"""The error bars that --error or --stderr give: one number, an array or a file."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flintcv.errors import InputError, shown
from flintcv.readers.catalogue import error_key
from flintcv.readers.files.formats import file_and_variable, matrix_of, read_for_option
from flintcv.readers.files.lists import as_table
from flintcv.readers.files.objects import from_python
from flintcv.readers.files.stacks import unstacked
from flintcv.readers.text.labels import moment_named
from flintcv.readers.text.tables import Table, completed, converted, rectangular, without_counters
from flintcv.readers.text.tokens import NotANumber, not_negative, real_value

_STANDARD_ERROR = re.compile(r"(?i)std[ _.]?err(?:or)?s?|standard[ _]?errors?|sem?")


class LabelledErrors(list[list[str]]):
    """Error bars on their way to the reader, which checks their labels. No record keeps those."""

    def __init__(self, rows: list[list[str]], table: Table, text: bytes) -> None:
        super().__init__(rows)
        self.table, self.text = table, text


def labelled_errors(options: Mapping[str, Any]) -> LabelledErrors | None:
    """The error bars among the options, if they came as a table."""
    errors = options.get(error_key(options))
    return errors if isinstance(errors, LabelledErrors) else None


def read_errors(value: Any, flag: str, files: bool, record: Mapping[str, Any]) -> Any:
    """One exact number as text, or `LabelledErrors`. A stack is cut as `record` cuts the data."""
    name, text = flag, b""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _is_path(value)):
        if not files:
            raise NotANumber(f"{shown(value)} is not a number, and no file is opened from here.")
        name = os.fspath(value)
        matrix, found = read_for_option(*file_and_variable(name), flag)
        text = found.raw if found.is_text else b""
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
    if flag == "--error":
        _require_bounds(table)
    # The error of one moment, named as such, is not that of all.
    labels = [*table.column_labels, *table.row_labels]
    if table.shape == (1, 1) and not any(map(moment_named, labels)):
        return rows[0][0]
    return LabelledErrors(rows, replace(table, cells=rows), text)


def _is_path(text: str) -> bool:
    try:
        real_value(text)
    except NotANumber:
        return not re.fullmatch(r"(?i)[-+0-9.,/e%\s]*|[-+]?(?:nan|inf)", text) or text == "e"
    return False


def _require_bounds(table: Table) -> None:
    """Standard errors that are taken for hard bounds would be several times too narrow."""
    for title in table.column_labels:
        if table.shape[1] == 1 and _STANDARD_ERROR.fullmatch(title):
            raise InputError(
                f"{table.name}: the column is called {shown(title)}, but --error takes hard bounds."
                " Use --stderr, or correct the title."
            )
