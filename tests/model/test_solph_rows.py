"""The rows that oxhub builds for all steps at once are those that solph builds step by step."""

import gc
import weakref

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from oemof import solph

import oxhub
from oxhub._model.solph_internals import ModelWithoutObjective
from oxhub._solve import compile_model
from oxhub._solve.pyomo_internals import is_untouched_series

pytestmark = pytest.mark.filterwarnings("ignore:The `bidirectional` keyword")
STEPS = 5


def energy_system(seed):
    """Every kind of flow, converter and storage, with numbers or series, on steps of different lengths."""
    random = np.random.default_rng(seed)

    def number_or_series(low, high, length=STEPS):
        return random.uniform(low, high, length if random.random() < 0.5 else None)

    def storage(label, capacity):
        return solph.components.GenericStorage(
            label,
            inputs={power: solph.Flow()},
            outputs={heat: solph.Flow(nominal_capacity=4)},
            nominal_capacity=capacity,
            loss_rate=number_or_series(0, 0.1),
            fixed_losses_relative=number_or_series(0, 0.1),
            fixed_losses_absolute=number_or_series(0, 0.1),
            inflow_conversion_factor=number_or_series(0.8, 1),
            outflow_conversion_factor=number_or_series(0.8, 1),
            min_storage_level=number_or_series(0, 0.2, STEPS + 1),
            max_storage_level=number_or_series(0.8, 1, STEPS + 1),
        )

    times = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.cumsum(random.integers(1, 9, STEPS + 1)) * 15, unit="min")
    system = solph.EnergySystem(timeindex=times, infer_last_interval=False)
    power, heat, gas = solph.Bus("power"), solph.Bus("heat"), solph.Bus("gas")
    system.add(
        power, heat, gas, solph.Bus("unused"), storage("fixed", 9), storage("sized", solph.Investment(minimum=1))
    )
    limits = {"minimum": number_or_series(0.1, 0.2), "maximum": number_or_series(0.5, 1)}
    for number, capacity in enumerate([3, 3, 3, solph.Investment(), solph.Investment()]):
        keys = [limits, {"fix": number_or_series(0, 1)}, limits | {"nonconvex": solph.NonConvex()}][number % 3]
        flow = solph.Flow(nominal_capacity=capacity, **keys)
        system.add(solph.components.Source(f"source {number}", outputs={power: flow}))
    system.add(solph.components.Source("both ways", outputs={gas: solph.Flow(bidirectional=True)}))
    factors = {bus: number_or_series(0.2, 0.9) for bus in (power, heat, gas)}
    outputs = {power: solph.Flow(), heat: solph.Flow()}
    system.add(solph.components.Converter("chp", {gas: solph.Flow()}, outputs, conversion_factors=factors))
    return system


def names(compiled):
    height, width = compiled.problem.matrix.shape
    return [compiled.row_name(i) for i in range(height)], [compiled.column_name(j) for j in range(width)]


@pytest.mark.parametrize("is_read", [False, True], ids=["from arrays", "from the members that a user sees"])
@pytest.mark.parametrize("seed", range(3))
def test_the_matrix_is_that_of_plain_solph(seed, is_read):
    model = ModelWithoutObjective(energy_system(seed))
    if is_read:
        assert list(model.component_data_objects((pyo.Var, pyo.Constraint)))
    ours, theirs = compile_model(model), compile_model(solph.Model(energy_system(seed)))
    assert is_untouched_series(model.BusBlock.balance) != is_read
    np.testing.assert_allclose(ours.problem.matrix.toarray(), theirs.problem.matrix.toarray(), rtol=1e-12)
    for part in ("row_lower", "row_upper", "col_lower", "col_upper", "integer", "step"):
        np.testing.assert_allclose(getattr(ours.problem, part), getattr(theirs.problem, part), rtol=1e-12)
    assert names(ours) == names(theirs)


@pytest.mark.parametrize("is_read", [False, True])
def test_the_rows_of_a_series_are_those_of_its_members(is_read):
    model = ModelWithoutObjective(energy_system(0))
    balance, heat = model.BusBlock.balance, model.es.node["heat"]
    if is_read:
        del balance[model.es.node["gas"], 0]
    compiled = compile_model(model)
    rows = compiled.rows(balance[heat, t] for t in range(STEPS)).tolist()
    assert [compiled.row_name(row) for row in rows] == [f"BusBlock.balance[heat,{t}]" for t in range(STEPS)]


def boiler_study():
    return oxhub.Study(
        time={"start": "2025-01-01", "step": "1h", "steps": 2},
        buses={"gas": {"carrier": "gas"}, "heat": {"carrier": "heat"}},
        components={
            "gas_grid": {"type": "grid", "bus": "gas", "price": 0.1},
            "boiler": {"type": "boiler", "fuel": "gas", "heat": "heat", "efficiency": 0.5},
            "load": {"type": "demand", "bus": "heat", "profile": [1, 3]},
        },
    )


def test_a_user_can_change_one_row_of_a_series():
    model = boiler_study().build()
    model.pyomo.BusBlock.balance["heat", 1].deactivate()
    assert model._problem().matrix.shape[0] == boiler_study().build()._problem().matrix.shape[0] - 1


def test_a_model_is_freed_with_all_that_solph_notes_about_its_nodes():
    signal = solph.EnergySystem.signals[solph.EnergySystem.add]
    model = boiler_study().build()
    boiler = model.energy_system.node["boiler"]
    assert boiler.conversion_factors[model.energy_system.node["gas"]][0] > 0
    assert not list(signal.receivers_for(boiler))
    pyomo, key = weakref.ref(model.pyomo), id(boiler)
    del model, boiler
    gc.collect()
    assert pyomo() is None
    assert key not in vars(solph.components.Converter)["conversion_factors"].data
