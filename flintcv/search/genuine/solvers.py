"""The program in CVXPY, solved by Clarabel if it is small and by SCS if not.

Clarabel, an interior-point method, gives one accurate solution. SCS, a first-order method, runs in
rounds, so that the caller can stop as soon as a witness is good enough.
"""

import io
import signal
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from threading import current_thread, main_thread
from typing import Any

import numpy as np
from scipy import sparse

from flintcv.progress import progress
from flintcv.search.genuine.program import MatrixMap, Program
from flintcv.states.sources.box import Floats
from flintcv.states.sources.space import MomentArray, Positions

_CLARABEL_WORK = 4e7  # Σ (entries of a block)³, as it factors a dense matrix for each block
# The iterations of SCS between two looks at its witness. It tests for Ctrl-C at the first of every
# 25, and would lose one that came after its last test.
_ROUND = 251
_SCS = {"max_iters": _ROUND, "eps_abs": 1e-9, "eps_rel": 1e-9, "normalize": False, "verbose": False}
_SCS_WORK = 6e8  # for all rounds; a count and not a time, so that results can be repeated
_INTERRUPTED = -5  # SCS catches Ctrl-C itself, and returns this status


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver says, in the program's scales: t, and the witness with each cut's P and Q."""

    value: float
    uncertainty: float
    weights: Floats
    matrices: list[tuple[MomentArray, MomentArray]]


def solutions(program: Program, sturdiness: float) -> Generator[Solution, None, None]:
    """Ever better solutions, scaled to W(reference) + sturdiness · (W's cost per error) = 1."""
    with _quiet():
        model = _Model(program, sturdiness)
    work = sum((size * (size + 1) / 2) ** 3 for size in program.block_sizes)
    if work <= _CLARABEL_WORK and (solution := _by_clarabel(model)):
        yield solution
    else:
        yield from _by_scs(model)


class _Model:
    """The program as a CVXPY problem. The witness and each P and Q are its dual variables."""

    def __init__(self, program: Program, sturdiness: float) -> None:
        import cvxpy as cp

        self.program, moments = program, program.moments
        kept, units = program.live[program.stated], program.units[program.stated]
        self.t = cp.Variable()
        parts = [cp.Variable(len(program.live)) for _ in program.transposed]
        total = cp.sum(cp.vstack(parts), axis=0)[np.flatnonzero(program.stated)]
        total += self.t * (program.reference[program.stated] / units)
        errors = (sparse.diags_array(1 / units) @ moments.errors.tocsr()[kept]).tocsc()
        errors = errors[:, np.diff(errors.indptr) > 0]
        bounds = []
        if errors.nnz:
            moves, largest = cp.Variable(errors.shape[1]), abs(errors).max()
            total += errors / largest @ moves
            reach = moments.size * largest - sturdiness * self.t
            bounds = [moves <= reach, -moves <= reach]
        self.sum = total == moments.centre[kept] / units
        plain = self._embedded(program.plain)
        self.cones = [
            [
                [cp.PSD(cp.reshape(entries @ part, (n, n), order="C")) for n, entries in own]
                for own in (plain, self._embedded(side))
            ]
            for part, side in zip(parts, program.transposed, strict=True)
        ]
        cones = [cone for cut in self.cones for side in cut for cone in side]
        self.problem = cp.Problem(cp.Maximize(self.t), [self.sum, *bounds, *cones])

    def solution(self, uncertainty: float) -> Solution | None:
        """What the last solve left in the variables, or None if that is missing or not finite."""
        if self.t.value is None or self.sum.dual_value is None:
            return None
        program = self.program
        weights = np.zeros(len(program.live))
        weights[program.stated] = self.sum.dual_value
        matrices = [
            (self._dual(program.plain, p), self._dual(side, q))
            for side, (p, q) in zip(program.transposed, self.cones, strict=True)
        ]
        if not (np.isfinite(weights).all() and np.isfinite(matrices).all()):
            return None
        return Solution(float(self.t.value), uncertainty, weights, matrices)

    def _embedded(self, side: MatrixMap) -> list[tuple[int, Any]]:
        return [self._real_block(side, block) for block in side.blocks]

    def _real_block(self, side: MatrixMap, block: Positions) -> tuple[int, Any]:
        """A Hermitian A + iB is positive if and only if [[A, −B], [B, A]] is."""
        size = len(block)
        entries = side.entries[(block[:, None] * len(self.program.scales) + block).ravel()]
        if self.program.is_real:
            return size, entries.real
        stack = sparse.vstack([entries.real, -entries.imag, entries.imag], format="csr")
        a, minus_b, b = np.arange(3 * size**2).reshape(3, size, size)
        picked = stack[np.block([[a, minus_b], [b, a]]).ravel()]
        picked.eliminate_zeros()
        return 2 * size, picked

    def _dual(self, side: MatrixMap, cones: list[Any]) -> MomentArray:
        """The Hermitian P or Q, put together from the dual variables of its real blocks."""
        matrix = np.zeros((len(self.program.scales),) * 2, dtype=complex)
        for block, cone in zip(side.blocks, cones, strict=True):
            dual, n = np.reshape(cone.dual_value, cone.shape), len(block)
            if not self.program.is_real:
                dual = dual[:n, :n] + dual[n:, n:] + 1j * (dual[n:, :n] - dual[:n, n:])
            matrix[np.ix_(block, block)] = dual
        return matrix


def _by_clarabel(model: _Model) -> Solution | None:
    import cvxpy as cp

    with progress("genuine witness", None), _quiet():
        try:
            model.problem.solve(cp.CLARABEL, max_threads=1, chordal_decomposition_enable=False)
        except BaseException as error:
            # A failed factorisation comes as a panic of Rust, whose class cannot be imported.
            if isinstance(error, cp.SolverError) or type(error).__name__ == "PanicException":
                return None
            raise
    return model.solution(0)


def _by_scs(model: _Model) -> Iterator[Solution]:
    """CVXPY compiles the problem once, and SCS keeps its factors from round to round."""
    import cvxpy as cp
    import scs  # type: ignore[import-untyped, unused-ignore]

    work = sum((size + 64) * size**2 for size in model.program.block_sizes)
    rounds = int(np.clip(_SCS_WORK / work, 4, 60))
    with progress("genuine witness", rounds) as advance:
        with _quiet():
            data, chain, inverse = model.problem.get_problem_data(cp.SCS)
            cones = {"z": data["dims"].zero, "l": data["dims"].nonneg, "s": data["dims"].psd}
            matrices = {key: data[key] for key in "Abc"}
            solver = _keeping_ctrl_c(lambda: scs.SCS(matrices, cones, **_SCS))
        for done in range(rounds):
            with _quiet():
                result = solver.solve(warm_start=done > 0)
                info = result["info"]
                if info["status_val"] == _INTERRUPTED:
                    raise KeyboardInterrupt
                if info["status_val"] <= 0:
                    return
                model.problem.unpack_results(result, chain, inverse)
            advance(1)
            if solution := model.solution(info["res_pri"] + info["res_dual"] + info["gap"]):
                yield solution
            if info["iter"] < _ROUND:
                return


def _keeping_ctrl_c(set_up: Callable[[], Any]) -> Any:
    """While it factors, SCS takes over the signal and ignores it. So keep taking it back."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or current_thread() is not main_thread():
        return set_up()
    with ThreadPoolExecutor(1) as helper:
        future = helper.submit(set_up)
        while not wait([future], timeout=0.002).done:
            signal.signal(signal.SIGINT, handler)
    return future.result()


@contextmanager
def _quiet() -> Iterator[None]:
    """A solver's remarks on its accuracy mean nothing here, as its witness is proved or dropped."""
    with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        yield
