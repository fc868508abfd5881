"""The words that mark a claim as statistical."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import exact_text


def confidence_phrase(means: Mapping[str, Any]) -> str:
    return f"statistically, with {exact_text(100 * Fraction(means['confidence']))}% confidence"


def statistical_assumptions(certificate: Mapping[str, Any]) -> list[str]:
    return ["The shots are independent heterodyne records of one state."]
