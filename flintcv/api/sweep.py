"""A minor, or the verdict, at each point of a grid of parameters."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from flintcv import __version__
from flintcv.api.certify import certified
from flintcv.api.loading import certain_state
from flintcv.api.minor import minor
from flintcv.api.types import Number
from flintcv.arithmetic.decimals import exact_text
from flintcv.doubts.claims import can_raise_doubts, doubts_on_cut
from flintcv.errors import FlintcvWarning, InputError, shown, warn
from flintcv.export.plots import minor_label, plot_bytes, require_plottable
from flintcv.export.sweep_file import table_file
from flintcv.export.sweep_table import DOUBTS, NO_STATE, Cells, SweepTable
from flintcv.files import PathLike, require_writable, write_atomically
from flintcv.hierarchy.minors import submatrix
from flintcv.parallel import executor
from flintcv.premises.views import Efficiency
from flintcv.progress import progress
from flintcv.proof.assumptions import assumptions
from flintcv.proof.certificate import Proof
from flintcv.proposals.choice import search_for
from flintcv.proposals.orders import highest_order
from flintcv.readers.data import Doubt
from flintcv.selections import ModesLike, PartiesLike, RowsLike, parse_modes, parse_parties
from flintcv.states.grid import Grid, Point, grid_of
from flintcv.states.state import State
from flintcv.states.varying import chosen_minor, point_text, require_parameter, state_at

_RESULT_COLUMNS = ("lower", "upper", "verdict")
_INNER_PROBES = 64
_COSTLY_MODES = 40


def sweep(
    state: State | PathLike,
    vary: Mapping[str, Number | Iterable[Number]],
    *,
    transpose: ModesLike | None = None,
    rows: RowsLike | None = None,
    order: int | None = None,
    parties: PartiesLike | None = None,
    genuine: bool = False,
    thorough: bool = False,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> SweepTable:
    """Bounds on one minor, or the verdict of `certify`, at each point of a grid.

    A row is proved at its own point only. `certify_range` proves whole intervals.

    Args:
        state: A state with parameters, or the path of its state file.
        vary: For each parameter, a list of values, or a text "low:high:count" for the values
            low + k (high − low)/(count − 1). The first parameter varies slowest.
        transpose: With `rows`, the minor to enclose, as for `minor`. Without both, the table
            holds verdicts.
        rows: The rows of that minor.
        order: For verdicts, the highest order to try.
        parties: For verdicts, the parties, like [[1, 2], [3, 4]].
        genuine: For verdicts, whether to try genuine multipartite entanglement too.
        thorough: For verdicts, whether to search as `certify` does by default, and not only up to
            order 2. That can take about ten seconds at each point where nothing is found.
        output: A CSV file, to which rows are written as they finish. The same sweep continues a
            file that is unfinished.
        plot: A .png, .svg or .pdf file to draw the table in.
        workers: The number of local processes to run on.
        scheduler: The address of a Dask scheduler to run on.

    Returns:
        The table. Its `doubts` say why some of its claims may be false of the user's state.

    Raises:
        InputError: If a parameter is unknown, a value is not allowed, the grid has over a million
            points, or `output` holds something other than this sweep's table.

    Example:
        >>> import flintcv
        >>> table = sweep(flintcv.load("data/squeezed-pair.toml"), {"eta": [0, 0.5]})
        >>> [verdict for eta, verdict in table.rows]
        ['not-detected', 'fully-inseparable']
    """
    state = certain_state(state)
    doubting = can_raise_doubts(state)
    grid = _grid(state, vary, (*_RESULT_COLUMNS, *[DOUBTS] * doubting))
    asked = _fixed(transpose), _fixed(rows), order, _fixed(parties), genuine, thorough
    task = _Task(state, tuple(grid.axes), *asked, doubting)
    _require_outputs(output, plot)
    if plot is not None:
        require_plottable(plot, [len(values) for values in grid.axes.values()], task.is_minor)
    sample, choices = _probed(task, grid)
    results = ("lower", "upper") if task.is_minor else ("verdict",)
    columns = (*grid.axes, *results, *[DOUBTS] * doubting)
    with (
        executor(workers, scheduler) as pool,
        table_file(output, columns, _fingerprint(task, grid, choices), grid.size) as file,
    ):
        resumed, problems = len(file.rows), list[str]()
        examples: dict[str, _Row] = {}
        with progress("points", grid.size - resumed) as advance:
            for row in pool.map(_row, task, islice(grid.points(), resumed, None)):
                file.add(row.cells)
                problems += [row.problem] if row.problem and not problems else []
                examples = {doubt.topic: row for doubt in row.doubts} | examples
                advance(1)
    missing = sum(cells[len(grid.axes)] in ("", NO_STATE) for cells in file.rows)
    _warn_of(missing, grid.size, problems, state)
    doubts = list(_doubts(task, file.rows, examples)) if doubting else []
    if doubts:
        warn(" ".join(["some claims of this sweep are in doubt.", *doubts]))
    table = SweepTable(columns, file.rows, _assumptions(task, sample), resumed, doubts)
    if plot is not None:
        label = minor_label(*choices[sample.modes][::-1]) if task.is_minor else ""
        write_atomically(plot, plot_bytes(table, Path(plot).suffix, label))
    return table


@dataclass(frozen=True)
class _Task:
    """What to compute at each point. Modes and rows stay as given: the number of modes may vary."""

    state: State
    names: tuple[str, ...]
    transpose: Any
    rows: Any
    order: int | None
    parties: Any
    genuine: bool
    thorough: bool
    doubting: bool
    """Whether the table has a column of doubts."""

    @property
    def is_minor(self) -> bool:
        return self.transpose is not None or self.rows is not None

    def values(self, point: Point) -> dict[str, str]:
        return dict(zip(self.names, point, strict=True))

    def choices(self, state: State) -> Any:
        """What the options come to for this state. Raises InputError if they do not fit it."""
        others = {"order": self.order, "parties": self.parties, "genuine": self.genuine}
        others["thorough"] = self.thorough
        if self.thorough and self.order is not None:
            raise InputError("--order fixes what is tried, and --thorough lifts it. Give one.")
        if chosen := chosen_minor(state, self.transpose, self.rows, others):
            with state.at() as source:
                submatrix(source.moment, chosen[1], chosen[0])  # data may lack a moment
            return chosen
        parties = parse_parties(self.parties, state.modes)
        highest = highest_order(state, sum(map(len, parties)), self.order)
        if not self.genuine:
            return parties, int(highest)
        from flintcv.proposals.genuine import genuine_order

        return parties, int(highest), int(genuine_order(state, parties, self.order and highest))


class _Row(NamedTuple):
    cells: Cells
    doubts: list[Doubt]
    problem: str | None = None
    """Why it has no result, if it has none."""


def _row(task: _Task, point: Point) -> _Row:
    """A whole row. A worker's warnings are dropped, since `_probed` has given the first."""
    with warnings.catch_warnings(action="ignore", category=FlintcvWarning):
        row = _result(task, point)
    topics = " ".join(sorted({doubt.topic for doubt in row.doubts}))
    return row._replace(cells=(*point, *row.cells, *[topics] * task.doubting))


