"""The types of the public functions' arguments, and the check on their keywords."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from flintcv.states.state import State


class ArrayObject(Protocol):
    """Anything with a shape: a NumPy or SciPy array, a tensor, a data frame or a QuTiP object."""

    @property
    def shape(self) -> Any: ...


class HasCertificate(Protocol):
    """What `certify` or `certify_range` returns."""

    @property
    def certificate(self) -> Mapping[str, Any]: ...


Number = int | float | complex | Fraction | Decimal | np.number[Any] | str
"""A number, or an expression such as "pi/4". A float means its shortest decimal."""
PerMode = Number | Sequence[Number] | NDArray[Any] | Mapping[str, Any]
"""One value for all modes or pairs, one for each, or a table like {"file": "eta.csv"}."""
StateLike = State | ArrayObject | str | os.PathLike[str]
"""A state, or a QuTiP object or the path of a file that needs no options."""
ArrayOrPath = ArrayObject | Sequence[Any] | Mapping[Any, Any] | str | os.PathLike[str]
"""Numbers in memory, or the file that holds them."""
ErrorBars = Number | ArrayOrPath
"""One for all entries, or one for each."""
Efficiency = Number | Sequence[Number | Sequence[Number]] | NDArray[Any]
"""One for all modes, or one for each. It may be an interval, like "0.88:0.92"."""
Calibration = Efficiency
"""The same for a vacuum or a noise, like "0.98:1.02"."""
ModeList = int | str | Sequence[int | str] | set[int] | NDArray[Any] | Mapping[str, Any]
"""Modes, counted from 1: like 2, [1, 3] or "1-4,7"."""
Pairs = Sequence[Sequence[int | str]] | Sequence[int | str] | NDArray[Any] | Mapping[str, Any]
"""Pairs of modes, like [[1, 2], [2, 3]], or one pair."""
Parameters = Mapping[str, Number] | None
"""The values of the names that expressions use."""
CertificateLike = Mapping[str, Any] | HasCertificate | str | os.PathLike[str]
"""A certificate, a result that has one, or the path of its file."""
DataLike = State | ArrayOrPath | None
"""What premises are compared with: a file or an array, a state made of it, or a list of these."""

_P = ParamSpec("_P")
_R = TypeVar("_R")


def checked_keywords(
    unexpected: Callable[[str, object], None],
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Pass each keyword that the function lacks, with its value, to `unexpected`.

    That raises an InputError, where Python would raise a TypeError, or returns to have the keyword
    ignored. The signature stays as written.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        known = inspect.signature(function).parameters

        @wraps(function)
        def checked(*args: _P.args, **keywords: _P.kwargs) -> _R:
            for key in [key for key in keywords if key not in known]:
                unexpected(key, keywords.pop(key))
            return function(*args, **keywords)

        return checked

    return decorate
