"""A file or an array that an option names: an imaginary part, replicas, a reference or a setting.

A certificate records such a source by its name, its SHA-256 and its variable. From there it is only
looked for among the sources that `verify` is given, and never opened by its name.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flintcv.errors import InputError, shown
from flintcv.readers.data import ARRAY, source_name
from flintcv.readers.files.formats import file_and_variable
from flintcv.readers.files.objects import digest_of, from_python
from flintcv.readers.text.decoding import file_digest

SourceRecord = dict[str, str]
Beside = Sequence[Any] | None
"""The only other sources that may be read, or None if an option may name any file."""


def source_digest(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return file_digest(source, os.fspath(source))
    return digest_of(from_python(source.full() if hasattr(source, "full") else source, ARRAY))


def source_record(source: Any, variable: str | None) -> SourceRecord:
    record = {"name": source_name(source), "sha256": source_digest(source)}
    return record | ({"variable": variable} if variable else {})


def named_source(given: Any) -> tuple[Any, SourceRecord]:
    """The source, and its record. It is an array, a path, 'FILE:NAME', or a table with `file`."""
    variable = None
    if isinstance(given, Mapping):
        given, variable = given["file"], given.get("variable")
    if isinstance(given, str | os.PathLike) and variable is None:
        given, variable = file_and_variable(os.fspath(given))
    return given, source_record(given, variable)


def finder(offered: Beside, name: str) -> Callable[[Any, str], tuple[Any, SourceRecord]]:
    """A function like `named_source` that takes a record too, and what to call its source."""
    by_digest: dict[str, Any] = {}

    def found(given: Any, role: str) -> tuple[Any, SourceRecord]:
        if not (isinstance(given, Mapping) and "sha256" in given):
            return named_source(given)
        if not by_digest:
            by_digest.update((source_digest(source), source) for source in offered or ())
        if given["sha256"] not in by_digest:
            raise InputError(
                f"{name}: {role}, {shown(given['name'])}, is not among the data given: no file has"
                " its SHA-256. Give the state file with --data, or each file with a --data."
            )
        record = {key: given[key] for key in ("name", "sha256", "variable") if key in given}
        return by_digest[given["sha256"]], record

    return found


def title_of(record: Mapping[str, Any]) -> str:
    """What messages call the source."""
    return str(record["name"]) + (f":{record['variable']}" if "variable" in record else "")
