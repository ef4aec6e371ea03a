"""The staged strategy: a relaxation gives the bound, and primal heuristics give the schedule.

Plain branch and bound stalls on a year with 8,760 binaries. But the relaxation of such a model is usually within a per
cent or two of the optimum, so it is enough to solve that quickly and to round it well. The stages, in order:

| stage | method | module |
|---|---|---|
| bound | the relaxation, by an interior point method or by Benders decomposition | continuous |
| guess | for Benders decomposition: the same model in longer steps | coarse |
| schedule | diving, then repair in time windows | schedule |
| polish | the sizing LP with the binaries fixed | continuous |
| resize | smaller units and stores, scheduled again | here |
| improve | fix-and-optimise over time windows | windows |
| operation | time windows as MILPs at the relaxation's prices, for a higher bound | operation_bound |
| tighten | spatial branch and bound on the sizes | tree |
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from oxhub._solve.benders import Guess, Sized
from oxhub._solve.coarse import coarse_estimate, coarse_guess
from oxhub._solve.continuous import Continuous, operation_relaxed, tie_weight
from oxhub._solve.crossover import with_best_scalars
from oxhub._solve.exclusive import can_be_switched
from oxhub._solve.interior import suits_interior_point
from oxhub._solve.operation_bound import OperationBound
from oxhub._solve.presolve import presolve_with_forced_integers
from oxhub._solve.problem import TOLERANCE, Floats, Mask, relative_gap
from oxhub._solve.propagation import with_implied_pair_limits
from oxhub._solve.rows import columns_near, typical_flow, wide_rows, with_inferred_steps
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded
from oxhub._solve.schedule import better_schedule, first_schedules, squeezed_schedule, switched_sizes
from oxhub._solve.strengthen import strengthen
from oxhub._solve.tree import Tree

_FINEST_TOLERANCE = 2e-7
"""The relative gap to which an LP is solved "exactly". It is a fifth of the gap that counts as optimal."""
_ROWS_OF_A_LARGE_LP = 1e5
"""A smaller relaxation is solved more finely. That is cheap, and settles sizes that the cost hardly depends on."""
_ROWS_TOO_SLOW_TO_POLISH = 2.5e5
"""In a larger problem, only the part near the violated rows is polished, unless the gap needs more."""
_LINKS_TO_REPAIR = 2
"""From a store to the units on its bus, and on to what supplies those."""
_TIE_SHARE = 1e-3
"""The share of the objective that the tie-break gets. It decides open sizes, and costs little of the gap."""
_FEW_SIZES = 8
"""Up to this many, the cutting planes solve an LP exactly as soon as an interior point method, and can warm-start."""
_WARM_RADIUS = 0.1
"""How far, as a share, the sizes are expected to lie from those of a neighbouring run of a sweep."""

_TRACE_OF_A_FLOW, _TRACE_OF_THE_GAP = 0.02, 0.1
"""A unit is first left out if its relaxed size is below this share of a typical flow, and its cost of the gap."""
_GOOD_FIRST_GAP = 0.1
"""A first schedule this close to the bound is improved, rather than replaced by another kind of first schedule."""
_MAX_MIN_LOAD_COST = 0.2
"""At most this share of the cost is put down to minimum loads when smaller units are tried."""
_GROWN = 1.2
"""A store that is this many times its relaxed size has grown through rounding, and is worth reducing."""

_GAP_FOR_WINDOWS = 0.1
"""Windows gain a few per cent. With a wider gap the bound is the more likely cause, and is tightened first."""
_GOOD_SWEEP, _USEFUL_SWEEP = 0.25, 0.02
"""The share of the missing gap that a sweep of windows must close for another to follow: before the tree, and after."""
_PROMISING_SWEEP = 0.1
"""Before the tree, a sweep is given up if a sample of its windows promises less than this share of the missing gap."""
_WINDOW_STEPS = 48
_WINDOW_SHIFT = 29
"""Each sweep moves the windows by this many steps. A prime number makes their borders fall on new hours."""

_REACH_OF_THE_OPERATION = 0.015
"""Bounding the operation raises the bound by about a per cent. For more, the sizes' ranges must be narrowed."""
_PATIENCE, _MIN_PROGRESS = 8, 0.95
"""Branching stops unless this many branchings shrink the gap to this share."""


