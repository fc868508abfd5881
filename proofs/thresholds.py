"""Bisect for the noise up to which each order proves the W state fully inseparable."""

from pathlib import Path

import flintcv

ALPHA = "0.6"
STEPS = 10_000  # to a photon of noise


def statuses(order: int, step: int) -> list[str]:
    state = flintcv.w(modes=4, alpha=ALPHA, noise=f"{step}/{STEPS}")
    return [cut.status for cut in flintcv.certify(state, order=order).cuts]


def row(order: int) -> str:
    proved, failed = 0, STEPS // 2
    while failed - proved > 1:
        middle = (proved + failed) // 2
        if set(statuses(order, middle)) == {"npt"}:
            proved = middle
        else:
            failed = middle
    # A cut that is proved PPT shows that the order has run out, and not just the search.
    positive = statuses(order, failed).count("ppt")
    return f"{order},{proved / STEPS},{failed / STEPS},{positive}"


if __name__ == "__main__":
    lines = ["order,proved_at_noise,fails_at_noise,cuts_proved_ppt_there", *map(row, (1, 2, 3))]
    Path(__file__).with_name("thresholds.csv").write_text("\n".join(lines) + "\n")
