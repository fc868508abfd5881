"""Wrap steps on a covariance into a certificate, for the independent checker."""

import json

from proving import covariance_premise

from flintcv.check import check


def blocks_after(steps, parties):
    blocks = {min(party): list(party) for party in parties}
    for step in steps:
        joined = sorted(blocks.pop(step["blocks"][0]) + blocks.pop(step["blocks"][1]))
        blocks[joined[0]] = joined
    return sorted(blocks.values())


def checked(box, parties, steps, premise=None):
    """The blocks of the claim, once the checker has accepted merges, or a single witness."""
    merges = [step for step in steps if step["rule"] == "merge"]
    blocks, cuts = blocks_after(merges, parties), []
    if len(merges) < len(steps):
        (side,) = (step["transpose"] for step in steps)
        modes = sorted(mode for party in parties for mode in party)
        cuts = [[m for m in modes if m not in side] if parties[-1][0] in side else side]
        blocks = [modes] if len(parties) == 2 else blocks
    verdict = "fully-inseparable" if len(blocks) == 1 else "entangled"
    document = {
        "format": "flintcv-certificate",
        "version": 1,
        "input": {},
        "premises": {"covariance": premise or covariance_premise(box, steps)},
        "steps": steps,
        "claim": {
            "verdict": verdict if steps else "not-detected",
            "modes": box.modes,
            "parties": [list(party) for party in parties],
            "blocks": blocks,
            "cuts": cuts,
            "confidence": None,
        },
    }
    check(json.loads(json.dumps(document)))
    return blocks


def widened(premise, error):
    """The same centres with this error on every entry, in the file's units."""
    factor = 2 * error.denominator
    radius = 2 * error.numerator * premise["denominator"]
    entries = [
        [i, j, (low + high) * factor // 2 - radius, (low + high) * factor // 2 + radius]
        for i, j, low, high in premise["entries"]
    ]
    return {**premise, "denominator": premise["denominator"] * factor, "entries": entries}
