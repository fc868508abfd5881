"""Matrices as integers over one denominator, each entry with its bound."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv.arithmetic.decimals import magnitude, round_up
from flintcv.arithmetic.fixed import Integers
from flintcv.errors import InputError
from flintcv.limits import MAX_DIGITS
from flintcv.readers.account import account, newer_rule
from flintcv.readers.bounds import rounding
from flintcv.readers.bounds.singles import were_singles
from flintcv.readers.data import ErrorSource
from flintcv.readers.files.objects import Matrix, require_finite
from flintcv.readers.text.splitting import MAX_ENTRIES, too_many
from flintcv.readers.text.tables import Table
from flintcv.readers.text.tokens import (
    ZERO,
    HasErrorBar,
    NotANumber,
    Number,
    for_message,
    parse,
    real_value,
)

MAX_TOTAL_DIGITS = 5 * 10**8  # of all entries, over their common denominator
SOLVER_NOISE = Fraction(1, 10**5)
"""The share of the largest entry by which simulated numbers may miss being a state."""


@dataclass(frozen=True)
class Box:
    """Both parts of each entry lie within radius / denominator of re and im / denominator."""

    re: Integers
    im: Integers
    radius: Integers
    denominator: int
    source: ErrorSource

    def refined(self, factor: int) -> "Box":
        if factor == 1:
            return self
        re, im, radius = self.re * factor, self.im * factor, self.radius * factor
        return Box(re, im, radius, self.denominator * factor, self.source)

    def largest(self) -> int:
        """The largest modulus of an entry, times the denominator and rounded down."""
        return math.isqrt((self.re * self.re + self.im * self.im).max())

    def widened(self, bound: Fraction) -> "Box":
        """With no entry's bound below this one."""
        box = self.refined((bound * self.denominator).denominator)
        return replace(box, radius=np.maximum(box.radius, int(bound * box.denominator)))

    def text(self, units: int) -> str:
        return for_message(Fraction(units, self.denominator))

    def entry(self, i: int, j: int) -> str:
        return for_message(*(Fraction(part[i, j], self.denominator) for part in (self.re, self.im)))

    def bound(self, units: int) -> str:
        return round_up(Fraction(units, self.denominator), 3)


