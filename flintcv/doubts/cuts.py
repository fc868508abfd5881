"""The cuts on which a claim is tested."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flintcv import partitions
from flintcv.doubts.flaws import Array
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.selections import Modes, Parties, all_modes


def claimed_cuts(claim: Mapping[str, Any], affinities: Callable[[], Array]) -> list[Modes]:
    """Those that the claim lists, and those that split one of its blocks.

    Many parties have too many cuts. Then only the likeliest to be weak are taken: those around
    each party, and around each group that is correlated more within than with the rest.
    """
    parties: Parties = tuple(map(tuple, claim["parties"]))
    blocks = [set(block) for block in claim["blocks"] if block not in claim["parties"]]
    candidates = []
    if blocks:
        is_few = len(parties) <= MAX_LISTED_PARTIES
        candidates = partitions.cuts(parties) if is_few else _clusters(parties, affinities())
    splitting = [c for c in candidates if any(0 < len(b.intersection(c)) < len(b) for b in blocks)]
    return list(dict.fromkeys([*map(tuple, claim["cuts"]), *splitting]))


def _clusters(parties: Parties, affinities: Array) -> list[Modes]:
    """Each as the side without the last party."""
    from scipy.cluster.hierarchy import linkage

    distances = 1 / (affinities[np.triu_indices(len(parties), 1)] + 1e-30)
    groups, everything = [set(party) for party in parties], set(all_modes(parties))
    for first, second, *_ in linkage(distances, "single")[:-1]:
        groups.append(groups[int(first)] | groups[int(second)])
    return [tuple(sorted(everything - g if parties[-1][0] in g else g)) for g in groups]
