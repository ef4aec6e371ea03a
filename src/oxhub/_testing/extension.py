"""The standard tests of an extension."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from oxhub._api.result import Result
from oxhub._api.study import Study
from oxhub._errors import InfeasibleError, InputError
from oxhub._system.author_checks import reference_key_mistakes
from oxhub._system.documents import plain
from oxhub._system.parts import Asset, Extension, overrides
from oxhub._system.reference import left_out_unasked
from oxhub._testing.common import audited, check_saving, require, require_audit, require_no_ignored_method

_NOISE = 1e-6
"""A change of the objective by less than this share is solver tolerance."""
_PER_HOUR = (
    "Flows are rates, so multiply by timeline.hours wherever they add up to an amount."
    " If shorter steps let the study's units do better, raise `tolerance`."
)
_WEIGHTS = (
    "Each step counts by its weight, which includes its scenario's probability. Multiply by timeline.weights in a sum"
    " over the horizon, or write the rule for each of timeline.spans or timeline.outcomes."
)


def check_extension(extension: Extension, study: Study, *, tolerance: float = 0.02) -> Result:
    """Run the standard tests that every extension must pass.

    The extension is added to the study, and must change its result and pass the audit. The audit must fail once the
    extension's constraints are switched off. Its effect on the objective must be the same in steps of half the length,
    and in two equal scenarios. It must work on a typical day, and when a component that it names has size 0. It must
    say whether it belongs in the reference, and give the same answer after saving and loading.

    A variant is skipped if the extension's `check` refuses it.

    Args:
        extension: The extension to test, with values that bind in the study.
        study: A small study without the extension, such as two days. It is solved about ten times, to a gap of 0.
        tolerance: The difference allowed between the extension's effects, as a fraction of its effect in the study.

    Returns:
        The result of the study with the extension, for further checks of your own.

    Raises:
        AssertionError: The extension fails a test. The message says which.
        InputError: The study has typical days, periods, scenarios or stages, or refuses the extension.
    """
    for key in ("typical_days", "periods", "scenarios", "stages"):
        if getattr(study._checked.settings, key):
            raise InputError(f"check_extension needs a study without {key}, as it tries other horizons itself")
    require_no_ignored_method(extension)
    exact = study.replace({"solver.gap": 0, extension.key: extension})
    _check_reference(exact, extension)
    result = audited(exact, "in the study")

    # The result's own study has all its series in one table, which can be read at another step.
    with_it = result.study().replace({"reference": None})
    without = with_it.replace({extension.key: None}).solve()
    effect, noise = result.objective - without.objective, _NOISE * max(abs(result.objective), 1)
    _require_an_effect(extension, result, without, abs(effect) > noise)
    _check_audit_notices(with_it, result, extension.key, noise)

    for how, advice, changes in (
        ("in steps of half the length", _PER_HOUR, _half_steps(with_it)),
        ("in two equal scenarios", _WEIGHTS, {"scenarios": {"first": {}, "second": {}}}),
    ):
        if variant := _variant(with_it, changes):
            other = audited(variant, how, advice).objective - variant.replace({extension.key: None}).solve().objective
            is_same = abs(other - effect) <= tolerance * abs(effect) + noise
            require(
                is_same, f"it changes the objective by {other:.6g} {how}, but by {effect:.6g} in the study.\n{advice}"
            )

    others: dict[str, dict[str, Any]] = {"on a typical day": {"typical_days": {"days": 1, "check": False}}}
    for name in _assets_named(with_it, [plain(value) for _, value in extension]):
        others[f"with {name} at size 0"] = {f"components.{name}.size": 0}
    for how, changes in others.items():
        if variant := _variant(with_it, changes):
            with suppress(InfeasibleError):  # These are other systems, which need not be able to meet the rule.
                require_audit(variant.solve(), how)
    check_saving(exact, result)
    return result


def _check_reference(study: Study, extension: Extension) -> None:
    mistakes = reference_key_mistakes(extension)
    require(not mistakes, "; ".join(mistakes))
    compared = study.replace({"reference": {}})._checked
    for warning in left_out_unasked(compared.base, compared.reference_lacks):
        require(warning.path != (extension.key,), f"in a study with a reference, {warning.message}")


def _require_an_effect(extension: Extension, result: Result, without: Result, changes_objective: bool) -> None:
    """An extension that only reports need not change the objective."""
    reports = result.metrics.keys() - without.metrics.keys() or result.tables.keys() - without.tables.keys()
    only_reports = not overrides(extension, Extension, "post", "constrain")
    require(
        changes_objective or (only_reports and bool(reports)),
        "it changes nothing in this study, so nothing can be checked; give it values that bind, or a price",
    )


def _check_audit_notices(study: Study, result: Result, key: str, noise: float) -> None:
    """Solve with the extension's constraints switched off. A cheaper schedule breaks them, so its audit must fail."""
    model = study.build()
    for constraint in model._formulation.block(key).component_objects(pyo.Constraint):
        constraint.deactivate()
    try:
        unconstrained = model.solve()
    except InfeasibleError:  # It is unbounded, so there is no schedule to audit.
        return
    require(
        unconstrained.objective > result.objective - noise or not unconstrained.audit.passed,
        "the audit passes a schedule that was solved without its constraints; check them again in `audit`",
    )


def _variant(study: Study, changes: dict[str, Any]) -> Study | None:
    """The changed study, or None if it is refused, as a study of a few hours is on typical days."""
    try:
        return study.replace(changes)
    except InputError:
        return None


def _half_steps(study: Study) -> dict[str, Any]:
    step = pd.Timedelta(hours=float(study.timeline.hours.min())).round("s") / 2
    return {"time": {"step": f"{step.total_seconds() / 60:g}min"}}


def _assets_named(study: Study, value: Any) -> list[str]:
    """The assets whose names occur in an extension's keys and values."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        return [name for item in value for name in _assets_named(study, item)]
    if isinstance(value, str) and isinstance(study.components.get(value), Asset):
        return [value]
    return []
