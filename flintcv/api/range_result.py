"""What `certify_range` returns."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flintcv.proof import claim as statement
from flintcv.proof.certificate import Certificate
from flintcv.typeset.display import claim_html, paragraph


@dataclass(frozen=True, repr=False)
class RangeResult:
    """The intervals on which a claim is proved. The attributes are the keys of `to_json`."""

    certificate: Certificate
    advice: Sequence[str] = ()
    """Where the search stopped short, and what to try next."""
    _notes: Sequence[str] = ()
    doubts: Sequence[str] = ()

    @property
    def parameter(self) -> str:
        return str(self._range["parameter"])

    @property
    def proved(self) -> list[tuple[Fraction, Fraction]]:
        return [(Fraction(low), Fraction(high)) for low, high in self._range["intervals"]]

    @property
    def verdict(self) -> str:
        return str(self.certificate["claim"]["verdict"])

    @property
    def pieces(self) -> int:
        return len(self.certificate["steps"])

    @property
    def claim(self) -> str:
        return statement.Statement(self.certificate, doubts=self.doubts).sentence

    @property
    def assumptions(self) -> list[str]:
        return [*statement.assumptions(self.certificate), *self._notes]

    def to_json(self) -> dict[str, Any]:
        return {
            "parameter": self.parameter,
            "proved": [list(interval) for interval in self._range["intervals"]],
            "verdict": self.verdict,
            "minor": self._range["minor"],
            "pieces": self.pieces,
            "claim": self.claim,
            "doubts": list(self.doubts),
            "assumptions": self.assumptions,
            "advice": list(self.advice),
        }

    def __repr__(self) -> str:
        spans = " and ".join(f"[{low}, {high}]" for low, high in self._range["intervals"])
        doubt = ", IN DOUBT" * bool(self.doubts)
        return f"<RangeResult: {self.parameter} in {spans or 'no interval'}{doubt}>"

    def __str__(self) -> str:
        return self._text(100)

    def _text(self, width: int) -> str:
        parts = ["\n".join(self._inequalities)] * bool(self.pieces)
        parts += [paragraph(text, width) for text in self._sentences]
        if self.doubts:  # which open the claim
            parts[:2] = parts[1::-1]
        for title, items in self._lists:
            parts.append("\n".join([title, *(paragraph(x, width, "  - ", "    ") for x in items)]))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><td>{html.escape(line)}</td></tr>" for line in self._inequalities)
        parts = [f"<table><tr><th>proved</th></tr>{rows}</table>"] * bool(rows)
        parts.append(claim_html(self.claim, bool(self.doubts)))
        parts += [f"<p>{html.escape(text)}</p>" for text in self._sentences[1:]]
        for title, items in self._lists:
            listed = "".join(f"<li>{html.escape(item)}</li>" for item in items)
            parts.append(f"<p>{title}</p><ul>{listed}</ul>")
        return "\n".join(parts)

    @property
    def _range(self) -> Any:
        return self.certificate["claim"]["range"]

    @property
    def _inequalities(self) -> list[str]:
        return [f"{low} <= {self.parameter} <= {high}" for low, high in self._range["intervals"]]

    @property
    def _sentences(self) -> list[str]:
        if not self.pieces:
            return [self.claim]
        reason = "Each cut has a negative witness"
        if minor := self._range["minor"]:
            transposed = ",".join(map(str, minor["transpose"]))
            rows = ", ".join(minor["rows"])
            reason = f"With {transposed} transposed, the minor on the rows {rows} is negative"
        count = "in one piece" if self.pieces == 1 else f"on each of {self.pieces:,} pieces"
        return [self.claim, f"{reason} {count}."]

    @property
    def _lists(self) -> list[tuple[str, Sequence[str]]]:
        lists = ("Assumptions:", self.assumptions), ("What next:", self.advice)
        return [(title, items) for title, items in lists if items]
