"""Finding the block of numbers among titles, labels and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flintcv.errors import InputError, shown
from flintcv.readers.splitting import Row, Sheet
from flintcv.readers.tokens import is_number, with_point

_FAILED_NUMBER = re.compile(
    r"(?i)[-+]?(?:nan|inf|infinity|∞|n/?a|null|none|indeterminate|#\S++)"
    r"|(?![0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2,4}$)[-+(]?[.,]?[0-9][0-9.,' ]*+(?:e[-+]?[0-9]*+)?[-%)]?"
)
_COUNTERS = {"", "#", "id", "idx", "index", "n", "no", "nr", "row", "shot", "sample", "unnamed: 0"}
_CLOCKS = {"t", "time", "timestamp"}
_PLACEHOLDERS = {"", "-", "--", "—", "*", ".", "·", None}


@dataclass(frozen=True)
class Table:
    """Rows of what should be numbers. They may still be ragged."""

    name: str
    cells: list[list[Any]]
    lines: Sequence[int]
    unit: str = "row"
    skipped: int = 0
    """Columns of labels or of nothing, to the left of the numbers."""
    column_labels: Sequence[str] = ()
    row_labels: Sequence[str] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.cells), max(map(len, self.cells))

    def place(self, i: int, j: int) -> str:
        return f"{self.unit} {self.lines[i]}, column {j + 1 + self.skipped}"


def find_table(sheet: Sheet) -> Table:
    """The numbers as they are typed, still with any decimal commas."""
    first, last = _extent(sheet)
    body = sheet.rows[first:last]
    margin = min(next(j for j, cell in enumerate(row.cells) if cell) for row in body)
    cells = [row.cells[margin:] for row in body]
    header = _header(sheet, first, margin, max(map(len, cells)))
    if _is_numbered_header(cells):
        header, cells, body = cells[0], cells[1:], body[1:]
    labelled = _has_row_labels(cells, header)
    row_labels = [row[0] if row else "" for row in cells] if labelled else []
    if labelled:
        cells = [row[1:] for row in cells]
        header = header[1:] if len(header) > max(map(len, cells)) else header
    lines = [row.line for row in body]
    table = Table(sheet.name, cells, lines, sheet.unit, margin + labelled, header, row_labels)
    return _undo_split_decimals(table) if sheet.delimiter == "," else table


def with_points(table: Table) -> Table:
    """Turn decimal commas into points. Beside points, a comma might group thousands."""
    joined = ["".join(row) for row in table.cells]
    if not any("," in row for row in joined):
        return table
    if any("." in row for row in joined):
        comma, point = (_first_with(mark, table) for mark in ",.")
        raise InputError(
            f"{table.name}: {comma} has a comma and {point} has a point. Use one decimal mark,"
            " one delimiter and no thousands separators."
        )
    return replace(table, cells=[[with_point(cell) for cell in row] for row in table.cells])


def rectangular(table: Table) -> Table:
    lengths = [len(row) for row in table.cells]
    usual = max(set(lengths), key=lambda length: (lengths.count(length), length))
    for line, length in zip(table.lines, lengths, strict=True):
        if length != usual:
            raise ragged(table.name, f"{table.unit} {line}", length, usual)
    if not usual:
        raise no_numbers(table.name)
    return table


def ragged(name: str, place: str, length: int, usual: int) -> InputError:
    remedy = "Remove the extra ones."
    if length < usual:
        remedy = f"Fill the empty cell in column {length + 1}, or find the one that is missing."
    entries = "1 entry" if length == 1 else f"{length} entries"
    return InputError(f"{name}: {place} has {entries}, but other rows have {usual}. {remedy}")


def no_numbers(name: str) -> InputError:
    return InputError(f"{name}: there are no numbers in it. Give a table of numbers.")


def without_counters(table: Table) -> Table:
    """Drop a row or column of 0, 1, 2, … that keeps a matrix from being square."""
    rows, columns = table.shape
    if rows == columns + 1 and columns > 1 and counts(table.cells[0]):
        return replace(table, cells=table.cells[1:], lines=table.lines[1:])
    if columns == rows + 1 and rows > 1 and counts([row[0] if row else "" for row in table.cells]):
        return replace(table, cells=[row[1:] for row in table.cells], skipped=table.skipped + 1)
    return table


def completed(table: Table) -> tuple[Table, str | None]:
    """Mirror a lone triangle. Also says which one was filled in: 'upper', 'lower' or None."""
    n, width = table.shape
    if n != width or n < 2:
        return table, None
    cells = table.cells
    if all(len(row) == n - i for i, row in enumerate(cells)):
        cells = [[""] * i + row for i, row in enumerate(cells)]
    if all(len(row) > i and all(map(_is_gap, row[i + 1 :])) for i, row in enumerate(cells)):
        full = [[cells[max(i, j)][min(i, j)] for j in range(n)] for i in range(n)]
        side = "upper"
    elif all(len(row) == n and all(map(_is_gap, row[:i])) for i, row in enumerate(cells)):
        full = [[cells[min(i, j)][max(i, j)] for j in range(n)] for i in range(n)]
        side = "lower"
    else:
        return table, None
    return replace(table, cells=full), side


def counts(cells: Sequence[object]) -> bool:
    start = 0 if cells and cells[0] == "0" else 1
    return bool(cells) and all(cell == str(k) for k, cell in enumerate(cells, start))


def is_note(cells: Sequence[str]) -> bool:
    """Words, as opposed to a row of numbers with a fault in it."""
    filled = [cell for cell in cells[:50] if cell]
    return 2 * sum(map(_is_numeric, filled)) < len(filled) and not _is_numeric(filled[0])


def _is_gap(cell: object) -> bool:
    return (cell is None or isinstance(cell, str)) and cell in _PLACEHOLDERS


def _is_numeric(cell: str) -> bool:
    return cell not in ("I", "i", "J", "j") and bool(
        is_number(cell) or _FAILED_NUMBER.fullmatch(cell)
    )


def _holds_data(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not _is_gap(cell)][:50]
    return bool(filled) and 2 * sum(map(_is_numeric, filled)) >= len(filled)


def _starts_with_word(cells: Sequence[str]) -> bool:
    return not _is_numeric(next(cell for cell in cells if cell))


def _extent(sheet: Sheet) -> tuple[int, int]:
    """Words above and below the numbers are passed over. Words between them never are."""
    rows = sheet.rows
    first = next((k for k, row in enumerate(rows) if _holds_data(row.cells)), None)
    if first is None:
        _refuse_words(sheet)
        raise no_numbers(sheet.name)
    last = len(rows)
    while not _holds_data(rows[last - 1].cells) and is_note(rows[last - 1].cells):
        last -= 1
    width = max(len(row.cells) for row in rows[first:last])
    # Settings such as 'modes, 4' stand above a header, or above rows that have no labels.
    labelled = _starts_with_word(rows[last - 1].cells)
    for k in range(first, last - 1):
        cells = rows[k].cells
        if _holds_data(cells) and not _starts_with_word(cells) and not _is_title(rows, k, width):
            break
        if not _holds_data(cells) and not is_note(cells):
            break
        if not _holds_data(cells) or len(cells) < width and not (labelled and k == first > 0):
            if not (labelled and _holds_data(cells) and len(rows[k + 1].cells) == len(cells) + 1):
                first = k + 1
    while first and len(rows[first - 1].cells) == width and _is_damaged(rows[first - 1].cells):
        first -= 1
    for row in rows[:first]:
        if re.fullmatch(r"[0-9.]+e[-+][0-9]+ ?\*", " ".join(row.cells)):
            raise _common_factor(sheet, row)
    return first, last


def _is_title(rows: list[Row], k: int, width: int) -> bool:
    """A year or a run's number, alone above a header."""
    return (
        len(rows[k].cells) < width
        and len(rows[k + 1].cells) >= width - 1 > 0
        and (is_note(rows[k + 1].cells) and k < 2)
    )


