"""A minor as a polynomial in the state's normally ordered moments, with integer coefficients.

Each moment is a variable of a FLINT polynomial, and the determinant is expanded without division.
"""

from collections.abc import Container, Sequence
from math import prod
from typing import Any

from flint import fmpz_mpoly_ctx

from flintcv import monomials
from flintcv.errors import InputError
from flintcv.monomials import ONE, Monomial

MAX_SYMBOLIC_ROWS = 8
MAX_PRODUCTS = 100_000  # in the expanded determinant, before like terms are collected
MAX_MATRIX_TERMS = 500  # each may be a variable, and FLINT keeps every exponent of every term

Entry = list[tuple[int, Monomial]]

Term = tuple[int, tuple[Monomial, ...]]
"""A coefficient, and the moments that it multiplies: in row order, and repeated for powers."""


def symbolic_matrix(rows: Sequence[Monomial], transpose: Container[int]) -> list[list[Entry]]:
    """The matrix of a minor. One that is too large to expand is refused before any work."""
    _check_size(rows)
    return [[monomials.entry(row, column, transpose) for column in rows] for row in rows]


def expand(matrix: Sequence[Sequence[Entry]]) -> list[Term]:
    """The determinant's terms, fewest moments first. A moment and its conjugate are two symbols."""
    named = {moment for row in matrix for entry in row for _, moment in entry} - {ONE}
    moments = sorted(named, key=monomials.row_order)
    ring = fmpz_mpoly_ctx.get(("m", len(moments)), "lex")
    symbols = {ONE: ring.constant(1), **dict(zip(moments, ring.gens(), strict=True))}
    polynomial = _determinant(
        [[sum(w * symbols[moment] for w, moment in entry) for entry in row] for row in matrix]
    )
    # Python reads the printed form much faster than one exponent for each variable of each term.
    terms = [_read(term) for term in str(polynomial).replace(" - ", " + -").split(" + ")]
    terms.sort(key=lambda term: (len(term[1]), term[1]))
    return [(c, tuple(moments[place] for place in places)) for c, places in terms if c]


def _read(term: str) -> tuple[int, list[int]]:
    """'-3*m0*m4^2' is (-3, [0, 4, 4])."""
    coefficient, places = -1 if term.startswith("-") else 1, []
    for factor in term.lstrip("-").split("*"):
        if factor.startswith("m"):
            place, _, power = factor[1:].partition("^")
            places += [int(place)] * int(power or 1)
        else:
            coefficient *= int(factor)
    return coefficient, places


def _determinant(matrix: Sequence[Sequence[Any]], swap: int = -1) -> Any:
    """Laplace's expansion, with each set of columns done once. With swap = 1, the permanent."""
    minors: dict[int, Any] = {0: 1}  # of the rows so far, by the bit mask of their columns
    for row in matrix:
        larger: dict[int, Any] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if not used >> column & 1:
                    sign = swap ** (used >> column).bit_count()
                    mask = used | 1 << column
                    larger[mask] = larger.get(mask, 0) + sign * entry * minor
        minors = larger
    return minors.popitem()[1]


def _check_size(rows: Sequence[Monomial]) -> None:
    """Refuse too large a minor. The permanent of its entries' lengths counts its products."""
    remedy = "`flintcv minor` evaluates larger minors for a given state."
    if len(rows) > MAX_SYMBOLIC_ROWS:
        raise InputError(
            f"--rows: the polynomial of {len(rows)} rows is too long to write out. "
            f"Give at most {MAX_SYMBOLIC_ROWS} rows; {remedy}"
        )
    lengths = [[_entry_length(row, column) for column in rows] for row in rows]
    for size, limit, what in (
        (sum(map(sum, lengths)), MAX_MATRIX_TERMS, "terms in its matrix"),
        (_determinant(lengths, swap=1), MAX_PRODUCTS, "products in its determinant"),
    ):
        if size > limit:
            raise InputError(
                f"--rows: this minor has {size:,} {what}, and the limit is {limit:,}. "
                f"Give fewer rows, or rows with fewer creation operators; {remedy}"
            )


def _entry_length(row: Monomial, column: Monomial) -> int:
    """Reordering a^k ad^p gives min(k, p) + 1 terms in each mode, transposed or not."""
    created = {mode: p for mode, p, _ in column}
    return prod(min(k, created.get(mode, 0)) + 1 for mode, k, _ in row)
