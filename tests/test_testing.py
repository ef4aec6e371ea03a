"""The author's test kit: every bundled component passes it, and faulty ones do not."""

import pytest

from bundled import BUNDLED, BUSES
from oxhub import plugin
from oxhub._plugins import load_plugins
from oxhub.testing import check_component, check_extension
from sites import demand, grid, pv, study


@pytest.mark.parametrize("kind", [kind for kind in load_plugins().components if kind != "ev_fleet"])
def test_every_bundled_component_passes(kind):
    component = load_plugins().components[kind](**BUNDLED[kind])
    named = [*BUNDLED[kind].values(), *BUNDLED[kind].get("other_outputs", ())]
    buses = {name: bus for name, bus in BUSES.items() if name in named}
    assert check_component(component, buses, gain=3 if kind == "heat_pump" else 1).audit.passed


class Link(plugin.Component):
    type = "link"
    gain: float = 1
    kwh_a_step: bool = False
    promised_kw: float = 5

    def ports(self):
        return {"input": plugin.Draw("a"), "output": plugin.Feed("b")}

    def constrain(self, block):
        taken, given, hours = block.get("input"), block.get("output"), block.timeline.hours.tolist()
        block.require("converts", lambda t: given[t] == self.gain * taken[t])
        block.require("limits", lambda t: given[t] * (hours[t] if self.kwh_a_step else 1) <= 5)

    def audit(self, audit):
        audit.at_most("it keeps its promise", audit["output"], self.promised_kw)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"gain": 1.1}, "it gives .* kWh from"),
        ({"gain": 0.001}, "never runs"),
        ({"kwh_a_step": True, "promised_kw": 99}, "at 15-minute steps"),
        ({"promised_kw": 4}, "the audit fails at hourly steps"),
    ],
)
def test_a_faulty_component_is_caught(keys, words):
    with pytest.raises(AssertionError, match=words):
        check_component(Link(**keys), {"a": "electricity", "b": "electricity"})


class Heater(plugin.Asset):
    """The audit alone cannot tell whether a size is that of a flow of steam."""

    type = "heater"
    main_ports = ("output",)
    per_size: float = 0
    extra_kw: float = 0
    cop: float = 1

    def ports(self):
        return {"input": plugin.Draw("a"), "output": plugin.Feed("b")}

    def constrain(self, block):
        taken, given = block.get("input"), block.get("output")
        block.require("converts", lambda t: given[t] == self.cop * taken[t])
        block.require("limits", lambda t: given[t] <= self.per_size * block.size + self.extra_kw)

    def outside_energy(self, audit):
        return (self.cop - 1) * audit["input"]


STEAM = {"a": "electricity", "b": "steam"}


@pytest.mark.parametrize(
    ("keys", "carrier"),
    [
        ({"extra_kw": 900}, "heat"),
        ({"extra_kw": 900}, "steam"),
        ({"per_size": 180}, "steam"),
        ({"extra_kw": 12}, "heat"),
        ({"extra_kw": 900, "size": "optimise", "costs": {"capex": 1}}, "steam"),
    ],
)
def test_an_asset_that_exceeds_its_size_is_caught(keys, carrier):
    with pytest.raises(AssertionError, match=r"within the size|Limit its flows by block.size"):
        check_component(Heater(**{"size": 5, **keys}), {"a": "electricity", "b": carrier})


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [{"per_size": 3, "cop": 3}, {"per_size": 1, "extra_kw": 400}], ids=["input", "existing"]
)
def test_a_size_may_be_that_of_the_input_or_add_to_what_exists(keys):
    assert check_component(Heater(size=5, **keys), STEAM).dispatch["tested.output"].max() > 5


class Building(plugin.Component):
    """It starts warm, or cold. With `gives`, it can give its heat back."""

    type = "building"
    start: float = 24
    gives: bool = False
    follows_previous: bool = True

    def ports(self):
        return {"heat": plugin.Draw("heat", limit=20), "back": plugin.Feed("heat", limit=20 * self.gives)}

    def constrain(self, block):
        celsius, timeline = block.variable("celsius", bounds=(20, 24)), block.timeline
        heat, back = block.get("heat"), block.get("back")

        def balance(t):
            before = timeline.previous[t] if self.follows_previous else t - 1
            rise = celsius[t] - (celsius[before] if before >= 0 else self.start)
            return 30 * rise == float(timeline.hours[t]) * (heat[t] - back[t] - 0.2 * celsius[t])

        block.require("balance", balance)