def _result(task: _Task, point: Point) -> _Row:
    """With only the cells of the bounds or the verdict."""
    try:
        state = task.state.with_parameters(task.values(point)).built()
        if task.is_minor:
            found = minor(state, task.transpose, task.rows)
            is_claim = task.doubting and found.upper < 0
            doubts = (
                doubts_on_cut(state, parse_modes(task.transpose, state.modes)) if is_claim else []
            )
            return _Row((exact_text(found.lower), exact_text(found.upper)), doubts)
    except InputError as error:
        cells = ("", "") if task.is_minor else (NO_STATE,)
        return _Row(cells, [], f"At {point_text(task.values(point))}: {error}")
    try:
        parties = parse_parties(task.parties, state.modes)
        search = search_for(state, parties, task.order, task.genuine, False, int(task.thorough))
        claim = certified(search)._claim
    except InputError as error:
        raise InputError(f"at {point_text(task.values(point))}: {error}") from None
    return _Row((claim.verdict,), list(claim.raised))


def _doubts(task: _Task, rows: list[Cells], examples: Mapping[str, _Row]) -> Iterator[str]:
    """Each topic in the words of its first row, which is made again if an earlier run wrote it."""
    for topic in sorted({topic for cells in rows for topic in cells[-1].split()}):
        first, *others = (cells for cells in rows if topic in cells[-1].split())
        point, row = first[: len(task.names)], examples.get(topic)
        row = row if row and row.cells == first else _row(task, point)
        sentences = " ".join(doubt.sentence for doubt in row.doubts if doubt.topic == topic)
        yield (
            f"{topic.capitalize()}, at {len(others) + 1:,} of the {len(rows):,} points, "
            f"{'first' if others else 'namely'} at {point_text(task.values(point))}. {sentences}"
        )


