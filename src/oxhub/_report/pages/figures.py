"""The report's chapter with all metrics, and with the tables that no other chapter shows."""

from __future__ import annotations

from typing import Any

import pandas as pd

from oxhub._report.billing import is_bill
from oxhub._report.charts.money_charts import cost_name
from oxhub._report.flows import for_span, is_built
from oxhub._report.labels import labels_in
from oxhub._report.pages.facts import NOISE
from oxhub._report.pages.inputs import catalogue_rows
from oxhub._report.pages.marginal_values import MARGINAL_VALUES, marginal_values
from oxhub._report.pages.page import block
from oxhub._report.precision import rounded_money, shortened
from oxhub._report.words import in_words, label, shown, shown_unit
from oxhub._results.cash_flows import statement_in
from oxhub._results.record import Record
from oxhub._results.stages import STAGE_SIZES, STAGES


def all_figures(record: Record) -> list[Any]:
    """The metrics that say something. One that is zero or missing, here and in the reference, is left out."""
    theirs = record.reference["metrics"] if record.reference else {}
    of_the_site: list[dict[str, Any]] = []
    of_components: list[dict[str, Any]] = []
    for key, value in record.metrics.items():
        unit, owner = record.units.get(key, ""), _owner(record, key)
        values = {"This system": value, "Reference": theirs.get(key)}
        if all(abs(each or 0) < NOISE for each in values.values()) or _is_beside_the_point(record, key, owner):
            continue
        row: dict[str, Any] = {"Figure": metric_name(record, key)}
        row |= {column: _as_shown(record, each, unit) for column, each in values.items()}
        row["Unit"] = shown_unit(unit)
        (of_components if owner else of_the_site).append(row)
    statement, elsewhere = statement_in(record.tables), _tables_of_other_chapters(record)
    tables = []
    for name, each in record.tables.items():
        if each is not statement and not is_bill(each) and name not in elsewhere and not each.empty:
            tables += [block("heading", metric_name(record, name)), each]
    span = "for the project's mean year" if record.stages else for_span(record)
    return [
        block("aside", f"Energy and emissions are totals {span}, except embodied and lifetime figures."),
        _table(of_the_site),
        block("folded", [_table(of_components)], title="Figures of each component"),
        block("folded", tables, title="Further tables"),
    ]


def _tables_of_other_chapters(record: Record) -> list[str]:
    """A plug-in may have a table of its own with one of these names. Then no other chapter shows it."""
    names = [STAGES, STAGE_SIZES] if record.stages else []
    if marginal_values(record):
        names.append(MARGINAL_VALUES)
    if not catalogue_rows(record).empty:
        names.append("catalogue")
    return names


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def _as_shown(record: Record, value: float | None, unit: str) -> float | None:
    if value is None:
        return None
    if unit == record.currency:
        return rounded_money(record, value)
    return shown(shortened(record, value), unit)[0]


def _is_beside_the_point(record: Record, key: str, owner: str) -> bool:
    if key == "spark_spread":  # The plug-in that works it out reports it where it matters.
        return True
    if key == "reference_npc":  # It stands beside `npc`.
        return True
    if key == "self_sufficiency":
        return abs((record.metrics[key] or 0) - (record.metrics.get("total_self_sufficiency") or 0)) < NOISE
    is_in_the_reference = bool(record.reference and record.reference["sizes"].get(owner))
    return not is_built(record, owner) and not is_in_the_reference


def _owner(record: Record, key: str) -> str:
    """The component with whose name the key of a metric or a table starts, or an empty string."""
    return max((name for name in record._layout["components"] if key.startswith(f"{name}_")), key=len, default="")


def metric_name(record: Record, key: str) -> str:
    if owner := _owner(record, key):
        return f"{labels_in(record._layout)[owner]}: {in_words(key.removeprefix(owner + '_'))}"
    return cost_name(record) if key == "npc" else label(key)
