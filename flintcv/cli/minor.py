"""flintcv minor"""

from collections.abc import Callable
from typing import Any

import click

from flintcv.cli import options
from flintcv.errors import InputError


@click.command(
    "minor", cls=options.Grouped, short_help="Compute a minor, or list the negative ones of a size."
)
@options.transpose_option
@options.rows_option
@click.option("--size", type=int, metavar="K", help="List every negative minor of K rows.")
@options.order_option
@click.option("--digits", type=int, default=20, show_default=True, help="Significant digits.")
@options.json_option
@options.runs_long
@options.reads_input(without=options.STATISTICAL)
def command(
    load: Callable[..., Any],
    transpose: str | None,
    rows: str | None,
    size: int | None,
    digits: int,
    as_json: bool,
    **choices: Any,
) -> None:
    """Enclose a principal minor of INPUT's moment matrix with some modes transposed."""
    from flintcv.api.minor import minor, negative_minors

    if transpose is None:
        raise InputError("--transpose is missing. Name the modes to transpose, or write none.")
    if rows is not None and size is None and choices["order"] is None:
        found: Any = minor(load(), transpose, rows, digits=digits)
    elif rows is None and size is not None:
        found = negative_minors(load(), transpose, size, digits=digits, **choices)
    else:
        raise InputError(
            "give either --rows for one minor, or --size and --order for all of a size."
        )
    if as_json:
        options.print_json(found.to_json())
    else:
        click.echo(found._text(options.width()))
