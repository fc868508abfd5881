"""Work for the executor's tests. Workers import this module, so it stays light."""

import os
import signal
import time
import uuid
from pathlib import Path

from flintcv.errors import InputError, warn


class Tagged:
    """A large shared value that gets a new tag each time that it is unpickled."""

    def __init__(self):
        self.ballast, self.tag = bytes(3_000_000), "original"

    def __setstate__(self, state):
        self.__dict__.update(state, tag=uuid.uuid4().hex)


def tag(shared, item):
    time.sleep(0.01)
    return os.getpid(), shared.tag


def power(base, exponent):
    return base**exponent


def nap(shared, seconds):
    time.sleep(seconds)
    return os.getpid()


def spectrum(size, seed):
    import numpy as np
    import scipy.linalg
    from threadpoolctl import threadpool_info

    matrix = np.random.default_rng(seed).normal(size=(size, size))
    values = scipy.linalg.eigvalsh(matrix @ matrix.T)
    threads = {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}
    return values.tobytes(), threads


def picky(refused, item):
    warn("every item says this")
    if item == refused:
        raise InputError(f"item {item} is bad. Leave it out.")
    return 1 / (item - 50)


def precision(shared, bits):
    from flint import ctx

    ctx.prec = bits
    time.sleep(0.005)
    return ctx.prec


def die_once(shared, item):
    """Whoever first meets the fatal item is killed, as by the kernel when memory runs out."""
    marker, fatal = shared
    if item == fatal and not Path(marker).exists():
        Path(marker).write_text(str(os.getpid()))
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return item * item


def die_always(fatal, item):
    if item == fatal:
        os._exit(9)
    return item


def swallow_tasks(swallow, dask_scheduler):
    handler = (lambda **_: None) if swallow else dask_scheduler.update_graph
    dask_scheduler.stream_handlers["update-graph"] = handler


def on_a_task(reaction, dask_worker):
    dask_worker.stream_handlers["compute-task"] = lambda **_: reaction == "die" and os._exit(1)


def turn_clients_away(version, dask_scheduler):
    """The first question is answered, and those of Dask's own client then fail."""
    answers = [{"type": "Scheduler"}]
    dask_scheduler.handlers["versions"] = lambda: {"packages": {"distributed": version}}
    dask_scheduler.handlers["identity"] = lambda: answers.pop()


class Line:
    def __init__(self, slope):
        self.slope = slope

    def at(self, x):
        return self.slope * x, os.getpid()
