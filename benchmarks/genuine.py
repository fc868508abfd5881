"""Proving nordgren-4a genuinely entangled, beside witnessmess finding its float witness.

Run `python benchmarks/genuine.py`, with the `bench` extra. The matrix is read from the folder in
FLINTCV_PUBLIC_DATA. Each side is run once, in this process.
"""

import os
import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import flintcv

TARGET = 10
DEFAULT_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def prove_and_check(path: Path) -> str:
    state = flintcv.covariance(path, vacuum=1, ordering="xpxp", error=0.005)
    result = flintcv.certify(state, genuine=True, workers=1)
    verification = flintcv.verify(result.certificate, path)
    return verification.verdict if verification else "rejected"


def float_witness(path: Path) -> float:
    import picos
    import witnessmess

    picos.available_solvers = lambda: ["cvxopt"]  # witnessmess would prefer MOSEK
    return witnessmess.cm_optimal_witness(np.loadtxt(path, delimiter=","), 4)[0]


def main() -> int:
    folder = Path(os.environ.get("FLINTCV_PUBLIC_DATA", DEFAULT_DATA))
    path = folder / "published" / "nordgren-4a.csv"
    if not path.is_file():
        print(f"skipped: {path} is not there. Set FLINTCV_PUBLIC_DATA to the public data sets.")
        return 0
    if missing := [name for name in ("cvxpy", "cvxopt", "witnessmess") if not find_spec(name)]:
        print(f'skipped: {", ".join(missing)} not installed. Run: pip install ".[bench]"')
        return 0
    loading, _ = timed(lambda: import_module("cvxpy"))
    ours, verdict = timed(lambda: prove_and_check(path))
    their_loading, _ = timed(lambda: import_module("witnessmess"))
    theirs, value = timed(lambda: float_witness(path))
    if verdict != "genuinely-entangled" or not value < 0:
        print(f"failed: flintcv says {verdict}, and witnessmess has the value {value}")
        return 1
    met = True
    for label, mine, other in (
        ("nordgren-4a", ours, theirs),
        ("nordgren-4a, with the solvers' imports", ours + loading, theirs + their_loading),
    ):
        met &= other >= TARGET * mine
        print(
            f"{label}: flintcv proves and checks in {mine:.2f} s, witnessmess with CVXOPT takes "
            f"{other:.2f} s: {other / mine:.1f} times faster (target {TARGET}, "
            f"{'met' if other >= TARGET * mine else 'missed'})"
        )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
