"""Simulate ghz-shots.npy: heterodyne outcomes α of the lossy three-mode state in ghz.toml."""

from pathlib import Path

import numpy as np

R, ETA, SHOTS = 0.6, 0.85, 6_000


def main() -> None:
    # The sum of the modes is squeezed in p, and their differences in x. The vacuum is the identity.
    even = np.full((3, 3), 1 / 3)
    stretch = np.exp([2 * R, -2 * R])
    pure = np.kron(even, np.diag(stretch)) + np.kron(np.eye(3) - even, np.diag(1 / stretch))
    covariance = ETA * pure + (1 - ETA) * np.eye(6)
    # Heterodyne detection adds one vacuum, and α = (x + ip) / 2.
    root = np.linalg.cholesky(covariance + np.eye(6)) / 2
    shots = np.random.default_rng(1).normal(size=(SHOTS, 6)) @ root.T
    np.save(Path(__file__).with_name("ghz-shots.npy"), shots.view(complex).astype(np.complex64))


if __name__ == "__main__":
    main()
