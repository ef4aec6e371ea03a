"""The table in which a result cites the catalogue entries that its study used."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from oxhub._system.catalogue.entries import as_text, use_of
from oxhub._system.catalogue.filling import unit_in
from oxhub._system.catalogue.terms import terms_of
from oxhub._system.checked import Checked
from oxhub._system.parts import Asset
from oxhub._system.system import System


def citations(study: Checked) -> dict[str, pd.DataFrame]:
    """The table `catalogue`, with a row for each figure; or no table, if the study uses no entry.

    A component of a scenario, a stage or the reference has rows of its own only if no earlier case has the same.
    """
    rows, cited = [], []
    for case, system in _cases(study).items():
        for name, component in system.components.items():
            if (name, use_of(component)) in cited:
                continue
            cited.append((name, use_of(component)))
            rows += [{"case": case, "component": name, **row} for row in _figures(system, name)]
    if not rows:
        return {}
    table = pd.DataFrame(rows)
    table["year"] = pd.Series([row["year"] for row in rows], dtype=object)  # whole numbers, also beside None
    return {"catalogue": table}


def _cases(study: Checked) -> dict[str, System]:
    """The systems that a study is solved with, by their path in it."""
    cases = {f"stages.{stage.name}": stage.reading.system for stage in study.stages} or {"": study.base}
    cases |= {f"scenarios.{name}": system for name, system in study.scenarios.items()}
    if study.reference:
        cases |= {f"reference.{case}".rstrip("."): system for case, system in _cases(study.reference).items()}
    return cases


def _figures(system: System, name: str) -> Iterator[dict[str, Any]]:
    component = system.declared[name]
    use = use_of(component)
    if use is None or not isinstance(component, Asset):
        return
    entry = use.entry
    has_rate = entry.currency in terms_of(system).rates  # A study that overrides all prices needs none.
    currency = system.currency if has_rate else entry.currency
    for key, value in use.values.items():
        figure = entry.figures[key]
        yield {
            "entry": entry.name,
            "version": entry.version,
            "title": entry.title,
            "year": use.year,
            "key": key,
            "value": as_text(value) if isinstance(value, dict) else value,
            "unit": unit_in(type(component), key, currency),
            "overridden": key in use.overridden,
            "seen": f"{as_text(figure._seen_in(entry._column(use.year)))} {figure.unit}".strip(),
            "conversion": figure.conversion,
            "source": entry.source,
            "table": figure.table,
            "currency": entry.currency,
            "price_year": entry.price_year,
            "remarks": entry.remarks,
        }
