"""flintcv inequality"""

import click

from flintcv.cli import options


@click.command("inequality", short_help="Write a minor as a polynomial in the moments.")
@click.option("--modes", type=int, required=True, metavar="N", help="The number of modes.")
@click.option("--transpose", required=True, metavar="MODES", help="The modes to transpose.")
@click.option("--rows", required=True, metavar="ROWS", help="Like 1-5 or 'a1 a2,a3 a4'.")
@click.option("--format", "form", type=click.Choice(["text", "latex"]), default="text")
@options.json_option
def command(modes: int, transpose: str, rows: str, form: str, as_json: bool) -> None:
    """Print the inequality that a minor gives, and the moments to measure for it."""
    from flintcv.api.inequality import inequality

    found = inequality(modes, transpose, rows)
    if as_json:
        options.print_json(found.to_json())
    else:
        click.echo(found.latex if form == "latex" else found.text)
