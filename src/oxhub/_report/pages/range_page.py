"""The report of near-optimal designs: the range of each size as a bar, in words and in a table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from oxhub._report import style
from oxhub._report.pages.page import block, render_card
from oxhub._report.precision import rounded
from oxhub._report.words import MISSING, listing, number, quantity, with_unit

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

TITLE = "Near-optimal designs"
_PANEL_PIXELS, _MARGIN_PIXELS = 84, 90
_BAR_SHARE = 0.36
"""The share of a panel's height that its bar has. The rest is for its heading and its axis."""
_PALE = style.mixed(style.LIGHT_ACCENT, style.WHITE, 0.55)
_AXIS_HEADROOM = 1.15
_SOLVER_NOISE = 1e-3
"""In steps of the last digit shown. A bound of 49.999999 is shown as 50."""
_PROVEN_GAP = 1e-6
"""A smaller gap is the solver's tolerance."""


class RangeFacts(NamedTuple):
    """What the page shows. The last three are None if there is no audited best design."""

    points: pd.DataFrame
    designs: pd.DataFrame
    labels: Mapping[str, str]
    within: float
    currency: str | None
    """None if the objective is not the cost."""
    lowest: float | None
    bound: float | None
    limit: float | None

    @property
    def goal(self) -> str:
        return "objective" if self.currency is None else "cost"

    def amount(self, value: float) -> str:
        """An amount of the objective, with as many digits as the differences between designs need."""
        return quantity(rounded(value, self.lowest or 0.0, 0.0), self.currency or "")

    def extra(self, value: float) -> str:
        """An amount above the best, with its share of that."""
        if not self.lowest:
            return self.amount(value)
        return f"{self.amount(value)} ({_per_cent(value / abs(self.lowest), digits=2)})"


def range_findings(facts: RangeFacts) -> list[Any]:
    """The answer, for the page of a sweep: a sentence, and then page items."""
    if facts.points.empty:
        return [_lead(facts)]
    return [_lead(facts), _certainty(facts), _bars(facts)]


def range_details(facts: RangeFacts) -> list[Any]:
    """The page items that follow the answer and its doubts."""
    if facts.points.empty:
        return []
    details = [_ranges_table(facts), block("bullets", _verdicts(facts))]
    if len(facts.designs) > 1:
        text = "Of the near-optimal designs found, these differ most from each other. Each has passed the audit."
        details += [block("heading", "Designs that differ"), text, _designs_table(facts)]
    return details


def range_card(name: str, facts: RangeFacts) -> str:
    """A card for a notebook."""
    return render_card(name, TITLE, [*range_sentences(facts), _ranges_table(facts)])


def range_sentences(facts: RangeFacts) -> list[str]:
    """The answer in words."""
    if facts.points.empty:
        return [_lead(facts)]
    return [_lead(facts), _certainty(facts), *_verdicts(facts)]


def _per_cent(share: float, digits: int = 6) -> str:
    return quantity(float(f"{100 * share:.{digits}g}"), "%")


def _lead(facts: RangeFacts) -> str:
    if facts.points.empty:
        return "There are no ranges, since the best design is not solved yet or has failed its audit."
    must_be_built = facts.points["must_be_built"].dropna()
    needed = [facts.labels[str(name)] for name, must in must_be_built.items() if must]
    optional = [facts.labels[str(name)] for name, must in must_be_built.items() if not must]
    parts = []
    if needed:
        parts.append(f"{listing(needed)} must be built")
    if optional:
        parts.append(f"{listing(optional)} can {'each ' if len(optional) > 1 else ''}be left out")
    finding = "; ".join(parts) or "it is not proven for any component whether it must be built"
    return f"Within {_per_cent(facts.within)} of the best {facts.goal}, {finding}."


def _certainty(facts: RangeFacts) -> str:
    """What counts as near-optimal, and how far the optimum itself is known."""
    assert facts.lowest is not None and facts.limit is not None
    text = (
        f"The best {facts.goal} found is {facts.amount(facts.lowest)}, "
        f"so designs count up to {facts.amount(facts.limit)}."
    )
    if facts.within and not facts.lowest:
        text += " A share of zero is zero, so only designs that are as good as the best count."
    if facts.bound is None:
        return f"{text} The optimum is not proven, so the designs shown may be further from it. The bounds still hold."
    if facts.lowest - facts.bound <= _PROVEN_GAP * abs(facts.lowest):
        return f"{text} The best one is proven to be the optimum."
    return (
        f"{text} The optimum may be up to {facts.extra(facts.lowest - facts.bound)} lower, so the designs shown may "
        "be further from it by as much. The bounds hold in any case."
    )


