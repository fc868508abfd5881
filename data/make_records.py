"""Simulate the raw files of homodyne/run.toml: a lossy GHZ state, as an oscilloscope has it."""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).with_name("homodyne")
SQUEEZING, EFFICIENCY, ELECTRONIC_NOISE = 0.7, 0.8, 0.1
GAINS, OFFSETS = [310, 180, 245], [40, -900, 15]

rng, even = np.random.default_rng(0), np.full((3, 3), 1 / 3)
for name, r, shots in ("x", SQUEEZING, 3000), ("p", -SQUEEZING, 2800), ("shot-noise", 0, 8000):
    pure = np.exp(2 * r) * even + np.exp(-2 * r) * (np.eye(3) - even)
    covariance = EFFICIENCY * pure + (1 - EFFICIENCY + ELECTRONIC_NOISE) * np.eye(3)
    counts = np.rint(rng.multivariate_normal(np.zeros(3), covariance, shots) * GAINS + OFFSETS)
    np.savetxt(FOLDER / f"{name}.csv", counts, "%d", ",", header="CH1,CH2,CH3", comments="")
