"""States from files and from Python, with data held to physicality first."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from flintcv.errors import InputError, shown, warn
from flintcv.files import PathLike
from flintcv.limits import NEWEST_VERSION
from flintcv.readers import DATA_OPTIONS, read_data
from flintcv.readers.data import CovarianceData, Data, DensityData, MomentData
from flintcv.states.description.reading import Description, Reading, is_plain_data, with_parameters
from flintcv.states.description.records import record, with_bounds_of
from flintcv.states.description.schema import MODEL_KINDS
from flintcv.states.description.state_files import is_certificate, is_state_file
from flintcv.states.sources.box import CovarianceBox
from flintcv.states.state import State

_NO_POINT = (
    "No quantum state was found that fits {name} within its error bars, though none was ruled out. "
    "If there is none, the claim is empty."
)
_WIDENED = (
    "{name}: the numbers miss a quantum state by so little that a solver's noise may be the cause, "
    "so the bound on each entry is widened to {bound}. Give --error if you know their error."
)


def load(path: PathLike, parameters: Mapping[str, object] | None = None, **options: Any) -> State:
    """Read a state file (TOML) or a data file.

    `parameters` replace those of a state file, as --set does. `options` are the data options:
    kind, vacuum, ordering, error, stderr, sigma, dims, efficiency, confidence, added_noise,
    variable, index, imaginary, axes, fastest, complete and normalise.

    >>> import flintcv
    >>> flintcv.load("data/w4.toml", {"noise": 0.05}).modes
    4
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{shown(path)} is not a path. For an array, use covariance or density.")
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() - {*DATA_OPTIONS}:
        raise InputError(
            f"there is no data option {shown(key)}. Parameters go in a dict: {{{key!r}: …}}."
        )
    if is_certificate(path):
        raise InputError(f"{path}: this is a certificate, not a state. Use verify or export on it.")
    if not is_state_file(path):
        if parameters:
            raise InputError(f"{path}: data have no parameters. Use --set with a state file.")
        return from_data(read_data(path, given))
    reading = Reading()
    description = reading.file(Path(path), given)
    try:
        description = with_parameters(description, parameters or {})
    except InputError as error:
        raise InputError(f"{path}: --set: {error}") from None
    return validated(State(Path(path).name, description, tuple(reading.data)))


def from_data(data: Data) -> State:
    return validated(_alone(data))


def as_state(state: object) -> State:
    """Jobs take a state, or the path of a file that needs no options."""
    if isinstance(state, State):
        return state
    if isinstance(state, str | os.PathLike):
        return load(state)
    raise InputError(
        f"{shown(state)} is not a state. Make one with load, w, covariance or the like."
    )


def validated(state: State) -> State:
    """The state, once it has been built and its data are not shown to be unphysical."""
    data = tuple(one and accepted(one) for one in state.data)
    notes = tuple(note for one in data if one for note in one.origin.notes)
    description = _in_step(state.description, iter(data))
    return replace(state, description=description, data=data, notes=notes).built()


def accepted(data: Data, version: int = NEWEST_VERSION) -> Data:
    """The data, held to physicality by the rules of that certificate format.

    From version 2 on, bounds that the user did not give are widened to take in a solver's noise.
    """
    from flintcv.physicality.covariance import warn_if_implausible
    from flintcv.physicality.widening import widened

    if data.origin.tested:
        return data
    verdict, detail = _verdict(data)
    is_noisy = verdict != "physical" or "widened" in data.origin.found
    if is_noisy and version > 1 and (wider := widened(data)) and _verdict(wider)[0] == "physical":
        data, verdict = wider, "physical"
    name, notes = data.origin.name, data.origin.notes
    if verdict == "unphysical":
        raise InputError(f"{name}: {_refusal(data, detail)}")
    if "widened" in data.origin.found:
        warn(_WIDENED.format(name=name, bound=data.origin.found["widened"]))
    if isinstance(data, CovarianceData):
        warn_if_implausible(_box(data), name, data.origin.options["ordering"])
    if verdict == "unknown":
        warn(note := _NO_POINT.format(name=name))
        notes += (note,)
    return replace(data, origin=replace(data.origin, notes=notes, tested=True))


def before_detectors(state: State) -> State:
    """The data with their detectors' loss undone, unless no state could have given them."""
    corrected = replace(state, corrected=True)
    verdict = physicality_of(corrected)
    if verdict == "unphysical":
        raise InputError(
            f"{state.name}: no quantum state gives these data behind detectors of this efficiency. "
            "The efficiency is probably set too low; raise it, or give an interval like 0.88:0.92."
        )
    doubt = (_NO_POINT.format(name=f"{state.name}, corrected for loss,"),) * (verdict == "unknown")
    return replace(corrected, notes=state.notes + doubt)


def fewer_levels(state: State) -> list[int]:
    """For a density matrix with real error bars, the numbers of Fock levels worth keeping."""
    data = state.data[0] if state.data else None
    if not isinstance(data, DensityData) or not is_plain_data(state.description):
        return []
    is_noisy = data.radius.max() * 10**9 > data.denominator
    return [levels for levels in (2, 3, 4, 6, 9) if is_noisy and levels < max(data.dims)]


def physicality_of(state: State) -> str:
    """Of data that were changed on the way to a proof, from their moments alone."""
    from flintcv.physicality.covariance import physicality
    from flintcv.physicality.moments import table_physicality

    source = state.source
    if source.covariance_decides:
        return physicality(state.box)
    return table_physicality(state, list(range(1, state.modes + 1)), source.max_degree or 4)[0]


def _alone(data: Data) -> State:
    return State(data.origin.name, {"parameters": {}, "state": record(data), "apply": []}, (data,))


def _in_step(description: Description, data: Iterator[Data | None]) -> Description:
    """The description, with the bounds that its data have now. `data` follows `data_nodes`."""
    node = description["state"]
    if "parts" in node:
        node = {**node, "parts": [_in_step(part, data) for part in node["parts"]]}
    elif node["kind"] not in MODEL_KINDS and (own := next(data)) and "widened" in own.origin.found:
        node = with_bounds_of(node, own)
    return {**description, "state": node}


def _box(data: CovarianceData) -> CovarianceBox:
    return CovarianceBox.dense(data.centre, data.radius, data.denominator, data.vacuum, True)


def _verdict(data: Data) -> tuple[str, str]:
    """Whether a state fits the data, and what shows it if none does."""
    from flintcv.physicality.covariance import physicality
    from flintcv.physicality.density import density_physicality
    from flintcv.physicality.moments import table_physicality

    if isinstance(data, CovarianceData):
        return physicality(_box(data)), ""
    if isinstance(data, MomentData):
        state, modes = _alone(data), list(range(1, data.modes + 1))
        return table_physicality(state, modes, state.source.max_degree or 2)
    return density_physicality(data) if isinstance(data, DensityData) else ("physical", "")


def _refusal(data: Data, detail: str) -> str:
    from flintcv.physicality.conventions import refusal

    source = data.origin.error_source
    if isinstance(data, CovarianceData):
        return refusal(_box(data), data.origin.options["ordering"], source)
    errors = "give larger error bars" if source == "given" else "give error bars with --error"
    if isinstance(data, MomentData):
        return (
            "no quantum state has these moments: with nothing transposed, the matrix on the rows "
            f"{detail} is not positive. Check that they are normally ordered, with [a, ad] = 1. "
            f"If they are measured, {errors}."
        )
    return (
        f"no quantum state has this density matrix (lowest eigenvalue {detail}). "
        f"If it is measured, {errors}, or use a reconstruction that keeps it positive."
    )
