"""The [state] tables that stand for measured numbers, as a description records them."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flintcv import readers
from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.arithmetic.fixed import Integers
from flintcv.errors import InputError, shown
from flintcv.limits import MAX_ENTRIES, MAX_MODES
from flintcv.readers.catalogue import OPTIONS, is_statistical
from flintcv.readers.data import CovarianceData, Data, DensityData
from flintcv.states.description.values import checked_table, file_in, is_list, located, shaped

Node = dict[str, Any]

_SOURCES = ("given", "rounding", "exact")
_RECORD = ("kind", "name", "sha256", "modes", "options", "error_source")
_FINDINGS = ("ket_error?", "top_levels?", "inferred?", "widened?")
_INFERABLE = ("kind", "ordering", "dims", "axes")
_NUMBER = r"[0-9]{1,99}(/[1-9][0-9]{0,99}|(\.[0-9]{1,99})?(e-?[0-9]{1,4})?)"
_GAUSSIAN_OPTIONS = (
    "vacuum", "ordering", "error", "stderr", "sigma", "efficiency", "variable", "index"
)  # fmt: skip
_NOT_GAUSSIAN = ("shots", "added_noise")
_WHOLE = (
    "a Gaussian state needs its whole covariance with hard bounds, one number for the vacuum, and "
    "no noise to take off. Read these data as a covariance, with no assumption on the state."
)


def data_node(
    table: Mapping[str, Any], folder: Path, options: Mapping[str, Any]
) -> tuple[Node, Data]:
    """Read the file that a table of measured data names, or those of its homodyne settings."""
    is_listed = table["kind"] == "homodyne" and ("settings" in table or "file" not in table)
    keys = ("settings" if is_listed else "file", *(f"{key}?" for key in OPTIONS))
    given = dict(checked_table(table, keys))
    path = None if is_listed else file_in(folder, given.pop("file"))
    data = readers.read_data(
        path, _merged(given, folder, options), "homodyne" if is_listed else None
    )
    return record(data), data


def unread_node(table: Mapping[str, Any], folder: Path) -> tuple[Node, list[Path]]:
    """The kind and options of a table that names data, and its files, which are not parsed."""
    options = _merged(table, folder, {})
    files: list[Any] = [options.get("imaginary")]
    if "settings" not in options:
        files.insert(0, file_in(folder, options.pop("file", None)))
    for key in sorted(options.keys() & {"reference", "settings"}):  # as a certificate has them
        given = readers.normalised({key: options[key]}, "homodyne", files=True)[key]
        found = [readers.named_source(one) for one in (given if key == "settings" else [given])]
        files += [Path(source) for source, _ in found]
        options[key] = found[0][1]
        if key == "settings":
            phases = ({u: one[u] for u in ("degrees", "radians") if u in one} for one in given)
            options[key] = [own | more for (_, own), more in zip(found, phases, strict=True)]
    if "replicas" in options:
        files.append(Path(readers.file_and_variable(str(options["replicas"]))[0]))
    return {"kind": table["kind"], "options": options}, [f for f in files if isinstance(f, Path)]


def record(data: Data) -> Node:
    """What a certificate keeps of data: how to recognise them and how to read them again."""
    origin = data.origin
    node = {
        "kind": origin.options["kind"],
        "name": origin.name,
        "sha256": origin.sha256,
        "modes": mode_count(data),
        "options": dict(origin.options),
        "error_source": origin.error_source,
        **origin.found,
    }
    if isinstance(data, DensityData):
        least = round_down(Fraction(data.radius.min(), data.denominator), 12)
        node |= {"ket_error": least} if data.re.ndim == 1 else {}
        node["top_levels"] = _top_levels(data)
    return node


def with_bounds_of(node: Node, data: Data) -> Node:
    """A record or a Gaussian state, once the bounds of its data have been widened."""
    if node["kind"] != "gaussian":
        return {**record(data), "name": node["name"]}
    assert isinstance(data, CovarianceData)
    return {**node, **_inlined(data)}


def recorded_node(table: Mapping[str, Any]) -> Node:
    """Validate a record that comes back from a certificate."""
    node = dict(checked_table(table, _RECORD + _FINDINGS))
    modes = node["modes"]
    if not (
        isinstance(node["name"], str)
        and re.fullmatch("[0-9a-f]{64}", str(node["sha256"]))
        and type(modes) is int
        and 1 <= modes <= MAX_MODES
        and node["error_source"] in _SOURCES
        and isinstance(node["options"], dict)
        and node["options"].get("kind") == node["kind"]
    ):
        raise InputError("the record of the data file is malformed. Make the certificate again.")
    node["options"] = readers.check_options(node["options"], modes)
    if (settings := node["options"].get("settings")) and node["sha256"] != readers.joint_digest(
        settings
    ):
        raise InputError("the SHA-256 is not that of the settings. Make the certificate again.")
    if not (_has_sound_choices(node) and _has_sound_bounds(node) and _has_sound_levels(node)):
        raise InputError(
            "the record of the data file is malformed: its facts do not match the options."
            " Make the certificate again."
        )
    return node


def _has_sound_choices(node: Node) -> bool:
    """`inferred` names options of the record, each once."""
    if "inferred" not in node:
        return True
    names = node["inferred"]
    return (
        isinstance(names, list)
        and all(name in _INFERABLE and name in node["options"] for name in names)
        and 0 < len(names) == len(set(names))
    )


def _has_sound_bounds(node: Node) -> bool:
    """`error_source` and `widened` agree with the errors among the options."""
    if node["kind"] not in ("covariance", "density"):
        return "widened" not in node
    errors, source = _errors(node), node["error_source"]
    if is_statistical(node["options"]):
        return source == "given" and ("widened" not in node or _number(node["widened"]) > 0)
    if errors.size:
        stated = "given" if any(text != "0" for text in errors.flat) else "exact"
        return source == stated and "widened" not in node
    if "widened" in node:
        return source == "rounding" and _number(node["widened"]) > 0
    return bool(source != "given")


def _has_sound_levels(node: Node) -> bool:
    """`top_levels` and `ket_error` agree with the dims, the axes and the bounds."""
    if node["kind"] != "density":
        return not node.keys() & {"top_levels", "ket_error"}
    levels, size = node.get("top_levels"), math.prod(node["options"]["dims"])
    if not isinstance(levels, list) or len(levels) != node["modes"]:
        return False
    if min(map(_number, levels)) < 0:
        return False
    errors = _errors(node)
    if "ket_error" not in node:
        return size**2 <= MAX_ENTRIES and errors.size in (0, 1, size**2)
    least = _number(node["ket_error"])
    return (
        "axes" not in node["options"]
        and errors.size in (0, 1, size, 2 * size)
        and least >= _number(node.get("widened", "0"))
        and (least > 0 or node["error_source"] != "rounding")
        and (least == 0 or node["error_source"] != "exact" or "normalise" in node["options"])
    )


def _errors(node: Node) -> NDArray[Any]:
    """The error bars among the options, as texts; empty if none were given."""
    return np.array(node["options"].get("error", node["options"].get("stderr", [])), object)


def _number(text: object) -> Fraction:
    """A decimal or a fraction of moderate size with no sign, or −1 for anything else."""
    is_number = isinstance(text, str) and re.fullmatch(_NUMBER, text)
    return Fraction(str(text)) if is_number else Fraction(-1)


def is_called_gaussian(options: Mapping[str, Any], name: str) -> bool:
    return bool(readers.normalised({"gaussian": options.get("gaussian")}, name, False))


def as_gaussian(table: Mapping[str, Any], options: Mapping[str, Any]) -> tuple[Node, Node]:
    """A covariance's table and options, as those of the Gaussian state that has it."""
    if (kind := options.get("kind", "covariance")) != "covariance":
        raise InputError(f"--gaussian is for a covariance, and not for {shown(kind)} data.")
    given = dict(checked_table(table, ("file", *(f"{key}?" for key in OPTIONS))))
    for key in (*given, *options):
        if key not in ("kind", "file", "gaussian", *_GAUSSIAN_OPTIONS):
            raise InputError(f"--gaussian and --{key.replace('_', '-')}: {_WHOLE}")
    given.pop("gaussian", None)
    node = {"covariance": given.pop("file"), **given, "kind": "gaussian"}
    return node, {key: value for key, value in options.items() if key != "gaussian"}


