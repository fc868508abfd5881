"""Merge steps on moments of any order, for what a covariance cannot show."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from flintcv.arithmetic.balls import midpoint
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.indices import row_count
from flintcv.prove.moment_premises import Proof
from flintcv.prove.witnesses import prove_witness
from flintcv.search.correlations import Blocks
from flintcv.search.operators import witnesses
from flintcv.states.source import Source, UnknownMoment
from flintcv.states.state import State

_WINDOW_ROWS = (0, 50, 100, 400)  # a pair of modes, then ever more of their surroundings
_FAILURES_PER_BLOCK = (30, 4, 2, 0.5)


def operator_merges(state: State, blocks: Sequence[Sequence[int]], order: int) -> Iterator[Proof]:
    """Proved merges of these blocks, the cheapest first, until one is left or none is found."""
    joined = Blocks(blocks)
    modes = sorted(mode for block in blocks for mode in block)
    with state.at() as source:
        affinity = {pair: _affinity(source, *pair, order) for pair in combinations(modes, 2)}
    pairs = sorted(affinity, key=lambda pair: -affinity[pair])
    left, tried = len(blocks), set[tuple[int, int, int, tuple[int, ...]]]()
    for (rows, patience), degree in product(
        zip(_WINDOW_ROWS, _FAILURES_PER_BLOCK, strict=True), range(1, order + 1)
    ):
        failures = 0
        for a, b in pairs:
            plus, minus = joined.name(a), joined.name(b)
            if plus == minus:
                continue
            window = _window(modes, affinity, a, b, degree, rows)
            if (attempt := (degree, *sorted((plus, minus)), window)) in tried:
                continue
            if proof := _merge(MomentMatrices(state, window, degree), joined, plus, minus):
                joined.join(plus, minus)
                yield proof
                left, failures = left - 1, 0
            else:
                tried.add(attempt)  # type: ignore[arg-type]
                failures += 1
            if left == 1:
                return
            if failures > patience * left:
                break


def _merge(matrices: MomentMatrices, joined: Blocks, plus: int, minus: int) -> Proof | None:
    names = {mode: joined.name(mode) for mode in matrices.modes}
    transpose = [mode for mode, name in names.items() if name == minus]
    free = {mode: name for mode, name in names.items() if name not in (plus, minus)}
    head = {"rule": "merge", "blocks": [plus, minus]}
    for witness in witnesses(matrices, transpose, joined.groups(free)):
        if proof := prove_witness(matrices.state, witness, head, transpose, free):
            return proof
    return None


def _window(
    modes: Sequence[int],
    affinity: dict[tuple[int, int], float],
    a: int,
    b: int,
    order: int,
    rows: int,
) -> tuple[int, ...]:
    """The pair, and as many of the modes most correlated with it as fit in so many rows."""
    others = [mode for mode in modes if mode not in (a, b)]
    others.sort(key=lambda mode: -sum(affinity[min(mode, end), max(mode, end)] for end in (a, b)))
    count = sum(row_count(2 + more, order) <= rows for more in range(1, len(others) + 1))
    return tuple(sorted([a, b, *others[:count]]))


def _affinity(source: Source, a: int, b: int, order: int) -> float:
    """The sizes of the pair's covariances: of amplitudes, and at higher orders of squares too."""
    factors = [(0, 1), (1, 0), *([(1, 1), (0, 2), (2, 0)] if order > 1 else [])]
    size = 0.0
    for first, second in product(factors, repeat=2):
        one, other = ((a, *first),), ((b, *second),)
        try:
            both, x, y = (midpoint(source.moment(m)) for m in (one + other, one, other))
        except UnknownMoment:
            continue
        size += float(np.nan_to_num(abs(both - x * y)))
    return size
