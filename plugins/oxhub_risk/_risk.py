"""The `risk` key of a study."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from oxhub import Result, Study
from oxhub.plugin import Account, Audit, Block, Check, Extension, Ledger, Outcome, System, param
from oxhub_risk._regret import with_regret

_SHOWN = ("cost", "energy", "imports", "exports", "curtailed", "co2")


class Risk(Extension):
    """Results for each scenario, and the account `cvar`: the mean of an account over its worst scenarios.

    With probability p[s] and value x[s] in scenario s, after Rockafellar and Uryasev (2000):

        cvar = the minimum over v of  v + sum of p[s] excess[s] / tail,    excess[s] >= x[s] - v,    excess[s] >= 0

    Like any account, it counts once `objective` weights it or `limits` bounds it. It is no part of `cost`.
    """

    key = "risk"
    in_reference = ()

    account: str = param("cost", "The account whose worst values count.")
    tail: float = param(0.2, "The share of the probability that counts as the worst.", unit="fraction", gt=0, le=1)
    regret: bool = param(False, "Also size on each scenario alone, and run those sizes in all. Two more solves each.")

    def check(self, check: Check) -> None:
        system = check.system
        has_a_min = "cvar" in system.limits and system.limits["cvar"].min is not None
        if system.objective.get("cvar", 0) < 0 or has_a_min:
            check.error("cvar can only be kept down; give it a weight above zero, or a max")
        known = _accounts(system)
        if self.account not in known:
            check.error(f"there is no account {self.account!r}; choose from {', '.join(known)}", "account")

    def post(self, ledger: Ledger) -> None:
        ledger.open(Account("cvar", "", f"The mean of {self.account} over its worst scenarios"))
        ledger.once("cvar", 1.0, "cvar")

    def constrain(self, block: Block) -> None:
        scenarios = block.timeline.scenarios
        if not scenarios:  # the one outcome is the worst; so it is in each window of a rolling horizon
            block.record("cvar", block.account(self.account))
            return
        cvar = threshold = block.scalar("threshold", within=pyo.Reals)
        block.beyond_threshold = pyo.ConstraintList()
        for number, (_, probability) in enumerate(scenarios):
            excess = block.scalar(f"excess_{number}")
            block.beyond_threshold.add(excess >= block.account(self.account, number) - threshold)
            cvar = cvar + probability / self.tail * excess
        block.record("cvar", cvar)

    def summarise(self, outcome: Outcome) -> None:
        system = outcome.system
        numbers, names, probabilities = zip(*_scenarios(system), strict=True)
        table = pd.DataFrame({"probability": probabilities}, index=pd.Index(names, name="scenario"))
        for account in dict.fromkeys((self.account, *_SHOWN)):
            if account in _accounts(system):
                table[account] = [outcome.account(account, scenario=number) for number in numbers]
        values = table[self.account].to_numpy()
        table["share_of_tail"] = _tail_shares(values, np.array(probabilities), self.tail)
        outcome.table("scenarios", table)
        cvar, unit = float(values @ table["share_of_tail"]), _accounts(system)[self.account]
        outcome.record("cvar", cvar, unit)  # the solver leaves it slack where it costs nothing
        outcome.metric("cvar", cvar, unit)
        outcome.metric("worst_scenario", values.max(), unit)
        if len(table) == 1 and not system.timeline.scenarios:
            outcome.warn("the study has no `scenarios`, so its one year is also its worst")

    def audit(self, audit: Audit) -> None:
        numbers, _, probabilities = zip(*_scenarios(audit.system), strict=True)
        values = np.array([audit.account(self.account, scenario=number) for number in numbers])
        in_its_unit, expected = audit.for_account(self.account), audit.account(self.account)
        in_its_unit.equal("the scenarios average to the expected value", values @ probabilities, expected)
        minimum = min(v + np.maximum(values - v, 0) @ probabilities / self.tail for v in values)
        in_its_unit.equal("cvar is the mean of the worst scenarios", audit.scalar("cvar"), minimum)

    def conclude(self, study: Study, result: Result) -> Result:
        return with_regret(study, result, self.account) if self.regret and study.timeline.scenarios else result


def _tail_shares(values: np.ndarray, probabilities: np.ndarray, tail: float) -> np.ndarray:
    """Each outcome's share of the worst `tail` of the probability."""
    order = np.argsort(-values, kind="stable")
    shares = np.empty(len(values))
    shares[order] = np.diff(np.minimum(np.cumsum(probabilities[order]), tail), prepend=0) / tail
    return shares


def _scenarios(system: System) -> list[tuple[int | None, str, float]]:
    """Each scenario's number, name and probability. A study without any is its own only one."""
    return [(number, *each) for number, each in enumerate(system.timeline.scenarios)] or [(None, "study", 1.0)]


def _accounts(system: System) -> dict[str, str]:
    """The accounts that can differ between scenarios, with their units."""
    # Any component may declare `factors`, without a common base class.
    factors = [name for component in system.declared.values() for name in getattr(component, "factors", ())]
    sums = {"cost": "money"} | ({"annualised_cost": "money/year"} if system.economics else {})
    return sums | dict.fromkeys(factors, "kg") | {name: account.unit for name, account in system.accounts.items()}
