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

    A model is inside the certificate: give its state file to have the two compared. Data are not
    inside, so give their file to have the premises recomputed.
    """
    from flintcv.api.verify import verify
    from flintcv.typeset.display import bullets, paragraph

    outcome, width = verify(certificate, list(data) or None), options.width()
    if as_json:
        options.print_json(outcome.to_json())
    elif outcome.verdict:
        lead = "Verified." if outcome.verified else f"Not verified: {outcome.reason}."
        if outcome.verified and outcome.premises != "recomputed":
            lead = "Verified, but the premises were not compared with the data."
        click.echo(paragraph(f"{lead} {outcome.claim}", width))
        sections = {
            "Input": outcome.input,
            "Assumptions": outcome.assumptions,
            "Checks": [check for check in outcome.checks if check not in outcome.not_checked],
            "Not checked": outcome.not_checked,
        }
        for title, items in sections.items():
            click.echo(f"\n{bullets(title, items, width)}\n" * bool(items), nl=False)
    else:
        click.echo(paragraph(f"Rejected: {str(outcome.reason).rstrip('.')}.", width))
    return 0 if outcome.verified else 1
