"""A trial of a study's code on a few steps, without solving. It is part of `oxhub check`."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from oxhub._api.typical import horizon_of
from oxhub._errors import PluginError
from oxhub._model.formulation import Formulation
from oxhub._plugins import load_plugins
from oxhub._results.audit import audit_parts
from oxhub._results.summaries import summarise_parts
from oxhub._results.tolerances import ABSOLUTE
from oxhub._results.views import AuditLog
from oxhub._simulate.controller import window_of
from oxhub._system.author_lines import booked_by_owner
from oxhub._system.checked import Checked
from oxhub._system.horizons import on_typical_days, steps_a_day
from oxhub._system.memory import memory_warning
from oxhub._system.stages import CheckedStage
from oxhub._system.system import System

_STEPS = 24
"""Enough for code that works by the day at hourly steps, and built in a few hundredths of a second."""


def try_out(study: Checked) -> list[str]:
    """Build each system of a study and of its reference on a few steps, and raise the error that solving would raise.

    Returns:
        The errors that are likely after the solve. They are not certain, as they were found with made-up values.
    """
    likely = []
    for checked in filter(None, (study, study.reference)):
        systems: list[Checked | CheckedStage] = [*checked.stages] or [checked]
        for each in systems:
            likely += _try_system(each, has_reference=checked.reference is not None)
    return list(dict.fromkeys(likely))


def _try_system(study: Checked | CheckedStage, has_reference: bool) -> list[str]:
    try:
        with _quietly():
            solved, shown = _shortened(study)
            formulation = _built(solved)
    except Exception:  # The short horizon may be the only cause, so the whole one decides.
        solved, shown, _ = horizon_of(study)
        if memory_warning(solved):
            return []
        formulation = _built(solved)
    with _quietly():
        return _errors_after_solving(formulation, shown, has_reference)


def _shortened(study: Checked | CheckedStage) -> tuple[System, System]:
    """The system to build, and the one on which its values are given."""
    system = study.system
    if study.settings.typical_days:
        days = len(system.timeline) // steps_a_day(system.timeline)
        return on_typical_days(system, [0] * days)
    start = window_of(system, np.asarray(system.timeline.periods[0][:_STEPS]))
    return start, start


def _built(system: System) -> Formulation:
    formulation = Formulation(system)
    formulation.problem(system.objective, system.limits)
    return formulation


def _errors_after_solving(formulation: Formulation, system: System, has_reference: bool) -> list[str]:
    """Run `summarise` and `audit` with every variable at 1, if the study has parts from other packages."""
    is_bundled = load_plugins().is_bundled_part
    if all(is_bundled(type(part)) for part in system._parts.values()):
        return []
    # Some bundled extensions solve further problems when they summarise.
    others = {key: extension for key, extension in system.extensions.items() if not is_bundled(type(extension))}
    system = replace(system, extensions=others)
    problem = formulation.compiled.problem
    try:
        values = formulation.values(np.clip(1.0, problem.col_lower, problem.col_upper))
        summarise_parts(system, values, dict.fromkeys(system._books.accounts, 1.0) if has_reference else None)
        for account in system._books.accounts:
            booked_by_owner(system, values, account)
        audit_parts(system, values, AuditLog(ABSOLUTE))
    except PluginError as error:
        return [str(error)]
    except (NameError, AttributeError) as error:  # A wrong name is wrong for any values.
        return [": ".join([*getattr(error, "__notes__", ()), str(error)])]
    except Exception:  # Such as a division by zero, which the made-up values may have caused.
        return []
    return []


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo logs each error that passes through it, and NumPy warns of divisions by the made-up values."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        logger.setLevel(level)
