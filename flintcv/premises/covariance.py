"""The premise `covariance`: a box around each symmetrised second moment about the mean."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm, log10
from typing import Any

import numpy as np
from flint import fmpz_mat

from flintcv.arithmetic.balls import MAX_BITS
from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.arithmetic.fixed import shared
from flintcv.errors import InputError
from flintcv.premises import tolerance
from flintcv.premises.covariance_steps import MANY_ROWS, on_quadratures, terms_by_mode, used_entries
from flintcv.premises.printing import named_values, which_are_printed
from flintcv.proof.certificate import Proof
from flintcv.proof.inequalities import GenuineInequality
from flintcv.proof.observables import Observable
from flintcv.proof.premise import Excerpt, Premise
from flintcv.proof.quadratures import QuadratureWitness, in_quadratures, quadrature_name
from flintcv.proof.signs import Signs
from flintcv.proof.steps import (
    AnyWitness,
    DecompositionStep,
    GenuineStep,
    MergeStep,
    MinorStep,
    Step,
    WitnessStep,
    with_signs,
)
from flintcv.readers.data import CovarianceData, Data, Origin, intervals_of
from flintcv.states.sources.box import CovarianceBox
from flintcv.states.state import BOX_DENOMINATOR, State
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f

_FLINT_ROWS = 64  # from here, a matrix product in FLINT repays the conversion
_BATCH = 32  # witnesses in one such product
_MAX_PRINTED = 72
_MANY_MODES = 64
_ROOM = Fraction(1, 500)  # of a step's margin, which is left for rounding a large model's entries
_NEGLIGIBLE = 10**12  # the margin over the errors' effect, from which no stated digit shows them


@dataclass(eq=False)
class CovarianceBounds(Premise):
    """lower ≤ denominator · V_ij ≤ upper, in units where the vacuum has V = vacuum · 1.

    An observable is taken in the state displaced to zero mean, which has the same entanglement.
    """

    key = "covariance"
    preamble = (
        "Displace the state to zero mean, which does not change its entanglement, and take the "
        "observable"
    )
    vacuum: Fraction
    denominator: int
    entries: Sequence[Sequence[int]] = ()
    """Those that are stated, each as i, j, lower, upper. They count x1, p1, x2, … from 1."""
    is_sharp: bool = False
    """Whether each worst case is to be exact, and not merely negative."""
    _forms: dict[QuadratureWitness, int] = field(default_factory=dict, init=False)
    _in_flint: tuple[list[int], Any] = field(default=([], None), init=False)

    @classmethod
    def of(cls, box: CovarianceBox, is_sharp: bool = False) -> "CovarianceBounds":
        """All that the box bounds, with nothing stated yet."""
        premise = cls(box.vacuum, box.denominator, is_sharp=is_sharp)
        premise.box = box
        return premise

    @cached_property
    def box(self) -> CovarianceBox:
        modes = (max((j for _, j, _, _ in self.entries), default=0) + 1) // 2
        doubled = {(i - 1, j - 1): (low + high, high - low) for i, j, low, high in self.entries}
        return CovarianceBox.sparse(modes, doubled, 2 * self.denominator, self.vacuum, True)

    def stated(self, steps: Sequence[Step]) -> "CovarianceBounds":
        """All entries of data, whose physicality is tested; of a model, those that are used.

        Those of a large model are rounded outward, as far as the room in each step allows.
        """
        coarser = 1
        if self.box.measured:
            i, j = np.triu_indices(2 * self.box.modes)
        else:
            linear = list(on_quadratures(steps, [Signs()] * len(steps)))
            rows = [s.witness.rows for s in steps if isinstance(s, DecompositionStep)]
            i, j = used_entries([witness for _, witness, _ in linear], rows, 2 * self.box.modes)
            is_plain = all(isinstance(step, WitnessStep | MergeStep) for step in steps)
            if linear and is_plain and self._leaves_room:
                room = min(
                    float(-steps[place].upper) * one.denominator**2 / one.crude_exposure  # type: ignore[union-attr]
                    for place, one, _ in linear
                )
                coarser = 10 ** int(log10(max(room * float(_ROOM * self.box.unit) / 4, 1)))
                coarser = gcd(coarser, self.denominator)
        centre, radius = self.box.at(i, j)
        ends = (centre - radius) // coarser, -(-(centre + radius) // coarser)
        entries = np.column_stack([shared(own) for own in (i + 1, j + 1, *ends)]).tolist()
        premise = replace(self, denominator=self.denominator // coarser, entries=entries)
        if coarser == 1:
            premise.box = self.box
        return premise

    @property
    def _leaves_room(self) -> bool:
        return not (self.box.measured or self.is_sharp) and self.box.modes > _MANY_MODES

    def upper(self, observable: Observable) -> Fraction:
        worst, weights = in_quadratures(observable)
        for (i, j), weight in weights.items():
            centre, radius = self.box.at(i, j)
            worst += (weight * centre + abs(weight) * radius) / self.box.unit
        return worst

    def worst_case(self, witness: AnyWitness, signs: Signs) -> Fraction:
        """Where a crude bound on the errors' effect will do, it is kept: it is quicker to check."""
        assert isinstance(witness, QuadratureWitness)
        centre = self._at_centre(witness, witness.commutator_term(signs))
        spread = self.box.widest * witness.crude_exposure * self.box.unit.denominator
        if 0 < -centre < (_NEGLIGIBLE if self.is_sharp else 10) * spread:
            spread = self._spread(witness)
        worst = centre + spread
        if worst < 0 and self._leaves_room:
            worst -= worst * _ROOM.numerator // _ROOM.denominator
        return Fraction(worst, self.box.unit.numerator * witness.denominator**2)

    def is_contradicted(self, witness: AnyWitness) -> bool:
        assert isinstance(witness, QuadratureWitness)
        centre = self._at_centre(witness, -abs(sum(witness.commutators.values())))
        return centre < 0 and centre + self._spread(witness) < 0

    def used(self) -> None:
        """The steps' rows show which entries they need."""

    def prepare(self, witnesses: Sequence[QuadratureWitness], rows: list[int]) -> None:
        """Work out Σ c†Vc for many witnesses at once. `rows` are those they share, if any."""
        self._forms = {}
        if len(rows) < _FLINT_ROWS:
            self._stacked(witnesses)
            return
        if rows != self._in_flint[0]:
            self._in_flint = rows, fmpz_mat(self.box.block(rows)[0].tolist())
        for start in range(0, len(witnesses), _BATCH):
            batch = witnesses[start : start + _BATCH]
            padded = [np.zeros((len(one.parts), len(rows)), dtype=object) for one in batch]
            for vectors, one in zip(padded, batch, strict=True):
                vectors[:, np.searchsorted(rows, one.rows)] = one.parts
            stack = fmpz_mat(np.vstack(padded).tolist())
            products = stack * self._in_flint[1] * stack.transpose()
            diagonal = (int(products[k, k]) for k in range(products.nrows()))
            self._forms |= {one: sum(next(diagonal) for _ in one.parts) for one in batch}

    def tolerated_errors(self, proof: Proof) -> dict[int, Fraction]:
        """In the file's units, which those of a covariance with its loss undone may not be."""
        node, gains = proof.input["state"], tolerance.detector_gains(proof)
        unit = self.vacuum / intervals_of(node.get("options", node), "vacuum", 1, 1)[0].lower
        linear = list(
            on_quadratures(proof.steps, [s for _, s in with_signs(proof.parties, proof.steps)])
        )
        large = [witness for _, witness, _ in linear if len(witness.rows) >= MANY_ROWS]
        self.prepare(large, list(range(2 * self.box.modes)) if large else [])
        found = {place: self.survived(witness, signs, gains) for place, witness, signs in linear}
        self._in_flint = [], None  # which would not pickle
        for place, step in enumerate(proof.steps):
            if step.premise == self.key and isinstance(step, GenuineStep | DecompositionStep):
                assert not isinstance(step.witness, GenuineInequality)
                found[place] = self._survived_by(step.witness.observable, gains)
        return {place: error / unit for place, error in found.items()}

    def tolerated_vacuum(self, proof: Proof) -> Fraction | None:
        """The commutators grow with the vacuum, and so does the noise that was taken off."""
        noise, gains = tolerance.noise_taken_off(proof), tolerance.detector_gains(proof)
        noise = [n * gain**2 for n, gain in zip(noise, gains, strict=False)] or noise
        shares = []
        for step in proof.steps:
            assert not isinstance(step, MinorStep)
            parts = list(terms_by_mode(step.witness, bool(noise)))
            for commutators, variances in parts:
                exposure = sum(map(abs, commutators)) + sum(x * noise[j - 1] for j, x in variances)
                shares.append(-step.upper / (exposure or 1))
            if not parts:
                return None
        return min(shares, default=None)

    def survived(
        self, witness: QuadratureWitness, signs: Signs, gains: Sequence[Fraction] = ()
    ) -> Fraction:
        """An error E about the centres that leaves Q negative. V_ij is off by E · g_i · g_j."""
        centre = self._at_centre(witness, witness.commutator_term(signs))
        margin = Fraction(max(-centre, 0), self.box.unit.denominator * self.box.denominator)
        sizes = np.abs(witness.coefficients())
        exposure = Fraction(int(sizes.sum()))
        if gains:
            own = [gains[row // 2] for row in witness.rows]
            common = lcm(*(gain.denominator for gain in own))
            whole = np.array([int(gain * common) for gain in own], dtype=object)
            exposure = Fraction(whole @ sizes.astype(object) @ whole, common**2)
        # At margin / exposure itself, the bound is zero and no longer negative.
        return Fraction(round_down(margin / (exposure or 1) * Fraction(10**9 - 1, 10**9), 6))

    def to_json(self) -> dict[str, Any]:
        vacuum = exact_text(self.vacuum)
        return {"vacuum": vacuum, "denominator": self.denominator, "entries": self.entries}

    @classmethod
    def from_json(cls, given: Mapping[str, Any]) -> "CovarianceBounds":
        return cls(Fraction(given["vacuum"]), given["denominator"], given["entries"])

    def applied_to(self, state: State, proof: Proof) -> State:
        if state.source.measured and not state.source.covariance_decides:
            raise InputError("these data bound moments, and not the covariance")
        return state

    def recomputed(self, state: State, proof: Proof) -> "CovarianceBounds":
        grid = max(self.denominator, BOX_DENOMINATOR) * 1_000
        for bits in state.rising_bits(MAX_BITS):
            problem = self.mismatch(state.covariance(grid, padded=False, bits=bits))
            if not problem or state.source.measured:
                break
        if problem:
            raise InputError(problem)
        return self.of(state.box) if state.source.measured else self

    def mismatch(self, box: CovarianceBox) -> str | None:
        """None if each interval contains the box's own, in units of the vacuum."""
        ratio = self.vacuum * self.denominator / box.unit
        entries = np.array(self.entries, dtype=object).reshape(-1, 4)
        i, j = entries[:, :2].T.astype(np.intp) - 1
        if (last := int(j.max(initial=0))) >= 2 * box.modes:
            return f"the premises name {quadrature_name(last)}, but the state has {box.modes} modes"
        centre, radius = box.at(i, j)
        own = np.column_stack([centre - radius, centre + radius])
        stated, needed = entries[:, 2:] * ratio.denominator, own * ratio.numerator
        for k in np.flatnonzero((stated[:, 0] > needed[:, 0]) | (stated[:, 1] < needed[:, 1]))[:1]:
            found, premise = (
                f"[{round_down(low, 24)}, {round_up(high, 24)}]"
                for low, high in np.array([own[k] * ratio, entries[k, 2:]])
                / Fraction(self.denominator)
            )
            return (
                f"the covariance of {quadrature_name(i[k])} and {quadrature_name(j[k])} is in "
                f"{found}, which the premise {premise} does not contain"
            )
        return None

    def as_data(self, state: State, proof: Proof) -> Iterator[tuple[Data, Sequence[Step]]]:
        if len(self.entries) != state.modes * (2 * state.modes + 1):
            raise InputError("a measured covariance must be given whole")
        origin = Origin(state.name, "", {"kind": "covariance"}, "given")
        yield CovarianceData(origin, *self.box.block(), self.box.denominator, self.vacuum), ()

    def terms(self, observable: Observable) -> list[f.Term]:
        constant, weights = in_quadratures(observable)
        terms = [(w, Fraction(0), f.covariance_entry(*entry)) for entry, w in weights.items()]
        return [(constant, Fraction(0), None), *terms]

    def quote(self, observable: Observable, upper: Fraction, excerpt: Excerpt) -> None:
        if len(weights := in_quadratures(observable)[1]) < f.MAX_TERMS:
            excerpt.entries.update(weights)
            excerpt.needs(sum(map(abs, weights.values()), Fraction(0)), upper)

    def section(self, excerpt: Excerpt) -> Iterator[b.Block]:
        unit, total = self.vacuum * self.denominator, len(self.entries)
        used = sorted(list(e) for e in self.entries if (e[0] - 1, e[1] - 1) in excerpt.entries)
        yield b.Paragraph(
            [
                f"The certificate bounds {b.counted(total, 'entry', 'entries')} of the covariance ",
                f.symbols("V"),
                ", the symmetrised second moments about the mean",
                ", rescaled here so that the vacuum has 1" * (self.vacuum != 1),
                which_are_printed(len(used), total, _MAX_PRINTED),
            ]
        )
        pairs = [
            (f.covariance_entry(i - 1, j - 1), f.bounds(low / unit, high / unit, excerpt.digits))
            for i, j, low, high in used[:_MAX_PRINTED]
        ]
        if pairs:
            yield named_values(["entry", "bounds"], pairs)

    def _stacked(self, witnesses: Sequence[QuadratureWitness]) -> None:
        for shape in {one.parts.shape for one in witnesses}:
            alike = [one for one in witnesses if one.parts.shape == shape]
            rows, parts = (
                np.array([one.rows for one in alike]),
                np.array([one.parts for one in alike]),
            )
            self._forms |= zip(alike, self.box.forms(rows, parts), strict=True)

    def _at_centre(self, witness: QuadratureWitness, commutator_term: int) -> int:
        """Q, times the witness's denominator² and the numerator of the box's unit."""
        if witness not in self._forms:
            self._stacked([witness])
        unit = self.box.unit
        return self._forms[witness] * unit.denominator + commutator_term * unit.numerator

    def _spread(self, witness: QuadratureWitness) -> int:
        """The most that the errors add to `_at_centre`."""
        return witness.exposure(self.box.block(witness.rows)[1]) * self.box.unit.denominator

    def _survived_by(self, observable: Observable, gains: Sequence[Fraction]) -> Fraction:
        spread = exposure = Fraction(0)
        for (i, j), weight in in_quadratures(observable)[1].items():
            spread += abs(weight) * self.box.at(i, j)[1] / self.box.unit
            exposure += abs(weight) / self.vacuum * (gains[i // 2] * gains[j // 2] if gains else 1)
        return tolerance.margin_over(self.upper(observable) - spread, spread, exposure)
