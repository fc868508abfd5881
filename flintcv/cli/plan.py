"""flintcv plan"""

from collections.abc import Callable
from typing import Any

import click

from flintcv.cli import options


@click.command(
    "plan", cls=options.Grouped, short_help="Say what to measure, and how many shots it takes."
)
@options.transpose_option
@options.order_option
@options.parties_option
@click.option(
    "--confidence", metavar="C", default="0.999", help="That of the claim.  [default: 0.999]"
)
@click.option("--efficiency", metavar="ETA", help="Of detectors behind the model, to be undone.")
@click.option("--added-noise", metavar="N", help="Photons of amplifier noise behind that loss.")
@click.option(
    "--detection",
    metavar="heterodyne|homodyne",
    default="heterodyne",
    help="For homodyne, the settings are chosen too.  [default: heterodyne]",
)
@options.json_option
@options.runs_long
@options.reads_input(
    "confidence", "efficiency", "added_noise", without=(*options.STATISTICAL, "fock", "complex")
)
def command(load: Callable[..., Any], as_json: bool, **choices: Any) -> int:
    """Forecast how many shots of INPUT, a model, let certify succeed 9 times in 10.

    For each cut and order, it gives the best witness, its moments and the error they may have.
    """
    from flintcv.api.plan import plan

    result = plan(load(), **choices)
    if as_json:
        options.print_json(result.to_json())
    else:
        click.echo(result.text(options.width()))
    return 0 if result.shots else 1
