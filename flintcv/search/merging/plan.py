"""Which search for merges runs on which modes."""

from collections.abc import Iterator, Sequence

import numpy as np

from flintcv.limits import MAX_DENSE_MODES
from flintcv.search.correlations import Blocks, Correlations
from flintcv.search.merging import stages
from flintcv.search.merging.stages import Component, Proposal

_SMALL = 12  # modes of which every pair is tried, correlated or not
_SPARSE_DEGREE = 48


def proposals(
    graph: Correlations, blocks: Blocks, modes: Sequence[int]
) -> Iterator[list[Proposal]]:
    """Lists of merges among these modes. Join the blocks of those proved before asking for more."""
    for part in _components(graph, blocks, modes):
        size = len(part.modes)
        sparse = 2 * len(part.pairs) <= size * min(_SPARSE_DEGREE, size // 3)
        # Data get the search on all modes where that is cheap, as its steps are sturdier.
        if size > MAX_DENSE_MODES or (sparse and not (graph.measured and size <= 100)):
            yield from stages.in_neighbourhoods(part, (2, 8, 20))
        elif not graph.measured:
            yield from stages.in_neighbourhoods(part, (2,))
        if size <= MAX_DENSE_MODES and _is_open(part):
            part = stages.without_positive_blocks(part)
            if _is_open(part) and not (graph.measured and size <= _SMALL):
                yield from stages.by_descent(part)
        if _is_open(part):
            yield from stages.by_convex_search(part)


def _is_open(part: Component) -> bool:
    return any(part.candidates(set()))


def _components(graph: Correlations, blocks: Blocks, modes: Sequence[int]) -> Iterator[Component]:
    inside = np.flatnonzero(np.isin(graph.pairs, modes).all(axis=1))
    if not len(inside):
        return
    linked = Blocks(graph.modes, [*blocks.groups(modes), *graph.pairs[inside].tolist()])
    owners = linked.names(graph.pairs[inside, 0])
    order = np.argsort(owners, kind="stable")
    names, starts = np.unique(owners[order], return_index=True)
    members = {group[0]: np.array(group) for group in linked.groups(sorted(modes))}
    for name, own in zip(names.tolist(), np.split(inside[order], starts[1:]), strict=True):
        group, pairs, affinities = members[name], graph.pairs[own], graph.affinities[own]
        if 2 < len(group) <= _SMALL:
            pairs = np.vstack([pairs, group[np.transpose(np.triu_indices(len(group), 1))]])
            affinities = np.pad(affinities, (0, len(pairs) - len(affinities)))
        yield Component(graph, blocks, group, pairs, affinities)
