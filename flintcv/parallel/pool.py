"""What every pool promises, and the choice of who does the work."""

import operator
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Protocol, TypeVar

from flintcv.errors import InputError, shown
from flintcv.parallel.blas import single_threaded

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Pool(Protocol):
    """Applies a function to many items. `executor` makes one."""

    @property
    def workers(self) -> int:
        """How many items can be worked on at once. On a cluster this may change."""

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        """Yield function(shared, item) for each item, lazily and in the items' order.

        The function may be a method taken from its class, with the instance as `shared`. The
        arguments and results must pickle. A worker unpickles `shared` once for each map, so it
        may cache on itself, but no result may depend on that cache. An item may run twice if
        its worker dies. An item's error is raised in its turn, after the results before it.
        """


class Serial:
    """The pool that does the work in this process."""

    workers = 1

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        return (function(shared, item) for item in items)


@contextmanager
def executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """A pool of `workers` local processes, or the Dask cluster at `scheduler`, or this process.

    Local workers start when there is work for them, and stop at the end of the `with` block.

    >>> with executor() as pool:
    ...     list(pool.map(pow, 2, range(4)))
    [1, 2, 4, 8]
    """
    if workers is not None and scheduler is not None:
        raise InputError(
            "--workers and --scheduler are both given. Use --workers for processes on this "
            "machine, or --scheduler for a Dask cluster."
        )
    with single_threaded(), ExitStack() as cleanup:
        if scheduler is not None:
            from flintcv.parallel.cluster import ClusterPool
            from flintcv.parallel.scheduler import Scheduler

            yield ClusterPool(Scheduler(scheduler, cleanup))
        elif workers is not None and (count := _checked(workers)) > 1:
            from flintcv.parallel.local import LocalPool

            yield cleanup.enter_context(closing(LocalPool(count)))
        else:
            yield Serial()


def _checked(workers: int) -> int:
    cores = os.cpu_count() or 1
    most = max(16, 4 * cores)  # more is a slip of the finger that would exhaust the memory
    whole = hasattr(workers, "__index__") and not isinstance(workers, bool)
    if not whole or not 1 <= workers <= most:
        raise InputError(
            f"--workers is {shown(workers)}. Give a whole number from 1 to {most}; "
            f"this machine has {cores} cores."
        )
    return operator.index(workers)
