"""What a claim rests on, a sentence each. All of it is derived from the certificate."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.proof.certificate import Proof
from flintcv.quoting import quoted, quoted_if_odd
from flintcv.readers.catalogue import SHOT_KINDS, is_statistical
from flintcv.selections import modes_text
from flintcv.states.description.parameters import used_in_part
from flintcv.states.description.reading import data_nodes, is_plain_data, nested
from flintcv.states.kinds import KINDS

Json = Mapping[str, Any]

_MAX_LISTED = 8
_READ_AS = {
    "covariance": "a covariance matrix",
    "moments": "a table of normally ordered moments",
    "variances": "a table of variances",
    "density": "a density matrix",
    "samples": "heterodyne shots",
    "homodyne": "homodyne records",
}
_AXES = {"interleaved": "i1, j1, i2, j2, …", "grouped": "i1, i2, …, j1, j2, …"}


def assumptions(proof: Proof) -> list[str]:
    description, varied = proof.worded_input, proof.parameter
    found = [] if is_plain_data(description) else [_model(description, varied)]
    for node in data_nodes(description):
        found += _shots(node) if node["kind"] in SHOT_KINDS else _data(node)
    for part in nested(description):
        for op in part["apply"]:
            if "rounding_scale" in op:
                found.append(
                    "A transfer matrix was not proved free of gain, as happens by rounding, and "
                    f"was scaled by {expression(op['rounding_scale'])}."
                )
    found += [text for premise in proof.premises.values() for text in premise.assumptions()]
    if traced := set(range(1, proof.modes + 1)).difference(*proof.parties):
        which = f"mode{'s' * (len(traced) > 1)} {short_modes(traced)}"
        found.append(f"The claim is about the state with {which} traced out.")
    return list(dict.fromkeys(found))


def fixed_parameters(part: Any, varied: str | None) -> dict[str, int | str]:
    """Those of a part's own parameters that bear on the state, but for the one that varies."""
    values = {name: 0 if name == varied else value for name, value in part["parameters"].items()}
    used = used_in_part({**part, "parameters": values}) - {varied}
    return {name: value for name, value in values.items() if name in used}


def expression(value: int | str) -> str:
    """A value of the model: as it is if it is short and plainly a formula, and else in quotes."""
    text = str(value)
    return text if re.fullmatch(r"[\w.+*/^()-]{1,40}", text, re.ASCII) else quoted(text)


def by_mode(values: Sequence[str], unit: str = "") -> str:
    """One value for all modes, or each mode's own."""
    return (
        f"{values[0]}{unit}" if len(set(values)) == 1 else f"{_listed(values)}{unit}, mode by mode"
    )


def percent(value: Fraction) -> str:
    return f"{exact_text(100 * value)}%"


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
    if replicas := options.get("replicas"):
        source += f", with the replicas {quoted(replicas['name'])},"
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
    if is_statistical(options):
        bounds = options.get("error", options.get("stderr"))
        times = f"{options['sigma']} times " if "sigma" in options else ""
        within = f"to within {times}{_sizes(bounds)}" if bounds else "to their last digit"
        yield f"Apart from their statistical scatter, the numbers in {name} are correct {within}."
    elif node["error_source"] == "exact":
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
    if node["kind"] == "variances":
        units = "Each value in dB is relative to the same combination in the vacuum"
        if "vacuum" in options:
            units = f"The variances are in units where the vacuum has variance {_vacuum(options)}"
        yield f"{units}. Nothing is assumed of what the table does not list."
    elif "vacuum" in options:
        yield (
            f"The covariance is in units where the vacuum has variance {_vacuum(options)}, "
            f"and is ordered {options['ordering']}."
        )
    yield from _noise(options)
    if node["kind"] == "gaussian":
        yield "The state with this covariance is Gaussian."
    if node["kind"] in ("covariance", "variances") and "shots" not in options:
        yield "Only second moments about the mean are used: the state need not be Gaussian."
    if node["kind"] == "density":
        yield _truncation(node)


def _vacuum(options: Json) -> str:
    if isinstance(given := options["vacuum"], str):
        return given
    text = by_mode([own if isinstance(own, str) else " to ".join(own) for own in given])
    return text + " in each mode" * ("mode by mode" not in text)


def _lowest(given: Sequence[Any]) -> list[str]:
    return [own if isinstance(own, str) else own[0] for own in given]


