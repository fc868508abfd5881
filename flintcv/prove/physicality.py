"""Whether any quantum state fits a table of moments or a density matrix within its errors."""

from fractions import Fraction

import numpy as np

from flintcv import monomials
from flintcv.arithmetic.decimals import round_up
from flintcv.arithmetic.fixed import Integers
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.indices import row_count
from flintcv.prove.moment_premises import stated_bounds
from flintcv.prove.uncertainty import Physicality
from flintcv.prove.witnesses import is_unphysical
from flintcv.readers.data import DensityData
from flintcv.search.minors import Matrix, Rows
from flintcv.search.operators import known_row_sets, witnesses
from flintcv.search.worst_case import Family, find_positive_point, find_witness
from flintcv.states.state import State

_MAX_ROWS = 520
_FLOAT_NOISE = 1e-13
_MAX_PROJECTIONS = 1_000


def table_physicality(state: State, modes: list[int], degree: int) -> tuple[Physicality, str]:
    """Test the untransposed moment matrix. Only "unphysical" is proved; it comes with its rows."""
    orders = range(1, max(degree // 2, 1) + 1)
    order = max((d for d in orders if row_count(len(modes), d) <= _MAX_ROWS), default=0)
    if not order:
        return "unknown", ""
    matrices = MomentMatrices(state, modes, order)
    matrix = matrices.floats(())
    if all(_has_positive_point(matrices, matrix, rows) for rows in known_row_sets(matrix)):
        return "physical", ""
    for lowest in range(1, order + 1):
        for witness in witnesses(MomentMatrices(state, modes, lowest), ()):
            with state.at() as source:
                if is_unphysical(witness, lambda m: stated_bounds(source, m)):
                    names = [monomials.name(row) for row in witness.rows]
                    return "unphysical", ", ".join(names[:6]) + ", …" * (len(names) > 6)
    return "unknown", ""


def _has_positive_point(matrices: MomentMatrices, matrix: Matrix, rows: Rows) -> bool:
    centre = matrix[np.ix_(rows, rows)]
    if find_witness(Family(centre)) is None:
        return True
    errors = matrices.exchanged_errors((), rows, matrices.radii)
    return errors is not None and find_positive_point(Family(centre, errors)) is not None


def density_physicality(data: DensityData) -> tuple[Physicality, str]:
    """Only "unphysical" is proved; it comes with the lowest eigenvalue."""
    if data.re.ndim == 1:
        return "physical", ""
    re, im, radius = (
        (part / data.denominator).astype(float) for part in (data.re, data.im, data.radius)
    )
    values, vectors = np.linalg.eigh(re + 1j * im)
    low = vectors[:, values < 0]
    repair = (low * -values[values < 0]) @ low.conj().T
    if (np.maximum(abs(repair.real), abs(repair.imag)) <= radius + _FLOAT_NOISE).all():
        return "physical", ""
    for chosen in (low[:, :1], low * np.sqrt(values[values < 0] / values[0])):
        if _is_negative(data, chosen[:, :64]):
            return "unphysical", round_up(Fraction(float(values[0])), 3)
    found = values[0] >= -radius.diagonal().min() or _has_positive_matrix(re + 1j * im, radius)
    return ("physical" if found else "unknown"), ""


def _has_positive_matrix(centre: Matrix, radius: Matrix) -> bool:
    """Project in turn on the positive matrices and on a slightly smaller box."""
    point = centre
    for _ in range(min(_MAX_PROJECTIONS, 10**9 // len(centre) ** 3)):
        values, vectors = np.linalg.eigh(point)
        off = (vectors * np.maximum(values, 0)) @ vectors.conj().T - centre
        if (np.maximum(abs(off.real), abs(off.imag)) <= radius + _FLOAT_NOISE).all():
            return True
        re, im = (part.clip(-0.95 * radius, 0.95 * radius) for part in (off.real, off.imag))
        point = centre + re + 1j * im
    return False


def _is_negative(data: DensityData, vectors: np.ndarray) -> bool:
    """Whether Σ v†ρv < 0 throughout the error bars, in integers."""
    x, y = (np.rint(part * 2**24).astype(np.int64) for part in (vectors.real, vectors.imag))
    gram_re: Integers = (x @ x.T + y @ y.T).astype(object)
    gram_im: Integers = (y @ x.T - x @ y.T).astype(object)
    worst = gram_re * data.re + gram_im * data.im + (abs(gram_re) + abs(gram_im)) * data.radius
    return bool(worst.sum() < 0)
