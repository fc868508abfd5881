"""A whole block of a sum of forms in floats, and what it costs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, prod

import numpy as np

from flintcv.arithmetic.balls import ball, midpoint
from flintcv.arithmetic.exact import Scalar
from flintcv.states.fock import hermite
from flintcv.states.fock.factors import Factor, distinct_rows, factors
from flintcv.states.fock.form import Array, Form, TooLarge

Levels = Sequence[Sequence[int]]

_ROUNDING = 1e-25  # a narrower ball around zero is taken for zero
_CANCELLED = 2e-15  # so is a sum that is this much smaller than its terms
_MAX_FLOATS = 10**8
_PAIRS = 500  # the entries that a witness on a few dozen rows needs


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of a state on some modes, from forms that are in the Fock basis."""

    forms: Sequence[Form]
    modes: Sequence[int]

    def block(self, levels: Levels, measured: bool) -> tuple[Array, Array]:
        """The entries, and about the error bars that ball arithmetic gives them."""
        of, rows = self._by_variable(levels), prod(map(len, levels))
        block, size, radius = np.zeros((rows, rows), complex), *np.zeros((2, rows, rows))
        for plan in self._plans:
            if plan.largest(of) > _MAX_FLOATS:
                raise TooLarge
            with np.errstate(all="ignore"):
                for total, part in zip(
                    (block, size, radius), plan.block(of, measured), strict=False
                ):
                    total += part
        block[~(abs(block) > _CANCELLED * size) | ~np.isfinite(block)] = 0
        return (block + block.conj().T) / 2, np.nan_to_num(radius, nan=1).clip(0, 1)

    def work(self, levels: Levels) -> float:
        """About the seconds for the block, and for a few dozen of its rows in balls."""
        of = self._by_variable(levels)
        if any(plan.largest(of) > _MAX_FLOATS for plan in self._plans):
            return inf
        return sum(plan.work(of) for plan in self._plans)

    def _by_variable(self, levels: Levels) -> dict[int, Sequence[int]]:
        return {2 * j + s: own for s in (0, 1) for j, own in zip(self.modes, levels, strict=True)}

    @cached_property
    def _plans(self) -> list["_Plan"]:
        shown = [2 * mode + side for mode in self.modes for side in (0, 1)]
        return [_Plan(f, factors(f, _significant(f), shown, paired=False)) for f in self.forms]