def _grid(state: State, vary: object, taken: tuple[str, ...]) -> Grid:
    """The grid of `vary`. No parameter may have one of the `taken` names of columns."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            "nothing is varied. Give --vary alpha=0:1.5:61, or in Python {'alpha': '0:1.5:61'}."
        )
    for name in vary:
        require_parameter(state, name)
        if name in taken:
            raise InputError(f"--vary: {shown(name)} names a column of results. Rename it.")
    return grid_of(vary)


def _fixed(given: Any) -> Any:
    """An iterator could be read only once."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return given
    return [_fixed(item) for item in given]


def _require_outputs(output: PathLike | None, plot: PathLike | None) -> None:
    paths = [path for path in (output, plot) if path is not None]
    for path in paths:
        require_writable(path)
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError(f"{plot}: the plot would replace the table. Choose another name.")


def _probed(task: _Task, grid: Grid) -> tuple[State, dict[int, Any]]:
    """A state of the grid, and the choices for each number of modes. Bad values show here."""
    sample, choices = None, dict[int, Any]()
    for state in _probe_states(task, grid):
        sample = sample or state
        if state.modes not in choices:
            choices[state.modes] = task.choices(state)
    return sample or task.state, choices or {task.state.modes: task.choices(task.state)}


def _probe_states(task: _Task, grid: Grid) -> Iterator[State]:
    """A model that warns at one point tends to warn at all, so only the first is passed on."""
    inner, warned = _INNER_PROBES if task.state.modes <= _COSTLY_MODES else 0, False
    for point in dict.fromkeys(grid.probes(inner)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            state = state_at(task.state, task.values(point))
        for found in caught or ():
            if found.category is FlintcvWarning and not warned:
                warn(f"at {point_text(task.values(point))}: {found.message}")
                warned = True
        if state:
            yield state


def _fingerprint(task: _Task, grid: Grid, choices: dict[int, Any]) -> str:
    """All that a row depends on. A description holds the digests of its data."""
    model = task.state.with_parameters(dict.fromkeys(task.names, 0)).description
    facts = [__version__, model, list(grid.texts.items()), task.is_minor, choices]
    facts += [DOUBTS] * task.doubting + ["thorough"] * task.thorough
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _warn_of(missing: int, size: int, problems: list[str], state: State) -> None:
    if missing:
        warn(" ".join([f"there is no result at {missing:,} of the {size:,} points.", *problems]))
    if state.error_source == "rounding":
        warn(
            f"{state.name}: no error bars were given, so the table is about the numbers as "
            "written, not about the experiment. Give your own bound with --error or --stderr."
        )


def _assumptions(task: _Task, sample: State) -> list[str]:
    """Those of the certificate of any one point, without the values that vary."""
    fixed = {k: v for k, v in sample.description["parameters"].items() if k not in task.names}
    everything = (tuple(range(1, sample.modes + 1)),)
    parties = everything if task.is_minor else parse_parties(task.parties, sample.modes)
    proof = Proof.about(
        sample, parties, [Efficiency(sample.efficiency)] if sample.efficiency else []
    )
    proof.input["parameters"] = fixed
    at_points = "Each row is proved at its own point, and says nothing about the values between."
    return [*assumptions(proof), *sample.notes, at_points]