def _noise(options: Json) -> Iterator[str]:
    if any(map(Fraction, noise := _lowest(options.get("added_noise", ())))):
        yield (
            f"The data hold at least {by_mode(noise, ' photons')} of independent Gaussian noise, "
            "which is not counted in the vacuum and was taken off. A noise that is set too high "
            "can make the claim false."
        )
    if "shots" in options:
        taken = options.get("subtracted_noise", ["0"])
        what = f"Noise of {by_mode(taken, ' photons')}" if any(map(Fraction, taken)) else "No noise"
        yield (
            f"{what} had been taken off the sample covariance before it was given. If more had, "
            "the shots scatter more than is allowed for, which can make the claim false."
        )


def _shots(node: Json) -> Iterator[str]:
    options = node["options"]
    confidence = Fraction(options["confidence"])
    yield (
        f"The result is statistical, at {percent(confidence)} confidence: the chance that the test "
        f"makes any false claim is at most {percent(1 - confidence)}."
    )
    is_homodyne = node["kind"] == "homodyne"
    yield (
        f"The shots in {quoted(node['name'])} are independent "
        f"{'homodyne' if is_homodyne else 'heterodyne'} records of one unchanging state"
        f"{', the same in all settings' * is_homodyne}, and were not selected by their values."
    )
    yield "The detection is linear and unsaturated: no value was clipped or compressed."
    yield from _phases(node) if is_homodyne else [_reading(node)]
    yield from _reference(node) if "reference" in options else _scale(node)
    yield (
        "Each bound on a mean is one-sided, and rests on the normal approximation with a "
        "correction for skewness. Events too rare to appear in the record must not carry the mean."
    )


def _scale(node: Json) -> Iterator[str]:
    options = node["options"]
    if node["kind"] == "homodyne":
        is_pair = len(options.get("settings", ())) == 2
        yield (
            f"The vacuum gives each column the variance {_vacuum(options)}"
            f"{'' if is_pair else ', and the mean 0'}. A wrong value can make the claim false."
        )
        yield from _noise(options)
        return
    units = f"The vacuum gives each recorded component the variance {_vacuum(options)}"
    order = f", and the columns are ordered {options['ordering']}" if "ordering" in options else ""
    if any(map(Fraction, noise := _lowest(options.get("added_noise", ())))):
        yield (
            f"{units} without added noise{order}. The amplifiers add at least "
            f"{by_mode(noise, ' photons')}{',' * (len(set(noise)) > 1)} of independent Gaussian "
            "noise, referred to their input and so after any loss. A vacuum or an added noise that "
            "is set too high can make the claim false."
        )
    else:
        yield f"{units}{order}. A value that is set too high can make the claim false."


def _reference(node: Json) -> Iterator[str]:
    options = node["options"]
    if "ordering" in options:
        yield f"The columns are ordered {options['ordering']}."
    yield (
        f"The reference {_source(options['reference'])} saw the vacuum, and no warm load or stray "
        "light, with the same gain, offset and noise as the signal. It sets each channel's scale, "
        "and its scatter takes half of the risk. The claim is about the detected modes, for which "
        "the detectors' noise is a loss."
    )
    same = "all settings" if node["kind"] == "homodyne" else "both quadratures"
    yield (
        "That noise is independent between channels, and of the signal. Referred to the input, it "
        f"is the same in {same} of a mode. For a witness above order 1, it is Gaussian."
    )


def _phases(node: Json) -> Iterator[str]:
    options = node["options"]
    unit, modes = options["phase_unit"], f"{node['modes']:,} mode{'s' * (node['modes'] > 1)}"
    if settings := options.get("settings"):
        each = [f"{_source(one)} at ({_listed(one[unit])})" for one in settings]
        yield f"The settings of the {modes} are, in {unit}: {_listed(each)}."
    else:
        yield f"{_reading(node)[:-1]}, with a phase in {unit} and a value for each."
    error = options.get("phase_error", "0")
    yield (
        "The phases were not fitted from these outcomes. But for a constant offset in each mode, "
        + (
            f"each is off by at most {error} {unit}."
            if error != "0"
            else "they are taken as exact. An error between settings can make the claim false: "
            "bound it with --phase-error."
        )
    )


def _source(record: Json) -> str:
    name = quoted(record["name"])
    return f"{quoted(record['variable'])} in {name}" if "variable" in record else name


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
