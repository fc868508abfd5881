"""flintcv minor"""

from collections.abc import Callable, Mapping
from typing import Any

import click

from flintcv.cli import options
from flintcv.errors import InputError

_SIGNS = {-1: "negative", 0: "zero", 1: "positive", None: "undecided"}


@click.command("minor", short_help="Compute a minor, or list the negative ones of a size.")
@options.transpose_option
@options.rows_option
@click.option("--size", type=int, metavar="K", help="List every negative minor of K rows.")
@options.order_option
@click.option("--digits", type=int, default=20, show_default=True, help="Significant digits.")
@options.json_option
@options.runs_long
@options.reads_input()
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
        found, text = minor(load(), transpose, rows, digits=digits).to_json(), _one
    elif rows is None and size is not None:
        listed = negative_minors(load(), transpose, size, digits=digits, **choices)
        found, text = listed.to_json(), _many
    else:
        raise InputError(
            "give either --rows for one minor, or --size and --order for all of a size."
        )
    if as_json:
        options.print_json(found)
    else:
        click.echo(text(found))


def _one(found: Mapping[str, Any]) -> str:
    """The report on one minor, from its JSON."""
    lines = {
        "rows": f"{','.join(map(str, found['rows']))}  ({', '.join(found['monomials'])})",
        "lower": found["lower"],
        "upper": found["upper"],
        "exact": found["exact"],
        "sign": _SIGNS[found["sign"]],
    }
    return "\n".join(f"{name:<7}{value}" for name, value in lines.items() if value)


def _many(found: Mapping[str, Any]) -> str:
    """The report on all minors of a size, from its JSON."""
    from flintcv.typeset.display import paragraph, table_text

    negative, undecided = found["negative"], found["undecided"]
    parts = [f"{len(negative):,} of the {found['examined']:,} minors are proved negative."]
    if negative:
        table = [
            [
                ",".join(map(str, one["rows"])),
                one["exact"] or one["upper"],
                ", ".join(one["monomials"]),
            ]
            for one in negative
        ]
        parts.append(table_text([["rows", "at most", "operators"], *table], options.width()))
    if undecided:
        listed = "  ".join(",".join(map(str, rows)) for rows in undecided)
        parts.append(
            f"{len(undecided):,} more are undecided, as they may be zero or lack a moment:\n"
            + paragraph(listed, options.width(), "  ", "  ")
        )
    return "\n\n".join(parts)
