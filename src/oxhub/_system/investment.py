"""How large an asset may be, what it costs, and how money is counted over the project."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

import numpy as np
from oemof.tools.economics import annuity
from pydantic import field_validator, model_validator

from oxhub._declaration import FRACTION, Declaration, key_value, param
from oxhub._system.escalation import MAX_YEARS, Escalation
from oxhub._system.fields import NumberOrSeries
from oxhub._system.finance import Depreciation, Grant, Loan, PriceCurve, ProductionPayment, TaxCredit

if TYPE_CHECKING:
    from oxhub import _keys

_ROUNDING = 1e-9
"""Allows for floating-point error, so that a ratio such as 3.0000000001 is not rounded up to 4."""


class Size(Declaration):
    """The range from which a size is chosen. A plain number is a fixed size, and `optimise` allows any size."""

    min: float = param(0, "Minimum size. If it is above zero, the asset must be built.", ge=0)
    max: float | None = param(None, "Maximum size.", ge=0)
    min_if_built: float = param(0, "Minimum size if the asset is built. Size 0 stays possible.", ge=0)
    module: float | None = param(None, "The size is a whole number of modules of this size.", gt=0)

    if TYPE_CHECKING:

        def __init__(self, **keys: Unpack[_keys.SizeKeys]) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        if isinstance(value, Mapping | Size):
            return value
        if isinstance(value, str) and value.strip().lower() in ("optimise", "optimize"):
            return {}
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f"needs a number, `optimise`, or a mapping with min and max, not {value!r}")
        if not 0 <= float(value) < math.inf:
            raise ValueError(f"needs a finite size of zero or more, not {value!r}")
        return {"min": float(value), "max": float(value)}

    @model_validator(mode="after")
    def _leaves_a_choice(self) -> Self:
        if self.max is None or self.max == self.min == 0:
            return self
        for key, value in (("min", self.min), ("min_if_built", self.min_if_built)):
            if value > self.max:
                raise ValueError(f"{key} {value:g} is above max {self.max:g}; lower one or raise the other")
        if self.module:
            minimum = max(self.min, self.min_if_built)
            min_modules = max(1, math.ceil(minimum / self.module - _ROUNDING))
            if min_modules * self.module > self.max * (1 + _ROUNDING):
                raise ValueError(
                    f"no whole number of modules of {self.module:g} lies between {minimum:g} and {self.max:g}"
                )
        return self

    def capped(self, most: float) -> Size:
        """The same range with a further upper limit.

        Args:
            most: The maximum size, in the asset's size unit. A `max` that is already lower is kept.
        """
        if self.max is not None and self.max <= most * (1 + 1e-6):
            return self
        return self.model_copy(update={"max": most})

    @property
    def fixed(self) -> float | None:
        """The size if `min` equals `max`, and otherwise None."""
        return self.max if self.max == self.min else None


class Costs(Declaration):
    """What an asset costs. The fractions apply to its price: `capex` x size + `fixed_capex`."""

    _later_keys = (
        "age",
        "capex_curve",
        "grants",
        "tax_credit",
        "depreciation",
        "bonus_depreciation",
        "production_payments",
    )

    capex: float = param(0, "Purchase price per unit of size.", unit="money/size", ge=0)
    fixed_capex: float = param(
        0, "Purchase price that does not depend on the size, paid if the asset is built.", unit="money", ge=0
    )
    installation: float = param(0, "Installation cost, added to the first purchase only.", unit=FRACTION, ge=0)
    opex: float = param(0, "Fixed O&M cost, paid every year.", unit=FRACTION, ge=0)
    replacement: float = param(1, "Replacement cost, paid at the end of each lifetime.", unit=FRACTION, ge=0)
    lifetime: float | None = param(
        None, "Time between replacements; by default the project's life.", unit="years", ge=0.1
    )
    running: NumberOrSeries = param(0, "Variable O&M cost, per unit of the main flow.", unit="money/kWh")
    existing: bool = param(False, "The asset is already installed, so the first purchase is left out.")
    age: float = param(0, "Age of an existing asset; it is replaced so much sooner.", unit="years", ge=0)
    capex_curve: PriceCurve = param(
        {}, "In place of `capex`: sizes, each with the price per unit at that size.", unit="money/size"
    )
    grants: list[Grant] = param([], "Grants on the first purchase.")
    tax_credit: TaxCredit | None = param(None, "Investment tax credit on the first purchase.")
    depreciation: Depreciation | None = param(
        None, "Write-off of the first purchase: years of a straight line, macrs3 to macrs20, or each year's share."
    )
    bonus_depreciation: float = param(
        0, "Share that is written off in year 1. The rest follows `depreciation`.", unit=FRACTION, ge=0, le=1
    )
    production_payments: list[ProductionPayment] = param([], "Payments for each kWh or kg that it makes.")

    if TYPE_CHECKING:

        def __init__(self, **keys: Unpack[_keys.CostsKeys]) -> None: ...

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        costs = self._standard()
        if costs.capex_curve and costs.capex:
            raise ValueError("capex_curve takes the place of capex; remove one of the two")
        if costs.age and not costs.existing:
            raise ValueError("only an asset that is already installed has an age; add `existing: true`")
        if costs.lifetime is not None and costs.age >= costs.lifetime:
            raise ValueError(
                f"age {costs.age:g} leaves nothing of the lifetime of {costs.lifetime:g} years; "
                "lower it, or count the asset as a new purchase"
            )
        if costs.bonus_depreciation and costs.depreciation is None:
            raise ValueError("bonus_depreciation needs `depreciation` for the rest, such as macrs5 or 10 for ten years")
        if (granted := math.fsum(grant.share for grant in costs.grants if grant.max is None)) > 1 + _ROUNDING:
            raise ValueError(f"the grants pay {granted:.0%} of the purchase; lower their shares")
        return self

    def _standard(self) -> Costs:
        """These costs without any later keys to which a plug-in's subclass gives a meaning of its own."""
        if type(self) is Costs:
            return self
        keys = {name: getattr(self, name) for name in Costs.model_fields if name not in Costs._later_keys}
        return Costs.model_construct(**keys, **{name: key_value(self, Costs, name) for name in Costs._later_keys})


