"""What wear costs over the project. "Stack" stands for any asset that wears: an engine or a battery too.

Each scenario stands for every year of the project, so each has its own first stack and its own replacements:

    first_stack <= F S / N      first_stack <= wear                  yearly cost = R (wear - first_stack)
    unused = n S - N (wear - first_stack) >= 0, with a whole n       cost at the project's end = R unused
    with `salvage: all`                                              credit at the project's end = R (S - N first_stack)

| symbol | meaning | unit |
|---|---|---|
| S | size | kW |
| N | `economics.years`; for what a later stage buys, the years that are left | years |
| F | the lives that are paid for without wear: 1, or those that `costs.lifetime` buys | |
| R | `costs.capex` x `costs.replacement` | money/kW |
| wear | size that is used up | kW a year |
| first_stack | the part of it that came with the purchase | kW a year |
| n | replacements | |
| unused | what is left of the last one; paid for only with `salvage: false` | kW |

With `costs.lifetime`, that key's own residual value takes the place of the credit.
R follows the escalation of replacements, and all these amounts count for income tax.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from oxhub._model.block import Block
from oxhub._results.views import Outcome
from oxhub._system.escalation import multiple_in
from oxhub._system.investment import Economics
from oxhub._system.ledger import Ledger
from oxhub._system.parts import Asset
from oxhub._system.timeline import HOURS_A_YEAR

LIFE_TOLERANCE = 1e-6
"""The share of a life by which a solver may overrun a stack without a new one being due."""


class WearRange(NamedTuple):
    """The minimum and maximum share of a life that each step can take, whatever the schedule."""

    minimum: np.ndarray
    maximum: np.ndarray


def post_replacements(ledger: Ledger, asset: Asset) -> None:
    """Book the money and the embodied emissions of new stacks.

    `first_stack` is the expected value, and `first_stack_shift_0` is how far the first scenario's lies above that.
    """
    economics, timeline = ledger.system.economics, ledger.system.timeline
    price = asset.costs.capex * asset.costs.replacement
    if economics is None:
        ledger.event("replacement", "wear", price)
        return
    embodied = {f"embodied_{name}": kg for name, kg in asset.embodied.items()}
    yearly_rates = {"replacement": price} | {
        account: kg * len(economics._operating_years) for account, kg in embodied.items()
    }
    for account, rate in yearly_rates.items():
        ledger.event(account, "wear", rate)
        ledger.yearly(account, -rate, "first_stack")
        for number, (_, probability) in enumerate(timeline.scenarios):
            ledger.yearly(account, -rate * probability, f"first_stack_shift_{number}", period=number)
            ledger._zero_if_missing(f"first_stack_shift_{number}")
    if economics.salvage == "all" and not asset.costs.existing and asset.costs.lifetime is None:
        _post_first_stack_left(ledger, price * _share_at_the_end(ledger, "salvage"))
    if economics.salvage:
        return
    capped = _share_at_the_end(ledger, "replacement")
    for number, (_, probability) in enumerate(timeline.outcomes()):
        unused = f"unused_stack_{number}"
        ledger.once("replacement", price * capped * probability, unused, year=economics.years, period=number)
        for account, kg in embodied.items():
            ledger.once(account, kg * probability, unused, period=number)
        ledger._zero_if_missing(unused)


def _post_first_stack_left(ledger: Ledger, price: float) -> None:
    """Credit S - N first_stack at the project's end."""
    economics = ledger.system.economics
    assert economics is not None
    years = economics.years
    ledger.once("salvage", -price, "size", year=years)
    ledger.once("salvage", price * years, "first_stack", year=years)
    for number, (_, probability) in enumerate(ledger.system.timeline.scenarios):
        ledger.once("salvage", price * years * probability, f"first_stack_shift_{number}", year=years, period=number)


def _share_at_the_end(ledger: Ledger, account: str) -> float:
    """The share of its price at which life counts that is left at the project's end.

    It is 1, unless prices rise faster than the discount rate. Life left would then count for more than life used, so
    that it would pay to wear a stack out, or to replace it early.
    """
    economics = ledger.system.economics
    assert economics is not None
    years = economics.years
    used = ledger.system.levelised("replacement") / (1 - economics.tax_rate) * economics.annuity_factor / years
    left = float(multiple_in(economics.escalation.get(account), years)) * economics.discount(years)
    return used / left if used < left else 1.0


def years_in_service(asset: Asset, economics: Economics) -> int:
    """N: from the purchase to the project's end."""
    return economics.years - asset._year_bought


