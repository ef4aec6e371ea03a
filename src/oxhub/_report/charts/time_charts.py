"""Charts of the dispatch."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from oxhub._errors import InputError, suggest
from oxhub._report.charts.clock import MS_PER_HOUR, Clock
from oxhub._report.flows import CURTAILED, carrier_of, charted_flows, curtailed_on, span
from oxhub._report.labels import bus_labels_in
from oxhub._report.style import (
    ACCENT,
    INK,
    PALETTE,
    RULE,
    WHITE,
    axis,
    carrier_colour,
    figure,
    literal,
    mixed,
    panel_heading,
    y_axis_id,
    y_axis_key,
)
from oxhub._report.words import shown, with_unit
from oxhub._results.record import HOURS, WEIGHT, Record
from oxhub._system.values import AT_START, IS_A_STATE

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_DURATION_POINTS = 400
"""A long duration curve is reduced to this many points, about one for each pixel of its width."""
_ACTIVE_ABOVE = 1e-7
"""Smaller values are solver noise, and do not count as an operating state."""
_CURTAILED_COLOUR = "#b8a64a"
_PANEL_GAP = 44  # pixels


def dispatch(record: Record, bus: str) -> Figure:
    clock = Clock(record)
    traces = [trace | clock.positions() for trace in stacked_flows(record, bus)]
    yaxis = axis("Supply above zero, use below", record._layout["buses"][bus]["unit"], fixedrange=True)
    title = f"Dispatch on {bus_labels_in(record._layout)[bus]}"
    return figure(title, traces, **clock.layout(), yaxis=yaxis, showlegend=True)


def stacked_flows(record: Record, bus: str) -> list[dict[str, Any]]:
    """A trace for each flow on a bus, without its place in time. What is curtailed is hatched, on top of the supply."""
    flows, unit = charted_flows(record, bus), record._layout["buses"][bus]["unit"]

    def area(name: str, values: np.ndarray, side: str, colour: str) -> dict[str, Any]:
        return {
            "y": held(values),
            "name": literal(name),
            "mode": "lines",
            "stackgroup": side,
            "line": {"shape": "hv", "width": 0, "color": colour},
            "fillcolor": mixed(colour, WHITE, 0.15),
            "hovertemplate": f"%{{y:,.3~r}} {unit}",
        }

    traces = [area(flow.label, values, "supply", flow.colour) for flow, values in flows if flow.feeds]
    if curtailed := [f"{name}.{CURTAILED}" for name in curtailed_on(record, bus)]:
        unused = area("Curtailed", record.dispatch[curtailed].sum(axis=1).to_numpy(), "supply", _CURTAILED_COLOUR)
        hatching = {"shape": "/", "size": 5, "solidity": 0.3, "fgcolor": _CURTAILED_COLOUR, "bgcolor": WHITE}
        traces.append(unused | {"fillpattern": hatching})
    return traces + [area(flow.label, -values, "use", flow.colour) for flow, values in flows if not flow.feeds]


def is_state(record: Record, column: str) -> bool:
    """Whether a column of the dispatch is a part's state variable."""
    records: list[Record] = [record, *record.stages.values()]
    return any(IS_A_STATE.format(column) in each._scalars for each in records)


def series(record: Record, columns: Mapping[str, str], title: str) -> Figure:
    """A panel for each column, over one time axis."""
    clock, count = Clock(record), max(len(columns), 1)
    height = 150 + 130 * count
    gap = _PANEL_GAP / height
    share = (1 + gap) / count  # of the height, for one panel with its gap
    traces, layout = [], clock.layout(anchor=y_axis_id(count - 1))
    for panel, (column, name) in enumerate(columns.items()):
        values, unit = _column(record, column)
        owner, _, quantity = column.rpartition(".")
        start_column = f"{owner}.{AT_START.format(quantity)}"
        if (quantity == "level" or is_state(record, column)) and start_column in record.dispatch:
            # A store's content, like any state, changes gradually within a step, while a flow is constant.
            y, shape = np.append(record.dispatch[start_column].iloc[0], values).astype("f4"), "linear"
        else:
            y, shape = held(values), "hv"
        traces.append(
            {
                **clock.positions(),
                "y": y,
                "yaxis": y_axis_id(panel),
                "name": literal(name),
                "mode": "lines",
                "line": {"shape": shape, "width": 1.5, "color": _colour(record, column)},
                "hovertemplate": f"%{{y:,.4~r}} {literal(unit)}",
            }
        )
        top = 1 - panel * share
        domain = [max(top - share + gap, 0), top]
        range_mode = "normal" if unit == "°C" else "tozero"
        layout[y_axis_key(panel)] = axis(unit or "Value", domain=domain, fixedrange=True, rangemode=range_mode)
        layout.setdefault("annotations", []).append(panel_heading(name, top))
    return figure(title, traces, **layout, height=height, showlegend=False, hoversubplots="axis")


