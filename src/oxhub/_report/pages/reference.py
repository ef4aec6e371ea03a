"""What the reference system is, in words, and whether a comparison with it makes sense."""

from __future__ import annotations

import math
from typing import Any

from oxhub._phrases import REFERENCE_GAP, REFERENCE_LACKS
from oxhub._report.labels import labels_in, setting_in_words
from oxhub._report.pages.facts import NOISE, named, with_sizes
from oxhub._report.words import amount, is_number, listing
from oxhub._results.record import Record

_TARGETS = {"limits": "limits", "outages": "outages", "reserve": "reserve", "matching": "rule for renewable hydrogen"}
"""The keys of a study that its reference does not have to meet."""
_SAME_DEMAND = 1e-3
"""Demands that differ by less than this share count as equal, as typical days may be scaled a little differently."""


def reference_in_words(record: Record, *, with_its_sizes: bool = True) -> str:
    """What the design is compared with. Empty if the study has a reference that could not be solved."""
    keys = record._document.get("reference")
    if keys is None:
        return "The study names no reference to compare with, so there are no savings and no payback."
    if not record.reference:
        return ""
    lacking, changes = _differences(record, keys)
    differences = []
    if lacking:
        differences.append(f"without {named(record, lacking)}")
    if changes:
        differences.append(f"with {listing(changes)}")
    text = f"The reference is the same site {', and '.join(differences)}".rstrip()
    text += ", at its lowest cost." if record.status != "simulated" else "."
    sizes = {name: size for name, size in record.reference["sizes"].items() if size > NOISE and name in record.sizes}
    if sizes and with_its_sizes and not record.stages:
        text += f" It has {with_sizes(record, sizes)}."
    if targets := [words for key, words in _TARGETS.items() if record._document.get(key)]:
        text += f" It need not meet the study's {listing(targets)}."
    said = {"objective", *(key for key in _TARGETS if record._document.get(key))}
    if others := [path for path in reference_lacks(record) if path.partition(".")[0] not in said]:
        text += f" It lacks the study's {listing([f'“{path}”' for path in others])}."
    return text


def reference_lacks(record: Record) -> list[str]:
    """The dotted paths of the study's keys that the reference lacks. A result of an earlier release names none."""
    return (record.reference or {}).get("lacks", [])


def _differences(record: Record, keys: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The components that the reference lacks, and its other changes in words."""
    lacking, changes, labels = list(keys.get("without") or ()), [], labels_in(record._layout)
    for path, value in (keys.get("set") or {}).items():
        group, _, inner = path.partition(".")
        name, _, key = inner.partition(".")
        if group == "components" and ((key == "size" and value == 0) or (not key and value is None)):
            lacking.append(name)
        elif group == "components" and not key:
            changes.append(f"{labels[name]} as the study states it there")
        elif path == "data":
            changes.append("series of its own")
        elif group == "components" or value is not None:  # It leaves out the study's targets by itself.
            shown = "removed" if value is None else "changed"
            if is_number(value):
                shown = f"= {value:g}"
            changes.append(f"“{setting_in_words(path, labels)}” {shown}")
    return list(dict.fromkeys(lacking)), changes


def reference_doubts(record: Record) -> list[str]:
    """Why the savings against the reference may mean little."""
    if not record.reference:
        return []
    ours, theirs = record.accounts, record.reference["accounts"]
    doubts = []
    if abs(theirs["cost"]) <= NOISE * max(abs(ours["cost"]), 1):
        doubts.append(
            "The reference costs nothing, so the savings are only this system's own profit or loss. "
            "If the site pays for energy today, the reference lacks that."
        )
    elif _differences(record, record._document.get("reference") or {}) == ([], []) and _has_equal_costs(record):
        doubts.append("The reference is the study itself, so it can show no savings. Say what it lacks, in `without`.")
    unserved = theirs.get("unserved", 0.0) - ours.get("unserved", 0.0)
    if unserved > _SAME_DEMAND * ours["demand"] and unserved > NOISE:
        doubts.append(f"The reference leaves {amount(unserved, 'kWh')} more of the demand unserved than this system.")
    elif not math.isclose(theirs["demand"], ours["demand"], rel_tol=_SAME_DEMAND, abs_tol=NOISE) and unserved > -NOISE:
        demands = f"{amount(theirs['demand'], 'kWh')} against {amount(ours['demand'], 'kWh')}"
        doubts.append(f"The reference has another electricity demand, {demands}, and the savings include that.")
    if len(record.reference["cumulative"]) != len(record.cash_flows):
        doubts.append("The reference is costed over another number of years, so the costs are not comparable.")
    return doubts + [note for note in record.notes if note.startswith((REFERENCE_GAP, REFERENCE_LACKS))]


def _has_equal_costs(record: Record) -> bool:
    return abs(record.metrics.get("savings") or 0) <= NOISE * max(abs(record.accounts["cost"]), 1)
