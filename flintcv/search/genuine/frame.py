"""A displacement and a squeeze on each mode, which change no cut but scale the program well."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np
from scipy import sparse

from flintcv.hierarchy import one_mode
from flintcv.search.genuine.moments import Moments, basis, inverse_basis
from flintcv.states.sources.space import MomentArray, Positions, Space, space_of

Form = tuple[float, complex, complex]
"""(μ, ν, β) stands for the new operator b = μ a + ν ad + β."""

_BRIGHT = 2.0  # the ratio of ⟨ad a⟩ + 1/2 to its least value, from which a mode is moved


@dataclass(frozen=True, eq=False)
class Frame:
    """Row m of `matrix` expands the monomial m of the new operators in those of the old."""

    space: Space
    matrix: Any

    def moved(self, moments: Moments) -> Moments:
        real = (inverse_basis(self.space) @ self.matrix @ basis(self.space)).real
        errors = sparse.csc_array(real @ moments.errors)
        return replace(moments, centre=real @ moments.centre, errors=errors)

    def coefficients_before(self, coefficients: MomentArray) -> MomentArray:
        return np.asarray(self.matrix.conj().T @ coefficients)

    def matrix_before(self, matrix: MomentArray, swap: Positions) -> MomentArray:
        """The P with tr(P M) = tr(matrix M′), where M′ has the new rows. Both are transposed."""
        rows = self.matrix[np.ix_(swap[: len(matrix)], swap[: len(matrix)])].toarray()
        return np.asarray(rows.T @ matrix @ rows.conj())


def quiet_frame(moments: Moments) -> Frame | None:
    """The frame with the fewest photons, unless the state is near it or moments are unknown."""
    space = moments.structure.space
    forms = {mode: form for mode in range(space.modes) if (form := _form(moments, mode))}
    if not forms or not moments.known.all():
        return None
    maps = (
        one_mode.on_mode(space, j, _expansions(*form, space.degree)) for j, form in forms.items()
    )
    return Frame(space, reduce(matmul, maps))


def _form(moments: Moments, mode: int) -> Form | None:
    """The b with ⟨b⟩ = ⟨b²⟩ = 0, if it has far fewer photons than a."""
    own = moments.table[one_mode.positions(moments.structure.space, mode)]
    mean, square, photons = (complex(own[one_mode.index(*p)]) for p in ((0, 1), (0, 2), (1, 1)))
    square, spread = square - mean * mean, photons.real - abs(mean) ** 2 + 0.5
    if spread <= abs(square):
        return None
    least = max(np.sqrt((spread - abs(square)) * (spread + abs(square))), 0.5)
    if photons.real + 0.5 < _BRIGHT * least:
        return None
    r = np.arctanh(abs(square) / spread) / 2
    mu, nu = np.cosh(r), -np.sinh(r) * square / (abs(square) or 1)
    return mu, nu, -mu * mean - nu * mean.conjugate()


def _expansions(mu: float, nu: complex, beta: complex, degree: int) -> MomentArray:
    """[k, l, p, q] is the coefficient of ad^p a^q in bd^k b^l."""
    size = degree + 1
    found = np.zeros((size,) * 4, dtype=complex)
    found[0, 0, 0, 0] = 1
    for k in range(size):
        if k:
            found[k, 0] = _times(found[k - 1, 0], np.conj(nu), mu, np.conj(beta))
        for l in range(1, size - k):
            found[k, l] = _times(found[k, l - 1], mu, nu, beta)
    annihilators, creators = space_of(1, degree).powers
    return np.asarray(found[creators, annihilators][:, creators, annihilators])


def _times(terms: MomentArray, of_a: complex, of_ad: complex, constant: complex) -> MomentArray:
    """Multiply from the right, with ad^p a^q ad = ad^(p+1) a^q + q ad^p a^(q−1)."""
    product = constant * terms
    product[:, 1:] += of_a * terms[:, :-1]
    product[1:] += of_ad * terms[:-1]
    product[:, :-1] += of_ad * terms[:, 1:] * np.arange(1, len(terms))
    return product
