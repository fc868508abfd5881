"""What the checker cannot know: that the premises describe the state, and some state at all."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.balls import MAX_BITS
from flintcv.check import Rejected
from flintcv.errors import InputError, shown, warn
from flintcv.jobs.loading import accepted, from_data, physicality_of, validated
from flintcv.prove.moment_premises import moments_mismatch, read_moments_premise
from flintcv.readers.data import Data, Measured, MomentData, Origin
from flintcv.readers.data_nodes import efficiency_of, record
from flintcv.readers.description import Reading, data_files, data_nodes, is_plain_data
from flintcv.readers.loading import read_again
from flintcv.readers.state_files import is_state_file
from flintcv.states.box import CovarianceBox
from flintcv.states.state import BOX_DENOMINATOR, State

Json = Mapping[str, Any]

_FOUND = {
    "physical": "A physical point was found within the premises.",
    "unknown": "No physical point was found within the premises, though none was ruled out.",
}


def tie_to_state(document: Json, data: Any) -> tuple[bool, list[str]]:
    """Whether the premises were recomputed, and the checks made. A mismatch is `Rejected`."""
    state = _embedded(document)
    offered = list(_offered(data))
    nodes = data_nodes(state.description)
    if all(state.data) and offered:
        warn("the certificate holds its whole model, so --data is not needed and is not read.")
    elif offered:
        found = (
            own or _matching(node, offered, document["version"])
            for own, node in zip(state.data, nodes, strict=True)
        )
        state = replace(state, data=tuple(found))
    if not all(state.data):
        unchecked = "The premises were not compared with the data. To do so, give --data FILE."
        return False, [*_physicality(document, state), unchecked]
    try:
        state = validated(state)
        problem = _mismatch(state, document)
    except InputError as error:
        problem = str(error)
    if problem:
        raise Rejected(f"the premises do not follow from the input: {problem}")
    if not nodes:
        return True, ["The premises were recomputed from the model, and hold."]
    checks = ["The premises were recomputed from the data, and hold."]
    if nodes[0]["kind"] != "samples":
        verdict = "unknown" if state.notes else "physical"
        checks.append(_finding(physicality_of(state) if state.corrected else verdict))
    return True, checks


def _embedded(document: Json) -> State:
    """The state that the certificate describes, with None for data that it only names."""
    given, reading = dict(document["input"]), Reading()
    name = given.pop("name", None)
    try:
        description = reading.table(given, None, {})
    except InputError as error:
        raise Rejected(f"input: {error}") from None
    if not isinstance(name, str) or description != given:
        raise Rejected("input: it is not in the form that docs/certificate.md gives")
    node, premises, claim = description["state"], document["premises"], document["claim"]
    if "efficiency" in premises and premises["efficiency"] != efficiency_of(node):
        raise Rejected("premises: the efficiency is not the one that the input gives")
    if is_plain_data(description) and node["modes"] != claim["modes"]:
        raise Rejected(
            f"the claim is about {claim['modes']} modes, and the data have {node['modes']}"
        )
    if document["steps"] and ("means" in premises) != (node["kind"] == "samples"):
        raise Rejected("premises: samples, and only samples, support statistical premises")
    if "means" in premises:
        asked = node.get("options", {}).get("confidence", "0")
        if Fraction(claim["confidence"]) != Fraction(asked):
            raise Rejected(f"the confidence is {claim['confidence']}, and the input gives {asked}")
    if "levels" in premises and not (node["kind"] == "density" and is_plain_data(description)):
        raise Rejected("premises: only a density matrix with no ops has levels to reset")
    views = {"corrected": "efficiency" in premises, "levels": premises.get("levels")}
    return State(name, description, tuple(reading.data), settled=True, **views)


def _offered(data: Any) -> Iterator[Any]:
    # A list may also be one matrix, given by its rows.
    many = isinstance(data, list | tuple) and all(
        isinstance(item, str | os.PathLike | State) or getattr(item, "ndim", 0) > 1 for item in data
    )
    for item in data if many else [] if data is None else [data]:
        names_files = isinstance(item, str | os.PathLike) and is_state_file(item)
        yield from data_files(Path(item)) if names_files else [item]


def _matching(node: Json, offered: list[Any], version: int) -> Data:
    """The offered data that the node names, read as the certificate says that they were."""
    held = [data for item in offered if isinstance(item, State) for data in item.data if data]
    same = [data for data in held if data.origin.sha256 == node["sha256"]]
    try:
        sources = [item for item in offered if not isinstance(item, State)]
        same += [accepted(data, version) for data in read_again(node, sources, version)]
    except InputError as error:
        raise Rejected(f"the data cannot be read as the certificate says: {error}") from None
    if not same:
        raise Rejected(f"the data given are not {shown(node['name'])}: their SHA-256 differs")
    for data in same:
        if {**record(data), "name": node["name"]} == node:
            return data
    raise Rejected("the data do not match the options and facts that the certificate records")


def _mismatch(state: State, document: Json) -> str | None:
    premises, modes = document["premises"], document["claim"]["modes"]
    if state.modes != modes:
        return f"the claim is about {modes} modes, and the state has {state.modes}"
    if "pieces" in premises:
        from flintcv.jobs.range_premises import range_mismatch

        return range_mismatch(state, document)
    if "means" in premises:
        from flintcv.jobs.sample_premises import means_mismatch

        if problem := means_mismatch(state, document):
            return problem
    if "covariance" in premises and (
        problem := _covariance_mismatch(state, premises["covariance"])
    ):
        return problem
    return moments_mismatch(state, read_moments_premise(premises.get("moments", {})))


def _covariance_mismatch(state: State, premise: Json) -> str | None:
    from flintcv.prove.covariance_premises import premise_holds

    grid = max(premise["denominator"], BOX_DENOMINATOR) * 1_000
    for bits in state.rising_bits(MAX_BITS):
        problem = premise_holds(state.covariance(grid, padded=False, bits=bits), premise)
        if not problem or state.source.measured:
            break
    return problem


def _physicality(document: Json, state: State) -> Iterator[str]:
    """Test the premises themselves, as the data are not at hand."""
    from flintcv.prove.uncertainty import physicality

    premises, modes = document["premises"], document["claim"]["modes"]
    if "covariance" in premises:
        yield _finding(physicality(_whole_box(premises["covariance"], modes)))
    boxes = [box for piece in premises.get("pieces", ())[:1] for box in piece["boxes"]]
    for moments in filter(None, (box.get("moments") for box in [premises, *boxes])):
        values = {
            monomial: Measured(re.centre, im.centre, re.radius, im.radius)
            for monomial, (re, im) in read_moments_premise(moments).items()
        }
        origin = Origin(state.name, "", {"kind": "moments"}, "given")
        try:
            table = from_data(MomentData(origin, monomials.modes_of(values)[-1], values))
        except InputError:
            yield _finding("unphysical")
        else:
            yield _finding("unknown" if table.notes else "physical")


def _whole_box(premise: Json, modes: int) -> CovarianceBox:
    if len(premise["entries"]) != modes * (2 * modes + 1):
        raise Rejected("premises: a measured covariance must be given whole")
    entries = {(i - 1, j - 1): (low + high, high - low) for i, j, low, high in premise["entries"]}
    vacuum = Fraction(premise["vacuum"])
    return CovarianceBox.sparse(modes, entries, 2 * premise["denominator"], vacuum, True)


def _finding(verdict: str) -> str:
    if verdict == "unphysical":
        raise Rejected("premises: they are unphysical, as no quantum state lies within them")
    return _FOUND[verdict]
