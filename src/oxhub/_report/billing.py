"""Each grid's bill beside the reference's, and the steps that lead from the reference's cost to the design's."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from oxhub._report.labels import name_in_words
from oxhub._report.precision import TOO_SMALL_TO_SHOW
from oxhub._report.words import capitalised, label
from oxhub._results.cash_flows import SUMS
from oxhub._results.meters import ENERGY, EXPORTS, PEAK, grids_of, meter
from oxhub._results.record import Record
from oxhub._system.bus import ELECTRICITY
from oxhub._system.ledger import FINANCE_ACCOUNTS

TOTAL = "total"
NEGLIGIBLE_COST = 1e-6
_MAX_STEPS = 12
"""A waterfall with more steps is hard to read, so its smallest are added into one."""
_CANCELS_OUT = 1e-6
"""A bill whose total is below this share of its lines tells nothing about its present value."""
_MONTH = len("2025-01")


class GridBill(NamedTuple):
    """A grid's bills, with a row for each month and a column for each line. With scenarios they are expected values."""

    name: str
    carrier: str
    flow_unit: str
    own: pd.DataFrame
    reference: pd.DataFrame | None
    """None without a reference, or if the result does not hold its bill."""
    peaks: pd.Series
    """The highest import in each month."""
    reference_peaks: pd.Series | None

    @property
    def lines(self) -> list[str]:
        """The lines of both bills."""
        return list(dict.fromkeys([*self.own, *(() if self.reference is None else self.reference)]))


def grid_bills(record: Record) -> list[GridBill]:
    """The bill of each grid that is used, here or in the reference. A grid without a tariff has one too.

    A project in stages has none of its own: each of its stages has.
    """
    if record.stages:
        return []
    bills = [_grid_bill(record, name) for name in dict.fromkeys([*grids_of(record), *record._reference_grids])]
    return [bill for bill in bills if bill is not None and bill.lines]


def _grid_bill(record: Record, name: str) -> GridBill | None:
    """None if the result does not hold the bill. A grid that only one of the two systems has reads 0 in the other."""
    theirs = record._reference_grids.get(name, {})
    their_meter = pd.DataFrame(theirs["meter"]) if theirs else None
    if name in grids_of(record):
        own_meter = meter(record, name)
        bus = record._layout["buses"][record._layout["components"][name]["ports"]["import"]["bus"]]
    else:
        own_meter, bus = pd.DataFrame(theirs["meter"]) * 0.0, theirs["bus"]
    if their_meter is None and record._reference_grids:
        their_meter = own_meter * 0.0
    own = _lines(record.tables.get(f"{name}_bill"), own_meter)
    if own is None:
        return None
    reference = _lines(record.tables.get(f"{name}_reference_bill"), their_meter)
    if theirs and _lacks_its_tariff(record, name):
        reference = None
    their_peaks = None if their_meter is None else their_meter[PEAK]
    return GridBill(name, bus["carrier"], bus["unit"], own, reference, own_meter[PEAK], their_peaks)


def is_bill(table: pd.DataFrame) -> bool:
    return TOTAL in table and table.index.name == "month"


def _lines(tariff_bill: pd.DataFrame | None, metered: pd.DataFrame | None) -> pd.DataFrame | None:
    """The lines that are not zero throughout: of the tariff's bill if there is one, and else of the meter."""
    if tariff_bill is not None and is_bill(tariff_bill):
        # With scenarios, a row's name starts with the scenario's, and its amounts are weighted by the probability.
        lines = tariff_bill.drop(columns=TOTAL).groupby(lambda month: month[-_MONTH:]).sum()
    elif metered is not None and ENERGY in metered:
        lines = metered.drop(columns=PEAK)
    else:
        return None
    return lines.loc[:, lines.abs().max() > NEGLIGIBLE_COST].rename_axis("month")


def _lacks_its_tariff(record: Record, name: str) -> bool:
    """Whether the reference's meter is all that is known of a grid with a tariff, as for a plug-in's subclass."""
    has_only_own_bill = f"{name}_bill" in record.tables and f"{name}_reference_bill" not in record.tables
    return has_only_own_bill and record._layout["components"][name]["type"] != "grid"


