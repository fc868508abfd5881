"""Merge steps on moments of any order, for what a covariance cannot show."""

from collections.abc import Iterator, Sequence
from itertools import product

from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.partitions import Blocks
from flintcv.premises.moments import Proof
from flintcv.prove.witnesses import prove_witness
from flintcv.search.affinities import WINDOW_ROWS, Affinities
from flintcv.search.operators import witnesses
from flintcv.states.state import State

_FAILURES_PER_BLOCK = (30, 4, 1, 0.05)  # for each size of window


_PATIENT_BLOCKS = 30


def operator_merges(state: State, blocks: Sequence[Sequence[int]], order: int) -> Iterator[Proof]:
    """Proved merges of these blocks, the cheapest first, until one is left or none is found."""
    joined = Blocks(blocks)
    modes = sorted(mode for block in blocks for mode in block)
    affinities = Affinities(state, modes, order)
    left, tried = len(blocks), set[tuple[int, int, int, tuple[int, ...]]]()
    for (rows, patience), degree in product(
        zip(WINDOW_ROWS, _FAILURES_PER_BLOCK, strict=True), range(1, order + 1)
    ):
        failures = 0
        for a, b in affinities.pairs:
            plus, minus = joined.name(a), joined.name(b)
            if plus == minus:
                continue
            window = affinities.window(a, b, degree, rows)
            if (attempt := (degree, min(plus, minus), max(plus, minus), window)) in tried:
                continue
            if proof := _merge(MomentMatrices(state, window, degree), joined, plus, minus):
                joined.join(plus, minus)
                yield proof
                left, failures = left - 1, 0
            else:
                tried.add(attempt)
                failures += 1
            if left == 1:
                return
            if failures > patience * min(left, _PATIENT_BLOCKS):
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
