"""What a certificate claims and assumes, in words. All of it is derived from the certificate."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import exact_text
from flintcv.certificate.statistics import confidence_phrase, statistical_assumptions
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.readers.description import data_nodes, is_plain_data, nested
from flintcv.readers.schema import KINDS
from flintcv.selections import modes_text
from flintcv.states.state import error_source

Json = Any

_MAX_LISTED = 8


def sentence(certificate: Json, tolerated: Fraction | None = None) -> str:
    """The claim, with whatever qualifies it. `tolerated` is the error that the proof survives."""
    claim, premises = certificate["claim"], certificate["premises"]
    rounded = error_source(certificate["input"]) == "rounding"
    if claim["verdict"] == "not-detected":
        text = "No entanglement is proved, which does not show that there is none."
        return text + " This is about the numbers as written, not about the experiment." * rounded
    text = f"{_subject(certificate)} {_predicate(claim)}"
    if "range" in claim:
        spans = " and ".join(f"[{low}, {high}]" for low, high in claim["range"]["intervals"])
        text = f"for every {claim['range']['parameter']} in {spans}, {text}"
    if "means" in premises:
        text = f"{confidence_phrase(premises['means'])}, {text}"
    text = f"{text[0].upper()}{text[1:]}."
    if rounded:
        text += " This is about the numbers as written, not about the experiment"
        if tolerated:
            error = exact_text(tolerated)
            text += f"; it holds for the experiment if no entry is off by more than {error}"
        text += "."
    return text


def assumptions(certificate: Json) -> list[str]:
    """Everything that the claim rests on, a sentence each."""
    description, claim = certificate["input"], certificate["claim"]
    found = [] if is_plain_data(description) else [_model(description, claim.get("range"))]
    for node in data_nodes(description):
        found += statistical_assumptions(certificate) if node["kind"] == "samples" else _data(node)
    for part in nested(description):
        for op in part["apply"]:
            if "rounding_scale" in op:
                found.append(
                    "A transfer matrix was not proved free of gain, as happens by rounding, and "
                    f"was scaled by {op['rounding_scale']}."
                )
    if efficiency := certificate["premises"].get("efficiency"):
        highest = [high for _, high in efficiency]
        values = highest[0] if len(set(highest)) == 1 else f"{_listed(highest)}, mode by mode"
        found.append(
            f"The detectors act as pure loss, with an efficiency of at most {values}. The claim is "
            "about the state before them, and an efficiency that is set too low can make it false."
        )
    if levels := certificate["premises"].get("levels"):
        found.append(
            f"The proof uses the state after each mode with {levels} or more photons is reset to "
            "the vacuum. That acts on each mode alone, so it assumes nothing and cannot entangle."
        )
    kept = {mode for party in claim["parties"] for mode in party}
    if traced := [mode for mode in range(1, claim["modes"] + 1) if mode not in kept]:
        which = f"mode{'s' * (len(traced) > 1)} {_shortened(modes_text(traced))}"
        found.append(f"The claim is about the state with {which} traced out.")
    return list(dict.fromkeys(found))


def partition_text(blocks: Sequence[Sequence[int]]) -> str:
    """Such as '1,2 | 3 | 4-8', cut short if there are many blocks."""
    texts = [_shortened(modes_text(block)) for block in blocks[: _MAX_LISTED + 2]]
    return " | ".join(texts) + " | …" * (len(blocks) > len(texts))


def cut_count(parties: int) -> str:
    return f"{2 ** (parties - 1) - 1:,}" if parties <= 31 else f"2^{parties - 1} - 1"


def _subject(certificate: Json) -> str:
    when = " before the detectors" * ("efficiency" in certificate["premises"])
    nodes = data_nodes(certificate["input"])
    if nodes and "means" not in certificate["premises"] and is_plain_data(certificate["input"]):
        return f"every state{when} that fits these data"
    return f"the state{when}"


def _predicate(claim: Json) -> str:
    parties, blocks, cuts = claim["parties"], claim["blocks"], claim["cuts"]
    if all(len(party) == 1 for party in parties):
        who = (
            f"its {len(parties)} modes"
            if len(parties) == claim["modes"]
            else f"the modes {_shortened(modes_text(p[0] for p in parties))}"
        )
    else:
        who = f"the {len(parties)} parties {partition_text(parties)}"
    every = f"all {cut_count(len(parties))} cuts" if len(parties) > 2 else "the cut"
    if claim["verdict"] == "genuinely-entangled":
        return (
            f"is genuinely multipartite entangled among {who}: it is no mixture of states "
            "that are each a product across some cut"
        )
    if claim["verdict"] == "fully-inseparable":
        return f"is fully inseparable: it is entangled across {every} between {who}"
    joined = [block for block in blocks if block not in parties]
    if (len(parties) > MAX_LISTED_PARTIES and joined) or not cuts:
        which = "the block" if len(joined) == 1 else f"one of the {len(joined)} blocks"
        more = f", and across {len(cuts)} more" * bool(cuts)
        return (
            f"is entangled across those cuts between {who} that split {which} "
            f"{partition_text(joined)}{more}"
        )
    return f"is entangled across {len(cuts)} of the {cut_count(len(parties))} cuts between {who}"


def _model(description: Json, varied: Json | None) -> str:
    fixed = {
        f"{name} = {value}": None
        for part in nested(description)
        for name, value in part["parameters"].items()
        if not varied or name != varied["parameter"]
    }
    values = f", with {_listed(list(fixed))}" if fixed else ""
    name = "built in Python" if description["name"] in KINDS else description["name"]
    if data_nodes(description):
        return f"The state follows from its data exactly as in the model {name}{values}."
    return f"The state is exactly the model {name}{values}; this is no measurement."


def _data(node: Json) -> Iterator[str]:
    name, options = node.get("name", "the covariance"), node.get("options", node)
    if node["error_source"] == "exact":
        yield f"The numbers in {name} are exact."
    elif node["error_source"] == "rounding":
        yield (
            f"No error bars were given, so the numbers in {name} count as correct to their last "
            "digit. The claim is about the numbers as written, not about the experiment."
        )
    elif "sigma" in options:
        yield (
            f"Each number in {name} lies within {options['sigma']} of its standard errors of the "
            "true value. That is taken as a hard bound."
        )
    else:
        bound = options["error"] if isinstance(options.get("error"), str) else "its error bound"
        yield f"Each number in {name} lies within {bound} of the true value."
    if "vacuum" in options:
        yield (
            f"The covariance is in units where the vacuum has variance {options['vacuum']}, "
            f"and is ordered {options['ordering']}."
        )
    if node["kind"] == "gaussian":
        yield "The state with this covariance is Gaussian."
    if node["kind"] == "covariance":
        yield "Only second moments about the mean are used: the state need not be Gaussian."
    levels = zip(options.get("dims", ()), node.get("top_levels", ()), strict=False)
    tops = [f"{w} in level {d - 1} of mode {j}" for j, (d, w) in enumerate(levels, 1) if w != "0"]
    if tops:
        yield (
            f"The claim is about the matrix as given, whose top Fock levels are populated, with "
            f"weight {_listed(tops)}. If it is a truncation of a larger state, the truncation "
            "alone can make it entangled."
        )
    elif node["kind"] == "density":
        yield "The state has no weight above the Fock levels given."


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_MAX_LISTED]) + ", …" * (len(items) > _MAX_LISTED)


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else text[:57].rpartition(",")[0] + ",…"
