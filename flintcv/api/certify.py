"""The main job: prove as many cuts NPT as can be, and write the certificate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from flintcv import monomials, partitions
from flintcv.api.loading import as_state, before_detectors, fewer_levels
from flintcv.api.result import Result
from flintcv.doubts.claims import doubts_of
from flintcv.engine.checking import confirmed
from flintcv.errors import Interrupted, warn
from flintcv.hierarchy.matrices import MomentMatrices
from flintcv.limits import MAX_LISTED_PARTIES, MAX_ROWS
from flintcv.parallel import Pool, executor
from flintcv.physicality.at_steps import require_physical_on, rows_of
from flintcv.premises.moments import Proof
from flintcv.progress import progress
from flintcv.proof.certificate import assemble, merged
from flintcv.proof.doubts import sentences, with_doubts
from flintcv.proposals.advice import advice
from flintcv.proposals.cuts import CutSearch, Finding, examine
from flintcv.proposals.orders import certifying_order, fitting_order
from flintcv.search.missing import missing_moments
from flintcv.selections import Modes, Parties, PartiesLike, all_modes, parse_parties
from flintcv.states.sources.measured import MomentTable, ShotSource
from flintcv.states.state import State

_FEW_BLOCKS_OF_MANY_MODES = 6
_MANY_MODES = 40
_MODEST_ROWS = 600  # for the cuts between stalled blocks, which nobody asked for one by one
_MAX_OPERATOR_MERGE_MODES = 250

_WEAKER_CLAIM = (
    "Genuine multipartite entanglement is not proved. Full inseparability only excludes that the "
    "state is unentangled across one fixed cut; the genuine claim also excludes mixtures of states "
    "that are each unentangled across a different cut."
)


def certify(
    state: State,
    *,
    order: int | None = None,
    parties: PartiesLike | None = None,
    genuine: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Prove the state entangled across as many cuts between the parties as can be shown.

    `order` is the highest order to try. With `genuine`, the stronger claim of genuine
    multipartite entanglement is tried too. The independent checker has accepted the result.

    >>> import flintcv
    >>> flintcv.certify(flintcv.w(modes=4, alpha=0.3, noise=0.01)).verdict
    'fully-inseparable'
    """
    state = as_state(state)
    groups = parse_parties(parties, state.modes)
    with executor(workers, scheduler) as pool:
        result = certified(state, groups, order, genuine, pool)
    for doubt in result.doubts:
        warn(doubt)
    if result.error_source == "rounding":
        survived = result.to_json()["tolerated_error"]
        warn(
            f"{state.name}: no error bars were given, so the verdict is about the numbers as "
            "written, not about the experiment. "
            + (f"The proof survives an error of {survived} per entry. " if survived else "")
            + "Give your own bound with --error or --stderr."
        )
    return result


def certified(
    state: State, parties: Parties, order: int | None, genuine: bool, pool: Pool
) -> Result:
    """`certify` inside a running executor."""
    if isinstance(state.source, ShotSource):
        from flintcv.proposals.shots import certify_samples

        return certify_samples(state, parties, order, genuine)
    highest = certifying_order(state, sum(map(len, parties)), order)
    genuine_order = 0
    if genuine:
        from flintcv.proposals.genuine import genuine_order as feasible

        genuine_order = feasible(state, parties, order and highest)
    attempts = [_Attempt(state, parties, highest, genuine_order)]
    try:
        attempts[0].run(pool)
        for variant in _variants(state, attempts):
            attempts.append(_Attempt(variant, parties, highest, genuine_order))
            attempts[-1].run(pool)
    except KeyboardInterrupt:
        partial = max(attempts, key=_Attempt.strength).result()
        stopped = "The search was interrupted. The certificate holds what was proved until then."
        raise Interrupted(replace(partial, advice=[stopped])) from None
    return max(attempts, key=_Attempt.strength).result()


def _variants(state: State, attempts: list["_Attempt"]) -> Iterator[State]:
    """Other views of the data, each tried only while the claim is still open."""
    plain = attempts[0]
    # Error bars on high Fock levels swamp the moments, and resetting those levels is local.
    blurred = plain.genuine_order or any(f.status == "undecided" for f in plain.findings)
    for levels in fewer_levels(state) if blurred else ():
        if not attempts[-1].is_complete:
            yield replace(state, levels=levels)
    # Loss is local too, so what shows in the data as they are needs no assumption about it.
    if state.efficiency and not attempts[-1].is_complete:
        yield before_detectors(state)