class Economics(Declaration):
    """The project's life and the discounting of its cash flows."""

    years: int = param(..., "Life of the project.", unit="years", ge=1, le=MAX_YEARS)
    discount_rate: float = param(0, "Discount rate, real or nominal like `escalation`.", unit=FRACTION, gt=-0.5, lt=1)
    cash_flows: Literal["end_of_year", "start_of_year"] = param("end_of_year", "When a year's running costs are paid.")
    salvage: bool | Literal["all"] = param(
        True,
        "Credit the unused share of the last replacement at the project's end; with `all`, of a first purchase too.",
    )
    escalation: dict[str, Escalation] = param({}, "Yearly rate, or path, of the prices in each money account.")
    inflation: float = param(
        0, "With real rates: it shrinks write-offs, tax credits and loan payments.", unit=FRACTION, gt=-0.5, lt=1
    )
    tax_rate: float = param(0, "Income tax rate. A loss earns its tax at once.", unit=FRACTION, ge=0, lt=1)
    loan: Loan | None = param(None, "A loan on the first purchases.")

    if TYPE_CHECKING:

        def __init__(self, **keys: Unpack[_keys.EconomicsKeys]) -> None: ...

    @field_validator("salvage", mode="wrap")
    @classmethod
    def _one_message_for_salvage(cls, value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(f"needs true, false or all, not {value!r:.60}") from None

    @model_validator(mode="after")
    def _fits_the_project(self) -> Self:
        if self.loan and (self.loan.years or 0) > self.years:
            raise ValueError(f"the loan runs for {self.loan.years} years, but the project for {self.years}; shorten it")
        if isinstance(self.escalation.get("salvage"), Mapping):
            raise ValueError("the escalation of salvage counts from each purchase, so it takes a rate and no path")
        return self

    def discount(self, year: Any) -> Any:
        """The discount factor: the present value of one unit of money that is paid later.

        Args:
            year: Years from the project's start to the payment, as a number or an array.
        """
        return (1 + self.discount_rate) ** -year

    @property
    def annuity_factor(self) -> float:
        """The present value of 1 paid in every year of the project."""
        rate = self.discount_rate
        if rate > 1e-9:
            at_year_ends = 1 / annuity(capex=1, n=self.years, wacc=rate)
        else:  # oemof.tools takes positive rates only
            at_year_ends = sum(self.discount(year) for year in range(1, self.years + 1))
        if self.cash_flows == "start_of_year":
            return at_year_ends * (1 + rate)
        return at_year_ends

    def replacement_years(self, lifetime: float | None) -> list[float]:
        """When an asset is replaced.

        Args:
            lifetime: The asset's lifetime L in years, or None if it lasts as long as the project.

        Returns:
            The years L, 2L, ... that are before the project's end.
        """
        if lifetime is None:
            return []
        return self._replacements(lifetime, 0)

    def _replacements(self, lifetime: float, bought: float) -> list[float]:
        """When something is replaced that was first bought in the year `bought`, which may be before the start."""
        lives = math.ceil((self.years - bought) / lifetime - _ROUNDING)
        return [bought + lifetime * count for count in range(1, lives)]

    @property
    def _span(self) -> tuple[int, int]:
        """The dates between which the system operates: the whole project, or one of its stages."""
        return 0, self.years

    def _is_in_span(self, date: float) -> bool:
        """Whether what is bought at this date is bought for the span. Its end belongs to the next."""
        start, end = self._span
        return start <= date + _ROUNDING < end

    @property
    def _operating_years(self) -> np.ndarray:
        start, end = self._span
        return np.arange(start + 1.0, end + 1)

    @property
    def _due_dates(self) -> np.ndarray:
        """When the running costs of each year of operation are paid."""
        if self.cash_flows == "start_of_year":
            return self._operating_years - 1
        return self._operating_years

    def _years_between(self, start: float, end: float) -> tuple[float, ...]:
        """The share of each year of operation that lies between two dates."""
        ends = self._operating_years
        return tuple(np.maximum(np.minimum(ends, end) - np.maximum(ends - 1, start), 0).tolist())
