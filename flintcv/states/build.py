"""From a description to a source of moments, at the working precision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from flintcv.arithmetic.balls import midpoint, sign
from flintcv.arithmetic.exact import UNIT, ZERO, Exact, Scalar
from flintcv.arithmetic.functions import abs_squared, sqrt, total
from flintcv.errors import InputError, warn
from flintcv.limits import MAX_DENSE_MODES, MAX_MODES
from flintcv.progress import progress
from flintcv.readers.data import CovarianceData, Data, DensityData, MomentData
from flintcv.states.description.arguments import Arguments, evaluating, parameter_values
from flintcv.states.description.expressions import rational
from flintcv.states.description.reading import Description
from flintcv.states.description.records import efficiency_of
from flintcv.states.sources import gates
from flintcv.states.sources.derived import Heralded, Mixture
from flintcv.states.sources.evolution import Evolution
from flintcv.states.sources.linear import Linear
from flintcv.states.sources.measured import Covariance, Density, MomentTable, ShotSource
from flintcv.states.sources.source import Source, ladder, positive_norm
from flintcv.states.sources.superpositions import Coherent, Fock
from flintcv.states.sources.transfer import transfer_matrix
from flintcv.states.sources.w import W

MAX_TERMS = {"coherent": 200, "fock": 10_000}
MAX_PHOTONS = 10**6
MAX_HERALDS = 24
MAX_GATES = 1_000_000


@dataclass(frozen=True)
class Build:
    data: Iterator[Data | None]
    """The data of each data node, in their order."""
    overrides: Mapping[str, Scalar]
    """Values that take the place of the parameters' own, such as a ball for a whole range."""
    first: bool
    """Whether to warn, and to note in the description the scale that a transfer needs."""

    def source(self, description: Description) -> Source:
        parameters = parameter_values(description["parameters"], self.overrides)
        with evaluating("[state]"):
            start = self._kind(Arguments(description["state"], parameters))
        return self.continued(start, description, 0)

    def continued(self, source: Source, description: Description, done: int) -> Source:
        """Apply the description's ops to a source that has had the first `done` of them."""
        parameters = parameter_values(description["parameters"], self.overrides)
        node, ops = description["state"], description["apply"]
        if ops and (node["kind"] == "samples" or efficiency_of(node)):
            what = "samples" if node["kind"] == "samples" else "data with an efficiency"
            raise InputError(f"ops cannot act on {what}. Leave [[apply]] out.")
        if sum(op["op"] in ("add", "subtract") for op in ops) > MAX_HERALDS:
            raise InputError(f"there may be up to {MAX_HERALDS} add and subtract ops. Use fewer.")
        if sum(_gate_count(op, source.modes) for op in ops) > MAX_GATES:
            raise InputError(f"the ops come to over {MAX_GATES:,} gates. Use a smaller circuit.")
        current: Source | Evolution = source
        with progress("ops", len(ops) - done) as advance:
            for number, op in enumerate(ops[done:], done + 1):
                with evaluating(f"[[apply]] {number} ({op['op']})"):
                    current = self._applied(current, op, parameters)
                advance(1)
        return current.result() if isinstance(current, Evolution) else current

    def _applied(
        self, current: Source | Evolution, node: dict[str, Any], parameters: Mapping[str, Scalar]
    ) -> Source | Evolution:
        op = Arguments(node, parameters)
        if node["op"] in ("add", "subtract"):
            base = current.result() if isinstance(current, Evolution) else current
            return Heralded(base, op.modes(base.modes), add=node["op"] == "add")
        evolution = current if isinstance(current, Evolution) else Evolution(current)
        if node["op"] == "transfer":
            matrix = transfer_matrix(op, evolution.modes, node if self.first else None)
            evolution.transfer(matrix, op.modes(evolution.modes) if "modes" in node else None)
        else:
            for modes, gate in gates.gates(op, evolution.modes):
                evolution.apply(modes, gate)
        return evolution

    def _kind(self, state: Arguments) -> Source:
        match state.node["kind"]:
            case "vacuum":
                return _coherent_state([ZERO] * state.integers("modes", 1, MAX_MODES)[0])
            case "w":
                modes = state.integers("modes", 1, MAX_DENSE_MODES)[0]
                return W(state.values("alpha", modes), state.values("noise", modes, 0))
            case "coherent" | "fock":
                return _superposition(state)
            case "mixture":
                return self._mixture(state)
        data = next(self.data)
        if data is None:
            return _stand_in(state.node)
        if isinstance(data, CovarianceData):
            return Covariance(
                data, _shift(state, data) if state.node["kind"] == "gaussian" else None
            )
        if isinstance(data, MomentData):
            return MomentTable.of(data)
        return Density(data) if isinstance(data, DensityData) else ShotSource(data)

    def _mixture(self, state: Arguments) -> Source:
        weights, parts = [], list[Source]()
        for number, part in enumerate(state.node["parts"], 1):
            with evaluating(f"part {number}"):
                node = part["state"]
                if node["kind"] in ("covariance", "samples") or efficiency_of(node):
                    raise InputError(
                        "a mixture needs each part's moments, means included, with no efficiency "
                        'to undo. Use kind = "gaussian", "moments" or "density".'
                    )
                weights.append(Arguments(part, state.parameters).value("weight"))
                parts.append(self.source(part))
                if parts[-1].modes != parts[0].modes:
                    raise InputError(
                        f"it has {parts[-1].modes} modes and part 1 has {parts[0].modes}. "
                        "Give all parts the same modes."
                    )
        mixture = Mixture(weights, parts)
        if self.first and sign(total(weights) - 1):
            whole = midpoint(total(weights)).real
            warn(f"the mixture's weights add up to {whole:.12g}, and are rescaled to 1.")
        return mixture


