"""Plain solph models, one for each of its components, against solph's own answer."""

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from oemof.solph import Flow, Investment, NonConvex, components

from oxhub._errors import InfeasibleError
from oxhub._solve import compile_model, solve, solve_model
from oxhub._solve.highs import Highs

pytestmark = pytest.mark.filterwarnings("ignore")

STEPS = 8
DEMAND, PRICE = np.array([3, 5, 9, 4, 1, 6, 8, 2.0]), np.array([1, 2, 9, 3, 1, 4, 8, 2.0])
MODELS = []


def site(add):
    """Make a builder of a site with power, heat and gas, to which `add` adds its nodes."""

    def build():
        system = solph.EnergySystem(
            timeindex=pd.date_range("2025", periods=STEPS + 1, freq="30min"), infer_last_interval=False
        )
        power, heat, gas = (solph.Bus(name) for name in ("power", "heat", "gas"))
        system.add(power, heat, gas, components.Sink("spill", inputs={heat: Flow()}))
        for bus, price in ((power, PRICE), (heat, 3), (gas, 1)):
            system.add(components.Source(f"{bus}_grid", outputs={bus: Flow(variable_costs=price)}))
        for bus in (power, heat):
            system.add(components.Sink(f"{bus}_use", inputs={bus: Flow(nominal_capacity=1, fix=DEMAND)}))
        system.add(*add(power, heat, gas))
        return solph.Model(system)

    build.__name__ = add.__name__
    MODELS.append(build)
    return build


def engine(gas, power, **flow):
    return components.Converter(
        "engine", inputs={gas: Flow()}, outputs={power: Flow(**flow)}, conversion_factors={power: 0.4}
    )


@site
def converter(power, heat, gas):
    return [engine(gas, power, nominal_capacity=6, positive_gradient_limit=0.4, full_load_time_max=2)]


@site
def switched_flow(power, heat, gas):
    switched = NonConvex(startup_costs=1, minimum_uptime=2, minimum_downtime=2, maximum_startups=2)
    return [engine(gas, power, nominal_capacity=6, minimum=0.5, nonconvex=switched)]


@site
def sized_switched_flow(power, heat, gas):
    return [engine(gas, power, nominal_capacity=Investment(ep_costs=2, maximum=9), minimum=0.7, nonconvex=NonConvex())]


@site
def built_or_not(power, heat, gas):
    return [engine(gas, power, nominal_capacity=Investment(ep_costs=1, minimum=2, maximum=9, offset=3, nonconvex=True))]


@site
def stores(power, heat, gas):
    return [
        components.GenericStorage(
            name,
            inputs={power: Flow()},
            outputs={power: Flow()},
            nominal_capacity=size,
            loss_rate=0.01,
            inflow_conversion_factor=0.9,
        )
        for name, size in (("given", 1), ("sized", Investment(ep_costs=5)))
    ]


@site
def extraction_turbine(power, heat, gas):
    return [
        components.ExtractionTurbineCHP(
            label="turbine",
            inputs={gas: Flow(nominal_capacity=15)},
            outputs={power: Flow(), heat: Flow()},
            conversion_factors={power: 0.3, heat: 0.5},
            conversion_factor_full_condensation={power: 0.5},
        )
    ]


@site
def generic_chp(power, heat, gas):
    def each(**values):
        return Flow(custom_properties={name: [value] * STEPS for name, value in values.items()})

    return [
        components.GenericCHP(
            label="chp",
            fuel_input={gas: each(H_L_FG_share_max=0.18)},
            electrical_output={power: each(P_max_woDH=8, P_min_woDH=3, Eta_el_max_woDH=0.52, Eta_el_min_woDH=0.44)},
            heat_output={heat: each(Q_CW_min=0.5)},
            beta=[0.12] * STEPS,
            back_pressure=False,
        )
    ]


