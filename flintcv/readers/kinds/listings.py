"""Finding the rows and columns of a table that lists named numbers: moments, or variances."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flintcv.errors import InputError, shown, warn
from flintcv.readers.catalogue import DEFAULT_SIGMA
from flintcv.readers.files.formats import Content
from flintcv.readers.options import needless_sigma
from flintcv.readers.text.framing import is_note
from flintcv.readers.text.splitting import BLANKS, Row, Sheet
from flintcv.readers.text.tables import Table, with_points
from flintcv.readers.text.tokens import NotANumber, is_number, not_negative

MAX_LISTED = 500_000
_ERRORS = {
    **dict.fromkeys(("error", "errors", "errorbound", "bound"), "error"),
    **dict.fromkeys(("stderr", "stderror", "standarderror", "se", "sem"), "stderr"),
}
_SOME_ERROR = re.compile(r"err|sigma|σ|std|^sd$|uncert|dev|±|^d(?:re|im)$|delta|tol")


class Listed(NamedTuple):
    """One row of the table, and its place for messages."""

    place: str
    fields: dict[str, Any]
    """By column. An empty cell is ''."""


@dataclass(frozen=True)
class Listing:
    """One kind of such a table. Each may have a column `error` or `stderr`."""

    label: str
    """The column that names each number."""
    values: tuple[str, ...]
    meaning: Callable[[str], str]
    """From a column's title to the label, one of the values, or ''."""
    rivals: tuple[tuple[str, str], ...]
    """Columns that exclude each other."""
    usual: str
    """The header that messages suggest."""
    is_label: Callable[[str], bool]
    """Whether a cell is plainly one, even with no header."""
    label_start: str
    """A pattern for a cell that may be one, and so is no remark."""
    label_end: Callable[[list[str], int, int], int]
    """Where spaces part the cells: from a row, the label's place and the columns, its end."""
    item: Callable[[object, str], dict[str, Any]]
    """The columns of a mapping's value that is no mapping. It gets the place for a message."""

    def is_held_by(self, content: Content) -> bool:
        """Whether a table has the header or the rows of one."""
        if isinstance(content, Sheet):
            rows = content.rows[:20]
            return bool(self._header(content)) or any(self.is_label(r.cells[0]) for r in rows)
        if not isinstance(content, Table) or not (first := content.cells[0]):
            return False
        titles = list(first[0]) if isinstance(first[0], Mapping) else content.column_labels or first
        return self._is_header(titles)

    def rows_of(self, content: Content, name: str) -> list[Listed]:
        listed = content.cells if isinstance(content, Table) else content
        if len(listed.rows if isinstance(listed, Sheet) else listed) > MAX_LISTED:
            raise InputError(
                f"{name}: it has more than the limit of {MAX_LISTED:,} {self.label}s. Keep fewer."
            )
        if isinstance(content, Sheet):
            return self._from_sheet(content)
        if isinstance(content, Mapping):
            return [self._from_item(key, value, name) for key, value in content.items()]
        if not isinstance(content, Table) or not (
            lists_objects(content) or self.is_held_by(content)
        ):
            raise self._no_header(name)
        rows = list(zip(content.lines, content.cells, strict=True))
        if lists_objects(content):
            return [self._from_object(f"row {n}", row[0] if row else None, name) for n, row in rows]
        columns = self._columns(content.column_labels or rows.pop(0)[1], name)
        return [_record(f"row {line}", columns, row, name) for line, row in rows]

    def bounds(
        self, rows: list[Listed], exact: Sequence[bool], options: dict[str, Any], name: str
    ) -> list[Fraction] | None:
        """Each row's bound from a column or an option, or None if rounding is to give it.

        The rows that are `exact` may leave their cell empty.
        """
        columns = {key for row in rows for key in ("error", "stderr") if key in row.fields}
        flags = {key for key in ("error", "stderr") if key in options}
        if len(columns) + len(flags) > 1:
            raise InputError(
                f"{name}: errors are given twice, by the column {min(columns)!r} and by"
                f" {'--' + min(flags) if flags else 'the column stderr'}. Keep one."
            )
        if not columns and not flags:
            return None
        (key,) = columns | flags
        sigma = Fraction(options.get("sigma", 1))
        if columns:
            pairs = zip(rows, exact, strict=True)
            return [sigma * self._bound(row, key, may_lack, name) for row, may_lack in pairs]
        if isinstance(options[key], str):
            return [sigma * Fraction(options[key])] * len(rows)
        table = options[key]
        if sorted((len(table), len(table[0]))) != [1, len(rows)]:
            raise InputError(
                f"{name}: --{key} is {len(table)} × {len(table[0])}, for {len(rows)} {self.label}s."
                f" Give one number, or one for each {self.label}, or add a column {key!r}."
            )
        return [sigma * Fraction(text) for row in table for text in row]

    def _bound(self, row: Listed, key: str, may_lack: bool, name: str) -> Fraction:
        cell = row.fields.get(key, "")
        try:
            if is_blank(cell) and not may_lack:
                raise NotANumber(
                    f"it is empty, but other {self.label}s have one. Give each its own."
                )
            return Fraction(0 if is_blank(cell) else not_negative(cell))
        except NotANumber as error:
            raise error.at(f"{name}: {row.place}, {key}") from None

    def _column(self, title: object) -> str:
        return _ERRORS.get(key_of(title)) or self.meaning(title if isinstance(title, str) else "")

    def _is_header(self, cells: Sequence[object]) -> bool:
        found = set(map(self._column, cells[:50]))
        return self.label in found and not found.isdisjoint(self.values)

    def _header(self, sheet: Sheet) -> Row | None:
        return next(
            (r for r in sheet.rows[:200] + sheet.comments if self._is_header(r.cells)), None
        )

    def _no_header(self, name: str) -> InputError:
        return InputError(
            f"{name}: a table of {self.label}s needs a header that names its columns."
            f" Put {self.usual!r} above it, and add 'error' or 'stderr' if it has such a column."
        )

    def _columns(self, header: Sequence[object], name: str) -> list[str]:
        """Each column's meaning, or '' for one that is passed over."""
        columns: list[str] = []
        for title in header:
            column = self._column(title)
            if not column and _SOME_ERROR.search(key_of(title)):
                both = ", for both parts," * ("im" in self.values)
                raise InputError(
                    f"{name}: the column {shown(title)} may be a bound or a standard error."
                    f" Keep one such column{both} and call it 'error' or 'stderr'."
                )
            is_scaled = re.search(r"(?i)%|rel|σ|sigma", str(title)) or (
                "db" in str(title).lower() and "dB" not in map(self._column, header)
            )
            if column in ("error", "stderr") and is_scaled:
                raise InputError(
                    f"{name}: the column {shown(title)} is not a plain error. Give absolute bounds"
                    " as 'error', or standard errors as 'stderr'."
                )
            if column and column in columns:
                raise InputError(f"{name}: there are two columns for {column!r}. Keep one.")
            columns.append(column)
        for one, other in (("error", "stderr"), *self.rivals):
            if one in columns and other in columns:
                raise InputError(
                    f"{name}: it has both the columns {one!r} and {other!r}. Keep one."
                )
        return columns

    def _from_sheet(self, sheet: Sheet) -> list[Listed]:
        header = self._header(sheet)
        if header is None:
            raise self._no_header(sheet.name)
        columns = self._columns(header.cells, sheet.name)
        at = columns.index(self.label)
        for row in sheet.rows:
            if row.line < header.line and len(row.cells) > 1 and self.is_label(row.cells[0]):
                raise InputError(
                    f"{sheet.name}: {sheet.unit} {row.line} is above the header. Move it below."
                )
        rows = [row for row in sheet.rows if row.line > header.line and row.cells != header.cells]
        for k, (line, cells) in enumerate(rows if sheet.delimiter == BLANKS else ()):
            end = self.label_end(cells, at, len(columns))
            rows[k] = Row(line, [*cells[:at], " ".join(cells[at:end]), *cells[end:]])
        while rows and self._is_remark(rows[-1], columns):
            rows.pop()
        if rows and self._is_remark(rows[0], columns):  # units
            if "variance" in columns and "db" in "".join(rows[0].cells).lower():
                raise InputError(f"{sheet.name}: its values are in dB. Call their column 'dB'.")
            rows.pop(0)
        for j, column in enumerate(columns):
            if not column and j > at and any(is_number(r.cells[j]) for r in rows if r.cells[j:]):
                warn(
                    f"{sheet.name}: the column {shown(header.cells[j])} is not used. If it holds"
                    " error bars, call it 'error' or 'stderr'."
                )
        if not rows:
            return []
        numeric = (*self.values, "error", "stderr")
        numbers = [
            [cell if key in numeric else "" for key, cell in zip(columns, row.cells, strict=False)]
            for row in rows
        ]
        table = with_points(Table(sheet.name, numbers, [row.line for row in rows], sheet.unit))
        records = []
        for row, pointed in zip(rows, table.cells, strict=True):
            cells = [new or old for new, old in zip(pointed, row.cells, strict=False)]
            cells += row.cells[len(cells) :]
            records.append(_record(f"{sheet.unit} {row.line}", columns, cells, sheet.name))
        return records

    def _is_remark(self, row: Row, columns: list[str]) -> bool:
        cells = dict(zip(columns, row.cells, strict=False))
        return (
            is_note(row.cells)
            and not re.match(self.label_start, cells.get(self.label, ""))
            and not any(is_number(cells.get(key, "")) for key in self.values if key != "im")
        )

    def _from_object(self, place: str, fields: object, name: str) -> Listed:
        if not isinstance(fields, Mapping) or not self._is_header(list(fields)):
            keys = " and ".join(self.usual.replace(",", ", ").rsplit(", ", 1))
            raise InputError(f"{name}: {place} must have the keys {keys}. Add them.")
        return _record(place, self._columns(list(fields), name), list(fields.values()), name)

    def _from_item(self, key: object, value: object, name: str) -> Listed:
        place = f"{self.label} {shown(key)}"
        fields = value if isinstance(value, Mapping) else self.item(value, f"{name}: {place}")
        return self._from_object(place, {self.label: key, **fields}, name)


def key_of(title: object) -> str:
    """A column's title without its unit, its case and its spaces."""
    return re.sub(r"[(\[].*|[\s_.#-]", "", title[:60].lower()) if isinstance(title, str) else ""


def lists_objects(table: Table) -> bool:
    return bool(table.cells[0]) and isinstance(table.cells[0][0], Mapping)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def settle_sigma(rows: list[Listed], options: dict[str, Any], name: str) -> None:
    """A column of standard errors brings the default --sigma, which nothing else may have."""
    if any("stderr" in row.fields for row in rows):
        options.setdefault("sigma", DEFAULT_SIGMA)
    elif "sigma" in options and "stderr" not in options:
        raise needless_sigma(name)


def _record(place: str, columns: list[str], cells: Sequence[Any], name: str) -> Listed:
    if len(cells) > len(columns):
        raise InputError(
            f"{name}: {place} has {len(cells)} cells, but the header has {len(columns)}. Name every"
            " column, and use a delimiter that is not the decimal mark."
        )
    padded = ["" if cell is None else cell for cell in cells] + [""] * len(columns)
    return Listed(place, {key: cell for key, cell in zip(columns, padded, strict=False) if key})
