"""`oxhub catalogue`: the entries from which components can take their costs, lifetimes and efficiencies."""

from __future__ import annotations

import json
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from oxhub._errors import InputError, PluginError, suggest

if TYPE_CHECKING:
    from oxhub._system.catalogue.entries import CatalogueEntry

_WIDTH = 100


def catalogue(
    entry: Annotated[str | None, typer.Argument(help="The entry to show. Without it, they are listed.")] = None,
    component: Annotated[str | None, typer.Option("--type", help="List only those for this component type.")] = None,
    version: Annotated[int, typer.Option(help="The version of the entry to show.")] = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the catalogue of costs, lifetimes and efficiencies, or show one entry with its sources."""
    from oxhub._plugins import load_plugins
    from oxhub._system.catalogue.entries import find_entry, installed_entries
    from oxhub._system.documents import plain

    if entry is not None:
        try:
            found = find_entry(entry, version)
        except InputError as error:
            raise InputError(*(mistake.message for mistake in error.mistakes)) from None
        print(json.dumps(plain(found), indent=1) if as_json else _described(found))
        return
    entries = sorted(installed_entries(), key=lambda each: (each.component, each.name, each.version))
    if component is not None:
        types = dict.fromkeys(each.component for each in entries)
        if component not in types:
            raise InputError(f"the catalogue has no entry for the type {component!r}; {suggest(component, types)}")
        entries = [each for each in entries if each.component == component]
    print(json.dumps(plain(entries), indent=1) if as_json else _listed(entries))
    if load_plugins().faults:
        raise PluginError("\n".join(load_plugins().faults))


def _listed(entries: list[CatalogueEntry]) -> str:
    rows = [["type", "entry", "version", "years", "money", "title"]]
    for entry in entries:
        years, money = " ".join(map(str, entry.years)) or "any", f"{entry.currency} {entry.price_year}"
        rows.append([entry.component, entry.name, str(entry.version), years, money, entry.title])
    return "\n".join(_aligned(rows))


def _described(entry: CatalogueEntry) -> str:
    """The figures as a component gets them, and then each as its source prints it."""
    from oxhub._plugins import load_plugins
    from oxhub._system.catalogue.entries import as_text
    from oxhub._system.catalogue.filling import unit_in

    kind = load_plugins().components.sound().get(entry.component)
    headings = [str(year) for year in entry.years] or ["any year"]
    rows = [["key", "unit", *headings]]
    columns, origins = range(len(headings)), []
    for key, figure in entry.figures.items():
        unit = unit_in(kind, key, entry.currency) if kind else ""
        rows.append([key, unit, *(as_text(figure._value_in(column)) for column in columns)])
        seen = ", ".join(as_text(figure._seen_in(column)) for column in columns)
        origin = f"{key}: {seen} {figure.unit}".strip()
        if figure.conversion:
            origin += f"; {figure.conversion}"
        origins.append(f"{origin} [{figure.table}]")

    def wrapped(text: str) -> str:
        return textwrap.fill(text, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)

    return "\n".join(
        [
            f"{entry.name}, version {entry.version}: {entry.title}",
            f"For the type {entry.component}, in {entry.currency} of {entry.price_year}.\n",
            *_aligned(rows),
            "\nAs in the source:",
            *(wrapped(f"  {origin}") for origin in origins),
            "",
            wrapped(f"Source: {entry.source}"),
            wrapped(f"Remarks: {entry.remarks or 'none'}"),
        ]
    )


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
