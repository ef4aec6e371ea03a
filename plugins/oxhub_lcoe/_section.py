"""The report's section on the cost of electricity."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING

from oxhub.plugin import Section

if TYPE_CHECKING:
    import pandas as pd

    from oxhub import Result

_MIN_CREDIT_SHOWN = 5e-4
"""In money/kWh. The text has three decimals, so a smaller credit would read as zero."""
_MIN_PART_SHOWN = 5e-6
"""In money/kWh. A smaller part would be an invisible bar."""
_MAX_PARTS = 12
_NOISE_KWH = 1e-3


def sections(result: Result) -> list[Section]:
    """One section, or none if the result has neither a levelised cost nor a spark spread that matters."""
    if "lcoe" in result.tables:
        return [_lcoe_section(result)]
    if spread := _spark_spread(result):
        return [Section("Cost of electricity", spread)]
    return []


def _lcoe_section(result: Result) -> Section:
    """The levelised cost in words, and built up part by part."""
    import plotly.graph_objects as go

    unit, metrics = f"{result.currency}/kWh", result.metrics
    text = f"Over the project, each kWh of electricity used on the site costs {metrics['lcoe']:.3f} {unit}"
    if (theirs := (result.reference or {}).get("metrics", {}).get("lcoe")) is not None:
        text += f", against {theirs:.3f} in the reference"
    text += ". That counts what supplies and stores electricity, with its fuel"
    if (credit := metrics["lcoe_heat_credit"] or 0) > _MIN_CREDIT_SHOWN:
        text += f", less {credit:.3f} {unit} for the heat that it gives"
    text += "."
    if spread := _spark_spread(result):
        text += f" {spread}"
    parts = _parts(result)
    if len(parts) < 2:
        return Section("Cost of electricity", text)
    amounts = [*parts, parts.sum()]
    steps = go.Waterfall(
        x=list(range(len(amounts))),  # not the names: a component may be called "total", or be named by a number
        y=amounts,
        measure=["relative"] * len(parts) + ["total"],
        text=[f"{amount:.3f}" for amount in amounts],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="text",
    )
    names = [html.escape(name, quote=False) for name in (*parts.index, "Total")]
    axes = {"xaxis": {"tickvals": steps.x, "ticktext": names}, "yaxis": {"title": unit}}
    return Section(
        "Cost of electricity", text, go.Figure(steps, {"title": "Levelised cost, by part", "height": 280, **axes})
    )


def _parts(result: Result) -> pd.Series:
    """Each part's share of the cost of a kWh, by its label. If there are many, those of a type are added up."""
    parts = result.tables["lcoe"].set_index("part")["per_kwh"]
    parts = parts[parts.abs() > _MIN_PART_SHOWN]
    if len(parts) > _MAX_PARTS:
        parts = parts.groupby(lambda name: result.components.get(name, name), sort=False).sum()
    return parts.rename(index=lambda name: result.labels[name])


def _spark_spread(result: Result) -> str:
    """A sentence, if the site makes electricity from gas."""
    spread = result.metrics.get("spark_spread")
    if spread is None or not _makes_electricity_from_gas(result):
        return ""
    amount = f"{spread:.3f} {result.currency}/kWh"
    return f"The spark spread, the mean price of electricity less that of the gas to make it, is {amount}."


def _makes_electricity_from_gas(result: Result) -> bool:
    graph = result.graph()
    used = [edge for edge in graph.edges(data=True) if edge[2].get("amount", 0) > _NOISE_KWH]
    burners = {target for _, target, flow in used if flow["carrier"] == "gas"}
    return any(source in burners and flow["carrier"] == "electricity" for source, _, flow in used)