def gaussian_node(
    table: Mapping[str, Any], folder: Path | None, options: Mapping[str, Any]
) -> tuple[Node, CovarianceData]:
    """A Gaussian state, with its covariance and the bounds on its errors inlined exactly."""
    keys = ("kind", "covariance", "mean?", *(f"{key}?" for key in _GAUSSIAN_OPTIONS))
    given = dict(checked_table(table, keys if folder else (*keys, "error_source")))
    source, mean = given.pop("covariance"), given.pop("mean", None)
    stated = given.pop("error_source", None)
    if isinstance(source, Mapping):
        source = checked_table(source, ("file", "transpose?"))["file"]
    source, name = (source, "covariance") if is_list(source) else (file_in(folder, source), None)
    merged = {**_merged(given, folder, options), "kind": "covariance", "gaussian": None}
    data = readers.read_data(source, merged, name=name, files=folder is not None)
    if not isinstance(data, CovarianceData) or any(
        key in data.origin.options for key in _NOT_GAUSSIAN
    ):
        raise InputError(_WHOLE)
    if folder is None and stated not in _SOURCES:
        raise InputError(f"error_source is {shown(stated)}. Make the certificate again.")
    read = data.origin.options
    node = {
        "kind": "gaussian",
        **_inlined(data),
        "error_source": stated or data.origin.error_source,
        **{key: read[key] for key in ("vacuum", "ordering", "efficiency") if read.get(key)},
    }
    if mean is not None and "ordering" in data.origin.found.get("inferred", ()):
        raise InputError(
            "the covariance's labels are neither xxpp nor xpxp, so the order of the mean is not "
            "known. Sort the covariance, or give the mean with the op displace."
        )
    if mean is not None:
        with located("mean"):
            node["mean"] = shaped(mean, "values", folder)
    return node, data


