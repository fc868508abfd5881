"""What to try next when a claim is not proved."""

from collections.abc import Iterator, Sequence

from flintcv.proposals.cuts import Finding
from flintcv.proposals.orders import fitting_order
from flintcv.states.state import State

_MAX_NAMED = 12


def advice(
    state: State, modes: int, order: int, findings: Sequence[Finding], missing: Sequence[str]
) -> Iterator[str]:
    source = state.source
    statuses = {finding.status for finding in findings}
    if missing:
        more = f", and {len(missing) - _MAX_NAMED} more" * (len(missing) > _MAX_NAMED)
        names = ", ".join(f"<{name}>" for name in missing[:_MAX_NAMED])
        yield f"The missing moments that would be needed next are {names}{more}."
    if source.covariance_decides and source.max_degree:
        yield (
            "A covariance supports order 1 only. If the state is not Gaussian, higher moments, "
            "a density matrix or samples may show more."
        )
    elif source.covariance_decides:
        yield "For a Gaussian state order 1 decides each cut, so no higher order can show more."
    elif order < fitting_order(modes) and 2 * order + 2 <= (source.max_degree or 2 * order + 2):
        yield f"A higher order detects more: try --order {order + 1}."
    elif source.max_degree and not missing:
        yield "The data lack moments that this state needs. A fuller table may show more."
    elif modes > 2 and not missing:
        yield "No higher order fits this many modes. Leave some out with --parties."
    if "undecided" in statuses and state.error_source != "exact":
        yield "An undecided cut may be too near the boundary for error bars of this size."
    elif "undecided" in statuses and not missing:
        yield "An undecided cut may lie exactly on the boundary, where balls prove no sign."
    if source.measured and not state.efficiency and not state.description["apply"]:
        yield "If you know the detectors' efficiency, --efficiency undoes their loss."
    if len(findings) != 1:
        yield "Grouping modes with --parties asks for a weaker claim, which may hold."
