"""Duals and reduced costs after `receive_duals()`, against values worked out by hand and against CBC."""

import shutil

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from oemof import solph
from oemof.solph import Flow, NonConvex, components

from oxhub import InputError, solve_model
from oxhub._solve.highs import Highs
from oxhub._solve.run import Stalled

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def site(unit=1.0, step="1h", shortage=9.0, **engine):
    """Demands of 2, 5 and 9 kW. The engine makes up to 6 kW at 1, and the grid sells at 3."""
    system = solph.EnergySystem(timeindex=pd.date_range("2025", periods=4, freq=step), infer_last_interval=False)
    power = solph.Bus("power")
    system.add(
        power,
        components.Sink("load", inputs={power: Flow(nominal_capacity=unit, fix=[2, 5, 9])}),
        components.Source("engine", outputs={power: Flow(nominal_capacity=6 * unit, variable_costs=1, **engine)}),
        components.Source("grid", outputs={power: Flow(variable_costs=3)}),
        components.Source("shortage", outputs={power: Flow(variable_costs=shortage)}),
    )
    model = solph.Model(system)
    model.receive_duals()
    return model


def flow(model, source, t):
    return model.flow[model.es.groups[source], model.es.groups["power"], t]


def prices(model):
    return solph.processing.results(model)[model.es.groups["power"], None]["sequences"]["duals"].dropna().tolist()


def with_rules(model):
    """One constraint in each form that Pyomo knows. All bind."""
    model.at_least = pyo.Constraint(expr=flow(model, "grid", 0) >= 0.5)
    model.at_most = pyo.Constraint(expr=flow(model, "engine", 2) <= 4)
    model.ranged = pyo.Constraint(expr=(1, flow(model, "grid", 1), 2))
    model.equal = pyo.Constraint(expr=flow(model, "shortage", 0) == 0.25)
    model.number_first = pyo.Constraint(expr=(0.25, flow(model, "shortage", 1)))
    model.two_sides = pyo.Constraint(expr=flow(model, "shortage", 2) >= 0.25 * flow(model, "engine", 2))
    return model


def maximised(model):
    model.objective.expr, model.objective.sense = -model.objective.expr, pyo.maximize
    return model


@pytest.mark.parametrize("strategy", ["auto", "staged"])
@pytest.mark.parametrize(("unit", "shortage"), [(1, 9), (1e-5, 9), (1e7, 9), (1, 1e9)])
def test_a_bus_has_the_price_of_its_marginal_source(strategy, unit, shortage):
    model = site(unit, shortage=shortage)
    solve_model(model, strategy=strategy)
    assert prices(model) == pytest.approx([1, 1, 3])
    assert [model.rc[flow(model, "grid", t)] for t in range(3)] == pytest.approx([2, 2, 0])
    assert model.rc[flow(model, "engine", 2)] == pytest.approx(-2)


def test_a_dual_is_per_kw_in_its_step_as_in_solph():
    model = site(step="30min")
    solve_model(model)
    assert prices(model) == pytest.approx([0.5, 0.5, 1.5])


def test_a_milp_has_the_prices_of_its_schedule():
    """The engine cannot run at 2 kW, so the grid sets the first price. The relaxation would give 1."""
    model = site(minimum=0.5, nonconvex=NonConvex())
    assert solve_model(model)["objective"] == pytest.approx(2 * 3 + 5 + 6 + 3 * 3)
    assert prices(model) == pytest.approx([3, 1, 3])


@pytest.mark.parametrize(("sense", "sign"), [(lambda model: model, 1), (maximised, -1)])
def test_each_form_of_constraint_has_pyomos_sign(sense, sign):
    model = sense(with_rules(site()))
    solve_model(model)
    expected = {"at_least": 2, "at_most": -2 + 0.25 * 6, "ranged": 2, "equal": 8, "number_first": 8, "two_sides": -6}
    assert {name: sign * model.dual[model.component(name)] for name in expected} == pytest.approx(expected)
    assert prices(model) == pytest.approx([sign, sign, 3 * sign])


@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
@pytest.mark.parametrize("sense", [lambda model: model, maximised])
def test_the_duals_are_those_that_solph_gets_from_cbc(sense):
    model = sense(with_rules(site()))
    model.solve(solver="cbc")
    duals, reduced_costs = list(model.dual.items()), list(model.rc.items())
    solve_model(model)
    assert len(duals) == len(model.dual)
    assert [model.dual[row] for row, _ in duals] == pytest.approx([dual for _, dual in duals])
    assert [model.rc[column] for column, _ in reduced_costs] == pytest.approx([cost for _, cost in reduced_costs])


def test_a_second_solve_leaves_no_dual_of_the_first():
    model = with_rules(site())
    solve_model(model)
    model.at_least.deactivate()
    solve_model(model)
    assert model.at_least not in model.dual


def test_if_the_lp_fails_the_schedule_stays_and_the_duals_are_nan(monkeypatch):
    def stall(*_):
        raise Stalled

    model = site()
    monkeypatch.setattr(Highs, "start_from", stall)
    with pytest.warns(UserWarning, match="the duals are NaN"):
        assert solve_model(model)["objective"] == pytest.approx(22)
    assert np.isnan(list(model.dual.values())).all()
    assert prices(model) == []


def test_a_misspelt_strategy_is_refused():
    with pytest.raises(InputError, match="staged"):
        solve_model(site(), strategy="stages")
