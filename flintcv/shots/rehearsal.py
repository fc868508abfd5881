"""The training part, played out on a model: what witnesses would `certify` end up with?

A rehearsal adds to the model's means the errors that so many shots would leave, runs the search
of `certify` on them, and judges what it finds by the model's true means. Modes count from 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flintcv.shots import method
from flintcv.shots.choice import enough_evidence
from flintcv.shots.population import Population
from flintcv.shots.search import best_witnesses, ratios
from flintcv.shots.windows import Local, Spread, evidence
from flintcv.states.box import Floats

_TEST_PARTS = 512


@dataclass(frozen=True, eq=False)
class Trials:
    """The witness of one order for one cut or merge, with an entry for each rehearsal."""

    order: int
    ratio: Floats
    tested: NDArray[np.bool_]
    sure: NDArray[np.bool_]
    errors: Floats
    """Of its mean on each of several test parts, in standard errors. Cuts share those parts."""


@dataclass(frozen=True, eq=False)
class Model:
    """The same random numbers serve every call, so that the power varies smoothly with shots."""

    covariance: Floats
    noises: Floats
    populations: Mapping[int, Population]
    """By order. There are none for a state of many modes."""
    confidence: Fraction
    rehearsals: int

    def spread(self, shots: float) -> Spread:
        """The true covariance, taken for that of the training part of so many shots."""
        return Spread(self.covariance, self.noises, method.training_shots(shots))

    def cut_trials(self, cut: Sequence[int], order: int, shots: int, claims: int) -> Trials:
        enough = enough_evidence(self.confidence, claims, order, shots)
        if not self.populations:
            spreads = (self._sampled(i, shots) for i in range(self.rehearsals))
            return self.of_locals([spread.cut(cut, enough) for spread in spreads], cut)
        population, training = self.populations[order], method.training_shots(shots)
        in_training, in_tests = self._errors[order]
        means = population.mean + in_training / training**0.5
        _, found = best_witnesses(population, cut, means, training)
        deviations = np.sqrt(
            np.maximum((found @ population.covariance * found).sum(axis=1), 1e-300)
        )
        seen = ratios(found, means, population.covariance)
        sure = evidence(seen, population.structure.size, training) >= enough
        errors = found @ in_tests.T / deviations[:, None]
        return Trials(order, -found @ population.mean / deviations, seen > 0, sure, errors)

    def merges(self, parties: Sequence[Sequence[int]], rehearsal: int, shots: int) -> list[Local]:
        enough = enough_evidence(self.confidence, len(parties) - 1, 1, shots)
        return list(self._sampled(rehearsal, shots).merges(parties, enough))

    def of_locals(self, found: Sequence[Local | None], seed: Sequence[int]) -> Trials:
        """The errors of different cuts or merges count as independent, which lowers the power."""
        truth = Spread(self.covariance, self.noises, np.inf)
        ratio = np.array([truth.ratio(local) if local else 0.0 for local in found])
        tested = np.array([local is not None for local in found])
        errors = np.random.default_rng([1, *seed]).normal(size=(len(found), _TEST_PARTS))
        return Trials(1, ratio, tested, tested, errors)

    def _sampled(self, rehearsal: int, shots: int) -> Spread:
        """A sample covariance, by Bartlett's decomposition of a Wishart matrix."""
        rng, size = np.random.default_rng([2, rehearsal]), len(self.covariance)
        freedom = method.training_shots(shots) - 1
        factor = np.tril(rng.normal(size=(size, size)), -1)
        np.fill_diagonal(factor, np.sqrt(rng.chisquare(np.maximum(freedom - np.arange(size), 1))))
        factor = _root(self.covariance) @ factor[:, :freedom]
        return Spread(factor @ factor.T / freedom, self.noises, freedom + 1)

    @cached_property
    def _errors(self) -> dict[int, tuple[Floats, Floats]]:
        """Those of the means of one shot, for training and for tests. Lower orders share them."""
        covariance = self.populations[max(self.populations)].covariance
        rng, root = np.random.default_rng(3), _root(covariance)
        training = rng.normal(size=(self.rehearsals, len(root))) @ root.T
        tests = rng.normal(size=(_TEST_PARTS // 2, len(root))) @ root.T
        tests = np.vstack([tests, -tests])
        return {
            order: (training[:, : len(own.mean)], tests[:, : len(own.mean)])
            for order, own in self.populations.items()
        }


def _root(covariance: Floats) -> Floats:
    """R with R Rᵀ = covariance, which may be singular, or just short of positive by rounding."""
    sizes = np.sqrt(np.maximum(covariance.diagonal(), 1e-30))
    values, basis = np.linalg.eigh(covariance / sizes / sizes[:, None])
    root: Floats = sizes[:, None] * (basis * np.sqrt(np.maximum(values, 0))) @ basis.T
    return root
