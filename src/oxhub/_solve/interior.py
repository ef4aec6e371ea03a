"""A large LP by an interior point method: PIQP, in a process of its own.

It needs no guess, takes wide rows as they are, and hardly cares how many sizes there are. But it can stall or crash, so
it is not trusted: its point is only a start for the heuristics, and the bound is worked out here from its row prices.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from oxhub._solve.benders import Sized
from oxhub._solve.duality import bound_from_prices
from oxhub._solve.presolve import presolve
from oxhub._solve.problem import Floats, Marginals, Problem, relative_gap
from oxhub._solve.rows import keeping_pairs, mean_size, row_maxima, typical_flow, wide_rows
from oxhub._solve.run import Run, Stalled, Stopped
from oxhub._solve.sparser import sparser_copy

_MIN_ROWS = 15_000
_TIME_SHARE = 0.75
"""Of the time that is left, so that the cutting planes still get their turn after a stall."""
_PRICE_LEVELS = (1.0, 100.0)
"""The typical price that each try is scaled to. PIQP stalls if prices are too small or too large beside the flows."""
_ROUGH, _PRECISE = 1e-5, 1e-7
"""By how much rows and reduced costs may be missed, where flows and prices are near 1."""
_SNAPPED_FLOW, _SNAPPED_SHARE = 1e-3, 0.5
"""A size is put on its bound if it is within this share of a typical flow, and of the tolerance in cost."""
_USABLE_GAP, _USABLE_VIOLATION = 2e-3, 1e-3
"""An answer that misses its tolerances still serves within these. The second is a share of a typical flow."""


class SeemsInfeasible(Stalled):
    """The method ended far from meeting the rows. That proves nothing."""


def suits_interior_point(problem: Problem, solves: int = 1) -> bool:
    """Whether a problem is large enough to be worth so many solves, each in a process of its own."""
    return len(problem.row_lower) >= solves * _MIN_ROWS


def solve_interior(run: Run, problem: Problem, tolerance: float, precise: bool) -> Sized:
    """Solve a problem without its integers, pairs and tie-break, to a relative tolerance, or raise `Stalled`.

    A `precise` point suits a crossover. Any other comes with a price for each equation.
    """
    numbered = replace(problem.relaxed(), tie_break=None, row_tag=np.arange(len(problem.row_lower)))
    reduced = presolve(keeping_pairs(numbered, slice(0)), substituting=precise, merging=True)
    p = reduced.problem
    if not p.matrix.nnz or not p.cost.any():
        raise Stalled("an interior point method has nothing to do")
    x, prices, bound = converged(run, p, tolerance, precise)

    assert p.row_tag is not None
    row_prices, wide = np.zeros(len(problem.row_lower)), wide_rows(problem)
    row_prices[p.row_tag[p.row_tag >= 0]] = prices[p.row_tag >= 0]
    wide_prices = {}
    if problem.row_tag is not None:
        wide_prices = dict(zip(problem.row_tag[wide].tolist(), (-row_prices[wide]).tolist(), strict=True))
    marginals = Marginals.of(p, bound, wide_prices, p.cost - prices @ p.matrix).before_presolve(reduced.kept)
    of_rows = None if precise else row_prices
    return Sized(reduced.restore(x), bound, wide_prices, of_rows, is_interior=True, marginals=marginals)


def converged(run: Run, p: Problem, tolerance: float, precise: bool) -> tuple[Floats, Floats, float]:
    """A point, the row prices, and the bound that they prove."""
    sparser, flow = sparser_copy(p), typical_flow(p)
    feasibility = _PRECISE if precise else _ROUGH
    for level in _PRICE_LEVELS:
        x, prices = _solved_in_units(run, sparser, tolerance, feasibility, flow, _typical_price(p) / level)
        if not (np.isfinite(x).all() and np.isfinite(prices).all()):
            continue
        x, prices = np.clip(x[: len(p.cost)], p.col_lower, p.col_upper), prices[: len(p.row_lower)]
        if p.violations(x).max() > _USABLE_VIOLATION * flow:
            raise SeemsInfeasible("the interior point method did not meet the rows")
        bound = bound_from_prices(p, prices, p.value(x))
        if relative_gap(p.value(x), bound) <= max(5 * tolerance, _USABLE_GAP):
            return _snapped(p, x, flow, tolerance), prices, bound
        feasibility = _PRECISE
    raise Stalled("the interior point method did not converge")


def _snapped(p: Problem, x: Floats, flow: float, tolerance: float) -> Floats:
    """An interior point never reaches a bound. Put a size on its bound if it is too near to matter, 1e-4 kW on 0."""
    allowed_cost = _SNAPPED_SHARE * tolerance * float(np.abs(p.cost) @ np.abs(x))
    for side in (p.col_lower, p.col_upper):
        distance = np.minimum(np.abs(x - side), flow)
        is_near = (p.step < 0) & (distance < _SNAPPED_FLOW * flow) & (np.abs(p.cost) * distance <= allowed_cost)
        x = np.where(is_near, side, x)
    return x


def _typical_price(p: Problem) -> float:
    """What one unit of flow in one step is likely to be worth: its running cost, and its share of the sizes' costs."""
    is_design = p.step < 0
    uses = p.matrix[:, is_design].T.tocsr()
    cost_of_sizes = np.abs(p.cost[is_design]) / np.maximum(row_maxima(uses, np.abs(uses.data), 0), 1)
    return mean_size(p.cost[~is_design]) + float(cost_of_sizes.sum()) / len(p.hours)


def _solved_in_units(
    run: Run, p: Problem, tolerance: float, feasibility: float, flow: float, price: float
) -> tuple[Floats, Floats]:
    """The point and the row prices. PIQP gets the LP in units of `flow` and `price`."""
    lp = {"matrix": p.matrix, "cost": p.cost / price, "tolerance": tolerance, "feasibility": feasibility}
    lp |= {"row_lower": p.row_lower / flow, "row_upper": p.row_upper / flow}
    lp |= {"col_lower": p.col_lower / flow, "col_upper": p.col_upper / flow}
    answer = in_own_process(run, lp)
    return answer["x"] * flow, answer["prices"] * price


def in_own_process(run: Run, lp: dict[str, Any]) -> dict[str, Any]:
    """What `interior_process.solve` returns. A crash or a stall raises `Stalled`."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("interior_process.py"))]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    seconds = _TIME_SHARE * (run.deadline - time.monotonic())
    try:
        with subprocess.Popen(command, env=environment, **pipes) as process:  # type: ignore[call-overload]
            try:
                with run.cancellable(process.kill):
                    output = process.communicate(pickle.dumps(sys.path) + pickle.dumps(lp), max(seconds, 0.1))[0]
            finally:
                process.kill()
        return pickle.loads(output)
    except (OSError, subprocess.TimeoutExpired, EOFError, pickle.UnpicklingError) as failure:
        if run.stopped:
            raise Stopped from None
        raise Stalled(f"the interior point method ended with {failure!r}") from None
