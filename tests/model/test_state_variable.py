"""`Block.state_variable` and `Audit.state_variable`, with a building's thermal mass and a home-made battery.

The building has 10 kWh/K and 1 kW/K, so a time constant of 10 h. At 0 °C outside it needs 20 kW to stay at 20 °C.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oemof import solph

import oxhub
from oxhub.plugin import Asset, BusName, Component, Draw, Feed, NumberOrSeries, Series, param
from sites import demand, grid, solve, study


class Building(Component):
    type = "building"

    bus: BusName = param("heat", "Its bus.")
    outdoor: Series = param(0, "Outdoor temperature.", unit="°C")
    lowest: NumberOrSeries = param(20, "Minimum temperature.", unit="°C")
    highest: NumberOrSeries = param(24, "Maximum temperature.", unit="°C")
    initial: float | None = param(None, "Temperature at the start.", unit="°C")
    final: float | None = param(None, "Temperature at the end.", unit="°C")
    kwh_per_k: float = param(10, "Thermal mass.")
    linked: bool = param(True, "Whether typical days are linked.")

    def ports(self):
        return {"heat": Draw(self.bus)}

    def arguments(self):
        ends = {"initial": self.initial, "final": self.final, "linked": self.linked}
        bounds = {"minimum": self.lowest, "maximum": self.highest}
        return {"capacity": self.kwh_per_k, "loss": 1, "ambient": self.outdoor, **bounds, **ends}

    def constrain(self, block):
        block.state_variable("celsius", block.get("heat"), unit="°C", **self.arguments())

    def audit(self, audit):
        audit.state_variable("celsius", audit["heat"], **self.arguments())


class Cell(Asset):
    """An ideal battery."""

    type = "cell"
    size_unit = "kWh"

    bus: BusName = param("power", "Its bus.")
    state: str = param("energy", "The name of its state.")
    loss: float = param(0, "Self-discharge.", unit="1/h")
    share: float | None = param(None, "Content at the start.")

    def ports(self):
        return {"charge": Draw(self.bus), "discharge": Feed(self.bus)}

    def arguments(self, size):
        initial = None if self.share is None else self.share * size
        return {"minimum": 0, "maximum": size, "loss": self.loss, "initial": initial}

    def constrain(self, block):
        net = [kw_in - kw_out for kw_in, kw_out in zip(block.get("charge"), block.get("discharge"), strict=True)]
        block.state_variable(self.state, net, unit="kWh", **self.arguments(block.size))

    def audit(self, audit):
        super().audit(audit)
        audit.state_variable(self.state, audit["charge"] - audit["discharge"], **self.arguments(audit.size))


def house(steps, price, *, step="1h", keys=None, kind=Building, **fields):
    return study(steps, step=step, keys=keys, house=kind(bus="heat", **fields), supply=grid(price, "heat"))


def audited(result):
    assert result.audit.passed, result.audit.failures
    return result


def preheating(hours):
    """The kW, for so many hours from 20 °C, after which it cools to exactly 20 °C in one more hour."""
    return (20 * math.exp(0.1) - 20 * math.exp(-hours / 10)) / (1 - math.exp(-hours / 10))


@pytest.mark.parametrize("ends", [{}, {"initial": 20}, {"final": 20}, {"initial": 20, "final": 20}])
@pytest.mark.parametrize(("step", "count"), [("1h", 1), ("15min", 4)])
def test_it_heats_as_late_as_possible_before_an_expensive_hour(step, count, ends):
    """42.10 kWh in one hour, where Euler's method gives 42.22. In quarters it waits, and takes 41.33 kWh."""
    result = audited(house(2 * count, [1] * count + [5] * count, step=step, **ends).solve())
    hours = 1 / count
    assert result.objective == pytest.approx(20 * (1 - hours) + preheating(hours) * hours)
    assert result.dispatch["house.celsius"].max() == pytest.approx(20 * math.exp(0.1))


