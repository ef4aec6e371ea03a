"""The report of a sweep or a Pareto front. It reads only the table of points."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from oxhub._gap import is_missed_gap, without_heading
from oxhub._report.charts.sweep_charts import SweepCharts
from oxhub._report.charts.sweep_points import SweepPoints, as_text
from oxhub._report.files import FilePath
from oxhub._report.pages.answer import horizon
from oxhub._report.pages.doubts import TITLE, for_people, horizon_doubts, input_doubts, sizes_at_their_max
from oxhub._report.pages.facts import NOISE
from oxhub._report.pages.page import Chapter, Tile, block, render_card, render_page, title_of
from oxhub._report.pages.reference import reference_doubts, reference_in_words
from oxhub._report.precision import gap_in_per_cent
from oxhub._report.words import counted, in_words, label, listing, number, quantity, short_listing, shown, with_unit
from oxhub._results.record import Record

__all__ = ["SweepCharts", "sweep_html", "sweep_page", "sweep_workbook"]

_HEADLINES = ("npc", "savings", "payback_years", "capex", "lcoh", "co2_kg")
_KEYS_BEHIND_DOUBTS = ("time", "data", "periods", "typical_days", "scenarios", "reference", "variant")
"""If a sweep changes one of these, its runs may have other horizons or references than the first."""
_MAX_POINTS_LISTED = 40
"""More points than this do not fit on a screen, as bars or as the rows of a notebook's card."""


def sweep_page(
    name: str,
    charts: SweepCharts,
    *,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    kicker: str = "",
    findings: Sequence[Any] = (),
    details: Sequence[Any] = (),
    sample: Record | None = None,
) -> str:
    """The HTML of the report, with the charts that suit the table.

    Args:
        name: The title.
        charts: The charts of the points.
        notes: The assumptions to list.
        warnings: The warnings to show. One about a missed gap stands above the answer, and the others below.
        kicker: The line above the title. By default, the kind of study.
        findings: A sentence, then any paragraphs, tables and figures. They replace the page's own answer and charts.
        details: Further items. They stand below the doubts, which must stay on the first screen.
        sample: The result of the first run that has one. It tells about the reference, the horizon and the inputs.
    """
    points = charts._points
    if findings:
        answer, chart_chapters = [block("lead", findings[0]), *findings[1:]], []
    elif points.front:
        answer, chart_chapters = _answer(points), _front_chapters(charts)
    else:
        answer, chart_chapters = _answer(points), _sweep_chapters(charts)
    missed = [without_heading(text) for text in warnings if is_missed_gap(text)]
    other_warnings = [text for text in warnings if not is_missed_gap(text)]
    missed_notice = block("notice", missed, title="Not every run is proven to be near the best.", tone="bad")
    doubts = caveats(points, sample, other_warnings)
    chapters = [
        Chapter("The answer", [missed_notice, *answer, *doubts, *details]),
        *chart_chapters,
        Chapter("All points", [_readable(points), block("folded", [_messages(points)], title="Messages")]),
        Chapter("Assumptions", [block("bullets", list(notes))]),
    ]
    if not kicker:
        kicker = "Pareto front" if points.front else "Parameter sweep"
    subtitle = f"{_subtitle(points)} · {horizon(sample)}" if sample else _subtitle(points)
    return render_page(title_of(name), kicker, subtitle, chapters)


def caveats(points: SweepPoints, sample: Record | None, warnings: Sequence[str]) -> list[Any]:
    """What the runs are compared with, and what could make them wrong."""
    reference, found = "", for_people(warnings, points.labels)
    if sample:
        of_the_run = [*reference_doubts(sample), *horizon_doubts(sample), *input_doubts(sample)]
        if any(key.removeprefix("set.").startswith(_KEYS_BEHIND_DOUBTS) for key in points.parameters):
            of_the_run = [f"In the first run: {text}" for text in of_the_run]
        elif sample.reference:
            reference = reference_in_words(sample, with_its_sizes=False)
        found += of_the_run
    messages = [message for message in points.table.get("message", ()) if isinstance(message, str)]
    if at_max := [name for message in messages for name in sizes_at_their_max(message)]:
        names = short_listing([points.component(name) for name in dict.fromkeys(at_max)])
        found.append(f"In some runs, the size ended at its max for {names}. A larger one may be better.")
    return [reference, block("notice", found, title=TITLE, tone="")]


