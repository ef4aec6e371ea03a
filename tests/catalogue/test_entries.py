"""The bundled entries: their figures never change, follow from the sources' figures, and make working components."""

from pathlib import Path

import pytest

from oxhub._components.catalogue import bundled_entries
from oxhub._system.catalogue.entries import as_text
from sites import demand, grid, solve, study

ENTRIES = {(entry.name, entry.version): entry for entry in bundled_entries()}
LHV = 120 / 3.6


def released_lines():
    """A line for each figure. After you add an entry, append its lines to released.txt; never edit a line there."""
    for (name, version), entry in ENTRIES.items():
        for key, figure in entry.figures.items():
            values = [f"{year}={as_text(figure._value_in(at))}" for at, year in enumerate(entry.years or ["any"])]
            yield f"{name} v{version} {entry.component} {entry.currency} {entry.price_year} {key} {' '.join(values)}"


def test_the_figures_are_those_that_were_released():
    released = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(released_lines()) == sorted(released)
    assert len(ENTRIES) == len(bundled_entries())


def on_the_output(curve, rise=0.0):
    return {round(share * efficiency / curve[1], 5): efficiency + rise for share, efficiency in curve.items()}


CONVERSIONS = {
    "divided by 1000 kWh/MWh": lambda seen, others: seen / 1000,
    "33.333 kWh/kg (LHV) divided by it": lambda seen, others: LHV / seen,
    "times kwh_per_kg": lambda seen, others: seen * others["kwh_per_kg"],
    "kwh_per_kg divided by it": lambda seen, others: others["kwh_per_kg"] / seen,
    "times 33.333 kWh/kg (LHV)": lambda seen, others: seen * LHV,
    "divided by 3.6 MJ/kWh": lambda seen, others: seen / 3.6,
    "divided by 730 hours a month": lambda seen, others: seen / 730,
    "divided by the electrolysis input of 166 kW": lambda seen, others: seen / 166,
    "divided by the electrolysis input of 3.2 kWh/Nm³ × 3 Nm³/h": lambda seen, others: seen / 9600,
    "load = share of the gas input × efficiency / 0.491": lambda seen, others: on_the_output(seen),
    "load = share of the gas input × efficiency / 0.491; efficiency + (0.564 - 0.491), as in section 5": (
        lambda seen, others: on_the_output(seen, 0.073)
    ),
}


def test_each_converted_figure_follows_from_the_one_in_its_source():
    for entry in ENTRIES.values():
        for at in range(len(entry.years) or 1):
            values = {key: figure._value_in(at) for key, figure in entry.figures.items()}
            for key, figure in entry.figures.items():
                if figure.value is not None:
                    seen = figure._seen_in(at) / 100 if figure.unit.startswith("%") else figure._seen_in(at)
                    expected = CONVERSIONS[figure.conversion](seen, values)
                    assert values[key] == pytest.approx(expected, rel=2e-4), (entry.name, key)


STACK = {"electricity": "power", "hydrogen": "h2", "heat": "heat"}
OWN_KEYS = {
    "pv": {"bus": "power", "profile": [0, 0.5]},
    "wind": {"bus": "power", "profile": [0.2, 0.5]},
    "battery": {"bus": "power"},
    "water_tank": {"bus": "heat"},
    "hydrogen_tank": {"bus": "h2"},
    "latent_store": {
        "bus": "heat",
        "material": {"melting_celsius": 685, "latent_kj_per_kg": 500, "kj_per_kg_k": 1.2, "kg_per_m3": 2600},
        "min_celsius": 650,
        "max_celsius": 720,
    },
    "boiler": {"fuel": "gas", "heat": "heat"},
    "electric_heater": {"electricity": "power", "heat": "heat"},
    "heat_pump": {"electricity": "power", "heat": "heat"},
    "absorption_chiller": {"heat": "heat", "cold": "cold"},
    "generator": {"fuel": "gas", "electricity": "power"},
    "sofc": {"fuel": "gas", "electricity": "power"},
    "electrolyser": STACK,
    "fuel_cell": STACK,
    "rsoc": STACK,
}
PRICES = {"power": [0.01, 0.9], "heat": [0.05, 0.5], "cold": [0.5, 0.5], "h2": [9, 1], "gas": [0.05, 0.05]}
"""Every technology gains by running in one of the two hours."""


CASES = [(name, version, year) for (name, version), entry in ENTRIES.items() for year in entry.years or [None]]


def component(name, version, year):
    entry = ENTRIES[name, version]
    own = {"type": entry.component, "size": 10, **OWN_KEYS[entry.component]}
    if "power.costs.capex" in entry.figures:
        own["power"] = 4
    return {**own, "from_catalogue": {"entry": name, "version": version, "year": year}}


def test_every_entry_makes_a_valid_component_in_every_year():
    units = {f"{name} {version} {year}": component(name, version, year) for name, version, year in CASES}
    made = study(2, keys={"catalogue": {"rates": {"GBP": 1.2}}}, **units)
    assert all(each.costs.capex > 0 for each in made.components.values())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "version", "year"), CASES)
def test_an_entry_makes_a_component_that_runs_and_passes_the_audit(name, version, year):
    entry, own = ENTRIES[name, version], component(name, version, year)
    markets = {}
    for bus in PRICES.keys() & {value for value in own.values() if isinstance(value, str)}:
        markets |= {f"{bus}_grid": grid(PRICES[bus], bus), f"{bus}_load": demand(20, bus)}
    result = solve(
        2,
        keys={"economics": {"years": 1}, "currency": entry.currency},
        unit=own,
        **markets,
    )

    at = entry.years.index(year) if year else 0
    figures = {key: figure._value_in(at) for key, figure in entry.figures.items()}
    capex = 10 * figures["costs.capex"] * (1 + figures.get("costs.installation", 0))
    assert result.metrics["capex"] == pytest.approx(capex + 4 * figures.get("power.costs.capex", 0))
    assert max(result.dispatch[f"unit.{port}"].max() for port in result.study().components["unit"].ports()) > 0.1
    assert result.warnings == ()