def _verdicts(facts: RangeFacts) -> list[str]:
    """For each size, whether it must be built."""
    sentences = []
    for name, row in facts.points.iterrows():
        label, must = facts.labels[str(name)], row["must_be_built"]
        if row["most_bound"] == 0:
            text = f"{label} is in no near-optimal design."
        elif pd.isna(must):
            text = f"It is not proven whether {label} must be built; lower solver.gap to find out."
        elif not must:
            text = f"{label} can be left out."
        elif row["least_bound"] > 0:
            text = f"{label} must be built, with at least {quantity(_outwards(row['least_bound'], -1), row['unit'])}."
        else:
            text = f"{label} must be built."
        if row["best"] > 0 and pd.notna(row["extra_without"]):
            text += f" Without it, the best {facts.goal} found is {facts.extra(row['extra_without'])} higher."
        elif row["best"] == 0 and row["most_bound"] > 0:
            text += " The best design does not have it."
        if math.isinf(row["most_bound"]):
            text += " No upper bound on its size was found; give it a max."
        sentences.append(text)
    return sentences


def _outwards(bound: float, direction: int) -> float:
    """A bound rounded down (-1) or up (1) to the digits that are shown, so that it stays true."""
    if bound == 0 or math.isinf(bound):
        return bound
    step = direction * min(10.0 ** (math.floor(math.log10(bound)) - 2), 1.0)
    return math.ceil(bound / step - _SOLVER_NOISE) * step


def _ranges_table(facts: RangeFacts) -> pd.DataFrame:
    def proven(row: pd.Series, end: str, direction: int) -> str:
        return "exact" if row[f"{end}_is_exact"] else number(_outwards(row[f"{end}_bound"], direction))

    rows = {}
    for name, row in facts.points.iterrows():
        cells = proven(row, "least", -1), row["least"], row["best"], row["most"], proven(row, "most", 1)
        rows[with_unit(facts.labels[str(name)], row["unit"])] = cells
    columns = ["Proven not below", "Least reached", "Best design", "Most reached", "Proven not above"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Size")


def _designs_table(facts: RangeFacts) -> pd.DataFrame:
    columns = {}
    for place, (run, design) in enumerate(facts.designs.iterrows()):
        cells = {
            with_unit(facts.labels[str(name)], unit): number(design[f"{name}.size"])
            for name, unit in facts.points["unit"].items()
        }
        cells[facts.goal.capitalize()] = facts.amount(design["objective"])
        cells["Above the best"] = facts.extra(design["objective"] - facts.lowest) if place else MISSING
        title = f"{design['end'].capitalize()} {facts.labels[design['size']]}" if place else "Best"
        columns[f"{title} (run {run})"] = cells
    return pd.DataFrame(columns).rename_axis("Design")


def _bars(facts: RangeFacts) -> Figure:
    """A panel for each size, since their units differ. A bar without a proven end runs to the edge."""
    count = len(facts.points)
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "barmode": "overlay", "bargap": 0}
    for panel, (name, row) in enumerate(facts.points.iterrows()):
        y_id, y_key = style.y_axis_id(panel), style.y_axis_key(panel)
        x_id, x_key = y_id.replace("y", "x"), y_key.replace("y", "x", 1)
        most = row["most_bound"] if math.isfinite(row["most_bound"]) else row["most"]
        edge = _AXIS_HEADROOM * most or 1.0
        shared = {"xaxis": x_id, "yaxis": y_id, "y": [0], "showlegend": panel == 0}
        for title, low, high, colour in (
            ("Not ruled out", row["least_bound"], row["most_bound"], _PALE),
            ("Between audited designs", row["least"], row["most"], style.ACCENT),
        ):
            hover = style.literal(f"{title}: {number(low)} to {quantity(high, row['unit'])}")
            bar = {"type": "bar", "orientation": "h", "base": [low], "x": [min(high, edge) - low], "name": title}
            traces.append(shared | bar | {"marker": {"color": colour}, "hovertemplate": f"{hover}<extra></extra>"})
        marker = {"symbol": "diamond", "size": 13, "color": style.WHITE, "line": {"color": style.INK, "width": 2}}
        point = {"type": "scatter", "mode": "markers", "x": [row["best"]], "name": "Best design", "cliponaxis": False}
        traces.append(shared | point | {"marker": marker, "hovertemplate": "Best design: %{x:,.4~r}<extra></extra>"})

        top = 1 - (panel + _BAR_SHARE) / count
        layout[y_key] = {"domain": [top - _BAR_SHARE / count, top], "anchor": x_id, "visible": False}
        layout[x_key] = {"range": [0, edge], "anchor": y_id}
        layout["annotations"].append(style.panel_heading(with_unit(facts.labels[str(name)], row["unit"]), top))
    title = f"Sizes within {_per_cent(facts.within)} of the best {facts.goal}"
    return style.figure(title, traces, height=_MARGIN_PIXELS + _PANEL_PIXELS * count, margin={"l": 16}, **layout)
