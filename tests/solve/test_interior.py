"""The interior point path: its bound holds whatever PIQP says, and a failure of PIQP costs only time."""

import sys
import time
from unittest import mock

import numpy as np
import pytest

from oxhub._solve import interior, interior_process, interior_search, run, solve, sparser, staged
from oxhub._solve.crossover import exact_point
from oxhub._solve.duality import bound_from_prices
from oxhub._solve.presolve import presolve
from oxhub._solve.rows import store_balances
from solve.systems import Builder, plain_optimum, random_site
from solve.test_staged import assert_sound, sunny_site

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def forced(monkeypatch):
    monkeypatch.setattr(interior, "_MIN_ROWS", 0)
    monkeypatch.setattr(staged, "_FEW_SIZES", -1)


@pytest.fixture
def answers(forced, monkeypatch):
    """PIQP runs in this process. The list holds what it answered."""
    found = []

    def in_this_process(_, lp):
        found.append(interior_process.solve(lp))
        return found[-1]

    monkeypatch.setattr(interior, "in_own_process", in_this_process)
    return found


def two_supplies():
    """A demand of 3 is met by 2 at a price of 1, and by 1 at a price of 5. The second supply has no limit."""
    b = Builder(1)
    cheap, costly = b.series(cost=1), b.series(cost=5)
    b.rows([(1, cheap), (1, costly)], lower=3)
    b.rows([(1, cheap)], upper=2)
    return b.problem()


@pytest.mark.parametrize(("prices", "bound"), [([5, -4], 7), ([1, 0], 3), ([0, 0], 0), ([1, 9], 3), ([-2, 0], 0)])
def test_prices_give_the_bound_that_is_worked_out_by_hand(prices, bound):
    assert bound_from_prices(two_supplies(), np.array(prices, dtype=float), cap=100) == pytest.approx(bound)


def test_a_price_that_favours_a_column_without_a_limit_is_charged_at_the_most_that_the_cap_allows():
    # At a price of 6, each unit of the second supply gains 1. A cost of 10 buys at most 2 of them: 18 - 10 - 2.
    assert bound_from_prices(two_supplies(), np.array([6.0, -5.0]), cap=10) == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_no_prices_give_a_bound_above_the_optimum(seed):
    problem = random_site(100 + seed, steps=8, units=0)
    optimum, chance = plain_optimum(problem), np.random.default_rng(seed)
    for size in (1e-6, 0.1, 10):
        prices = size * chance.normal(size=len(problem.row_lower))
        assert bound_from_prices(problem, prices, cap=np.inf) <= (np.inf if optimum is None else optimum + 1e-7)


@pytest.mark.parametrize("seed", [*range(10, 16), *(pytest.param(s, marks=pytest.mark.slow) for s in range(20, 50))])
def test_bound_and_schedule_bracket_the_optimum(answers, seed):
    problem = random_site(seed, steps=10)
    assert_sound(problem, solve(problem, strategy="staged"), 0.02)


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_site_without_units_is_sized_exactly(answers, seed):
    problem = random_site(seed, steps=24, units=0)
    assert_sound(problem, solve(problem, strategy="staged", gap=1e-6), 1e-6)


def test_sizes_that_stand_in_every_step_are_copied_and_come_out_exact(answers):
    solution = solve(sunny_site(600), strategy="staged")
    # 2 kW of PV and a store of 1 kWh serve it all.
    assert solution.objective == pytest.approx(600 * (0.1 * 2 + 0.05), rel=1e-6)
    assert solution.status == "optimal" and answers


