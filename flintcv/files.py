"""Writing files so that a failure or an interrupt never leaves half of one."""

import os
from collections.abc import Iterable
from pathlib import Path

from flintcv.errors import InputError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike, inputs: Iterable[object] = ()) -> None:
    """Refuse a bad output path before the work starts, so that no result or input is lost."""
    target = Path(path)
    if any(_is_same(target, given) for given in inputs if isinstance(given, str | os.PathLike)):
        raise InputError(f"{path}: writing this would destroy the input. Choose another name.")
    try:
        if target.is_dir():
            raise InputError(f"{target}: this is a folder. Give the name of a file to write.")
        if not target.parent.is_dir():
            raise InputError(f"{target}: there is no folder {target.parent}. Create it first.")
    except OSError as error:
        raise InputError(f"{target}: {error.strerror}. Choose another name.") from None
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{target}: writing is not permitted here. Choose another place.")


def write_atomically(path: PathLike, content: bytes | str | Iterable[str]) -> None:
    """Afterwards the file holds all of the content, which may come in parts, or what it held."""
    require_writable(path)
    parts = [content] if isinstance(content, bytes | str) else content
    data = (part.encode("utf-8") if isinstance(part, str) else part for part in parts)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(b"".join(data))
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror}). Try another place."
        ) from None


def _replace(target: Path, data: Iterable[bytes]) -> None:
    """Write a draft in the same folder, and rename it once it is on the disk."""
    draft = target.with_name(f".flintcv-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.writelines(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_same(first: Path, second: PathLike) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return False
