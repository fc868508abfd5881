"""A proof for a whole interval of a parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flintcv import check, monomials
from flintcv.api.loading import as_state
from flintcv.api.range_result import RangeResult
from flintcv.arithmetic.balls import Imprecise, Interval
from flintcv.arithmetic.decimals import exact_text, round_down, round_up
from flintcv.doubts.claims import doubts_of
from flintcv.engine.checking import confirmed
from flintcv.engine.ranges.all_cuts import WitnessPieces
from flintcv.engine.ranges.cover import (
    Abandoned,
    Cover,
    Piece,
    VariedModel,
    examine,
    interval_json,
    joined,
    without_crumbs,
)
from flintcv.engine.ranges.one_minor import MinorPieces, in_pivot_order
from flintcv.errors import InputError, Interrupted, NoState, warn
from flintcv.hierarchy.minors import submatrix
from flintcv.limits import MAX_LISTED_PARTIES
from flintcv.monomials import Monomial
from flintcv.parallel import Pool, executor
from flintcv.physicality.at_steps import require_physical_on, rows_of
from flintcv.progress import progress
from flintcv.proof.certificate import Certificate, document, inferred_claim
from flintcv.proof.doubts import sentences, with_doubts
from flintcv.proposals.orders import highest_order
from flintcv.selections import Modes, ModesLike, Parties, PartiesLike, RowsLike, parse_parties
from flintcv.states.sources.measured import ShotSource
from flintcv.states.sources.transfer import Amplifies
from flintcv.states.state import State
from flintcv.states.varying import (
    chosen_minor,
    exact_value,
    require_parameter,
    state_at,
)

MAX_RANGE_ROWS = 20
MAX_RANGE_MODES = 100  # for full inseparability
MAX_TRIES = {"minor": 40_000, "witness": 10_000}
MAX_NUMBERS = 2_000_000  # in a certificate, which keeps it well within what the checker reads
MIN_TOLERANCE = Fraction(1, 10**12)


def certify_range(
    state: State,
    parameter: str,
    low: float | Fraction | str,
    high: float | Fraction | str,
    *,
    transpose: ModesLike | None = None,
    rows: RowsLike | None = None,
    order: int | None = None,
    parties: PartiesLike | None = None,
    tolerance: float | Fraction | str = 1e-4,
    workers: int | None = None,
    scheduler: str | None = None,
) -> RangeResult:
    """Find where between `low` and `high` a claim holds, and prove it for every value there.

    The claim is that one minor is negative, or without `transpose` and `rows`, that the state is
    fully inseparable. Each end lies within `tolerance` of where the minor or the search fails.

    >>> import flintcv
    >>> certify_range(flintcv.load("data/squeezed-pair.toml"), "eta", 0.5, 1)
    <RangeResult: eta in [0.5, 1]>
    """
    state = as_state(state)
    require_parameter(state, parameter)
    family, whole = VariedModel(state, parameter), _interval(low, high)
    near = min(_tolerance(tolerance), whole.radius / 50)
    groups = parse_parties(parties, state.modes)
    minor = chosen_minor(state, transpose, rows, {"order": order})
    _require_model(family, whole)
    prover = (
        _minor_prover(family, whole, groups, *minor) if minor else _prover(family, groups, order)
    )
    search = _Search(prover, groups, whole, near)
    if state.error_source == "rounding":
        warn(
            f"{state.name}: no error bars were given, so the range is about the numbers as "
            "written, not about the experiment. Give your own bound with --error or --stderr."
        )
    try:
        with executor(workers, scheduler) as pool:
            search.run(pool)
        return search.result()
    except KeyboardInterrupt:
        search.stopped = (
            "The search was interrupted. The certificate holds what was proved until then."
        )
        raise Interrupted(search.result()) from None


@dataclass
class _Search:
    """Wide intervals first, with each piece kept as it comes, so that an interrupt loses none."""

    prover: MinorPieces | WitnessPieces
    parties: Parties
    whole: Interval
    tolerance: Fraction
    pieces: list[Piece] = field(default_factory=list)
    abandoned: list[Interval] = field(default_factory=list)
    stopped: str | None = None

    def run(self, pool: Pool) -> None:
        cover, pending = Cover(self.prover, self.whole, self.tolerance), [self.whole]
        tries, numbers = MAX_TRIES["minor" if self._minor else "witness"], 0
        with progress("intervals tried", None) as advance:
            while pending:
                batch, pending = pending[:tries], pending[tries:]
                tries -= len(batch)
                for outcome in pool.map(examine, cover, batch):
                    if isinstance(outcome, list):
                        pending += outcome
                    elif isinstance(outcome, Abandoned):
                        self.abandoned.append(outcome.interval)
                    elif self._is_physical(outcome):
                        self.pieces.append(outcome)
                        numbers += _numbers(outcome)
                    advance(1)
                    if numbers > MAX_NUMBERS:
                        break
                if numbers > MAX_NUMBERS or (pending and not tries):
                    self.stopped = (
                        "The search reached its limit of work, so more may hold than is proved. "
                        "Use a narrower range, a larger --tolerance, or a smaller minor or order."
                    )
                    return

    def result(self) -> RangeResult:
        certificate = self._certificate(without_crumbs(self.pieces, self.tolerance))
        confirmed(certificate)
        state = self.prover.family.state
        steps = [step for piece in self.pieces for step in piece.step["steps"]]
        notes = [*state.notes, *require_physical_on(state, rows_of(steps) if state.data else [])]
        found = doubts_of(state, certificate["claim"])
        for doubt in (doubts := sentences(certificate, found)):
            warn(doubt)
        return RangeResult(with_doubts(certificate, found), self._advice(), notes, doubts)

    def _certificate(self, pieces: Sequence[Piece]) -> Certificate:
        family = self.prover.family
        steps = pieces[0].step["steps"] if pieces else []
        claim = inferred_claim(family.state.modes, self.parties, steps)
        claim["range"] = {
            "parameter": family.parameter,
            "intervals": [interval_json(span) for span in joined([p.interval for p in pieces])],
            "minor": self._minor,
        }
        premises = {"pieces": [piece.premise for piece in pieces]}
        return document(family.state, premises, [piece.step for piece in pieces], claim)

    def _is_physical(self, piece: Piece) -> bool:
        """Data may fail a test of the checker's that a model always passes."""
        try:
            if self.prover.family.state.source.measured:
                check.check(dict(self._certificate([piece])), None)
        except check.Rejected:
            self.abandoned.append(piece.interval)
            return False
        return True

    def _advice(self) -> list[str]:
        found = [self.stopped] if self.stopped else []
        gaps = [gap for gap in joined(self.abandoned) if 2 * gap.radius > self.tolerance]
        if gaps:
            spans = ", ".join(f"[{round_down(a, 6)}, {round_up(b, 6)}]" for a, b in gaps[:3])
            found.append(
                f"The claim is undecided in {spans}{', …' * (len(gaps) > 3)}. Where it holds "
                "there at all, it is by so little that a proof would need too many pieces."
                + " Without --transpose and --rows, far fewer are needed."
                * bool(self._minor)
            )
        if not self.pieces and not found:
            found.append(
                "Leave out --transpose and --rows, to search all minors on every cut."
                if self._minor
                else "Run sweep to see how the verdict varies, or try a higher --order."
            )
        return found

    @property
    def _minor(self) -> dict[str, Any] | None:
        if not isinstance(self.prover, MinorPieces):
            return None
        names = [monomials.name(row) for row in self.prover.rows]
        return {"transpose": list(self.prover.transpose), "rows": names}


