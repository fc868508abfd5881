"""Three ways to look for merges, from the cheapest to the most thorough.

Each yields lists of proposals. The caller joins the blocks of those that it can prove, and the
search reads from the blocks what happened. A witness stays one when other blocks have merged in
the meantime, so the proposals of one list are found side by side.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from flintcv.search.correlations import Blocks, Correlations, Indices
from flintcv.search.merging.descent import Descent
from flintcv.search.quadratures import Window, error_weights, search, with_commutators
from flintcv.search.worst_case import Matrix
from flintcv.states.box import Floats

Pair = tuple[int, int]

_CHUNK = 256  # neighbourhoods that are searched, and then proved, together
_CONVEX_MODES = 256


@dataclass(frozen=True, eq=False)
class Proposal:
    """A witness with the sign +1 on the block of the pair's first mode, and −1 on the other's."""

    pair: Pair
    window: Window
    vectors: Matrix


@dataclass(frozen=True, eq=False)
class Component:
    """Modes, in rising order, that are correlated with no others, and the pairs worth trying."""

    graph: Correlations
    blocks: Blocks
    modes: Indices
    pairs: Indices
    affinities: Floats

    def candidates(self, tried: set[Pair]) -> Iterator[Pair]:
        """For each two blocks, their best pair of modes. The most promising blocks come first."""
        names = self.blocks.names(self.modes)[np.searchsorted(self.modes, self.pairs)]
        apart = np.flatnonzero(names[:, 0] != names[:, 1])
        apart = apart[np.argsort(-self.affinities[apart], kind="stable")]
        keys = names[apart].min(axis=1) * self.graph.modes + names[apart].max(axis=1)
        _, best, slots = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(-np.bincount(slots, self.affinities[apart]), kind="stable")
        pairs = self.pairs[apart[best[order]]]
        return (pair for pair in zip(*pairs.T.tolist(), strict=True) if pair not in tried)

    def forest(self, tried: set[Pair], most: int) -> list[Pair]:
        """Untried candidates, of which none is needless if the others merge. Marks them tried."""
        joined, chosen = Blocks(self.graph.modes), []
        for a, b in self.candidates(tried):
            if joined.join(self.blocks.name(a), self.blocks.name(b)):
                chosen.append((a, b))
                if len(chosen) == most:
                    break
        tried.update(chosen)
        return chosen

    def is_apart(self, pair: Pair) -> bool:
        return self.blocks.name(pair[0]) != self.blocks.name(pair[1])

    def signs(self, labels: Indices, pairs: list[Pair]) -> Floats:
        first, second = (self.blocks.names(side)[:, None] for side in np.array(pairs).T)
        signs: Floats = (labels == first).astype(float) - (labels == second)
        return signs


def in_neighbourhoods(part: Component, sizes: tuple[int, ...]) -> Iterator[list[Proposal]]:
    """Look near each pair, in time and memory that do not depend on the size of the state."""
    tried: set[Pair] = set()
    allowed, idle = frozenset(part.modes.tolist()), 0
    while idle < 2 and (forest := part.forest(tried, len(part.modes))):
        for start in range(0, len(forest), _CHUNK):
            for size in sizes:
                by_size: dict[int, list[list[int]]] = {}
                for a, b in filter(part.is_apart, forest[start : start + _CHUNK]):
                    modes = part.graph.neighbourhood(a, b, size, allowed)
                    by_size.setdefault(len(modes), []).append(modes)
                for group in by_size.values():
                    yield _search_stack(part, np.array(group))
        idle += 2 * sum(map(part.is_apart, forest)) > len(forest)


def _search_stack(part: Component, modes: Indices) -> list[Proposal]:
    """Each row of `modes` is a neighbourhood that starts with its pair."""
    pairs = [(a, b) for a, b in modes[:, :2].tolist()]
    modes = np.sort(modes, axis=1)
    labels = part.blocks.names(modes.ravel()).reshape(modes.shape)
    signs = part.signs(labels, pairs)
    centre, radius = part.graph.matrices(modes)
    if _all_definite(with_commutators(centre, signs)):
        return []
    values, bases = np.linalg.eigh(with_commutators(centre, signs))
    kept = np.flatnonzero(values[:, 0] < 0)
    if not len(kept):
        return []
    measured = part.graph.measured
    descent = Descent(centre[kept], error_weights(radius[kept]) if measured else None)
    vectors, margins = descent.run(labels[kept], signs[kept], bases[kept, :, 0])
    return [
        Proposal(pairs[k], Window(modes[k], centre[k], radius[k], signs[k], labels[k], measured), z)
        for k, z in zip(kept[margins > 0], vectors[margins > 0, None], strict=True)
    ]


def _all_definite(matrices: Matrix) -> bool:
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return True


def without_positive_blocks(part: Component) -> Component:
    """Drop the pairs of each block whose own cut looks PPT: it can merge with no other.

    With M = V + iΩ positive, M − 2iΩ_B is so if no eigenvalue of (M⁻¹)_BB · 2iΩ_B exceeds 1.
    """
    centre, radius = part.graph.matrices(part.modes)
    noise = np.diag(radius.diagonal() + 1e-14 * len(centre) * centre.diagonal())
    matrix = with_commutators(centre + noise, np.ones(len(part.modes)))
    if not _all_definite(matrix):
        return part
    inverse = np.linalg.inv(matrix)
    product = 2j * np.stack([-inverse[:, 1::2], inverse[:, ::2]], axis=2).reshape(matrix.shape)
    labels = part.blocks.names(part.modes)
    alive = np.ones(len(labels), dtype=bool)
    for label in np.unique(labels):
        rows = np.flatnonzero(np.repeat(labels == label, 2))
        if len(rows) <= 64:
            alive[labels == label] = np.linalg.eigvals(product[np.ix_(rows, rows)]).real.max() > 1
    kept = alive[np.searchsorted(part.modes, part.pairs)].all(axis=1)
    return replace(part, pairs=part.pairs[kept], affinities=part.affinities[kept])


def by_descent(part: Component) -> Iterator[list[Proposal]]:
    """Use all modes. Large blocks merge more easily, so each round tries only the best pairs."""
    centre, radius = part.graph.matrices(part.modes)
    measured = part.graph.measured
    descent = Descent(centre[None], error_weights(radius)[None] if measured else None)
    tried: set[Pair] = set()
    most, idle, bar = 16, 0, np.inf if measured else 0.0
    while idle < 3 and (forest := part.forest(tried, most)):
        labels = part.blocks.names(part.modes)
        signs = part.signs(labels[None], forest)
        start = np.zeros((len(forest), len(labels), 2), dtype=complex)
        start[np.arange(len(forest)), np.searchsorted(part.modes, forest)[:, 0]] = 1, 1j
        vectors, margins = descent.run(labels[None], signs, start.reshape(len(forest), -1))
        # A proof is as sturdy as its weakest step, and a weak one may get better by waiting.
        if margins.max() > 0:
            bar = min(bar, 0.7 * margins.max())
        yield [
            Proposal(pair, Window(part.modes, centre, radius, s, labels, measured), z[None])
            for pair, s, z, margin in zip(forest, signs, vectors, margins, strict=True)
            if margin > bar
        ]
        merged = len(forest) - sum(map(part.is_apart, forest))
        if merged:
            tried.clear()
        most, idle = (max(8, 2 * merged), 0) if merged else (4 * most, idle + 1)


def by_convex_search(part: Component) -> Iterator[list[Proposal]]:
    """One pair at a time, by the method that misses nothing, until too many have failed."""
    sizes = [size for size in (8, 32) if 2 * size < len(part.modes)]
    if len(part.modes) <= _CONVEX_MODES:
        sizes.append(len(part.modes))
    allowed = frozenset(part.modes.tolist())
    patience = 2 + 2_000_000 // (sizes[-1] ** 3 + 20**3)
    tried: set[Pair] = set()
    failures, progress = 0, True
    while progress:
        progress = False
        for pair in filter(part.is_apart, part.candidates(tried)):
            for size in sizes:
                modes = part.modes
                if size < len(modes):
                    modes = np.sort(part.graph.neighbourhood(*pair, size, allowed))
                labels = part.blocks.names(modes)
                signs = part.signs(labels[None], [pair])[0]
                centre, radius = part.graph.matrices(modes)
                window = Window(modes, centre, radius, signs, labels, part.graph.measured)
                if (vectors := search(window)) is not None:
                    yield [Proposal(pair, window, vectors)]
                if not part.is_apart(pair):
                    progress, failures = True, max(failures - 2, -1)
                    break
            failures += 1
            if failures >= patience:
                break
