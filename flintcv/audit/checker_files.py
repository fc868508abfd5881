"""Which of the checker's files a certificate relies on, worked out from their imports."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from flintcv import check
from flintcv.premises.reading import PREMISES

_FOLDER = Path(check.__file__).parent
_ONLY_FOR = {"inequality.py": ("rule", "variances"), "scatter.py": ("premise", "scatter")}
"""Files that others import, but call only for one premise: their sort, and that premise."""
_FILES = {path.relative_to(_FOLDER).as_posix() for path in _FOLDER.rglob("*.py")} - {"__init__.py"}
_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def checker_files(document: Mapping[str, Any], with_model: bool) -> list[str]:
    """All that document.py and the model's evaluation import, less unused rules and premises.

    A rule's file is one from which `check_NAME` is imported, and a premise's file has its name. If
    the certificate does not use it, such a file counts only where another of its sort builds on it,
    as merge.py does on witness.py. Any other file counts, so a new one is never left out.
    """
    rules = set(_rules(document["steps"])) | ({"range"} & document["claim"].keys())
    files = ["document.py", *["model/compare.py"] * with_model]
    sorts = dict[str, str]()
    for file in files:
        for target, names in _imports(file):
            stem = target.removesuffix(".py")
            if target in _ONLY_FOR:
                sorts[target], premise = _ONLY_FOR[target]
                if not (is_used := premise in document["premises"]):
                    continue
            elif stem in PREMISES:
                sorts[target], is_used = "premise", stem in document["premises"]
            elif own := {f"check_{stem}", f"check_{stem.removesuffix('s')}"} & names:
                sorts[target], is_used = "rule", own.pop().removeprefix("check_") in rules
            else:
                is_used = True
            if target not in files and (is_used or sorts[target] == sorts.get(file)):
                files.append(target)
    return sorted(files, key=lambda file: ("/" in file, file))


def _rules(steps: list[Any]) -> Iterator[str]:
    for step in steps:
        yield step["rule"]
        yield from _rules(step.get("steps", []))


@cache
def _imports(file: str) -> list[tuple[str, set[str]]]:
    """Each file of the checker that this one imports from, with the names."""
    found = []
    for dots, module, listed in _IMPORT.findall((_FOLDER / file).read_text(encoding="utf-8")):
        place = "/".join(filter(None, [*file.split("/")[: -len(dots)], *module.split(".")]))
        names = re.findall(r"\w+", listed)
        inside = [f"{place}/{name}.py".lstrip("/") for name in (*names, "__init__")]
        found += [(own, set(names)) for own in (f"{place}.py", *inside) if own in _FILES]
    return found
