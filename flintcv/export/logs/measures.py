"""A measure of entanglement in a proof log: what it is, why the step bounds it, and the numbers."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations_with_replacement

from flintcv.proof import measures
from flintcv.proof.fock import FockWitness
from flintcv.proof.premise import Excerpt, Premise
from flintcv.proof.quadratures import QuadratureWitness
from flintcv.proof.steps import MeasureStep
from flintcv.selections import Parties
from flintcv.typeset import blocks as b
from flintcv.typeset import formulas as f
from flintcv.typeset.blocks import Math
from flintcv.typeset.formulas import symbols

_DIGITS = 10
_MAX_VECTORS, _MAX_TABLE_ROWS, _MAX_QUOTED_ROWS = 3, 12, 12

_A, _B, _Q, _W, _N = map(symbols, "ABQWN")
_DELTA, _LAMBDA = Math("Delta", r"\Delta"), Math("lambda", r"\lambda")
_PROJECTOR = Math("sum_k |psi_k><psi_k|", r"\sum_k \lvert \psi_k \rangle \langle \psi_k \rvert")
_FROM_NEGATIVITY = Math("log2(1 + 2N)", r"\log_2 (1 + 2N)")
_FORM = Math("<z_k† z_k>", r"\langle z_k^{\dagger} z_k \rangle")
_OF_FORMATION = Math("c+ log2 c+ - c- log2 c-", r"c_+ \log_2 c_+ - c_- \log_2 c_-")
_OF_STEERING = Math("-log2 Delta", r"-\log_2 \Delta")
_OF_GAUSSIAN = Math("sum_k log2(b_k / ", r"\sum_k \log_2 (b_k / ") + _FORM + symbols(")")
_SUMS: b.Line = [
    *("Let ", _A, " be the first party and ", _B, " the second. For each operator in ", _Q, ", "),
    *(symbols("w_A"), " and ", symbols("w_B"), " are the sums over their modes of the number "),
    *("that ", symbols("-s_j"), " multiplies in ", _Q, ", which is half its commutator there. "),
]
_METHODS: dict[str, b.Line] = {
    "fock": [
        *("The log-negativity is ", _FROM_NEGATIVITY, ", where ", _N, " sums the sizes of the "),
        *("negative eigenvalues of ", symbols("rho^I"), ". If ", _Q, " is summed over vectors "),
        *("with ", _PROJECTOR + symbols(" <= ") + _LAMBDA, ", then "),
        *(symbols("N >= -Q / ") + _LAMBDA, ". Gershgorin's discs of the vectors' overlaps give "),
        *(_LAMBDA, "."),
    ],
    "log-negativity": [
        "The log-negativity of a Gaussian state is ",
        Math("-sum log2 nu", r"-\sum \log_2 \nu"),
        " over the symplectic eigenvalues below 1 of its transposed covariance. Take complex sums ",
        *(symbols("z_k"), " of the quadratures ", symbols("x = a + a†"), " and "),
        *(symbols("p = -i(a - a†)"), ", less their means, and let ", _FORM, " be the symmetrised "),
        "mean square. Half their commutators in the transposed state form a matrix. Let ",
        *(symbols("b_k"), " be its diagonal entry less the sizes of the others in that row. "),
        *("If all ", symbols("b_k > 0"), ", the log-negativity is at least ", _OF_GAUSSIAN),
        ". That is no bound for other states with the same covariance.",
    ],
    "formation": [
        *(_SUMS, "Let ", _W, " be the sum of "),
        Math("2 max(|w_A|, |w_B|)", r"2 \max(\lvert w_A \rvert, \lvert w_B \rvert)"),
        ". Then one operator singles out a mode of each party, whose EPR variance is at most ",
        *(_DELTA + symbols(" = 1 + Q / W"), " times the vacuum's, after a local loss that evens "),
        "out the two commutators. Every state with that variance, Gaussian or not, has an "
        "entanglement of formation of at least ",
        *(_OF_FORMATION, ", where "),
        Math("c± = (1 ± Delta)^2 / (4 Delta)", r"c_{\pm} = (1 \pm \Delta)^2 / (4 \Delta)"),
        ".",
    ],
    "steering": [
        *(_SUMS, "With the sign 0 on ", _A, ", its measurements only serve to guess those of "),
        *(_B, ", and ", symbols("Q < 0"), " is Reid's criterion that ", _A, " steers ", _B),
        *(", for any state. Let ", _W, " be the sum of ", Math("|w_B|", r"\lvert w_B \rvert")),
        *(". Then for one operator, the guesses err by at most ", _DELTA + symbols(" = 1 + Q / W")),
        *(" times what the uncertainty relation of ", _B, " allows. The steering is "),
        *(_OF_STEERING, " for the best operator."),
    ],
}


def measure_method(step: MeasureStep) -> b.Line:
    return _METHODS["fock" if isinstance(step.witness, FockWitness) else step.measure]


def from_witness(step: MeasureStep, premise: Premise, parties: Parties) -> Iterator[b.Block]:
    """What follows once the bound on Q is written out."""
    upper: b.Line = ["To more digits, ", symbols("Q <= ") + f.above(step.upper, _DIGITS), ". "]
    if isinstance(step.witness, FockWitness):
        largest = measures.largest_overlap(step.witness)
        overlap = _LAMBDA + symbols(" <= ") + f.above(largest, _DIGITS)
        least = symbols("N >= ") + f.below(-step.upper / largest, _DIGITS)
        yield b.Paragraph([upper, "The overlaps give ", overlap, ", so ", least, ", and"])
        yield _at_least(_FROM_NEGATIVITY, step)
        return
    size = measures.commutator_size(step.measure, premise.commutators(step.witness), parties)
    size /= step.witness.denominator**2
    ratio = _DELTA + symbols(" <= ") + f.above(1 + step.upper / size, _DIGITS)
    most = symbols("W <= ") + f.above(size, _DIGITS)
    yield b.Paragraph([upper, "The commutators give ", most, ", so ", ratio, ", and"])
    yield _at_least(_OF_STEERING if step.measure == "steering" else _OF_FORMATION, step)


def of_gaussian(
    step: MeasureStep, premise: Premise, parties: Parties, excerpt: Excerpt
) -> Iterator[b.Block]:
    witness = step.witness
    assert isinstance(witness, QuadratureWitness)
    vectors, unit = witness.each(), witness.denominator
    which = f", of which the first {_MAX_VECTORS} are" if len(vectors) > _MAX_VECTORS else ":"
    taken = f"{b.counted(len(witness.rows), 'quadrature')}, take {b.counted(len(vectors), 'sum')}"
    yield b.Paragraph(f"Transpose the second party. On {taken}{which}")
    names = list(map(f.quadrature, witness.rows))
    for k, one in enumerate(vectors[:_MAX_VECTORS], 1):
        re, im = ([Fraction(x, unit) for x in part] for part in one.parts)
        yield b.Formula(f.equation(symbols(f"z_{k}"), zip(re, im, names, strict=True), 12))
    if len(witness.rows) <= _MAX_QUOTED_ROWS:
        excerpt.entries.update(combinations_with_replacement(sorted(witness.rows), 2))
        excerpt.digits = _DIGITS
    floors, forms = measures.commutator_floors(witness, parties), premise.forms(witness) or ()
    rows: list[list[b.Line]] = [
        [str(k), f.below(Fraction(floor, unit**2), _DIGITS), f.above(form / unit**2, _DIGITS)]
        for k, (floor, form) in enumerate(zip(floors, forms, strict=True), 1)
    ]
    if (more := len(rows) - _MAX_TABLE_ROWS) > 0:
        rows[_MAX_TABLE_ROWS:] = [[f"{more:,} more", "", ""]]
    yield b.Paragraph("Throughout the premises, they have these bounds.")
    yield b.TableBlock([symbols("k"), [symbols("b_k"), " at least"], [_FORM, " at most"]], rows)
    yield _at_least(_OF_GAUSSIAN, step)


def _at_least(formula: Math, step: MeasureStep) -> b.Block:
    return b.Formula([formula + symbols(" >="), f.below(step.lower, 15) + symbols(".")])
