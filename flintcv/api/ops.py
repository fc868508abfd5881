"""A function for each op. Each returns a new state; docs/state-files.md says what they do.

`modes` is all by default. Each value is one for all modes or pairs, or a list.

>>> import flintcv
>>> pair = two_mode_squeeze(flintcv.vacuum(2), pairs=[[1, 2]], r=0.5)
>>> float(flintcv.minor(loss(subtract(pair), eta=0.8), 2, "a1,a2", digits=6).upper)
-0.594342
"""

from pathlib import Path
from typing import Any

from flintcv.api.loading import as_state
from flintcv.states.description.reading import op_node
from flintcv.states.description.values import located
from flintcv.states.state import State


def displace(state: State, alpha: Any, *, modes: Any = None) -> State:
    """a → a + α."""
    return _then(state, op="displace", modes=modes, alpha=alpha)


def phase(state: State, angle: Any, *, modes: Any = None) -> State:
    """a → e^(iφ) a."""
    return _then(state, op="phase", modes=modes, angle=angle)


def squeeze(state: State, r: Any, angle: Any = 0, *, modes: Any = None) -> State:
    """a → a cosh r − e^(iφ) ad sinh r."""
    return _then(state, op="squeeze", modes=modes, r=r, angle=angle)


def two_mode_squeeze(state: State, pairs: Any, r: Any, angle: Any = 0) -> State:
    """a1 → a1 cosh r + e^(iφ) ad2 sinh r, and the same with 1 and 2 swapped."""
    return _then(state, op="two_mode_squeeze", pairs=pairs, r=r, angle=angle)


def beam_splitter(state: State, pairs: Any, theta: Any, angle: Any = 0) -> State:
    """a1 → a1 cos θ − e^(−iφ) a2 sin θ, and a2 → e^(iφ) a1 sin θ + a2 cos θ."""
    return _then(state, op="beam_splitter", pairs=pairs, theta=theta, angle=angle)


def cz(state: State, pairs: Any, weight: Any = 1) -> State:
    """p1 → p1 + g x2, and p2 → p2 + g x1."""
    return _then(state, op="cz", pairs=pairs, weight=weight)


def transfer(state: State, matrix: Any, *, modes: Any = None) -> State:
    """a → T a + vacuum, where T has a row for each output and does not amplify."""
    return _then(state, op="transfer", matrix=matrix, modes=modes)


def loss(state: State, eta: Any, photons: Any = 0, *, modes: Any = None) -> State:
    """a → √η a + √(1 − η) b, where b is thermal with that many photons."""
    return _then(state, op="loss", modes=modes, eta=eta, photons=photons)


def noise(state: State, photons: Any, *, modes: Any = None) -> State:
    """A random Gaussian displacement of that variance."""
    return _then(state, op="noise", modes=modes, photons=photons)


def add(state: State, *, modes: Any = None) -> State:
    """One photon added to each mode, and the state normalised again."""
    return _then(state, op="add", modes=modes)


def subtract(state: State, *, modes: Any = None) -> State:
    """One photon taken from each mode, and the state normalised again."""
    return _then(state, op="subtract", modes=modes)


def _then(state: State, **op: Any) -> State:
    with located(op["op"]):
        node = op_node(op, Path())
    return as_state(state).then(node)
