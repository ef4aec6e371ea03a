"""A result in a few lines of text."""

from __future__ import annotations

from oxhub._cli.text import format_number
from oxhub._gap import is_missed_gap
from oxhub._report.pages.facts import NOISE, extra_investment
from oxhub._report.pages.reference import reference_doubts, reference_lacks
from oxhub._results.record import Record
from oxhub._results.stages import STAGE_SIZES, STAGES

_Rows = dict[str, tuple[str, str]]
"""A value and its unit for each label."""
_STATUS = {
    "optimal": "optimal",
    "within_gap": "within the gap asked for",
    "time_limit": "stopped by the time limit",
    "unproven": "feasible, but not proven",
    "interrupted": "interrupted; this is the best schedule so far",
}
_FIGURES = {
    "npc": "net present cost",
    "capex": "investment",
    "capex_after_grants": "investment after grants",
    "waiting_value": "worth of waiting, against buying everything now",
    "lcoh": "cost of hydrogen",
    "yearly_cost": "running costs",
    "promised_yearly_cost": "running costs, as optimised",
    "savings": "savings against the reference",
    "payback_years": "payback, discounted",
    "undiscounted_payback_years": "payback, undiscounted",
    "simple_payback_years": "payback, simple",
    "irr": "internal rate of return",
    "payback_bound_years": "no payback is shorter than",
    "savings_kept": "share of the optimised savings kept",
    "co2_kg": "CO2",
    "co2_reduction": "less CO2 than the reference",
    "matched_share": "matched with renewables",
    "co2_per_kg_hydrogen": "CO2 for each kg of hydrogen",
    "total_self_sufficiency": "self-sufficiency",
    "promised_total_self_sufficiency": "self-sufficiency, as optimised",
    "self_sufficiency": "self-sufficiency of the demands",
    "promised_self_sufficiency": "self-sufficiency of the demands, as optimised",
    "self_consumption": "self-consumption",
    "unserved_kwh": "electricity unserved",
    "unserved_hours": "hours with unserved electricity",
    "longest_unserved_hours": "longest spell unserved",
    "expected_outage_cost": "expected loss in outages",
    "survival_min_hours": "survival from the worst start, at best (not audited)",
    "outage_survival_share": "starts that last the longest outage, at best",
    "reserve_short_hours": "hours short of reserve",
    "typical_days_error": "error of the typical days",
}
_SHOWN_UNLESS_ZERO = ("co2_kg", "unserved_hours", "longest_unserved_hours", "reserve_short_hours")
"""No CO2 usually means that the study gives no emission factors. The others would only say that all is well."""


def print_summary(result: Record) -> None:
    warnings = [text for text in result.warnings if not is_missed_gap(text)] + reference_doubts(result)
    for text in filter(is_missed_gap, result.warnings):
        print(text, end="\n\n")
    status = _STATUS.get(result.status, result.status)
    if result.gap is not None:
        status += f", proven gap {result.gap:.2%}"
    print(f"{result.name}: {status}, in {result.seconds.get('total', 0):.1f} s")
    print(f"Objective {format_number(result.objective)}")
    if result.stages:
        _print_stages(result)
    else:
        _print_section("Sizes", _sizes(result))
    title = "Figures, as present values and for the mean year" if result.stages else "Figures"
    _print_section(title, _figures(result))
    if lacks := reference_lacks(result):
        print(f"\nThe reference lacks these keys of the study: {', '.join(lacks)}.")
    if warnings:
        print("\nWarnings", *warnings, sep="\n  ")
    if result.audit.passed:
        print(f"\nAudit passed: {result.audit.checks} checks.")
    else:
        print("\nAUDIT FAILED. Do not rely on this result.", *result.audit.failures, sep="\n  ")


def _sizes(result: Record) -> _Rows:
    rows = {}
    for name, size in result.sizes.items():
        if size:
            rows[name] = (format_number(size), result.units[f"{name}.size"])
        else:
            rows[name] = ("not built", "")
    return rows


def _print_stages(result: Record) -> None:
    """For each stage, the sizes in service, with what is bought and what retires at its start."""
    sizes = result.tables[STAGE_SIZES]
    for stage in result.tables[STAGES].itertuples():
        rows = {}
        for row in sizes[sizes["stage"] == stage.stage].itertuples():
            changes = {"bought": row.bought, "retired": row.retired}
            said = ", ".join(f"{format_number(size)} {what}" for what, size in changes.items() if size)
            value, unit = (format_number(row.in_service), row.unit) if row.in_service or said else ("not built", "")
            rows[row.component] = (value, f"{unit}  ({said})" if said else unit)
        rows["investment"] = (format_number(stage.investment), result.currency)
        _print_section(f"Stage {stage.stage}, from year {stage.from_year} to {stage.to_year}", rows)


def _figures(result: Record) -> _Rows:
    rows = {}
    for key, label in _FIGURES.items():
        value = result.metrics.get(key)
        if value is None:
            if key == "payback_years" and key in result.metrics and extra_investment(result) > NOISE:
                rows[label] = ("never", "")
        elif _is_worth_showing(result, key):
            rows[label] = _with_unit(value, result.units[key])
    return rows


def _with_unit(value: float, unit: str) -> tuple[str, str]:
    if unit == "fraction":
        return format_number(value * 100), "%"
    return format_number(value), unit


def _is_worth_showing(result: Record, key: str) -> bool:
    if key in _SHOWN_UNLESS_ZERO:
        return result.metrics[key] != 0
    if key in ("self_sufficiency", "promised_self_sufficiency") and "total_self_sufficiency" in result.metrics:
        return "self_sufficiency" in (result._document.get("limits") or {})  # Otherwise the total one is enough.
    return True


def _print_section(title: str, rows: _Rows) -> None:
    if not rows:
        return
    print(f"\n{title}")
    width = max(map(len, rows))
    for label, (value, unit) in rows.items():
        print(f"  {label:<{width}}  {value:>12} {unit}".rstrip())
