"""Why a claim that is true of the numbers may be false of the user's state."""

from collections.abc import Mapping
from typing import Any

from flintcv.readers.data import Doubt
from flintcv.states.state import State


def doubts_of(state: State, claim: Mapping[str, Any]) -> list[Doubt]:
    """Those on a certificate's `claim` about this state. What claims nothing raises none."""
    if claim["verdict"] == "not-detected":
        return []
    return [doubt for data in state.data if data for doubt in data.origin.doubts]
