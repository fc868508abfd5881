"""A proof as typed values, and as the certificate of docs/certificate.md."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flintcv.arithmetic.decimals import round_down
from flintcv.files import PathLike, write_atomically
from flintcv.proof.premise import Premise
from flintcv.proof.steps import PieceStep, Rows, Step
from flintcv.selections import Modes, Parties
from flintcv.states.state import State

FORMAT = "flintcv-certificate"


@dataclass(frozen=True)
class Range:
    """The parameter that varies, and the pieces of its range on which a claim is proved."""

    parameter: str
    pieces: Sequence[PieceStep]
    minor: tuple[Modes, Rows] | None = None
    """The transposed modes and the rows, if the claim is about one minor."""


@dataclass(frozen=True, eq=False)
class Proof:
    """The steps, or for a range those of its pieces, with what they rest on and are about."""

    input: dict[str, Any]
    """The state's description, with its `name`."""
    modes: int
    parties: Parties
    premises: Mapping[str, Premise]
    steps: Sequence[Step] = ()
    range: Range | None = None
    version: int = 1

    @classmethod
    def about(
        cls,
        state: State,
        parties: Parties,
        premises: Sequence[Premise],
        steps: Sequence[Step] = (),
        range: Range | None = None,
    ) -> "Proof":
        given, stated = {"name": state.name, **state.description}, {p.key: p for p in premises}
        version = max([state.version, *(premise.version for premise in premises)])
        return cls(given, state.modes, parties, stated, steps, range, version)

    @property
    def parameter(self) -> str | None:
        """The one that varies, if the proof is for a range."""
        return self.range.parameter if self.range else None

    @property
    def all_steps(self) -> Sequence[Step]:
        return [s for piece in self.range.pieces for s in piece.steps] if self.range else self.steps

    @cached_property
    def tolerated_errors(self) -> list[Fraction | None]:
        """For each step, an error in each entry of the data that it survives, rounded down.

        It is None for a model, for shots, and for data that ops or a mixture have acted on.
        """
        found: dict[int, Fraction] = {}
        if "error_source" in self.input["state"] and not self.input["apply"]:
            for premise in self.premises.values():
                found |= premise.tolerated_errors(self)
        places = range(len(self.steps))
        return [Fraction(round_down(found[k], 3)) if k in found else None for k in places]


class Certificate(dict[str, Any]):
    """A certificate: a plain dict of JSON values, as docs/certificate.md specifies it."""

    def save(self, path: PathLike) -> None:
        """Write it as JSON. The file is never left half written."""
        write_atomically(path, _laid_out(self, 0) + "\n")

    def __repr__(self) -> str:
        return f"<Certificate with {len(self.get('steps', ()))} steps>"


def _laid_out(value: Any, depth: int) -> str:
    """JSON with a line for each step, moment or short value, which a person can page through."""
    nested = isinstance(value, dict) or (
        isinstance(value, list) and value and isinstance(value[0], dict)
    )
    is_step = isinstance(value, dict) and "rule" in value
    if not nested or is_step or depth > 2:
        return json.dumps(value, separators=(",", ":"))
    indent = "\n" + " " * (depth + 1)
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()]
    else:
        lines = [_laid_out(item, depth + 1) for item in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return opening + ",".join(indent + line for line in lines) + indent[:-1] * bool(lines) + closing