def _is_damaged(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"[-+]?[0-9]*\.[0-9]\S*", cell) for cell in cells)


def _common_factor(sheet: Sheet, row: Row) -> InputError:
    return InputError(
        f"{sheet.name}: {sheet.unit} {row.line} is a common factor from MATLAB's display."
        " Save the matrix with writematrix or save."
    )


def _refuse_words(sheet: Sheet) -> None:
    for row in sheet.rows[-1:]:
        cell = next((cell for cell in row.cells if cell and not is_number(cell)), "")
        raise InputError(
            f"{sheet.name}: there is no row of numbers; {sheet.unit} {row.line} has {shown(cell)}."
            " Give a table of numbers like -1.25, 3e-4, 1/3 or 1+2i."
        )


def _header(sheet: Sheet, first: int, margin: int, width: int) -> list[str]:
    """The labels above the numbers. Of two such rows the first has names, the second units."""
    above = [Row(row.line, row.cells[margin:]) for row in sheet.rows[max(first - 2, 0) : first]]
    comments = [row for row in sheet.comments if row.line < sheet.rows[first].line]
    fitting = [
        row.cells for row in [*above, *comments[::-1]] if width - 1 <= len(row.cells) <= width
    ]
    return max(fitting, key=lambda cells: sum(len(cell) < 9 for cell in set(cells)), default=[])


