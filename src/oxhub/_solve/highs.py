"""A problem held by HiGHS, to be changed and solved again from where it stood."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from oxhub._solve.highspy_internals import bare_highs
from oxhub._solve.problem import Floats, Ints, Problem
from oxhub._solve.run import Infeasible, Run, Stalled, Stopped, Unbounded

_Status = highspy.HighsModelStatus
_BASIS_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
_ENDED_AS_ASKED = (_Status.kOptimal, _Status.kModelEmpty, _Status.kSolutionLimit, _Status.kInterrupt)

_SECOND_TRIES: tuple[dict[str, Any], ...] = (
    {"dual_feasibility_tolerance": 1e-7},
    {"primal_feasibility_tolerance": 1e-7, "mip_feasibility_tolerance": 1e-6, "presolve": "on", "simplex_strategy": 4},
)
"""After numerical trouble: a cold start with the usual tolerances, and then the primal simplex."""

WARM = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "primal_feasibility_tolerance": 1e-8}
"""For an LP that is solved many times. Devex pricing needs no costly start from a given basis."""

LIGHT = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}
"""For a small MILP, of which these would take most of the time."""


class Highs:
    """Exclusive pairs and the tie-break are not passed on."""

    def __init__(self, run: Run, problem: Problem, **options: Any) -> None:
        self._run, self._highs, self._integer = run, bare_highs(), bool(problem.integer.any())
        self._offset, self._width = problem.offset, len(problem.cost)
        self.set(**{"output_flag": False, "threads": 1, **run.highs_options, **options})
        p, a = problem, problem.matrix
        # Given an integer with fractional bounds, HiGHS can return a point that is fractional.
        lower = np.where(p.integer, np.ceil(p.col_lower - 1e-6), p.col_lower)
        upper = np.where(p.integer, np.floor(p.col_upper + 1e-6), p.col_upper)
        status = self._highs.passModel(
            a.shape[1], a.shape[0], a.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize),
            p.offset, p.cost, lower, upper, p.row_lower, p.row_upper,
            a.indptr, a.indices, a.data, p.integer.astype(np.int32),
        )  # fmt: skip
        _check(status, "the model")

    def set(self, **options: Any) -> None:
        for name, setting in options.items():
            # An older HiGHS may lack an option. Those only tune the search, so it can do without.
            self._highs.setOptionValue(name, setting)

    def solve(self, has_optimum: bool = False) -> Floats:
        """The best point found. Raises if there is none. If it `has_optimum`, any other end is numerical trouble."""
        verdicts = () if has_optimum else (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible)
        status = self._attempt()
        for options in _SECOND_TRIES:
            if status in (*_ENDED_AS_ASKED, *verdicts):
                break
            self._highs.clearSolver()
            self.set(**options)
            status = self._attempt()
        if status == _Status.kInfeasible:
            raise Infeasible
        if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise Unbounded
        self._solution = self._highs.getSolution()
        if status not in _ENDED_AS_ASKED or (self._width and not self._solution.value_valid):
            raise Stalled(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        return np.array(self._solution.col_value, dtype=float)

    def solve_below(self, limit: float) -> Floats | None:
        """The optimum of an LP that has one, or None if it costs more than the limit.

        The dual simplex approaches the optimum from below, so it can give up as soon as it passes the limit.
        """
        self.set(objective_bound=limit)
        status = self._attempt()
        self.set(objective_bound=np.inf)
        if status == _Status.kObjectiveBound:
            return None
        x = self.solve(has_optimum=True)
        return x if self.objective <= limit else None

    def checkpoint(self) -> Callable[[], object]:
        """A function that makes the next solve start from the present basis again."""
        return partial(self._highs.setBasis, self._highs.getBasis())

    @property
    def objective(self) -> float:
        return self._highs.getObjectiveValue() if self._width else self._offset

    @property
    def bound(self) -> float:
        return self._highs.getInfo().mip_dual_bound if self._integer else self.objective

    @property
    def duals(self) -> Floats:
        """The objective's rate of change with each row's bound."""
        return np.array(self._solution.row_dual, dtype=float)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual, dtype=float)

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "bounds")

    def bound_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        if hasattr(self._highs, "changeRowsBounds"):
            _check(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "bounds")
        else:  # Older releases of highspy change one row at a time.
            for row in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
                _check(self._highs.changeRowBounds(*row), "bounds")

    def price(self, cost: Floats) -> None:
        _check(self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost), "costs")

    def add_slacks(self, rows: Ints, factors: Floats) -> None:
        """Append a nonnegative column to each of the rows."""
        count = len(rows)
        zeros = np.zeros(count)
        upper = np.full(count, np.inf)
        _check(self._highs.addCols(count, zeros, zeros, upper, count, np.arange(count), rows, factors), "new columns")
        self._width += count

    def start_from(self, x: Floats) -> None:
        """Give branch and bound a first solution."""
        # HiGHS would complete a partial one by a MILP of its own, and report that one's bound to `watch`.
        assert len(x) == self._width
        self._highs.setSolution(len(x), np.arange(len(x)), x)

    def basis(self) -> tuple[NDArray[np.int8], ...]:
        basis = self._highs.getBasis()
        return tuple(np.fromiter(map(int, part), np.int8) for part in (basis.col_status, basis.row_status))

    def resume(self, basis: tuple[NDArray[np.int8], ...]) -> None:
        """Start from the basis of a like problem, if it has the same shape."""
        if tuple(map(len, basis)) == (self._highs.getNumCol(), self._highs.getNumRow()):
            given = highspy.HighsBasis()
            given.col_status, given.row_status = (_BASIS_STATUSES[part].tolist() for part in basis)
            self._highs.setBasis(given)

    def watch(self, found: Callable[[Floats], object], enough: Callable[[float, float], bool]) -> None:
        """During branch and bound, pass on each better point, and stop once `enough(best, bound)`."""
        kinds = highspy.cb.HighsCallbackType

        def callback(kind: int, _message: str, state: Any, reply: Any, _data: Any) -> None:
            if int(kind) == int(kinds.kCallbackMipImprovingSolution):
                found(np.array(state.mip_solution, dtype=float))
            else:
                reply.user_interrupt = enough(state.mip_primal_bound, state.mip_dual_bound)

        self._highs.setCallback(callback, None)
        self._highs.startCallback(kinds.kCallbackMipImprovingSolution)
        self._highs.startCallback(kinds.kCallbackMipInterrupt)

    def write(self, path: Path, column_names: list[str], row_names: list[str]) -> None:
        lp = self._highs.getLp()
        lp.col_names_, lp.row_names_ = column_names, row_names
        self._highs.passModel(lp)
        if self._highs.writeModel(str(path)) == highspy.HighsStatus.kError:
            raise OSError(f"HiGHS could not write {path}")

    def _attempt(self) -> Any:
        # HiGHS reads its time limit as it goes. A callback in each simplex iteration would cost far more.
        with self._run.cancellable(lambda: self.set(time_limit=0.0)):
            code = self._highs.run()
        if self._run.stopped:
            raise Stopped
        # After an error, the model's status and solution may still be those of the solve before.
        return _Status.kSolveError if code == highspy.HighsStatus.kError else self._highs.getModelStatus()


def _check(code: Any, what: str) -> None:
    if code == highspy.HighsStatus.kError:
        raise Stalled(f"HiGHS refused {what}; look for numbers that are 1e15 times the others")
