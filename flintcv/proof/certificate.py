"""Assembling a certificate from proved steps, and writing it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from flintcv import partitions
from flintcv.files import PathLike, write_atomically
from flintcv.partitions import Blocks
from flintcv.premises.covariance import covariance_premise
from flintcv.premises.moments import Proof, Step, moments_premise, narrowest
from flintcv.selections import Parties, all_modes
from flintcv.states.sources.measured import MomentTable
from flintcv.states.state import State

FORMAT = "flintcv-certificate"


class Certificate(dict[str, Any]):
    """A certificate: a plain dict of JSON values, as docs/certificate.md specifies it."""

    def save(self, path: PathLike) -> None:
        """Write it as JSON. The file is never left half written."""
        write_atomically(path, _laid_out(self, 0) + "\n")

    def __repr__(self) -> str:
        return f"<Certificate with {len(self.get('steps', ()))} steps>"


def assemble(
    state: State, parties: Parties, proofs: Sequence[Proof], means: Mapping[str, Any] | None = None
) -> Certificate:
    """`means` is the statistical premise, if the steps rest on one."""
    steps = [proof.step for proof in proofs]
    premises: dict[str, Any] = {}
    source, kind = state.source, state.description["state"]["kind"]
    # Data keep all their numbers, so that their physicality can be tested without the file.
    moments = source.known if isinstance(source, MomentTable) else narrowest(proofs)
    if moments:
        premises["moments"] = moments_premise(moments)
    if kind == "covariance" or any(step.get("premise") == "covariance" for step in steps):
        premises["covariance"] = covariance_premise(state.box, steps)
    if means:
        premises["means"] = dict(means)
    if state.corrected:
        premises["efficiency"] = state.efficiency
    if state.levels:
        premises["levels"] = state.levels
    claim = inferred_claim(state.modes, parties, steps)
    return document(state, premises, steps, {**claim, "confidence": means and means["confidence"]})


def document(
    state: State, premises: dict[str, Any], steps: list[Step], claim: dict[str, Any]
) -> Certificate:
    return Certificate(
        format=FORMAT,
        version=state.version,
        input={"name": state.name, **state.description},
        premises=premises,
        steps=steps,
        claim=claim,
    )


def inferred_claim(modes: int, parties: Parties, steps: Sequence[Step]) -> dict[str, Any]:
    everything = {mode for party in parties for mode in party}
    sides = [set(step["transpose"]) for step in steps if "transpose" in step]
    cuts = [sorted(everything - side if parties[-1][0] in side else side) for side in sides]
    genuine = any(step["rule"] == "genuine" for step in steps)
    blocks = [sorted(everything)] if genuine else partitions.blocks(merged(parties, steps), cuts)
    verdict = "fully-inseparable" if len(blocks) == 1 else "entangled" if steps else "not-detected"
    return {
        "verdict": "genuinely-entangled" if genuine else verdict,
        "modes": modes,
        "parties": [list(party) for party in parties],
        "blocks": [list(block) for block in blocks],
        "cuts": cuts,
        "confidence": None,
    }


def merged(parties: Parties, steps: Sequence[Step]) -> Parties:
    """The blocks after the merge steps, with that of the last party last."""
    joined = Blocks(parties)
    for step in steps:
        if step["rule"] == "merge":
            joined.join(*step["blocks"])
    groups = joined.groups(all_modes(parties))
    return tuple(sorted(map(tuple, groups), key=lambda block: parties[-1][0] in block))


def _laid_out(value: Any, depth: int) -> str:
    """JSON with a line for each step, moment or short value, which a person can page through."""
    nested = isinstance(value, dict) or (
        isinstance(value, list) and value and isinstance(value[0], dict)
    )
    is_step = isinstance(value, dict) and "rule" in value
    if not nested or is_step or depth > 2:
        return json.dumps(value, separators=(",", ":"))
    indent = "\n" + " " * (depth + 1)
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()]
    else:
        lines = [_laid_out(item, depth + 1) for item in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return opening + ",".join(indent + line for line in lines) + indent[:-1] * bool(lines) + closing
