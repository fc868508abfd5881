"""The order of x and p, and labels that bear it out or contradict it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from os.path import commonprefix

from flintcv.errors import InputError, shown, warn
from flintcv.limits import MAX_DENSE_MODES

_OTHER = {"xxpp": "xpxp", "xpxp": "xxpp"}
_LABEL = re.compile(
    r"(?i)(?:hat|delta|[δΔ])?(real|imag|re|im|[xpqiy])(?:alpha|α|mode)?([0-9]{1,6}|[a-z])?"
)
_WORDS = "amplitude|amp|phase|position|momentum|real|imag|re|im|[xpqiy]"
_BESIDE_A_MODE = [
    re.compile(rf"(?P<word>{_WORDS})(?P<mode>.*)"),
    re.compile(rf"(?P<mode>.*?)(?P<word>{_WORDS})"),
]
_SECOND = {"p", "y", "im", "imag", "phase", "momentum", "-"}
Side = tuple[bool, str]
"""Whether a label names the second quadrature, and of which mode."""


def interleaved(ordering: str, modes: int) -> list[int]:
    """Where x1, p1, x2, p2, … stand in the file."""
    if ordering == "xpxp":
        return list(range(2 * modes))
    return [mode + half for mode in range(modes) for half in (0, modes)]


def is_quadrature(label: str) -> bool:
    return _parsed(label) is not None


def sides_of(labels: Sequence[str]) -> list[Side]:
    """What labels such as 'Alice x' or 'Xa+' name, if they give each mode one x and one p.

    One such label could be any word, so it is the pairing that shows what they mean.
    """
    if len(labels) % 2 or len(labels) > 2 * MAX_DENSE_MODES or not labels:
        return []
    for reading in _readings(labels):
        words, modes = zip(*reading, strict=True)
        second = _second(set(words))
        bare = _without_affixes(modes)
        sides = [(word in second, mode) for word, mode in zip(words, bare, strict=True)]
        if len(set(sides)) == len(sides) == 2 * len(set(bare)) and len(set(words)) == 2:
            return sides
    return []


def listed(labels: Sequence[str]) -> str:
    return shown(", ".join(labels[:8]) + ", …" * (len(labels) > 8), 60)


def check_labels(
    labels: Sequence[str], ordering: str, name: str, what: str, of_errors: bool = False
) -> None:
    """Labels such as x1, P_2, I1, Xa+ or Bob x must agree with the ordering. Others say nothing."""
    sides = sides_of(labels) or _one_by_one(labels, name, what)
    if _fits(sides, ordering):
        return
    other = _OTHER[ordering]
    remedy = "Sort them by mode, with x before p."
    if of_errors:
        remedy = "Put the errors in the data's order."
    elif _fits(sides, other):
        remedy = f"Use --ordering {other}, or correct the labels."
    raise InputError(
        f"{name}: the {what} labels {listed(labels)} contradict --ordering {ordering}. {remedy}"
    )


def warn_of_other_ordering(content: bytes, ordering: str, name: str) -> None:
    """A title, a comment or a JSON key may name the ordering."""
    text = (content[:4096] + content[-4096:]).replace(b"\0", b"").lower()
    other = _OTHER[ordering]
    if other.encode() in text and ordering.encode() not in text:
        warn(
            f"{name}: the file mentions {other}, but is read with --ordering {ordering}. Check it."
        )


def _second(words: set[str]) -> set[str]:
    """Q is the first quadrature beside P, and the second beside I."""
    return _SECOND | ({"q"} if "i" in words else set())


def _readings(labels: Sequence[str]) -> Iterator[list[tuple[str, str]]]:
    """Each way to take all the labels apart into a quadrature and a mode."""
    whole = [unicodedata.normalize("NFKC", label[:60]).lower() for label in labels]
    for texts in ([re.sub(r" [(\[].*", "", text) for text in whole], whole):
        plain = [re.sub(r"[\W_]", "", text) for text in texts]
        for pattern in _BESIDE_A_MODE:
            for forms in (plain, _without_affixes(plain)):
                found = [match for match in map(pattern.fullmatch, forms) if match]
                if len(found) == len(labels):
                    yield [(match["word"], match["mode"]) for match in found]
        # X+ is the amplitude quadrature, and X- the phase quadrature.
        signed = [re.sub("minus|−", "-", text).replace("plus", "+") for text in texts]
        if all("x" in text and re.search("[-+]", text) for text in signed):
            yield [("+" if "+" in text else "-", re.sub(r"[\W_]", "", text)) for text in signed]


def _without_affixes(texts: Sequence[str]) -> list[str]:
    """Drop the letters that all begin or end with, as in 'dx1' or 'x1err'."""
    for _ in range(2):
        shared = re.split("[0-9]", commonprefix(list(texts)))[0]  # noqa: RUF071 (not paths)
        texts = [text[len(shared) :][::-1] for text in texts]
    return list(texts)


def _one_by_one(labels: Sequence[str], name: str, what: str) -> Sequence[Side | None]:
    """Labels that do not pair up may still be plain enough each by itself."""
    parsed = [_parsed(label) for label in labels]
    known = [label for label in parsed if label]
    letters = {letter for letter, _ in known}
    second = _second(letters)
    if len(labels) % 2 or not (letters & second and letters - second):
        return []
    if len(known) < len(labels) and len(known) % 2 == 0:
        stray = labels[parsed.index(None)]
        raise InputError(
            f"{name}: the {what} {shown(stray)} is neither an x nor a p, as others are."
            " Remove it, or label it like them."
        )
    return [label and (label[0] in second, label[1]) for label in parsed]


def _parsed(label: str) -> tuple[str, str] | None:
    text = re.sub(r" [(\[].*", "", label[:60]).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    found = _LABEL.fullmatch(re.sub(r"[\W_]", "", text))
    return (found[1].lower(), (found[2] or "").lower()) if found else None


def _fits(sides: Sequence[Side | None], ordering: str) -> bool:
    order = [sides[k] for k in interleaved(ordering, len(sides) // 2)]
    numbers = []
    for x, p in zip(order[0::2], order[1::2], strict=True):
        if (x and x[0]) or (p and not p[0]) or (x and p and x[1] != p[1]):
            return False
        if x and x[1].isdigit():
            numbers.append(int(x[1]))
    return numbers == sorted(numbers)
