"""Proving nordgren-4a genuinely entangled, beside witnessmess finding its float witness."""

import numpy as np
import picos
import witnessmess
from measuring import public_data, report, seconds

import flintcv


def prove_and_check(path):
    state = flintcv.covariance(path, vacuum=1, ordering="xpxp", error=0.005)
    result = flintcv.certify(state, genuine=True)
    assert flintcv.verify(result.certificate, path).verdict == "genuinely-entangled"


def float_witness(path):
    picos.available_solvers = lambda: ["cvxopt"]  # witnessmess would prefer MOSEK
    assert witnessmess.cm_optimal_witness(np.loadtxt(path, delimiter=","), 4)[0] < 0


if __name__ == "__main__" and (data := public_data()):
    matrix = data / "published" / "nordgren-4a.csv"
    prove_and_check(matrix)  # neither side's imports are timed
    ours = seconds(lambda: prove_and_check(matrix), repeats=10)
    theirs = seconds(lambda: float_witness(matrix), repeats=1)
    report("nordgren-4a: witnessmess with CVXOPT / flintcv", theirs, ours, at_least=60)
