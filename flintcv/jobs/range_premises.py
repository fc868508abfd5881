"""Recomputing the premises of a range, piece by piece, from the model."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.balls import Interval
from flintcv.engine.ranges.cover import VariedModel
from flintcv.premises.moments import read_moments_premise
from flintcv.premises.pieces import piece_mismatch
from flintcv.progress import progress
from flintcv.states.state import State


def range_mismatch(state: State, document: Mapping[str, Any]) -> str | None:
    """None if every piece of a checked certificate is proved to describe the model."""
    parameter, pieces = document["claim"]["range"]["parameter"], document["premises"]["pieces"]
    family = VariedModel(state, parameter)
    with progress("recomputing", len(pieces)) as advance:
        for number, piece in enumerate(pieces, 1):
            interval = Interval(*map(Fraction, piece["interval"]))
            boxes = [read_moments_premise(box["moments"]) for box in piece["boxes"]]
            if problem := piece_mismatch(family, interval, boxes):
                return f"piece {number}: {problem}"
            advance(1)
    return None
