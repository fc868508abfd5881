"""The order of x and p, and labels that bear it out or contradict it."""

import re
from collections.abc import Sequence

from flintcv.errors import InputError, shown, warn

_OTHER = {"xxpp": "xpxp", "xpxp": "xxpp"}
_LABEL = re.compile(
    r"(?i)(?:hat|delta|[δΔ])?(real|imag|re|im|[xpqiy])(?:alpha|α|mode)?([0-9]{1,6}|[a-z])?"
)


def interleaved(ordering: str, modes: int) -> list[int]:
    """Where x1, p1, x2, p2, … stand in the file."""
    if ordering == "xpxp":
        return list(range(2 * modes))
    return [mode + half for mode in range(modes) for half in (0, modes)]


def is_quadrature(label: str) -> bool:
    return _parsed(label) is not None


def check_labels(labels: Sequence[str], ordering: str, name: str, what: str) -> None:
    """Labels such as x1, P_2, qA, I1 or re1 must agree with the ordering. Others say nothing."""
    parsed = [_parsed(label) for label in labels]
    known = [label for label in parsed if label]
    letters = {letter for letter, _ in known}
    # Q is the first quadrature beside P, and the second beside I.
    second = {"p", "y", "im", "imag"} | ({"q"} if "i" in letters else set())
    if len(labels) % 2 or not (letters & second and letters - second):
        return
    if len(known) < len(labels) and len(known) % 2 == 0:
        stray = labels[parsed.index(None)]
        raise InputError(
            f"{name}: the {what} {shown(stray)} is neither an x nor a p, as others are."
            " Remove it, or label it like them."
        )
    sides = [label and (label[0] in second, label[1]) for label in parsed]
    if _fits(sides, ordering):
        return
    other = _OTHER[ordering]
    remedy = "Sort them by mode, with x before p."
    if _fits(sides, other):
        remedy = f"Use --ordering {other}, or correct the labels."
    listed = shown(", ".join(labels[:8]) + ", …" * (len(labels) > 8), 60)
    raise InputError(
        f"{name}: the {what} labels {listed} contradict --ordering {ordering}. {remedy}"
    )


def warn_of_other_ordering(content: bytes, ordering: str, name: str) -> None:
    """A title, a comment or a JSON key may name the ordering."""
    text = (content[:4096] + content[-4096:]).replace(b"\0", b"").lower()
    other = _OTHER[ordering]
    if other.encode() in text and ordering.encode() not in text:
        warn(
            f"{name}: the file mentions {other}, but is read with --ordering {ordering}. Check it."
        )


def _parsed(label: str) -> tuple[str, str] | None:
    text = re.sub(r" [(\[].*", "", label[:60]).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    found = _LABEL.fullmatch(re.sub(r"[\W_]", "", text))
    return (found[1].lower(), (found[2] or "").lower()) if found else None


def _fits(sides: Sequence[tuple[bool, str] | None], ordering: str) -> bool:
    order = [sides[k] for k in interleaved(ordering, len(sides) // 2)]
    numbers = []
    for x, p in zip(order[0::2], order[1::2], strict=True):
        if (x and x[0]) or (p and not p[0]) or (x and p and x[1] != p[1]):
            return False
        if x and x[1].isdigit():
            numbers.append(int(x[1]))
    return numbers == sorted(numbers)
