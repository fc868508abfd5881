"""What the readers make of measured data: exact numbers, each with a bound on its error."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from flintcv.arithmetic.fixed import Integers
from flintcv.monomials import Monomial

ErrorSource = Literal["given", "rounding", "exact"]
Topic = Literal["layout", "noise", "truncation"]


@dataclass(frozen=True)
class Doubt:
    """Why a true statement about the numbers may be false of the user's state."""

    topic: Topic
    sentence: str
    """It names the option that settles the doubt."""


@dataclass(frozen=True, eq=False)
class Origin:
    """Where data came from: all that a certificate records to find the same numbers again."""

    name: str
    """The file's name without its folder, or 'array'."""
    sha256: str
    options: Mapping[str, Any]
    """The data options as JSON values, with files inlined; `read_data` takes them back."""
    error_source: ErrorSource
    version: int = 1
    """The oldest certificate format whose rules read the data in this way."""
    found: Mapping[str, Any] = field(default_factory=dict)
    """What the reader chose by itself, as further keys of the record. They need version 2."""
    doubts: tuple[Doubt, ...] = ()
    """Those that the reading raises, whatever is claimed."""
    notes: tuple[str, ...] = ()
    """Assumptions that only the data themselves show, a sentence each."""
    last_shell: tuple[int, ...] = ()
    """The basis states at which an excitation-restricted object was cut off, as flat indices."""
    tested: bool = False
    """Whether the data have been held to physicality, which is done once."""

    def widened(self, bound: str) -> "Origin":
        """That of the same data once no entry's bound is below this one."""
        return replace(self, version=max(self.version, 2), found={**self.found, "widened": bound})


@dataclass(frozen=True, eq=False)
class CovarianceData:
    """Entry (i, j) lies within (centre ± radius) / denominator, in the file's own units.

    Both arrays are symmetric and ordered x1, p1, x2, p2, …, whatever the file's ordering.
    """

    origin: Origin
    centre: Integers
    radius: Integers
    denominator: int
    vacuum: Fraction


@dataclass(frozen=True)
class Measured:
    """A complex number whose two parts each lie within their radius."""

    re: Fraction
    im: Fraction
    re_radius: Fraction
    im_radius: Fraction


@dataclass(frozen=True, eq=False)
class MomentData:
    """Keys are canonical monomials, never the identity. A self-adjoint one is exactly real."""

    origin: Origin
    modes: int
    values: Mapping[Monomial, Measured]


@dataclass(frozen=True, eq=False)
class DensityData:
    """A Hermitian matrix, or a ket if the arrays have one axis. Mode 1 is the slowest index.

    Each entry's real and imaginary part lies within radius / denominator of its own.
    """

    origin: Origin
    dims: tuple[int, ...]
    re: Integers
    im: Integers
    radius: Integers
    denominator: int

    @cached_property
    def floats(self) -> list[NDArray[np.float64]]:
        """Re, im and radius as floats, for searches and rules of thumb. Absurd sizes saturate."""
        unit, parts = self.denominator, (self.re, self.im, self.radius)
        try:
            return [(part.astype(float) / float(unit)).clip(-1e60, 1e60) for part in parts]
        except OverflowError:  # only the quotients fit in a float
            return [(p.clip(-unit * 10**60, unit * 10**60) / unit).astype(float) for p in parts]


@dataclass(frozen=True, eq=False)
class SampleData:
    """Heterodyne shots, which are never held in memory all at once."""

    origin: Origin
    modes: int
    shots: int
    vacuum: Fraction
    """The variance of one real component with the signal blocked: 1/2 if the shots are α."""
    chunks: Callable[[], Iterator[NDArray[np.complex128]]]
    """Starts a pass over the shots x + ip as recorded, in order, in arrays of shots × modes."""


Data = CovarianceData | MomentData | DensityData | SampleData
