"""flintcv verify"""

import click

from flintcv.cli import options


@click.command("verify", short_help="Check a certificate.")
@click.argument("certificate", metavar="CERT")
@click.option(
    "--data", multiple=True, metavar="FILE", help="The data file to recompute premises from."
)
@options.json_option
def command(certificate: str, data: tuple[str, ...], as_json: bool) -> int:
    """Check CERT with the independent checker, and recompute its premises.

    A model is inside the certificate. Data are not, so give their file to have it compared.
    """
    from flintcv.export.report import bullets, paragraph
    from flintcv.jobs.verify import verify

    outcome, width = verify(certificate, list(data) or None), options.width()
    if as_json:
        options.print_json(outcome.to_json())
    elif outcome.verdict:
        lead = "Verified." if outcome.verified else f"Not verified: {outcome.reason}."
        click.echo(paragraph(f"{lead} {outcome.claim}", width))
        click.echo("\n" + bullets("Assumptions", outcome.assumptions, width))
        click.echo("\n" + bullets("Checks", outcome.checks, width))
    else:
        click.echo(paragraph(f"Rejected: {str(outcome.reason).rstrip('.')}.", width))
    return 0 if outcome.verified else 1
