"""The primal heuristics that decide when each unit runs, for a fixed design. They combine `dive` and `windows`.

Their points have integer values. They may still violate rows that other sizes would let them meet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter1d

from oxhub._solve.benders import Sized
from oxhub._solve.presolve import presolve, with_tight_big_ms
from oxhub._solve.problem import TOLERANCE, Floats, Ints, Mask, Problem
from oxhub._solve.rounding import Rounding
from oxhub._solve.rows import (
    elastic,
    entry_rows,
    keeping_rows,
    mean_size,
    penalty_for,
    row_maxima,
    row_ranges,
    row_steps,
    series_starts,
    slack_units,
    store_balances,
    wide_rows,
)
from oxhub._solve.run import Run
from oxhub._solve.strengthen import strengthen
from oxhub._solve.windows import Windows

Dive = Callable[[Windows], None]

_VIOLATION = 1e-3
"""A polish removes a smaller one, such as a binary's rounding error times its big-M."""
_BORROWING_MARKUP, _BORROWING_STEPS = 3.0, 96
"""Borrowed energy costs this many times the highest price that the store has in so many steps around."""
_MAX_DIVES, _FIRST_EXCESS_SHARE = 5, 0.002
"""While a dive breaks a wide row, such as a cap on starts, the next one pays more for it."""
_FASTER_RISE = 7
"""A price whose last rise changed nothing rises this many times as much."""
_SHARE_OF_A_CREDIT = 0.9
"""A price that cancels a cost counts a little less. Wear is free within a stack's first life, but not without end."""
_SAMPLE_SPACING, _MIN_SAMPLE = 8, 12
"""Every eighth window is a sample of a sweep, if that gives at least twelve."""
_REPAIRS = ((24, 0), (24, 12), (72, 30))
"""The length and the shift of the windows in each sweep. Shifted and longer ones repair what lay on a border."""


def first_schedules(run: Run, problem: Problem, relaxed: Sized) -> Iterator[Floats]:
    """Dive from a relaxed point, and repair by windows the rows that this violates. Each try is a little more careful.

    The relaxation may have chosen sizes too small for any real schedule. So the stores may borrow energy, and in the
    last try the sizes may grow in single steps. Either leaves a shortage that larger sizes can remove. Wide rows are
    priced, not kept, and the price of a broken one rises from try to try.
    """
    wide = wide_rows(problem)
    priced, prices = _priced(run, problem, relaxed, wide), _wide_prices(problem, relaxed, wide)
    start = _with_integers_fitted(priced, relaxed.x)
    excess_before = np.full(len(prices), np.inf)
    for attempt in range(_MAX_DIVES):
        x = _dive_with_borrowing(run, priced, wide, start, relaxed, attempt)
        if x is None:
            break
        excess = problem.violations(x)[wide]
        excess[problem.matrix[wide] @ x < problem.row_lower[wide]] *= -1
        is_forced = _forced_by_integers(priced, wide, x)
        if is_forced.any() and attempt < _MAX_DIVES - 1:
            excess *= is_forced
        else:
            yield x
        if not excess.any():
            break
        rises = _price_rises(prices, excess, _FIRST_EXCESS_SHARE * 3**attempt * (abs(run.bound) or 1.0))
        rises[np.abs(excess) >= excess_before] *= _FASTER_RISE
        excess_before = np.abs(excess)
        prices, priced = prices + rises, replace(priced, cost=priced.cost + rises @ priced.matrix[wide])
    dive = partial(Windows.dive, everywhere=relaxed.is_interior)
    yield repaired_with_growth(run, keeping_rows(priced, ~wide), problem, start, dive)


def _dive_with_borrowing(
    run: Run, priced: Problem, wide: Mask, start: Floats, relaxed: Sized, attempt: int
) -> Floats | None:
    """None if rows other than the stores' balances stay violated."""
    borrowing = keeping_rows(_with_borrowing(priced, wide, relaxed.row_prices, _BORROWING_MARKUP * 2**attempt), ~wide)
    padded = np.pad(start, (0, len(borrowing.cost) - len(start)))
    few_steps = 3 + len(priced.hours) // 100
    dive = partial(Windows.dive, everywhere=relaxed.is_interior, by_thresholds=attempt > 0)
    x = _repaired(run, borrowing, padded, dive, few_steps)
    if borrowing.violations(x).max(initial=0) > _VIOLATION:
        return None
    return x[: len(start)]


