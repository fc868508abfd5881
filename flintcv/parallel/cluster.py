"""Workers of a Dask distributed cluster that is already running."""

import asyncio
import logging
import re
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import metadata
from typing import Any

from flintcv.errors import InputError, shown, warn
from flintcv.parallel.batch import Job, Outcome, run_batch
from flintcv.parallel.dispatch import POLL_SECONDS, Batch, Dispatcher, Submit

CONNECT_SECONDS = 4.0
ANSWER_SECONDS = 60.0  # a scheduler that is busy with other people's work may be slow
CENSUS_SECONDS = 1.0  # between looks at who has joined or left
TRIAL_LOOKS = 20  # at a trial task, POLL_SECONDS apart

_ADDRESS = re.compile(
    r"(?:(?:tcp|tls)://)?(?:[A-Za-z0-9_.-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\]):(?P<port>[0-9]{1,5})/?"
)


@contextmanager
def cluster_pool(address: str) -> Iterator[Dispatcher]:
    address = _checked(address)
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the folder of flintcv, run: pip install ".[dask]"'
        ) from None
    with _quiet(), ExitStack() as stack:
        with _expecting_an_answer(address), ThreadPoolExecutor(1) as thread:
            # In a thread, as a notebook's own thread already runs an event loop.
            dask = thread.submit(asyncio.run, _identify(distributed, address)).result()
        scheduler = {f"the scheduler at {address}": dask}
        with _blaming_dask(scheduler), _expecting_an_answer(address), warnings.catch_warnings():
            # Dask would print a table of any libraries that differ, though most do no harm.
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            # A client that fails to start must be closed too, or Python never exits.
            client = distributed.Client.__new__(distributed.Client)
            stack.callback(_close, client)
            client.__init__(address, timeout=ANSWER_SECONDS, set_as_default=False)
        backend = _Cluster(client, address, scheduler)
        backend.check_scheduler()
        while not backend.count():
            time.sleep(POLL_SECONDS)
        yield Dispatcher(backend)


def _close(client: Any) -> None:
    # The scheduler drops a client's tasks as it leaves, with or without a goodbye.
    with suppress(Exception):
        client.close(timeout=CONNECT_SECONDS)


def _checked(address: str) -> str:
    found = _ADDRESS.fullmatch(address.strip()) if isinstance(address, str) else None
    if not found or not 1 <= int(found["port"]) <= 65535:
        raise InputError(
            f"--scheduler: {shown(address)} is not an address. Give the one that `dask scheduler` "
            "prints, in the form tcp://HOST:PORT."
        )
    return found[0].rstrip("/")


@contextmanager
def _expecting_an_answer(address: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        reason = "" if isinstance(error, OSError) else f" ({shown(str(error), 120)})"
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address}{reason}. Check the address, "
            "and that `dask scheduler` is running there."
        ) from None


async def _identify(distributed: Any, address: str) -> str:
    """The scheduler's version of Dask, asked in a way that all versions understand.

    Dask's client would wait for ever at a port that accepts and is silent, as a dashboard's.
    """
    security = distributed.Security().get_connection_args("client")
    async with (
        asyncio.timeout(CONNECT_SECONDS),
        distributed.rpc(address, connection_args=security) as server,
    ):
        if (kind := (await server.identity())["type"]) != "Scheduler":
            raise ValueError(f"this is a {kind}")
        return str((await server.versions())["packages"]["distributed"])


