"""Tables of exact numbers with no error bounds: the lists of models, and error bars."""

import os
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flintcv.errors import InputError
from flintcv.files import PathLike
from flintcv.readers.files.formats import format_of, matrix_of, read_file
from flintcv.readers.files.objects import Matrix
from flintcv.readers.text.decoding import read_bytes
from flintcv.readers.text.splitting import MAX_ENTRIES, too_many
from flintcv.readers.text.tables import Table, rectangular
from flintcv.readers.text.tokens import NotANumber, canonical

_NUMBER = rb"-?+[0-9]{1,99}+(?:\.[0-9]{1,99}+)?+(?:[eE][-+]?+[0-9]{1,2}+)?+"
_PLAIN_CSV = re.compile(rb"(?=[^\n]*\.)(?:%s(?:,|\r?\n|\Z))++" % _NUMBER)


def read_numbers(path: PathLike) -> list[list[str]]:
    """A rectangular table of text that `Fraction` reads, or two such as 're+imj'.

    An array with one axis gives one column.
    """
    name = os.fspath(path)
    form = format_of(path, name)
    content = read_bytes(path, name) if form == "text" else b""
    if content.count(b",") < MAX_ENTRIES and _PLAIN_CSV.fullmatch(content):
        rows = [line.split(",") for line in content.decode().split()]
        if len(set(map(len, rows))) == 1 and all(row[-1] for row in rows):
            return rows
    matrix = matrix_of(read_file(path, None, name)[0].content, name)
    return converted(rectangular(as_table(matrix, name)), canonical)


def as_table(matrix: Matrix, name: str) -> Table:
    if isinstance(matrix, Table):
        return matrix
    if matrix.ndim > 2:
        raise InputError(f"{name}: the array has {matrix.ndim} axes. Give a list or a matrix.")
    if matrix.size > MAX_ENTRIES:
        raise too_many(name)
    rows = matrix.reshape(len(matrix), -1)
    table = Table(name, [], range(1, len(rows) + 1))
    single = rows.real.dtype.itemsize == 4 and rows.dtype.kind in "fc"
    return replace(table, cells=[list(row) for row in rows] if single else np.array(rows).tolist())


def converted(table: Table, convert: Callable[[object], str]) -> list[list[str]]:
    known: dict[str, str] = {}
    rows = []
    for i, cells in enumerate(table.cells):
        row: list[str] = []
        try:
            for cell in cells:
                if not isinstance(cell, str):
                    row.append(convert(cell))
                    continue
                if cell not in known:
                    known[cell] = convert(cell)
                row.append(known[cell])
        except NotANumber as error:
            raise InputError(f"{table.name}: {table.place(i, len(row))}: {error}") from None
        rows.append(row)
    return rows