def _forced_by_integers(p: Problem, wide: Mask, x: Floats) -> Mask:
    """The wide rows that a point's integers alone break, such as a cap on starts. No other sizes can repair those."""
    if not p.violations(x)[wide].any():
        return np.zeros(wide.sum(), dtype=bool)
    held = with_tight_big_ms(keeping_rows(p, ~wide).fixing(p.integer, x[p.integer]))
    least, most = row_ranges(p.matrix[wide], held.col_lower, held.col_upper)
    has_another_size = abs(p.matrix[wide]) @ ((p.step < 0) & ~switched_sizes(p)) > 0
    return ((least > p.row_upper[wide] + TOLERANCE) | (most < p.row_lower[wide] - TOLERANCE)) & ~has_another_size


def _price_rises(prices: Floats, excess: Floats, penalty: float) -> Floats:
    """Each broken row's price is doubled. One that has next to none gets one at which its excess costs the penalty."""
    needed = np.divide(penalty, np.abs(excess), out=np.zeros(len(excess)), where=excess != 0)
    return np.sign(excess) * np.where(np.abs(prices * excess) > 0.01 * penalty, np.abs(prices), needed)


def _with_integers_fitted(fixed: Problem, x: Floats) -> Floats:
    """A relaxed binary is online / big-M while the size is free. With the size fixed, it must be online / size."""
    rounding, x = Rounding(with_tight_big_ms(fixed)), x.copy()
    x[rounding.integers] = np.maximum(x[rounding.integers], rounding.ranges(x)[0])
    return np.clip(x, fixed.col_lower, fixed.col_upper)


def _with_borrowing(problem: Problem, wide: Mask, row_prices: Floats | None, markup: float) -> Problem:
    """Let each store's balance be violated, at a price far below that of any other row.

    Otherwise a unit may stay on in an hour that cannot supply its minimum load. Only a far larger generator could
    repair that, while a little more of it refills a store.
    """
    p = problem
    balances = store_balances(p) & ~wide
    price = np.full(len(balances), penalty_for(p.cost * (p.step >= 0), p.step))
    if row_prices is not None:
        worth = np.abs(row_prices[: len(balances)]) * slack_units(p)
        rows = np.flatnonzero(balances)
        for series in np.split(rows, np.flatnonzero(series_starts(row_steps(p)[rows]))[1:]):
            if len(series) and worth[series].any():
                nearby = maximum_filter1d(worth[series], _BORROWING_STEPS, mode="wrap")
                price[series] = markup * np.maximum(nearby, worth[series].mean())
    return elastic(p, price, balances)


def squeezed_schedule(run: Run, problem: Problem, at: Sized) -> Floats:
    """Fit a schedule into smaller sizes, by windows where it no longer fits. Where it cannot, the sizes grow back."""
    wide = wide_rows(problem)
    return repaired_with_growth(run, keeping_rows(_priced(run, problem, at, wide), ~wide), problem, at.x, dive=None)


def _repaired(run: Run, problem: Problem, start: Floats, dive: Dive | None, max_steps: float = np.inf) -> Floats:
    """A point with whole integers. It is not repaired if more than `max_steps` steps need it."""
    reduced = presolve(problem, lenient=True)
    x = start[reduced.kept]
    if dive is not None:
        stronger = Windows(run, _with_violated_cuts(reduced.problem, x), x)
        dive(stronger)
        x = stronger.x
    windows = Windows(run, reduced.problem, x)
    for length, shift in _REPAIRS:
        if 0 < (violated := windows.violated_steps()).sum() <= max_steps:
            windows.sweep(length, shift, 0.3 * run.gap * abs(run.bound), violated)
    return reduced.restore(windows.x)


