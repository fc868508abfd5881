"""The values of one table of a description, evaluated and held to their ranges."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from flintcv.arithmetic.balls import Imprecise, midpoint, sign
from flintcv.arithmetic.bounded import Bounded
from flintcv.arithmetic.exact import Exact, I, Scalar
from flintcv.arithmetic.functions import imag, real
from flintcv.errors import InputError, shown
from flintcv.selections import parse_modes
from flintcv.states.description.expressions import evaluate

_COMPLEX_KEYS = ("alpha", "amplitude")
_RANGES = {
    "eta": (0, 1),
    "noise": (0, None),
    "photons": (0, None),
    "r": (-200, 200),
    "rounding_scale": (0, 1),
    "weight": (0, None),
}


@contextmanager
def evaluating(place: str) -> Iterator[None]:
    """Put the place in front of an error, or of what more precision might yet settle."""
    try:
        yield
    except (InputError, Imprecise) as error:
        raise type(error)(f"{place}: {error}") from None


def parameter_values(
    parameters: Mapping[str, int | str], overrides: Mapping[str, Scalar]
) -> dict[str, Scalar]:
    """Each parameter may use those above it."""
    values: dict[str, Scalar] = {}
    for name, text in parameters.items():
        with evaluating(f"[parameters]: {name}"):
            values[name] = overrides[name] if name in overrides else evaluate(str(text), values)
    return values


@dataclass(frozen=True)
class Arguments:
    node: Mapping[str, Any]
    parameters: Mapping[str, Scalar]

    def value(self, key: str, default: int | None = None) -> Scalar:
        return self.values(key, 1, default)[0]

    def values(self, key: str, count: int | None, default: int | None = None) -> list[Scalar]:
        """One value for each of `count` places. Places with the same text share one object."""
        given = self.node.get(key, default)
        with evaluating(key):
            if isinstance(given, Mapping):
                values = [self._checked(key, z, "a value") for z in self._combined(given)]
            else:
                texts = given if isinstance(given, list) else [given] * (count or 1)
                known = {t: self._checked(key, self.number(t), t) for t in dict.fromkeys(texts)}
                values = [known[text] for text in texts]
            if not values or count not in (None, len(values)):
                need = f"one value for all, or a list of {count}" if count else "one for each mode"
                raise InputError(f"there are {len(values)} values. Give {need}.")
        return values

    def integers(self, key: str, low: int, high: int) -> list[int]:
        given = self.node[key]
        with evaluating(key):
            if isinstance(given, Mapping) or given == []:
                raise InputError("give whole numbers, one for each mode.")
            texts = given if isinstance(given, list) else [given]
            return [self._integer(text, low, high) for text in texts]

    def modes(self, modes: int) -> list[int]:
        """In the order given, to which per-mode lists belong. The default is all."""
        given = self.node.get("modes")
        if given is None or given == "all":
            return list(range(1, modes + 1))
        if isinstance(given, str) and re.fullmatch(r"[0-9][0-9,\s-]*", given):
            parse_modes(given, modes, "modes")
            return [mode for part in given.split(",") for mode in parse_modes(part, modes)]
        chosen = self.integers("modes", 1, modes)
        parse_modes(chosen, modes, "modes")
        return chosen

    def pairs(self, modes: int) -> list[tuple[int, ...]]:
        with evaluating("pairs"):
            pairs = [tuple(self._integer(m, 1, modes) for m in pair) for pair in self.node["pairs"]]
            for first, second in pairs:
                if first == second:
                    raise InputError(f"mode {first} is paired with itself. Name two modes.")
        return pairs

    def number(self, text: int | str) -> Scalar:
        return Exact.of(text) if isinstance(text, int) else evaluate(text, self.parameters)

    def _combined(self, parts: Mapping[str, list[Any]]) -> list[Scalar]:
        xs, ys = (parts.get(name) or [0] * max(map(len, parts.values())) for name in ("re", "im"))
        return [self.number(x) + I * self.number(y) for x, y in zip(xs, ys, strict=True)]

    def _integer(self, text: int | str, low: int, high: int) -> int:
        number = text
        if not isinstance(number, int):
            value = self.number(text)
            if type(value) is not Exact or not value.is_rational or value.im or value.re.q != 1:
                raise InputError(f"{shown(text)} is not a whole number. Give one.")
            number = int(value.re.p)
        if not low <= number <= high:
            raise InputError(f"{shown(number)} is out of range. Use {low} to {high}.")
        return number

    def _checked(self, key: str, value: Scalar, text: int | str) -> Scalar:
        if type(value) is Bounded and value.is_within(*_RANGES.get(key, (None, None))):
            return value.plain
        if key in _COMPLEX_KEYS:
            return value
        if sign(imag(value)) != 0:
            if sign(imag(value)) is None:
                raise Imprecise(f"{shown(text)} is not proved real. Write it without i.")
            raise InputError(f"{shown(text)} is not real. Give a real number.")
        value = real(value)
        signed = self.node.get("op") == "cz"  # its weight is a coupling, not a probability
        low, high = (None, None) if signed else _RANGES.get(key, (None, None))
        sides = [sign(value - low)] if low is not None else []
        sides += [sign(high - value)] if high is not None else []
        if -1 in sides or None in sides:
            allowed = f"{low} or more" if high is None else f"{low} to {high}"
            if -1 in sides:
                raise InputError(f"{midpoint(value).real:.12g} is out of range. Use {allowed}.")
            raise Imprecise(f"{shown(text)} is not proved to be {allowed}. Simplify it.")
        return value