def _lives_paid_for(asset: Asset, economics: Economics) -> float:
    """F: what the first purchase and the replacements by `costs.lifetime` cover, less what `salvage` pays back."""
    lifetime, years = asset.costs.lifetime, years_in_service(asset, economics)
    if lifetime is None:
        return 1.0
    if not economics.salvage:
        return len(economics.replacement_years(lifetime)) + 1.0
    if economics.salvage == "all" and not asset.costs.existing:
        return years / lifetime
    return max(years / lifetime, 1.0)


def constrain_replacements(block: Block, asset: Asset, wear: Sequence[Any], possible: WearRange) -> None:
    """Add the rows above. `wear` is the size that is used up in each step.

    They are limits on the whole horizon, which a rolling horizon carries from window to window. They count in hours,
    since a solver would take shares of a life for rounding errors.
    """
    timeline, economics = block.timeline, block.system.economics
    if economics is None:
        return
    years, outcomes, first_stacks = years_in_service(asset, economics), timeline.outcomes(), []
    lives, unit = _lives_paid_for(asset, economics), asset.size_unit
    for number, (steps, probability) in enumerate(outcomes):
        weights = timeline.weights[steps] / probability
        worn = pyo.quicksum(HOURS_A_YEAR * weight * wear[t] for t, weight in zip(steps, weights.tolist(), strict=True))
        first_stack = block.scalar(f"first_stack_{number}")
        first_stacks.append(first_stack)
        block.limit("the life of the first stack", years * first_stack <= lives * block.size)
        block.limit("the wear of the first stack", HOURS_A_YEAR * first_stack <= worn)
        if not economics.salvage:
            min_count, max_count = (replacements_for(years * weights @ shares[steps], lives) for shares in possible)
            bought = _whole_stacks(block, f"replacements_{number}", min_count, max_count)
            unused = block.record(f"unused_stack_{number}", block.scalar(f"unused_{number}"), unit)
            paid_for = HOURS_A_YEAR * (first_stack + (bought - unused) / years)
            block.limit("the number of replacements", paid_for == worn)
    expected = sum(probability * each for (_, probability), each in zip(outcomes, first_stacks, strict=True))
    block.record("first_stack", expected, unit)
    for number in range(len(timeline.scenarios)):
        block.record(f"first_stack_shift_{number}", first_stacks[number] - expected, unit)


def record_replacements(outcome: Outcome, asset: Asset, wear: np.ndarray) -> None:
    """Calculate the booked quantities from the wear, since the solver leaves them slack where they cost nothing."""
    timeline, economics, size = outcome.timeline, outcome.system.economics, outcome.size
    if economics is None:
        return
    years, first_stacks, expected = years_in_service(asset, economics), [], 0.0
    lives, unit = _lives_paid_for(asset, economics), asset.size_unit
    for number, (steps, probability) in enumerate(timeline.outcomes()):
        worn = float(wear[steps] @ timeline.weights[steps]) / probability
        first_stacks.append(min(worn, lives * size / years))
        expected += probability * first_stacks[number]
        if not economics.salvage:
            bought = 0.0
            if size:
                bought = size * replacements_for(years * worn / size, lives)
            outcome.record(f"unused_stack_{number}", bought - years * (worn - first_stacks[number]), unit)
    outcome.record("first_stack", expected, unit)
    for number in range(len(timeline.scenarios)):
        outcome.record(f"first_stack_shift_{number}", first_stacks[number] - expected, unit)


def replacements_for(lives: float, paid_for: float = 1) -> int:
    """How many stacks must follow the whole number that is paid for, if the project uses up so many lives."""
    return max(math.ceil(lives - LIFE_TOLERANCE) - round(paid_for), 0)


def _whole_stacks(block: Block, name: str, min_count: int, max_count: int) -> Any:
    """The product n S. For a size that is still to be chosen, n is written in binary digits, each times S."""
    size = block.size
    if isinstance(size, Real):
        return size * block.scalar(name, within=pyo.NonNegativeIntegers)
    bought, rows = min_count * size, pyo.ConstraintList()
    block.add_component(f"{name}_rows", rows)
    for digit in range((max_count - min_count).bit_length()):
        is_set, product = block.scalar(f"{name}_digit_{digit}", within=pyo.Binary), block.scalar(f"{name}_kw_{digit}")
        rows.add(product <= size)
        rows.add(product <= block.size_limit * is_set)
        rows.add(product >= size - block.size_limit * (1 - is_set))
        bought = bought + 2**digit * product
    return bought
