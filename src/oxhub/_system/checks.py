"""Checks on a study as a whole, and warnings of likely mistakes."""

from __future__ import annotations

import difflib
from collections import Counter

from oxhub._errors import Mistake, suggest
from oxhub._system.author_checks import class_mistakes, require_ports, unbooked_purchases
from oxhub._system.author_lines import naming_the_line
from oxhub._system.catalogue.terms import check_uses
from oxhub._system.finance_checks import check_asset_costs, check_finance
from oxhub._system.ledger import COST, EMBODIED
from oxhub._system.parts import Asset, Component
from oxhub._system.ratings import sizes_for_limits
from oxhub._system.shares import SHARES
from oxhub._system.system import Check, Findings, System

_SIMILAR_NAME = 0.66
"""The similarity from which a new account's name may be a misspelling. `c02` and `co2` have 0.67."""


def check_system(system: System, findings: Findings, *, whole: bool) -> None:
    """Run each component's checks. If `whole` is true, no part is missing, and the system-wide checks run too."""
    before = len(findings.errors)
    for component in system.components.values():
        require_ports(component)
    for name, component in system.components.items():
        check = Check(system, ("components", name), findings)
        _check_part(check)
        if isinstance(component, Asset):
            check_asset_costs(component, check)
        for (bus, feeds), count in Counter((port.bus, port.feeds) for port in component.ports().values()).items():
            if bus not in system.buses:
                check.error(f"there is no bus {bus!r}; {suggest(bus, system.buses)}")
            elif count > 1 and component._is_one_node:
                check.error(f"has {count} flows {'into' if feeds else 'from'} bus {bus!r}; give each a bus of its own")
    if whole:
        check_uses(system, findings)
    if not whole or len(findings.errors) > before:
        return
    for key in system.extensions:
        _check_part(Check(system, (key,), findings))
    if len(findings.errors) == before:
        _check_goals(system, findings)
        _check_booked_accounts(system, findings)
        _check_buses(system, findings)
        check_finance(system, findings)
        findings.warnings += [Mistake(text, ("components", name)) for name, text in unbooked_purchases(system)]


def _check_part(check: Check) -> None:
    part = check.system._parts[check.name]
    for text in class_mistakes(part):
        check.warn(text)
    with naming_the_line(check.system, check.name, "check"):
        part.check(check)


def _check_goals(system: System, findings: Findings) -> None:
    books = system._books
    only_limits = [*SHARES, *sizes_for_limits(system)]
    for key, names, extra in (("objective", system.objective, []), ("limits", system.limits, only_limits)):
        known = [*books.accounts, *extra]
        for name in names:
            if name not in known:
                findings.errors.append(Mistake(f"there is no account {name!r}; {suggest(name, known)}", (key, name)))
            elif name not in extra and name != COST and not any(books.terms(name)):
                findings.warnings.append(Mistake(f"nothing is booked to {name!r}, so this has no effect", (key, name)))
    if not any(system.objective.values()):
        findings.errors.append(Mistake("needs one weight that is not zero", ("objective",)))
    for name, limit in system.limits.items():
        if name in SHARES and max(limit.min or 0, limit.max or 0) > 1:
            findings.errors.append(Mistake("is a fraction: write 0.8 or 80%", ("limits", name)))


def _check_booked_accounts(system: System, findings: Findings) -> None:
    books = system._books
    booked = {
        (posting.owner, posting.account.removeprefix(EMBODIED))
        for posting in books.postings
        if posting.owner in system.components
    }
    for owner, account in sorted(booked):
        if account in books.sums:
            message = f"{account!r} is a sum of other accounts; book to one of those"
            findings.errors.append(Mistake(message, ("components", owner)))
        elif account not in system.accounts:
            similar = difflib.get_close_matches(account.lower(), system.accounts, n=1, cutoff=_SIMILAR_NAME)
            if similar:
                message = f"opens a new account {account!r}; if {similar[0]!r} was meant, correct the spelling"
                findings.warnings.append(Mistake(message, ("components", owner)))


def _check_buses(system: System, findings: Findings) -> None:
    ports = [port for part in system.components.values() if not _is_a_store(part) for port in part.ports().values()]
    fed = {port.bus for port in ports if port.feeds}
    used = {port.bus for port in ports if not port.feeds}
    for name in system.buses:
        if name in used and name not in fed:
            findings.warnings.append(Mistake("nothing feeds this bus; add a grid or a converter", ("buses", name)))


def _is_a_store(component: Component) -> bool:
    """Whether it is an asset with two flows on one bus. A store is neither a net source nor a net consumer.

    A grid that exports also has a flow in each direction, but it is not an asset.
    """
    buses = [port.bus for port in component.ports().values()]
    return isinstance(component, Asset) and len(buses) == 2 and buses[0] == buses[1]
