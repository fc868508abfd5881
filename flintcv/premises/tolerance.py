"""The error per entry of the data that each step of a certificate would survive."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from math import isqrt, prod
from typing import Any

from flintcv import monomials
from flintcv.arithmetic.balls import Interval, Rectangle
from flintcv.arithmetic.decimals import round_down
from flintcv.monomials import Monomial
from flintcv.partitions import Blocks
from flintcv.premises import covariance as covariance_premises
from flintcv.premises.moments import PADDING, read_moments_premise, stated_bounds
from flintcv.proof.observables import (
    FIXED,
    Polynomial,
    expand,
    read_observable,
    read_witness,
    worst_case,
)
from flintcv.prove.genuine.covariance import in_quadratures
from flintcv.states.sources.superpositions import ladder_square
from flintcv.states.state import State

Json = Mapping[str, Any]


def tolerated_errors(certificate: Json, state: State | None = None) -> list[Fraction | None]:
    """A lower bound for each step of a checked certificate.

    It counts from the state's own values. With no state, it counts from the middle of the premises,
    which are those values only if `certify` wrote them.

    It is None for a model, for samples, and for data that ops or a mixture have acted on.
    """
    node, premises, steps = (
        certificate["input"]["state"],
        certificate["premises"],
        certificate["steps"],
    )
    plain_data = node["kind"] in ("covariance", "gaussian", "moments", "density")
    if not plain_data or certificate["input"]["apply"] or "pieces" in premises:
        return [None] * len(steps)
    claim = certificate["claim"]
    if state and "covariance" in premises:
        premises = {**premises, "covariance": covariance_premises.covariance_premise(state.box, [])}
    gains = [_root_above(1 / Fraction(high)) for _, high in premises.get("efficiency", ())]
    errors: list[Fraction | None] = [None] * len(steps)
    if "covariance" in premises:
        # A corrected covariance is in units of the vacuum, and the file may not be.
        unit = Fraction(premises["covariance"]["vacuum"]) / Fraction(
            node.get("options", node)["vacuum"]
        )
        errors = covariance_premises.tolerated_errors(
            premises["covariance"], steps, claim["parties"], gains or None
        )
        errors = [error and error / unit for error in errors]
    gain = cache(lambda monomial: _gain(node, gains, premises.get("levels"), monomial))
    ket_error = Fraction(node["ket_error"]) if "ket_error" in node else None
    joined = Blocks(claim["parties"])
    stated = read_moments_premise(premises.get("moments", {}))
    if state and node["kind"] in ("moments", "density"):
        with state.at() as source:
            stated = {monomial: stated_bounds(source, monomial) for monomial in stated}
    for place, step in enumerate(steps):
        if step.get("premise") == "moments" and node["kind"] in ("moments", "density"):
            errors[place] = _of_polynomial(
                _polynomial(step, joined), stated.__getitem__, gain, ket_error
            )
        elif step["rule"] == "genuine" and step["premise"] == "covariance":
            errors[place] = _of_covariance(step, premises["covariance"], gains) / unit
        if step["rule"] == "merge":
            joined.join(*step["blocks"])
    return [error and Fraction(round_down(error, 3)) for error in errors]


def tolerated_error(errors: list[Fraction | None]) -> Fraction | None:
    """That of the whole proof."""
    known = [error for error in errors if error is not None]
    return min(known) if known and len(known) == len(errors) else None


def _polynomial(step: Json, joined: Blocks) -> Polynomial:
    if step["rule"] == "genuine":
        return {FIXED: read_observable(step["observable"])}
    witness = read_witness(step)
    if step["rule"] == "witness":
        return expand(witness, step["transpose"])
    names = {mode: joined.name(mode) for mode in monomials.modes_of(witness.rows)}
    transpose = [mode for mode, name in names.items() if name == step["blocks"][1]]
    return expand(witness, transpose, {m: n for m, n in names.items() if n not in step["blocks"]})


def _of_polynomial(
    polynomial: Polynomial,
    stated: Callable[[Monomial], Rectangle],
    gain: Callable[[Monomial], Fraction],
    ket_error: Fraction | None,
) -> Fraction:
    centre, spread = worst_case(polynomial, stated)
    exposure = worst_case(polynomial, lambda m: Rectangle(*[Interval(-gain(m), gain(m))] * 2))[1]
    if ket_error is None:
        return _ratio(centre, spread, exposure)
    # An error e in a ket adds slope·e + 2·exposure·e². The spread at its own error bounds the
    # slope, and so does the size of its entries: |Re| + |Im| is below 3/2.
    slope = (
        max(spread / ket_error - 2 * exposure * ket_error, Fraction(0))
        if ket_error
        else 3 * exposure
    )
    margin = _ratio(centre, spread, Fraction(1))
    return 2 * margin / (slope + _root_above(slope**2 + 8 * exposure * margin) or 1)


def _of_covariance(step: Json, premise: Json, gains: list[Fraction]) -> Fraction:
    """For an observable of degree 2, in the state displaced to zero mean."""
    centre, weights = in_quadratures(read_observable(step["observable"]))
    vacuum, spread, exposure = Fraction(premise["vacuum"]), Fraction(0), Fraction(0)
    for i, j, lower, upper in premise["entries"]:
        weight = weights.get((i - 1, j - 1), 0) / vacuum
        centre += weight * Fraction(lower + upper, 2 * premise["denominator"])
        spread += abs(weight) * Fraction(upper - lower, 2 * premise["denominator"])
        exposure += abs(weight) * (gains[(i - 1) // 2] * gains[(j - 1) // 2] if gains else 1)
    return _ratio(centre, spread, exposure)


def _ratio(centre: Fraction, spread: Fraction, exposure: Fraction) -> Fraction:
    """Padding and rounding may have moved the premises' centres a little off the data's."""
    margin = -centre * (1 - 10 * PADDING) - 10 * PADDING * spread
    return min(max(margin, Fraction(0)) / (exposure or 1), Fraction(10**9))


def _gain(node: Json, gains: list[Fraction], levels: int | None, monomial: Monomial) -> Fraction:
    """The most that each part of a moment moves, for a unit error in each entry of the data."""
    gain = prod((gains[j - 1] ** (k + l) for j, k, l in monomial if gains), start=Fraction(1))
    if node["kind"] != "density":
        return gain
    powers = {j: (k, l) for j, k, l in monomial}
    for mode, size in enumerate(node["options"]["dims"], 1):
        k, l = powers.get(mode, (0, 0))
        size = min(size, levels or size) if mode in powers else size
        gain *= sum(
            _root_above(Fraction(ladder_square(n, k, l))) for n in range(size + min(l - k, 0))
        )
    return gain


def _root_above(square: Fraction) -> Fraction:
    scaled = -(-square.numerator * 10**12 // square.denominator)
    return Fraction(isqrt(scaled - 1) + 1 if scaled else 0, 10**6)
