import pandas as pd
import pytest

import oxhub

CAPEX, PRICE = "components.pv.costs.capex", "components.grid.price"


def test_a_free_size_starts_where_its_first_unit_pays(site, here, tmp_path):
    found = oxhub.breakeven(site, "pv", CAPEX, 0, 1, tolerance=0.02, executor=here, out=tmp_path / "out")
    point = found.points.iloc[0]
    assert point.low <= 0.45 <= point.high <= point.low + 0.02
    assert (point.status, point.built, point.proven) == ("found", "below", True)
    assert oxhub.Sweep.load(tmp_path / "out").value == found.value == pytest.approx(0.45, abs=0.01)


@pytest.mark.parametrize("size", [20, {"min_if_built": 20, "max": 30}, {"module": 20, "max": 40}])
def test_a_least_size_is_set_against_none(site, here, size):
    """20 kWp save all 6, so they pay up to 0.3 each. The saving is linear, so a wide interval gives it exactly."""
    found = oxhub.breakeven(site.replace({"components.pv.size": size}), "pv", CAPEX, 0, 1, tolerance=0.3, executor=here)
    assert found.value == pytest.approx(0.3)
    assert here.jobs == 5  # four values, and one run without PV


def test_a_price_breaks_even_from_above(site, here):
    fixed = site.replace({"components.pv.size": 10})
    point = oxhub.breakeven(fixed, "pv", PRICE, 0.1, 1, tolerance=0.5, executor=here).points.iloc[0]
    assert (point.value, point.built) == (pytest.approx(0.4), "above")


@pytest.mark.slow
def test_each_combination_has_its_own_search(site, here, tmp_path):
    fixed = site.replace({"components.pv.size": 10})
    found = oxhub.breakeven(fixed, "pv", CAPEX, 0.1, 1, tolerance=1, over={PRICE: [0.01, 0.2, 0.4, 2]}, executor=here)
    assert list(found.points["status"]) == ["never_built", "found", "found", "always_built"]
    assert list(found.points["value"][1:3]) == pytest.approx([0.3, 0.6])
    assert "Break-even (EUR" in found.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert len(pd.read_excel(found.to_excel(tmp_path / "found.xlsx"), engine="calamine")) >= 4
    with pytest.raises(oxhub.InputError, match="4 searches"):
        _ = found.value


def test_a_whole_number_is_searched_in_whole_steps(site, here):
    """10 kWp save 4.5 in two hours, or 19,710 a year: 50,000 is earned back in the third year."""
    changes = {"economics": {"years": 1}, "components.pv.size": 10, CAPEX: 5000}
    point = oxhub.breakeven(site.replace(changes), "pv", "economics.years", 1, 6, executor=here).points.iloc[0]
    assert (point.low, point.high, point.built) == (2, 3, "above")


def test_a_component_that_a_limit_needs_is_built(site, here):
    fixed = site.replace({"components.pv.size": 10})
    point = oxhub.breakeven(fixed, "pv", "limits.co2.max", 4, 12, tolerance=1, executor=here).points.iloc[0]
    assert (point.low, point.high, point.built) == (9, 10, "below")


def test_a_run_without_an_answer_stops_its_search(site, here):
    found = oxhub.breakeven(site, "pv", "limits.cost.max", 1, 10, executor=here)
    assert found.value is None
    assert "the run at 1 ended as infeasible" in found.notes[0]


@pytest.mark.parametrize("status", ["time_limit", "unproven"])
@pytest.mark.parametrize(("high", "answer"), [(1, "found"), (0.1, "always_built")])
def test_a_run_that_missed_its_gap_proves_nothing(site, here, leave_gap, status, high, answer):
    leave_gap(0.01, status)
    found = oxhub.breakeven(site.replace({"components.pv.size": 20}), "pv", CAPEX, 0, high, tolerance=1, executor=here)
    point = found.points.iloc[0]
    assert (point.status, point.proven) == (answer, False)
    assert point[["proven_low", "proven_high"]].isna().all()
    assert found.notes[0].startswith("NOT PROVEN")
    assert "Raise solver.time_limit" in found.notes[1]


def test_a_gap_widens_what_is_proven(site, here, leave_gap):
    """With bounds 10 % low, 20 kWp are surely built below 0.9 x 0.3, and surely not above 0.3 / 0.9."""
    leave_gap(0.1)
    found = oxhub.breakeven(site.replace({"components.pv.size": 20}), "pv", CAPEX, 0, 1, tolerance=0.04, executor=here)
    point = found.points.iloc[0]
    assert (point.value, point.proven) == (pytest.approx(0.3), False)
    assert (point.proven_low, point.proven_high) == (0.25, 0.375)
    assert "estimate" in found.notes[0]


@pytest.mark.parametrize(
    ("arguments", "keys", "words"),
    [
        (("pvv", CAPEX, 0, 1), {}, "did you mean 'pv'"),
        (("homes", CAPEX, 0, 1), {}, "has no size"),
        (("pv", "components.pv.costs.capx", 0, 1), {}, "did you mean 'capex'"),
        (("pv", "components.pv.size.max", 1, 2), {}, "size in question"),
        (("pv", CAPEX, 1, 0), {}, "lower first"),
        (("pv", CAPEX, -1, 1), {}, "greater than or equal to 0"),
        (("pv", CAPEX, 0, 1), {"tolerance": 0}, "above zero"),
        (("pv", CAPEX, 0, 1), {"over": {CAPEX: [1]}}, "one axis"),
    ],
)
def test_bad_arguments_are_refused_before_solving(site, here, arguments, keys, words):
    with pytest.raises(oxhub.InputError, match=words):
        oxhub.breakeven(site, *arguments, executor=here, **keys)
    assert not here.jobs
