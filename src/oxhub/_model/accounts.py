"""The ledger's accounts as Pyomo expressions."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from oxhub._model.assembly import Assembly
from oxhub._system.author_lines import refuse_posting
from oxhub._system.parts import Part, overrides
from oxhub._system.postings import AfterSolving, ZeroIfMissing
from oxhub._system.ratings import size_key, sizes_for_limits


def account_expression(assembly: Assembly, weights: dict[str, float], scenario: int | None = None) -> Any:
    """A weighted sum of accounts as one Pyomo expression: in one scenario, or by default expected over all."""
    monomials, others = [], []
    for (owner, quantity), coefficient in _coefficients(assembly, weights, scenario).items():
        values = _values(assembly, owner, quantity)
        if not isinstance(values, list):
            values = [values]
        for factor, value in zip(np.broadcast_to(coefficient, len(values)).tolist(), values, strict=True):
            if not factor:
                continue
            if is_variable(value):
                monomials.append(MonomialTermExpression((factor, value)))  # much faster than `factor * value`
            else:
                others.append(factor * value)
    if others:
        return pyo.quicksum([LinearExpression(monomials), *others])
    return LinearExpression(monomials)


def require_booked_quantities(assembly: Assembly, owner: str) -> None:
    """Find a posting on a wrong name before the solve. A part that has a `summarise` may still record it there."""
    system = assembly.system
    if assembly.standalone or overrides(system._parts[owner], Part, "summarise"):
        return
    for posting in system._books.postings:
        if posting.owner == owner and not isinstance(posting.quantity, ZeroIfMissing):
            _values(assembly, owner, posting.quantity)


def is_variable(value: Any) -> bool:
    """Whether it is a Pyomo variable, as opposed to a number, an expression or None."""
    return hasattr(value, "is_variable_type") and value.is_variable_type()


def _coefficients(
    assembly: Assembly, weights: dict[str, float], scenario: int | None
) -> dict[tuple[str, str | None], Any]:
    """The coefficient of each owner's quantity, summed over the accounts. A series has one for each step.

    A size may stand in place of an account, as it does in a study's `limits`.
    """
    system = assembly.system
    sizes = sizes_for_limits(system)
    coefficients: dict[tuple[str, str | None], Any] = {}
    for account, weight in weights.items():
        if not weight:
            continue
        if account in sizes:
            key = size_key(system.declared, sizes[account])
            if key[0] in system.components:  # Size 0 removes a component.
                coefficients[key] = coefficients.get(key, 0.0) + weight
            continue
        for owner, quantity, coefficient in system._books.terms(account, scenario):
            if not isinstance(_values(assembly, owner, quantity), list):
                coefficient = np.sum(coefficient)
            coefficients[owner, quantity] = coefficients.get((owner, quantity), 0.0) + coefficient * weight
    return coefficients


def _values(assembly: Assembly, owner: str, quantity: str | None) -> Any:
    """What a term of the ledger multiplies. A term without a quantity is a constant."""
    if quantity is None:
        return 1.0
    if isinstance(quantity, AfterSolving):
        return 0.0
    recorded = assembly.block_of(owner)._factory.recorded
    if quantity not in recorded:
        refuse_posting(assembly.system, owner, quantity, recorded)
    return recorded[quantity].values
