"""Witnesses of order 1 among many modes, from the shots' covariance and on a few modes each.

Modes count from 0. The noise of a witness is judged as if the shots were Gaussian, which only
bears on the choice: the test measures it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from flintcv.arithmetic.floats import regularised, whitening
from flintcv.partitions import Blocks
from flintcv.search.correlations import Indices, nearest_modes
from flintcv.search.minors import Matrix
from flintcv.search.quadratures import with_commutators
from flintcv.shots.search import MAX_VECTORS, vector_weights
from flintcv.states.sources.box import Floats

MAX_WITNESS_MODES = 128
_SIZES = (2, 3, 4, 6, 10, 16, 32, 64)
_MAX_MERGE_MODES = 64
_PARTNERS = 3  # blocks that each block tries to merge with in a round
_LOWER_BARS = (20, 8, 0, -8, -14)
_SHOTS_PER_MODE = 16  # that a window needs, if it is more than a pair


@dataclass(frozen=True, eq=False)
class Local:
    """Columns of coefficients of Re a and Im a on some modes, with the ratio that they show."""

    pair: tuple[int, int]
    modes: Indices
    labels: Indices
    """The name of each mode's block, of which the pair's first has the sign +1."""
    vectors: Matrix
    ratio: float = 0.0

    @property
    def ladder_vectors(self) -> Matrix:
        """The same operators on the rows a, ad, a, ad, …"""
        x, p = self.vectors[::2], self.vectors[1::2]
        return np.stack([x - 1j * p, x + 1j * p], axis=1).reshape(self.vectors.shape) / 2


def evidence(ratio: Any, rows: int, shots: float) -> Any:
    """The square of a witness's z on the shots that chose it, less what the choice explains.

    Noise alone gives a matrix of that many rows an eigenvalue of up to 2 √rows standard errors.
    """
    return shots * np.maximum(ratio, 0) ** 2 - 4 * rows


@dataclass(frozen=True, eq=False)
class SampleCovariance:
    """The covariance of Re α and Im α, found from so many shots."""

    covariance: Floats
    noises: Floats
    shots: float
    _tried: dict[bytes, Local] = field(default_factory=dict)
    _ceilings: dict[bytes, float] = field(default_factory=dict)

    def cut(self, transpose: Sequence[int], enough: float) -> Local | None:
        """The witness on the fewest modes whose evidence is enough, or else the best."""
        inside = np.isin(np.arange(len(self.noises)), transpose)
        across = np.where(~inside[:, None] & inside, self._affinities, -1)
        a, b = map(int, np.unravel_index(across.argmax(), across.shape))
        return self._best((a, b), np.where(inside, b, a), MAX_WITNESS_MODES, -np.inf, enough)

    def merges(self, parties: Sequence[Sequence[int]], enough: float) -> Iterator[Local]:
        """The clearest merges first, as large blocks make the others easier."""
        blocks, modes = Blocks(parties), np.arange(len(self.noises))
        for bar in (enough, *(bar for bar in _LOWER_BARS if bar < enough)):
            merged = True
            while merged:
                merged, labels = False, blocks.names(modes)
                for a, b in self._pairs(labels):
                    if labels[a] != labels[b] and (
                        found := self._best((a, b), labels, _MAX_MERGE_MODES, bar, enough)
                    ):
                        merged, labels = blocks.join(a, b), blocks.names(modes)
                        yield found

    def untransposed(self, modes: Indices) -> Floats | None:
        """The lowest mean square with nothing transposed, as a form on 1, Re α, Im α, …"""
        gram, excess = self._matrices(modes)
        white, matrix = whitening(regularised(gram)), with_commutators(excess, 1 / 4)
        values, bases = np.linalg.eigh(white @ matrix @ white.T)
        weights = vector_weights(values, len(gram), self.shots)
        if not weights.any():
            return None
        vectors = white.T @ bases[:, :MAX_VECTORS] * np.sqrt(weights / np.linalg.norm(weights))
        form = np.zeros((len(gram) + 1,) * 2)
        form[0, 0] = np.vdot(vectors, (matrix - gram) @ vectors).real
        form[1:, 1:] = (vectors @ vectors.conj().T).real
        return form

    def mean_and_deviation(self, local: Local) -> tuple[float, float]:
        """Of one shot, with the worst signs on the free blocks."""
        gram, excess = self._matrices(local.modes)
        form = (local.vectors @ local.vectors.conj().T).real
        fixed, free = _signs(local)
        commutators = _commutators(local.vectors).sum(axis=1)
        mean = (form * excess).sum() + fixed @ commutators + abs(free @ commutators).sum()
        return float(mean), float(np.sqrt(2 * (form @ gram * (gram @ form)).sum()))

    def ratio(self, local: Local) -> float:
        mean, deviation = self.mean_and_deviation(local)
        return -mean / deviation if deviation else 0.0

    def evidence(self, local: Local) -> float:
        return float(evidence(local.ratio, 2 * len(local.modes), self.shots))

    @cached_property
    def _affinities(self) -> Floats:
        count, sizes = len(self.noises), np.sqrt(self.covariance.diagonal() + 1e-300)
        squares = (self.covariance / sizes / sizes[:, None]) ** 2
        found: Floats = squares.reshape(count, 2, count, 2).sum(axis=(1, 3))
        return found

    def _pairs(self, labels: Indices) -> list[tuple[int, int]]:
        """For each block, its most correlated modes with a few other blocks."""
        found = set()
        for label in np.unique(labels):
            own = np.flatnonzero(labels == label)
            strengths = np.where(labels == label, -1, self._affinities[own].max(axis=0))
            for _ in range(_PARTNERS):
                if strengths[b := int(strengths.argmax())] >= 0:
                    a = int(own[self._affinities[own, b].argmax()])
                    found.add((min(a, b), max(a, b)))
                    strengths[labels == labels[b]] = -1
        return sorted(found, key=lambda pair: (-self._affinities[pair], pair))

    def _windows(self, pair: tuple[int, int], most: int) -> Iterator[Indices]:
        most = min(most, len(self.noises), max(int(min(self.shots, 1e9)) // _SHOTS_PER_MODE, 2))
        chosen = []
        for mode in islice(nearest_modes(self._affinities, pair, drifts=True), most):
            chosen.append(mode)
            if len(chosen) in _SIZES or len(chosen) == most:
                yield np.sort(chosen)

    def _best(
        self, pair: tuple[int, int], labels: Indices, most: int, bar: float, enough: float
    ) -> Local | None:
        best = None
        for modes in self._windows(pair, most):
            found = self._solved(Local(pair, modes, labels[modes], np.zeros((0, 0), complex)), bar)
            if found and found.ratio > 0 and self.evidence(found) > bar:
                best, bar = found, self.evidence(found)
                if bar >= enough:
                    break
        return best

    def _solved(self, window: Local, bar: float) -> Local | None:
        """None if even the most favourable free signs leave the evidence below the bar."""
        fixed, free = _signs(window)
        key = window.modes.tobytes() + fixed.tobytes() + free.tobytes()
        if known := self._tried.get(key):
            return replace(window, vectors=known.vectors, ratio=known.ratio)
        if self._ceilings.get(key, np.inf) <= bar:
            return None
        gram, excess = self._matrices(window.modes)
        white = whitening(regularised(gram))

        def spectrum(signs: Floats) -> tuple[Floats, Matrix]:
            matrix = with_commutators(excess, (fixed + signs @ free) / 4)
            values, bases = np.linalg.eigh(white @ matrix @ white.T)
            return values[:MAX_VECTORS], white.T @ bases[:, :MAX_VECTORS]

        values, bases = spectrum(np.zeros(len(free)))
        weights = vector_weights(values, len(gram), self.shots)
        self._ceilings[key] = evidence(np.linalg.norm(weights), len(gram), self.shots)
        if not weights.any() or self._ceilings[key] <= bar:
            return None
        vectors = _balanced(spectrum, free, -values[0]) if len(free) else bases * np.sqrt(weights)
        local = replace(window, vectors=vectors)
        self._tried[key] = replace(local, ratio=self.ratio(local))
        return self._tried[key]

    def _matrices(self, modes: Indices) -> tuple[Floats, Floats]:
        """The covariance of the shots, and that of the state, in which the vacuum has 1/4."""
        rows = (2 * modes[:, None] + (0, 1)).ravel()
        gram = self.covariance[np.ix_(rows, rows)]
        return gram, gram - np.diag(np.repeat(self.noises[modes] / 2 - 0.25, 2))


def _balanced(spectrum: Any, free: Floats, size: float) -> Matrix:
    """The lowest eigenvectors at the worst free signs, found by raising a soft minimum."""
    from scipy.optimize import minimize

    def soft(signs: Floats) -> tuple[float, Matrix]:
        values, bases = spectrum(signs)
        weights = np.exp(-20 * (values - values[0]) / size)
        lowest = values[0] / size - np.log(weights.sum()) / 20
        return lowest, bases * np.sqrt(weights / weights.sum())

    def objective(signs: Floats) -> tuple[float, Floats]:
        lowest, vectors = soft(signs)
        return -lowest, -free @ _commutators(vectors).sum(axis=1) / size

    start, limits = np.zeros(len(free)), [(-1, 1)] * len(free)
    options = {"maxfun": 40, "ftol": 1e-5}
    found = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return soft(found.x)[1]


def _signs(local: Local) -> tuple[Floats, Floats]:
    """The fixed sign of each mode, and a row for each free block that marks its modes."""
    plus, minus = local.labels[np.searchsorted(local.modes, local.pair)]
    others = np.array(
        [label for label in dict.fromkeys(local.labels) if label not in (plus, minus)]
    )
    fixed = (local.labels == plus).astype(float) - (local.labels == minus)
    return fixed, (others[:, None] == local.labels).astype(float)


def _commutators(vectors: Matrix) -> Floats:
    """What each mode's sign multiplies, for each vector: [Re a, Im a] = i/2."""
    return np.asarray(-(vectors[::2].conj() * vectors[1::2]).imag / 2)