@pytest.mark.parametrize(("step", "steps"), [("3h", 1), ("1h", 3), ("15min", 12)])
def test_it_cools_by_the_exponential_at_any_step_and_below_zero(step, steps):
    result = audited(house(steps, 1, step=step, initial=5, outdoor=-30, lowest=-20).solve())
    assert result.dispatch["house.celsius"].iloc[-1] == pytest.approx(-30 + 35 * math.exp(-0.3))


def test_a_bound_holds_at_the_end_of_its_step_and_the_start_may_be_outside():
    result = audited(house(2, 1, initial=10, lowest=[5, 20]).solve())
    assert result.objective == pytest.approx((20 - 10 * math.exp(-0.2)) / (1 - math.exp(-0.1)))


def test_bounds_and_the_start_follow_a_size_that_is_chosen():
    """It starts half full, and the 4 kWh of the first hour come from it: 8 kWh at 0.1 each."""
    cell = Cell(bus="power", size="optimise", costs={"capex": 0.1}, share=0.5)
    result = solve(2, cell=cell, load=demand([4, 0]), grid=grid(1))
    assert (result.sizes["cell"], result.objective) == pytest.approx((8, 0.8))


DAYS = {"step": "6h", "kwh_per_k": 400}
CHEAP_AND_DEAR = [1, 1, 1, 1, 3, 3, 3, 3, 3, 3, 3, 3] * 2
TYPICAL = {"typical_days": {"days": 2, "extremes": False, "check": False}}


@pytest.mark.parametrize("ends", [{}, {"initial": 20}])
def test_linked_typical_days_carry_heat_into_the_next_days_as_the_full_horizon_does(ends):
    """It heats only in the last 6 h of the cheap day, enough for the 48 h after them."""
    full = audited(house(24, CHEAP_AND_DEAR, **DAYS, **ends).solve())
    typical = audited(house(24, CHEAP_AND_DEAR, keys=TYPICAL, **DAYS, **ends).solve())
    boost = 20 * (math.exp(48 / 400) - math.exp(-6 / 400)) / (1 - math.exp(-6 / 400))
    assert typical.objective == pytest.approx(2 * 6 * (3 * 20 + boost))
    assert typical.dispatch["house.celsius"].to_numpy() == pytest.approx(full.dispatch["house.celsius"].to_numpy())


def test_days_that_are_not_linked_close_each_day_and_warn_of_the_start():
    result = audited(house(24, CHEAP_AND_DEAR, keys=TYPICAL, linked=False, initial=24, **DAYS).solve())
    assert result.objective == pytest.approx(20 * 6 * sum(CHEAP_AND_DEAR))
    assert any("no effect, as each typical day" in warning for warning in result.warnings)


@pytest.mark.parametrize("quantity", ["celsius", "start_celsius"])
def test_a_constraint_of_its_own_holds_on_the_warmest_of_the_linked_days(quantity):
    class Capped(Building):
        def constrain(self, block):
            super().constrain(block)
            block.require("cap", lambda t: block.get(quantity)[t] <= 21)

    result = audited(house(24, CHEAP_AND_DEAR, keys=TYPICAL, kind=Capped, **DAYS).solve())
    assert result.dispatch["house.celsius"].max() == pytest.approx(21)


def test_a_price_on_a_state_is_refused_on_linked_days():
    class Priced(Building):
        def post(self, ledger):
            ledger.flow("opex", "celsius", 1)

    with pytest.raises(oxhub.InputError, match=r"components.house: the state 'celsius': it has a price.*periods"):
        house(24, CHEAP_AND_DEAR, keys=TYPICAL, kind=Priced, **DAYS).solve()


def test_each_period_is_a_cycle_of_its_own():
    periods = [{"start": "2024-01-01", "days": 1, "weight": 2}, {"start": "2024-01-02", "days": 1}]
    result = audited(house(8, CHEAP_AND_DEAR[:8], keys={"periods": periods}, **DAYS).solve())
    assert result.objective == pytest.approx(20 * 24 * (2 * 1 + 3))