def solve_staged(run: Run) -> None:
    """Returns once the gap is proven, or when only plain branch and bound is left to try."""
    run.enter("presolve")
    _Stages(run).solve()


def _heuristic() -> suppress:
    """Around a search for a schedule. If it fails, that says nothing about the problem."""
    return suppress(Infeasible, Unbounded, Stalled)


class _Stages:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._tagged = replace(run.problem, row_tag=np.arange(len(run.problem.row_lower)))
        self._base = presolve_with_forced_integers(self._tagged)
        self._problem = with_inferred_steps(self._base.problem)
        self._switches = self._problem.integer & (self._problem.step >= 0)
        """The integers of the operation, such as on/off binaries."""
        self._design = self._problem.step < 0
        self._best: Sized | None = None
        """The run's best schedule, as a point of the presolved problem."""
        self._sweeps = 0
        self._has_bounded_operation = False

    def solve(self) -> None:
        """Only the relaxation and the tree may raise `Infeasible` or `Unbounded`. All other stages are heuristics."""
        run = self._run
        relaxed = self._bound_and_schedule()
        with _heuristic():
            if relative_gap(run.best, run.bound) > 2 * run.gap:  # Better schedules seldom close half of a narrow gap.
                self._bound_operation(relaxed)
            if not run.done:
                self._try_smaller_units(relaxed)
            while not run.done and self._try_smaller_stores(relaxed):
                pass
            while not run.done and relative_gap(run.best, run.bound) < max(5 * run.gap, _GAP_FOR_WINDOWS):
                if not self._improve(_GOOD_SWEEP, promised_share=_PROMISING_SWEEP):
                    break
        self._bound_operation(relaxed)
        if not run.done:
            self._tighten(relaxed)
        with _heuristic():
            sweeps_in_vain = 0
            while not run.done and not run.lacks_limits and sweeps_in_vain < 2:
                sweeps_in_vain = 0 if self._improve(_USEFUL_SWEEP) else sweeps_in_vain + 1

    def _bound_and_schedule(self) -> Sized:
        """Solve the relaxation and find a first schedule. Returns the relaxed point."""
        run = self._run
        is_linear = not self._switches.any()
        run.enter("bound")
        if is_linear:
            sizes = int(np.count_nonzero(self._design & ~self._problem.integer))
            search = Continuous(run, self._problem, self._guess, interior=sizes > _FEW_SIZES, estimate=self._estimate)
            relaxed = self._solve_linear(search)
        else:
            search = Continuous(
                run, operation_relaxed(self._problem), self._guess, interior=True, estimate=self._estimate
            )
            relaxed = self._solve_relaxation(search)
        if run.done:
            return relaxed
        is_trace = self._traces_of_units(relaxed)
        if is_trace.any():
            self._schedule(replace(relaxed, x=np.where(is_trace, 0, relaxed.x)))
        if not is_trace.any() or relative_gap(run.best, run.bound) >= _GOOD_FIRST_GAP:
            self._schedule(relaxed)
        if not run.done and not is_linear and relative_gap(run.best, self._problem.value(relaxed.x)) < run.gap:
            run.enter("bound")  # The relaxation was left unfinished, and its last digits may be enough.
            run.prove(search.minimise(self._fine_tolerance, strict=False).bound)
        return relaxed

    def _traces_of_units(self, relaxed: Sized) -> Mask:
        """An interior point builds a little of every unit. A schedule that ran those would keep them in the design."""
        run, p, x = self._run, self._problem, relaxed.x
        if not relaxed.is_interior:
            return np.zeros_like(self._design)
        is_small = (x > 0) & (x < _TRACE_OF_A_FLOW * typical_flow(p))
        is_cheap = np.abs(p.cost * x) <= _TRACE_OF_THE_GAP * run.gap * abs(run.bound)
        return switched_sizes(p) & ~p.integer & (p.col_lower == 0) & is_small & is_cheap

    @property
    def _fine_tolerance(self) -> float:
        """For a solve whose own error must take no noticeable part of the gap."""
        return float(np.clip(self._run.gap / 200, _FINEST_TOLERANCE, 1e-4))

    @property
    def _cutoff(self) -> float:
        """Where a relaxation may stop. A bound that only just reaches the run's cutoff would widen the final gap."""
        run = self._run
        if run.cutoff is None:
            return np.inf
        return run.cutoff + run.gap * abs(run.cutoff)

    def _guess(self) -> Guess:
        """From the solve of a neighbouring problem if that fits, and else from a coarse one."""
        run, design = self._run, self._run.problem.step < 0
        hints = run.hints
        if design.any() and len(hints.get("design", ())) == design.sum():
            x = hints["x"].copy() if len(hints["x"]) == len(design) else np.zeros(len(design))
            x[design] = hints["design"]
            guess = Guess(x, hints["prices"], radius=_WARM_RADIUS)
        else:
            run.enter("guess")
            guess = coarse_guess(run, self._tagged)
        run.enter("bound")
        if guess.x is not None:
            guess = replace(guess, x=guess.x[self._base.kept])
        return replace(guess, state=hints.get("state"))

    def _estimate(self) -> Floats | None:
        """The sizes that a coarse problem chooses if counts need not be whole."""
        self._run.enter("guess")
        x = coarse_estimate(self._run, self._tagged)
        self._run.enter("bound")
        return None if x is None else x[self._base.kept]

    def _solve_relaxation(self, search: Continuous) -> Sized:
        """This gives the bound and the sizes to start from. A twentieth of the gap is fine enough for that."""
        run, p = self._run, self._problem
        coarseness = np.clip((len(p.row_lower) / _ROWS_OF_A_LARGE_LP) ** 2, 0.05, 1)
        tolerance = np.clip(coarseness * run.gap / 20, _FINEST_TOLERANCE, 1e-3)
        sized = search.minimise(tolerance, strict=False, cutoff=self._cutoff)
        self._keep(search, sized)
        run.tie_weight = tie_weight(p, sized.x, _TIE_SHARE)
        has_free_size = (p.cost[self._design & ~p.integer] == 0).any()
        if run.tie_weight and has_free_size:
            for _ in range(2):  # The first weight came from arbitrary sizes, so it may need a correction.
                sized = self._with_tie_break(search, _TIE_SHARE / 100, strict=False) or sized
                weight = tie_weight(p, sized.x, _TIE_SHARE)
                if not run.tie_weight or weight < 3 * run.tie_weight:
                    break
                run.tie_weight = weight
        return sized

    def _solve_linear(self, search: Continuous) -> Sized:
        """With no binary in any step, the relaxation is the answer, unless using both flows of a pair is profitable."""
        run, p = self._run, self._problem
        tolerance = self._fine_tolerance if p.integer.any() else _FINEST_TOLERANCE
        sized = search.minimise(tolerance, cutoff=self._cutoff)
        self._keep(search, sized)
        self._offer(sized)
        if run.cutoff is not None and run.done:
            return sized
        allowed_loss = 5 * tolerance
        if tie_weight(p, sized.x, 1):
            # A heavy tie-break is quick to solve. It is lightened until the objective no longer suffers from it.
            for multiple in (100, 10, 1):
                run.tie_weight = tie_weight(p, sized.x, multiple * allowed_loss)
                tolerance = 3e-3 * multiple * allowed_loss
                sized = self._with_tie_break(search, tolerance, strict=True) or sized
                if relative_gap(p.value(sized.x), run.bound) <= allowed_loss:
                    break
        if not self._offer(sized, preferred=True):
            run.enter("polish")
            with _heuristic():
                self._offer(search.minimise(tolerance, run.tie_weight, guide=np.zeros_like(sized.x)), preferred=True)
        return sized

    def _with_tie_break(self, search: Continuous, tolerance: float, strict: bool) -> Sized | None:
        """The best point with some of the tie-break. If that has no lower bound, the run goes on without it."""
        run = self._run
        try:
            return search.minimise(tolerance, run.tie_weight, strict=strict)
        except Unbounded:
            run.tie_weight, run.is_tie_unbroken = 0.0, True
        except (Infeasible, Stalled):
            pass
        return None

    def _keep(self, search: Continuous, relaxed: Sized) -> None:
        """Record the bound, and the hints for the next run of a sweep."""
        run = self._run
        run.prove(relaxed.bound)
        run.marginals = relaxed.marginals and relaxed.marginals.before_presolve(self._base.kept)
        x = self._base.restore(relaxed.x)
        run.hints.update(x=x, design=x[run.problem.step < 0], prices=relaxed.prices, state=search.state())

    def _schedule(self, relaxed: Sized) -> None:
        """Find binaries for the sizes of a relaxed point, and polish."""
        run, p = self._run, self._problem
        run.enter("schedule")
        with _heuristic():
            for x in first_schedules(run, p, relaxed):
                before = relative_gap(run.best, run.bound)
                found = self._polish(replace(relaxed, x=x))
                gap = relative_gap(run.best, run.bound)
                if run.done or (found and (gap < _GOOD_FIRST_GAP or gap >= _MIN_PROGRESS * before)):
                    return
                run.enter("schedule")

    def _polish(self, at: Sized) -> bool:
        """Keep a point's binaries, and choose sizes and flows again. Returns whether that gave a schedule."""
        run, p = self._run, self._problem
        found = self._offer(at)
        if found and relative_gap(p.value(at.x), run.bound) <= run.gap / 10:
            return True
        is_large = len(p.row_lower) > _ROWS_TOO_SLOW_TO_POLISH
        run.enter("polish")
        if is_large and not found and not p.violations(at.x)[wide_rows(p)].any():
            is_near = columns_near(p, p.violations(at.x) > TOLERANCE, _LINKS_TO_REPAIR)
            found = self._polish_holding(at, p.integer | ~is_near)
        if is_large and found and run.done:
            return True
        # A schedule was made for its design integers. Others are slow to try, and seldom suit it better.
        if self._polish_holding(at, p.integer) or found:
            return True
        return bool(np.any(p.integer & self._design)) and self._polish_holding(at, self._switches)

    def _polish_holding(self, at: Sized, held: Mask) -> bool:
        run, p = self._run, self._problem
        x = np.where(p.integer, np.round(at.x), at.x)
        fixed = replace(p.fixing(held, x[held]), integer=p.integer & ~held)
        tolerance = np.clip(run.gap / 100, 1e-7, 2e-4)
        if run.tie_weight:
            tolerance = min(tolerance, _TIE_SHARE / 20)
        with _heuristic():
            search = Continuous(run, fixed, Guess(at.x, at.prices), interior=True)
            return self._offer(search.minimise(tolerance, run.tie_weight, guide=at.x))
        return False

    def _try_smaller_units(self, relaxed: Sized) -> None:
        """The relaxation ignores what minimum loads cost. Charge half of that to the units' sizes, and size again."""
        run, p = self._run, self._problem
        units = switched_sizes(p) & (relaxed.x > TOLERANCE)
        lost_share = min(relative_gap(run.best, run.bound), _MAX_MIN_LOAD_COST)
        if not units.any() or lost_share < 2 * run.gap:
            return
        run.enter("resize")
        cost = p.blend(run.tie_weight).copy()
        cost[units] += 0.5 * lost_share * abs(run.bound) / units.sum() / relaxed.x[units]
        with _heuristic():
            counts = self._design & p.integer & ~units
            charged = replace(p.fixing(counts, relaxed.x[counts]), cost=cost, tie_break=None)
            charged = replace(operation_relaxed(charged), integer=self._design & p.integer & units)
            smaller = Continuous(run, charged, Guess(relaxed.x, relaxed.prices, 0.2), interior=True).minimise(
                2e-4, strict=False
            )
            if np.any(smaller.x[units] < 0.9 * relaxed.x[units]):
                self._schedule(smaller)

    def _try_smaller_stores(self, relaxed: Sized) -> bool:
        """Take stores that grew through rounding halfway back to their relaxed size. Returns whether that paid."""
        run, p, best = self._run, self._problem, self._best
        if best is None:
            return False
        grown = self._design & ~p.integer & ~switched_sizes(p) & (best.x > _GROWN * relaxed.x)
        x, before = np.where(grown, (best.x + relaxed.x) / 2, best.x), run.best
        possible_saving = float(p.cost @ (best.x - x))
        if possible_saving <= 0.05 * run.gap * abs(before):
            return False
        run.enter("resize")
        self._polish(replace(best, x=squeezed_schedule(run, p, replace(best, x=x))))
        return before - run.best > 0.3 * possible_saving

    def _improve(self, wanted_share: float, promised_share: float = 0.0) -> bool:
        """Sweep windows over the best schedule. Returns whether that closed the wanted share of the missing gap."""
        run, best = self._run, self._best
        if best is None:
            return False
        run.enter("improve")
        before = run.best
        length = _WINDOW_STEPS * (1 + self._sweeps // 3)  # Every third sweep, the windows get longer.
        missing = before - run.bound - run.gap * abs(before)
        allowance = 0.1 * min(missing, before - run.bound)
        shift = _WINDOW_SHIFT * self._sweeps
        x = better_schedule(run, self._problem, best, length, shift, allowance, promised_share * missing)
        self._sweeps += 1
        # The sizes have been polished before, so a schedule that proves the gap needs no more.
        has_changed = np.any(x[self._switches] != np.round(best.x[self._switches]))
        if not (self._offer(replace(best, x=x)) and run.done) and has_changed:
            self._polish(replace(best, x=x))
        return before - run.best > wanted_share * missing

    def _bound_operation(self, relaxed: Sized) -> None:
        """Raise the bound by time windows, once, if the missing gap is within their reach."""
        run, p, best = self._run, self._problem, self._best
        is_in_reach = relative_gap(run.best, run.bound) - run.gap < _REACH_OF_THE_OPERATION
        if run.done or best is None or self._has_bounded_operation or not is_in_reach or not self._switches.any():
            return
        self._has_bounded_operation = True
        run.enter("operation")
        with _heuristic():
            operation = OperationBound(run, strengthen(p, relaxed.x), best.x)
            for bound in operation.bounds(wanted=run.best - run.gap * abs(run.best)):
                run.prove(bound)
                if run.done:
                    return
            # Its relaxation knows more about minimum loads, so its sizes are likely to be better.
            self._schedule(replace(relaxed, x=operation.relaxed_point))

    def _tighten(self, relaxed: Sized) -> None:
        """Branch on the sizes for as long as it pays, and schedule the most promising design now and then."""
        run, problem = self._run, self._problem
        run.enter("tighten")
        conflicts = problem.conflicts(relaxed.x)
        if conflicts.any():
            problem = with_implied_pair_limits(problem, run.best)
            if run.cutoff is None and not can_be_switched(problem)[conflicts].all():
                run.lacks_limits = True
                return
        tree, gaps = Tree(run, problem, relaxed), []
        while not run.done:
            gaps.append(min(relative_gap(run.best, tree.bound), 1e9))  # It is infinite until there is a schedule.
            if len(gaps) > _PATIENCE and gaps[-1] > _MIN_PROGRESS * gaps[-1 - _PATIENCE]:
                return
            run.enter("tighten")
            has_branched = tree.branch()
            is_schedule_due = not has_branched or len(gaps) in (3, 8) or len(gaps) % 16 == 0
            if is_schedule_due and not run.done and tree.promising is not None:
                self._schedule(tree.promising)
            if not has_branched:
                return

    def _offer(self, point: Sized, preferred: bool = False) -> bool:
        """Offer a point, and if it is a schedule, the same flows with the best sizes. Returns whether it is one."""
        run, p = self._run, self._problem
        if not self._offer_as_it_is(point, preferred):
            return False
        if suits_interior_point(p):
            x = with_best_scalars(run, p, point.x, self._base.problem.step < 0)
            self._offer_as_it_is(replace(point, x=x), preferred=self._best is point)
        return True

    def _offer_as_it_is(self, point: Sized, preferred: bool) -> bool:
        before = self._run.x
        found = self._run.offer(self._base.restore(point.x), preferred)
        if self._run.x is not before:
            self._best = point
        return found
