"""Models of real photonic machines: against all cuts in floats, and against plain eigh."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import eigh_seconds, proved, public_data, report, seconds
from thewalrus.quantum import log_negativity

import flintcv


def all_cuts_with_thewalrus(covariance):
    modes = len(covariance) // 2
    for cut in range(1, 2 ** (modes - 1)):
        assert log_negativity(covariance, [mode for mode in range(modes) if cut >> mode & 1]) > 0


def main(folder):
    covariance = np.loadtxt(folder / "borealis-16" / "covariance.csv", delimiter=",")
    ours = seconds(lambda: proved(lambda: flintcv.load(folder / "borealis-16" / "state.toml")), 5)
    theirs = seconds(lambda: all_cuts_with_thewalrus(covariance), repeats=1)
    report("borealis-16: thewalrus on all cuts / flintcv", theirs, ours, at_least=100)

    results = []
    path = folder / "borealis-216" / "state.toml"
    ours = seconds(lambda: results.append(proved(lambda: flintcv.load(path)).certificate), 5)
    report("borealis-216: flintcv / 216 x eigh(432)", ours, 216 * eigh_seconds(432), at_most=0.2)
    with tempfile.TemporaryDirectory() as scratch:
        results[0].save(Path(scratch) / "c.json")
        size = (Path(scratch) / "c.json").stat().st_size / 1e6
    report("borealis-216: certificate / limit", size, 15, at_most=1, unit="MB")


if __name__ == "__main__" and (data := public_data()):
    main(data)
