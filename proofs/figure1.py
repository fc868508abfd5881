"""Draw Figure 1 of Shchukin and Vogel from the bounds in d1.csv and d2.csv."""

import csv
from fractions import Fraction
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

HERE = Path(__file__).resolve().parent
LOOKS = {"0": ("#0072B2", "-"), "0.01": ("#D55E00", "--"), "0.05": ("#009E73", "-.")}


def curves(name: str) -> dict[str, np.ndarray]:
    """For each noise, the rows alpha and minor. The bounds are far closer than a line is wide."""
    with (HERE / f"{name}.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    points = {noise: [] for noise in LOOKS}
    for row in rows:
        middle = (Fraction(row["lower"]) + Fraction(row["upper"])) / 2
        points[row["noise"]].append((float(Fraction(row["alpha"])), float(middle)))
    return {noise: np.array(found).T for noise, found in points.items()}


def plot(axes, name: str, top: float, right: float) -> None:
    axes.axhline(0, color="0.4", linewidth=0.7)
    depth = 0.0
    for noise, (alpha, minor) in curves(name).items():
        colour, dashes = LOOKS[noise]
        axes.plot(alpha, minor, dashes, color=colour, label=rf"$\bar n = {noise}$")
        depth = max(depth, -minor[alpha <= right].min())
    axes.set(xlim=(0, right), ylim=(-1.1 * depth, top * depth))
    axes.tick_params(direction="in", top=True, right=True)


def main() -> None:
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2), ("d1", "d2"), strict=True):
        plot(axes, name, top=0.35, right=1.5)
        axes.set(xlabel=r"$\alpha$", ylabel=f"$d_{name[1]}$")
        detail = axes.inset_axes((0.13, 0.12, 0.33, 0.42))
        plot(detail, name, top=0.6, right=0.5 if name == "d1" else 0.25)
        detail.ticklabel_format(axis="y", scilimits=(0, 0), useMathText=True)
        detail.tick_params(labelsize=8)
        detail.yaxis.get_offset_text().set_size(8)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(HERE / "figure1.png", dpi=170, metadata={"Software": None})


if __name__ == "__main__":
    with matplotlib.style.context(["default", {"legend.frameon": False}]):
        main()