def sweep_html(name: str, charts: SweepCharts) -> str:
    """A card for a notebook."""
    points = charts._points
    return render_card(name, _subtitle(points), [*_answer(points), _readable(points).head(_MAX_POINTS_LISTED)])


def sweep_workbook(path: FilePath, charts: SweepCharts) -> Path:
    from oxhub._report.workbook import write_workbook

    points = charts._points
    table = points.table.rename(columns=lambda key: with_unit(key, points.unit(key)))
    return write_workbook(path, [("Points", table)])


def _subtitle(points: SweepPoints) -> str:
    count = counted(len(points.table), "point")
    if points.front:
        return f"{count} between {listing([in_words(key) for key in points.front])}"
    return f"{count} over {listing([points.name(key) for key in points.parameters])}"


def _headlines(points: SweepPoints) -> list[str]:
    """A sweep of an earlier release has only the self-sufficiency of the demands."""
    has_total = bool(_valid_values(points, "total_self_sufficiency"))
    return [*_HEADLINES, "total_self_sufficiency" if has_total else "self_sufficiency"]


def _metrics(points: SweepPoints) -> list[str]:
    """The headline metrics that differ between the points. If none does, the first one that has a value."""
    present = [key for key in _headlines(points) if _valid_values(points, key)]
    return [key for key in present if points.varies(key)] or present[:1]


def _valid_values(points: SweepPoints, key: str) -> list[float]:
    """The values that a column has at the valid points. Empty if there is no such column."""
    if key not in points.valid:
        return []
    return points.valid[key].dropna().tolist()


def _answer(points: SweepPoints) -> list[Any]:
    lead = _trade_off(points) if points.front else _extremes(points)
    content = [block("lead", lead), _sizes_in_words(points), block("tiles", _tiles(points))]
    failed = len(points.table) - len(points.valid)
    if failed:
        text = f"{counted(failed, 'point')} without a valid result, left out of the charts; see the messages."
        content.append(block("notice", [text], title="Not every point has an answer", tone=""))
    return content


def _sizes_in_words(points: SweepPoints) -> str:
    """The range of each size that is ever built."""
    ranges = []
    for key in points.sizes:
        if (values := _valid_values(points, key)) and max(values) > NOISE:
            lowest = f"{number(min(values))} to " if points.varies(key) else ""
            ranges.append(f"{points.component(key)} ({lowest}{quantity(max(values), points.unit(key))})")
    return f"The designs have {short_listing(ranges)}." if ranges else ""


def _tiles(points: SweepPoints) -> list[Tile]:
    tiles = []
    for key in points.front or _metrics(points)[:2]:
        if values := _valid_values(points, key):
            lowest, unit = shown(points.rounded(key, min(values)), points.unit(key))
            highest = _quantity(points, key, max(values))
            tiles.append(Tile(f"{label(key)}, lowest", number(lowest), unit, f"highest: {highest}"))
    solved, total = len(points.valid), len(points.table)
    tone = "bad" if solved < total else ""
    tiles.append(Tile("Points solved", f"{solved:,}", f"of {total:,}", "and passed by the audit", tone=tone))
    if gaps := _valid_values(points, "gap"):
        tiles.append(Tile("Largest proven gap", gap_in_per_cent(max(gaps)), "%", "smaller differences may not be real"))
    return tiles


def _quantity(points: SweepPoints, key: str, value: float) -> str:
    return quantity(points.rounded(key, value), points.unit(key))


