"""From a description to a source of moments, at the working precision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from flintcv.arithmetic.exact import UNIT, ZERO, Exact, Scalar
from flintcv.errors import InputError
from flintcv.progress import progress
from flintcv.readers.catalogue import is_loosely_calibrated
from flintcv.readers.data import Data
from flintcv.states.description.arguments import Arguments, parameter_values
from flintcv.states.description.expressions import rational
from flintcv.states.description.reading import Description
from flintcv.states.description.records import efficiency_of
from flintcv.states.description.values import located
from flintcv.states.kinds import KINDS, Kind
from flintcv.states.ops import OPS, loss_gate
from flintcv.states.sources.derived import Mixture
from flintcv.states.sources.evolution import Evolution, Evolving, finished
from flintcv.states.sources.linear import Linear
from flintcv.states.sources.source import Source

MAX_HERALDS = 24
MAX_GATES = 1_000_000


@dataclass(frozen=True)
class Build:
    """One evaluation of a description, by the builders in the records of its kinds and ops."""

    data: Iterator[Data | None]
    """The data of each data node, in their order."""
    overrides: Mapping[str, Scalar]
    """Values that take the place of the parameters' own, such as a ball for a whole range."""
    first: bool
    """Whether to warn, and to note in the description the scale that a transfer needs."""

    def source(self, description: Description) -> Source:
        """The state after all its ops."""
        node, kind = description["state"], KINDS[description["state"]["kind"]]
        parameters = parameter_values(description["parameters"], self.overrides)
        state = Arguments(node, kind.keys, parameters, self.first)
        with located("[state]"):
            given = self.source if kind.is_model else next(self.data)
            start = _stand_in(kind, node["modes"]) if given is None else kind.build(state, given)
        return self.continued(start, description, 0)

    def continued(self, source: Source, description: Description, done: int) -> Source:
        """Apply the description's ops to a source that has had the first `done` of them."""
        parameters = parameter_values(description["parameters"], self.overrides)
        node, ops = description["state"], description["apply"]
        if ops and (not KINDS[node["kind"]].has_moments or efficiency_of(node)):
            what = "data with an efficiency" if KINDS[node["kind"]].has_moments else node["kind"]
            raise InputError(f"ops cannot act on {what}. Leave [[apply]] out.")
        options = node.get("options", {})
        if ops and (is_loosely_calibrated(options) or isinstance(options.get("vacuum"), list)):
            raise InputError(
                "ops cannot act on data whose vacuum or added noise is an interval, or whose modes "
                "differ in their vacuum. Give one number for each, or leave [[apply]] out."
            )
        if sum(OPS[op["op"]].renormalises for op in ops) > MAX_HERALDS:
            *names, last = (name for name, op in OPS.items() if op.renormalises)
            raise InputError(
                f"there may be up to {MAX_HERALDS} {', '.join(names)} and {last} ops. Use fewer."
            )
        if sum(_gate_count(op, source.modes) for op in ops) > MAX_GATES:
            raise InputError(f"the ops come to over {MAX_GATES:,} gates. Use a smaller circuit.")
        current: Evolving = source
        with progress("ops", len(ops) - done) as advance:
            for number, step in enumerate(ops[done:], done + 1):
                op = OPS[step["op"]]
                with located(f"[[apply]] {number} ({step['op']})"):
                    current = op.build(current, Arguments(step, op.keys, parameters, self.first))
                advance(1)
        return finished(current)


def loss_undone(source: Source, efficiency: list[list[str]]) -> Source:
    """Undo loss at the upper end of each efficiency.

    At any lower efficiency this is the true state after some loss. That acts on each mode alone,
    so a cut that is NPT here is NPT in the true state.
    """
    evolution = Evolution(source)
    for mode, (_, highest) in enumerate(efficiency, 1):
        evolution.apply([([mode], loss_gate(Exact.of(1 / rational(highest)), ZERO))])
    return evolution.result()


def _gate_count(op: Mapping[str, Any], modes: int) -> int:
    targets = op.get("pairs", op.get("modes"))
    return len(targets) if isinstance(targets, list) else modes


def _stand_in(kind: Kind, modes: int) -> Source:
    """For data that a certificate only names: a thermal state, on which every op is allowed.

    It lets the rest of the description be held to its rules. Its moments mean nothing.
    """
    thermal = Linear([ZERO] * modes, [{row: UNIT} for row in range(2 * modes)], measured=True)
    return thermal if kind.covariance_only else Mixture([UNIT], [thermal])