def _is_numbered_header(cells: list[list[str]]) -> bool:
    """pandas writes ',0,1,2' above a matrix, or '0,1,2' if told to leave out the index."""
    top = cells[0]
    if len(cells) < 2 or not top:
        return False
    if not top[0]:
        return counts(top[1:]) and all(row and row[0] for row in cells[1:])
    return len(top) > 2 and top[0] == "0" and counts(top) and "." in "".join(cells[1])


def _has_row_labels(cells: list[list[str]], header: Sequence[str]) -> bool:
    column = [row[0] if row else "" for row in cells]
    width = max(map(len, cells))
    if width < 2:
        return False
    if all(cell and not _is_numeric(cell) and not _is_gap(cell) for cell in column):
        return not all(re.match(r"[-+(]?[0-9]*\.[0-9]", cell) for cell in column)
    title = re.sub(r"\s*[(\[/].*", "", header[0]).lower() if len(header) == width else None
    if title in _CLOCKS or (title == "" and all(header[1:])):
        return True
    return counts(column) and (title in _COUNTERS or title == "mode")


def _first_with(mark: str, table: Table) -> str:
    return next(
        f"{shown(cell)} ({table.place(i, j)})"
        for i, row in enumerate(table.cells)
        for j, cell in enumerate(row)
        if mark in cell
    )


def _undo_split_decimals(table: Table) -> Table:
    """One column with decimal commas looks like two columns of integers."""
    if table.shape[1] != 2 or len(table.column_labels) == 2:
        return table
    texts = [",".join(row) for row in table.cells]
    if not all(re.fullmatch(r"-?[0-9]+(?:,[0-9]+(?:[eE][-+]?[0-9]+)?)?", text) for text in texts):
        return table
    if any(re.match(r"-0,|.*,0[0-9]|.*,.*[eE]", text) for text in texts):
        return replace(table, cells=[[text] for text in texts])
    if all(text.startswith("0,") for text in texts) or all(
        re.fullmatch(r"-?[0-9],[0-9]{2,}", text) for text in texts
    ):
        raise InputError(
            f"{table.name}: {shown(texts[0])} in {table.unit} {table.lines[0]} may be one number or"
            " two. Write decimals with a point, or part the columns with semicolons."
        )
    return table
