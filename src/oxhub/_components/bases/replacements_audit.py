"""The audit of what wear costs. It calls nothing that built the constraints or the postings."""

from __future__ import annotations

import math

import numpy as np

from oxhub._errors import PluginError
from oxhub._results.audit_cash_flows import expected_multiple
from oxhub._results.views import Audit
from oxhub._system.investment import Economics
from oxhub._system.parts import Asset

_HOURS_A_YEAR = 8760.0
_OVERRUN = 1e-6
"""The share of a life by which an asset may be overrun before the next is due."""


def audit_replacements(audit: Audit, asset: Asset, wear: np.ndarray) -> None:
    """Check the wear that is recorded against the size that each step should use up, and what is paid for it."""
    # In hours, as a step's share of a life is below the audit's tolerance.
    audit.equal("all wear is counted", audit["wear"] * _HOURS_A_YEAR, wear * _HOURS_A_YEAR)
    if audit.system.economics is None:
        _audit_payment(audit, asset, float(wear @ audit.timeline.weights))
    else:
        _audit_project(audit, asset, wear)


def _calendar(asset: Asset, economics: Economics) -> tuple[list[float], float]:
    """The dates at which `costs.lifetime` alone replaces the asset, and the lives that are paid for without wear."""
    lifetime = asset.costs.lifetime
    if lifetime is None:
        return [], 1.0
    dates: list[float] = []
    years = economics.years - asset._year_bought
    while (len(dates) + 1 + 1e-9) * lifetime < years:
        dates.append(asset._year_bought + (len(dates) + 1) * lifetime)
    is_credited = economics.salvage and (dates or (economics.salvage == "all" and not asset.costs.existing))
    if is_credited:
        return dates, years / lifetime
    return dates, len(dates) + 1.0


def _audit_project(audit: Audit, stack: Asset, wear: np.ndarray) -> None:
    """Count the stacks that each scenario uses up, and price them. A subclass may book more, but never less."""
    timeline, economics, size = audit.timeline, audit.system.economics, audit.size
    assert economics is not None
    years, early = economics.years - stack._year_bought, int(economics.cash_flows == "start_of_year")
    start, end = economics._span
    share = (end - start) / years  # A stage pays for the wear of its own years.

    def worth(account: str, date: float) -> float:
        """The present value of what costs 1 at the stated prices."""
        return expected_multiple(economics.escalation.get(account, 0.0), date) * (1 + economics.discount_rate) ** -date

    mean_discount = sum(worth("replacement", year - early) for year in range(start + 1, end + 1)) / (end - start)
    last_discount = min(worth("replacement", years), mean_discount)
    dates, lives = _calendar(stack, economics)
    dates = [date for date in dates if start <= date + 1e-9 < end]
    expected_free, new_kw = 0.0, len(dates) * size
    discounted_kw = sum(worth("replacement", date) for date in dates) * size
    for number, (steps, probability) in enumerate(timeline.outcomes()):
        used_up = years * float(wear[steps] @ timeline.weights[steps]) / probability
        free = min(used_up, lives * size)
        unused = 0.0
        if not economics.salvage and size and used_up > lives * size:
            unused = math.ceil(used_up / size - _OVERRUN) * size - used_up
        if (shift := _if_recorded(audit, f"first_stack_shift_{number}")) is not None:
            audit.equal("each scenario has one first stack", (audit.scalar("first_stack") + shift) * years, free)
        if not economics.salvage:
            counted = _if_recorded(audit, f"unused_stack_{number}") or 0.0
            audit.equal("without salvage, whole stacks are paid for", counted + used_up, unused + used_up)
        expected_free += probability * free
        new_kw += share * probability * (used_up - free + unused)
        discounted_kw += share * probability * ((used_up - free) * mean_discount + unused * last_discount)
    audit.equal("only the first stack's wear is free", audit.scalar("first_stack"), expected_free / years)
    _audit_payment(audit, stack, discounted_kw)
    price = stack.costs.capex * stack.costs.replacement
    if economics.salvage == "all" and price and stack.costs.lifetime is None:
        left = 0.0 if stack.costs.existing else (size - expected_free) * min(worth("salvage", years), mean_discount)
        credited = -audit.account("salvage", audit.name) / price
        audit.at_most("what is left of the first stack is credited", left, credited)
    if not stack.costs.existing and stack._year_bought == start:
        new_kw += size
    for name, kg in stack.embodied.items():
        if kg > 0:
            audit.at_most(
                f"each new stack brings its {name}", new_kw, audit.account(f"embodied_{name}", audit.name) / kg
            )


def _audit_payment(audit: Audit, stack: Asset, kw: float) -> None:
    """So many kW of new stack, discounted, must be paid for. They are compared in kW, whatever the currency."""
    if price := stack.costs.capex * stack.costs.replacement:
        audit.at_most("all wear is paid for", kw, audit.account("replacement", audit.name) / price)


def _if_recorded(audit: Audit, quantity: str) -> float | None:
    """A single value, which a result of an earlier release may lack."""
    try:
        return audit.scalar(quantity)
    except PluginError:
        return None
