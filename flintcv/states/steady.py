"""The kind `steady`: its keys, held to their rules and brought into one convention."""

from flintcv.arithmetic.balls import sign
from flintcv.arithmetic.exact import UNIT, Scalar
from flintcv.errors import InputError, shown
from flintcv.states.description.arguments import Arguments
from flintcv.states.description.expressions import parse
from flintcv.states.description.schema import Key
from flintcv.states.description.values import located
from flintcv.states.sources.steady import MAX_STEADY_MODES, Steady

STEADY_KEYS = {
    "drift": Key("matrix"),
    "diffusion": Key("matrix"),
    "vacuum": Key("value", low=0),
    "ordering": Key("value"),
}


def steady_state(state: Arguments) -> Steady:
    """V scales with D, so dividing D by the vacuum's variance makes that 1."""
    ordering, vacuum = state.node["ordering"], state.value("vacuum")
    if ordering not in ("xpxp", "xxpp"):
        raise InputError(f'ordering is {shown(ordering)}. Write "xpxp" or "xxpp".')
    if sign(vacuum) != 1:
        raise InputError("vacuum is not above 0. Give the vacuum's variance, such as 1 or 0.5.")
    drift, diffusion = _matrix(state, "drift"), _matrix(state, "diffusion")
    if len(drift) != len(diffusion):
        raise InputError(
            f"drift has {len(drift)} rows and diffusion has {len(diffusion)}. Give both one size."
        )
    _require_symmetric(state.node["diffusion"], diffusion)
    order, scale = list(range(len(drift))), UNIT / vacuum
    if ordering == "xxpp":
        order = [row // 2 + row % 2 * len(order) // 2 for row in order]
    return Steady(
        [[drift[i][j] for j in order] for i in order],
        [[diffusion[i][j] * scale for j in order] for i in order],
    )


def _matrix(state: Arguments, key: str) -> list[list[Scalar]]:
    """Its entries are real, as it acts on x and p."""
    rows = state.node[key]
    with located(key):
        if not isinstance(rows, list):
            raise InputError("it is complex. Write it on the quadratures x and p, not on a and ad.")
        size = len(rows)
        if size != len(rows[0]) or size % 2:
            raise InputError(
                f"it has {size} × {len(rows[0])} entries. Give a square matrix, with a row for x "
                "and one for p of each mode."
            )
        if size > 2 * MAX_STEADY_MODES:
            raise InputError(f"it has {size // 2:,} modes. Use at most {MAX_STEADY_MODES}.")
    flat = Arguments({key: [text for row in rows for text in row]}, state.keys, state.parameters)
    values = flat.values(key)
    return [values[i * size : (i + 1) * size] for i in range(size)]


def _require_symmetric(texts: list[list[int | str]], values: list[list[Scalar]]) -> None:
    """Balls never show two numbers equal, so inexact entries must be written alike."""
    for i, row in enumerate(texts):
        for j, text in enumerate(row[:i]):
            twin = texts[j][i]
            is_same = text == twin or sign(values[i][j] - values[j][i]) == 0
            if not is_same and repr(parse(str(text))) != repr(parse(str(twin))):
                raise InputError(
                    f"diffusion: the entry ({i + 1}, {j + 1}) is {shown(text)}, and its mirror "
                    f"image is {shown(twin)}. The matrix is symmetric, so write both alike."
                )
