"""The bound by time windows: it sees minimum loads that a store hides, and it holds whatever the prices are."""

import numpy as np
import pytest

from oxhub._solve import operation_bound, solve, staged
from oxhub._solve.operation_bound import OperationBound
from oxhub._solve.run import Run, Stalled
from oxhub._solve.strengthen import strengthen
from solve.systems import Builder, plain_optimum, random_site
from solve.test_staged import assert_sound

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def hidden_minimum_load(steps):
    """A demand of 3, a grid at a price of 1, and a unit of 5 to 10 at 0.2. The store of 1 cannot take its surplus."""
    b = Builder(steps)
    load = b.unit(b.size(10, lower=10), 10, least_load=0.5)[0]
    b.rows([(1, b.series(cost=0.2)), (-1, load)], 0, 0)
    b.rows([(1, b.series(cost=1)), (1, load), *b.store(b.size(1, lower=1))], 3, 3)
    return b.problem()


def all_bounds(problem, schedule, gap=0.02):
    return list(OperationBound(Run(problem, gap, 60, 1), problem, schedule).bounds(wanted=-np.inf))


def test_windows_see_the_minimum_load_that_a_store_hides():
    problem = hidden_minimum_load(12)
    best = solve(problem)
    bounds = all_bounds(problem, best.x)
    assert best.objective == pytest.approx(36)
    assert bounds[0] == pytest.approx(36 * 0.2)
    # In each window of six steps, only the first lacks the store's balance. It makes 3, and 1 more to fill the store.
    assert bounds[-1] == pytest.approx(2 * (4 * 0.2 + 14), abs=0.02)


def test_windows_prove_a_gap_that_no_range_of_sizes_can(monkeypatch):
    monkeypatch.setattr(staged, "_REACH_OF_THE_OPERATION", np.inf)
    solution = solve(hidden_minimum_load(48), strategy="staged", gap=0.2)
    assert solution.objective == pytest.approx(144) and solution.gap <= 0.2
    assert "operation" in solution.stages and "whole" not in solution.stages


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 12))])
def test_no_prices_and_no_schedule_give_a_bound_above_the_optimum(seed, monkeypatch):
    problem, chance = random_site(200 + seed, steps=10, units=1 + seed % 2), np.random.default_rng(seed)
    optimum = plain_optimum(problem)
    if optimum is None:
        assert solve(problem, strategy="staged").status == "infeasible"
        return
    # The bound is capped by the schedule's cost, so a poor schedule is the harder test.
    poor = solve(problem.with_rows(problem.cost, optimum + 0.2 * abs(optimum), np.inf), gap=1).x
    solved = operation_bound._solved
    for error in (0, 1e-3, 0.3):

        def with_errors(run, lp, error=error):
            x, prices = solved(run, lp)
            return x, prices * (1 + error * chance.normal(size=len(prices)))

        monkeypatch.setattr(operation_bound, "_solved", with_errors)
        try:
            bounds = all_bounds(strengthen(problem, poor), poor, gap=0.5)
        except Stalled:
            assert error  # Wrong prices may favour a column without a limit.
        else:
            assert max(bounds) <= optimum + 1e-6 * (1 + abs(optimum))


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 6))])
def test_a_narrow_gap_is_proven_soundly(seed, monkeypatch):
    monkeypatch.setattr(staged, "_REACH_OF_THE_OPERATION", np.inf)
    problem = random_site(300 + seed, steps=10, units=1)
    assert_sound(problem, solve(problem, strategy="staged", gap=1e-3), 1e-3)
