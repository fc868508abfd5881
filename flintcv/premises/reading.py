"""A certificate that the checker has accepted, as a typed proof."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from flintcv import monomials
from flintcv.premises.covariance import CovarianceBounds
from flintcv.premises.fock import FockBounds
from flintcv.premises.moments import MomentBounds
from flintcv.premises.pieces import Pieces
from flintcv.premises.views import Efficiency, Levels
from flintcv.proof.certificate import Proof, Range
from flintcv.proof.premise import Premise
from flintcv.proof.step_json import read_piece, read_step

PREMISES: dict[str, Callable[[Any], Premise]] = {
    "means": lambda given: import_module("flintcv.premises.means").Means.from_json(given),
    "moments": MomentBounds.from_json,
    "covariance": CovarianceBounds.from_json,
    "fock": FockBounds.from_json,
    "pieces": Pieces.from_json,
    "levels": Levels,
    "efficiency": Efficiency,
}
"""In the order in which a proof log prints them. The statistics are imported only for shots."""


def read_proof(document: Mapping[str, Any]) -> Proof:
    claim, given = document["claim"], document["premises"]
    premises = {key: read(given[key]) for key, read in PREMISES.items() if key in given}
    head = document["input"], claim["modes"], tuple(map(tuple, claim["parties"])), premises
    if not (varied := claim.get("range")):
        return Proof(*head, list(map(read_step, document["steps"])), None, document["version"])
    if minor := varied["minor"]:
        minor = tuple(minor["transpose"]), tuple(map(monomials.parse, minor["rows"]))
    pieces = list(map(read_piece, document["steps"]))
    return Proof(*head, (), Range(varied["parameter"], pieces, minor), document["version"])