def mode_count(data: Data) -> int:
    if isinstance(data, CovarianceData):
        return len(data.centre) // 2
    return len(data.dims) if isinstance(data, DensityData) else data.modes


def efficiency_of(node: Mapping[str, Any]) -> list[list[str]] | None:
    """The detectors' efficiencies as an interval for each mode, if the user gave them."""
    intervals: list[list[str]] | None = node.get("options", node).get("efficiency")
    return intervals


def _merged(given: Mapping[str, Any], folder: Path | None, options: Mapping[str, Any]) -> Node:
    """A table's data options, with its paths resolved, overridden by those of the call."""
    merged = dict(given)
    for key in ("error", "stderr", "imaginary", "replicas"):
        value = merged.get(key)
        if isinstance(value, Mapping):
            merged[key] = file_in(folder, checked_table(value, ("file",))["file"])
        elif isinstance(value, str) and re.search(r"\.[A-Za-z][A-Za-z0-9]*(:.+)?$", value):
            merged[key] = file_in(folder, value)
    if "reference" in merged:
        merged["reference"] = _resolved(merged["reference"], folder)
    if isinstance(merged.get("settings"), list):
        merged["settings"] = [_resolved(one, folder) for one in merged["settings"]]
    if "reference" in options or "vacuum" in options:
        replaced = ("vacuum", "added_noise") if "reference" in options else ("reference",)
        merged = {k: v for k, v in merged.items() if k not in replaced}
    if "error" in options or "stderr" in options:
        merged = {k: v for k, v in merged.items() if k not in ("error", "stderr", "sigma")}
    if "shots" in options or "replicas" in options:
        merged = {k: v for k, v in merged.items() if k not in ("shots", "replicas")}
    return {**merged, **options}


def _resolved(given: Any, folder: Path | None) -> Any:
    """A file's name, or a table with a `file`, with the path from the state file's folder."""
    if not isinstance(given, Mapping):
        return file_in(folder, given)
    return {**given, "file": file_in(folder, given["file"])} if "file" in given else given


def _inlined(data: CovarianceData) -> Node:
    """The covariance and its bounds as exact text, in the file's own ordering."""
    places = np.arange(len(data.centre))
    if data.origin.options["ordering"] == "xxpp":
        places = places.reshape(-1, 2).T.ravel()
    radius = _texts(data.radius[np.ix_(places, places)], data.denominator)
    return {
        "covariance": _texts(data.centre[np.ix_(places, places)], data.denominator),
        "error": radius[0][0] if (data.radius == data.radius[0, 0]).all() else radius,
    }


def _texts(integers: Integers, denominator: int) -> list[list[str]]:
    texts = {
        value: exact_text(Fraction(value, denominator)) for value in set(map(int, integers.flat))
    }
    return [[texts[value] for value in row] for row in integers]


def _top_levels(data: DensityData) -> list[str]:
    """For each mode, the population of its highest Fock level, to three digits."""
    if data.re.ndim == 1:
        populations, unit = data.re**2 + data.im**2, data.denominator**2
    else:
        populations, unit = data.re.diagonal(), data.denominator
    tensor = populations.reshape(data.dims)
    tops = (int(np.sum(tensor.take([-1], axis=axis))) for axis in range(tensor.ndim))
    return [round_up(Fraction(max(top, 0), unit), 3) for top in tops]
