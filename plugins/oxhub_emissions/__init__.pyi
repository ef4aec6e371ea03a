# Written by tests/stubs.py. Do not edit; run `make stubs`.

from collections.abc import Mapping
from typing import Any
from oxhub import _keys
from oxhub_emissions._emissions import Emissions as _Emissions
from oxhub_emissions._emissions import levelised_prices as levelised_prices
from oxhub_emissions._emissions import weighted_objective as weighted_objective
from oxhub_emissions._solph import limit_emissions as limit_emissions

__all__ = ['Emissions', 'levelised_prices', 'limit_emissions', 'weighted_objective']

class _EmissionsInputs(_keys.Constructor):
    prices: Mapping[str, _keys.SeriesInput] = ...
    escalation: Mapping[str, float | str | Mapping[Any, float]] = ...
    caps: Mapping[str, float] = ...

class Emissions(_Emissions, _EmissionsInputs): ...  # type: ignore[misc]
