"""What the premises share in printing their bounds in a proof log."""

from collections.abc import Sequence

from flintcv.arithmetic.balls import Rectangle
from flintcv.arithmetic.decimals import round_down, round_up
from flintcv.typeset import blocks as b


def which_are_printed(used: int, total: int, most: int) -> str:
    """The end of a sentence that has said how many bounds there are."""
    if not used:
        return ", too many to print."
    if used > most:
        return f". The steps written out below use {used:,}, of which the first {most} are these."
    return "." if used == total else ". The steps written out below use these."


def side_by_side(header: list[str], pairs: Sequence[tuple[b.Math, b.Math]]) -> b.TableBlock:
    """In two halves, if it is long and narrow."""
    width = max(len(name.text) for name, _ in pairs) + max(len(value.text) for _, value in pairs)
    if len(pairs) <= 6 or width > 38:
        return b.TableBlock(header, pairs)
    half = -(-len(pairs) // 2)
    right: list[tuple[b.Line, b.Line]] = [*pairs[half:], ("", "")]
    return b.TableBlock(
        header * 2, [(*one, *two) for one, two in zip(pairs[:half], right, strict=False)]
    )


def box_text(bounds: Rectangle) -> str:
    re, im = (f"[{round_down(part.lower, 12)}, {round_up(part.upper, 12)}]" for part in bounds)
    return f"{re} + {im}i" if any(bounds.im) else re
