"""Merge steps at order 1: k − 1 of them cover all cuts between k parties."""

from collections.abc import Iterator, Sequence

from flintcv.partitions import Blocks
from flintcv.proof.quadratures import merge_terms
from flintcv.prove.quadratures import Prover, Step
from flintcv.search.correlations import correlations
from flintcv.search.merging.plan import proposals
from flintcv.states.sources.box import CovarianceBox


def covariance_merges(box: CovarianceBox, parties: Sequence[Sequence[int]]) -> Iterator[Step]:
    """Proved `merge` steps, until one block is left or no more are found."""
    groups = [[mode - 1 for mode in party] for party in parties]
    blocks, prover = Blocks(groups), Prover(box)
    modes = [mode for group in groups for mode in group]
    for batch in filter(None, proposals(correlations(box), blocks, modes)):
        evaluated = prover.proposed([(proposal.window, proposal.vectors) for proposal in batch])
        for proposal, claim in zip(batch, evaluated, strict=True):
            plus, minus = map(blocks.name, proposal.pair)
            bound = claim.proved(merge_terms(claim.vectors.commutators, blocks.name, plus, minus))
            if bound is not None and blocks.join(plus, minus):
                yield {"rule": "merge", "blocks": [plus + 1, minus + 1], **bound}
