"""What a claim rests on, a sentence each. All of it is derived from the certificate."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import round_down, round_up
from flintcv.proof.statistics import statistical_assumptions
from flintcv.quoting import quoted, quoted_if_odd
from flintcv.selections import modes_text
from flintcv.states.description.parameters import used_in_part, used_parameters
from flintcv.states.description.reading import data_nodes, is_plain_data, nested
from flintcv.states.description.schema import KINDS

Json = Mapping[str, Any]

_MAX_LISTED = 8
_READ_AS = {
    "covariance": "a covariance matrix",
    "moments": "a table of normally ordered moments",
    "density": "a density matrix",
    "samples": "heterodyne shots",
}
_AXES = {"interleaved": "i1, j1, i2, j2, …", "grouped": "i1, i2, …, j1, j2, …"}


def assumptions(certificate: Json) -> list[str]:
    """Everything that the claim rests on, a sentence each."""
    description, claim = certificate["input"], certificate["claim"]
    varied = claim.get("range", {}).get("parameter")
    found = [] if is_plain_data(description) else [_model(description, varied)]
    for node in data_nodes(description):
        if node["kind"] == "samples":
            found += [*statistical_assumptions(certificate), _reading(node)]
        else:
            found += _data(node)
    for part in nested(description):
        for op in part["apply"]:
            if "rounding_scale" in op:
                found.append(
                    "A transfer matrix was not proved free of gain, as happens by rounding, and "
                    f"was scaled by {expression(op['rounding_scale'])}."
                )
    if efficiency := certificate["premises"].get("efficiency"):
        highest = [high for _, high in efficiency]
        values = highest[0] if len(set(highest)) == 1 else f"{_listed(highest)}, mode by mode"
        found.append(
            f"The detectors act as pure loss, with an efficiency of at most {values}. The claim is "
            "about the state before them, and an efficiency that is set too low can make it false."
        )
    if levels := certificate["premises"].get("levels"):
        found.append(
            f"The proof uses the state after each mode with {levels} or more photons is reset to "
            "the vacuum. That acts on each mode alone, so it assumes nothing and cannot entangle."
        )
    kept = {mode for party in claim["parties"] for mode in party}
    if traced := [mode for mode in range(1, claim["modes"] + 1) if mode not in kept]:
        which = f"mode{'s' * (len(traced) > 1)} {short_modes(traced)}"
        found.append(f"The claim is about the state with {which} traced out.")
    return list(dict.fromkeys(found))


def fixed_parameters(part: Any, varied: str | None) -> dict[str, int | str]:
    """Those of a part's own parameters that bear on the state, but for the one that varies."""
    values = {name: 0 if name == varied else value for name, value in part["parameters"].items()}
    used = used_in_part({**part, "parameters": values}) - {varied}
    return {name: value for name, value in values.items() if name in used}


def is_varied_in_vain(certificate: Json) -> bool:
    """Whether the claim is for a range of a parameter that nothing uses."""
    varied = certificate["claim"].get("range")
    return bool(varied) and varied["parameter"] not in used_parameters(certificate["input"])


def expression(value: int | str) -> str:
    """A value of the model: as it is if it is short and plainly a formula, and else in quotes."""
    text = str(value)
    return text if re.fullmatch(r"[\w.+*/^()-]{1,40}", text, re.ASCII) else quoted(text)


def short_modes(modes: Iterable[int]) -> str:
    text = modes_text(modes)
    return text if len(text) <= 60 else text[:57].rpartition(",")[0] + ",…"


def _model(description: Any, varied: str | None) -> str:
    fixed = {
        f"{quoted_if_odd(name)} = {expression(value)}": None
        for part in nested(description)
        for name, value in fixed_parameters(part, varied).items()
    }
    values = f", with {_listed(list(fixed))}" if fixed else ""
    name = "built in Python" if description["name"] in KINDS else quoted(description["name"])
    if data_nodes(description):
        return f"The state follows from its data exactly as in the model {name}{values}."
    return f"The state is exactly the model {name}{values}; this is no measurement."


