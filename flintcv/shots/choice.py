"""Which witnesses to test. Nothing here sees a shot of the test part."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb

from flintcv import partitions
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.progress import progress
from flintcv.search.operators import Witness
from flintcv.selections import Modes, Parties, all_modes
from flintcv.shots import method
from flintcv.shots.population import Population, sampled
from flintcv.shots.record import ShotRecord
from flintcv.shots.search import best_witnesses, ratios
from flintcv.shots.survey import Scatter
from flintcv.shots.windows import Local, SampleCovariance, evidence
from flintcv.shots.witnesses import local_witness, on_grid, population_witness
from flintcv.states.sources.box import Floats

FEW_MODES = 16  # above this, witnesses are of order 1 and come from the covariance alone
_MAX_PRODUCTS = 3_100


@dataclass(frozen=True)
class Candidate:
    """A witness for a cut, or for a merge of the blocks of a pair of modes."""

    target: Modes
    is_merge: bool
    order: int
    witness: Witness
    ratio: float
    """Of minus its mean to the standard deviation of a shot, in the training part."""
    is_sure: bool
    """Whether the training part leaves no real doubt that the test will pass."""


def fitting_order(modes: int, parties: int) -> int:
    """The covariance of all products up to twice the order must be at hand."""
    if parties > MAX_LISTED_PARTIES:
        return 1
    return max(d for d in range(1, 7) if d == 1 or comb(2 * modes + 2 * d, 2 * d) <= _MAX_PRODUCTS)


def enough_evidence(confidence: Fraction, claims: int, order: int, shots: float) -> float:
    """The evidence in the training part that foretells a pass with 4 standard errors to spare."""
    training = method.training_shots(shots)
    z = float(method.normal_quantile(confidence, claims))
    needed = method.standard_errors(z, method.least_skewness(order), shots - training) + 4
    return float((needed * (training / (shots - training)) ** 0.5 + 2) ** 2)


@dataclass(frozen=True, eq=False)
class Training:
    record: ShotRecord
    parties: Parties
    order: int

    @cached_property
    def modes(self) -> Modes:
        return all_modes(self.parties)

    @cached_property
    def origin(self) -> Floats:
        return on_grid(self._scatter.mean)

    def candidates(self) -> list[Candidate]:
        """For each cut, a witness of each order up to the first that is sure to pass."""
        if len(self.parties) > MAX_LISTED_PARTIES:
            return self._merges()
        cuts, found = partitions.cuts(self.parties), list[Candidate]()
        for order in range(1, self.order + 1):
            enough = self._enough(len(cuts), order)
            settled = {candidate.target for candidate in found if candidate.is_sure}
            with progress(f"Choosing witnesses of order {order}", len(cuts)) as advance:
                for cut in cuts:
                    if cut not in settled and (candidate := self._for_cut(cut, order, enough)):
                        found.append(candidate)
                    advance(1)
        return found

    def population(self, order: int) -> Population:
        if order not in self._populations:
            blocks = (block - self.origin[:, None] for block in self.amplitudes())
            self._populations[order] = sampled(blocks, order, self.record.noises(self.modes))
        return self._populations[order]

    def _for_cut(self, cut: Modes, order: int, enough: float) -> Candidate | None:
        places, shots = [self.modes.index(mode) for mode in cut], len(self.record.training)
        if len(self.modes) > FEW_MODES:
            local = self.sample.cut(places, enough)
            return self._of_local(local, cut, False, enough) if local else None
        population = self.population(order)
        vectors, polynomials = best_witnesses(population, places, population.mean[None], shots)
        ratio = ratios(polynomials, population.mean, population.covariance)[0]
        if not ratio > 0:
            return None
        witness = population_witness(population, vectors[0], self.modes, self.origin)
        sure = evidence(ratio, population.structure.size, shots) >= enough
        return Candidate(cut, False, order, witness, float(ratio), bool(sure))

    def _merges(self) -> list[Candidate]:
        place = {mode: i for i, mode in enumerate(self.modes)}
        groups = [[place[mode] for mode in party] for party in self.parties]
        enough, found = self._enough(len(groups) - 1, 1), []
        with progress("Choosing merges", len(groups) - 1) as advance:
            for local in self.sample.merges(groups, enough):
                pair = tuple(self.modes[i] for i in local.pair)
                found.append(self._of_local(local, pair, True, enough))
                advance(1)
        return found

    def _of_local(self, local: Local, target: Modes, is_merge: bool, enough: float) -> Candidate:
        witness = local_witness(self.sample, local, self.modes, self.origin)
        sure = self.sample.evidence(local) >= enough
        return Candidate(target, is_merge, 1, witness, local.ratio, sure)

    def _enough(self, claims: int, order: int) -> float:
        return enough_evidence(self.record.confidence, claims, order, self.record.data.shots)

    def amplitudes(self) -> Iterable[Floats]:
        return self.record.amplitudes(self.record.training, self.modes, "Reading the training part")

    @cached_property
    def _scatter(self) -> Scatter:
        scatter = Scatter()
        for block in self.amplitudes():
            scatter.add(block)
        return scatter

    @cached_property
    def sample(self) -> SampleCovariance:
        return SampleCovariance(
            self._scatter.covariance, self.record.noises(self.modes), self._scatter.count
        )

    @cached_property
    def _populations(self) -> dict[int, Population]:
        return {}