def duration(record: Record, bus: str) -> Figure:
    weights = (record.dispatch[HOURS] * record.dispatch[WEIGHT]).to_numpy()
    traces, flows = [], charted_flows(record, bus)
    unit = record._layout["buses"][bus]["unit"]
    for flow, values in flows:
        order = np.argsort(-values)
        hours, values = np.append(0, np.cumsum(weights[order])), held(values[order])
        kept = _points_to_draw(hours, values)
        traces.append(
            {
                "x": hours[kept].astype("f4"),
                "y": values[kept],
                "name": literal(flow.label),
                "mode": "lines",
                "line": {
                    "shape": "hv" if len(kept) == len(hours) else "linear",
                    "color": mixed(flow.colour, INK, 0.1),
                    "dash": "solid" if flow.feeds else "dot",
                },
                "hovertemplate": f"%{{y:,.3~r}} {unit} or more for %{{x:,.0f}} h",
            }
        )
    xaxis, yaxis = axis("Time at or above that flow", f"h {span(record)}"), axis("Flow", unit, rangemode="tozero")
    return figure(
        f"Duration curves on {bus_labels_in(record._layout)[bus]}",
        traces,
        xaxis=xaxis,
        yaxis=yaxis,
        showlegend=True,
        height=340,
    )


def _points_to_draw(hours: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Indices into a duration curve, evenly spaced along its length, so that the peak and long plateaus remain."""
    if len(hours) <= 2 * _DURATION_POINTS:
        return np.arange(len(hours))
    distance = hours / hours[-1] + (values[0] - values) / (np.ptp(values) or 1)
    indices = np.searchsorted(distance, np.linspace(0, distance[-1], _DURATION_POINTS))
    return np.unique(indices.clip(max=len(hours) - 1))


def carpet(record: Record, column: str, title: str) -> Figure:
    values, unit = _column(record, column)
    colour = _colour(record, column)
    look = {
        "colorscale": [[0, "#f7f8fa"], [0.7, colour], [1, mixed(colour, INK, 0.55)]],
        "colorbar": {"title": {"text": literal(unit)}, "thickness": 12, "outlinewidth": 0},
        "hovertemplate": f"%{{x}}, %{{y:.1f}} h: %{{z:,.4~r}} {literal(unit)}<extra></extra>",
    }
    return _carpet(record, values, title, look, [])


def carpet_of_states(record: Record, states: Mapping[str, str], title: str) -> Figure:
    """In each step the state is the first whose column is above zero, or else idle."""
    active = [_column(record, column)[0] > _ACTIVE_ABOVE for column in states]
    values = np.select(active, np.arange(1.0, len(active) + 1), 0.0)
    colours = [_colour(record, column) for column in states]
    if len(set(colours)) < len(colours):
        colours = [PALETTE[(place + 1) % len(PALETTE)] for place in range(len(colours))]
    colours, names = [RULE, *colours], ["Idle", *states.values()]
    look = {
        "colorscale": [[(place + end) / len(colours), each] for place, each in enumerate(colours) for end in (0, 1)],
        "zmin": -0.5,
        "zmax": len(colours) - 0.5,
        "showscale": False,
        "hovertemplate": "%{x}, %{y:.1f} h<extra></extra>",
    }
    legend = [
        {
            "x": [None],
            "y": [None],
            "mode": "markers",
            "name": literal(name),
            "marker": {"color": each, "symbol": "square", "size": 12},
        }
        for name, each in zip(names, colours, strict=True)
    ]
    return _carpet(record, values, title, look, legend)


def _carpet(record: Record, values: np.ndarray, title: str, look: dict[str, Any], legend: list[Any]) -> Figure:
    clock = Clock(record)
    grid, firsts = clock.by_day(values)
    slot = 24 / len(grid)
    if clock.is_dated:
        noon = clock.starts[0].replace(hour=12, minute=0, second=0)
        days = {"x0": noon.isoformat(), "dx": 24 * MS_PER_HOUR}
        layout = {"xaxis": axis("Date", type="date", hoverformat="%a %d %b %Y", showgrid=False)}
    else:
        days = {"x0": 0.5, "dx": 1}
        layout = {"xaxis": axis("Time, one period after another", "days", showgrid=False), **clock.marks(firsts)}
    heatmap = {"type": "heatmap", "z": grid.astype("f4"), "y0": slot / 2, "dy": slot, "hoverongaps": False}
    yaxis = {
        "title": {"text": with_unit("Hour of the day", clock.zone)},
        "range": [0, 24],
        "dtick": 6,
        "showgrid": False,
    }
    layout |= {"yaxis": {**yaxis, "zeroline": False}, "meta": {"carpet": True}}
    return figure(title, [{**heatmap, **days, **look}, *legend], **layout, height=300)


def is_of_every_step(chart: Any) -> bool:
    """Whether a figure is one of this module's over the whole horizon."""
    meta = getattr(getattr(chart, "layout", None), "meta", None)
    return isinstance(meta, dict) and ("timeline" in meta or "carpet" in meta)


def _column(record: Record, column: str) -> tuple[np.ndarray, str]:
    if column not in record.dispatch:
        raise InputError(f"the dispatch has no column {column!r}; {suggest(column, record.dispatch.columns)}")
    return shown(record.dispatch[column].to_numpy(dtype=float), record.units.get(column, ""))


def _colour(record: Record, column: str) -> str:
    carrier = carrier_of(record, column)
    return carrier_colour(carrier) if carrier else ACCENT


def held(values: np.ndarray) -> np.ndarray:
    """The values with the last one repeated, to hold it to its step's end. Single precision halves a page's size."""
    return np.append(values, values[-1]).astype("f4")
