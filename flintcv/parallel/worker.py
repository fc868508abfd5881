"""What a worker does, be it local or on a cluster: run a batch of items and report on each."""

import pickle
import threading
import time
import traceback
import warnings
from functools import cached_property
from typing import Any, NamedTuple

import cloudpickle

from flintcv.errors import FlintcvWarning, InputError
from flintcv.parallel.blas import single_threaded

MAX_SECONDS = 0.5  # then the rest of a batch goes back, to be shared among all the workers

# FLINT's precision is process-wide, and a Dask worker may have several threads.
_one_at_a_time = threading.Lock()


class Job:
    """The function and the shared value of one map. Each worker unpickles them once."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled = pickled

    @cached_property
    def loaded(self) -> Any:
        return pickle.loads(self.pickled)

    def __getstate__(self) -> dict[str, bytes]:
        return {"pickled": self.pickled}  # Dask copies a job from worker to worker


class Outcome(NamedTuple):
    """What became of one item. The value is pickled at once, before the next item can alter it."""

    value: bytes = b""
    error: Exception | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


def run_batch(job: Job, items: list[bytes]) -> list[Outcome]:
    """Run the pickled items in order, until one fails or time is up. At least one is run."""
    outcomes = []
    with _one_at_a_time, single_threaded():
        deadline = time.perf_counter() + MAX_SECONDS
        for item in items:
            outcomes.append(_run(job, item))
            if outcomes[-1].error is not None or time.perf_counter() > deadline:
                break
    return outcomes


def _run(job: Job, item: bytes) -> Outcome:
    start = time.perf_counter()
    value, error = b"", None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FlintcvWarning)
        try:
            function, shared = job.loaded
            value = cloudpickle.dumps(function(shared, pickle.loads(item)))
        except Exception as raised:
            error = _portable(raised)
    ours = []
    for one in caught:
        if issubclass(one.category, FlintcvWarning):
            ours.append(str(one.message))
        else:
            warnings.showwarning(one.message, one.category, one.filename, one.lineno)
    return Outcome(value, error, tuple(ours), time.perf_counter() - start)


def _portable(error: Exception) -> Exception:
    """A copy of the error that pickles. Unless the input is at fault, it has the traceback."""
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = (
            InputError(str(error)) if isinstance(error, InputError) else RuntimeError(repr(error))
        )
    if not isinstance(error, InputError):
        copy.add_note("In a worker:\n" + "".join(traceback.format_exception(error)))
    return copy
