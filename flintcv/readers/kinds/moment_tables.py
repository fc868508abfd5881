"""Finding the rows and columns of a table of moments."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flintcv import monomials
from flintcv.errors import InputError, shown, warn
from flintcv.readers.files.formats import Content
from flintcv.readers.text.framing import is_note
from flintcv.readers.text.labels import monomial_in
from flintcv.readers.text.splitting import BLANKS, Row, Sheet
from flintcv.readers.text.tables import Table, with_points
from flintcv.readers.text.tokens import is_number

MAX_MOMENTS = 500_000
_SPELLINGS = {
    "moment": "moment moments monomial operator",
    "re": "re real realpart",
    "im": "im imag imaginary imagpart imaginarypart",
    "value": "value mean",
    "error": "error errors errorbound bound",
    "stderr": "stderr stderror standarderror se sem",
}
_COLUMNS = {word: column for column, words in _SPELLINGS.items() for word in words.split()}
_SOME_ERROR = re.compile(r"err|sigma|σ|std|^sd$|uncert|dev|±|^d(?:re|im)$|delta|tol")
NUMERIC = ("re", "im", "value", "error", "stderr")


class MomentRow(NamedTuple):
    """One row of the table, and its place for messages."""

    place: str
    fields: dict[str, Any]
    """By column. An empty cell is ''."""


def holds_moments(content: Content) -> bool:
    """Whether the content is a mapping, or has a header or rows that name moments."""
    if isinstance(content, Sheet):
        return _header(content) is not None or any(map(_is_moment_row, content.rows[:20]))
    if isinstance(content, Table):
        first = content.cells[0]
        return bool(first) and (
            isinstance(first[0], Mapping) or _names_moments(content.column_labels or first)
        )
    return isinstance(content, Mapping)


def records_of(content: Content, name: str) -> list[MomentRow]:
    listed = content.cells if isinstance(content, Table) else content
    if len(listed.rows if isinstance(listed, Sheet) else listed) > MAX_MOMENTS:
        raise InputError(
            f"{name}: it has more than the limit of {MAX_MOMENTS:,} moments. Keep fewer."
        )
    if isinstance(content, Sheet):
        return _from_sheet(content)
    if isinstance(content, Mapping):
        return [_from_item(key, value, name) for key, value in content.items()]
    if not isinstance(content, Table) or not holds_moments(content):
        raise _no_header(name)
    rows = list(zip(content.lines, content.cells, strict=True))
    if isinstance(content.cells[0][0], Mapping):
        return [_from_object(f"row {line}", row[0] if row else None, name) for line, row in rows]
    header = content.column_labels or rows.pop(0)[1]
    columns = _columns(header, name)
    return [_record(f"row {line}", columns, row, name) for line, row in rows]


def _key(title: object) -> str:
    return re.sub(r"[(\[].*|[\s_.#-]", "", title[:60].lower()) if isinstance(title, str) else ""


def _names_moments(cells: Sequence[object]) -> bool:
    found = {_COLUMNS.get(_key(cell)) for cell in cells[:50]}
    return "moment" in found and bool(found & {"re", "im", "value"})


def _header(sheet: Sheet) -> Row | None:
    return next((r for r in sheet.rows[:200] + sheet.comments if _names_moments(r.cells)), None)


def _is_moment_row(row: Row) -> bool:
    """Labels a1, a2, … beside a matrix are not enough: one must be a product."""
    return monomials.degree(monomial_in(row.cells[0]) or monomials.ONE) > 1


def _no_header(name: str) -> InputError:
    return InputError(
        f"{name}: a table of moments needs a header that names its columns."
        " Put 'moment,re,im' above it, and add 'error' or 'stderr' if it has such a column."
    )


def _columns(header: Sequence[object], name: str) -> list[str]:
    """Each column's meaning, or '' for one that is passed over."""
    columns: list[str] = []
    for title in header:
        column = _COLUMNS.get(_key(title), "")
        if not column and _SOME_ERROR.search(_key(title)):
            raise InputError(
                f"{name}: the column {shown(title)} may be a bound or a standard error."
                " Keep one such column, for both parts, and call it 'error' or 'stderr'."
            )
        if column in ("error", "stderr") and re.search(r"(?i)%|rel|σ|sigma", str(title)):
            raise InputError(
                f"{name}: the column {shown(title)} is not a plain error. Give absolute bounds as"
                " 'error', or standard errors as 'stderr'."
            )
        if column and column in columns:
            raise InputError(f"{name}: there are two columns for {column!r}. Keep one.")
        columns.append(column)
    for one, other in (("error", "stderr"), ("value", "re"), ("value", "im")):
        if one in columns and other in columns:
            raise InputError(f"{name}: it has both the columns {one!r} and {other!r}. Keep one.")
    return columns