@dataclass(frozen=True, eq=False)
class _Plan:
    """One form. Its terms are summed factor by factor, from the last to the first."""

    form: Form
    factors: list[Factor]

    def block(self, levels: dict[int, Sequence[int]], measured: bool) -> Iterator[Array]:
        """The entries, the sums of the sizes of their terms, and if `measured` their error bars."""
        weights, spread = self.form.terms.floats()
        scale, tables = midpoint(self.form.scale), self._tables(levels, midpoint)
        sizes = list(map(abs, tables))
        yield self._summed(_real_if_so(weights * scale), tables, levels)
        yield self._summed(abs(weights * scale), sizes, levels)
        if measured:
            drift = np.expm1(sum(map(_radius, self.form.offsets.values())))
            widest = (abs(scale) + _radius(self.form.scale)) * (1 + drift)
            spread = spread * widest + abs(weights) * (widest - abs(scale))
            radius = self._summed(spread, sizes, levels)
            if max(map(_radius, self.form.exponent.values()), default=0) > _ROUNDING:
                for sign, width in (1, _radius), (-1, lambda _: 0):
                    bounds = self._tables(levels, lambda x: abs(midpoint(x)) + width(x))  # noqa: B023
                    reach = abs(weights * scale) + spread
                    radius = radius + sign * self._summed(reach, list(map(abs, bounds)), levels)
            yield radius

    def largest(self, levels: dict[int, Sequence[int]]) -> int:
        """The most floats that an array holds."""
        boxes = [self._box(factor, levels) for factor in self.factors]
        return max([*boxes, *(held for held, _ in self._stage_sizes(levels))], default=1)

    def work(self, levels: dict[int, Sequence[int]]) -> float:
        seconds = sum(1e-8 * held + 3e-10 * steps for held, steps in self._stage_sizes(levels))
        pairs = min(prod(map(len, levels.values())), _PAIRS)
        seconds += 1e-8 * prod(map(len, levels.values()))
        terms = products = len(self.form.terms.labels) * pairs
        for factor in self.factors:
            tops, box = self._tops(factor, levels), self._box(factor, levels)
            free = 1 + max(tops, default=0) * self._conserves[factor]
            shown = prod(levels[v][-1] + 1 for v in factor.shown) * len(factor.sites[0])
            nodes = min(box, shown + pairs * len(factor.orders) * sum(tops)) / free
            seconds += 5e-4 + 1e-4 * sum(tops) + 1e-8 * box + 3e-7 * len(tops) * nodes
            products //= min(free, len(factor.orders))
        mode = {v // 2 for v in self.factors[-1].shown}  # balls sum over its cases as a matrix
        stage = self._stages[
            max(sum(bool(mode & {v // 2 for v in f.shown}) for f in self.factors) - 1, 0)
        ]
        if stage[3]:
            products = min(products, stage[4] * pairs + terms // 20)
        return seconds + 1e-9 * terms + 3e-7 * (len(self.factors) + 1) * products

    def _tables(
        self, levels: dict[int, Sequence[int]], number: Callable[[Scalar], complex]
    ) -> list[Array]:
        """For each factor, a row for each case, with the entries of its own variables."""
        tables = []
        for factor in self.factors:
            tops = np.array(self._tops(factor, levels), dtype=np.intp)
            linear, constant = factor.at_sites
            used = np.flatnonzero(tops)
            a, b = _floats(factor.couplings[used][:, used], number), _floats(linear[used], number)
            box = hermite.whole_box(a, b, np.exp(_floats(constant, midpoint)), tops[used].tolist())
            shown = [levels[v] for v in factor.shown if levels[v][-1]]
            orders = factor.orders[:, tops[len(factor.shown) :] > 0]
            table = np.moveaxis(box[..., *orders.T, factor.sites[1]], -1, 0)
            for axis, own in enumerate(shown, 1):
                table = table if len(own) == table.shape[axis] else table.take(own, axis)
            tables.append(table.reshape(len(table), -1))
        return tables

    def _summed(
        self, weights: Array, tables: list[Array], levels: dict[int, Sequence[int]]
    ) -> Array:
        sums = weights[:, None]
        for table, (cases, groups, slots, shared, count) in zip(
            tables[::-1], self._stages, strict=True
        ):
            width = len(table) if shared else slots.max() + 1
            spread = np.zeros((count, width, sums.shape[1]), dtype=sums.dtype)
            spread[groups, slots] = sums
            if not shared:
                rows, table = table[cases], np.zeros((count, width, table.shape[1]), table.dtype)
                table[groups, slots] = rows
            if shared and sums.shape[1] == 1:
                sums = spread[:, :, 0] @ table
            else:
                product = np.multiply if width == 1 else np.matmul
                sums = product(table.swapaxes(-1, -2), spread).reshape(count, -1)
        axes = [v for factor in self.factors for v in factor.shown if len(levels[v]) > 1]
        block = sums.reshape([len(levels[v]) for v in axes])
        block = block.transpose([axes.index(v) for v in levels if v in axes])
        return block.reshape(round(block.size**0.5), -1)

    @cached_property
    def _stages(self) -> list[tuple[Array, Array, Array, bool, int]]:
        """From the last factor: each term's case, and its group by the cases of the earlier ones.

        Then its slot in that group; whether slots are cases; and the number of groups, which are
        the terms of the next stage.
        """
        stages, rows = [], np.array([factor.cases[1] for factor in self.factors]).T
        for factor in self.factors[::-1]:
            cases, (rows, groups) = rows[:, -1], distinct_rows(rows[:, :-1])
            slots, shared = cases, len(rows) * len(factor.orders) <= 4 * len(cases)
            if not shared:
                order, slots = groups.argsort(kind="stable"), np.empty_like(cases)
                slots[order] = np.arange(len(cases)) - groups[order].searchsorted(groups[order])
            stages.append((cases, groups, slots, shared, len(rows)))
        return stages

    def _stage_sizes(self, levels: dict[int, Sequence[int]]) -> Iterator[tuple[int, int]]:
        """The floats that each stage holds, and its multiplications."""
        done = 1
        for factor, (_, _, slots, shared, count) in zip(
            self.factors[::-1], self._stages, strict=True
        ):
            own, width = prod(len(levels[v]) for v in factor.shown), int(slots.max()) + 1
            held = count * done * (width + own) + own * (width if shared else count * width)
            yield held + own * len(factor.orders), count * width * done * own
            done *= own

    @cached_property
    def _conserves(self) -> dict[Factor, bool]:
        """Whether balls have a conserved charge to go by, which rounding may hide from them."""
        names = sorted({v for key in self.form.exponent for v in key})
        places = {v: place for place, v in enumerate(names)}
        coupled = np.zeros((len(names), len(names)), dtype=bool)
        for key in self.form.exponent:
            coupled[places[key[0]], places[key[-1]]] = coupled[places[key[-1]], places[key[0]]] = 1
        found = {}
        for factor in self.factors:
            own = [places[v] for v in factor.variables if v in places]
            is_still = not factor.sites[0].size
            found[factor] = is_still and bool(hermite.charges(coupled[own][:, own]).any())
        return found

    def _tops(self, factor: Factor, levels: dict[int, Sequence[int]]) -> list[int]:
        return [*(levels[v][-1] for v in factor.shown), *factor.orders.max(axis=0).tolist()]

    def _box(self, factor: Factor, levels: dict[int, Sequence[int]]) -> int:
        return prod(top + 1 for top in self._tops(factor, levels)) * len(factor.sites[0])


def _significant(form: Form) -> dict[tuple[int, ...], Scalar]:
    return {
        key: value
        for key, value in form.exponent.items()
        if not (ball(value).contains(0) and _radius(value) < _ROUNDING)
    }


def _radius(value: Scalar) -> float:
    return float(ball(value).rad())


def _floats(values: Array, number: Callable[[Scalar], complex]) -> Array:
    return _real_if_so(np.asarray(np.frompyfunc(number, 1, 1)(values), dtype=complex))


def _real_if_so(values: Array) -> Array:
    return values if values.imag.any() else values.real
