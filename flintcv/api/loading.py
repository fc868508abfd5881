"""States from files and from Python, with data held to physicality first."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from flintcv.api.types import (
    ArrayOrPath,
    Efficiency,
    ErrorBars,
    Number,
    Parameters,
    checked_keywords,
)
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


def _no_data_option(key: str, value: object) -> None:
    if value is not None:
        raise InputError(
            f"there is no data option {shown(key)}. Parameters go in a dict: {{{key!r}: …}}."
        )


@checked_keywords(_no_data_option)
def load(
    path: PathLike,
    parameters: Parameters = None,
    *,
    kind: str | None = None,
    vacuum: Number | None = None,
    ordering: str | None = None,
    error: ErrorBars | None = None,
    stderr: ErrorBars | None = None,
    sigma: Number | None = None,
    dims: int | str | Sequence[int] | Sequence[Sequence[int]] | None = None,
    efficiency: Efficiency | None = None,
    confidence: Number | None = None,
    added_noise: Number | Sequence[Number] | None = None,
    variable: str | None = None,
    index: int | None = None,
    imaginary: ArrayOrPath | None = None,
    axes: str | None = None,
    fastest: str | None = None,
    complete: bool | None = None,
    normalise: bool | None = None,
) -> State:
    """Read a state file (TOML) or a data file.

    Data stand for every state whose entries x lie within their bounds: |x − x₀| ≤ `error`, or
    |x − x₀| ≤ `sigma` · `stderr`. The keywords are for data; docs/data-files.md has the details.

    Args:
        path: The file.
        parameters: Values that replace those under [parameters] in a state file.
        kind: "covariance", "moments", "density" or "samples", where the file leaves doubt.
        vacuum: The vacuum's variance in the file, such as 1 for thewalrus and 1/2 for QuTiP.
        ordering: "xxpp" or "xpxp": the order of the quadratures, unless their labels give it.
        error: A hard bound on each entry's error: a number, an array, a file or "FILE:NAME".
            0 makes the file exact.
        stderr: Standard errors, in the same forms.
        sigma: How many standard errors make the bound. By default, 5.
        dims: The number of Fock levels of each mode of a density matrix or ket.
        efficiency: The detectors' efficiency to undo, for all modes or for each. It may be an
            interval, like "0.88:0.92".
        confidence: That of a claim from shots. By default, 0.999.
        added_noise: Photons of amplifier noise in shots, for all modes or for each.
        variable: Which variable, key or sheet to read, like "run/V", or one for each column.
        index: Which matrix of a stack to read, counted from 1.
        imaginary: The imaginary part, if it is stored apart: a variable, a file or an array.
        axes: A Fock tensor's axes: "interleaved" (i1, j1, i2, j2) or "grouped" (i1, i2, j1, j2).
        fastest: The mode that is the fastest index: "last", as by default, or "first".
        complete: Whether no Fock level is missing, so that truncation raises no doubt.
        normalise: Whether to divide a ket or density matrix by its norm or trace.

    Returns:
        The model that the file describes, or its data.

    Raises:
        InputError: If the file cannot be read, an argument is missing or does not apply to it, or
            no quantum state fits its data.

    Example:
        >>> import flintcv
        >>> flintcv.load("data/w4.toml", {"noise": 0.05}).modes
        4
    """
    given = {k: v for k, v in locals().items() if k in DATA_OPTIONS and v is not None}
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{shown(path)} is not a path. For an array, use covariance or density.")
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
