"""The Gaussian ops, each as a linear map on one or two modes with a shift and added noise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flintcv.arithmetic.exact import UNIT, ZERO, I, Scalar, is_zero
from flintcv.arithmetic.functions import cos, cosh, exp, imag, real, sin, sinh, sqrt, total
from flintcv.states.description.arguments import Arguments

Block = Sequence[Sequence[Scalar]]


@dataclass(frozen=True)
class Gate:
    """a → A a + B ad + shift, with whatever vacuum keeps the commutators, and thermal photons."""

    a: Block
    b: Block | None = None
    """Given only for gates that are unitary."""
    shift: Scalar = ZERO
    photons: Scalar = ZERO
    sparse_form: Block | None = None
    """The map on x and p, where deriving it from balls would turn its zeros into balls."""

    @cached_property
    def quadratures(self) -> Block:
        """The same map on x1, p1, x2, p2, where a = (x + ip) / 2."""
        if self.sparse_form is not None:
            return self.sparse_form
        rows = []
        for i, row in enumerate(self.a):
            pairs = [(a, self.b[i][j] if self.b else ZERO) for j, a in enumerate(row)]
            rows.append([part for a, b in pairs for part in (real(a + b), imag(b - a))])
            rows.append([part for a, b in pairs for part in (imag(a + b), real(a - b))])
        return rows

    @cached_property
    def noise(self) -> Block:
        """What the gate adds to V − 1: for a unitary X, that is X Xᵀ − 1."""
        x = self.quadratures
        if self.b is None or all(is_zero(entry) for row in self.b for entry in row):
            return [[2 * self.photons * int(i == j) for j in range(len(x))] for i in range(len(x))]
        return [
            [total(p * q for p, q in zip(u, v, strict=True)) - int(i == j) for j, v in enumerate(x)]
            for i, u in enumerate(x)
        ]


def displace(alpha: Scalar) -> Gate:
    return Gate([[UNIT]], shift=alpha)


def phase(angle: Scalar) -> Gate:
    return Gate([[exp(I * angle)]])


def squeeze(r: Scalar, angle: Scalar) -> Gate:
    diagonal = [[exp(-r), ZERO], [ZERO, exp(r)]] if is_zero(angle) else None
    return Gate([[cosh(r)]], [[-exp(I * angle) * sinh(r)]], sparse_form=diagonal)


def two_mode_squeeze(r: Scalar, angle: Scalar) -> Gate:
    c, s = cosh(r), exp(I * angle) * sinh(r)
    return Gate([[c, ZERO], [ZERO, c]], [[ZERO, s], [s, ZERO]])


def beam_splitter(theta: Scalar, angle: Scalar) -> Gate:
    c, s = cos(theta), exp(I * angle) * sin(theta)
    return Gate([[c, -s.conjugate()], [s, c]])


def cz(g: Scalar) -> Gate:
    h, o, z = I * g / 2, UNIT, ZERO
    kicks = [[o, z, z, z], [z, o, g, z], [z, z, o, z], [g, z, z, o]]
    return Gate([[o, h], [h, o]], [[z, h], [h, z]], sparse_form=kicks)


def loss(eta: Scalar, photons: Scalar) -> Gate:
    return Gate([[sqrt(eta)]], photons=(1 - eta) * photons)


def noise(photons: Scalar) -> Gate:
    return Gate([[UNIT]], photons=photons)


_GATES: dict[str, tuple[Callable[..., Gate], dict[str, int | None]]] = {
    "displace": (displace, {"alpha": None}),
    "phase": (phase, {"angle": None}),
    "squeeze": (squeeze, {"r": None, "angle": 0}),
    "two_mode_squeeze": (two_mode_squeeze, {"r": None, "angle": 0}),
    "beam_splitter": (beam_splitter, {"theta": None, "angle": 0}),
    "cz": (cz, {"weight": 1}),
    "loss": (loss, {"eta": None, "photons": 0}),
    "noise": (noise, {"photons": None}),
}
"""Each op's gate, and its keys with their defaults."""


def gates(op: Arguments, modes: int) -> Iterator[tuple[Sequence[int], Gate]]:
    """The gates of one Gaussian op in their order, each with the modes that it acts on."""
    make, keys = _GATES[op.node["op"]]
    targets = op.pairs(modes) if "pairs" in op.node else [(mode,) for mode in op.modes(modes)]
    columns = [op.values(key, len(targets), default) for key, default in keys.items()]
    made: dict[tuple[int, ...], Gate] = {}
    for target, *values in zip(targets, *columns, strict=True):
        key = tuple(map(id, values))
        yield target, made.get(key) or made.setdefault(key, make(*values))
