"""How moments, matrix entries and cuts are written, as text and as LaTeX for math mode."""

from collections.abc import Iterable, Sequence

from flintcv import monomials
from flintcv.monomials import Monomial
from flintcv.selections import modes_text


def monomial_latex(monomial: Monomial) -> str:
    r"""The operator itself, without the brackets of a mean.

    >>> print(monomial_latex(monomials.parse("ad1^2 a1 a3")))
    a_{1}^{\dagger 2} a_{1} a_{3}
    """
    words = []
    for mode, k, l in monomial:
        if k:
            words.append(rf"a_{{{mode}}}^{{\dagger{f' {k}' if k > 1 else ''}}}")
        if l:
            words.append(f"a_{{{mode}}}" + (f"^{{{l}}}" if l > 1 else ""))
    return " ".join(words) or "1"


def moment_text(monomial: Monomial) -> str:
    return f"<{monomials.name(monomial)}>"


def moment_latex(monomial: Monomial) -> str:
    return rf"\langle {monomial_latex(monomial)} \rangle"


def entry_text(entry: Iterable[tuple[int, Monomial]]) -> str:
    """An entry of the moment matrix, as `monomials.entry` gives it.

    >>> row = monomials.parse("ad1")
    >>> entry_text(monomials.entry(row, row, ()))
    '<ad1 a1> + 1'
    """
    return " ".join(summands((w, [moment_text(m)] if m else []) for w, m in entry))


def entry_latex(entry: Iterable[tuple[int, Monomial]]) -> str:
    return " ".join(summands((w, [moment_latex(m)] if m else []) for w, m in entry))


def summands(terms: Iterable[tuple[int, Sequence[str]]]) -> list[str]:
    """Each (coefficient, factors) of a sum with its sign, so that lines can break between them.

    >>> summands([(-1, ["x"]), (2, ["x", "y"]), (-1, [])])
    ['-x', '+ 2 x y', '- 1']
    """
    written: list[str] = []
    for coefficient, factors in terms:
        plus, minus = ("+ ", "- ") if written else ("", "-")
        number = [] if abs(coefficient) == 1 and factors else [str(abs(coefficient))]
        written.append((minus if coefficient < 0 else plus) + " ".join([*number, *factors]))
    return written or ["0"]


def cut_text(side: Iterable[int], modes: Iterable[int]) -> str:
    """The cut between `side` and the others of `modes`, with the lowest mode on the left.

    >>> cut_text([3, 4], range(1, 5))
    '1,2 | 3,4'
    """
    one = set(side)
    sides = sorted((one, set(modes) - one), key=lambda part: (not part, min(part, default=0)))
    return " | ".join(modes_text(part) or "none" for part in sides)


def cut_latex(side: Iterable[int], modes: Iterable[int]) -> str:
    text = cut_text(side, modes)
    return text.replace("|", r"\mid").replace("-", r"\text{--}").replace("none", r"\emptyset")
