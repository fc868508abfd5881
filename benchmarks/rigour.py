"""The price of rigour: a checked proof, against one float eigendecomposition for each cut."""

from math import comb

from measuring import eigh_seconds, proved, report, report_apart, seconds

import flintcv


def compare(what, modes, alpha, noise, order):
    def job():
        result = proved(lambda: flintcv.w(modes, alpha, noise), order=order)
        assert max(cut.order for cut in result.cuts) == order

    rows, cuts = comb(2 * modes + order, order), 2 ** (modes - 1) - 1
    title = f"{what} / {cuts} x eigh({rows})"
    took = seconds(job, 5)
    report_apart()
    report(title, took, cuts * eigh_seconds(rows), at_most=3 if isinstance(alpha, float) else 2)


if __name__ == "__main__":
    compare("W state, 8 modes, order 2", 8, 0.5, 0.1, 2)
    compare("W state, 4 modes, order 4", 4, 0.6, 0.28, 4)
    unequal = [f"(0.5 + {j}/500) * exp(i*{j})" for j in range(8)]
    compare("W state, 8 modes, unequal complex amplitudes", 8, unequal, 0.1, 2)
