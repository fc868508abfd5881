"""The certified log-negativity, against SciPy's Lyapunov solver and thewalrus, in CPU time."""

import time
from math import log

import numpy as np
from measuring import ROOT, forget, public_data, report
from scipy.linalg import solve_continuous_lyapunov
from thewalrus.quantum import log_negativity
from threadpoolctl import threadpool_limits

import flintcv

POINTS = 1_000
XXPP = np.ix_(*[[0, 2, 4, 1, 3, 5]] * 2)


def cpu_seconds(work, repeats):
    """The least of several runs, and the result."""
    times = []
    for _ in range(repeats):
        forget()
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def usual_script(detuning):
    """data/magnomechanics.toml in floats: the cavity against the other two modes, in bits."""
    g, kappa, gamma = 0.32, 0.1, 1e-5
    drift = [
        [-kappa, detuning, 0, g, 0, 0],
        [-detuning, -kappa, -g, 0, 0, 0],
        [0, g, -kappa, 0.9, -g, 0],
        [-g, 0, -0.9, -kappa, 0, 0],
        [0, 0, 0, 0, 0, 1],
        [0, 0, 0, g, -1, -gamma],
    ]
    covariance = solve_continuous_lyapunov(drift, -np.diag([kappa] * 4 + [0, 41 * gamma]))
    return log_negativity((covariance + covariance.T)[XXPP], [0]) / log(2)


def steady_sweep():
    def ours():
        grid = {"Delta_a": f"-1.999:-1:{POINTS}"}
        path = ROOT / "data" / "magnomechanics.toml"
        return flintcv.sweep(path, grid, measure="log-negativity", parties="1/2,3").rows

    detunings = np.linspace(-1.999, -1, POINTS)
    theirs, values = cpu_seconds(lambda: list(map(usual_script, detunings)), 5)
    took, rows = cpu_seconds(ours, 3)
    assert all(abs(row[1] - value) < 1e-6 < row[1] for row, value in zip(rows, values, strict=True))
    report(
        f"{POINTS:,} steady states of three modes / SciPy and thewalrus", took, theirs, at_most=20
    )


def borealis(folder):
    re, im = (np.loadtxt(folder / f"transfer_{part}.csv", delimiter=",") for part in ("re", "im"))
    r, real = np.loadtxt(folder / "squeezing.csv"), np.block([[re, -im], [im, re]])
    covariance = real * np.expm1(np.concatenate([-2 * r, 2 * r])) @ real.T + np.eye(len(real))
    covariance = (covariance + covariance.T) / 2
    theirs, value = cpu_seconds(lambda: log_negativity(covariance, split=108) / log(2), 5)
    took, found = cpu_seconds(
        lambda: flintcv.quantify(folder / "state.toml", parties="1-108/rest"), 3
    )
    assert found.lower <= value <= found.upper < found.lower + 1e-6
    report("borealis-216 across its middle / thewalrus", took, theirs, at_most=30)


if __name__ == "__main__":
    with threadpool_limits(1):
        steady_sweep()
        if data := public_data():
            borealis(data / "borealis-216")