def before_detectors(source: Source, efficiency: list[list[str]]) -> Source:
    """Undo loss at the upper end of each efficiency.

    At any lower efficiency this is the true state after some loss. That acts on each mode alone,
    so a cut that is NPT here is NPT in the true state.
    """
    evolution = Evolution(source)
    for mode, (_, highest) in enumerate(efficiency, 1):
        evolution.apply([mode], gates.loss(Exact.of(1 / rational(highest)), ZERO))
    return evolution.result()


def _gate_count(op: Mapping[str, Any], modes: int) -> int:
    targets = op.get("pairs", op.get("modes"))
    return len(targets) if isinstance(targets, list) else modes


def _coherent_state(alphas: list[Scalar]) -> Linear:
    return Linear(alphas, [{} for _ in range(2 * len(alphas))])


def _stand_in(node: Mapping[str, Any]) -> Source:
    """For data that a certificate only names: a thermal state, on which every op is allowed.

    It lets the rest of the description be held to its rules. Its moments mean nothing.
    """
    noise = [{row: UNIT} for row in range(2 * node["modes"])]
    thermal = Linear([ZERO] * node["modes"], noise, measured=True)
    return thermal if node["kind"] == "covariance" else Mixture([UNIT], [thermal])


def _superposition(state: Arguments) -> Source:
    kind, terms = state.node["kind"], state.node["terms"]
    if len(terms) > MAX_TERMS[kind]:
        raise InputError(f"there are {len(terms)} terms. Use at most {MAX_TERMS[kind]}.")
    amplitudes, kets = [], list[list[Any]]()
    key = "photons" if kind == "fock" else "alpha"
    modes = next((len(node[key]) for node in terms if isinstance(node[key], list)), 1)
    for number, node in enumerate(terms, 1):
        term = Arguments(node, state.parameters)
        with evaluating(f"term {number}"):
            amplitudes.append(term.value("amplitude", 1))
            ket = term.integers(key, 0, MAX_PHOTONS) if kind == "fock" else term.values(key, None)
            kets.append(ket if isinstance(node[key], list | dict) else ket * modes)
            if len(kets[-1]) != len(kets[0]) or len(kets[0]) > MAX_DENSE_MODES:
                raise InputError(
                    f"it has {len(kets[-1])} modes and term 1 has {len(kets[0])}. "
                    f"Give all terms the same modes, up to {MAX_DENSE_MODES}."
                )
    if kind == "fock":
        summed: dict[tuple[int, ...], Scalar] = {}
        for amplitude, photons in zip(amplitudes, map(tuple, kets), strict=True):
            summed[photons] = summed.get(photons, ZERO) + amplitude
        return Fock(summed)
    if len(kets) > 1:
        return Coherent(amplitudes, kets)
    positive_norm(abs_squared(amplitudes[0]), "the state has zero norm. Change the amplitude.")
    return _coherent_state(kets[0])


def _shift(state: Arguments, data: CovarianceData) -> list[Scalar]:
    """A Gaussian's mean of a, from that of x and p in the covariance's units and order."""
    modes = len(data.centre) // 2
    unit = sqrt(Exact.of(data.vacuum))
    mean = [value / unit for value in state.values("mean", 2 * modes, 0)]
    xs, ps = (
        (mean[:modes], mean[modes:])
        if state.node["ordering"] == "xxpp"
        else (mean[::2], mean[1::2])
    )
    return [ladder(x, p) for x, p in zip(xs, ps, strict=True)]
