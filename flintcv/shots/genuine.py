"""A witness of genuine entanglement to test, chosen on the training part."""

import numpy as np

from flintcv.proof.genuine_rounding import exact_witnesses
from flintcv.proof.observables import Observable
from flintcv.search.genuine.moments import of_table
from flintcv.shots.choice import Candidate, Training, enough_evidence
from flintcv.shots.population import Population, normal_map, sampled
from flintcv.shots.search import ratios
from flintcv.shots.windows import evidence

_BOXES = (1.0, 0.3, 0.03)  # in standard errors; the widest that has a witness overfits least


def genuine_candidate(training: Training, order: int) -> Candidate | None:
    """From the semidefinite program on the training part's moments, with a box around each."""
    record, modes, shots = training.record, training.modes, len(training.record.training)
    population = sampled(training.amplitudes(), order, record.noises(modes))
    to_normal = normal_map(population.structure.space, population.noises)
    real, imag = (
        np.sqrt(np.maximum(part.multiply(part @ population.covariance).sum(axis=1), 0) / shots)
        for part in (to_normal.real, to_normal.imag)
    )
    for box in _BOXES:
        moments = of_table(
            population.structure, to_normal @ population.mean, box * (real + 1j * imag)
        )
        for witness, controls in exact_witnesses(moments, training.parties):
            ratio = _ratio(population, modes, witness.observable)
            enough = enough_evidence(record.confidence, 1, order, record.data.shots)
            sure = bool(evidence(ratio, population.structure.size, shots) >= enough)
            return Candidate("genuine", (), order, witness, ratio, sure, list(controls))
    return None


def _ratio(population: Population, modes: tuple[int, ...], observable: Observable) -> float:
    space = population.structure.space
    pairs = (observable.get(m, (0, 0)) for m in space.monomials(modes, np.arange(space.size())))
    weights = np.array([complex(u, -v) for u, v in pairs])
    polynomial = (weights @ normal_map(space, population.noises)).real
    return float(ratios(polynomial[None], population.mean, population.covariance)[0])
