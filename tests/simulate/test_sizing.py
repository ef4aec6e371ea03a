"""Sizing for a self-sufficiency, by the MILP and by search.

A day's hour and a night's hour each need 1 kWh. The first kW of PV costs 1,000 and saves 876 a year. Beyond it, each
further kW needs a kWh of battery, so 3,000 save another 876.
"""

import pytest

from oxhub import InfeasibleError, InputError, find_sizes
from oxhub_rsoc import Rsoc
from sites import demand, grid, pv, study

WAYS = pytest.mark.parametrize("controller", [None, "greedy"])


def site(self_sufficiency, size="optimise", price=0.2, keys=None, **costs):
    return study(
        2,
        keys={"objective": "capex", "limits": {"self_sufficiency": {"min": self_sufficiency}}, **(keys or {})},
        homes=demand(1),
        grid=grid(price),
        pv=pv([1, 0], {"max": 3}, costs={"capex": 1000, **costs}),
        battery={"type": "battery", "bus": "power", "size": size, "costs": {"capex": 2000}},
    )


@WAYS
def test_least_capex_just_meets_the_limit(controller):
    result = find_sizes(site(0.75), controller=controller)
    assert result.audit.passed
    assert result.metrics["self_sufficiency"] >= 0.75 - 1e-9
    assert result.sizes == pytest.approx({"pv": 1.5, "battery": 0.5}, rel=0.01)


@WAYS
def test_least_payback_may_go_beyond_the_limit_to_spread_a_fixed_cost(controller):
    result = find_sizes(site(0.1, fixed_capex=500), payback=True, controller=controller)
    assert result.sizes == pytest.approx({"pv": 1, "battery": 0}, abs=0.02)
    assert result.metrics["simple_payback_years"] == pytest.approx(1500 / 876, rel=0.01)


def test_payback_is_simple_whatever_the_discounting_and_comes_with_a_proven_bound():
    economics = {"economics": {"years": 20, "discount_rate": 0.08}}
    metrics = find_sizes(site(0.1, keys=economics, fixed_capex=5000), payback=True).metrics
    assert metrics["simple_payback_years"] == pytest.approx(9000 / 1752)
    assert metrics["payback_bound_years"] == pytest.approx(9000 / 1752)


@pytest.mark.slow
def test_the_search_keeps_to_whole_modules():
    assert find_sizes(site(0.75, {"module": 0.4, "max": 2}), controller="greedy").sizes["battery"] == 0.8


def test_the_search_does_not_size_a_site_on_a_stores_starting_level():
    sun, battery = pv([0, 1], {"max": 9}, costs={"capex": 1}), {"type": "battery", "bus": "power", "size": 100}
    result = find_sizes(study(2, homes=demand([4, 0]), pv=sun, battery=battery), controller="greedy")
    assert result.sizes["pv"] == pytest.approx(4, rel=0.05)


@pytest.mark.slow
def test_a_search_that_cannot_meet_the_limit_names_the_nearest_design():
    with pytest.raises(InfeasibleError, match=r"battery 0\.2.*reaches 0\.6, and misses the min of 0\.9"):
        find_sizes(site(0.9, {"max": 0.2}), controller="greedy")


def test_a_payback_needs_a_reason_to_invest_and_something_saved():
    with pytest.raises(InputError, match="are met with no investment"):
        find_sizes(site(0), payback=True)
    with pytest.raises(InfeasibleError, match="pays back"):
        find_sizes(site(0.5, price=0), payback=True)


def test_compression_work_is_that_of_huttys_equations_3_and_4():
    gamma, kelvin = 1.41, 298.15
    kj_per_kg = gamma * 8.314 * kelvin / (gamma - 1) * (200 ** ((gamma - 1) / gamma) - 1) / 2.014
    electrolysis = {"kwh_per_kg": 48, "compression": {"from_bar": 1, "to_bar": 200}}
    cell = Rsoc(electricity="a", hydrogen="b", size=1, electrolysis=electrolysis, fuel_cell={"kwh_per_kg": 17})
    assert cell.electrolysis.compression_work == pytest.approx(0.745 * kj_per_kg / 3600, rel=0.01)
