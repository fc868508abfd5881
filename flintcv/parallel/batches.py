"""Send items to the workers in batches, and put the results back in order.

The maps of loky and Dask draw all items at once, and cut them into batches of a fixed size. Our
items may be endless, and take anything from microseconds to hours, so we time them as they return.
"""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import Any

import cloudpickle  # unlike pickle, it carries what a notebook or a script has defined

from flintcv.errors import InputError, warn
from flintcv.parallel.worker import Job, Outcome

BATCH_SECONDS = 0.1  # long beside a message's round trip, short beside a user's patience
MAX_BATCH = 1_000
BATCHES_AHEAD = 64  # per worker: how far the others may run ahead of one slow item
POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not interrupt a wait

Batch = Future[list[Outcome]]
Submit = Callable[[list[bytes]], Batch]


class BatchPool(ABC):
    """A `Pool` of other processes. A subclass says how many there are, and how to reach them."""

    @property
    @abstractmethod
    def workers(self) -> int: ...

    @abstractmethod
    def share(self, job: Job) -> AbstractContextManager[Submit]:
        """Offer a job to the workers, and give the function that starts a batch of its items."""

    def outcomes(self, batch: Batch) -> list[Outcome]:
        """The result of a finished batch, or an InputError that says why it has none."""
        return batch.result()

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, items: Iterable[Any]
    ) -> Iterator[Any]:
        """As `Pool.map`. Each of the workers' warnings is given here, once."""
        fresh = enumerate(map(cloudpickle.dumps, items))
        if (first := next(fresh, None)) is None:
            return
        warned = set()
        with self.share(Job(cloudpickle.dumps((function, shared)))) as submit:
            for outcome in self._in_order(submit, chain([first], fresh)):
                for message in outcome.warnings:
                    if message not in warned:
                        warned.add(message)
                        warn(message)
                if outcome.error is not None:
                    raise outcome.error
                yield pickle.loads(outcome.value)

    def _in_order(self, submit: Submit, fresh: Iterator[tuple[int, bytes]]) -> Iterator[Outcome]:
        """Each numbered item is drawn from `fresh`, and is then waiting, running and done."""
        waiting: list[tuple[int, bytes]] = []
        running: dict[Batch, list[tuple[int, bytes]]] = {}
        done: dict[int, Outcome] = {}
        size, delivered = 1, 0
        try:
            while True:
                # Two batches for each worker, so that none idles while a result travels.
                workers = self.workers
                while len(running) < 2 * workers:
                    if not waiting and len(done) < BATCHES_AHEAD * workers * size:
                        waiting = list(islice(fresh, size))
                    if not waiting:
                        break
                    sent, waiting = waiting[:size], waiting[size:]
                    running[submit([item for _, item in sent])] = sent
                if not running:
                    return
                for batch in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    sent = running.pop(batch)
                    try:
                        outcomes = self.outcomes(batch)
                    except InputError as error:
                        outcomes = [Outcome(error=error)]  # the items before it are delivered
                    done.update(zip((number for number, _ in sent), outcomes, strict=False))
                    if outcomes[-1].error is None:
                        waiting = sorted(waiting + sent[len(outcomes) :])
                        size = _next_size(size, outcomes)
                    else:
                        fresh = iter(())  # the map ends there at the latest
                while delivered in done:
                    yield done.pop(delivered)
                    delivered += 1
        finally:
            for batch in running:
                batch.cancel()


def _next_size(size: int, outcomes: list[Outcome]) -> int:
    """As many items as take BATCH_SECONDS, to judge by the last batch, but at most double."""
    each = sum(outcome.seconds for outcome in outcomes) / len(outcomes)
    return max(1, min(int(BATCH_SECONDS / max(each, 1e-6)), 2 * size, MAX_BATCH))
