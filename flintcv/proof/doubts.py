"""Doubts as a certificate keeps them, so that nobody who reads it without the data misses one."""

from collections.abc import Mapping, Sequence
from typing import Any

from flintcv.proof.certificate import Certificate
from flintcv.quoting import quoted
from flintcv.readers.data import Doubt
from flintcv.states.description.reading import data_nodes

TOPICS = {
    "layout": "the data fit another layout too, which --dims and --axes settle.",
    "noise": "the entanglement is so weak that it may be a solver's noise, which a tighter solver "
    "or --error settles.",
    "truncation": "the Fock cutoff alone could explain the entanglement, which a higher cutoff or "
    "--complete settles.",
}
"""What is said of each if the data are not at hand."""


def with_doubts(certificate: Certificate, doubts: Sequence[Doubt]) -> Certificate:
    if not doubts:
        return certificate
    topics = [topic for topic in TOPICS if any(doubt.topic == topic for doubt in doubts)]
    return Certificate(certificate, version=2, input={**certificate["input"], "doubts": topics})


def sentences(certificate: Mapping[str, Any], found: Sequence[Doubt]) -> list[str]:
    """Those that were found in the data, and then any others that the certificate records."""
    raised = {doubt.topic for doubt in found}
    texts = [doubt.sentence for doubt in found]
    texts += [
        f"The certificate records that {TOPICS[topic]}"
        for topic in certificate["input"].get("doubts", ())
        if topic not in raised
    ]
    return [f"Doubt: {text}" for text in dict.fromkeys(texts)]


def fastest_mode(certificate: Mapping[str, Any]) -> str:
    """A clause for the claim, where the other order of the modes would give another state.

    No test tells the two orders apart, and with equal dims they only renumber the modes.
    """
    unequal = [
        node
        for node in data_nodes(certificate["input"])
        if len(set(node.get("options", {}).get("dims", ()))) > 1
    ]
    clauses = [
        f"with {quoted(node['name'])} read as {' × '.join(map(str, node['options']['dims']))} "
        f"levels and its {node['options'].get('fastest', 'last')} mode as the fastest index"
        for node in unequal[:3]
    ]
    return ", and ".join(clauses)
