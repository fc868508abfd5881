"""From the float vectors of a search on shots to witnesses in integers."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, comb, log10

import numpy as np

from flintcv import monomials
from flintcv.monomials import Monomial
from flintcv.search.minors import Matrix
from flintcv.search.operators import Witness, in_integers
from flintcv.shots.population import Population
from flintcv.shots.windows import Local, SampleCovariance
from flintcv.states.sources.box import Floats

_GRID = 100  # an origin is a multiple of 1/100, so that witnesses keep short numbers


def on_grid(mean: Floats) -> Floats:
    return np.rint(mean * _GRID) / _GRID


def population_witness(
    population: Population, vectors: Matrix, modes: Sequence[int], origin: Floats
) -> Witness:
    """The columns of `vectors` in integers, on rows about zero instead of the origin."""
    structure, gram = population.structure, population.gram
    rows = list(structure.space.monomials(modes, np.arange(structure.size)))
    size = np.vdot(vectors, gram @ vectors).real / gram.diagonal().real.max()
    return _displaced(_rounded(rows, vectors.T, size), modes, origin)


def local_witness(
    sample: SampleCovariance, local: Local, modes: Sequence[int], origin: Floats
) -> Witness:
    rows = [((modes[i], k, 1 - k),) for i in local.modes for k in (0, 1)]
    largest = sample.covariance.diagonal().reshape(-1, 2)[local.modes].sum(axis=1).max()
    size = sample.mean_and_deviation(local)[1] / largest
    return _displaced(_rounded(rows, local.ladder_vectors.T, size), modes, origin)


def _rounded(rows: Sequence[Monomial], vectors: Matrix, size: float) -> Witness:
    """`size` is the square of the entry on the noisiest row that is as noisy as the whole."""
    largest = vectors[np.arange(len(vectors)), abs(vectors).argmax(axis=1)]
    peak = abs(largest).max()
    turned = vectors * (np.exp(-1j * np.angle(largest)) / peak)[:, None]
    return in_integers(rows, turned, max(ceil(3.5 + log10(peak / size**0.5)), 3))


def _displaced(witness: Witness, modes: Sequence[int], origin: Floats) -> Witness:
    """Put a − origin for a in each row, exactly. A large displacement then costs no precision."""
    shifts = {
        mode: (-round(x * _GRID), -round(p * _GRID))
        for mode, (x, p) in zip(modes, origin.reshape(-1, 2).tolist(), strict=True)
    }
    if not any(any(shifts[mode]) for mode in monomials.modes_of(witness.rows)):
        return witness
    top = max(map(monomials.degree, witness.rows))
    entries: dict[Monomial, list[list[int]]] = defaultdict(
        lambda: [[0, 0] for _ in witness.vectors]
    )
    for place, row in enumerate(witness.rows):
        for term, weight in _binomial_terms(row, shifts):
            scale = _GRID ** (top - monomials.degree(row) + monomials.degree(term))
            for entry, vector in zip(entries[term], witness.vectors, strict=True):
                re, im = _times(weight, vector[place])
                entry[:] = entry[0] + scale * re, entry[1] + scale * im
    rows = sorted((r for r in entries if any(map(any, entries[r]))), key=monomials.row_order)
    vectors = [
        [(entries[row][i][0], entries[row][i][1]) for row in rows]
        for i in range(len(witness.vectors))
    ]
    return Witness(rows, witness.denominator * _GRID**top, vectors)


def _binomial_terms(
    row: Monomial, shifts: dict[int, tuple[int, int]]
) -> list[tuple[Monomial, tuple[int, int]]]:
    terms = [(monomials.ONE, (1, 0))]
    for mode, k, l in row:
        (x, p), own = shifts[mode], []
        for i, j in np.ndindex(k + 1, l + 1):
            weight = (comb(k, i) * comb(l, j), 0)
            for shift in [(x, -p)] * (k - i) + [(x, p)] * (l - j):
                weight = _times(weight, shift)
            own.append((monomials.from_powers({mode: (i, j)}), weight))
        terms = [(head + tail, _times(a, b)) for head, a in terms for tail, b in own]
    return terms


def _times(a: tuple[int, int], b: tuple[int, int]) -> tuple[int, int]:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]
