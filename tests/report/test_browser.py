"""The pages in a real browser. They are opened as files, and any request beyond the file fails the test."""

import json
import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from oxhub import Comparison, draw_graph
from oxhub._report.pages import result_page
from oxhub._report.pages.sweep_page import SweepCharts, sweep_page
from oxhub.plugin import Section
from sites import demand, grid, pv, solve

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKS = ".cartesianlayer .trace path, .heatmaplayer image, .sankey-link"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium is on the PATH")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page and waits for its charts. Afterwards, it must have raised no error and asked for nothing."""
    troubles, pages = [], []

    def open_page(path, **options):
        page = browser.new_page(offline=True, timezone_id="Pacific/Auckland", **options)
        pages.append(page)
        page.set_default_timeout(120_000)
        page.on("pageerror", troubles.append)
        page.on("dialog", troubles.append)
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
        page.goto(path.as_uri())
        if page.locator(".chart").count():
            page.wait_for_selector("body[data-drawn]")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert troubles == []


def marks(page):
    return page.eval_on_selector_all(
        ".chart", f"charts => charts.map(chart => chart.querySelectorAll('{MARKS}').length)"
    )


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def overflow_in_a_wide_font(page):
    """The spacing makes it wider than any usual font, whichever fonts are installed."""
    wide = "body, body * { font-family: 'DejaVu Sans', monospace !important; letter-spacing: 0.15em !important }"
    style = page.add_style_tag(content=wide)
    pixels = overflow(page)
    style.evaluate("style => style.remove()")
    return pixels


def test_every_chart_is_drawn_and_the_figures_equal_the_summary(village, visit, tmp_path):
    folder = village.save(tmp_path / "result")
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    page = visit(folder / "report.html")
    assert len(marks(page)) > 15
    assert all(marks(page))

    tiles = page.eval_on_selector_all(
        "[data-key]", "all => all.map(e => [e.dataset.key, e.dataset.value, e.querySelector('b').textContent])"
    )
    shown = {key: text.replace(",", "").replace("−", "-") for key, _, text in tiles}
    for key, value, _ in tiles:
        group, _, name = key.rpartition(".")
        assert json.loads(value) == (summary[group] if group else summary)[name]
    for name in ("npc", "capex", "savings", "payback_years", "co2_saved_kg"):  # They have two digits at least.
        assert float(shown[f"metrics.{name}"]) == pytest.approx(summary["metrics"][name], rel=0.05)
    assert float(shown["gap"].lstrip("<")) == pytest.approx(100 * summary["gap"], rel=0.05, abs=0.01)
    assert shown["audit.passed"] == "Passed"

    first = page.inner_text("#part-1")
    assert all(part in first for part in ("Build PV", "The reference is the same site", "is scaled to a year"))
    amounts = page.locator("figure", has_text="From the reference's cost").locator(".annotation-text")
    assert amounts.last.text_content().replace(",", "") == shown["metrics.npc"]
    assert {"Curtailed", "Grid export"} & set(page.locator(".legendtext").all_text_contents())

    nodes = page.eval_on_selector_all(
        ".sankey-node .node-rect", "all => all.map(e => e.getBoundingClientRect().toJSON())"
    )
    frame = page.locator(".chart.wide").bounding_box()
    assert all(frame["y"] <= node["top"] and node["bottom"] <= frame["y"] + frame["height"] for node in nodes)


@pytest.mark.slow
def test_a_year_zooms_from_daily_means_to_the_hour(visit, tmp_path):
    small = solve(1, homes=demand(1), grid=grid(1))
    load = np.arange(8760) % 24 + np.arange(8760) // 24
    columns = {"hours": 1.0, "weight": 1.0, "homes.load": load, "grid.import": load}
    year = replace(small, dispatch=pd.DataFrame(columns, pd.date_range("2025-01-01", periods=8760, freq="h")))
    page = visit(year.report(tmp_path / "report.html"))
    figure = page.locator("figure", has_text="Dispatch on Power")
    assert not figure.is_visible()
    week = page.locator("figure", has_text="the week with the peak demand, 24 Dec to 31 Dec 2025").locator(".chart")
    assert week.evaluate("chart => Array.from(chart._fullData[0].y)")[:192] == load[-192:].tolist()
    page.locator("summary", has_text="Power").click()

    def drawn():
        return figure.locator(".chart").evaluate("chart => ({x: chart.data[0].x, y: Array.from(chart.data[0].y)})")

    assert drawn()["y"][:365] == [day + 11.5 for day in range(365)]
    figure.scroll_into_view_if_needed()
    area = figure.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 0.2 * area["width"], area["y"] + 100)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.25 * area["width"], area["y"] + 100, steps=3)
    page.mouse.up()
    figure.get_by_text("Every step.", exact=True).wait_for()
    assert drawn()["x"][0].startswith("2025-03-1")

    figure.get_by_role("button", name="Day").click()
    figure.get_by_role("button", name="Later").click()
    day = drawn()
    start = pd.Timestamp(day["x"][0])
    assert (start.hour, start.month) == (0, 3)
    assert day["y"][:24] == [start.dayofyear - 1 + hour for hour in range(24)]
    assert week.evaluate("chart => chart._fullLayout.xaxis.range[0]").startswith("2025-12-24")
    figure.get_by_role("button", name="All").click()
    assert len(drawn()["y"]) == 366


