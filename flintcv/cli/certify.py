"""flintcv certify"""

from collections.abc import Callable
from typing import Any

import click

from flintcv.cli import options
from flintcv.errors import Interrupted


@click.command("certify", short_help="Prove a state entangled across its cuts.")
@options.order_option
@options.parties_option
@click.option("--genuine", is_flag=True, help="Prove genuine multipartite entanglement.")
@click.option("-o", "--output", metavar="CERT", help="Write the certificate of what is proved.")
@options.json_option
@options.runs_long
@options.reads_input()
def command(load: Callable[..., Any], output: str | None, as_json: bool, **choices: Any) -> int:
    """Prove that INPUT, a state file or a data file, is entangled across every cut.

    On Ctrl-C, what is proved so far is still reported and written.
    """
    from flintcv.export.report import report_text
    from flintcv.jobs.certify import certify

    try:
        result = certify(load(output), **choices)
    except Interrupted as interrupt:
        click.echo("interrupted: reporting what is proved so far", err=True)
        result = interrupt.result
    try:
        if output:
            result.certificate.save(output)
    finally:
        if as_json:
            options.print_json(result.to_json())
        else:
            steps = len(result.certificate["steps"])
            click.echo(report_text(result.to_json(), steps, options.width()))
    if output and not as_json:
        click.echo(f"\nThe certificate is in {output}. Check it with: flintcv verify {output}")
    goal = "genuinely-entangled" if choices["genuine"] else "fully-inseparable"
    return 0 if result.verdict == goal else 1
