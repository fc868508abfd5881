"""How time and memory grow with modes and order. Each size runs in a process of its own."""

from measuring import in_fresh_process, report

SETUP = """
import flintcv as f
from large import chain, interferometer
from measuring import proved

proved(lambda: chain(12)), proved(lambda: interferometer(12))  # imports are not timed
"""

CASES = [
    ("cluster, 10,000 / 1,000 modes", "chain({})", 1_000, 10_000, 15),
    ("dense interferometer, 400 / 40 modes", "interferometer({})", 40, 400, None),
    ("W state, 300 / 30 modes", "f.w({0}, '1.5 / sqrt({0})')", 30, 300, None),
    ("W state, 511 / 63 cuts at order 2", "f.w({}, 0.5, 0.09)", 7, 10, None),
    ("W state, 495 / 45 rows (order 4 / 2)", "f.w(4, 0.6, {}), order=4", 0.12, 0.28, None),
]

if __name__ == "__main__":
    for what, state, small, large, limit in CASES:
        (time, memory), (more_time, more_memory) = (
            min(in_fresh_process(SETUP, f"proved(lambda: {state.format(size)})") for _ in range(2))
            for size in (small, large)
        )
        report(f"{what}, time", more_time, time, at_most=limit)
        report(f"{what}, peak memory", more_memory, memory, at_most=limit, unit="MB")
