"""A certificate of each kind, made once. Treat them as read-only."""

import copy
import json
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from handmade import honest

import flintcv

ROOT = Path(__file__).resolve().parents[1]
LAB = ROOT / "data" / "lab-covariance.csv"
CONVENTION = {"vacuum": "1/2", "ordering": "xpxp"}
HOSTILE = 'a_b#1 {x}$&%~^\\input{"q"}<é|α>中--\'`[*](http://x.y) @z\n\t\x1b[31m\u202e\x00 $\\frac$'


def lab_matrix():
    """In units where the vacuum has variance 1."""
    return 2 * np.loadtxt(LAB, delimiter=",", skiprows=4, usecols=range(1, 7))


def squeezed_pairs(modes, pairs):
    return flintcv.two_mode_squeeze(flintcv.vacuum(modes), pairs=pairs, r=0.5)


def chain(modes):
    return squeezed_pairs(modes, [[j, j + 1] for j in range(1, modes)])


def _shots():
    record = np.random.default_rng(1).multivariate_normal(
        np.zeros(6), lab_matrix() + np.eye(6), 20_000
    )
    return flintcv.samples(record, vacuum=2, ordering="xpxp")


def _table():
    moments = {"ad1 a1": "0.27", "ad2 a2": "0.27", "a1 a2": "0.41+0.39j"}
    return flintcv.moments({name: (value, "0.01") for name, value in moments.items()})


def _mixture():
    parts = [(0.9, flintcv.load(ROOT / "data" / "cat.toml")), (0.1, chain(2))]
    return flintcv.mixture(parts)


_MAKERS = {
    "lab": lambda: flintcv.certify(flintcv.load(LAB, stderr="0.004", **CONVENTION)),
    "rounded": lambda: flintcv.certify(flintcv.load(LAB, **CONVENTION)),
    "lab genuine": lambda: flintcv.certify(
        flintcv.load(LAB, stderr="0.004", **CONVENTION), genuine=True
    ),
    "pair": lambda: flintcv.certify(chain(2)),
    "two pairs": lambda: flintcv.certify(squeezed_pairs(4, [[1, 2], [3, 4]]), order=1),
    "parties": lambda: flintcv.certify(chain(6), parties="1,2/3/4,5", order=1),
    "seven": lambda: flintcv.certify(squeezed_pairs(7, [[1, 2], [2, 3], [4, 5], [5, 6]]), order=1),
    "ten": lambda: flintcv.certify(chain(10), order=1),
    "forest": lambda: flintcv.certify(
        squeezed_pairs(24, [[j, j + 3] for j in range(1, 18)]), order=1
    ),
    "long chain": lambda: flintcv.certify(
        flintcv.cz(
            flintcv.squeeze(flintcv.vacuum(1200), r=-0.5),
            pairs=[[j, j + 1] for j in range(1, 1200)],
        )
    ),
    "shots": lambda: flintcv.certify(_shots(), order=1),
    "table": lambda: flintcv.certify(_table()),
    "photon in 12": lambda: flintcv.certify(
        flintcv.fock([{"photons": row} for row in np.eye(12, dtype=int).tolist()])
    ),
    "high order": lambda: flintcv.certify(
        flintcv.fock([{"photons": [5, 0]}, {"photons": [0, 5]}]), order=5
    ),
    "mixture": lambda: flintcv.certify(_mixture()),
    "range": lambda: flintcv.certify_range(
        flintcv.load(ROOT / "data" / "ghz.toml"), "r", "0.2", "0.6"
    ),
}
_GALLERY = ["w4", "cat", "one-photon", "cluster", "ghz", "order2", "d1-range"]
KINDS = [*_GALLERY, *_MAKERS]


@cache
def example(kind):
    if kind in _GALLERY:
        return json.loads((ROOT / "proofs" / f"{kind}.json").read_text(encoding="utf-8"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _MAKERS[kind]().certificate


@cache
def exported(kind):
    from flintcv.api.export import Export

    return Export.of(example(kind), None)


def renamed(kind, name):
    certificate = copy.deepcopy(dict(example(kind)))
    for table in certificate["input"], certificate["input"]["state"]:
        if "name" in table:
            table["name"] = name
    return certificate


def handmade():
    """A certificate of each rule and premise, for the renderers alone: its input is a dummy."""
    state = {"kind": "vacuum", "modes": 3}
    for name, certificate in honest().items():
        means = "means" in certificate["premises"]
        given = {"name": name, "parameters": {}, "state": state, "apply": []}
        if certificate["steps"]:
            yield name, {**certificate, "input": example("shots")["input"] if means else given}
