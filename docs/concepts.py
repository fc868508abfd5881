"""Draw concepts.svg, the picture of a cut, a minor and a witness: python docs/concepts.py"""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Rectangle

BLUE, PALE, ORANGE, GREY = "#0072B2", "#D6EBF8", "#E69F00", "#767676"
ROWS = ["1", "a_1", r"a_1^\dagger", "a_2", r"a_2^\dagger", "a_1^2", "a_1 a_2", r"\vdots"]
CENTRED = {"ha": "center", "va": "center"}


def cut(axes):
    for mode, place in enumerate([(0.2, 0.7), (0.2, 0.35), (0.8, 0.7), (0.8, 0.35)], 1):
        axes.add_patch(Circle(place, 0.11, facecolor=BLUE if mode < 3 else PALE, edgecolor=BLUE))
        axes.text(*place, mode, color="white" if mode < 3 else "black", size=12, **CENTRED)
    axes.plot([0.5, 0.5], [0.18, 0.88], "--", color=ORANGE, linewidth=2)
    axes.text(0.2, 0.14, "transposed", **CENTRED)
    axes.set(xlim=(0, 1), ylim=(0, 1), title="The cut 1,2 | 3,4")


def minor(axes):
    for i, name in enumerate(ROWS):
        axes.text(-0.2, i + 0.5, f"${name}$", ha="right", va="center")
        for j in range(len(ROWS)):
            colour = ORANGE if {i, j} <= {1, 3} else PALE if max(i, j) < 5 else "#F2F2F2"
            axes.add_patch(Rectangle((j, i), 1, 1, facecolor=colour, edgecolor="white"))
    for order, size, colour in (1, 5, BLUE), (2, 8, GREY):
        axes.add_patch(Rectangle((0, 0), size, size, fill=False, edgecolor=colour, linewidth=1.5))
        axes.text(size - 0.15, size - 0.45, f"order {order}", ha="right", va="center", color=colour)
    axes.set(xlim=(-1.6, 8.4), ylim=(9, -1), title="The minor on the rows $a_1$, $a_2$")


def witness(axes):
    axes.add_patch(Ellipse((0.68, 0.5), 0.5, 0.72, angle=-15, facecolor=PALE, edgecolor=BLUE))
    axes.text(0.68, 0.5, "states that are\nnot entangled", **CENTRED)
    axes.plot([0.27, 0.49], [0.1, 0.92], color=ORANGE, linewidth=2)
    axes.add_patch(Rectangle((0.07, 0.52), 0.19, 0.16, facecolor=BLUE))
    axes.text(0.165, 0.42, "your data,\nwith errors", **CENTRED)
    axes.text(0.32, 0.92, "$W < 0$", **CENTRED)
    axes.text(0.65, 0.92, r"$W \geq 0$", **CENTRED)
    axes.set(xlim=(0, 1), ylim=(0, 1), title="A witness $W$")


if __name__ == "__main__":
    with mpl.rc_context({"font.size": 10, "svg.hashsalt": "flintcv"}):
        figure = Figure((9, 3.1), layout="constrained")
        for axes, panel in zip(figure.subplots(1, 3), (cut, minor, witness), strict=True):
            panel(axes)
            axes.set_aspect("equal")
            axes.set_axis_off()
        path = Path(__file__).with_suffix(".svg")
        figure.savefig(path, metadata={"Date": None, "Creator": None})
