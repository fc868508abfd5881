"""The executor interface, and the choice of who does the work."""

import operator
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Protocol, TypeVar

from flintcv.errors import InputError, shown
from flintcv.parallel.blas import single_threaded

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many items can be worked on at once. On a cluster this may change."""

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        """Yield function(shared, item) for each item, lazily and in the items' order.

        `function` is defined at module level, and all else pickles. A worker unpickles `shared`
        once for each map, so it may cache on itself, but no result may depend on that cache.
        An item may run twice if its worker dies. An item's error is raised in its turn.
        """


class Serial:
    workers = 1

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        return (function(shared, item) for item in items)


@contextmanager
def executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """A pool of `workers` local processes, or the Dask cluster at `scheduler`, or this process.

    >>> with executor() as pool:
    ...     list(pool.map(pow, 2, range(4)))
    [1, 2, 4, 8]
    """
    with single_threaded(), _pool(workers, scheduler) as pool:
        yield pool


def max_workers() -> int:
    """More than this is a slip of the finger that would exhaust the memory."""
    return max(16, 4 * (os.cpu_count() or 1))


def _pool(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    if workers is not None and scheduler is not None:
        raise InputError(
            "--workers and --scheduler are both given. Use --workers for processes on this "
            "machine, or --scheduler for a Dask cluster."
        )
    if scheduler is not None:
        from flintcv.parallel.cluster import cluster_pool

        return cluster_pool(scheduler)
    count = 1 if workers is None else _checked(workers)
    if count == 1:
        return nullcontext(Serial())
    from flintcv.parallel.local import local_pool

    return local_pool(count)


def _checked(workers: int) -> int:
    whole = hasattr(workers, "__index__") and not isinstance(workers, bool)
    if not whole or not 1 <= workers <= max_workers():
        raise InputError(
            f"--workers is {shown(workers)}. Give a whole number from 1 to {max_workers()}; "
            f"this machine has {os.cpu_count() or 1} cores."
        )
    return operator.index(workers)
