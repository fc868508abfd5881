"""JSON files, with every number kept as it was typed."""

import json
from typing import Any

from flintcv import monomials
from flintcv.errors import InputError, shown
from flintcv.readers.choosing import choose, require_no_variable
from flintcv.readers.splitting import MAX_ENTRIES, too_many


def read_json(text: str, variable: str | None, name: str) -> list[Any] | dict[str, Any]:
    """Nested lists, a list of records, or a mapping from monomials."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{name}: the key {shown(key)} occurs twice. Keep one.")
            found[key] = value
        return found

    if text.count(",") > MAX_ENTRIES or text.count("[") > MAX_ENTRIES:
        raise too_many(name)
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}: line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})."
            " Correct it."
        ) from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply. Give a list of rows.") from None
    document = _joined(document, name)
    if _is_table(document):
        require_no_variable(variable, name)
        return document  # type: ignore[no-any-return]
    tables = _tables(document, "", 3)
    if variable is None:  # labels and the like do not compete with a matrix
        tables = {key: table for key, table in tables.items() if not _is_words(table)}
    return tables[choose(list(tables), variable, name, "key")]  # type: ignore[no-any-return]


def _joined(document: Any, name: str) -> Any:
    """JSON has no complex numbers, so a matrix comes as {"re": …, "im": …}."""

    def join(re: Any, im: Any, depth: int) -> Any:
        if isinstance(re, str) and isinstance(im, str):
            return f"{re}{'' if im.startswith('-') else '+'}{im}j"
        if depth and isinstance(re, list) and isinstance(im, list) and len(re) == len(im):
            return [join(*pair, depth - 1) for pair in zip(re, im, strict=True)]
        raise InputError(f"{name}: the real and imaginary parts do not match. Give both in full.")

    for re, im in (("re", "im"), ("real", "imag")):
        if isinstance(document, dict) and re in document and im in document:
            rest = {key: value for key, value in document.items() if key not in (re, im, "dims")}
            return {**rest, f"{re}+{im}": join(document[re], document[im], 2)}
    return document


def _tables(node: object, prefix: str, depth: int) -> dict[str, Any]:
    found = {}
    if isinstance(node, dict) and depth:
        for key, value in node.items():
            if _is_table(value):
                found[prefix + key] = value
            else:
                found.update(_tables(value, f"{prefix}{key}.", depth - 1))
    return found


def _is_table(node: object) -> bool:
    return isinstance(node, list) or (isinstance(node, dict) and any(map(_is_monomial, node)))


def _is_words(node: object) -> bool:
    return isinstance(node, list) and all(isinstance(x, str) and x[:1].isalpha() for x in node)


def _is_monomial(key: str) -> bool:
    try:
        return bool(monomials.parse(key))
    except InputError:
        return False