@contextmanager
def _blaming_dask(versions: dict[str, str]) -> Iterator[None]:
    """Put any failure down to those who have another version of Dask, if there are any."""
    try:
        yield
    except Exception:
        ours = _version("distributed")
        others = [f"{who} has distributed {v}" for who, v in versions.items() if v != ours]
        if not others:
            raise
        raise InputError(
            f"--scheduler: {', '.join(others)}, and this machine has {ours}. These versions of "
            "Dask do not work together. Install the same one on all, and restart the cluster."
        ) from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what it recovers from, and for what we report in one line."""
    logger = logging.getLogger("distributed")
    loggers = [logger, *map(logger.getChild, ("client", "comm", "core", "batched"))]
    levels = [one.level for one in loggers]
    for one in loggers:
        one.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for one, level in zip(loggers, levels, strict=True):
            one.setLevel(level)


class _Cluster:
    def __init__(self, client: Any, address: str, scheduler: dict[str, str]) -> None:
        self.client, self.address = client, address
        self.scheduler = scheduler  # its name in a message, and its version of Dask
        self.tried = {_version("distributed")} & set(scheduler.values())  # workers' versions
        self.batches: dict[str, list[Batch]] = {}  # by the address of a checked worker
        self.counted = float("-inf")
        self.warned = False

    def check_scheduler(self) -> None:
        """The scheduler unpickles the tasks too, so it must be able to import them."""
        try:
            version = self._ask(self.client.run_on_scheduler, metadata.version, "flintcv")
        except metadata.PackageNotFoundError:
            version = None
        _check_version(f"the scheduler at {self.address}", version)
        if not self.tried and not self._ask(self.client.nthreads):
            self._try_out(None, self.scheduler)

    def count(self) -> int:
        if self.client.status != "running":
            raise self._lost()
        if time.monotonic() > self.counted + CENSUS_SECONDS:
            self._census()
            self.counted = time.monotonic()
        return len(self.batches)

    @contextmanager
    def share(self, job: Job) -> Iterator[Submit]:
        # As a task, not as scattered data: the scheduler then keeps the recipe, and makes the
        # job anew if the only worker that holds it dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            held = self.client.submit(Job, job.pickled, key=f"flintcv-job-{uuid.uuid4().hex}")
        try:
            yield lambda items: self._submit(held, items)
        finally:
            held.release()

    def outcomes(self, batch: Batch) -> list[Outcome]:
        from distributed import KilledWorker

        try:
            return batch.result()
        except KilledWorker:
            raise InputError(
                "--scheduler: several workers in a row died on the same piece of work. See their "
                "logs; if memory ran out, raise --memory-limit of `dask worker`."
            ) from None
        except (CancelledError, OSError):
            raise self._lost() from None
        except ImportError:
            self._census()  # names a worker that took over a batch before it was checked
            raise

    def _submit(self, held: Any, items: list[bytes]) -> Batch:
        # Left to itself, Dask would queue every batch at the one worker that holds the job.
        for batches in self.batches.values():
            batches[:] = [batch for batch in batches if not batch.done()]
        idlest = min(self.batches, key=lambda worker: len(self.batches[worker]), default=None)
        place = {"workers": [idlest], "allow_other_workers": True} if idlest else {}
        if self.client.status != "running":
            raise self._lost()
        runner = self.client.get_executor(pure=False, **place)
        batch: Batch = runner.submit(_run_checked, _version(), held, items)
        if idlest:
            self.batches[idlest].append(batch)
        return batch

    def _census(self) -> None:
        present = self._ask(self.client.nthreads)
        self.batches = {w: batches for w, batches in self.batches.items() if w in present}
        if new := [worker for worker in present if worker not in self.batches]:
            flintcv, dask = (
                self._ask(self.client.run, metadata.version, name, workers=new, on_error="return")
                for name in ("flintcv", "distributed")
            )
            for worker in new:
                if isinstance(dask[worker], str):  # else it just left
                    who = f"the worker at {worker}"
                    _check_version(who, flintcv[worker])
                    if dask[worker] not in self.tried:
                        self._try_out(worker, self.scheduler | {who: dask[worker]})
                        self.tried.add(dask[worker])
                    self.batches[worker] = []
        if not present and not self.warned:
            warn(
                f"the Dask cluster at {self.address} has no workers. Waiting for one: start it "
                f"with `dask worker {self.address} --nthreads 1`, or stop with Ctrl-C."
            )
        self.warned = not present

    def _try_out(self, worker: str | None, versions: dict[str, str]) -> None:
        """Some versions of Dask work together and some do not, so try a trivial task on them.

        If they do not, the task fails, ends the connection, kills the worker or never reaches it.
        A task that only waits for a busy worker, or for the first one, proves nothing.
        """
        with _blaming_dask(versions):
            first = self.client.submit(abs, -1, pure=False)  # two steps, as a job and its batch
            runner = self.client.get_executor(workers=[worker] if worker else None)
            trial = runner.submit(abs, first)
            for _ in range(TRIAL_LOOKS):
                tasks = self._ask(self.client.processing)
                if wait([trial], POLL_SECONDS).done:
                    trial.result()
                    break
                if worker and worker not in tasks:
                    raise RuntimeError("the worker died")
            else:
                trial.cancel()
                if worker and not tasks[worker] and not any(first.key in t for t in tasks.values()):
                    raise RuntimeError("the task never reached the worker")

    def _ask(self, method: Any, *arguments: Any, **options: Any) -> Any:
        async def question() -> Any:
            return await method(*arguments, **options)

        try:
            return self.client.sync(question, callback_timeout=ANSWER_SECONDS)
        except (OSError, CancelledError):
            raise self._lost() from None
        except Exception:
            if self.client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> InputError:
        return InputError(
            f"--scheduler: the connection to {self.address} was lost. Check that `dask scheduler` "
            "is still running, and run the command again."
        )


def _run_checked(version: str | None, job: Job, items: list[bytes]) -> list[Outcome]:
    """Dask may move a batch to a worker that has joined since the last census."""
    if version != _version():
        return [Outcome(error=_mismatch("a worker", _version(), version))]
    return run_batch(job, items)


@cache
def _version(package: str = "flintcv") -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _check_version(who: str, answer: object) -> None:
    version = answer if isinstance(answer, str) else None
    if version != _version():
        raise _mismatch(who, version, _version())


def _mismatch(who: str, theirs: str | None, ours: str | None) -> InputError:
    has = f"flintcv {theirs}" if theirs else "no flintcv"
    return InputError(
        f"--scheduler: {who} has {has}, and this machine has {ours or 'a copy without a version'}. "
        "Install the same version on all of them, and restart the cluster."
    )
