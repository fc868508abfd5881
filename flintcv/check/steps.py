"""A list of steps, and the claim that follows from it."""

from collections.abc import Callable
from typing import Any

from .genuine import check_genuine, check_squares
from .inequality import check_mixture
from .merge import check_merge
from .minor import check_minor
from .parties import Blocks, Parties
from .values import Rejected, at, integers, items, need, show
from .witness import check_witness
from .work import Work

_FOR_CUTS = {"minor": check_minor, "witness": check_witness, "squares": check_squares}


def follow(
    steps: Any, boxes: list[Any], parties: Parties, work: Work, tick: Callable[[], None] | None
) -> dict[str, Any]:
    """Check each step in each box of premises, and return the verdict, blocks and cuts."""
    blocks, genuine = Blocks(parties), False
    cuts: dict[frozenset[int], None] = {}  # a set that keeps its order
    for number, step in enumerate(items(steps, "steps"), 1):
        with at(f"step {number}"):
            need(type(step) is dict and "rule" in step, "expected an object with a rule")
            rule = step["rule"]
            if rule == "merge":
                need(not cuts, "merges must come before all other steps")
                check_merge(step, boxes, parties, blocks, work)
            elif rule in list(_FOR_CUTS):
                cut = _FOR_CUTS[rule](step, boxes, parties, work)
                work.spend(10 * len(parties.party))
                if parties.last in cut:
                    cut = frozenset(parties.party.keys() - cut)
                whole = all((j in cut) == (blocks.name(j) in cut) for j in parties.party)
                need(whole, "its cut splits a merged block, so the step is superfluous")
                need(cut not in cuts, "its cut comes twice")
                cuts[cut] = None
            elif rule == "genuine":
                need(len(steps) == 1, "a genuine step must stand alone")
                is_table = step.get("premise") == "variances"
                (check_mixture if is_table else check_genuine)(step, boxes, parties, work)
                genuine = True
            else:
                raise Rejected(f"unknown rule {show(rule)}")
        if tick:
            tick()
    if genuine:
        return {"verdict": "genuinely-entangled", "blocks": [sorted(parties.party)], "cuts": []}
    final = blocks.after(list(cuts), parties.last)
    verdict = "fully-inseparable" if len(final) == 1 else "entangled" if steps else "not-detected"
    return {"verdict": verdict, "blocks": final, "cuts": [sorted(cut) for cut in cuts]}


def compare(claim: dict[str, Any], proved: dict[str, Any]) -> None:
    with at("claim"):
        for key in "blocks", "cuts":
            for modes in items(claim[key], key):
                integers(modes, key)  # as True == 1 in Python
        verdict = f"the verdict is {show(claim['verdict'])}, but the steps give {proved['verdict']}"
        need(claim["verdict"] == proved["verdict"], verdict)
        for key in "blocks", "cuts":
            need(claim[key] == proved[key], f"{key} are not those that the steps give")