def _record(place: str, columns: list[str], cells: Sequence[Any], name: str) -> MomentRow:
    if len(cells) > len(columns):
        raise InputError(
            f"{name}: {place} has {len(cells)} cells, but the header has {len(columns)}. Name every"
            " column, and use a delimiter that is not the decimal mark."
        )
    padded = ["" if cell is None else cell for cell in cells] + [""] * len(columns)
    return MomentRow(place, {key: cell for key, cell in zip(columns, padded, strict=False) if key})


def _from_sheet(sheet: Sheet) -> list[MomentRow]:
    header = _header(sheet)
    if header is None:
        raise _no_header(sheet.name)
    columns = _columns(header.cells, sheet.name)
    for row in sheet.rows:
        if row.line < header.line and len(row.cells) > 1 and _is_moment_row(row):
            raise InputError(
                f"{sheet.name}: {sheet.unit} {row.line} is above the header. Move it below."
            )
    rows = [row for row in sheet.rows if row.line > header.line and row.cells != header.cells]
    if sheet.delimiter == BLANKS:
        rows = [Row(row.line, _rejoined(row.cells, columns.index("moment"))) for row in rows]
    while rows and _is_remark(rows[-1], columns):
        rows.pop()
    if rows and _is_remark(rows[0], columns):  # units
        rows.pop(0)
    for j, column in enumerate(columns):
        cells = [row.cells[j] for row in rows if j < len(row.cells)]
        if not column and j > columns.index("moment") and any(map(is_number, cells)):
            warn(
                f"{sheet.name}: the column {shown(header.cells[j])} is not used. If it holds error"
                " bars, call it 'error' or 'stderr'."
            )
    if not rows:
        return []
    numbers = [
        [cell if key in NUMERIC else "" for key, cell in zip(columns, row.cells, strict=False)]
        for row in rows
    ]
    table = with_points(Table(sheet.name, numbers, [row.line for row in rows], sheet.unit))
    records = []
    for row, pointed in zip(rows, table.cells, strict=True):
        cells = [new or old for new, old in zip(pointed, row.cells, strict=False)]
        cells += row.cells[len(cells) :]
        records.append(_record(f"{sheet.unit} {row.line}", columns, cells, sheet.name))
    return records


def _is_remark(row: Row, columns: list[str]) -> bool:
    cells = dict(zip(columns, row.cells, strict=False))
    return (
        is_note(row.cells)
        and not re.match(r"[<⟨ ]*(?:a(?:d|dag|†)?_?[0-9]|1$)", cells.get("moment", ""))
        and not any(is_number(cells.get(key, "")) for key in ("re", "value"))
    )


def _rejoined(cells: list[str], at: int) -> list[str]:
    """Where spaces part the columns, they also part the factors of a monomial."""
    end = at + 1
    while end < len(cells) and re.match(r"a(?:d|dag|†)?_?[0-9]", cells[end]):
        end += 1
    return [*cells[:at], " ".join(cells[at:end]), *cells[end:]]


def _from_object(place: str, fields: object, name: str) -> MomentRow:
    if not isinstance(fields, Mapping) or not _names_moments(list(fields)):
        raise InputError(f"{name}: {place} must have the keys moment, re and im. Add them.")
    return _record(place, _columns(list(fields), name), list(fields.values()), name)


def _from_item(key: object, value: object, name: str) -> MomentRow:
    place = f"moment {shown(key)}"
    if isinstance(value, Mapping):
        return _from_object(place, {"moment": key, **value}, name)
    if isinstance(value, tuple) and len(value) == 2:
        return _record(place, ["moment", "value", "error"], [key, *value], name)
    if isinstance(value, list | tuple):
        raise InputError(
            f"{name}: {place} has a list, which may be (re, im) or (value, error). Name the parts,"
            ' as in {"re": 0.1, "im": 0, "error": 0.01}, or in Python give a tuple (value, error).'
        )
    return _record(place, ["moment", "value"], [key, value], name)
