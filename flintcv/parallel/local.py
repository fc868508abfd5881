"""Worker processes on this machine.

loky starts each as a fresh interpreter that does not run the user's script again. Its executor
would fail all work when one process dies and cannot send a value to each process once, so here
each process has a pipe of its own, and a thread of the client waits on it.
"""

import ctypes
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from typing import Any

from loky.backend import get_context, resource_tracker

from flintcv.errors import InputError
from flintcv.parallel.batch import Job, Outcome, run_batch
from flintcv.parallel.dispatch import Batch, Dispatcher, Submit

ATTEMPTS = 3  # an item that outlives this many workers is taken to be the cause of their deaths
_PR_SET_PDEATHSIG = 1


@contextmanager
def local_pool(workers: int) -> Iterator[Dispatcher]:
    if multiprocessing.current_process().daemon:
        raise InputError(
            "--workers: this process is itself a worker, and may not start others. Leave it out."
        )
    backend = _Processes(workers)
    try:
        yield Dispatcher(backend)
    finally:
        backend.close()


class _Worker:
    def __init__(self) -> None:
        self.pipe, far_end = multiprocessing.Pipe()
        self.jobs: set[int] = set()
        self.process = get_context("loky").Process(target=_serve, args=(far_end,), daemon=True)
        _hold_back_interrupts()
        with far_end:
            self.process.start()

    def run(self, number: int, job: Job, items: list[bytes], live: set[int]) -> list[Outcome]:
        self.pipe.send((number, None if number in self.jobs else job, items, live))
        self.jobs = (self.jobs & live) | {number}
        outcomes: list[Outcome] = self.pipe.recv()
        return outcomes

    def kill(self) -> None:
        # Workers write no files, so they have nothing to tidy up.
        if self.process.is_alive():
            self.process.terminate()
        self.process.join()


class _Processes:
    """Processes start when they are first needed, and a dead one is replaced."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.threads = ThreadPoolExecutor(size, "flintcv-worker")
        self.workers: dict[int, _Worker] = {}  # by the thread that waits on it
        self.lock = threading.Lock()
        self.closed = False
        self.numbers = count()
        self.live: set[int] = set()

    def count(self) -> int:
        return self.size

    @contextmanager
    def share(self, job: Job) -> Iterator[Submit]:
        number = next(self.numbers)
        self.live.add(number)
        try:
            yield lambda items: self.threads.submit(self._run, number, job, items)
        finally:
            self.live.discard(number)

    def outcomes(self, batch: Batch) -> list[Outcome]:
        return batch.result()

    def close(self) -> None:
        with self.lock:
            self.closed = True
            for worker in self.workers.values():
                worker.kill()
        self.threads.shutdown(cancel_futures=True)
        for worker in self.workers.values():
            worker.pipe.close()

    def _run(self, number: int, job: Job, items: list[bytes]) -> list[Outcome]:
        for attempt in range(ATTEMPTS):
            worker = self._worker()
            try:
                # After a death only one item is tried, so that no other is blamed with it.
                return worker.run(number, job, items[:1] if attempt else items, self.live.copy())
            except (EOFError, OSError):
                with self.lock:
                    self.workers.pop(threading.get_ident()).kill()
                worker.pipe.close()
        raise InputError(
            f"--workers: {ATTEMPTS} processes in a row died on the same piece of work (exit "
            f"status {worker.process.exitcode}). If memory ran out, use fewer workers."
        )

    def _worker(self) -> _Worker:
        thread = threading.get_ident()
        with self.lock:
            if self.closed:
                raise RuntimeError("the pool is closed")
            if thread not in self.workers:
                try:
                    self.workers[thread] = _Worker()
                except OSError as error:
                    raise InputError(
                        f"--workers: cannot start a process ({error.strerror}). Use fewer workers."
                    ) from None
            return self.workers[thread]


def _hold_back_interrupts() -> None:
    """Ctrl-C reaches the whole process group, and would print a traceback in a starting worker.

    A process inherits the signal mask of the thread that starts it. The resource trackers that
    loky needs clear that mask as they start, so they go first.
    """
    if sys.platform != "win32":
        from multiprocessing import resource_tracker as standard_tracker

        standard_tracker.ensure_running()
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _serve(pipe: Any) -> None:
    """A worker's life. The client alone answers Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform == "linux":
        # `_listen` cannot act during one long call into FLINT, but the kernel can.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    jobs: dict[int, Job] = {}
    while True:
        number, job, items, live = requests.get()
        job = job or jobs[number]
        jobs = {n: kept for n, kept in jobs.items() if n in live} | {number: job}
        outcomes = run_batch(job, items)
        try:
            pipe.send(outcomes)
        except OSError:
            return


def _listen(pipe: Any, requests: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes however the client ends, and that ends this process, even in mid-item."""
    try:
        while True:
            requests.put(pipe.recv())
    finally:
        os._exit(0)