@site
def offset_converter(power, heat, gas):
    return [
        components.OffsetConverter(
            label="offset",
            inputs={gas: Flow(nominal_capacity=15, minimum=0.3, nonconvex=NonConvex())},
            outputs={power: Flow()},
            conversion_factors={power: 0.5},
            normed_offsets={power: -0.05},
        )
    ]


@site
def link(power, heat, gas):
    ends = {
        "inputs": {power: Flow(nominal_capacity=4), heat: Flow(nominal_capacity=4)},
        "outputs": {power: Flow(), heat: Flow()},
    }
    return [components.Link(label="link", conversion_factors={(power, heat): 0.9, (heat, power): 0.8}, **ends)]


@pytest.mark.parametrize("build", MODELS)
def test_the_answer_is_solphs_own_and_its_results_work(build):
    own, model = build().solve(solver="highs", cmdline_options={"mip_rel_gap": 0}), build()
    results = solve_model(model)
    assert results["objective"] == pytest.approx(own["objective"])
    assert results["flow"].shape == own["flow"].shape
    assert results.keys() >= own.keys()
    use = model.es.groups["power"], model.es.groups["power_use"]
    assert solph.processing.results(model)[use]["sequences"]["flow"].dropna().tolist() == DEMAND.tolist()
    assert solph.processing.meta_results(model)["objective"] == pytest.approx(own["objective"])
    staged = solve(compile_model(model).problem, strategy="staged")
    assert staged.bound - 1e-6 <= own["objective"] <= staged.objective + 1e-6
    assert staged.gap <= 0.02


def test_an_infeasible_model_names_the_bus_and_the_step():
    model = converter()
    for t in model.TIMESTEPS:
        model.flow[model.es.groups["heat_grid"], model.es.groups["heat"], t].setub(8)
    with pytest.raises(InfeasibleError, match=r"balance\[heat,2\] is missed by 1$"):
        solve_model(model)


def test_an_unbounded_model_names_the_flow():
    model = converter()
    model.objective.expr -= 9 * model.flow[model.es.groups["heat"], model.es.groups["spill"], 3]
    with pytest.raises(InfeasibleError, match=r"flow\[heat,spill,3\]"):
        solve_model(model)


def test_meta_results_has_the_keys_that_scripts_for_cbc_read():
    model = converter()
    solve_model(model)
    meta = solph.processing.meta_results(model)
    assert (meta["solver"]["Error rc"], str(meta["problem"]["Sense"])) == (0, "minimize")
    assert meta["problem"]["Number of constraints"] == model.nconstraints()


@pytest.mark.slow
def test_a_week_with_a_sized_minimum_load_stops_soon_after_its_gap_is_proven(monkeypatch):
    """The very optimum would take several times as long as plain HiGHS needs for the gap."""
    hours = np.arange(168)
    load = 30 + 20 * np.sin(hours * np.pi / 12) + np.random.default_rng(1).uniform(-8, 8, len(hours))
    system = solph.EnergySystem(timeindex=pd.date_range("2025", periods=169, freq="h"), infer_last_interval=False)
    power = solph.Bus("power")
    diesel = Flow(
        nominal_capacity=Investment(ep_costs=2, maximum=120), minimum=0.5, nonconvex=NonConvex(), variable_costs=0.25
    )
    ends = {"inputs": {power: Flow()}, "outputs": {power: Flow()}, "inflow_conversion_factor": 0.8}
    system.add(
        power,
        components.Sink("load", inputs={power: Flow(nominal_capacity=1, fix=load)}),
        components.Source("diesel", outputs={power: diesel}),
        components.GenericStorage("battery", nominal_capacity=Investment(ep_costs=2), **ends),
    )
    checks, watch = [], Highs.watch

    def counting(highs, found, enough):
        watch(highs, found, lambda best, bound: checks.append(best) or enough(best, bound))

    monkeypatch.setattr(Highs, "watch", counting)
    assert solve_model(solph.Model(system))["gap"] <= 0.02
    assert len(checks) < 150  # A model with few integers gets 200.