class StateBuilding(Building):
    def constrain(self, block):
        inflow = [heat - back for heat, back in zip(block.get("heat"), block.get("back"), strict=True)]
        block.state_variable("celsius", inflow, capacity=30, loss=0.2, minimum=20, maximum=24, initial=self.start)


@pytest.mark.slow
@pytest.mark.parametrize("building", [Building(), Building(gives=True), StateBuilding(gives=True)])
def test_a_building_with_a_starting_temperature_passes(building):
    assert check_component(building, {"heat": "heat"}).audit.passed


class LightBuilding(plugin.Component):
    """On one typical day, it must return to a start of 21 °C each night, and cannot start at 15 °C at all."""

    type = "building"
    start: float

    def ports(self):
        return {"heat": plugin.Draw("heat")}

    def constrain(self, block):
        heat = block.get("heat")
        block.state_variable("celsius", heat, capacity=10, loss=0.5, minimum=20, maximum=23, initial=self.start)


@pytest.mark.slow
@pytest.mark.parametrize("start", [21, 15])
def test_a_state_whose_start_hinders_a_typical_day_passes(start):
    assert check_component(LightBuilding(start=start), {"heat": "heat"}).audit.passed


@pytest.mark.slow
def test_a_store_that_starts_full_passes():
    battery = load_plugins().components["battery"](bus="a", size=100, c_rate=0.02, initial=1)
    assert check_component(battery, {"a": "electricity"}).audit.passed


def test_a_building_that_starts_again_on_each_typical_day_is_caught_with_the_right_advice():
    with pytest.raises(AssertionError, match=r"(?s)on a typical day.*timeline.previous") as raised:
        check_component(Building(follows_previous=False), {"heat": "heat"})
    assert "timeline.hours" not in str(raised.value)


def test_a_method_that_is_never_called_is_caught():
    class American(Link):
        def summarize(self, outcome): ...

    with pytest.raises(AssertionError, match="did you mean 'summarise'"):
        check_component(American(), STEAM)


class Unstated(plugin.Extension):
    """At most so many kWh from one component."""

    key = "quota"
    source: plugin.ComponentName = "roof"
    kwh: float = 24
    fault: str = ""

    def constrain(self, block):
        hours, weights = block.timeline.hours, block.timeline.weights
        factors = {"no hours": weights, "no weights": hours}.get(self.fault, hours * weights)
        if self.fault == "needs it":
            block.system.components[self.source]
        flows = block.get("output", self.source)
        block.limit("the quota", sum(float(f) * kw for f, kw in zip(factors, flows, strict=True)) <= self.kwh)

    def audit(self, audit):
        if self.fault != "no audit":
            audit.at_most("the quota is kept", audit.timeline.total(audit.series("output", self.source)), self.kwh)


class Quota(Unstated):
    in_reference = ()


def sunny():
    return study(24, grid=grid([1, 2] * 12), load=demand(3), roof=pv(1, 2))


@pytest.mark.slow
def test_a_correct_extension_passes():
    assert check_extension(Quota(source="roof"), sunny()).objective == pytest.approx(12 * 3 + 12 * 1 * 2)


@pytest.mark.parametrize(
    ("extension", "words"),
    [
        (Unstated(), "should set `in_reference`"),
        (Quota(kwh=99), "changes nothing"),
        (Quota(fault="no audit"), "solved without its constraints"),
        (Quota(fault="no hours"), "(?s)half the length.*timeline.hours"),
        (Quota(fault="no weights"), "(?s)two equal scenarios.*timeline.weights"),
    ],
)
def test_a_faulty_extension_is_caught(extension, words):
    with pytest.raises(AssertionError, match=words):
        check_extension(extension, sunny())


@pytest.mark.slow
def test_an_extension_is_tried_with_the_component_that_it_names_at_size_0():
    with pytest.raises(KeyError, match="Size 0 has removed"):
        check_extension(Quota(fault="needs it"), sunny())


@pytest.mark.slow
def test_the_bundled_emissions_pass():
    site = sunny().replace({"components.grid.factors": {"co2": 1}, "components.roof.costs.running": 1.5})
    emissions = load_plugins().extensions["emissions"](prices={"co2": 0.1}, caps={"co2": 30})
    assert check_extension(emissions, site).accounts["co2"] == pytest.approx(30)
