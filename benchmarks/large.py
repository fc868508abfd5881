"""The sizes of real experiments. Each part takes minutes, and runs in a process of its own.

python benchmarks/large.py [cluster] [dense]
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from measuring import ROOT, eigh_seconds, in_fresh_process, report, report_apart

import flintcv as f

FIRST_RELEASE = "4b402b1"
SETUP = "from large import chain, interferometer\nfrom measuring import proved"


def chain(n):
    return f.loss(f.cz(f.squeeze(f.vacuum(n), -0.5), [[j, j + 1] for j in range(1, n)]), 0.9)


def interferometer(n):
    unitary = np.linalg.qr(np.random.default_rng(0).normal(size=(n, 2 * n)).view(complex))[0]
    return f.transfer(f.squeeze(f.vacuum(n), 0.8), 0.9 * unitary)


def cluster():
    """Against the first release, which comes from this repository's history."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "flintcv"], cwd=ROOT)
    runs = []
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder, filter="data")
        path = Path(folder, "cluster.json")
        work = f"proved(lambda: chain(100_000)).certificate.save({str(path)!r})"
        for package in folder, ROOT:
            runs.append((*in_fresh_process(SETUP, work, package), path.stat().st_size / 1e6))
    report_apart()
    parts = ("time", "s"), ("peak memory", "MB"), ("certificate", "MB")
    for (what, unit), before, now in zip(parts, *runs, strict=True):
        title = f"cluster of 100,000 modes, {what} / that of {FIRST_RELEASE}"
        report(title, now, before, at_most=0.333, unit=unit)


def dense():
    took, peak = in_fresh_process(SETUP, "proved(lambda: interferometer(1000))")
    report_apart()
    baseline = 1000 * eigh_seconds(2000, repeats=3)
    report("interferometer of 1,000 modes / 1,000 x eigh(2000)", took, baseline, at_most=0.1)
    report("its peak memory / 4 GB", peak, 4096, at_most=1, unit="MB")


if __name__ == "__main__":
    for part in cluster, dense:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