@pytest.mark.parametrize(("ends", "kwh"), [({}, 25), ({"initial": 20 * math.exp(0.1)}, 0.5 * 10)])
def test_each_scenario_has_its_own_start(ends, kwh):
    """A cold scenario needs 10 kW more. The warm start saves the other 20 kW in both."""
    keys = {"scenarios": {"mild": {}, "cold": {"set": {"components.house.outdoor": -10}}}}
    assert audited(house(1, 1, keys=keys, **ends).solve()).objective == pytest.approx(kwh)


@pytest.mark.slow
def test_each_stage_has_its_own_state():
    stages = {"now": {"year": 0}, "later": {"year": 1, "set": {"components.house.outdoor": 10}}}
    result = audited(house(2, 1, keys={"economics": {"years": 2}, "stages": stages}).solve())
    assert [stage.total("house.heat") for stage in result.stages.values()] == pytest.approx([20 * 8760, 10 * 8760])
    assert result.reaudit().passed


ROLLING = {"type": "rolling", "window_hours": 6, "every_hours": 3, "gap": 0}


@pytest.mark.parametrize("ends", [{}, {"initial": 22}, {"initial": 20, "final": 23}])
def test_the_rolling_horizon_carries_it_and_finds_the_optimum(ends):
    site = house(12, [5, 1, 5] * 4, **ends)
    rolled = audited(oxhub.simulate(site, controller=ROLLING))
    assert rolled.objective == pytest.approx(site.solve().objective)
    assert "target_shortfall" not in rolled.metrics


def test_a_cycle_that_the_rolling_horizon_cannot_close_gives_a_warning():
    """The end is warmer than the start could be, and it cannot cool."""
    rolled = audited(oxhub.simulate(house(12, 1, lowest=[20] * 11 + [23]), controller=ROLLING))
    assert "house: celsius ends at 23, not at 20" in rolled.warnings[-1]


def test_the_first_window_need_not_be_cyclic():
    """It is 25 °C outside for the first window, so a cycle would be above the maximum of 24 °C."""
    audited(oxhub.simulate(house(12, 1, outdoor=[25] * 6 + [0] * 6), controller=ROLLING))


OUTAGE = {"hours": 12, "starts": ["2024-01-02 00:00"], "survival_hours": 24}


@pytest.mark.slow
@pytest.mark.parametrize("state", ["energy", "level"])
@pytest.mark.parametrize(
    "keys",
    [{"outages": OUTAGE}, {"outages": OUTAGE, **TYPICAL}, {"reserve": {"load": 0.5}}],
    ids=["outage", "typical days", "reserve"],
)
def test_in_contingencies_it_acts_as_the_bundled_battery(keys, state):
    sized = {"bus": "power", "size": "optimise", "costs": {"capex": 3}}
    others = {"load": demand(2), "grid": grid(CHEAP_AND_DEAR[:12], max_import=2.5)}
    own = solve(12, step="6h", keys=keys, store=Cell(state=state, **sized), **others)
    bundled = solve(12, step="6h", keys=keys, store={"type": "battery", **sized}, **others)
    assert own.sizes["store"] > 0
    assert (own.sizes["store"], own.objective) == pytest.approx((bundled.sizes["store"], bundled.objective))
    assert own.reaudit().passed


@pytest.mark.slow
def test_the_reserve_holds_on_the_day_on_which_a_state_is_highest():
    """Its state is the depth of discharge, so the highest day is the one with the least reserve."""

    class Inverted(Cell):
        def constrain(self, block):
            net = [kw_out - kw_in for kw_in, kw_out in zip(block.get("charge"), block.get("discharge"), strict=True)]
            block.state_variable("depth", net, minimum=0, maximum=block.size)

        def audit(self, audit):
            audit.state_variable("depth", audit["discharge"] - audit["charge"], minimum=0, maximum=audit.size)

    others = {
        "keys": {"reserve": {"load": 1.0}, **TYPICAL},
        "load": demand(2),
        "grid": grid(CHEAP_AND_DEAR[:12], max_import=3),
    }
    own = solve(12, step="6h", store=Inverted(bus="power", size=24), **others)
    bundled = solve(12, step="6h", store={"type": "battery", "bus": "power", "size": 24}, **others)
    assert own.objective == pytest.approx(bundled.objective)


