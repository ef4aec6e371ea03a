"""The notes and warnings that a real solve writes reach the first screen, and so do those of stored results."""

from dataclasses import replace

import pytest

from oxhub._report.pages.doubts import doubts, sizes_at_their_max
from sites import demand, grid, pv, solve

STORED = {
    "notes": (
        "components.homes.profile: 'load' names no unit and was taken as kW",
        "components.shop.profile: the German standard load profile G0 (BDEW)",
        "components.rooms.profile: degree hours below 15 °C",
    ),
    "warnings": (
        "roof: the size ended at its max of 1 kWp; a larger one may be better",
        "typical_days: these sizes fail on the full horizon. No schedule.",
        "typical_days: the full horizon needs engine 9 kW; the error is given with those sizes",
    ),
}
EXPECTED = {
    "The data for Homes name no unit, and were taken as kW.",
    "Standard profiles, not measurements, give the demand of Shop and Rooms.",
    "The size ended at its max for Roof (1 kWp). A larger one may be better.",
    "These sizes are too small for some days of the year, which need Engine (9\u00a0kW).",
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Three days as one typical day, so the peak of the first is lost."""
    file = tmp_path_factory.mktemp("data") / "load.csv"
    file.write_text("load\n9\n" + "4\n" * 71)
    return solve(
        72,
        keys={"typical_days": {"days": 1, "extremes": False}},
        homes=demand({"file": str(file), "column": "load"}, "north"),
        engine={
            "type": "sofc",
            "fuel": "gas",
            "electricity": "north",
            "efficiency": 0.5,
            "size": {"max": 20},
            "costs": {"capex": 1},
        },
        gas_grid=grid(0.1, "gas"),
        shop=demand({"standard_load": "g0", "yearly_total": 50_000}),
        rooms=demand({"degree_hours": {"temperature": [5] * 72, "base_celsius": 15}, "yearly_total": 100}),
        grid=grid(1),
        roof=pv(1, {"max": 1}),
    )


def test_what_a_solve_writes_is_found(result):
    assert set(doubts(result)) >= EXPECTED
    assert sizes_at_their_max("; ".join(result.warnings)) == ["roof"]


def test_what_an_earlier_release_wrote_is_found(result):
    found = doubts(replace(result, **STORED))
    assert set(found) >= EXPECTED
    assert not any("fail" in text for text in found)
