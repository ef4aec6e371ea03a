"""Components that tell the rule-based controllers how to run them, with answers worked out by hand."""

import numpy as np
import pytest

from oxhub import InputError, PluginError, simulate
from oxhub.plugin import Asset, BusName, Component, ControlRule, Draw, Feed, Renewable, param
from sites import demand, grid, pv, study

HIGH = {"high": {"carrier": "hydrogen"}}


def electrolyser(**keys):
    return {"type": "electrolyser", "electricity": "power", "hydrogen": "h2", "kwh_per_kg": 50, "size": 100, **keys}


def fuel_cell(**keys):
    return {"type": "fuel_cell", "electricity": "power", "hydrogen": "h2", "kwh_per_kg": 20, "size": 100, **keys}


def tank(size=10, initial=0, bus="h2"):
    return {"type": "hydrogen_tank", "bus": bus, "size": size, "initial": initial}


def compressor(**keys):
    return {"type": "converter", "input": "h2", "output": "high", "efficiency": 1, "other_inputs": {"power": 5}, **keys}


def run(surplus, *, buses=None, controller="greedy", **components):
    """The dispatch of a site whose PV exceeds its load by so many kW."""
    surplus = np.array(surplus, dtype=float)
    own = {"pv": pv(surplus.clip(0) / 1000, 1000), "homes": demand((-surplus).clip(0))}
    result = simulate(study(len(surplus), buses=buses, **own, **components), controller=controller)
    assert result.audit.passed, result.audit.failures
    return {column: pytest.approx(list(values), abs=1e-7) for column, values in result.dispatch.items()}


@pytest.mark.parametrize("controller", ["greedy", "planning"])
def test_a_surplus_goes_to_the_battery_then_to_electrolysis_then_to_the_grid_and_comes_back_in_that_order(controller):
    battery = {"type": "battery", "bus": "power", "size": 10, "initial": 0}
    parts = {"battery": battery, "stack": electrolyser(), "cell": fuel_cell(), "tank": tank(3)}
    flows = run([60, 130, 50, -30, -50], controller=controller, grid=grid(0.3, export_price=0.1), **parts)
    assert flows["stack.electricity"] == [50, 100, 0, 0, 0]  # what the battery leaves; its size; a full tank
    assert flows["grid.export"] == [0, 30, 50, 0, 0]
    assert flows["cell.electricity"] == [0, 0, 0, 20, 40]
    assert flows["grid.import"] == [0, 0, 0, 0, 10]


def test_an_electrolyser_stays_off_below_its_minimum_load_unless_hydrogen_is_lacking():
    parts = {"stack": electrolyser(min_load=0.5), "tank": tank(), "trucks": demand([0, 0.2, 2.3], "h2")}
    assert run([40, 0, 0], grid=grid(0.3), **parts)["stack.electricity"] == [0, 50, 75]


def test_a_fast_electrolyser_leaves_room_for_a_slow_one_to_stop():
    """The slow one stays on for 3 h at 50 kW, which makes 3 of the tank's 4 kg."""
    slow = electrolyser(size=50, min_load=1, min_up_hours=3)
    flows = run([150] * 4, slow=slow, fast=electrolyser(), tank=tank(4))
    assert (flows["slow.hydrogen"], flows["fast.hydrogen"]) == ([1, 1, 1, 0], [1, 0, 0, 0])


def test_hydrogen_is_bought_rather_than_made_from_imports():
    parts = {"stack": electrolyser(), "trucks": demand(1, "h2"), "trailer": grid(8, "h2", max_import=0.9)}
    flows = run([20, 0], grid=grid(0.3), **parts)
    assert (flows["stack.electricity"], flows["trailer.import"]) == ([20, 5], [0.6, 0.9])


def test_a_compressor_shares_the_surplus_and_fills_the_tank_behind_it():
    """Each kg takes 50 + 5 kWh. The site is off the grid, and the tank holds 2.5 kg."""
    parts = {"stack": electrolyser(), "compressor": compressor(size=1.2), "tank": tank(2.5, bus="high")}
    flows = run([55, 110, 110, -10], buses=HIGH, cell=fuel_cell(hydrogen="high"), **parts)
    assert flows["stack.hydrogen"] == [1, 1.2, 0.3, 0]
    assert flows["tank.level"] == [1, 2.2, 2.5, 2]


