"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flintcv.progress import Advance

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


@contextmanager
def progress_on_stderr(label: str, total: int | None) -> Iterator[Advance]:
    """Nothing is shown, or even imported, unless the work lasts."""
    due, done = time.monotonic() + _QUIET_SECONDS, 0
    bar: Advance | None = None

    def advance(units: int) -> None:
        nonlocal due, done, bar
        done += units
        if bar:
            bar(units)
        elif time.monotonic() > due and sys.stderr.isatty():
            bar = stack.enter_context(_bar(label, total, done))
        elif time.monotonic() > due:
            print(f"{label}: {done:,}" + (f" of {total:,}" if total else ""), file=sys.stderr)
            due = time.monotonic() + _LOG_SECONDS

    with ExitStack() as stack:
        yield advance


@contextmanager
def _bar(label: str, total: int | None, done: int) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda units: bar.advance(task, units)
