"""What the functions that take data options share: their help, and the check on their keywords."""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import ParamSpec

from flintcv.api.loading import load
from flintcv.api.types import checked_keywords
from flintcv.errors import InputError, choices, shown, warn
from flintcv.readers.catalogue import OPTIONS
from flintcv.states.state import State

_P = ParamSpec("_P")


def takes_data(kind: str) -> Callable[[Callable[_P, State]], Callable[_P, State]]:
    """For a function that makes a state of this kind, and has its data options as arguments.

    Each option that its docstring does not explain gets the entry that it has in `load`'s.
    """

    def decorate(function: Callable[_P, State]) -> Callable[_P, State]:
        text = inspect.getdoc(function) or ""
        entries = dict(re.findall(r"\n    (\w+)(: .*(?:\n {8}.*)*)", inspect.getdoc(load) or ""))
        lacking = [key for key in inspect.signature(function).parameters if f" {key}: " not in text]
        added = "".join(f"\n    {key}{entries.get(key)}" for key in lacking)
        function.__doc__ = text.replace("\n\nReturns:", f"{added}\n\nReturns:")
        return checked_keywords(partial(_unexpected, function.__name__, kind))(function)

    return decorate


def _unexpected(name: str, kind: str, key: str, value: object) -> None:
    """Refuse a keyword, unless it is another kind's option and not set, or is `kind` itself."""
    if key not in OPTIONS:
        raise InputError(f"{name}: {shown(key)} is no data option. {choices(key, OPTIONS)}")
    if value is None or (value is False and OPTIONS[key].metavar is None):
        return
    if key != "kind":
        raise InputError(f"{name}: {key} does not apply to {kind} data. Leave it out.")
    if str(value) != kind:
        warn(f"{name} ignores kind={shown(value)}. To choose the kind, use its function or load.")


def options_among(arguments: Mapping[str, object]) -> dict[str, object]:
    """The data options among a function's arguments."""
    return {key: value for key, value in arguments.items() if key in OPTIONS}
