"""Folders that earlier releases wrote still open. A sample is never written again."""

from pathlib import Path

import pytest

import oxhub


def test_a_sweep_folder_of_format_1_opens():
    found = oxhub.Sweep.load(Path(__file__).parent / "format-1")
    assert list(found.table["limits.co2.max"]) == [1, 100]
    assert list(found.table["status"]) == ["infeasible", "optimal"]
    assert found.table["cost"][1] == found.result(1).objective == pytest.approx(7.5)
    assert found.result(1).reaudit().passed


def test_a_front_of_format_1_opens(tmp_path):
    found = oxhub.Sweep.load(Path(__file__).parent / "format-1-front")
    assert list(found.points["cost"]) == pytest.approx([6, 7.5, 12], abs=1e-4)
    assert list(found.points["co2"]) == pytest.approx([10, 2.5, 0], abs=1e-4)
    assert all(found.result(run).reaudit().passed for run in found.table.index)
    assert found.report(tmp_path / "report.html").stat().st_size


def test_a_break_even_search_of_format_1_opens():
    found = oxhub.Sweep.load(Path(__file__).parent / "format-1-breakeven")
    assert list(found.points.loc[0, ["status", "low", "high"]]) == ["found", pytest.approx(0.3), pytest.approx(0.5)]
    assert all(found.result(run).reaudit().passed for run in found.table.index)


def test_a_folder_of_ranges_of_format_1_opens(tmp_path):
    found = oxhub.Sweep.load(Path(__file__).parent / "format-1-ranges")
    pv = found.points.loc["pv"]
    assert (pv["least"], pv["best"], pv["most"]) == pytest.approx((7.9 / 0.9, 10, 12.1 / 0.6), abs=0.01)
    assert pv["must_be_built"]
    assert found.result(pv["least_run"]).reaudit().passed
    assert found.report(tmp_path / "report.html").stat().st_size
