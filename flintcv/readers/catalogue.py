"""One record for each data option, and one for each kind of data.

A new option is a record in `OPTIONS`, and the reader finds its value in `origin.options`. A new
kind of data is a reader in kinds/ and a record in `KINDS`. So that neither touches the other's
records, each option belongs to a group, and each kind names the groups that it takes.

The command builds its help from this file, which must therefore load quickly. That is why the
records name their functions, which are imported when they are first called.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal, NamedTuple

Group = Literal["all", "quadratures", "errors", "complex", "fock", "shots"]


class Option(NamedTuple):
    """A data option: a keyword in Python and in state files, and a flag of the command."""

    name: str
    group: Group
    parser: str
    """A function of option_values.py, from what the user gave to a JSON value."""
    metavar: str | None
    """None for a switch."""
    help: str
    version: int = 1
    """The first certificate format that has it."""
    default: str | None = None
    """What is recorded if it is not given."""
    per_mode: bool = False
    """Whether it is a list with a value for each mode, where one value serves for all."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def kinds(self) -> list[str]:
        return [kind.name for kind in KINDS.values() if self.name in kind.options]


class Kind(NamedTuple):
    """A kind of measured data."""

    name: str
    groups: tuple[Group, ...]
    reader: str
    """A function in kinds/, from (Found, Origin, the source's name) to the data."""
    implied_by: tuple[str, ...] = ()
    """The options that select it where --kind is left out."""
    looks_like: str | None = None
    """A function in kinds/ that recognises it by its content, where no option selects a kind."""
    is_matrix: bool = True
    """Whether those functions get one table or array of numbers, and not the content as it is."""

    @property
    def options(self) -> list[str]:
        return [name for name, option in OPTIONS.items() if option.group in ("all", *self.groups)]


_KINDS = (
    Kind("covariance", ("quadratures", "errors"), "covariance.read_covariance"),
    Kind(
        "moments",
        ("errors",),
        "moments.read_moments",
        looks_like="moment_tables.holds_moments",
        is_matrix=False,
    ),
    Kind("density", ("fock", "complex", "errors"), "density.read_density", implied_by=("dims",)),
    Kind(
        "samples",
        ("quadratures", "complex", "shots"),
        "samples.read_samples",
        implied_by=("confidence", "added_noise"),
        looks_like="samples.holds_shots",
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}
DEFAULT_SIGMA = "5"

# A certificate lists its options in this order.
_OPTIONS = (
    Option(
        "kind", "all", "kind", "KIND",
        f"{', '.join([*KINDS][:-1])} or {[*KINDS][-1]}, where the file leaves doubt.",
    ),
    Option(
        "vacuum", "quadratures", "positive", "V",
        "The vacuum's variance in the file. Covariances: 1 for thewalrus and Strawberry Fields, "
        "1/2 for QuTiP, HBAR/2 for MrMustard, 2 for Piquasso. Shots: 1/2 for complex α, "
        "4 for Piquasso.",
    ),
    Option(
        "ordering", "quadratures", "choice", "xxpp|xpxp",
        "The order of the quadratures, unless their labels give it.",
    ),
    Option(
        "error", "errors", "errors", "E|FILE",
        "A hard bound on each entry's error; FILE:NAME for a variable. 0 makes the file exact.",
    ),
    Option(
        "stderr", "errors", "errors", "E|FILE", "Standard errors; the bound is --sigma of them."
    ),
    Option(
        "sigma", "errors", "positive", "K",
        f"How many standard errors make the bound.  [default: {DEFAULT_SIGMA}]",
    ),
    Option(
        "dims", "fock", "dims", "D1,D2,...",
        "The Fock levels of each mode of a density matrix or ket.",
    ),
    Option(
        "efficiency", "all", "efficiencies", "ETA",
        "Detector efficiency to undo: one or one per mode, like 0.9 or 0.88:0.92.", per_mode=True,
    ),
    Option(
        "confidence", "shots", "probability", "C",
        "The confidence of a claim from samples.  [default: 0.999]", default="0.999",
    ),
    Option(
        "added_noise", "shots", "photon_numbers", "N",
        "Photons of amplifier noise in samples, not counted in --vacuum: one or one per mode.",
        per_mode=True,
    ),
    Option(
        "variable", "all", "variable", "NAME",
        "Which variable, key or sheet to read, like run/V or res.V; or one for each column.",
    ),
    Option("index", "all", "index", "K", "Which matrix of a stack to read, from 1.", version=2),
    Option(
        "imaginary", "complex", "imaginary", "NAME|FILE",
        "The imaginary part, if stored apart: a variable, a file or FILE:NAME.", version=2,
    ),
    Option(
        "axes", "fock", "choice", "interleaved|grouped",
        "A Fock tensor's axes: i1,j1,i2,j2 (thewalrus) or i1,i2,j1,j2 (MrMustard).", version=2,
    ),
    Option(
        "fastest", "fock", "choice", "last|first",
        "The mode that is the fastest index: the last (QuTiP) or the first (QuantumOptics.jl).  "
        "[default: last]", version=2,
    ),
    Option(
        "complete", "fock", "switch", None,
        "No Fock level is missing, so truncation raises no doubt.", version=2,
    ),
    Option(
        "normalise", "fock", "switch", None,
        "Divide a ket or density matrix by its norm or trace.", version=2,
    ),
)  # fmt: skip
OPTIONS = {option.name: option for option in _OPTIONS}


def function(path: str) -> Any:
    """The function at a path below flintcv.readers, like 'kinds.moments.read_moments'."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"flintcv.readers.{module}"), name)


def stated_kind(options: Mapping[str, Any]) -> str | None:
    """The kind that the options name or imply."""
    implied = (kind.name for kind in _KINDS if options.keys() & kind.implied_by)
    return options.get("kind") or next(implied, None)


def recognised_kind(content: object, is_matrix: bool) -> str | None:
    """The kind that a matrix looks like, or a file's content before it is taken for a matrix."""
    tested = (kind for kind in _KINDS if kind.looks_like and kind.is_matrix == is_matrix)
    return next((k.name for k in tested if function(f"kinds.{k.looks_like}")(content)), None)


def error_key(options: Mapping[str, Any]) -> str:
    """The option that holds the error bars, if any does. The two exclude each other."""
    return "error" if "error" in options else "stderr"
