"""A two-mode density matrix of 30 levels a mode, against QuTiP's negativity on the same matrix.

Moments of order 2 show nothing of either state, so the proofs are in the Fock basis.
"""

import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import qutip
from measuring import report, seconds

import flintcv

LEVELS = 30


def random_state():
    root = np.random.default_rng(0).normal(size=(LEVELS**2, 200)).view(complex)
    return root @ root.conj().T / np.vdot(root, root).real


def dephased_cat():
    """|3, 3⟩ + i |−3, −3⟩, with a third of its coherence left."""
    plus, minus = (qutip.tensor(*[qutip.coherent(LEVELS, a)] * 2) for a in (3, -3))
    cross = 1j * minus * plus.dag() / 3
    return (plus.proj() + minus.proj() + cross + cross.dag()).unit().full()


def compare(name, matrix, path):
    def job():
        result = flintcv.certify(flintcv.load(path, dims=[LEVELS, LEVELS]))
        assert result.cuts[0].rule == "fock"
        assert flintcv.verify(result.certificate, path).premises == "recomputed"

    np.save(path, matrix)
    state = qutip.Qobj(matrix, dims=[[LEVELS, LEVELS]] * 2)
    report(f"{name} / QuTiP", seconds(job), seconds(lambda: qutip.negativity(state, 0)), at_most=3)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report("  peak memory / the matrix", peak / 1e6, matrix.nbytes / 1e6, unit="MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        compare("random state of rank 100", random_state(), Path(folder, "rho.npy"))
        compare("dephased cat", dephased_cat(), Path(folder, "rho.npy"))