def box_of(matrix: Matrix, options: dict[str, Any], name: str) -> Box:
    """With the bounds that the options give, or else with those of the rounding rule."""
    if math.prod(matrix.shape) > MAX_ENTRIES:
        raise too_many(name)
    given = _given(options, matrix.shape, name)
    if isinstance(matrix, Table):
        box = _from_table(matrix, rounded=given is None)
    else:
        require_finite(matrix, name)
        box = _from_array(matrix, given, name)
    if given is None:
        return box
    bounds, denominator = given
    common = math.lcm(box.denominator, denominator)
    _require_short(common.bit_length(), box.re.size, name)
    box = box.refined(common // box.denominator)
    radius = box.radius + bounds * (common // denominator)
    return replace(box, radius=radius, source="given" if bounds.any() else "exact")


def scaled(
    numbers: Sequence[Number], rounded: bool, name: str, pairs: Iterable[int] = ()
) -> tuple[list[int], list[int], int]:
    """The values and the bounds of the rounding rule, as integers, and their denominator.

    The numbers at k and k + 1 are the parts of one entry, for each k in `pairs`.
    """
    floor = rounding.relative_floor(numbers, name) if rounded else Fraction(0)
    places = rounding.last_places(numbers) if rounded else [None] * len(numbers)
    halves = {place for place in places if place is not None}
    exponents = {number.exponent for number in numbers}
    shift = -min(0, *exponents, *(place - 1 for place in halves))
    common = 1
    for bottom in {number.bottom for number in numbers}:
        common = math.lcm(common, bottom)
        _require_short(common.bit_length(), 1, name)
    _require_short(common.bit_length() + (shift + max(exponents)) * 10 // 3, len(numbers), name)
    unit = {e: common * 10 ** (e + shift) for e in exponents | halves}
    values = [number.top * unit[number.exponent] // number.bottom for number in numbers]
    radii = [0 if place is None else unit[place] // 2 for place in places]
    square = max(
        [max(map(abs, values)) ** 2, *(values[k] ** 2 + values[k + 1] ** 2 for k in pairs)]
    )
    least = floor * (math.isqrt(square - 1) + 1 if square else 0)
    if least <= min(radii):
        return values, radii, common * 10**shift
    factor, lowest = least.denominator, least.numerator
    radii = [max(radius * factor, lowest) for radius in radii]
    return [value * factor for value in values], radii, common * 10**shift * factor


def noise_bound(box: Box, fault: Fraction) -> str | None:
    """The bound for each entry, if no error was given and a solver's noise explains the fault.

    It is all the noise that is let through, however small the fault: noise shows only in part as
    a fault, and the rest must not pass for entanglement.
    """
    if box.source != "rounding":
        return None
    limit = SOLVER_NOISE * Fraction(box.largest(), box.denominator)
    return round_up(limit, 2) if fault < limit else None


def widened_for(box: Box, fault: Fraction) -> Box | None:
    """The box with its `noise_bound`, if it has one. That is noted in the account."""
    bound = noise_bound(box, fault)
    if not bound or not newer_rule():
        return None
    account().found["widened"] = bound
    return box.widened(Fraction(bound))


def hermitian(box: Box, name: str) -> Box:
    """Average each entry with its mirror image. Whatever fits both lies in the box returned."""
    gaps = box.re - box.re.T, box.im + box.im.T
    radius = np.maximum(box.radius, box.radius.T)
    if not gaps[0].any() and not gaps[1].any():
        return replace(box, radius=radius)
    allowed = box.radius + box.radius.T
    gap = np.maximum(abs(gaps[0]), abs(gaps[1]))
    excess = gap - allowed
    i, j = divmod(int(excess.argmax()), len(excess))
    if excess[i, j] > 0:
        if wider := widened_for(box, Fraction(gap[excess > 0].max(), box.denominator)):
            return hermitian(wider, name)
        raise InputError(f"{name}: {_mismatch(box, i, j, allowed[i, j])}")
    return Box(box.re + box.re.T, box.im - box.im.T, 2 * radius, 2 * box.denominator, box.source)


def _mismatch(box: Box, i: int, j: int, allowed: int) -> str:
    first = f"the entry in row {i + 1}, column {j + 1} is {box.entry(i, j)}"
    remedy = "Correct it, or give the real error with --error."
    if i == j:
        return f"the matrix is not Hermitian: {first}, which is not real. {remedy}"
    return (
        f"the matrix is not {'Hermitian' if box.im.any() else 'symmetric'}: {first}, but that in"
        f" row {j + 1}, column {i + 1} is {box.entry(j, i)}, and their errors allow a difference"
        f" of {box.bound(allowed)}. {remedy}"
    )


def _from_table(table: Table, rounded: bool) -> Box:
    numbers: list[Number] = [ZERO]  # stands for every imaginary part that is left out
    known: dict[str, tuple[int, int]] = {}
    positions = []
    for i, row in enumerate(table.cells):
        for j, cell in enumerate(row):
            position = known.get(cell) if isinstance(cell, str) else None
            if position is None:
                try:
                    real, imaginary = parse(cell)
                except HasErrorBar as error:
                    raise InputError(
                        f"{table.name}: {table.place(i, j)}: {error} Error bars go in a file of"
                        " their own, or as one number, with --error or --stderr."
                    ) from None
                except NotANumber as error:
                    raise InputError(f"{table.name}: {table.place(i, j)}: {error}") from None
                position = len(numbers), 0 if imaginary is None else len(numbers) + 1
                numbers += [real] if imaginary is None else [real, imaginary]
                if isinstance(cell, str):
                    known[cell] = position
            positions.append(position)
    pairs = {real - 1 for real, imaginary in positions if imaginary}
    values, radii, denominator = scaled(numbers[1:], rounded, table.name, pairs)
    _require_short(max(map(abs, values)).bit_length(), len(positions), table.name)
    re, im = np.array(positions).T.reshape(2, *table.shape)
    value, radius = np.array([0, *values], object), np.array([0, *radii], object)
    source: ErrorSource = "rounding" if any(radii) else "exact"
    return Box(value[re], value[im], np.maximum(radius[re], radius[im]), denominator, source)


def _from_array(array: NDArray[Any], given: tuple[Integers, int] | None, name: str) -> Box:
    if array.dtype.kind in "iu":
        zeros = np.zeros(array.shape, object)
        return Box(array.astype(object), zeros, zeros, 1, "exact")
    parts = np.stack([array.real, array.imag]).astype(float)
    top = float(abs(parts).max())
    if not top:
        return _exactly(parts, name)
    largest = Fraction(top) * Fraction(float(np.hypot(*(parts / top)).max()))
    if given is None:
        single = array.real.dtype.itemsize == 4 or were_singles(parts, name)
        floor = rounding.SINGLE_FLOOR if single else rounding.DOUBLE_FLOOR
        return _on_grid(parts, largest, largest * floor, name)
    if Fraction(given[0].min(), given[1]) < largest * rounding.DOUBLE_FLOOR:
        return _exactly(parts, name)
    return _on_grid(parts, largest, Fraction(0), name)


def _on_grid(parts: NDArray[np.float64], largest: Fraction, bound: Fraction, name: str) -> Box:
    """Round to 17 decimal digits of the largest entry, which keeps the integers small."""
    shift = 16 - magnitude(largest)
    if 0 <= shift <= 300:
        re, im = np.rint(parts * float(10**shift)).astype(np.int64).astype(object)
        # The scale and the product are each rounded by at most 2^-53, and rint moves by 1/2.
        denominator, slack = 10**shift, math.ceil(largest * 10**shift * Fraction(3, 2**53)) + 1
    else:
        box = _exactly(parts, name).refined(10**16)
        re, im, denominator, slack = box.re, box.im, box.denominator, 0
    radius = np.full(re.shape, slack + math.ceil(bound * denominator), object)
    return Box(re, im, radius, denominator, "rounding")


def _exactly(parts: NDArray[np.float64], name: str) -> Box:
    mantissas, exponents = np.frexp(parts)
    whole = np.ldexp(mantissas, 53).astype(np.int64)
    spare = np.maximum(np.frexp((whole & -whole).astype(float))[1] - 1, 0)  # trailing zero bits
    exponents = np.where(whole != 0, exponents - 53 + spare, 0)
    shift = -min(int(exponents.min()), 0)
    _require_short(int(exponents.max()) + shift, parts[0].size, name)
    re, im = (whole >> spare).astype(object) << (exponents + shift).astype(object)
    return Box(re, im, np.zeros(re.shape, object), 2**shift, "exact")


def _given(options: dict[str, Any], shape: Sequence[int], name: str) -> tuple[Integers, int] | None:
    key = "error" if "error" in options else "stderr"
    if key not in options:
        return None
    texts = np.array(options[key], object)
    if texts.ndim:
        if [n for n in texts.shape if n > 1] != [n for n in shape if n > 1]:
            raise InputError(
                f"{name}: the data are {' × '.join(map(str, shape))}, but --{key} is"
                f" {' × '.join(map(str, texts.shape))}. Give one number, or one for each entry."
            )
        texts = texts.reshape(shape)
    distinct = list(set(texts.flat))
    values, _, denominator = scaled([parse(text)[0] for text in distinct], False, name)
    sigma = real_value(options.get("sigma", 1))
    units = dict(zip(distinct, values, strict=True))
    bounds = np.array([units[text] * sigma.numerator for text in texts.flat], object)
    return bounds.reshape(texts.shape or 1), denominator * sigma.denominator


def _require_short(bits: int, entries: int, name: str) -> None:
    digits = bits * 3 // 10
    if digits > 4 * MAX_DIGITS or digits * entries > MAX_TOTAL_DIGITS:
        raise InputError(
            f"{name}: over one denominator the entries need {digits} digits or more each, which is"
            " past the limit. Round them to decimals of like size."
        )
