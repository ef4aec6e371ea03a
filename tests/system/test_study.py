"""Declaring a study, and what it says about mistakes."""

import pickle

import numpy as np
import pandas as pd
import pytest

from oxhub import Battery, Bus, Demand, Grid, InputError, Pv, Size, Study
from sites import demand, grid, pv, study

TEXT = """\
time: {start: 2024-01-01, step: 1h, steps: 2}
buses: {power: {carrier: electricity}}
components:
  load: {type: demand, bus: power, profile: [1, 2]}
  grid: {type: grid, bus: power, price: 0.2}
  pv: {type: pv, bus: power, profile: [0, 1], size: {max: 5}, costs: {capex: 0.1, opex: 5%}}
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(TEXT)
    return path


def mistakes(make):
    with pytest.raises(InputError) as caught:
        make()
    return [str(mistake) for mistake in caught.value.mistakes]


def test_python_and_yaml_give_the_same_answer(file):
    in_python = Study(
        time={"start": "2024-01-01", "step": "1h", "steps": 2},
        buses={"power": Bus(carrier="electricity")},
        components={
            "load": Demand(bus="power", profile=np.array([1, 2])),
            "grid": Grid(bus="power", price=0.2),
            "pv": Pv(bus="power", profile=[0, 1], size=Size(max=5), costs={"capex": 0.1, "opex": 0.05}),
        },
    )
    assert in_python.solve().objective == Study.from_file(file).solve().objective == pytest.approx(0.4, abs=1e-5)


def test_a_pandas_series_gives_the_time_axis():
    load = pd.Series([1.0, 3.0], pd.date_range("2024-06-01", periods=2, freq="30min"))
    made = Study(buses={"power": {"carrier": "electricity"}}, components={"load": demand(load), "grid": grid(1)})
    assert made.solve().objective == pytest.approx(2)


def test_all_mistakes_come_at_once_in_order_each_with_its_line(file):
    file.write_text(
        TEXT.replace("bus: power, profile: [1, 2]", "bus: pwoer, profile: [1, 2]")
        .replace("price", "prize")
        .replace("[0, 1]", "[0, .nan]")
        + "  tank: {type: batery}\n  cell: {type: battery, bus: power, size: 1, initial: 0.1, min_level: 0.2}\n"
        + "econmics: {years: 2}\nsolver: {gap: 2}\n"
    )
    found = mistakes(lambda: Study.from_file(file))
    assert [text.split(": ")[0] for text in found] == [f"site.yaml:{line}" for line in (4, 5, 6, 7, 8, 9, 10)]
    for text, word in zip(
        found, ["'power'", "'price'", "01:00", "'battery'", "min_level", "'economics'", "2%"], strict=True
    ):
        assert word in text


def test_a_component_made_in_python_names_its_mistakes():
    found = mistakes(lambda: Battery(bus="power", size=-1, charge_efficiency=95, min_levle=0))
    assert len(found) == 3
    assert "0.95" in found[1] and "'min_level'" in found[2]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components.pv.size": "big"}, "`optimise`"),
        ({"components.pv.size": True}, "`optimise`"),
        ({"components.pv.size": None}, "needs a size"),
        ({"components.pv.size": {"min": 3, "max": 2}}, "min 3 is above max 2"),
        ({"components.pv.size": {"module": 3, "min": 4, "max": 5}}, "no whole number of modules"),
        ({"components.pv.size": 5, "components.pv.max_m2": 10}, "do not fit"),
        ({"components.pv.costs.capex": "1,5"}, "decimal point"),
        ({"components.pv.costs.capex": float("inf")}, "finite"),
        ({"components.pv.costs.capex": False}, "needs a number"),
        ({"components.pv.profile": [0, -1]}, "below 0, but is -1 at 2024-01-01 01:00"),
        ({"components.pv.factors": {"cost": 1}}, "sum of other accounts"),
        ({"components.vp.size": 1}, "no 'vp' to change"),
        ({"components.pv": 3}, "`type`"),
        ({"components": {}}, "one entry at least"),
        ({"buses.power": {}}, "carrier: is required"),
        ({"objective": "c02"}, "did you mean 'co2'"),
        ({"objective": {"cost": 0}}, "not zero"),
        ({"limits.self_sufficiency.min": 80}, "80%"),
        ({"reference.without": ["vp"]}, "no component 'vp'"),
        ({"reference.set": {"components.grid.prize": 1}}, "reference.components.grid.prize"),
        ({"format": 99}, "upgrade"),
        ({"typical_days": 2}, "whole number of days"),
        ({"typical_days": 1, "scenarios": {"a": {}}}, "cannot be combined"),
        ({"emissions.caps": {"c02": 1}}, "nothing emits 'c02'"),
    ],
)
def test_a_mistake_gets_its_cause(file, changes, words):
    assert words in "\n".join(mistakes(lambda: Study.from_file(file, changes)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components.grid.price": 120}, "EUR/MWh"),
        ({"components.grid.export_price": [0.1, 0.3]}, "above the import price in 1 of 2 steps"),
        ({"components.grid.factors.co2": 238}, "grams"),
        ({"components.grid.factors.CO2": 0.2}, "if 'co2' was meant"),
        ({"components.pv.profile": [0, 800]}, "if it is in W"),
        ({"components.pv.costs.opex": 20}, "fraction of capex"),
        ({"components.grid": None, "components.pv": None}, "nothing feeds"),
        ({"limits.co2.max": 1}, "nothing is booked"),
        (
            {
                "buses.heat": {"carrier": "heat"},
                "components.boiler": {"type": "boiler", "fuel": "power", "heat": "heat", "efficiency": 95},
            },
            "write 0.95",
        ),
    ],
)
def test_a_likely_slip_is_a_warning(file, changes, words):
    assert not Study.from_file(file).warnings
    assert words in "\n".join(Study.from_file(file, changes).warnings)


def test_a_size_that_ends_at_its_max_is_a_warning(file):
    assert "ended at its max of 1 kWp" in Study.from_file(file, {"components.pv.size.max": 1}).solve().warnings[0]


@pytest.mark.parametrize("change", [{"limits.pv.size.max": 1}, {"limits.pv.size": {"max": 1}}])
def test_a_change_can_add_a_limit_on_a_size(file, change):
    study = Study.from_file(file, change)
    assert study.get("limits") == {"pv.size": {"max": 1}}
    assert study.solve().sizes["pv"] == pytest.approx(1)


def test_replace_leaves_the_study_as_it_was(file):
    first = Study.from_file(file)
    second = first.replace({"components.pv.size": 2, "components.grid.price.scale": 3})
    assert (first.get("components.pv.size"), second.get("components.pv.size")) == ({"max": 5}, 2)
    assert second.components["grid"].price == pytest.approx([0.6, 0.6])
    first.get("components.pv.size")["max"] = 0
    assert first.get("components.pv.size.max") == 5
    with pytest.raises(ValueError, match="read-only"):
        first.components["load"].profile[0] = 9


def test_a_study_does_not_follow_later_changes_to_what_it_was_given():
    profile = np.array([1.0, 2.0])
    made = study(2, load=demand(profile), grid=grid(1))
    profile[0] = 100
    assert list(made.replace({"name": "again"}).components["load"].profile) == [1, 2]


def test_names_may_hold_dots_and_match_a_bus():
    made = study(1, **{"St. Mary": demand(1), "St": demand(1), "power": grid(1)})
    assert made.replace({"components.St. Mary.profile": 5}).solve().objective == pytest.approx(6)


def test_a_subclass_of_ones_own_survives_replace_and_the_result():
    class Doubled(Demand):
        def post(self, ledger):
            ledger.flow("opex", "load", 10)

    result = (
        study(1, load=Doubled(bus="power", profile=1), grid=grid(1)).replace({"components.load.profile": 2}).solve()
    )
    assert result.objective == pytest.approx(22)
    assert result.reaudit().passed


def test_studies_and_results_pickle():
    made = pickle.loads(pickle.dumps(study(2, load=demand([1, 2]), grid=grid(1), pv=pv(1, 1))))
    assert pickle.loads(pickle.dumps(made.solve())).objective == pytest.approx(1)
