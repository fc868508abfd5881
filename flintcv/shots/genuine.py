"""A witness of genuine entanglement to test, chosen on the training part."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from flintcv.proof.observables import Observable, read_observable
from flintcv.proposals.genuine import genuine_witness
from flintcv.shots.choice import Training, enough_evidence
from flintcv.shots.population import Population, normal_map, sampled
from flintcv.shots.search import ratios
from flintcv.shots.windows import evidence

_BOXES = (1.0, 0.3, 0.03)  # in standard errors; the widest that has a witness overfits least


@dataclass(frozen=True)
class GenuineCandidate:
    order: int
    fields: dict[str, Any]
    observable: Observable
    ratio: float
    is_sure: bool


def genuine_candidates(training: Training, highest: int) -> list[GenuineCandidate]:
    """One of each order, up to the first that is sure to pass."""
    found: list[GenuineCandidate] = []
    for order in range(1, highest + 1):
        if not any(c.is_sure for c in found) and (candidate := _of_order(training, order)):
            found.append(candidate)
    return found


def _of_order(training: Training, order: int) -> GenuineCandidate | None:
    record, modes, shots = training.record, training.modes, len(training.record.training)
    population = sampled(training.amplitudes(), order, record.noises(modes))
    to_normal = normal_map(population.structure.space, population.noises)
    real, imag = (
        np.sqrt(np.maximum(part.multiply(part @ population.covariance).sum(axis=1), 0) / shots)
        for part in (to_normal.real, to_normal.imag)
    )
    for box in _BOXES:
        table, radii = to_normal @ population.mean, box * (real + 1j * imag)
        if fields := genuine_witness(table, radii, training.parties, order):
            observable = read_observable(fields["observable"])
            ratio = _ratio(population, modes, observable)
            enough = enough_evidence(record.confidence, 1, order, record.data.shots)
            sure = evidence(ratio, population.structure.size, shots) >= enough
            return GenuineCandidate(order, fields, observable, ratio, bool(sure))
    return None


def _ratio(population: Population, modes: tuple[int, ...], observable: Observable) -> float:
    space = population.structure.space
    pairs = (observable.get(m, (0, 0)) for m in space.monomials(modes, np.arange(space.size())))
    weights = np.array([complex(u, -v) for u, v in pairs])
    polynomial = (weights @ normal_map(space, population.noises)).real
    return float(ratios(polynomial[None], population.mean, population.covariance)[0])
