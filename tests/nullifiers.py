"""Tables of variances as experiments publish them."""

import flintcv

EPR = ["x1 - x2", "p1 + p2"]
GHZ = ["x1 - x2", "x2 - x3", "p1 + p2 + p3"]


def chain(modes):
    """The nullifiers of a linear cluster."""
    return [
        f"p{j}" + "".join(f" - x{k}" for k in (j - 1, j + 1) if 1 <= k <= modes)
        for j in range(1, modes + 1)
    ]


def ring(bins):
    """Those of time bins with two modes each."""
    rows = []
    for k in range(bins):
        a, b, c, d = (j % (2 * bins) + 1 for j in range(2 * k, 2 * k + 4))
        rows += [f"x{a} + x{b} + x{c} - x{d}", f"p{a} + p{b} - p{c} + p{d}"]
    return rows


def in_decibels(combinations, level, error=0, **options):
    rows = [["combination", "dB"], *([one, str(level)] for one in combinations)]
    return flintcv.variances(rows, error=error, **options)


def verified(state, **options):
    """The result, whose certificate holds with the data and without, if it claims anything."""
    result = flintcv.certify(state, **options)
    is_model = "sha256" not in result.certificate["input"]["state"]
    for data in (state, None) if result.verdict != "not-detected" else ():
        outcome = flintcv.verify(result.certificate, data)
        assert (outcome.reason, outcome.verdict) == (None, result.verdict)
        assert outcome.premises == ("recomputed" if data or is_model else "unchecked")
    return result