@dataclass
class _Attempt:
    """A search that keeps each step as it comes, so that an interrupt loses none."""

    state: State
    parties: Parties
    order: int
    genuine_order: int
    merges: list[Proof] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    genuine: Proof | None = None

    def run(self, pool: Pool) -> None:
        blocks = self.parties
        if len(blocks) > MAX_LISTED_PARTIES:
            with progress("merges", len(blocks) - 1) as advance:
                for proof in self._merge_proofs():
                    self.merges.append(proof)
                    advance(1)
            blocks = self._blocks
        cuts = self._cuts_between(blocks)
        is_listed = len(self.parties) <= MAX_LISTED_PARTIES
        search = CutSearch(self.state, blocks, self.order, MAX_ROWS if is_listed else _MODEST_ROWS)
        with progress("cuts", len(cuts)) as advance:
            for finding in pool.map(examine, search, cuts):
                self.findings.append(finding)
                advance(1)
        # Genuine entanglement would show every cut NPT, so with a cut open it cannot be shown.
        if self.genuine_order and self._is_inseparable:
            from flintcv.proposals.genuine import prove_genuine

            self.genuine = prove_genuine(self.state, self.parties, self.genuine_order)

    @property
    def is_complete(self) -> bool:
        return bool(self.genuine) if self.genuine_order else self._is_inseparable

    def strength(self) -> tuple[bool, bool, int, int]:
        return bool(self.genuine), self._is_inseparable, len(self.merges), len(self._cut_proofs)

    def result(self) -> Result:
        certificate = assemble(self.state, self.parties, self.merges + self._cut_proofs)
        result = Result(certificate, self._all_findings(), self.state.notes)
        if self.genuine:
            stronger = assemble(self.state, self.parties, [self.genuine])
            result = replace(result, certificate=stronger, _tolerances=result._cut_tolerances())
        confirmed(certificate := result.certificate)
        if self.state.data:
            notes = require_physical_on(self.state, rows_of(certificate["steps"]))
            found = doubts_of(self.state, certificate["claim"], certificate["steps"])
            result = replace(
                result,
                certificate=with_doubts(certificate, found),
                doubts=sentences(certificate, found),
                _notes=[*self.state.notes, *notes],
            )
        if self.is_complete:
            return result
        missing = self._missing()
        next_steps = [_WEAKER_CLAIM] * bool(self.genuine_order and len(self.parties) > 2)
        if self._is_inseparable:
            from flintcv.proposals.genuine import genuine_advice

            next_steps += genuine_advice(self.state, self.parties, self.genuine_order)
        else:
            next_steps += advice(self.state, len(self._modes), self.order, self.findings, missing)
        return replace(result, advice=next_steps, missing_moments=missing)

    def _merge_proofs(self) -> Iterator[Proof]:
        from flintcv.proposals.merges import operator_merges
        from flintcv.prove.merges import covariance_merges

        source = self.state.source
        by_covariance = source.covariance_decides or not source.measured
        if by_covariance:
            yield from map(Proof, covariance_merges(self.state.box, self.parties))
        more_to_try = not source.covariance_decides and (self.order > 1 or not by_covariance)
        if more_to_try and len(self._blocks) > 1 and len(self._modes) <= _MAX_OPERATOR_MERGE_MODES:
            yield from operator_merges(self.state, self._blocks, self.order)

    def _cuts_between(self, blocks: Parties) -> list[Modes]:
        """All of them, unless merging has stalled at too many blocks for that."""
        many_modes = len(self._modes) > _MANY_MODES and len(self.parties) > MAX_LISTED_PARTIES
        if len(blocks) <= (_FEW_BLOCKS_OF_MANY_MODES if many_modes else MAX_LISTED_PARTIES):
            return partitions.cuts(blocks)
        return partitions.isolating_cuts(blocks, _FEW_BLOCKS_OF_MANY_MODES if many_modes else 16)

    def _all_findings(self) -> list[Finding]:
        """After an interrupt, the cuts that were not reached are undecided."""
        if len(self.parties) > MAX_LISTED_PARTIES:
            return self.findings
        unreached = partitions.cuts(self.parties)[len(self.findings) :]
        return self.findings + [Finding(cut, "undecided", 0) for cut in unreached]

    def _missing(self) -> list[str]:
        table = replace(self.state, corrected=False)
        if (
            not isinstance(table.source, MomentTable)
            or len(self._modes) > _MAX_OPERATOR_MERGE_MODES
        ):
            return []
        still_open: Iterable[Finding] = (f for f in self.findings if f.status != "npt")
        cuts = [finding.transpose for finding in still_open] or list(self._blocks[:-1])
        for order in range(self.order, min(self.order + 1, fitting_order(len(self._modes))) + 1):
            matrices = MomentMatrices(table, self._modes, order)
            if missing := missing_moments(matrices, table.source.known, cuts):
                return [monomials.name(monomial) for monomial in missing]
        return []

    @property
    def _modes(self) -> Modes:
        return all_modes(self.parties)

    @property
    def _blocks(self) -> Parties:
        return merged(self.parties, [proof.step for proof in self.merges])

    @property
    def _cut_proofs(self) -> list[Proof]:
        return [finding.proof for finding in self.findings if finding.proof]

    @property
    def _is_inseparable(self) -> bool:
        blocks = len(self.parties) - len(self.merges)
        return blocks <= MAX_LISTED_PARTIES and len(self._cut_proofs) == 2 ** (blocks - 1) - 1
