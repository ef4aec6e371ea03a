"""The report's chapters on the system and on its operation."""

from __future__ import annotations

from typing import Any

import pandas as pd

from oxhub._report.charts import time_charts
from oxhub._report.charts.energy import energy_links
from oxhub._report.charts.sankey import sankey
from oxhub._report.charts.weeks import demand_on, telling_weeks, week_chart
from oxhub._report.flows import amount_unit, flows_on, kwh_per_unit_on, span, stores
from oxhub._report.graphs.graph_files import graph_blocks
from oxhub._report.graphs.network import layout_graph
from oxhub._report.labels import bus_labels_in, labels_in
from oxhub._report.merged import by_carrier, is_large
from oxhub._report.pages.answer import sizes_table
from oxhub._report.pages.page import block
from oxhub._report.words import listing, readable_unit, with_unit
from oxhub._results.record import Record
from oxhub._system.bus import ELECTRICITY, HYDROGEN, KWH_PER_KG_HYDROGEN

_MAX_STORES = 12
"""The chart of the stores has at most this many panels."""
_PLAIN_SUPPLY = 2
"""A bus with only so many flows has one supply and one use, and its dispatch tells nothing new."""


def system(record: Record) -> list[Any]:
    """The graph and the Sankey diagram. Of a large system, the diagram adds up by carrier, and the graph is folded."""
    graph = layout_graph(record._layout, "components", record.name, record)
    drawings = graph_blocks(graph, title="Components and buses, from supply to demand")
    if not is_large(record):
        return [*drawings, *_energy_flows(record)]
    return [
        *_energy_flows(by_carrier(record)),
        block("aside", "All buses of a carrier are joined, and components of a kind are added up, with their number."),
        block("folded", [sizes_table(record, added_up=False)], title="The size of each component"),
        block("folded", drawings, title="Components and buses"),
    ]


def _energy_flows(record: Record) -> list[Any]:
    links = energy_links(record)
    if not links:
        return []
    notes = ["Each bus and each component balances."]
    if any(link.carrier == HYDROGEN for link in links):
        notes.append(f"Hydrogen counts at its lower heating value, {KWH_PER_KG_HYDROGEN:.1f} kWh/kg.")
    labels = bus_labels_in(record._layout)
    if without_energy := [labels[name] for name, bus in record._layout["buses"].items() if not kwh_per_unit_on(bus)]:
        notes.append(f"Flows on {listing(without_energy)} carry no energy and are left out; their balances give them.")
    if any(link.source.kind == "loop" for link in links):
        notes.append("A flow that returns to a bus, as from a store, is drawn twice: leaving and entering again.")
    return [sankey(record), block("aside", " ".join(notes))]


def operation(record: Record) -> list[Any]:
    """A few telling weeks. The whole horizon of the stores and of each bus is folded away."""
    merged = by_carrier(record)
    weeks = _weeks(record, merged)
    if not weeks:
        return []
    text = "Supply is above zero and use is below, in every step."
    if len(merged._layout["buses"]) < len(record._layout["buses"]):
        text += " All buses of a carrier are added up."
    if record._document.get("typical_days"):
        text += " Each day is shown as the typical day that stands for it."
    charted = merged if is_large(record) else record
    content = [text, *weeks, block("heading", "The whole horizon, in detail"), _stores(charted), _states(record)]
    for bus, label in bus_labels_in(charted._layout).items():
        if flows_on(charted, bus):
            pair = block("pair", [time_charts.duration(charted, bus), _balance(charted, bus)])
            content.append(block("folded", [time_charts.dispatch(charted, bus), pair], title=label))
    if charted is merged:
        balances = []
        for bus, label in bus_labels_in(record._layout).items():
            if flows_on(record, bus):
                balances += [block("heading", label), _balance(record, bus)]
        content.append(block("folded", balances, title="The balance of each bus"))
    return content


def _weeks(record: Record, merged: Record) -> list[Any]:
    """The telling weeks of electricity, or else of the largest demand; and the peak of the next largest demand."""
    buses = merged._layout["buses"]

    def importance(bus: str) -> tuple[bool, float]:
        return buses[bus]["carrier"] == ELECTRICITY, demand_on(merged, bus).sum() * kwh_per_unit_on(buses[bus])

    used = sorted((bus for bus in buses if flows_on(merged, bus)), key=importance, reverse=True)
    if not used:
        return []
    main, *others = used
    charts = [week_chart(record, merged, main, week) for week in telling_weeks(merged, main)]
    for bus in others[:1]:
        if demand_on(merged, bus).any() and len(flows_on(merged, bus)) > _PLAIN_SUPPLY:
            charts += [week_chart(record, merged, bus, week) for week in telling_weeks(merged, bus, only_peak=True)]
    return charts


def _stores(record: Record) -> Any:
    names, labels = stores(record), labels_in(record._layout)
    if not names:
        return None
    levels = {f"{name}.level": labels[name] for name in names[:_MAX_STORES]}
    content = [time_charts.series(record, levels, "Storage content")]
    if left_out := [labels[name] for name in names[_MAX_STORES:]]:
        content.append(block("aside", f"dispatch.csv also has the content of {listing(left_out)}."))
    return block("folded", content, title="Stores")


def _states(record: Record) -> Any:
    """The state variables of plug-ins. One that is called `level` is among the stores."""
    labels = labels_in(record._layout)
    columns: dict[str, str] = {}
    for column in record.dispatch:
        owner, _, quantity = str(column).rpartition(".")
        if quantity != "level" and time_charts.is_state(record, str(column)) and len(columns) < _MAX_STORES:
            columns[str(column)] = f"{labels.get(owner, owner)}: {quantity}"
    if not columns:
        return None
    return block("folded", [time_charts.series(record, columns, "State variables")], title="States")


def _balance(record: Record, bus: str) -> pd.DataFrame:
    """The total and the peak of each flow on a bus, supply first."""
    keys, flows = record._layout["buses"][bus], sorted(flows_on(record, bus), key=lambda flow: not flow.feeds)
    sides = pd.Series(["supply" if flow.feeds else "use" for flow in flows])
    totals = pd.Series([record.total(flow.column) for flow in flows])
    divisor, unit = readable_unit(totals.max(), amount_unit(keys))
    return pd.DataFrame(
        {
            "Flow": [flow.label for flow in flows],
            "Side": sides,
            with_unit("Total", f"{unit} {span(record)}"): totals / divisor,
            with_unit("Share", "%"): (100 * totals / totals.groupby(sides).transform("sum")).round(1),
            with_unit("Peak", keys["unit"]): [record.dispatch[flow.column].max() for flow in flows],
        }
    )
