"""The labels of error bars, and of the Fock basis, which must bear out the order of the entries."""

import itertools
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from flintcv import monomials
from flintcv.errors import InputError, shown
from flintcv.monomials import Monomial
from flintcv.readers.kinds.quadratures import check_labels, listed, sides_of, warn_of_other_ordering
from flintcv.readers.text.tables import Table

_STANDARD_ERROR = re.compile(r"(?i)std[ _.]?err(?:or)?s?|standard[ _]?errors?|sem?")
Axis = tuple[str, str, Sequence[str]]
"""The name of a file, 'row' or 'column', and the labels along that axis."""


class LabelledErrors(list[list[str]]):
    """Error bars on their way to the reader, which checks their labels. No record keeps those."""

    def __init__(self, rows: list[list[str]], table: Table, text: bytes) -> None:
        super().__init__(rows)
        self.table, self.text = table, text


def check_quadratures(matrix: object, options: Mapping[str, Any]) -> None:
    """The labels of a covariance and of its errors must agree with --ordering and each other."""
    for name, what, labels in labelled_axes(matrix, {}):
        check_labels(labels, options["ordering"], name, what)
    for name, what, labels in labelled_axes(None, options):
        check_labels(labels, options["ordering"], name, what, of_errors=True)
    require_one_order(labelled_axes(matrix, options))
    if errors := _errors(options):
        warn_of_other_ordering(errors.text, options["ordering"], errors.table.name)


def check_moments(moments: Sequence[Monomial], options: Mapping[str, Any]) -> None:
    """Errors that name their moments must name those of the data, or their conjugates, in turn."""
    for name, what, labels in labelled_axes(None, options):
        if len(labels) != len(moments) or not any(map(moment_named, labels)):
            continue
        for k, (label, moment) in enumerate(zip(labels, moments, strict=True), 1):
            if moment_named(label) not in (moment, monomials.adjoint(moment)):
                raise InputError(
                    f"{name}: {what} label {k} is {shown(label)}, but moment {k} of the data is"
                    f" {shown(monomials.name(moment))}. List the errors in the data's order, or"
                    " put them in a column of the data."
                )


def require_bounds(table: Table) -> None:
    """Standard errors that are taken for hard bounds would be several times too narrow."""
    for title in table.column_labels:
        if table.shape[1] == 1 and _STANDARD_ERROR.fullmatch(title):
            raise InputError(
                f"{table.name}: the column is called {shown(title)}, but --error takes hard bounds."
                " Use --stderr, or correct the title."
            )


def moment_named(label: str) -> Monomial | None:
    try:
        return monomials.parse(label[:2000].strip("<>⟨⟩ "))
    except InputError:
        return None


def _errors(options: Mapping[str, Any]) -> LabelledErrors | None:
    errors = options.get("error", options.get("stderr"))
    return errors if isinstance(errors, LabelledErrors) else None


def labelled_axes(matrix: object, options: Mapping[str, Any]) -> list[Axis]:
    """Each full set of labels, with the name of its file and of its axis."""
    errors = _errors(options)
    return [
        (table.name, what, labels)
        for table in (matrix, errors.table if errors else None)
        if isinstance(table, Table)
        for what, labels, size in (
            ("column", table.column_labels, table.shape[1]),
            ("row", table.row_labels, table.shape[0]),
        )
        if len(labels) == size
    ]


def require_one_order(axes: list[Axis]) -> None:
    for (source, axis, first), (name, what, second) in itertools.combinations(axes, 2):
        one, other = _keys(first), _keys(second)
        shared = set(one) & set(other)
        if len(set(one)) < len(one) or len(set(other)) < len(other):  # units, say
            continue
        if [key for key in one if key in shared] != [key for key in other if key in shared]:
            raise InputError(
                f"{name}: the {what} labels {listed(second)} are in another order than the {axis}"
                f" labels {listed(first)} of {source}. Put the entries of both in one order."
            )


def _keys(labels: Sequence[str]) -> Sequence[Hashable]:
    return sides_of(labels) or [re.sub(r"[\s_,;|<>⟨⟩()]", "", label) for label in labels]
