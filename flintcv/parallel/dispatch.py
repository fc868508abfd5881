"""Deal items out in batches, and put the results back in order."""

import heapq
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

import cloudpickle

from flintcv.errors import InputError, warn
from flintcv.parallel.batch import Job, Outcome
from flintcv.parallel.pool import Item, Result, Shared

BATCH_SECONDS = 0.1  # long beside a message's round trip, short beside a user's patience
MAX_BATCH = 1_000
BATCHES_AHEAD = 64  # per worker: how far the others may run ahead of one slow item
POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not interrupt a wait

Batch = Future[list[Outcome]]
Submit = Callable[[list[bytes]], Batch]


class Backend(Protocol):
    def count(self) -> int:
        """The number of workers. Called often, so it is also where a lost cluster is noticed."""

    def share(self, job: Job) -> AbstractContextManager[Submit]:
        """Offer a job to the workers, and give the function that starts a batch of it."""

    def outcomes(self, batch: Batch) -> list[Outcome]:
        """The result of a finished batch."""


@dataclass(frozen=True)
class Dispatcher:
    backend: Backend

    @property
    def workers(self) -> int:
        return max(1, self.backend.count())

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        warned: set[str] = set()
        # cloudpickle also carries what a notebook or a script has defined.
        with self.backend.share(Job(cloudpickle.dumps((function, shared)))) as submit:
            for outcome in _Run(self.backend, submit, items).in_order():
                for message in outcome.warnings:
                    if message not in warned:
                        warned.add(message)
                        warn(message)
                if outcome.error is not None:
                    raise outcome.error
                yield pickle.loads(outcome.value)


class _Run:
    """One map. Each item that has been drawn is waiting, running, done or delivered."""

    def __init__(self, backend: Backend, submit: Submit, items: Iterable[Any]) -> None:
        self.backend, self.submit = backend, submit
        self.fresh = enumerate(map(cloudpickle.dumps, items))
        self.waiting: list[tuple[int, bytes]] = []  # a heap
        self.running: dict[Batch, list[tuple[int, bytes]]] = {}
        self.done: dict[int, Outcome] = {}
        self.size = 1

    def in_order(self) -> Iterator[Outcome]:
        delivered = 0
        try:
            while True:
                self._deal()
                if not self.running:
                    return
                for batch in wait(self.running, POLL_SECONDS, FIRST_COMPLETED).done:
                    self._collect(batch)
                while delivered in self.done:
                    yield self.done.pop(delivered)
                    delivered += 1
        finally:
            for batch in self.running:
                batch.cancel()

    def _deal(self) -> None:
        """Keep two batches with each worker, so that none idles while a result travels."""
        workers = max(1, self.backend.count())
        while len(self.running) < 2 * workers:
            if self.waiting:
                size = min(self.size, len(self.waiting))
                chosen = [heapq.heappop(self.waiting) for _ in range(size)]
            elif len(self.done) < BATCHES_AHEAD * workers * self.size:
                chosen = list(islice(self.fresh, self.size))
            else:
                return
            if not chosen:
                return
            self.running[self.submit([item for _, item in chosen])] = chosen

    def _collect(self, batch: Batch) -> None:
        chosen = self.running.pop(batch)
        try:
            outcomes = self.backend.outcomes(batch)
        except InputError as error:
            outcomes = [Outcome(error=error)]  # the items before it are still delivered
        for (place, _), outcome in zip(chosen, outcomes, strict=False):
            self.done[place] = outcome
        if outcomes[-1].error is not None:
            self.fresh = enumerate(())  # the map ends there at the latest
            return
        for left in chosen[len(outcomes) :]:
            heapq.heappush(self.waiting, left)
        each = sum(outcome.seconds for outcome in outcomes) / len(outcomes)
        self.size = max(1, min(int(BATCH_SECONDS / max(each, 1e-6)), 2 * self.size, MAX_BATCH))