def _reading(node: Json) -> str:
    """How the numbers of a file became a state. Another reading would be another state."""
    options, kind = node["options"], node["kind"]
    source = quoted(node["name"])
    if "variable" in options:
        source = f"{quoted(options['variable'])} in {source}"
    if "index" in options:
        source = f"matrix {options['index']} of {source}"
    if part := options.get("imaginary"):
        name = part if isinstance(part, str) else part["name"]
        source += f", with the imaginary part {quoted(name)},"
    text = f"The input {source} was read as "
    text += "a ket" if "ket_error" in node else _READ_AS[kind]
    text += f" of {node['modes']:,} mode{'s' * (node['modes'] > 1)}"
    if kind != "density":
        return f"{text}."
    dims, fastest = options["dims"], options.get("fastest", "last")
    text += f" in the Fock basis, with the dims {','.join(map(str, dims))}"
    if "axes" in options:
        text += f", the axes {options['axes']} ({_AXES[options['axes']]})"
    text += f" and the {fastest} mode as the fastest index"
    text += f", and divided by its {'norm' if 'ket_error' in node else 'trace'}" * (
        "normalise" in options
    )
    return f"{text}."


def _data(node: Json) -> Iterator[str]:
    options = node.get("options", node)
    name = quoted(node["name"]) if "name" in node else "the covariance"
    if node["error_source"] == "exact":
        yield f"The numbers in {name} are exact."
    elif node["error_source"] == "rounding":
        within = f", which is to within {_sizes(node['error'])}" if "error" in node else ""
        yield (
            f"No error bars were given, so the numbers in {name} count as correct to their last "
            f"digit{within}. The claim is about the numbers as written, not about the experiment."
        )
    elif "sigma" in options:
        sizes = f" ({_sizes(options['stderr'])})" if "stderr" in options else ""
        yield (
            f"Each number in {name} lies within {options['sigma']} of its standard errors{sizes} "
            "of the true value. That is taken as a hard bound."
        )
    else:
        bound = options.get("error", "its error bound")
        bound = bound if isinstance(bound, str) else f"its error bound ({_sizes(bound)})"
        yield f"Each number in {name} lies within {bound} of the true value."
    if "widened" in node:
        yield (
            f"No state has the numbers in {name} to their last digit, so their error was widened "
            f"to {round_up(Fraction(node['widened']), 3)}."
        )
    if "options" in node:
        yield _reading(node)
    if "vacuum" in options:
        yield (
            f"The covariance is in units where the vacuum has variance {options['vacuum']}, "
            f"and is ordered {options['ordering']}."
        )
    if node["kind"] == "gaussian":
        yield "The state with this covariance is Gaussian."
    if node["kind"] == "covariance":
        yield "Only second moments about the mean are used: the state need not be Gaussian."
    if node["kind"] == "density":
        yield _truncation(node)


def _truncation(node: Json) -> str:
    levels = zip(node["options"]["dims"], node["top_levels"], strict=True)
    tops = [
        f"{expression(weight)} in level {size - 1} of mode {mode}"
        for mode, (size, weight) in enumerate(levels, 1)
        if weight != "0"
    ]
    if not tops or "complete" in node["options"]:
        return "The state has no weight above the Fock levels given."
    return (
        f"The claim is about the matrix as given, whose top Fock levels are populated, with "
        f"weight {_listed(tops)}. If it is a truncation of a larger state, the truncation "
        "alone can make it entangled."
    )


def _sizes(errors: str | list[list[str]]) -> str:
    """One error, or the span of a table of them."""
    texts = {errors} if isinstance(errors, str) else {text for row in errors for text in row}
    values = list(map(Fraction, texts))
    low, high = round_down(min(values), 3), round_up(max(values), 3)
    return high if len(values) == 1 else f"{low} to {high}"


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_MAX_LISTED]) + ", …" * (len(items) > _MAX_LISTED)
