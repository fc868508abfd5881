"""Covariance matrices."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from flintcv.errors import InputError, warn
from flintcv.limits import MAX_DENSE_MODES
from flintcv.readers.bounds.boxes import Box, hermitian, widened_for
from flintcv.readers.bounds.entries import box_of
from flintcv.readers.data import CovarianceData, Origin
from flintcv.readers.files.choosing import Found
from flintcv.readers.files.lists import as_table
from flintcv.readers.files.objects import Matrix
from flintcv.readers.kinds.label_order import axes_of, order_of, rows_like_columns, with_errors_like
from flintcv.readers.kinds.quadratures import check_quadratures, interleaved
from flintcv.readers.options import for_kind, for_modes
from flintcv.readers.text.labels import sides_of
from flintcv.readers.text.tables import Table, completed, rectangular, size_of, without_counters


def read_covariance(found: Found, origin: Origin, name: str) -> CovarianceData:
    """A real symmetric matrix with its bounds, sorted into the order x1, p1, x2, p2, …."""
    matrix: Matrix = found.content
    if len(found.chosen) > 1:
        matrix = replace(as_table(matrix, name), column_labels=found.chosen)
    options = dict(origin.options)
    axes, places = None, None
    if isinstance(matrix, Table):
        matrix = without_counters(matrix)
        if "ordering" not in options:
            if sides_of(matrix.column_labels) or sides_of(matrix.row_labels):
                _modes(matrix.shape, name)  # a stray row is the fault, and not the missing option
            axes = axes_of(matrix)
    if axes:
        options["ordering"], places = order_of(axes[1], rows_alike=axes[0] == axes[1])
    options = for_kind(options, "covariance", name)
    if isinstance(matrix, Table):
        matrix = rectangular(completed(matrix))
    modes = _modes(matrix.shape, name)
    if axes and isinstance(matrix, Table):
        options = with_errors_like(options, *axes)
        matrix, bounds = rows_like_columns(matrix, options, *axes)
    else:
        check_quadratures(matrix, options)
        bounds = options
    options = for_modes(options, modes, name)
    box = hermitian(_mirrored(_real(box_of(matrix, bounds, name), name), name), name)
    order = np.ix_(*[places or interleaved(options["ordering"], modes)] * 2)
    origin = replace(origin, options=options, error_source=box.source)
    vacuum = Fraction(options["vacuum"])
    return CovarianceData(origin, box.re[order], box.radius[order], box.denominator, vacuum)


def _modes(shape: tuple[int, ...], name: str) -> int:
    size = size_of(shape)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"{name}: the numbers form a {size} array, but a covariance is square. Look for a"
            " missing or extra row or column. If each row is a shot, give --kind samples."
        )
    if shape[0] % 2:
        raise InputError(
            f"{name}: the matrix is {size}, an odd size, but each mode has an x and a p."
            " Look for a missing row and column, or for labels that are numbers."
        )
    if shape[0] > 2 * MAX_DENSE_MODES:
        raise InputError(
            f"{name}: {shape[0] // 2} modes are above the limit of {MAX_DENSE_MODES}. Keep fewer."
        )
    return shape[0] // 2


def _real(box: Box, name: str) -> Box:
    """Drop imaginary parts that lie within their bounds, or are only a solver's noise."""
    for i, j in np.argwhere(abs(box.im) > box.radius)[:1]:
        if not (wider := widened_for(box, Fraction(abs(box.im).max(), box.denominator))):
            raise InputError(
                f"{name}: the entry in row {i + 1}, column {j + 1} is {box.entry(i, j)}, but a"
                " covariance of x and p is real. For a density matrix, give --dims."
            )
        box = wider
    return replace(box, im=np.zeros(box.im.shape, object))


def _mirrored(box: Box, name: str) -> Box:
    """Zeros all over one triangle stand for blanks. A lone entry against them is a slip."""
    upper = np.triu(np.ones(box.re.shape, bool), 1)
    for side, empty in (("upper", upper), ("lower", upper.T)):
        if box.re[empty].any() or (abs(box.re.T) > box.radius + box.radius.T)[empty].sum() < 2:
            continue
        warn(
            f"{name}: the {side} triangle is all zeros and the other is not, so it is taken to be"
            " the other's mirror image. Fill in both to be sure."
        )
        radius = np.where(empty, np.maximum(box.radius, box.radius.T), box.radius)
        return replace(box, re=np.where(empty, box.re.T, box.re), radius=radius)
    return box
