"""The step that proves genuine multipartite entanglement, written out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flintcv import monomials
from flintcv.export.logs.steps import Reader, observable_blocks, source
from flintcv.export.party_names import PartyNames
from flintcv.proof.observables import Observable, read_observable
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f
from flintcv.typeset.blocks import Math, counted, listed
from flintcv.typeset.formulas import symbols

Json = Mapping[str, Any]

_MAX_CUTS = 15
_MAX_PRINTED_ROWS = 6
_MAX_PRINTED_ENTRY = 999


def genuine_section(step: Json, names: PartyNames, reader: Reader) -> Iterator[b.Block]:
    observable, rows = read_observable(step["observable"]), step["rows"]
    yield b.Heading("The witness of genuine entanglement")
    if step["premise"] == "covariance":
        yield from _in_covariance(observable, step, reader)
    else:
        yield b.Paragraph("Take the observable")
        yield observable_blocks("W", observable, step, reader)
    bound = f.at_most("W", step["upper"]) + symbols(" < 0")
    yield b.Paragraph([source(step, observable, reader), bound, "."])
    yield b.Paragraph(
        [
            *("Let ", symbols("M"), f" be the moment matrix on the {counted(len(rows), 'row')} "),
            listed([f.operator(monomials.parse(row)) for row in rows], 16),
            *(", and ", symbols("M^I"), " the same matrix with the modes ", symbols("I")),
            " transposed. For each cut, the certificate holds two Hermitian matrices for which",
        ]
    )
    yield b.Formula([symbols("W = tr(P_I M) + tr(Q_I M^I)")])
    yield b.Paragraph(
        "holds term by term in the moments. The checker confirmed each identity, and that both "
        "matrices are positive semidefinite, in exact arithmetic."
    )
    yield _traces(step, names)
    yield from _matrices(step, names)
    yield b.Paragraph(
        [
            *("Every state has ", symbols("M >= 0"), ", and one that is PPT across the cut "),
            *(symbols("I"), " also has ", symbols("M^I >= 0"), ", so it has ", symbols("W >= 0")),
            *(". As ", symbols("W"), " is linear in the state and is the same for all cuts, "),
            *("every mixture of such states has ", symbols("W >= 0"), " too. This state does "),
            "not.",
            " That is a stronger claim than full inseparability, which takes one cut at a time: a "
            "mixture of states that are products across different cuts can be NPT across every cut."
            * (len(step["cuts"]) > 1),
        ]
    )


def covariance_form(observable: Observable) -> tuple[Fraction, dict[tuple[int, int], Fraction]]:
    """The constant and the weights of the V_ij, for a state of zero mean and a vacuum of V = 1."""
    constant = observable.get(monomials.ONE, (Fraction(0),))[0]
    weights: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for monomial, (u, v) in observable.items():
        signs = [(2 * j - 2, sign) for j, k, l in monomial for sign in [-1] * k + [1] * l]
        if len(signs) != 2:
            continue
        # Each operator is (x ± ip)/2, and normal order takes the vacuum's variance off.
        (a, s), (c, t) = signs
        for i, j, weight in (
            (a, c, u),
            (a + 1, c + 1, -s * t * u),
            (a, c + 1, t * v),
            (a + 1, c, s * v),
        ):
            weights[min(i, j), max(i, j)] += weight / 4
            constant -= weight / 4 * (i == j)
    return constant, {entry: weights[entry] for entry in sorted(weights) if weights[entry]}


def witness_terms(step: Json) -> list[f.Term]:
    """W in the numbers that its premise bounds."""
    observable = read_observable(step["observable"])
    if step["premise"] != "covariance":
        return f.observable_terms(observable)
    constant, weights = covariance_form(observable)
    terms = [(w, Fraction(0), f.covariance_entry(*entry)) for entry, w in weights.items()]
    return [(constant, Fraction(0), None), *terms]


def _in_covariance(observable: Observable, step: Json, reader: Reader) -> Iterator[b.Block]:
    weights = covariance_form(observable)[1]
    if len(weights) < 40:
        reader.entries.update(weights)
        reader.needs(sum(map(abs, weights.values()), Fraction(0)), step["upper"])
    yield b.Paragraph(
        "Displace the state to zero mean, which does not change its entanglement, and take the "
        "observable"
    )
    yield b.Formula(f.equation(symbols("W"), witness_terms(step), 40))


def _traces(step: Json, names: PartyNames) -> b.TableBlock:
    def trace(matrix: Json) -> Math:
        value = Fraction(sum(row[k] for k, row in enumerate(matrix["re"])), step["denominator"])
        return f.bounds(value, value, 4)

    rows: list[Sequence[b.Line]] = [
        [
            names.cut(cut["transpose"]),
            f.mode_list(cut["transpose"]),
            *map(trace, (cut["P"], cut["Q"])),
        ]
        for cut in step["cuts"][:_MAX_CUTS]
    ]
    if (more := len(step["cuts"]) - _MAX_CUTS) > 0:
        rows.append([f"{more:,} more", "", "", ""])
    return b.TableBlock(["cut", symbols("I"), symbols("tr P_I"), symbols("tr Q_I")], rows)


def _matrices(step: Json, names: PartyNames) -> Iterator[b.Block]:
    """Those of the first cut, if they are small and real enough for a pencil."""
    cut, unit = step["cuts"][0], step["denominator"]
    entries = [c for name in "PQ" for row in cut[name]["re"] for c in row]
    is_real = not any(c for name in "PQ" for row in cut[name]["im"] for c in row)
    is_short = max(unit, *map(abs, entries)) <= _MAX_PRINTED_ENTRY
    if is_real and is_short and len(step["rows"]) <= _MAX_PRINTED_ROWS:
        yield b.Paragraph(["For the cut ", names.cut(cut["transpose"]), " they are"])
        for name in "PQ":
            cells = [[symbols(str(c)) for c in row] for row in cut[name]["re"]]
            yield b.Matrix(symbols(f"{unit} " * (unit > 1) + f"{name}_I"), cells)
