"""The paper's state: against QuTiP in process, and as a whole command against bare imports."""

import subprocess
import sys

import qutip
from measuring import ROOT, proved, report, seconds

import flintcv

PATH = ROOT / "data" / "w4.toml"
CUTS = [[(cut >> mode) & 1 for mode in range(4)] for cut in range(1, 8)]


def with_qutip():
    """The seven cuts of the noiseless state, in floats at cutoff 6."""
    signs = [[-1 if mode == flipped else 1 for mode in range(4)] for flipped in range(4)]
    rho = (
        sum(qutip.tensor([qutip.coherent(6, 0.3 * s) for s in term]) for term in signs)
        .unit()
        .proj()
    )
    assert all(qutip.partial_transpose(rho, cut).eigenenergies()[0] < 0 for cut in CUTS)


def command(*words):
    return lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True)


if __name__ == "__main__":
    ours = seconds(lambda: proved(lambda: flintcv.load(PATH)), repeats=10)
    report("QuTiP at cutoff 6 / flintcv, in process", seconds(with_qutip), ours, at_least=100)
    imports = seconds(command("-c", "import numpy, networkx, flint"), repeats=15)
    whole = seconds(command("-m", "flintcv", "certify", str(PATH)), repeats=15)
    report("flintcv certify, which runs the checker / bare imports", whole, imports, at_most=2)
