"""Between the numbers of rows and their monomials."""

from flintcv import monomials
from flintcv.errors import InputError, shown
from flintcv.indices import MAX_POSITION, row_count, row_number
from flintcv.limits import MAX_MODES
from flintcv.selections import parse_row


def row_of(monomial: str, modes: int) -> int:
    """The number of the monomial's row in the matrix of moments.

    It is the `rank` of the powers of a1, ad1, a2, ad2 and so on.

    Args:
        monomial: Like "ad1^2 a2", where ad1 is the creation operator of mode 1.
        modes: The number of modes, on which the numbering depends.

    Returns:
        The row, counted from 1.

    Raises:
        InputError: If the text is no monomial on these modes, or its row is beyond 10¹⁰⁰.

    Example:
        >>> import flintcv
        >>> flintcv.row_of("a1 a2", modes=4)
        13
    """
    row = parse_row(monomial, _checked(modes))
    degree = monomials.degree(row)
    if min(degree, 2 * modes) > 400 or row_count(modes, max(degree - 1, 0)) > MAX_POSITION:
        raise InputError(f"the row of {shown(monomial)} is beyond 10^100. Choose a lower one.")
    return row_number(row, modes)


def monomial_of(row: int, modes: int) -> str:
    """The monomial of a row in the matrix of moments: the inverse of `row_of`.

    Args:
        row: The row, counted from 1, up to 10¹⁰⁰.
        modes: The number of modes, on which the numbering depends.

    Returns:
        The monomial in normal order, like "ad1^2 a2".

    Raises:
        InputError: If an argument is out of range.

    Example:
        >>> import flintcv
        >>> flintcv.monomial_of(35, modes=4)
        'a3 a4'
    """
    return monomials.name(parse_row(row, _checked(modes)))


def _checked(modes: int) -> int:
    if not 1 <= modes <= MAX_MODES:
        raise InputError(f"--modes is {shown(modes)}. Use 1 to {MAX_MODES}.")
    return modes
