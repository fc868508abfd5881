"""Superpositions of coherent states and of Fock states."""

from collections.abc import Mapping, Sequence
from math import perm

import numpy as np
from flint import fmpq

from flintcv.arithmetic.balls import midpoint
from flintcv.arithmetic.exact import UNIT, ZERO, Exact, I, Scalar
from flintcv.arithmetic.functions import abs_squared, exp, imag, power, total
from flintcv.monomials import Monomial
from flintcv.states.sources.source import Source, positive_norm
from flintcv.states.sources.space import MomentArray, Space

_ZERO_NORM = "the terms cancel, so the state has zero norm. Change their amplitudes."
_MAX_FLOAT_WEIGHT = 1e3  # above this the terms nearly cancel, and floats would lose the moments


class Coherent(Source):
    """Σ c_t |α_t⟩, normalised."""

    def __init__(self, amplitudes: Sequence[Scalar], alphas: Sequence[Sequence[Scalar]]) -> None:
        self.modes, self._alphas = len(alphas[0]), alphas
        terms = list(zip(amplitudes, alphas, strict=True))
        weights = [
            [b.conjugate() * c * (UNIT if bra is ket else _overlap(bra, ket)) for c, ket in terms]
            for b, bra in terms
        ]
        inverse = positive_norm(total(w for row in weights for w in row), _ZERO_NORM)
        self._weights = [[weight * inverse for weight in row] for row in weights]

    def _moment(self, monomial: Monomial) -> Scalar:
        bras, kets = [UNIT] * len(self._alphas), [UNIT] * len(self._alphas)
        for t, alpha in enumerate(self._alphas):
            for mode, k, l in monomial:
                bras[t] = bras[t] * power(alpha[mode - 1].conjugate(), k)
                kets[t] = kets[t] * power(alpha[mode - 1], l)
        return total(
            bra * total(weight * ket for weight, ket in zip(row, kets, strict=True))
            for bra, row in zip(bras, self._weights, strict=True)
        )

    def table(self, space: Space, modes: Sequence[int]) -> MomentArray:
        weights = np.array([[midpoint(weight) for weight in row] for row in self._weights])
        if not abs(weights).sum() < _MAX_FLOAT_WEIGHT:
            return super().table(space, modes)
        alphas = np.array([[midpoint(alpha[mode - 1]) for mode in modes] for alpha in self._alphas])
        powers = alphas[:, :, None] ** np.arange(space.degree + 1)
        table = np.empty(space.size(), dtype=complex)
        for start in range(0, len(table), 8192):
            chunk = space.powers[:, start : start + 8192]
            bras, kets = np.ones((2, len(alphas), chunk.shape[1]), dtype=complex)
            for j in range(len(modes)):
                kets *= powers[:, j, chunk[2 * j]]
                bras *= powers[:, j, chunk[2 * j + 1]].conj()
            table[start : start + 8192] = (bras * (weights @ kets)).sum(axis=0)
        return table


class Fock(Source):
    """Σ c_n |n⟩, normalised."""

    def __init__(self, amplitudes: Mapping[tuple[int, ...], Scalar]) -> None:
        self.modes, self._amplitudes = len(next(iter(amplitudes))), amplitudes
        self._inverse = positive_norm(total(map(abs_squared, amplitudes.values())), _ZERO_NORM)

    def _moment(self, monomial: Monomial) -> Scalar:
        value = ZERO
        for ket, amplitude in self._amplitudes.items():
            if any(ket[mode - 1] < l for mode, _, l in monomial):
                continue
            bra, square = list(ket), 1
            for mode, k, l in monomial:
                square *= ladder_square(ket[mode - 1], k, l)
                bra[mode - 1] += k - l
            if (partner := self._amplitudes.get(tuple(bra))) is not None:
                value = value + Exact.root_of(fmpq(square)) * partner.conjugate() * amplitude
        return value * self._inverse


def ladder_square(n: int, k: int, l: int) -> int:
    """The square of ⟨n − l + k| ad^k a^l |n⟩, with no cutoff."""
    return perm(n, l) * perm(n - l + k, k) if n >= l else 0


def _overlap(bra: Sequence[Scalar], ket: Sequence[Scalar]) -> Scalar:
    """⟨β|α⟩ = exp(i Im(conj(β)·α) − |β − α|² / 2)."""
    pairs = list(zip(bra, ket, strict=True))
    distance = total(abs_squared(b - a) for b, a in pairs)
    return exp(I * total(imag(b.conjugate() * a) for b, a in pairs) - distance / 2)
