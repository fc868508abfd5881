"""The keys of each kind of state and each op, and the shape of their values."""

from typing import Literal

Shape = Literal["value", "values", "matrix", "modes", "pairs", "terms", "parts"]
Keys = dict[str, Shape]
"""A key that ends in '?' is optional."""

MODEL_KINDS: dict[str, Keys] = {
    "vacuum": {"modes": "value"},
    "w": {"modes": "value", "alpha": "values", "noise?": "values"},
    "coherent": {"terms": "terms"},
    "fock": {"terms": "terms"},
    "mixture": {"parts": "parts"},
}
DATA_KINDS = ("covariance", "moments", "density", "samples")
KINDS = (*MODEL_KINDS, "gaussian", *DATA_KINDS)

TERMS: dict[str, Keys] = {
    "coherent": {"amplitude?": "value", "alpha": "values"},
    "fock": {"amplitude?": "value", "photons": "values"},
}

OPS: dict[str, Keys] = {
    "displace": {"modes?": "modes", "alpha": "values"},
    "phase": {"modes?": "modes", "angle": "values"},
    "squeeze": {"modes?": "modes", "r": "values", "angle?": "values"},
    "two_mode_squeeze": {"pairs": "pairs", "r": "values", "angle?": "values"},
    "beam_splitter": {"pairs": "pairs", "theta": "values", "angle?": "values"},
    "cz": {"pairs": "pairs", "weight?": "values"},
    "transfer": {"matrix": "matrix", "modes?": "modes", "rounding_scale?": "value"},
    "loss": {"modes?": "modes", "eta": "values", "photons?": "values"},
    "noise": {"modes?": "modes", "photons": "values"},
    "add": {"modes?": "modes"},
    "subtract": {"modes?": "modes"},
}