def _numbers(piece: Piece) -> int:
    moments = sum(len(box["moments"]) for box in piece.premise["boxes"])
    return 4 * moments + sum(8 + 3 * len(step["rows"]) for step in piece.step["steps"])


def _interval(low: object, high: object) -> Interval:
    lower, upper = exact_value(low, "--vary"), exact_value(high, "--vary")
    if lower >= upper:
        raise InputError(
            f"--vary: {exact_text(lower)} is not below {exact_text(upper)}. Put the lower end "
            "first; for one value, use certify with --set."
        )
    return Interval(lower, upper)


def _tolerance(given: object) -> Fraction:
    tolerance = exact_value(given, "--tolerance")
    if tolerance < MIN_TOLERANCE:
        raise InputError(f"--tolerance is {exact_text(tolerance)}. Use 1e-12 or more.")
    return tolerance


def _require_model(family: VariedModel, whole: Interval) -> None:
    """Refuse values that are out of range, and a parameter that cannot vary smoothly."""
    state = family.state
    if isinstance(state.source, ShotSource):
        raise InputError(f"{state.name}: samples have no parameter to vary. Use certify.")
    for end in whole:
        state_at(state, {family.parameter: exact_text(end)})
    inner = whole.lower + whole.radius * Fraction(7_639_320_225, 10**10)
    try:
        with family.on(Interval(inner, inner + whole.radius / 10**5)):
            pass
    except (Imprecise, NoState):
        pass
    except Amplifies:
        raise InputError(
            f"{state.name}: a transfer matrix that varies must lose some light, or it cannot "
            "be shown free of gain on an interval. Write it with beam_splitter and phase."
        ) from None
    except InputError as error:
        raise InputError(
            f"{state.name}: {family.parameter} cannot take every value in this range: {error} "
            "For separate values, use sweep."
        ) from None


def _minor_prover(
    family: VariedModel,
    whole: Interval,
    parties: Parties,
    transpose: Modes,
    rows: Sequence[Monomial],
) -> MinorPieces:
    inside = [party for party in parties if set(party) <= set(transpose)]
    if sum(map(len, inside)) != len(transpose) or len(inside) in (0, len(parties)):
        raise InputError("--transpose names no cut. Give some whole parties, but not all of them.")
    if traced := set(monomials.modes_of(rows)).difference(*parties):
        raise InputError(f"--rows: mode {min(traced)} is traced out. Add it to --parties.")
    if len(rows) > MAX_RANGE_ROWS:
        raise InputError(
            f"--rows: the minor of a range has at most {MAX_RANGE_ROWS} rows. Give fewer, or "
            "leave out --transpose and --rows and name the cut with --parties."
        )
    with family.state.at() as source:
        submatrix(source.moment, rows, transpose)  # data may lack a moment
    return MinorPieces(family, transpose, in_pivot_order(family, whole, rows, transpose))


def _prover(family: VariedModel, parties: Parties, order: int | None) -> WitnessPieces:
    modes = sum(map(len, parties))
    if len(parties) > MAX_LISTED_PARTIES or modes > MAX_RANGE_MODES:
        raise InputError(
            f"a range is proved for up to {MAX_LISTED_PARTIES} parties and {MAX_RANGE_MODES} "
            f"modes, and here are {len(parties)} parties and {modes} modes. Group or leave out "
            "modes with --parties, or use sweep."
        )
    highest = highest_order(family.state, modes, order)
    # For a Gaussian state, order 1 decides all orders.
    return WitnessPieces(family, parties, 1 if family.state.source.covariance_decides else highest)
