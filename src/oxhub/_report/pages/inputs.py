"""The report's chapter on where each input came from, and on the study and the run in full."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from oxhub._phrases import DEGREE_HOURS, MODELLED_PV, STANDARD_LOAD, YEARLY_TOTAL
from oxhub._report.labels import labels_in, setting_in_words
from oxhub._report.merged import is_large
from oxhub._report.pages.doubts import for_people
from oxhub._report.pages.facts import a_year_of
from oxhub._report.pages.page import block
from oxhub._report.tables import leaves
from oxhub._report.words import capitalised, counted, listing, number, quantity, short_listing
from oxhub._results.catalogue import components_with_figures
from oxhub._results.meters import BUYING_PRICE, SELLING_PRICE, grids_of, price_of
from oxhub._results.record import Record

_CHECKSUM_DIGITS = 12
"""Enough to tell files apart; summary.json has the whole checksum."""
_MADE_BY = (STANDARD_LOAD, DEGREE_HOURS, MODELLED_PV, YEARLY_TOTAL)
"""How the notes start that say how a series was made. The others say how its file was read."""
_IN_THE_STUDY = "Stated in the study"
_CATALOGUE_COLUMNS = {"component", "title", "key", "value", "unit", "overridden", "seen", "source", "table", "case"}


def inputs(record: Record, faults: list[str]) -> list[Any]:
    labels = labels_in(record._layout)
    about_the_study = [note for note in record.notes if not note.startswith("components.")]
    about_components = [note for note in record.notes if note.startswith("components.")]
    purchases = _purchases(record)
    return [
        block("notice", faults, title="Parts of this report are missing", tone=""),
        _series_sources(record),
        block("aside", "Prices and costs are those of the first stage." if record.stages else ""),
        _energy_prices(a_year_of(record)),
        block("folded", [purchases], title="Costs of the equipment") if is_large(record) else purchases,
        *_catalogue(record),
        block("aside", "All other values are stated in the study, or are oxhub's defaults."),
        block("bullets", for_people(about_the_study, labels)),
        block("folded", [_files(record), block("bullets", about_components)], title="How the inputs were read"),
        block("folded", _study(record), title="The study in full"),
        block("folded", [_run(record), block("bullets", record.warnings)], title="The run, and its warnings in full"),
    ]


def _series_sources(record: Record) -> pd.DataFrame:
    """Each series that varies or comes from a file, with its origin. Those of the same origin share a row."""
    origins: dict[str, list[str]] = {}
    for table in record._inputs.values():
        origins |= {path: [] for path in table if path not in ("time", "study.hours")}
    for note in record.notes:
        path, _, text = note.partition(": ")
        if path in origins and text.startswith(_MADE_BY):
            origins[path].append(text)
    for path, source in record._sources.items():
        origins.setdefault(path, []).append(f"from the file {source.file}, {source.column}".removesuffix(", "))
    labels, owners = labels_in(record._layout), defaultdict(list)
    for path, texts in origins.items():
        owner, colon, key = setting_in_words(path, labels).rpartition(": ")
        owners[colon + key, capitalised("; ".join(texts)) or _IN_THE_STUDY].append(owner)
    rows = [(short_listing(names) + key, origin) for (key, origin), names in owners.items()]
    return pd.DataFrame(rows, columns=["Series", "Source"])


def _energy_prices(record: Record) -> pd.DataFrame:
    labels, rows = labels_in(record._layout), []
    for grid in grids_of(record):
        row = {"Price of energy, with adders and VAT": labels[grid]}
        for heading, key in (("Import", BUYING_PRICE), ("Export", SELLING_PRICE)):
            if (price := price_of(record, grid, key)) is not None:
                lowest = f"{number(price.min())} to " if np.ptp(price) else ""
                row[heading] = lowest + quantity(price.max(), record.units[f"{grid}.{key}"])
        if len(row) > 1:
            rows.append(row)
    return pd.DataFrame(rows)


def _purchases(record: Record) -> pd.DataFrame:
    """The price, the O&M and the life of everything that could be bought, and where those figures came from."""
    labels, catalogue, rows = labels_in(record._layout), catalogue_rows(record), []
    components = components_with_figures(record)
    for name in record.sizes:
        owner, _, rating = name.partition(".")
        keys = components.get(owner, {})
        if rating:
            keys = keys.get(rating)
        costs = keys.get("costs") if isinstance(keys, dict) else None
        if not costs or not costs.get("capex"):
            continue
        price = "depends on the size"
        if isinstance(costs["capex"], int | float):
            price = quantity(costs["capex"], f"{record.currency}/{record.units[f'{name}.size']}")
        entry = catalogue[catalogue["component"] == owner]
        rows.append(
            {
                "Equipment": labels[name],
                "Price": price,
                "O&M a year": quantity(costs["opex"], "fraction") if costs.get("opex") else None,
                "Life": counted(costs["lifetime"], "year") if costs.get("lifetime") else None,
                "Source": _source_of_costs(entry, f"{rating}.costs.".lstrip(".")),
            }
        )
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def _source_of_costs(entry: pd.DataFrame, prefix: str) -> str:
    """`entry` has the catalogue's rows for one component. Those of its first case are the study's own."""
    rows = [row for row in entry.to_dict("records") if not row["case"].startswith(("reference", "scenarios."))]
    costs = [row for row in rows if row["case"] == rows[0]["case"] and row["key"].startswith(prefix)]
    if all(row["overridden"] for row in costs):
        return _IN_THE_STUDY
    text = f"Catalogue, in {costs[0]['currency']} of {costs[0]['price_year']}"
    if overridden := [row["key"].removeprefix(prefix) for row in costs if row["overridden"]]:
        text += f"; the study's own {listing(overridden)}"
    return text


def catalogue_rows(record: Record) -> pd.DataFrame:
    """A plug-in may have a table of its own with that name."""
    table = record.tables.get("catalogue")
    if table is None or not _CATALOGUE_COLUMNS.issubset(table):
        return pd.DataFrame(columns=sorted(_CATALOGUE_COLUMNS))
    return table


def _catalogue(record: Record) -> list[Any]:
    """A citation for each source of the catalogue, and each figure as that source gives it."""
    rows, labels = catalogue_rows(record), labels_in(record._layout)
    citations, details = [], []
    for source, taken in rows.groupby("source", sort=False):
        citations.append(f"{short_listing([labels[name] for name in taken['component'].unique()])}: {source}")
    for (case, name), entry in rows.groupby(["case", "component"], sort=False):
        first = entry.iloc[0]
        heading = f"{labels[str(name)]}: {first['title']}"
        year = "" if pd.isna(first["year"]) else f", for {first['year']:.0f}"
        cited = f"Entry {first['entry']}, version {first['version']}{year}."
        cited += f" The source's prices are in {first['currency']} of {first['price_year']}. {first['remarks']}"
        shown = entry[["key", "value", "unit", "seen", "conversion", "table"]].reset_index(drop=True)
        shown.columns = ["Key", "Value", "Unit", "In the source", "Conversion", "Where"]
        shown["Used"] = ~entry["overridden"].astype(bool).to_numpy()
        details += [block("heading", f"{heading} ({case})" if case else heading), shown]
        details.append(block("aside", cited))
    return [block("bullets", citations), block("folded", details, title="The catalogue's figures")]


def _files(record: Record) -> pd.DataFrame:
    rows = [
        (
            path.removeprefix("components."),
            each.file,
            each.column,
            each.unit,
            each.reading,
            each.sha256[:_CHECKSUM_DIGITS],
        )
        for path, each in record._sources.items()
    ]
    return pd.DataFrame(rows, columns=["Series", "File", "Column", "Unit", "Reading", "SHA-256 starts with"])


def _study(record: Record) -> list[Any]:
    document = record._document

    def described(keys: Any) -> str:
        return ";  ".join(
            f"{key} = {_written(value)}" if key else _written(value) for key, value in leaves(record, keys)
        )

    components = [
        (name, keys.get("type", ""), described({key: value for key, value in keys.items() if key != "type"}))
        for name, keys in document.get("components", {}).items()
    ]
    hidden = ("components", "buses", "name", "description", "format", "data")
    settings = [(key, text) for key, value in document.items() if key not in hidden and (text := described(value))]
    buses = [(name, described(keys)) for name, keys in document.get("buses", {}).items()]
    return [
        block("aside", "Parameters that are not listed have their default values."),
        pd.DataFrame(components, columns=["Component", "Type", "Parameters"]),
        pd.DataFrame(buses, columns=["Bus", "Parameters"]),
        pd.DataFrame(settings, columns=["Setting", "Value"]),
    ]


def _written(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _run(record: Record) -> pd.DataFrame:
    rows = [
        ("Status", record.status.replace("_", " ")),
        ("Objective", f"{record.objective:,.8g}"),
        ("Proven bound", "none" if record.bound is None else f"{record.bound:,.8g}"),
        ("Time", ", ".join(f"{stage} {quantity(seconds, 's')}" for stage, seconds in record.seconds.items())),
        ("Versions", ", ".join(f"{name} {version}" for name, version in record.versions.items())),
    ]
    return pd.DataFrame(rows, columns=["Item", "Value"])
