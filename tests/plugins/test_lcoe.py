"""The levelised cost of electricity and the spark spread, against answers worked out by hand."""

from dataclasses import replace

import pytest
from pytest import approx

from oxhub_lcoe import oxhub_report_sections
from sites import demand, grid, pv, solve, study

ECONOMICS = {"economics": {"years": 10, "discount_rate": 0.05}}
ANNUITY = (1 - 1.05**-10) / 0.05


def cogeneration(steps=1, heat=10, size=10, gas=0.04, lcoe=None, keys=None, **others):
    """10 kW of load. At full load the SOFC burns 20 kW and gives 6 kW of heat."""
    sofc = {"type": "sofc", "fuel": "gas", "electricity": "power", "heat": "heat", "size": size}
    components = {
        "load": demand(10),
        "heating": demand(heat, "heat"),
        "grid": grid(0.3),
        "gas_grid": grid(gas, "gas"),
        "sofc": sofc | {"efficiency": 0.5, "heat_efficiency": 0.3, "costs": {"capex": 876 * ANNUITY}},
        "boiler": {
            "type": "boiler",
            "fuel": "gas",
            "heat": "heat",
            "efficiency": 0.8,
            "size": 20,
            "costs": {"capex": 99},
        },
    }
    buses = {"heat": {"carrier": "heat", "spill": True}, "pure": {"carrier": "gas"}}
    return solve(steps, buses=buses, keys=ECONOMICS | {"lcoe": lcoe} | (keys or {}), **components | others)


def test_it_holds_the_plant_and_its_fuel_less_the_heat_and_nothing_of_the_boiler():
    result = cogeneration()
    parts = result.tables["lcoe"].set_index("part")["per_kwh"].to_dict()
    assert parts == approx({"grid": 0, "sofc": 0.1, "gas_grid": 0.08, "heat credit": -0.6 * 0.04 / 0.8})
    assert (result.metrics["lcoe"], result.metrics["lcoe_heat_credit"]) == approx((0.15, 0.03))


@pytest.mark.parametrize("size", [0, {"max": 10, "min_if_built": 10}])
def test_without_an_sofc_it_is_the_price_weighted_by_the_load(size):
    result = cogeneration(2, size=size, load=demand([10, 30]), grid=grid([0.02, 0.06]))
    assert result.sizes["sofc"] == 0
    assert result.metrics["lcoe"] == approx(0.05)


def test_spilled_heat_earns_nothing_unless_asked():
    assert cogeneration(heat=2).metrics["lcoe"] == approx(0.18 - 0.2 * 0.05)
    assert cogeneration(heat=2, lcoe={"credit_spilled_heat": True}).metrics["lcoe"] == approx(0.15)


def test_a_stated_heat_price_replaces_the_boilers():
    assert cogeneration(lcoe={"heat_price": 0.1}).metrics["lcoe"] == approx(0.18 - 0.06)


def test_a_boiler_that_is_not_built_still_prices_the_heat():
    boiler = {"type": "boiler", "fuel": "gas", "heat": "heat", "efficiency": 0.8, "size": 0}
    assert cogeneration(heat=6, boiler=boiler).metrics["lcoe"] == approx(0.15)


def test_fuel_is_priced_in_the_step_in_which_it_is_burnt():
    result = cogeneration(2, heat=[6, 20], gas=[0.02, 0.06], lcoe={"heat_price": 0})
    assert result.metrics["lcoe"] == approx(0.1 + 2 * 0.04)  # by volume alone, the boiler's dear gas would leak in


def test_exports_lower_it_and_only_what_is_delivered_divides():
    result = solve(
        1,
        keys=ECONOMICS,
        load=demand(10),
        grid=grid(0.3, export_price=0.05),
        pv=pv(1, 15, costs={"capex": 876 * ANNUITY}),
    )
    assert result.metrics["lcoe"] == approx((15 * 0.1 - 5 * 0.05) / 10)


def test_a_heat_pump_is_a_user():
    pump = {"type": "heat_pump", "electricity": "power", "heat": "heat", "cop": 4, "size": 40, "costs": {"capex": 500}}
    result = solve(1, keys=ECONOMICS, load=demand(10), heating=demand(40, "heat"), grid=grid(0.3), pump=pump)
    assert result.metrics["lcoe"] == approx(0.3)


def test_a_hydrogen_loop_belongs_to_the_electrical_side():
    result = solve(
        2,
        keys=ECONOMICS,
        load=demand([0, 20]),
        grid=grid([0.1, 9]),
        electrolyser={"type": "converter", "input": "power", "output": "h2", "efficiency": 0.02},
        tank={"type": "hydrogen_tank", "bus": "h2", "size": 1, "costs": {"capex": 1000}},
        cell={"type": "sofc", "fuel": "h2", "electricity": "power", "efficiency": 0.6},
    )
    assert result.metrics["lcoe"] == approx(5 / 20 + 1000 / (87_600 * ANNUITY))


def test_both_parts_of_a_blend_are_shared_out():
    station = {"type": "gas_blend", "gas": "pure", "hydrogen": "h2", "blend": "gas", "share": 0.3}
    fuel = {"station": station, "gas_grid": grid(0.03, "pure"), "hydrogen_grid": grid(1, "h2")}  # both 0.03 a kWh
    result = cogeneration(**fuel)
    assert result.metrics["lcoe"] == approx(0.1 + 0.06 - 0.6 * 0.03 / 0.8)


def test_the_spark_spread_takes_plain_means_of_the_full_prices():
    power = grid([0.1, 0.2], tariff={"adders": {"network": 0.05}, "vat": 0.1})
    assert cogeneration(2, load=demand([1, 9]), grid=power).metrics["spark_spread"] == approx(0.22 - 0.08)
    assert cogeneration(lcoe={"plant_efficiency": 0.4}).metrics["spark_spread"] == approx(0.2)


def test_the_reference_has_one_too():
    result = cogeneration(keys={"reference": {"without": ["sofc"]}})
    assert result.reference["metrics"]["lcoe"] == approx(0.3)


def test_there_is_none_without_economics_or_without_a_load():
    assert "lcoe" not in solve(1, load=demand(1), grid=grid(1)).metrics
    assert "lcoe" not in solve(1, keys=ECONOMICS, load=demand(1, "heat"), grid=grid(1, "heat")).metrics
    assert "without `economics`" in study(1, keys={"lcoe": {"heat_price": 1}}, load=demand(1), grid=grid(1)).warnings[0]


def test_the_audit_finds_electricity_that_nothing_gave():
    result = cogeneration()
    forged = replace(result, dispatch=result.dispatch.assign(**{"sofc.electricity": 5.0}))
    assert "lcoe" in {failure.owner for failure in forged.reaudit().failures}


def test_the_report_section_builds_the_cost_up_and_is_absent_without_one():
    (section,) = oxhub_report_sections(cogeneration(keys={"reference": {"without": ["sofc"]}}))
    text, figure = section.content
    assert "costs 0.150 EUR/kWh, against 0.300 in the reference" in text
    assert figure.data[0].y == approx((0.1, 0.08, -0.03, 0.15))
    assert not oxhub_report_sections(solve(1, load=demand(1), grid=grid(1)))


@pytest.mark.parametrize("keys", [{}, {"economics": None}])
def test_the_report_gives_the_spark_spread_only_if_gas_makes_electricity(keys):
    def is_given(size):
        return any(
            "spark spread" in section.content[0]
            for section in oxhub_report_sections(cogeneration(size=size, keys=keys))
        )

    assert is_given(10) and not is_given(0)
