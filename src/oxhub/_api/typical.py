"""Solving on typical days: choosing the days, and measuring the error against the full horizon."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from oxhub._errors import InfeasibleError, InputError, NoSolutionError
from oxhub._phrases import SIZES_FAIL, SIZES_NEEDED
from oxhub._results.record import Record
from oxhub._system.checked import Checked
from oxhub._system.horizons import cluster_days, on_typical_days
from oxhub._system.pinning import at_least, pinned, size_changes
from oxhub._system.ratings import sized_parts
from oxhub._system.stages import CheckedStage
from oxhub._system.system import System

_R = TypeVar("_R", bound=Record)
CANDIDATES = (4, 6, 9, 13, 20, 30, 45, 68, 100, 150)
"""The numbers of days that `auto` tries, in turn."""
_DAYS_WITHOUT_SEARCH = 13
"""What `auto` means where nothing is solved to compare the candidates, as in `Study.build`."""
_GROWN_FACTOR, _GROWN_MARGIN = 1.0001, 1e-6
"""A size counts as increased if it is above the old size times this factor, plus this margin for solver noise."""


class Horizon(NamedTuple):
    """The system that is solved, and the one on which its result is given. They differ only for typical days."""

    solved: System
    shown: System
    assignment: list[int] | None = None


def horizon_of(study: Checked | CheckedStage) -> Horizon:
    days = study.settings.typical_days
    if days is None:
        return Horizon(study.system, study.system)
    count = _DAYS_WITHOUT_SEARCH if days.days == "auto" else days.days
    assignment = days.assignment or cluster_days(study.system, count, days.extremes)
    return Horizon(*on_typical_days(study.system, assignment), assignment)


def the_same_days(horizon: Horizon) -> dict[str, Any]:
    """The key `typical_days` that gives another study, such as the reference, the days of this horizon."""
    return {"days": 1, "assignment": horizon.assignment, "check": False}


def checked_on_full_horizon(result: _R, solve: Callable[[bool], Record]) -> _R:
    """Add the error of the typical days to a result, by solving the full horizon with the result's sizes.

    If those sizes are too small for the full series, they may increase, and a warning names them. `solve` is told
    whether they may.
    """
    names = ("full_horizon_objective", "typical_days_error")
    warnings = []
    try:
        try:
            full = solve(False)
        except InfeasibleError as error:
            warnings.append(f"{SIZES_FAIL} on the full horizon. {' '.join(str(error).split())}")
            full = solve(True)
            needs = _increased_sizes(result, full)
            warnings.append(f"{SIZES_NEEDED}{needs}; the error is given with those sizes")
    except (InfeasibleError, InputError, NoSolutionError) as error:  # some checks apply only once sizes are fixed
        warnings.append(f"typical_days: the error is unknown. {' '.join(str(error).split())}")
        return replace(result, metrics=result.metrics | dict.fromkeys(names), warnings=(*result.warnings, *warnings))
    error_share = (result.objective - full.objective) / (abs(full.objective) or 1)
    return replace(
        result,
        status=full.status if full.status == "interrupted" else result.status,
        metrics=result.metrics | dict(zip(names, (full.objective, error_share), strict=True)),
        units=result.units | dict(zip(names, ("", "fraction"), strict=True)),
        warnings=(*result.warnings, *warnings),
    )


def _increased_sizes(before: Record, after: Record) -> str:
    """The sizes that are larger in `after`, with their units, for a message."""
    texts = []
    for name, size in after.sizes.items():
        if size > before.sizes[name] * _GROWN_FACTOR + _GROWN_MARGIN:
            texts.append(f"{name} {size:,.5g} {after.units[f'{name}.size']}")
    return ", ".join(texts)


def with_sizes(study: Checked, record: Record, may_grow: bool) -> Checked:
    """The study on its full horizon. Each optimised size is fixed at the record's, or has that as its minimum."""
    sizes: dict[str, Any] = {}
    assets = sized_parts(study.base.declared)
    for name, size in record.sizes.items():
        asset = assets[name]
        allowed = asset.size_range()
        if allowed is None or allowed.fixed is not None:
            continue
        if may_grow:
            sizes[name] = at_least(asset, size)
        else:
            sizes[name] = pinned(asset, size)
    return study.changed({"typical_days": None, "reference": None, **size_changes(study, sizes)})
