"""A sweep on two workers against one, and how a range grows with its number of pieces.

Run it from the top folder, on an idle machine with two cores or more: python benchmarks/sweep.py
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from measuring import ROOT, report

import flintcv

W4 = ROOT / "data" / "w4.toml"
D1 = {"transpose": "1", "rows": "13,35"}
SPEED_UP = 1.7

# Each half turn of x takes alpha once across the range of the paper's figure.
WINDING = """
parameters = { x = 0 }
state = { kind = "w", modes = 4, alpha = "0.75 - 0.75*cos(pi*x)", noise = NOISE }
"""


def sweep_seconds(folder: Path, points: int, workers: int) -> tuple[float, bytes]:
    """The wall time of a whole command, which certifies and checks every point."""
    table = folder / f"{workers}.csv"
    for old in folder.glob(f"{table.name}*"):  # or the sweep would resume
        old.unlink()
    command = [sys.executable, "-m", "flintcv", "sweep", str(W4), "-o", str(table)]
    command += ["--vary", f"alpha=0.1:1.1:{points}", "--workers", str(workers)]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start, table.read_bytes()


def range_costs(path: Path, turns: int, claim: dict[str, str]) -> tuple[int, dict]:
    """Memory is traced in a run of its own, as tracing slows Python down."""
    start = time.process_time()
    result = flintcv.certify_range(path, "x", 0, turns, **claim)
    proved = time.process_time()
    assert flintcv.verify(result) and len(result.proved) == turns and not result.advice
    verified = time.process_time()
    tracemalloc.start()
    flintcv.certify_range(path, "x", 0, turns, **claim)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result.pieces, {
        ("time to prove", "s"): proved - start,
        ("time to verify", "s"): verified - proved,
        ("peak heap", "MB"): peak / 1e6,
        ("certificate", "MB"): len(json.dumps(result.certificate)) / 1e6,
    }


def workers(folder: Path, points: int) -> None:
    runs = [[sweep_seconds(folder, points, n) for n in (1, 2)] for _ in range(3)]
    (one, serial), (two, parallel) = map(min, zip(*runs, strict=True))
    assert serial == parallel
    report(f"sweep of {points:,} verdicts, one worker / two", one, two, at_least=SPEED_UP)


def growth(folder: Path, name: str, noise: str, claim: dict[str, str]) -> None:
    path = folder / "winding.toml"
    path.write_text(WINDING.replace("NOISE", noise))
    flintcv.verify(flintcv.certify_range(path, "x", 0.4, 0.41, **claim))  # imports and caches
    (few, small), (many, large) = (range_costs(path, turns, claim) for turns in (1, 10))
    print(f"range of {name}: {many:,} / {few:,} pieces")
    for cost, unit in small:
        report(f"  {cost}", large[cost, unit], small[cost, unit], unit=unit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2_000, help="of the sweep")
    parser.add_argument("--only", choices=["sweep", "minor", "cuts"])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if given.only in (None, "sweep"):
            workers(Path(name), given.points)
        if given.only in (None, "minor"):
            growth(Path(name), "d1", "0.01", D1)
        if given.only in (None, "cuts"):
            growth(Path(name), "all cuts", "0.05", {})


if __name__ == "__main__":
    main()
