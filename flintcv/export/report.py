"""The report of `certify`, for a terminal and for a notebook. It is made from the result's JSON."""

import html
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flintcv.arithmetic.decimals import round_up
from flintcv.proof.claim import partition_text
from flintcv.typeset.display import TextTable, bullets, claim_html, paragraph, table_text

Json = Mapping[str, Any]

_MAX_CUTS = 64
_MAX_DECOMPOSITIONS = 6
_MAX_ROWS_NAMED = 12
_STATUS = {"npt": "NPT", "ppt": "PPT", "undecided": "undecided"}


def report_text(result: Json, steps: int, width: int = 100) -> str:
    parts = [paragraph(result["claim"], width)]
    if table := _table(result):
        parts.append(table_text(table, width))
    if facts := list(_facts(result, steps)):
        parts.append("\n".join(paragraph(fact, width) for fact in facts))
    parts += [bullets(title, items, width) for title, items in _lists(result)]
    return "\n\n".join(parts)


def report_html(result: Json, steps: int) -> str:
    def tagged(tag: str, items: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(item)}</{tag}>" for item in items)

    parts = [claim_html(result["claim"], bool(result["doubts"]))]
    if table := _table(result):
        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in table[1:])
        parts.append(
            f"<table><thead><tr>{tagged('th', table[0])}</tr></thead><tbody>{body}</tbody></table>"
        )
    parts.append(tagged("p", list(_facts(result, steps))))
    parts += [f"<p>{title}:</p><ul>{tagged('li', items)}</ul>" for title, items in _lists(result)]
    return "\n".join(parts)


def _listed_cuts(result: Json) -> list[Json]:
    return list(result["cuts"] or result["block_cuts"] or ())


def _table(result: Json) -> TextTable:
    cuts = _listed_cuts(result)
    if len(cuts) > _MAX_CUTS:
        cuts = sorted(cuts, key=lambda cut: cut["status"] == "npt")[: _MAX_CUTS // 4]
    modes = {mode for party in result["parties"] for mode in party}
    columns = {
        "cut": [partition_text([c["transpose"], sorted(modes - {*c["transpose"]})]) for c in cuts],
        "status": [_STATUS[cut["status"]] for cut in cuts],
        "order": [str(cut["order"] or "") for cut in cuts],
        "survives error": [cut["tolerated_error"] or "" for cut in cuts],
        "minor below": [
            round_up(Fraction(c["minor"]["upper"]), 4) if c["minor"] else "" for c in cuts
        ],
        "rows": [_rows(cut) for cut in cuts],
    }
    filled = [[title, *cells] for title, cells in columns.items() if any(cells)]
    return [list(row) for row in zip(*filled, strict=True)]


def _rows(cut: Json) -> str:
    names = cut["monomials"]
    if not names:
        return "(proved by a witness)" if cut["status"] == "npt" else ""
    more = len(names) - _MAX_ROWS_NAMED
    return ", ".join(names[:_MAX_ROWS_NAMED]) + f", and {more} more" * (more > 0)


def _facts(result: Json, steps: int) -> Iterator[str]:
    cuts = _listed_cuts(result)
    statuses = [cut["status"] for cut in cuts]
    if len(cuts) > _MAX_CUTS:
        counts = ", ".join(f"{statuses.count(s)} {n}" for s, n in _STATUS.items() if s in statuses)
        yield f"That is {_MAX_CUTS // 4} of the {len(cuts)} cuts ({counts}). --json lists them all."
    if "ppt" in statuses:
        yield "PPT: no minor up to that order is negative. Such a cut may still be entangled."
    if result["cuts"] is None and result["verdict"] != "genuinely-entangled":
        merges, blocks = steps - statuses.count("npt"), result["blocks"]
        if len(blocks) == 1:
            yield (
                f"The proof has {merges:,} merge steps"
                + f" and {len(cuts)} single cuts" * bool(cuts)
                + "."
            )
        elif merges:
            yield f"Merging stalled after {merges:,} steps, at {len(blocks):,} blocks."
    finest = result["finest_not_excluded"]
    if finest and result["verdict"] == "entangled":
        named = ";  ".join(map(partition_text, finest[:_MAX_DECOMPOSITIONS]))
        more = len(finest) - _MAX_DECOMPOSITIONS
        yield f"Finest decompositions not excluded: {named}" + f"; and {more} more" * (more > 0)
    if result["tolerated_error"]:
        yield f"The whole proof survives an error of {result['tolerated_error']} in each entry."


def _lists(result: Json) -> Iterator[tuple[str, Sequence[str]]]:
    yield "Assumptions", result["assumptions"]
    if result["advice"]:
        yield "What to try next", result["advice"]
