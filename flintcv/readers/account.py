"""What a reader chose or noticed on its way through a file, kept for the certificate.

A certificate of format version 1 must find its data read by the rules of that version. So a rule
that came later asks `newer_rule` first, and a certificate that needed one has version 2.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from flintcv.errors import InputError
from flintcv.limits import NEWEST_VERSION
from flintcv.readers.data import Doubt, Origin


@dataclass
class Account:
    """What is noted while one source is read. All but the first field go into its `Origin`."""

    allowed_version: int = NEWEST_VERSION
    version: int = 1
    found: dict[str, Any] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    last_shell: tuple[int, ...] = ()

    def added_to(self, origin: Origin) -> Origin:
        return replace(
            origin,
            version=max(origin.version, self.version),
            found={**origin.found, **self.found},
            doubts=(*origin.doubts, *self.doubts),
            notes=(*origin.notes, *self.notes),
            last_shell=self.last_shell,
        )


_current: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def keeping_account(allowed_version: int = NEWEST_VERSION) -> Iterator[Account]:
    """Collect what is noted inside the block, which reads one set of data."""
    token = _current.set(Account(allowed_version))
    try:
        yield account()
    finally:
        _current.reset(token)


def account() -> Account:
    """The account of the data being read. Outside `keeping_account`, one that is thrown away."""
    return _current.get() or Account()


def newer_rule() -> bool:
    """Whether a rule that version 1 lacks may be used. Ask only where it changes the outcome."""
    current = account()
    current.version = current.allowed_version
    return current.allowed_version > 1


def require_newer(what: str) -> None:
    """Refuse something that version 1 cannot read at all, while its rules are in force."""
    if not newer_rule():
        raise InputError(f"{what} need a certificate of format version 2.")