@pytest.mark.slow
def test_names_stay_text_and_the_page_fits_a_phone_and_paper(awkward, awkward_names, visit, tmp_path, monkeypatch):
    own = go.Figure(go.Bar(x=["<i>a</i>"], y=[1], name="<a href='x'>b</a>", showlegend=True))
    plugins = SimpleNamespace(report_sections=lambda result: ([Section("Theirs", own)], []))
    monkeypatch.setattr(result_page, "load_plugins", lambda: plugins)
    page = visit(awkward.report(tmp_path / "report.html"), viewport={"width": 360, "height": 740}, has_touch=True)
    tag, formula, script, template, rich = awkward_names
    assert page.title() == page.inner_text("h1") == script
    assert {tag, formula, rich, f"{script} charge", "<a href='x'>b</a>"} <= set(
        page.locator(".legendtext").all_text_contents()
    )
    assert "<i>a</i>" in page.locator(".xtick").all_text_contents()
    wrapped = [text.replace(" ", "") for text in page.locator(".node-label").all_text_contents()]
    assert any(text.startswith(template.replace(" ", "")) for text in wrapped)
    assert page.locator("img, main a").count() == 0
    assert overflow(page) == 0
    assert overflow_in_a_wide_font(page) == 0

    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert overflow(page) == 0
    assert overflow_in_a_wide_font(page) == 0
    page.locator(".chart.wide").scroll_into_view_if_needed()  # whether it is in sight must not hang on the font
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert overflow(page) == 0
    assert not page.locator("nav").is_visible()


def test_the_graph_zooms_and_picks_out_a_nodes_neighbours(village, visit, tmp_path):
    page = visit(draw_graph(village, tmp_path / "graph.html"))
    page.locator("text", has_text="Boiler").hover()
    assert sorted(page.locator("g:not(.faded) > rect + text[font-size='13']").all_text_contents()) == [
        "Boiler",
        "Gas",
        "Heat",
    ]
    before = page.locator("svg").bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert page.locator("svg").bounding_box()["width"] == pytest.approx(1.43 * before, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "edges"),
    [
        ("00:15", ["2024-01-01T00:00:00.000", "2024-01-01T00:15:00.000", "2024-01-01T02:15:00.000"]),
        ("09:00", [0, 0.25, 2.25]),
    ],
)
def test_uneven_steps_keep_their_lengths(by_hand, second, edges, visit, tmp_path):
    dispatch = by_hand.dispatch.assign(hours=[0.25, 2]).set_axis(
        pd.to_datetime(["2024-01-01 00:00", f"2024-01-01 {second}"])
    )
    page = visit(replace(by_hand, dispatch=dispatch).report(tmp_path / "report.html"))
    assert page.locator("[aria-label='Dispatch on Power']").evaluate("chart => chart.data[0].x") == edges


@pytest.mark.slow
def test_the_pages_of_many_runs_are_drawn(by_hand, visit, tmp_path):
    table = pd.DataFrame(
        {
            "a": [1, 1, 2, 2],
            "<b>": ["x", "<i>"] * 2,
            "npc": [1.0, 2, 3, 5],
            "co2": [9.0, 5, 2, 1],
            "pv.size": [0.0, 1, 2, 3],
        }
    )
    for name, keys in (("sweep", {"parameters": ["a", "<b>"]}), ("front", {"front": ("npc", "co2")})):
        (tmp_path / f"{name}.html").write_text(sweep_page(name, SweepCharts(table, sizes=["pv.size"], **keys)), "utf-8")
    Comparison([by_hand, solve(2, homes=demand(1), pv=pv(1, 2))]).report(tmp_path / "comparison.html")
    for path in tmp_path.glob("*.html"):
        assert min(marks(visit(path))) > 0