def _with_violated_cuts(problem: Problem, x: Floats) -> Problem:
    """`strengthen`, without the new rows that the point meets. Those would slow a dive more than they guide it."""
    stronger = strengthen(problem, x)
    is_kept = stronger.violations(x) > TOLERANCE
    is_kept[: len(problem.row_lower)] = True
    return keeping_rows(stronger, is_kept)


def repaired_with_growth(run: Run, fixed: Problem, free: Problem, start: Floats, dive: Dive | None) -> Floats:
    growing, sizes = _with_growth(fixed, free)
    x, growth = np.split(_repaired(run, growing, np.append(start, np.zeros(len(sizes))), dive), [len(start)])
    np.maximum.at(x, sizes, start[sizes] + growth)
    return x


def switched_sizes(problem: Problem) -> Mask:
    """The design columns that share a row with a step's integer. A minimum load grows with them."""
    a, switched = problem.matrix, np.zeros(len(problem.cost), dtype=bool)
    switched[a.indices[row_maxima(a, (problem.integer & (problem.step >= 0))[a.indices], False)[entry_rows(a)]]] = True
    return switched & (problem.step < 0)


def _with_growth(fixed: Problem, free: Problem) -> tuple[Problem, Ints]:
    """Add, for each step, a column that enlarges a size in that step alone. Also returns the size of each new column.

    Sizes that a binary switches are left out: their minimum load would grow with them.
    """
    a, steps = fixed.matrix, row_steps(fixed)
    rows = entry_rows(a)
    can_grow = (fixed.step < 0) & ~fixed.integer & (fixed.col_upper < free.col_upper) & ~switched_sizes(fixed)
    entries = np.flatnonzero(can_grow[a.indices] & (steps[rows] >= 0))
    keys, new = np.unique(np.column_stack([a.indices[entries], steps[rows[entries]]]), axis=0, return_inverse=True)
    sizes, step = keys.T
    columns = sparse.csr_array((a.data[entries], (rows[entries], new.ravel())), shape=(a.shape[0], len(keys)))
    price = np.maximum(0.2 * np.abs(fixed.cost[sizes]), mean_size(fixed.cost[fixed.step >= 0], 1))
    return fixed.with_columns(columns, 0, free.col_upper[sizes] - fixed.col_upper[sizes], price, step), sizes


def better_schedule(
    run: Run, problem: Problem, at: Sized, length: int, shift: int, allowance: float, min_gain: float
) -> Floats:
    """One sweep of windows over a schedule. It keeps the wide rows, and is no worse at their prices.

    A long horizon is left as it is if a sample of its windows promises less than `min_gain` for all.
    """
    reduced = presolve(_priced(run, problem, at, wide_rows(problem)), lenient=True)
    windows = Windows(run, reduced.problem, at.x[reduced.kept])
    window = windows.window_of_step(length, shift)
    is_left = np.ones(len(window), dtype=bool)
    if min_gain and window.max() >= _SAMPLE_SPACING * _MIN_SAMPLE:
        is_left = window % _SAMPLE_SPACING != 0
        before = reduced.problem.value(windows.x)
        windows.sweep(length, shift, allowance, ~is_left)
        if _SAMPLE_SPACING * (before - reduced.problem.value(windows.x)) < min_gain:
            return at.x
    windows.sweep(length, shift, allowance, is_left)
    return reduced.restore(windows.x)


def _wide_prices(problem: Problem, at: Sized, wide: Mask) -> Floats:
    assert problem.row_tag is not None
    return np.array([at.prices.get(tag, 0.0) for tag in problem.row_tag[wide].tolist()])


def _priced(run: Run, problem: Problem, at: Sized, wide: Mask) -> Problem:
    """The operation for a point's design, with the wide rows' prices in its costs."""
    design, cost = problem.step < 0, problem.blend(run.tie_weight)
    added = _wide_prices(problem, at, wide) @ problem.matrix[wide]
    added[(added < 0) & (cost > 0)] *= _SHARE_OF_A_CREDIT
    return replace(problem, cost=cost + added, tie_break=None).fixing(design, at.x[design])