@pytest.mark.slow
def test_the_report_has_a_chart_of_it(tmp_path):
    assert "State variables" in house(2, [1, 5]).solve().report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_audit_notices_an_outage_that_starts_too_full():
    cell = Cell(bus="power", size=100, share=0)
    result = solve(8, step="6h", keys={"outages": OUTAGE}, cell=cell, load=demand(2), grid=grid(1, max_import=3))
    table = result.contingencies["outages"].copy()
    table[["cell.energy", "cell.start_energy"]] += 1
    assert not replace(result, contingencies={"outages": table}).reaudit().passed


@pytest.mark.parametrize(
    ("ends", "changed", "claim"),
    [
        ({}, {"capacity": 11}, "follows from its inflow"),
        ({}, {"loss": 0.99}, "follows from its inflow"),
        ({}, {"ambient": 0.1}, "follows from its inflow"),
        ({}, {"minimum": 19.99}, "within its bounds"),
        ({"highest": 21}, {"maximum": 22}, "within its bounds"),
        ({}, {"initial": 22}, "ends where it began"),
        ({"initial": 20}, {"initial": 21}, "starts at its initial value"),
        ({"initial": 20, "final": 21}, {"final": None}, "ends at its final value"),
    ],
)
def test_the_audit_notices_another_model(ends, changed, claim):
    class Changed(Building):
        def constrain(self, block):
            block.state_variable("celsius", block.get("heat"), **self.arguments() | changed)

    assert claim in str(house(2, [1, 5], kind=Changed, **ends).solve().audit.failures)


def test_the_audit_notices_a_jump_between_steps():
    result = house(3, 1).solve()
    jumped = result.dispatch.copy()
    jumped.loc[jumped.index[1], ["house.celsius", "house.start_celsius", "house.heat"]] = 21
    assert "starts each step where" in str(replace(result, dispatch=jumped).reaudit().failures)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"name": "heat"}, "already a port"),
        ({"name": "level", "minimum": None}, "needs a `minimum` of 0 or more"),
        ({"inflow": [1, 2, 3]}, "`inflow` has 3 values for 2 steps"),
        ({"capacity": 0}, "`capacity` needs one number above 0"),
        ({"loss": -1}, "`loss` must not be below 0"),
        ({"ambient": np.nan}, "not a number"),
        ({"initial": [1, 2]}, "needs one value"),
        ({"minimum": [20, 25]}, "minimum 25 is above its maximum 24 at 2024-01-01 01:00"),
    ],
)
def test_a_wrong_argument_is_named(changed, message):
    class Wrong(Building):
        def constrain(self, block):
            block.state_variable(**{"name": "celsius", "inflow": block.get("heat")} | self.arguments() | changed)

    with pytest.raises(oxhub.OxhubError, match=message):
        house(2, 1, kind=Wrong).solve()


def test_it_works_in_a_plain_solph_model():
    system = solph.EnergySystem(timeindex=pd.date_range("2025-01-01", periods=3, freq="h"), infer_last_interval=False)
    heat = solph.Bus("heat")
    system.add(heat, solph.components.Source("supply", outputs={heat: solph.Flow(variable_costs=[1, 5])}))
    node = oxhub.add_to_solph(system, "house", Building(bus="heat"))
    model = solph.Model(system)
    assert list(oxhub.solve_model(model)["flow"][heat, node]) == pytest.approx([preheating(1), 0])
    solph.processing.results(model)


def test_a_state_that_cannot_keep_its_bounds_is_named_with_the_time():
    site = study(3, house=Building(outdoor=[0, 0, 200], initial=20), supply=grid(0.1, "heat"))
    with pytest.raises(oxhub.InfeasibleError, match=r"house: the state 'celsius' cannot .* first at 2024-01-01 02:00"):
        site.solve()


def test_a_start_that_only_typical_days_cannot_meet_is_blamed_on_them():
    site = study(4, step="12h", house=Building(initial=0, highest=21), supply=grid(0.1, "heat"))
    assert site.solve().audit.passed
    with pytest.raises(oxhub.InfeasibleError, match=r"'celsius' cannot .* On typical days"):
        site.replace({"typical_days": 1}).solve()