def test_a_demand_behind_a_compressor_calls_on_the_buffer_and_then_on_the_electrolyser():
    parts = {"stack": electrolyser(), "buffer": tank(1, 1), "compressor": compressor(), "cars": demand(0.8, "high")}
    assert run([0, 0], buses=HIGH, grid=grid(0.3), **parts)["grid.import"] == [4, 4 + 0.6 * 50]


def test_a_fuel_cell_draws_through_a_valve_from_the_tank_that_the_compressor_fills():
    valve = {"type": "converter", "input": "high", "output": "h2", "efficiency": 1}
    parts = {"stack": electrolyser(), "compressor": compressor(), "valve": valve, "tank": tank(bus="high")}
    flows = run([55, -15, -15], buses=HIGH, cell=fuel_cell(), grid=grid(0.3), **parts)
    assert (flows["valve.output"], flows["grid.import"]) == ([0, 0.75, 0.25], [0, 0, 10])


def test_a_heat_pump_adds_to_the_heat_of_the_electrolyser_from_the_same_surplus():
    """P + (20 - 0.2 P) / 4 = 43 gives P = 40."""
    heat_pump = {"type": "heat_pump", "electricity": "power", "heat": "heat", "cop": 4}
    stack = electrolyser(heat="heat", heat_recovered_kwh_per_kg=10)
    flows = run([43], stack=stack, tank=tank(), heat_pump=heat_pump, rooms=demand(20, "heat"))
    assert (flows["stack.electricity"], flows["heat_pump.heat"]) == ([40], [12])


def test_a_generator_and_the_heat_pump_that_adds_to_its_heat_are_settled_together():
    """P = 12 + (22 - P / 2) / 4 gives P = 140 / 9. The generator's heat is half its electricity."""
    chp = {"type": "converter", "input": "gas", "output": "power", "efficiency": 0.4, "other_outputs": {"heat": 0.2}}
    heat_pump = {"type": "heat_pump", "electricity": "power", "heat": "heat", "cop": 4}
    flows = run([-12], chp=chp, heat_pump=heat_pump, rooms=demand(22, "heat"), gas_grid=grid(0.1, "gas"))
    assert flows["chp.output"] == [140 / 9]


def test_nothing_is_sent_round_a_loop():
    there = {"type": "converter", "input": "power", "output": "north", "efficiency": 0.8}
    back = there | {"input": "north", "output": "power"}
    north = {"village": demand([0, 4], "north"), "roof": pv([1, 0], 5, "north")}
    assert run([-10, 0], there=there, back=back, grid=grid(0.3), **north)["grid.import"] == [6, 5]


def test_off_the_grid_a_fuel_cell_also_powers_the_compressor_that_feeds_it():
    """Of the 20 kWh from each kg, the compressor takes 5."""
    parts = {"stack": electrolyser(), "tank": tank(initial=1), "compressor": compressor()}
    assert run([-15], buses=HIGH, cell=fuel_cell(hydrogen="high"), **parts)["cell.electricity"] == [20]


def test_an_electrolyser_beside_an_rsoc_is_refused():
    modes = {"electrolysis": {"kwh_per_kg": 40}, "fuel_cell": {"kwh_per_kg": 20}}
    rsoc = {"type": "rsoc", "electricity": "power", "hydrogen": "h2", "size": 10, **modes}
    with pytest.raises(InputError, match=r"components.stack: .* between it and the rSOC 'rsoc'; use the controller"):
        run([1], rsoc=rsoc, stack=electrolyser(), tank=tank())


def test_a_blend_with_a_fixed_share_follows_its_demand():
    blend = {"type": "gas_blend", "gas": "gas", "hydrogen": "h2", "blend": "mix", "share": 0.2}
    supply = {"gas_grid": grid(0.1, "gas"), "trailer": grid(8, "h2"), "town": demand(100, "mix")}
    assert run([0], buses={"mix": {"carrier": "gas"}}, mixer=blend, **supply)["mixer.blend"] == [100]


class Pump(Component):
    type = "pump"
    bus: BusName = param("power", "Its bus.")
    load: str = param("power", "The port that its rule names.")
    schedule: list[float] | None = param(None, "Its loads.")

    def ports(self):
        return {"power": Draw(self.bus, limit=4)}

    def control_rule(self, system):
        return ControlRule(self.load, schedule=self.schedule)


