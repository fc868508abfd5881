"""Long work reports its progress here. The library is silent; the command line listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def displayed_by(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Advance]:
    """Yield a function to call with the units just done. Only the outermost work is shown."""
    display = _display.get()
    if display is None:
        yield lambda done: None
        return
    token = _display.set(None)
    try:
        with display(label, total) as advance:
            yield advance
    finally:
        _display.reset(token)
