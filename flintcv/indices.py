"""Multi-indices in graded antilexicographic order, and the row numbers of monomials."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb, isqrt

from flintcv import monomials
from flintcv.errors import InputError, shown
from flintcv.limits import MAX_MODES
from flintcv.monomials import Monomial

MultiIndex = tuple[int, ...]

MAX_ITERATION = 10**7  # entries that nth_multiindex may write on its way
MAX_POSITION = 10**100


def next_multiindex(index: Sequence[int]) -> MultiIndex:
    """The successor of a multi-index, by the algorithm of Shchukin and Vogel.

    >>> next_multiindex((1, 1, 0))
    (0, 2, 0)
    """
    return _successor(_checked(index))


def nth_multiindex(dimension: int, n: int) -> MultiIndex:
    """The n-th multi-index, counted from 1, by taking successors. `unrank` is the fast way.

    >>> nth_multiindex(3, 6)
    (1, 1, 0)
    """
    _check_position(dimension, n)
    if int(n) * int(dimension) > MAX_ITERATION:
        raise InputError(f"index {shown(n)} is too far to reach by iteration. Use unrank.")
    index = (0,) * dimension
    for _ in range(n - 1):
        index = _successor(index)
    return index


def nth_multiindex_2d(n: int) -> MultiIndex:
    """The n-th multi-index of two dimensions, in closed form.

    >>> nth_multiindex_2d(5)
    (1, 1)
    """
    _check_position(2, n)
    n = int(n)
    total = (isqrt(8 * n - 7) - 1) // 2  # equals ceil((sqrt(8n + 1) - 3) / 2), with no float
    return (total + 1) * (total + 2) // 2 - n, n - total * (total + 1) // 2 - 1


def rank(index: Sequence[int]) -> int:
    """The position of a multi-index, counted from 1.

    >>> rank((1, 0, 1, 0, 0, 0, 0, 0))
    13
    """
    return _rank(len(index), enumerate(_checked(index)))


def unrank(dimension: int, n: int) -> MultiIndex:
    """The n-th multi-index, counted from 1, directly from binomials.

    >>> unrank(2, 10**30)
    (638090771126060, 776122791247034)
    """
    _check_position(dimension, n)
    dimension, before = int(dimension), int(n) - 1
    left = _least(lambda total: comb(dimension + total, dimension) > before)
    before -= comb(dimension + left - 1, dimension)
    index = [0] * dimension
    for place in range(dimension - 1, 0, -1):
        if not left:
            break
        # C(place + t, place) indices put at most t on the places below this one.
        after = comb(place + left, place) - before
        below = _least(lambda t: comb(place + t, place) >= after)  # noqa: B023
        before = comb(place + below, place) - after
        index[place], left = left - below, below
    index[0] = left
    return tuple(index)


def row_number(monomial: Monomial, modes: int) -> int:
    powers = (pair for j, k, l in monomial for pair in ((2 * j - 2, l), (2 * j - 1, k)))
    return _rank(2 * modes, powers)


def row_monomial(row: int, modes: int) -> Monomial:
    index = unrank(2 * modes, row)
    return monomials.from_powers({j + 1: (index[2 * j + 1], index[2 * j]) for j in range(modes)})


def row_count(modes: int, order: int) -> int:
    return comb(2 * modes + order, order)


def rows_up_to(modes: Sequence[int], order: int) -> list[Monomial]:
    """All rows of degree at most `order` on these modes, in the order of their numbers."""
    return sorted(_monomials(modes, order), key=monomials.row_order)


def _monomials(modes: Sequence[int], order: int) -> Iterator[Monomial]:
    operators = [(mode, k, 1 - k) for mode in modes for k in (0, 1)]
    for total in range(order + 1):
        for chosen in combinations_with_replacement(operators, total):
            powers: dict[int, tuple[int, int]] = {}
            for mode, dk, dl in chosen:
                k, l = powers.get(mode, (0, 0))
                powers[mode] = (k + dk, l + dl)
            yield monomials.from_powers(powers)


def _successor(index: MultiIndex) -> MultiIndex:
    last = len(index) - 1
    first = next((place for place, power in enumerate(index) if power), last)
    if first == last:
        return (index[last] + 1,) + (0,) * last
    return (index[first] - 1, *(0,) * first, index[first + 1] + 1, *index[first + 2 :])


def _rank(dimension: int, powers: Iterable[tuple[int, int]]) -> int:
    """`powers` are (place from 0, entry) in rising order of place; zeros may be left out."""
    position, total = 1, 0
    for place, power in powers:
        if power:
            # Those that agree above this place, and are smaller here.
            position += comb(place + total + power, place) - comb(place + total, place)
            total += power
    return position + comb(dimension + total - 1, dimension)


def _least(holds: Callable[[int], bool]) -> int:
    """The least t ≥ 0 at which a rising condition holds."""
    low, high = -1, 1
    while not holds(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _checked(index: Sequence[int]) -> MultiIndex:
    try:
        entries = tuple(operator.index(power) for power in index)
    except TypeError:
        entries = ()
    if not entries or min(entries) < 0:
        raise InputError(f"{shown(index)} is no multi-index. Give whole numbers from 0 upwards.")
    return entries


def _check_position(dimension: int, n: int) -> None:
    if not 1 <= operator.index(dimension) <= 2 * MAX_MODES:
        raise InputError(f"the dimension is {shown(dimension)}. Use 1 to {2 * MAX_MODES}.")
    if not 1 <= operator.index(n) <= MAX_POSITION:
        raise InputError(f"there is no row {shown(n)}. Rows count from 1, up to 10^100.")
