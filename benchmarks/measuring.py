"""What the benchmarks share: clocks, peak memory, the public data and one way to print a ratio."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def public_data():
    """The folder of other people's data sets, or None, with the reason printed."""
    folder = Path(os.environ.get("FLINTCV_PUBLIC_DATA", ROOT.parent / "shared" / "data"))
    if folder.is_dir():
        return folder
    print("skipped: the public data sets are not here; set FLINTCV_PUBLIC_DATA to their folder")
    return None


class Apart:
    """The time that the checker spends evaluating models, which the ratios leave out."""

    seconds = last = 0.0

    @classmethod
    def start(cls):
        try:
            from flintcv.audit import audit
        except ImportError:  # the first release has no such evaluation
            return
        if audit.confirm.__module__ != __name__:
            audit.confirm = cls._timed(audit.confirm)

    @classmethod
    def _timed(cls, confirm):
        def timed(*arguments):
            start = time.perf_counter()
            try:
                confirm(*arguments)
            finally:
                cls.seconds += time.perf_counter() - start

        return timed


def seconds(work, repeats=3):
    """The shortest wall time of several runs, the least disturbed. Each starts with no cache."""
    times = []
    for _ in range(repeats):
        forget()
        start, Apart.seconds = time.perf_counter(), 0.0
        work()
        times.append((time.perf_counter() - start - Apart.seconds, Apart.seconds))
    took, Apart.last = min(times)
    return took


def forget():
    """Empty flintcv's caches, so that a repeated run is not cheaper than a first one."""
    for name, module in list(sys.modules.items()):
        if name.startswith("flintcv."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


def proved(make, **options):
    """The whole job: read or build the state, search, prove, check, and recompute the premises."""
    import flintcv

    Apart.start()
    result = flintcv.certify(make(), **options)
    outcome = flintcv.verify(result.certificate)
    assert outcome.verdict == "fully-inseparable", outcome
    return result


def eigh_seconds(size, repeats=15):
    """One numpy.linalg.eigh of a complex Hermitian matrix, on all cores."""
    import numpy as np

    matrix = np.random.default_rng(0).normal(size=(size, 2 * size)).view(complex)
    matrix += matrix.conj().T
    return seconds(lambda: np.linalg.eigh(matrix), repeats)


def in_fresh_process(setup, work, package=ROOT):
    """The seconds that `work` takes after `setup`, and the process's peak memory in MB."""
    code = (
        f"import json, resource, measuring\n{setup}\n"
        f"took = measuring.seconds(lambda: exec({work!r}, globals()), 1)\n"
        "peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss\n"
        "print(json.dumps([took, peak, measuring.Apart.last]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=ROOT / "benchmarks",
        env={**os.environ, "PYTHONPATH": str(package)},
    )
    took, peak, Apart.last = json.loads(done.stdout.splitlines()[-1])
    return took, peak / (2**20 if sys.platform == "darwin" else 2**10)


def report_apart():
    print(f"timed apart, the checker's evaluation of the model: {Apart.last:.3g} s", flush=True)


def report(what, top, bottom, *, at_most=None, at_least=None, unit="s"):
    ratio, target = top / bottom, ""
    if at_most is not None:
        target = f" (target at most {at_most}: {'met' if ratio <= at_most else 'MISSED'})"
    if at_least is not None:
        target = f" (target at least {at_least}: {'met' if ratio >= at_least else 'MISSED'})"
    print(f"{what}: {top:.4g} {unit} / {bottom:.4g} {unit} = {ratio:.3g}{target}", flush=True)
