"""What `certify`, `quantify` and `range` share: whatever is proved is both written and reported."""

from collections.abc import Callable
from typing import Any

import click

from flintcv.cli import options
from flintcv.errors import Interrupted


def prove_and_report(job: Callable[[], Any], output: str | None, as_json: bool) -> int:
    """Show the job's result, or on Ctrl-C the part that is done, and give the exit status."""
    try:
        result = job()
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
            click.echo(result._text(options.width()))
    if output and not as_json:
        click.echo(f"\nThe certificate is in {output}. Check it with: flintcv verify {output}")
    return int(result._claim.exit_status)