def charges_for_power(record: Record, grid: str) -> bool:
    """Whether a grid's tariff has a charge on a peak, or on a contracted power."""
    return any(key.startswith(f"{grid}.") and record.units.get(key) == "kW" for key in record._scalars)


def line_name(line: str) -> str:
    """What a line of a bill is called. Part of it may be the user's, so its capitals are kept."""
    return "VAT" if line == "vat" else capitalised(line.replace("_", " "))


def cost_kinds(record: Record) -> list[str]:
    """The money accounts that add up to the cost. The reference may have a grant or a loan that the design has not."""
    kinds = [kind for kind in record.cash_flows if kind not in SUMS]
    if record.reference:
        theirs = record.reference["accounts"]
        kinds += [each.name for each in FINANCE_ACCOUNTS if each.name in theirs and each.name not in record.accounts]
    return kinds


def cost_steps(record: Record) -> dict[str, float]:
    """What the design changes in the reference's cost, savings first. The changes add up to the whole difference."""
    assert record.reference is not None
    ours, theirs = record.accounts, record.reference["accounts"]
    changes = {kind: ours.get(kind, 0.0) - theirs.get(kind, 0.0) for kind in cost_kinds(record)}
    steps = _changes_of_bills(record)
    other_energy = changes.pop(ENERGY, 0.0) - math.fsum(steps.values())
    steps["Other energy costs" if steps else "Energy"] += other_energy
    for kind, change in changes.items():
        steps[label(kind)] += change

    noise = TOO_SMALL_TO_SHOW * max(abs(ours["cost"]), abs(theirs["cost"]))
    largest = sorted((step for step in steps.items() if abs(step[1]) > noise), key=lambda step: -abs(step[1]))
    if len(largest) > _MAX_STEPS:
        largest = largest[: _MAX_STEPS - 1]
    shown = dict(sorted(largest, key=lambda step: (step[1] > 0, -abs(step[1]))))
    rest = ours["cost"] - theirs["cost"] - math.fsum(shown.values())
    if abs(rest) > noise:
        shown["All else"] = rest
    elif largest:  # The rest is within the rounding of the largest step, and gets no bar of its own.
        shown[largest[0][0]] += rest
    return shown


def _changes_of_bills(record: Record) -> dict[str, float]:
    """The change of each line of the bills as a present value, for each carrier.

    All lines of one bill escalate alike, so each has the same share of its present value as of its yearly total.
    """
    changes: dict[str, float] = defaultdict(float)
    for stage in record.stages.values():
        for name, change in _changes_of_bills(stage).items():
            changes[name] += change
    for bill in grid_bills(record):
        if bill.reference is None or not record._reference_grids:
            continue
        own_factor = _present_value_factor(bill.own, record.breakdown[ENERGY].get(bill.name, 0.0))
        their_value = record._reference_grids.get(bill.name, {}).get("present_value", 0.0)
        their_factor = _present_value_factor(bill.reference, their_value)
        for line, amount in bill.own.sum().items():
            changes[_step_name(bill.carrier, str(line))] += amount * (own_factor or their_factor)
        for line, amount in bill.reference.sum().items():
            changes[_step_name(bill.carrier, str(line))] -= amount * (their_factor or own_factor)
    return changes


def _present_value_factor(lines: pd.DataFrame, present_value: float) -> float:
    """A bill's present value over its total, or 0 if its lines cancel out."""
    by_line = lines.sum()
    if abs(by_line.sum()) <= _CANCELS_OUT * by_line.abs().sum():
        return 0.0
    return present_value / by_line.sum()


def _step_name(carrier: str, line: str) -> str:
    if line in (ENERGY, "energy_tiers"):
        return f"{name_in_words(carrier)} bought"
    if line == EXPORTS:
        return f"{name_in_words(carrier)} sold"
    return line_name(line) if carrier == ELECTRICITY else f"{name_in_words(carrier)}: {line_name(line)}"
