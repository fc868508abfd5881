"""What `certify`, `quantify` and `range` share: whatever is proved is both written and reported."""

import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from flintcv.cli import options
from flintcv.errors import Interrupted


def prove_and_report(job: Callable[[], Any], output: str | None, as_json: bool) -> int:
    """Show the job's result, or on Ctrl-C the part that is done, and give the exit status."""
    from flintcv.states.description.reading import data_nodes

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
        words = ["flintcv", "verify", output]
        if any("sha256" in node for node in data_nodes(result.certificate["input"])):
            given = click.get_current_context().params
            words += [word for file in _data_files(given) for word in ("--data", file)]
        click.echo(f"\nThe certificate is in {output}. Check it with: {shlex.join(words)}")
    return int(result._claim.exit_status)


def _data_files(given: Mapping[str, Any]) -> list[str]:
    """INPUT, and the second files that its options name, alone or as FILE:NAME."""
    files = options.paths_in(map(given.get, options.SECOND_FILES))
    return list(dict.fromkeys([given["input_path"], *(f for f in files if Path(f).is_file())]))
