"""flintcv certify"""

from collections.abc import Callable
from typing import Any

import click

from flintcv.cli import options
from flintcv.cli.proving import prove_and_report


@click.command(
    "certify", cls=options.Grouped, short_help="Prove a state entangled across its cuts."
)
@click.option(
    "--order",
    type=int,
    metavar="D",
    help="Try moments up to this order, and nothing else.  "
    "[default: order 2, then Fock blocks and higher orders]",
)
@click.option(
    "--effort",
    type=float,
    metavar="X",
    help="The budget of that default, in units of about ten seconds.  [default: 1]",
)
@options.parties_option
@click.option("--genuine", is_flag=True, help="Prove genuine multipartite entanglement.")
@click.option("--merges", is_flag=True, help="Prove by merges, at any number of parties.")
@click.option(
    "--beyond-ppt", is_flag=True, help="Also exclude decompositions that no transposition does."
)
@click.option("-o", "--output", metavar="CERT", help="Write the certificate of what is proved.")
@options.json_option
@options.runs_long
@options.reads_input()
def command(load: Callable[..., Any], output: str | None, as_json: bool, **choices: Any) -> int:
    """Prove that INPUT, a state file or a data file, is entangled across every cut.

    On Ctrl-C, what is proved so far is still reported and written.
    """
    from flintcv.api.certify import certify

    return prove_and_report(lambda: certify(load(output), **choices), output, as_json)
