"""How time and memory grow on the nullifiers of a ring of time bins, at −3.2 ± 0.1 dB."""

import tempfile
from pathlib import Path

from measuring import in_fresh_process, report

SETUP = """
import flintcv

def proved(path):
    result = flintcv.certify(path)
    outcome = flintcv.verify(result.certificate, path)
    assert (outcome.verdict, outcome.premises) == ("fully-inseparable", "recomputed"), outcome

proved({!r})  # imports are not timed
"""


def ring(modes, folder):
    rows = ["combination,dB,error"]
    for first in range(0, modes, 2):
        a, b, c, d = (j % modes + 1 for j in range(first, first + 4))
        rows += [f"x{a} + x{b} + x{c} - x{d},-3.2,0.1", f"p{a} + p{b} - p{c} + p{d},-3.2,0.1"]
    (path := Path(folder, f"ring-{modes}.csv")).write_text("\n".join(rows))
    return str(path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        setup = SETUP.format(ring(30, folder))
        (time, memory), (more_time, more_memory) = (
            min(in_fresh_process(setup, f"proved({ring(modes, folder)!r})") for _ in range(2))
            for modes in (3_000, 30_000)
        )
    report("ring, 30,000 / 3,000 modes, time", more_time, time, at_most=12)
    report("ring, 30,000 / 3,000 modes, peak memory", more_memory, memory, at_most=12, unit="MB")