class Reactor(Asset):
    """Makes 25 kWh of gas from each kg of hydrogen."""

    type = "reactor"
    size_unit = "kg/h"
    hydrogen: BusName = param("h2", "Its input.")
    gas: BusName = param("gas", "Its output.")

    def ports(self):
        return {"hydrogen": Draw(self.hydrogen), "gas": Feed(self.gas)}

    def control_rule(self, system):
        return ControlRule("hydrogen", {"gas": 25})


def test_a_plug_in_runs_on_surplus_within_its_limit_or_to_a_schedule():
    assert run([3, 9, -1], pump=Pump(), grid=grid(0.3))["pump.power"] == [3, 4, 0]
    assert run([3, 9, -1], pump=Pump(schedule=[4, 0, 2]), grid=grid(0.3))["grid.import"] == [1, 0, 3]


@pytest.mark.filterwarnings("ignore:Field name")
def test_a_plug_in_keeps_keys_whose_names_later_became_methods():
    class Hydro(Renewable):
        type = "hydro"
        control_rule: str = param("run of river", "How it is operated.")
        expected_availability: float = param(0.5, "The share of its size that it gives.")

        def availability(self):
            return np.full(2, self.expected_availability)

    assert run([-3, -1], hydro=Hydro(bus="power", size=4), grid=grid(0.3))["grid.import"] == [1, 0]


def test_a_plug_in_takes_the_hydrogen_that_the_tank_cannot():
    parts = {"stack": electrolyser(), "tank": tank(1), "reactor": Reactor(size=1.5)}
    flows = run([100, 100], market=grid(0.1, "gas", export_price=0.05), **parts)
    assert (flows["stack.hydrogen"], flows["market.export"]) == ([2, 1.5], [25, 37.5])


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"load": "pwr"}, "Pump.control_rule names 'pwr', which is no port"), ({"schedule": [1]}, "1 values for 2 steps")],
)
def test_a_wrong_rule_is_named(keys, message):
    with pytest.raises(PluginError, match=message):
        run([1, 1], pump=Pump(**keys))


def test_a_state_variable_needs_the_rolling_controller():
    class Filling(Pump):
        def audit(self, audit):
            audit.state_variable("water", audit["power"], minimum=0, maximum=9)

    with pytest.raises(
        InputError, match="pump: the controller does not work out the state 'water'; use the controller"
    ):
        run([1], pump=Filling())


def random_site(seed, steps=60):
    rng = np.random.default_rng(seed)
    step, hours = [("1h", 1), ("15min", 1 / 4), ("1min", 1 / 60)][seed % 3]

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.5}

    def spells(most):
        return np.repeat(rng.uniform(-most / 2, most, steps).clip(0), rng.integers(1, 5, steps))[:steps]

    def rules(kwh):
        return some(
            min_load=rng.uniform(0.1, 0.6),
            ramp_per_hour=rng.uniform(0.05, 0.6) / hours,
            min_up_hours=rng.uniform(0, 4) * hours,
            min_down_hours=rng.uniform(0, 4) * hours,
            initially_on=False,
            kwh_per_kg={0.2: kwh * 0.95, 0.6: kwh, 1: kwh * 1.05},
        ) | some(heat="heat")

    stored_on = "high" if seed % 2 else "h2"
    parts = {
        "homes": demand(spells(60)),
        "pv": pv(spells(1), 200),
        "grid": grid(0.3, export_price=0.05),
        "stack": electrolyser(**rules(50)),
        "cell": fuel_cell(size=40, hydrogen=stored_on, **rules(20)),
        "tank": tank(rng.uniform(2, 20) * hours, rng.uniform(0.2, 0.9), stored_on),
        "rooms": demand(spells(20), "heat"),
        "heat_pump": {"type": "heat_pump", "electricity": "power", "heat": "heat", "cop": 3},
    } | some(battery={"type": "battery", "bus": "power", "size": 50 * hours, "round_trip": 0.8})
    for unit in ("stack", "cell"):
        if "heat" in parts[unit]:
            parts[unit]["heat_recovered_kwh_per_kg"] = 8
    if stored_on == "high":
        parts |= {"compressor": compressor()} | some(buffer=tank(hours, 0.5))
    buses = {"heat": {"carrier": "heat", "spill": True}} | (HIGH if stored_on == "high" else {})
    return study(steps, step=step, buses=buses, **parts)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_random_hydrogen_site_passes_the_audit(seed):
    result = simulate(random_site(seed))
    assert result.audit.passed, result.audit.failures
    assert result.total("stack.hydrogen") > 0
