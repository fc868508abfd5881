"""flintcv verify"""

import click

from flintcv.cli import options


@click.command("verify", short_help="Check a certificate.")
@click.argument("certificate", metavar="CERT")
@click.option(
    "--data", multiple=True, metavar="FILE", help="The data file or state file to compare with."
)
@options.json_option
def command(certificate: str, data: tuple[str, ...], as_json: bool) -> int:
    """Check CERT with the independent checker, and recompute its premises.

    A model is inside the certificate, and the checker evaluates it where it can: give its state
    file to have the two compared. Data are not inside, so give their file to have the premises
    recomputed.
    """
    from flintcv.api.verify import verify
    from flintcv.typeset.display import as_terminal_text

    outcome = verify(certificate, list(data) or None)
    if as_json:
        options.print_json(outcome.to_json())
    else:
        click.echo(as_terminal_text(outcome._parts(), options.width()))
    return 0 if outcome.verified else 1
