"""Rows of shots in a second source: the file of a homodyne setting, or a reference."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from flintcv.errors import InputError, choices, shown
from flintcv.progress import progress
from flintcv.readers.files.choosing import require_no_variable
from flintcv.readers.files.formats import format_of, matrix_of, read_file
from flintcv.readers.files.objects import from_python, require_finite
from flintcv.readers.kinds.stored_shots import Blocks, StoredShots, shots_in_memory, streamed

FEWEST_SHOTS = 100


_CLOCK = re.compile(r"(?i)\W*(t|time\w*|index|shot|sample|row)\b")


def share_shots(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Whether two records name the same numbers, or some of them."""
    if first["sha256"] != second["sha256"]:
        return False
    names = [
        {part.strip(" /").replace(".", "/") for part in one.get("variable", "").split(",")}
        for one in (first, second)
    ]
    return bool(names[0] & names[1]) or {""} in names


def rows_of(
    source: Any, variable: str | None, name: str, gaps: bool = False, imaginary: str | None = None
) -> StoredShots:
    """The source's rows. In a table, `variable` lists columns by their labels.

    With `gaps`, a cell of text that is blank or NaN is read as NaN, and not refused.
    """
    is_file = isinstance(source, str | os.PathLike)
    is_table = format_of(source, name) == "text" if is_file else hasattr(source, "columns")
    inner = None if is_table else variable
    if not is_file:
        require_no_variable(inner, name)
        shots = shots_in_memory(matrix_of(from_python(source, name), name), name, gaps=gaps)
    else:
        options = {"kind": "samples", "variable": inner}
        options |= {"imaginary": imaginary} if imaginary else {}
        if found := streamed(source, options, name, gaps):
            shots = found.content
        elif imaginary:
            raise InputError(f"{name}: its two parts are stored apart. Save it as complex numbers.")
        else:
            found = read_file(source, inner, name)
            shots = shots_in_memory(matrix_of(found.content, name), name, found.chosen, gaps)
    if not (is_table and variable):
        return shots
    labels, wanted = list(shots.labels), [part.strip() for part in variable.split(",")]
    for label in wanted:
        if labels.count(label) != 1 or wanted.count(label) > 1:
            known = choices(label, [key[:40] for key in labels[:20]]) if labels else "Drop it."
            raise InputError(f"{name}: the variable {shown(label)} is not one column. {known}")
    return with_columns(shots, list(map(labels.index, wanted)))


def with_columns(shots: StoredShots, columns: list[int]) -> StoredShots:
    labels = [shots.labels[k] for k in columns] if shots.labels else ()
    blocks = partial(_taken, shots.blocks, columns)
    return replace(shots, blocks=blocks, columns=len(columns), labels=labels)


def ordered_like(shots: StoredShots, labels: Sequence[str]) -> StoredShots:
    """If it has just these labels, in whatever order, its columns are put in theirs."""
    if labels and sorted(shots.labels) == sorted(set(labels)):
        return with_columns(shots, list(map(list(shots.labels).index, labels)))
    return shots


def without_clock(shots: StoredShots) -> StoredShots:
    """An oscilloscope puts a column of times first."""
    if len(shots.labels) > 1 and _CLOCK.match(shots.labels[0]):
        return with_columns(shots, list(range(1, shots.columns)))
    return shots


def counted(shots: StoredShots, name: str) -> int:
    """How many shots there are, once each is seen to be finite."""
    count = 0
    with progress("Checking the shots", shots.rows) as advance:
        for block in shots.blocks():
            require_finite(block, name, count)
            count += len(block)
            advance(len(block))
    return count


def _taken(blocks: Blocks, columns: list[int]) -> Iterator[NDArray[Any]]:
    return (block.take(columns, axis=1) for block in blocks())
