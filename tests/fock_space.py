"""States as explicit matrices in Fock space, built with QuTiP. Nothing here comes from flintcv."""

import re
from itertools import product
from math import comb, factorial, sqrt

import numpy as np
import qutip


class Space:
    def __init__(self, modes, cutoff):
        self.modes, self.cutoff = modes, cutoff
        one = qutip.qeye(cutoff)
        self.a = {
            j + 1: qutip.tensor([qutip.destroy(cutoff) if k == j else one for k in range(modes)])
            for j in range(modes)
        }

    def fock(self, terms):
        kets = (c * qutip.basis([self.cutoff] * self.modes, list(n)) for c, n in terms)
        return sum(kets).unit().proj()

    def coherent_ket(self, alphas):
        return qutip.tensor([qutip.coherent(self.cutoff, x, method="analytic") for x in alphas])

    def coherent(self, terms):
        return sum(c * self.coherent_ket(alphas) for c, alphas in terms).unit().proj()

    def w(self, alphas, noises, points=7):
        """The defining integral, by Gauss-Hermite quadrature."""
        nodes, weights = np.polynomial.hermite.hermgauss(points)
        grid = [
            (x + 1j * y, u * v)
            for x, u in zip(nodes, weights, strict=True)
            for y, v in zip(nodes, weights, strict=True)
        ]
        levels = np.arange(self.cutoff)
        roots = np.sqrt([float(factorial(n)) for n in levels])
        total = 0
        for sample in product(*(grid if noise else [(0, 1)] for noise in noises)):
            betas = [a + sqrt(n) * z for a, n, (z, _) in zip(alphas, noises, sample, strict=True)]
            ket = 0
            for flipped in range(self.modes):
                term = np.ones(1)
                for j, beta in enumerate(betas):
                    signed = -beta if j == flipped else beta
                    term = np.kron(term, np.exp(-(abs(beta) ** 2) / 2) * signed**levels / roots)
                ket = ket + term
            total = total + np.prod([weight for _, weight in sample]) * np.outer(ket, ket.conj())
        return qutip.Qobj(total, dims=self.a[1].dims).unit()

    def apply(self, rho, op, **keys):
        a = self.a[keys["modes"][0]] if "modes" in keys else None
        if op == "loss":
            return self._loss(rho, a, keys["eta"])
        if op in ("add", "subtract"):
            ladder = a.dag() if op == "add" else a
            return (ladder * rho * ladder.dag()).unit()
        unitary = self._generator(op, a, keys).expm()
        return unitary * rho * unitary.dag()

    def _generator(self, op, a, keys):
        turn = np.exp(1j * keys.get("angle", 0))
        if "pairs" in keys:
            a, b = (self.a[mode] for mode in keys["pairs"][0])
        match op:
            case "displace":
                half = keys["alpha"] * a.dag()
            case "phase":
                half = 0.5j * keys["angle"] * a.dag() * a
            case "squeeze":
                half = -keys["r"] / 2 * turn * a.dag() ** 2
            case "two_mode_squeeze":
                half = keys["r"] * turn * a.dag() * b.dag()
            case "beam_splitter":
                half = keys["theta"] * turn * b.dag() * a
            case "cz":
                half = 0.25j * keys["weight"] * (a + a.dag()) * (b + b.dag())
        return half - half.dag()

    def _loss(self, rho, a, eta):
        damping = (np.log(eta) / 2 * a.dag() * a).expm()
        krauses = [sqrt((1 - eta) ** k / factorial(k)) * damping * a**k for k in range(self.cutoff)]
        return sum(kraus * rho * kraus.dag() for kraus in krauses)

    def operator(self, monomial):
        result = qutip.qeye(self.a[1].dims[0])
        for dagger, mode, power in re.findall(r"a(d?)(\d+)(?:\^(\d+))?", monomial):
            a = self.a[int(mode)]
            result = result * (a.dag() if dagger else a) ** int(power or 1)
        return result

    def matrix(self, rho, rows, transpose):
        """tr(ρ^T f_r† f_c). The cutoff must leave room above the state for the creators."""
        transposed = qutip.partial_transpose(rho, [j in transpose for j in self.a]).full()
        operators = [self.operator(row).to("csr").data_as("csr_matrix") for row in rows]
        moved = [operator @ transposed for operator in operators]
        return np.array(
            [[left.conj().multiply(right).sum() for right in moved] for left in operators]
        )

    def is_npt(self, rho, transpose):
        lowest = qutip.partial_transpose(rho, [j in transpose for j in self.a]).eigenenergies()[0]
        return lowest < -1e-9


def rows_up_to(modes, order):
    """Monomials in the paper's order, by sorting."""
    vectors = [v for v in product(range(order + 1), repeat=2 * modes) if sum(v) <= order]
    assert len(vectors) == comb(2 * modes + order, order)
    names = []
    for vector in sorted(vectors, key=lambda v: (sum(v), v[::-1])):
        words = [
            f"{operator}{j + 1}" + (f"^{power}" if power > 1 else "")
            for j in range(modes)
            for operator, power in (("ad", vector[2 * j + 1]), ("a", vector[2 * j]))
            if power
        ]
        names.append(" ".join(words) or "1")
    return names
