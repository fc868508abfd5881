"""What a certificate claims, in words. Reports, `verify`, logs and pictures all say this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.premises.tolerance import tolerated_error
from flintcv.proof.assumptions import assumptions, is_varied_in_vain, short_modes
from flintcv.proof.doubts import fastest_mode
from flintcv.proof.statistics import confidence_phrase
from flintcv.quoting import quoted, quoted_if_odd
from flintcv.states.description.reading import is_plain_data
from flintcv.states.state import error_source

__all__ = ["Statement", "assumptions", "cut_count", "partition_text"]

Json = Mapping[str, Any]

_MAX_LISTED = 8


@dataclass(frozen=True)
class Statement:
    """A certificate, with all that is known of it from outside."""

    certificate: Json
    errors: Sequence[Fraction | None] = ()
    """The error in each entry of the data that each step survives."""
    doubts: Sequence[str] = ()
    notes: Sequence[str] = ()
    """Assumptions that only the data themselves show."""
    condition: str = ""
    """How the sentence opens, if the claim may not be about the input that its reader holds."""

    @property
    def tolerated_error(self) -> Fraction | None:
        return tolerated_error(list(self.errors))

    @property
    def assumptions(self) -> list[str]:
        return list(dict.fromkeys([*assumptions(self.certificate), *self.notes]))

    @property
    def sentence(self) -> str:
        """The doubts, and then the claim with whatever qualifies it."""
        claim, premises = self.certificate["claim"], self.certificate["premises"]
        as_written = " This is about the numbers as written, not about the experiment"
        if error_source(self.certificate["input"]) != "rounding":
            as_written = ""
        if claim["verdict"] == "not-detected":
            text = "No entanglement is proved, which does not show that there is none."
            return text + f"{as_written}." * bool(as_written)
        varied, in_vain = claim.get("range"), is_varied_in_vain(self.certificate)
        clauses = [
            "subject to that" * bool(self.doubts),
            self.condition,
            fastest_mode(self.certificate),
            confidence_phrase(premises["means"]) if "means" in premises else "",
            _throughout(varied) if varied and not in_vain else "",
            f"{_subject(self.certificate)} {_predicate(claim)}.",
        ]
        text = ", ".join(filter(None, clauses))
        if varied and in_vain:
            name = quoted(varied["parameter"])
            text += f" Nothing in the model uses the parameter {name}, so its range says nothing."
        if "means" in premises:
            text += " The shots were read as heterodyne outcomes."
        if as_written and (error := self.tolerated_error):
            limit = exact_text(error)
            as_written += f"; it holds for the experiment if no entry is off by more than {limit}"
        text += f"{as_written}." * bool(as_written)
        return " ".join([*self.doubts, text[0].upper() + text[1:]])


def partition_text(blocks: Sequence[Sequence[int]]) -> str:
    """Such as '1,2 | 3 | 4-8', cut short if there are many blocks."""
    texts = [short_modes(block) for block in blocks[: _MAX_LISTED + 2]]
    return " | ".join(texts) + " | …" * (len(blocks) > len(texts))


def cut_count(parties: int) -> str:
    return f"{2 ** (parties - 1) - 1:,}" if parties <= 31 else f"2^{parties - 1} - 1"


def cuts_between_blocks(claim: Json) -> list[list[int]]:
    """Those of the claim's cuts that split none of its blocks, and so say more than they do."""
    sides = [(cut, set(cut)) for cut in claim["cuts"]]
    return [
        cut
        for cut, side in sides
        if all(side.issuperset(block) or side.isdisjoint(block) for block in claim["blocks"])
    ]


def _throughout(varied: Json) -> str:
    """Long ends are rounded inward, unless that would leave nothing between them."""
    spans = []
    for low, high in (map(Fraction, ends) for ends in varied["intervals"][:_MAX_LISTED]):
        ends = [exact_text(low), exact_text(high)]
        inward = [round_up(low, 24), round_down(high, 24)]
        if max(map(len, ends)) > 30 and Fraction(inward[0]) < Fraction(inward[1]):
            ends = inward
        spans.append(f"[{ends[0]}, {ends[1]}]")
    if (more := len(varied["intervals"]) - len(spans)) > 0:
        spans.append(f"{more:,} more interval{'s' * (more > 1)}")
    return f"for every {quoted_if_odd(varied['parameter'])} in {' and '.join(spans)}"


def _subject(certificate: Json) -> str:
    when = " before the detectors" * ("efficiency" in certificate["premises"])
    if "means" not in certificate["premises"] and is_plain_data(certificate["input"]):
        return f"every state{when} that fits these data"
    return f"the state{when}"


def _predicate(claim: Json) -> str:
    parties, blocks, cuts = claim["parties"], claim["blocks"], claim["cuts"]
    if any(len(party) > 1 for party in parties):
        who = f"the {len(parties)} parties {partition_text(parties)}"
    elif len(parties) == claim["modes"]:
        who = f"its {len(parties)} modes"
    else:
        who = f"the modes {short_modes([party[0] for party in parties])}"
    if claim["verdict"] == "genuinely-entangled" and len(parties) == 2:
        return f"is entangled across the cut between {who}; for two parties, that is genuine"
    if claim["verdict"] == "genuinely-entangled":
        return (
            f"is genuinely multipartite entangled among {who}: it is no mixture of states "
            "that are each a product across some cut"
        )
    if claim["verdict"] == "fully-inseparable":
        every = f"all {cut_count(len(parties))} cuts" if len(parties) > 2 else "the cut"
        return f"is fully inseparable: it is entangled across {every} between {who}"
    joined = [block for block in blocks if block not in parties]
    further = cuts_between_blocks(claim)
    count = 2 ** (len(parties) - 1) - 2 ** (len(blocks) - 1) + len(further)
    if joined and (len(parties) > MAX_LISTED_PARTIES or not cuts):
        which = "the block" if len(joined) == 1 else f"one of the {len(joined)} blocks"
        more = f", and across {len(further)} more" * bool(further)
        return (
            f"is entangled across those cuts between {who} that split {which} "
            f"{partition_text(joined)}{more}"
        )
    return f"is entangled across {count} of the {cut_count(len(parties))} cuts between {who}"
