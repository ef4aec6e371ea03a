"""What the first screen says about the reference, about its own digits, and about what could make it wrong."""

import html
from dataclasses import replace

import pandas as pd
import pytest

from oxhub._cli.summary import print_summary
from oxhub._report.pages.answer import verdict
from oxhub._report.pages.doubts import doubts, for_people
from oxhub._report.pages.figures import all_figures
from oxhub._report.pages.reference import reference_in_words
from oxhub._report.pages.sweep_page import SweepCharts, sweep_page
from oxhub._report.precision import gap_in_per_cent, rounded
from sites import demand, grid, pv, solve


def site(reference, load=1, **keys):
    keys |= {"economics": {"years": 10}, "reference": reference}
    roof = pv(1, 1, costs={"capex": 1000}, label="Barn roof")
    return solve(1, keys=keys, homes=demand(load), grid=grid(0.1, export_price=0.05), roof=roof)


@pytest.fixture(scope="module")
def merchant():
    return site({"without": ["roof"]}, load=0)


def test_the_reference_is_told_in_words():
    result = site({"without": ["roof"], "set": {"components.grid.price": 0.3}}, limits={"imports": {"max": 1}})
    assert reference_in_words(result) == (
        "The reference is the same site without Barn roof, and with “Grid: price” = 0.3, at its lowest cost."
        " It need not meet the study's limits."
    )
    assert not any("reference" in text for text in doubts(result))


@pytest.mark.parametrize(
    ("reference", "doubt"),
    [
        ({"without": []}, "The reference is the study itself"),
        ({"set": {"components.homes.profile": 2}}, "The reference has another electricity demand, 17.5\u00a0MWh"),
    ],
)
def test_a_senseless_reference_is_the_first_doubt(reference, doubt):
    assert doubts(site(reference))[0].startswith(doubt)


def test_a_free_reference_and_a_scaled_horizon_are_doubts_of_a_result_and_of_a_sweep(merchant):
    first, second = doubts(merchant)
    assert first.startswith("The reference costs nothing")
    assert second.startswith("A horizon of only 1 hour is scaled to a year.")
    charts = SweepCharts(pd.DataFrame({"a": [1, 2], "npc": [1.0, 2.0]}), parameters=["a"])
    page = html.unescape(sweep_page("sweep", charts, sample=merchant))
    assert all(0 < page.find(text) < page.index("<h2>Trends") for text in (first, second, "without Barn roof"))


def test_a_guessed_unit_is_a_doubt_even_if_it_is_only_a_note(merchant):
    result = replace(merchant, notes=("components.homes.profile: 'load' names no unit and was taken as kW",))
    assert "The data for Homes name no unit, and were taken as kW." in doubts(result)


def test_warnings_name_labels_and_those_alike_become_one():
    messages = [
        "site.yaml:7: components.pv1.profile: is odd",
        "components.pv2.profile: is odd",
        "pv1: is big",
        "So: no",
    ]
    assert for_people([*messages, "It is as it is: fine."], {"pv1": "Barn", "pv2": "Shed"}) == [
        "Barn, profile and Shed, profile: is odd.",
        "Barn: is big.",
        "So: no.",
        "It is as it is: fine.",
    ]


def test_an_amount_has_no_more_digits_than_the_gap_supports(merchant):
    assert [rounded(2_016_968, 2_016_968, gap) for gap in (0, 0.002, 0.02, 0.9)] == [2_017_000] * 2 + [2_020_000, 2e6]
    assert [rounded(value, 2e6, 0.02) for value in (-290_863, 1162, 0)] == [-290_000, 1200, 0]
    assert [gap_in_per_cent(gap) for gap in (0, 1.79e-7, 0.01167, 1.234)] == ["0", "<\u00a00.01", "1.2", "130"]
    assert "earns 3,380\u00a0EUR" in verdict(merchant)[1]
    assert "earns 3,400\u00a0EUR" in verdict(replace(merchant, gap=0.05))[1]
    assert [merchant.format(616_256.1, "kWh"), merchant.format(1_234_567, "EUR")] == [
        "616\u00a0MWh",
        "1,235,000\u00a0EUR",
    ]


def test_no_figure_is_zero_and_no_spark_spread_is_given_without_a_plant_that_burns_gas():
    boiler = {"type": "boiler", "fuel": "gas", "heat": "heat", "efficiency": 0.9}
    parts = {"homes": demand(1), "grid": grid(1), "rooms": demand(1, "heat"), "gas_grid": grid(0.1, "gas")}
    result = solve(1, keys={"economics": {"years": 5}}, boiler=boiler, **parts)
    figures = all_figures(result)[1].set_index("Figure")["This system"]
    assert result.metrics["spark_spread"] and result.metrics["exports_kwh"] == 0
    assert "Spark spread" not in figures
    assert figures.all()


@pytest.mark.parametrize(
    ("gap", "size", "text"), [(0.012, 5751.37, "5,750"), (0.012, 5751, "5,751"), (0, 5751.37, "5,751")]
)
def test_a_gap_leaves_three_digits_of_an_optimised_size_and_a_doubt(gap, size, text):
    result = solve(1, homes=demand(size), roof=pv(1, "optimise", costs={"capex": 1}))
    result = replace(result, gap=gap)
    assert verdict(result)[0] == f"Build Roof ({text}\u00a0kWp)."
    assert any("Quite different sizes" in doubt for doubt in doubts(result)) == bool(gap)


def test_the_command_line_warns_of_a_senseless_reference(merchant, capsys):
    print_summary(merchant)
    assert "Warnings\n  The reference costs nothing" in capsys.readouterr().out


def test_the_doubts_of_a_sweep_stand_above_its_further_findings(merchant):
    charts = SweepCharts(pd.DataFrame({"a": [1, 2], "npc": [1.0, 2.0]}), parameters=["a"])
    page = sweep_page(
        "sweep", charts, sample=merchant, findings=["Finding A", "Finding B", "Finding C"], details=["Finding D"]
    )
    assert page.index("Finding C") < page.index("is scaled to a year") < page.index("Finding D")