def test_no_row_or_column_is_so_long_that_the_sum_of_its_indices_overflows(monkeypatch):
    """The limit is made small, so that a short horizon has the shape of a district's year."""
    b = Builder(600)
    demand, size, made, bought = 1 + np.arange(600) % 3, b.size(cost=300), b.series(), b.series(cost=1)
    peak = b._columns([599], 0, np.inf, 5, False)[0]  # As for a month, it has the last of its steps.
    b.rows([(1, made), (-1, size)], upper=0)
    b.rows([(1, bought), (-1, peak)], upper=0)
    b.rows([(1, made), (1, bought)], demand, demand)
    b.rows([(1, bought)], upper=100, summed=True)
    problem = b.problem()
    monkeypatch.setattr(sparser, "_MAX_INDEX_SUM", 50 * sum(problem.matrix.shape))
    monkeypatch.setattr(sparser, "_TERMS_OF_A_PARTIAL_SUM", 40)
    copy = sparser.sparser_copy(problem)
    assert np.diff(copy.matrix.indptr).max() == 41 and np.bincount(copy.matrix.indices).max() <= 52
    # The 200 steps with a demand of 3 may each buy 0.5.
    assert plain_optimum(copy) == pytest.approx(300 * 2.5 + 100 + 5 * 0.5)


def test_a_size_that_does_not_pay_is_exactly_zero(answers):
    problem = sunny_site(600, pv_cost=2, least_load=0.5)
    solution = solve(problem, strategy="staged")
    assert answers and solution.x[problem.step < 0][:2].tolist() == [0, 0]


def test_piqp_runs_in_a_process_of_its_own(forced, monkeypatch):
    monkeypatch.setattr(interior_process, "solve", None)
    problem = sunny_site(24)
    point = interior.solve_interior(run.Run(problem, 0.02, 60, 1), problem, 1e-6, precise=True)
    assert point.bound == pytest.approx(6, rel=1e-4) and point.bound <= 6 + 1e-9


@pytest.mark.parametrize("program", ["import os; os.abort()", "print('no pickle')", "import time; time.sleep(600)"])
def test_a_crash_or_a_stall_leaves_the_problem_to_the_cutting_planes(forced, monkeypatch, program):
    start, processes = interior.subprocess.Popen, []

    def start_another(_, **keys):
        processes.append(start([sys.executable, "-c", program], **keys))
        return processes[-1]

    monkeypatch.setattr(interior.subprocess, "Popen", start_another)
    monkeypatch.setattr(interior, "_TIME_SHARE", 0.005)
    solution = solve(sunny_site(24), strategy="staged", time_limit=60)
    assert solution.status == "optimal" and solution.objective == pytest.approx(6)
    assert processes and all(process.poll() is not None for process in processes)


def test_a_wrong_answer_is_not_believed(forced, monkeypatch):
    def wrong(_, lp):
        answer = interior_process.solve(lp)
        return {"x": 1.5 * answer["x"], "prices": 1.5 * answer["prices"]}

    monkeypatch.setattr(interior, "in_own_process", wrong)
    problem = sunny_site(24, least_load=0.5)
    assert_sound(problem, solve(problem, strategy="staged"), 0.02)


def test_the_process_ends_with_the_solve(forced, monkeypatch):
    start, processes = interior.subprocess.Popen, []

    def start_a_sleeper(_, **keys):
        processes.append(start([sys.executable, "-c", "import time; time.sleep(600)"], **keys))
        return processes[-1]

    def interrupt(now):
        while now.stage == "bound" and not processes:
            time.sleep(0.01)
        if processes:
            raise KeyboardInterrupt

    monkeypatch.setattr(interior.subprocess, "Popen", start_a_sleeper)
    assert solve(sunny_site(24), strategy="staged", progress=interrupt).status == "interrupted"
    assert processes[0].wait(30) != 0


def test_flows_that_cancel_become_one_column_and_come_back_netted():
    b = Builder(1)
    charge, discharge, bought = b.series(), b.series(), b.series(cost=1)
    b.rows([(1, bought), (-1, charge), (1, discharge)], 2, 2)
    b.rows([(1, discharge), (-1, charge), (-1, bought)], upper=0)
    problem = b.problem()
    reduced = presolve(problem, substituting=False, merging=True)
    assert len(reduced.kept) == 2
    x = reduced.restore(solve(reduced.problem).x)
    assert x[[charge[0], discharge[0], bought[0]]] == pytest.approx([0, 1, 1])