def _extremes(points: SweepPoints) -> str:
    """A sentence on the range of the first headline metric."""
    metrics = _metrics(points)
    if not metrics:
        return ""
    key = metrics[0]
    values = points.valid[key]
    low_row, high_row = values.idxmin(), values.idxmax()
    lowest = _quantity(points, key, values.at[low_row])
    highest = _quantity(points, key, values.at[high_row])
    if not points.varies(key):
        return f"{label(key)} is {lowest} at every point."
    return f"{label(key)} ranges from {lowest} ({points.describe(low_row)}) to {highest} ({points.describe(high_row)})."


def _trade_off(points: SweepPoints) -> str:
    """A sentence on how both objectives change along the front."""
    rows = points.along_front()
    if not points.front or rows.empty:
        return ""
    if len(rows) == 1 or not all(map(points.varies, points.front)):
        return "The two objectives do not conflict here: one design is best in both."

    def change(key: str) -> str:
        first, last = rows[key].iloc[0], rows[key].iloc[-1]
        return f"{in_words(key)} goes from {_quantity(points, key, first)} to {_quantity(points, key, last)}"

    x, y = points.front
    return f"From one end of the front to the other, {change(x)}, while {change(y)}."


def _front_chapters(charts: SweepCharts) -> list[Chapter]:
    points = charts._points
    if points.along_front().empty:
        return []
    chapters = [Chapter("The front", [charts.front()])]
    if points.sizes:
        chapters.append(Chapter("Sizes", [charts.sizes()]))
    return chapters


def _sweep_chapters(charts: SweepCharts) -> list[Chapter]:
    points = charts._points
    metrics = _metrics(points)
    if not metrics:
        return []
    varied = points.varied_parameters()
    sizes = [key for key in points.sizes if points.varies(key)]
    is_grid = len(varied) == 2 and not points.is_one_at_a_time()
    show_each_point = len(points.valid) <= _MAX_POINTS_LISTED and not is_grid
    chapters = []
    if is_grid:
        chapters.append(Chapter("Heat maps", [block("pair", [charts.heat_map(key) for key in [*metrics, *sizes]])]))
    elif len(varied) == 1:
        chapters.append(Chapter("Trends", [block("pair", [charts.curve(key) for key in metrics])]))
    if len(varied) > 1 and points.base_row() is not None:
        # The first headline metric is the cost. The last two are the furthest from it, such as CO2.
        first, *others = metrics
        chapters.append(Chapter("Sensitivity", [charts.tornado(key) for key in [first, *others[-2:]]]))
    if sizes and (len(varied) == 1 or show_each_point):
        chapters.append(Chapter("Sizes", [charts.sizes()]))
    if show_each_point:
        chapters.append(Chapter("Side by side", [charts.side_by_side(metrics[0])]))
    return chapters


def _messages(points: SweepPoints) -> Any:
    """Each error or warning once, with the points that gave it."""
    rows_by_message: dict[str, list[str]] = {}
    for row, message in points.table.get("message", {}).items():
        if isinstance(message, str) and message:
            rows_by_message.setdefault(message, []).append(str(row))
    return block("bullets", [f"{message} (at {listing(rows)})" for message, rows in rows_by_message.items()])


def _readable(points: SweepPoints) -> pd.DataFrame:
    """The table's main columns, with units in their headings."""
    table = points.table
    filled = {key for key in table if table[key].notna().any()}
    readable = pd.DataFrame(index=table.index)
    for key in points.parameters:
        readable[points.title(key)] = [as_text(value) for value in table[key]]
    for key in dict.fromkeys([*(points.front or ()), *_headlines(points), *points.sizes]):
        if key in filled and key not in points.parameters and table[key].abs().max() > NOISE:
            values, _ = shown(table[key].astype(float), points.unit(key))
            readable[points.title(key)] = [points.rounded(key, value) for value in values]
    if "gap" in filled:
        readable[points.title("gap")] = table["gap"].map(gap_in_per_cent, na_action="ignore")
    if "status" in filled:
        readable["Status"] = table["status"].str.replace("_", " ")
    if "audit_passed" in filled and len(points.valid) < len(table):
        readable["Audit passed"] = table["audit_passed"]
    return readable
