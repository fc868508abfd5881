"""Telling a state file from a data file."""

import re
from pathlib import Path

from flintcv.files import PathLike

_HEAD_BYTES = 65_536
_STATE_TABLE = re.compile(rb"^[ \t]*\[[ \t]*state[ \t]*\]", re.MULTILINE)


def is_state_file(path: PathLike) -> bool:
    """By its name, or, as editors like to add .txt, by a line [state] in any usual encoding."""
    file = Path(path)
    if file.suffix.lower() == ".toml":
        return True
    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return False
    return bool(_STATE_TABLE.search(head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))