def test_only_a_row_that_carries_a_content_is_a_balance_of_a_store():
    b = Builder(4)
    level, flow, starts = b.series(), b.series(), b.series()
    b.rows([(1, level), (-1, np.roll(level, 1)), (-1, flow)], 0, 0)
    b.rows([(1, starts), (1, np.roll(starts, 1)), (-1, flow)], 0, 0)
    assert store_balances(b.problem()).tolist() == [True] * 4 + [False] * 4


@pytest.mark.parametrize("needed", [0, 0.01])
def test_a_trace_of_a_unit_is_left_out_unless_it_is_needed(answers, monkeypatch, needed):
    """The unit's power costs a little more than the grid's. It alone can supply a second, tiny demand."""
    monkeypatch.setattr(interior, "_SNAPPED_FLOW", 0)
    b = Builder(24)
    size, used = b.size(50, cost=0.024), b.series(cost=2)
    b.rows([(1, b.unit(size, 50, least_load=0.3)[0]), (-1, used)], needed, needed)
    bought = b.series(cost=1 + np.arange(24) % 2)
    b.rows([(1, bought), (1, used), *b.store(b.size(cost=50), 0.9)], 10, 10)
    solution = solve(b.problem(), strategy="staged")
    assert answers
    assert solution.x[size] == pytest.approx(needed, rel=0.5, abs=0)


@pytest.mark.parametrize(("estimate", "solves"), [(2.1, 2), (0.4, 4), (3.0, 3)])
def test_a_good_estimate_of_a_count_saves_the_branching_and_a_poor_one_costs_only_time(answers, estimate, solves):
    """Modules give 5 for a cost of 4. The demand is 10.05, and the grid's price is 1. So two modules are best."""
    b = Builder(24)
    count, made = b.size(4, cost=24 * 4, integer=True), b.series()
    b.rows([(1, made), (-5, count)], upper=0)
    b.rows([(1, made), (1, b.series(cost=1)), (-1, b.series(cost=0.1)), *b.store(b.size(cost=1), 0.9)], 10.05, 10.05)
    problem = b.problem()
    search = interior_search.Interior(run.Run(problem, 0.02, 60, 1), problem, np.where(problem.integer, estimate, 0))
    with mock.patch.object(interior_search, "solve_interior", wraps=interior.solve_interior) as solved:
        point = search.minimise(1e-4, 0, np.inf, precise=False)
    assert point.x[count] == 2 and problem.value(point.x) == pytest.approx(24 * (8 + 0.05), rel=1e-3)
    assert point.bound <= 24 * (8 + 0.05) + 1e-9
    assert solved.call_count == solves


def test_a_crossover_minds_running_costs_that_are_below_the_tolerance_of_highs():
    """A demand of 2 is met by 1 at a price of 1e-9, and by 1 at three times that."""
    b = Builder(24)
    cheap, costly, level = b.series(1, cost=1e-9), b.series(cost=3e-9), b.series(cost=1e-9)
    b.rows([(1, cheap), (1, costly), (-1, level), (0.9, level[b.before]), (-1, b.series())], 2, 2)
    problem = b.problem()
    near = np.zeros(len(problem.cost))
    near[costly] = 2
    x = exact_point(run.Run(problem, 0.02, 60, 1), problem, near, weight=0)
    assert problem.holds(x) and problem.value(x) * 1e9 == pytest.approx(24 * 4)


def test_a_crossover_enlarges_a_size_that_is_a_little_too_small():
    b = Builder(24)
    size, made = b.size(cost=1), b.series()
    b.rows([(1, made), (-1, size)], upper=0)
    b.rows([(1, made), (-1, b.series(cost=0.1))], 3 + np.arange(24) % 2, 3 + np.arange(24) % 2)
    problem = b.problem()
    near = solve(problem).x * 0.9999
    x = exact_point(run.Run(problem, 0.02, 60, 1), problem, near, weight=0)
    assert problem.holds(x) and x[size] == pytest.approx(4)
