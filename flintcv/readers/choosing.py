"""Picking one of a file's variables, keys or sheets."""

from collections.abc import Sequence

from flintcv.errors import InputError, choices, shown


def choose(names: Sequence[str], variable: str | None, name: str, noun: str) -> str:
    if variable is not None:
        if variable not in names:
            known = choices(variable, [key[:40] for key in names[:20]])
            raise InputError(f"{name}: it has no {noun} {shown(variable)} with numbers. {known}")
        return variable
    if not names:
        raise InputError(f"{name}: no {noun} in it holds an array of numbers. Save a plain one.")
    if len(names) > 1:
        listed = ", ".join(map(shown, names[:20])) + ", …" * (len(names) > 20)
        raise InputError(f"{name}: it has several {noun}s: {listed}. Choose one with --variable.")
    return names[0]


def require_no_variable(variable: str | None, name: str) -> None:
    if variable is not None:
        raise InputError(f"{name}: it holds only one table, so --variable does not apply. Drop it.")
