"""flintcv index"""

import re

import click

from flintcv.cli import options
from flintcv.errors import InputError, shown

_MAX_LISTED = 100_000


@click.command("index", short_help="Translate between row numbers and monomials.")
@click.option("--modes", type=int, required=True, metavar="N", help="The number of modes.")
@click.argument("items", nargs=-1, required=True, metavar="ROW_OR_MONOMIAL...")
@options.json_option
def command(modes: int, items: tuple[str, ...], as_json: bool) -> None:
    """Give the monomial of each row number or range, and the row number of each monomial."""
    from flintcv.api.index import monomial_of, row_of

    rows: list[int] = []
    for item in ",".join(items).split(","):
        span = re.fullmatch(r"\s*([0-9]{1,101})\s*-\s*([0-9]{1,101})\s*", item)
        first, last = map(int, span.groups()) if span else [row_of(item, modes)] * 2
        if not 0 <= (last - first) * modes <= 20 * _MAX_LISTED or last - first >= _MAX_LISTED:
            raise InputError(f"the range {shown(item)} runs backwards or is too long. Shorten it.")
        rows += range(first, last + 1)
    listed = [{"row": row, "monomial": monomial_of(row, modes)} for row in rows]
    if as_json:
        options.print_json(listed)
    else:
        size = len(str(max(rows)))
        click.echo("\n".join(f"{one['row']:>{size}}  {one['monomial']}" for one in listed))
