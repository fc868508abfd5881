"""The words that mark a claim as statistical."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import exact_text
from flintcv.quoting import quoted

Json = Mapping[str, Any]

_MAX_LISTED = 8


def confidence_phrase(means: Json) -> str:
    return f"as a statistical result, with {_percent(means['confidence'])} confidence"


def statistical_assumptions(certificate: Json) -> list[str]:
    """Of a certificate for samples, whether or not it proves anything."""
    node, means = certificate["input"]["state"], certificate["premises"].get("means")
    options = node["options"]
    stated = _percent((means or options)["confidence"])
    return [
        f"The result is statistical, at {stated} confidence: the chance that the test makes any "
        f"false claim is at most {_percent(1 - Fraction((means or options)['confidence']))}.",
        f"The shots in {quoted(node['name'])} are independent heterodyne records of one "
        "unchanging state, and were not selected by their values.",
        "The detection is linear and unsaturated: no value was clipped or compressed.",
        _units(options),
        _split(means),
        "Each bound on a mean is one-sided, and rests on the normal approximation with a "
        "correction for skewness. Events too rare to appear in the record must not carry the mean.",
    ]


def _units(options: Json) -> str:
    ordering = (
        f", and the columns are ordered {options['ordering']}" if "ordering" in options else ""
    )
    units = f"The vacuum gives each recorded component the variance {options['vacuum']}"
    noise = options.get("added_noise", ())
    if not any(map(Fraction, noise)):
        return f"{units}{ordering}. A value that is set too high can make the claim false."
    listed = ", ".join(noise[:_MAX_LISTED]) + ", …" * (len(noise) > _MAX_LISTED)
    photons = f"{noise[0]} photons" if len(set(noise)) == 1 else f"{listed} photons, mode by mode,"
    return (
        f"{units} without added noise{ordering}. The amplifiers add at least {photons} of "
        "independent Gaussian noise, referred to their input and so after any loss. A vacuum or an "
        "added noise that is set too high can make the claim false."
    )


def _split(means: Json | None) -> str:
    blind = "The witnesses were chosen on the first third of the shots alone, and tested on the"
    if not means:
        return f"{blind} rest, with the risk shared equally among them."
    shared = f"is shared equally among the {means['tests']:,} bounds that were tested"
    risk = shared if means["tests"] > 1 else "goes to the one bound that was tested"
    return f"{blind} other {means['shots']:,} (the method {means['method']}). The risk {risk}."


def _percent(value: str | Fraction) -> str:
    return f"{exact_text(100 * Fraction(value))}%"
