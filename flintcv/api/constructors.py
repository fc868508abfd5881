"""A function for each kind of state. The arguments are the keys of docs/state-files.md."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from flintcv.api.loading import as_state
from flintcv.errors import InputError, shown
from flintcv.physicality.acceptance import from_data, validated
from flintcv.readers import read_data
from flintcv.states.description.reading import Reading
from flintcv.states.description.values import checked_table, leaf
from flintcv.states.state import State

Parameters = Mapping[str, object] | None


def vacuum(modes: int, *, parameters: Parameters = None) -> State:
    """The vacuum. `parameters` names values for the expressions of later ops.

    >>> vacuum(3).modes
    3
    """
    return _model({"kind": "vacuum", "modes": modes}, parameters)


def w(modes: int, alpha: Any, noise: Any = 0, *, parameters: Parameters = None) -> State:
    """The noisy W state of Shchukin and Vogel.

    >>> w(4, alpha="alpha", noise=0.01, parameters={"alpha": 0.3}).modes
    4
    """
    return _model({"kind": "w", "modes": modes, "alpha": alpha, "noise": noise}, parameters)


def coherent(terms: Iterable[Any], *, parameters: Parameters = None) -> State:
    """A superposition of coherent states. A term is (amplitude, alphas), or a dict as in a file.

    >>> coherent([(1, [1, 1]), (-1, [-1, -1])]).modes
    2
    """
    return _model({"kind": "coherent", "terms": _terms(terms, "alpha")}, parameters)


def fock(terms: Iterable[Any], *, parameters: Parameters = None) -> State:
    """A superposition of Fock states. A term is (amplitude, photons), or a dict as in a file.

    >>> fock([(1, [2, 0]), (1, [0, 2])]).modes
    2
    """
    return _model({"kind": "fock", "terms": _terms(terms, "photons")}, parameters)


def gaussian(
    covariance: Any,
    vacuum: Any = None,
    ordering: str | None = None,
    mean: Any = None,
    *,
    parameters: Parameters = None,
    **options: Any,
) -> State:
    """The Gaussian state with this covariance, which is data, and this mean.

    >>> gaussian([[2, 0], [0, 2]], vacuum=1, ordering="xpxp", mean=[1, 0]).modes
    1
    """
    node = {"covariance": covariance, "vacuum": vacuum, "ordering": ordering, "mean": mean}
    return _model({**options, **node, "kind": "gaussian"}, parameters)


def mixture(parts: Iterable[Any], *, parameters: Parameters = None) -> State:
    """A mixture. A part is (weight, state), or a dict with `weight` and `state` or `file`.

    >>> mixture([(0.5, vacuum(2)), (0.5, w(2, alpha=1))]).modes
    2
    """
    pairs = [(leaf(weight), as_state(state)) for weight, state in map(_part, parts)]
    if not pairs:
        raise InputError("a mixture needs parts. Give pairs of a weight and a state.")
    description = vacuum(1, parameters=parameters).description
    nodes = [{"weight": weight, **state.description} for weight, state in pairs]
    description["state"] = {"kind": "mixture", "parts": nodes}
    data = tuple(one for _, state in pairs for one in state.data)
    notes = tuple(note for _, state in pairs for note in state.notes)
    return State("mixture", description, data, notes=notes).built()


def covariance(
    matrix: Any, vacuum: Any = None, ordering: str | None = None, **options: Any
) -> State:
    """Every state with this covariance: an array, such as thewalrus gives, or a file.

    >>> covariance([[2, 0], [0, 2]], vacuum=1, ordering="xxpp", error=0.01).modes
    1
    """
    return _data(matrix, "covariance", vacuum=vacuum, ordering=ordering, **options)


def moments(table: Any, **options: Any) -> State:
    """Every state with these moments: a file, or a dict of values or (value, error) pairs.

    >>> moments({"ad1 a1": (1.0, 0.01), "ad2 a2": (1.0, 0.01), "a1 a2": (1.2, 0.01)}).modes
    2
    """
    return _data(table, "moments", **options)


def density(matrix: Any, dims: Any = None, **options: Any) -> State:
    """A density matrix or ket in the Fock basis: an array, a tensor, a QuTiP object or a file.

    `dims` are the modes' numbers of Fock levels, or the `dims` of a QuTiP object. The options
    `axes`, `fastest`, `complete` and `normalise` are those of docs/density-matrices.md.

    >>> density([0, "3/5", "4/5", 0], dims=[2, 2]).modes
    2
    """
    return _data(matrix, "density", dims=dims, **options)


def samples(shots: Any, **options: Any) -> State:
    """Heterodyne outcomes, a row for each shot: an array or a file. See docs/samples.md."""
    return _data(shots, "samples", **options)


def from_qutip(state: Any, **options: Any) -> State:
    """A QuTiP ket or density matrix, with each of its subsystems as a mode.

    It may be excitation-restricted. An object with one flat dimension takes `dims`.
    """
    if not (hasattr(state, "full") and hasattr(state, "dims")):
        raise InputError(f"{shown(state)} is not a QuTiP object. For an array, use density.")
    return _data(state, "density", **options)


def _model(node: dict[str, Any], parameters: Parameters) -> State:
    reading = Reading()
    description = reading.table({"parameters": parameters, "state": node}, Path(), {})
    return validated(State(node["kind"], description, tuple(reading.data)))


def _data(source: Any, kind: str, **options: Any) -> State:
    return from_data(read_data(source, {**options, "kind": kind}))


def _terms(terms: Iterable[Any], key: str) -> list[Any]:
    if isinstance(terms, Mapping | str) or not isinstance(terms, Iterable):
        raise InputError(f"{shown(terms)} is not a list of terms. Give pairs (amplitude, {key}).")
    return [
        term
        if isinstance(term, Mapping)
        else dict(zip(("amplitude", key), _pair(term), strict=True))
        for term in terms
    ]


def _part(part: Any) -> tuple[Any, Any]:
    if not isinstance(part, Mapping):
        return _pair(part)
    key = "file" if "file" in part else "state"
    return checked_table(part, ("weight", key))["weight"], part[key]


def _pair(item: Any) -> tuple[Any, Any]:
    if not isinstance(item, tuple | list) or len(item) != 2:
        raise InputError(
            f"{shown(item)} is not a pair. Give the number first, then what it weighs."
        )
    return item[0], item[1]
