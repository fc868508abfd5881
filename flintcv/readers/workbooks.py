"""Excel's xlsx files, through openpyxl."""

import io
import re
from typing import Any

from flintcv.readers.choosing import choose
from flintcv.readers.npy import library_errors
from flintcv.readers.splitting import MAX_ENTRIES, Row, Sheet, too_many, trimmed
from flintcv.readers.tokens import is_number, plain_signs

_MAX_ROWS = 2**20  # Excel's own limit


def read_workbook(content: bytes, variable: str | None, name: str) -> Sheet:
    from openpyxl import load_workbook

    with library_errors(name, "xlsx"):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        titles = [page.title for page in book.worksheets]
        wanted = titles if variable is None else [choose(titles, variable, name, "sheet")]
        pages = {title: _rows(book[title], name) for title in wanted}
    filled = [
        title
        for title, rows in pages.items()
        if any(is_number(cell) for row in rows for cell in row.cells)
    ]
    rows = pages[choose(filled, variable, name, "sheet")]
    remarks = {row.line for row in rows if row.cells[0].startswith(("# ", "% "))}
    return Sheet(name, [row for row in rows if row.line not in remarks], unit="row")


def _rows(page: Any, name: str) -> list[Row]:
    page.reset_dimensions()  # some writers state a wrong size, which would cut the table
    stored, entries = [], 0
    for number, cells in enumerate(page.iter_rows(), 1):
        entries += len(cells)
        if entries > MAX_ENTRIES or number > _MAX_ROWS:
            raise too_many(name)
        stored.append(cells)
    whole = not any(isinstance(c.value, float) and c.value % 1 for cells in stored for c in cells)
    rows = [trimmed([_typed(cell, whole) for cell in cells]) for cells in stored]
    return [Row(number, cells) for number, cells in enumerate(rows, 1) if cells]


def _typed(cell: Any, all_whole: bool) -> str:
    """A cell is a double, whose shortest decimal is what was typed, less trailing zeros."""
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else plain_signs(str(value)).strip()
    # A sheet that shows 1.000 and 0.000 does not hold exact integers.
    if all_whole and (places := re.match(r"[#,0]*\.(0{1,30})(?![0E%])", cell.number_format or "")):
        return f"{value:.{len(places[1])}f}"
    if isinstance(value, int):
        return str(value)
    # Excel keeps 15 digits. 0.1 + 0.2 must not pass for a number known to 17.
    short = f"{value:.15g}"
    return short if short == f"{value:.12g}" else repr(value)
