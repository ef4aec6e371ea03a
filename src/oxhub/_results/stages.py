"""The record of a whole project, from those of its stages. It has the study's own names, and no `sofc@later`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oxhub._phrases import AT_ITS_MAX
from oxhub._results.assemble import Provenance, as_reference, assemble
from oxhub._results.audit import RETURNS
from oxhub._results.cash_flows import STATEMENT, SUMS, statement
from oxhub._results.metrics import add_comparison, add_metrics
from oxhub._results.record import HOURS, PERIOD, WEIGHT, Record, Verdict
from oxhub._results.views import Additions
from oxhub._system.ledger import ANNUALISED_COST, COST, MONEY
from oxhub._system.postings import CAPEX, GRANTS
from oxhub._system.ratings import sized_parts
from oxhub._system.stages import CheckedStage, in_the_project
from oxhub._system.system import System, fixed_size
from oxhub._system.values import Values
from oxhub._system.vintages import SIZE

STAGES, STAGE_SIZES = "stages", "stage_sizes"
"""The names of the two tables that a result with stages has."""
WITHIN_THE_GAPS = "Within the proven gaps"
"""How the note starts that gives the range of what waiting is worth."""
_SIMPLE_PAYBACK = "simple_payback_years"
_SIZE_NOISE = 1e-6
"""A vintage that shrinks by less than this share of its size has not retired: that is the solver's rounding."""


class SolvedStage(NamedTuple):
    stage: CheckedStage
    system: System
    """The one on which the record is given. With typical days, they are laid out over the full horizon."""
    values: Values
    record: Record


def stage_record(stage: CheckedStage, system: System, values: Values, status: str, reference: Record | None) -> Record:
    """The audited record of one stage. A payback needs all the years, so it has none."""
    record = assemble(stage.name, system, values, Provenance(status), reference)
    # The range of a plant ends where the study gives a fixed size, but that is no limit that the user could raise.
    fixed = [name for name, plant in stage.plants.items() if fixed_size(stage.reading.system.declared[plant.component])]
    at_max = tuple(name + AT_ITS_MAX for name in fixed)
    return replace(
        record,
        metrics={key: value for key, value in record.metrics.items() if key not in (*RETURNS, _SIMPLE_PAYBACK)},
        notes=(),
        warnings=tuple(warning for warning in record.warnings if not warning.startswith(at_max)),
    )


def project_record(name: str, whole: System, stages: Sequence[SolvedStage], reference: Record | None) -> Record:
    """Add up the stages. `whole` is the study without their changes. The proof and the audit are still to be added."""
    last = stages[-1].record
    breakdown = _breakdown(stages)
    accounts = {str(account): float(total) for account, total in breakdown.sum().items()}
    cash_flows = _cash_flows(stages)
    figures = _metrics(stages, accounts)
    compared = as_reference(reference) if reference else None
    notes = add_comparison(figures, whole, cash_flows, compared) if compared else []
    figures.metrics.pop(_SIMPLE_PAYBACK, None)  # It assumes one investment, and the same savings in every year.

    sizes = _stage_sizes(stages)
    books = [(each.system._books, each.values) for each in stages]
    tables = {
        STAGES: _stage_figures(stages),
        STAGE_SIZES: sizes,
        STATEMENT: statement(books, compared["total"] if compared else None),
    }
    units = {key: unit for each in stages for key, unit in each.record.units.items()}
    units |= {key: unit.replace(MONEY, whole.currency) for key, unit in figures.units.items()}
    units |= {f"{name}.size": unit for name, unit in zip(sizes["component"], sizes["unit"], strict=True)}
    at_the_end = sizes[sizes["stage"] == stages[-1].stage.name]
    return Record(
        name=name,
        currency=whole.currency,
        status=last.status,
        objective=sum(each.record.objective for each in stages),
        bound=None,
        gap=None,
        sizes=dict(zip(at_the_end["component"], at_the_end["in_service"].tolist(), strict=True)),
        metrics=figures.metrics,
        accounts=accounts,
        audit=Verdict(0),
        dispatch=_dispatch(stages),
        breakdown=breakdown,
        cash_flows=cash_flows,
        tables=tables,
        units=units,
        warnings=tuple(_warnings(stages)),
        notes=tuple(notes),
        seconds={},
        versions=last.versions,
        reference=compared,
        stages={each.stage.name: each.record for each in stages},
    )


def _warnings(stages: Sequence[SolvedStage]) -> Iterator[str]:
    """Each once. One that does not hold in all stages says in which it does."""
    for text in dict.fromkeys(text for each in stages for text in each.record.warnings):
        names = [each.stage.name for each in stages if text in each.record.warnings]
        yield text if len(names) == len(stages) else f"stage {' and '.join(names)}: {text}"


def _breakdown(stages: Sequence[SolvedStage]) -> pd.DataFrame:
    parts = []
    for stage, system, _, record in stages:
        weights = in_the_project(system, dict.fromkeys(record.breakdown, 1.0))
        names = {name: plant.component for name, plant in stage.plants.items()}
        parts.append(record.breakdown.rename(index=names) * pd.Series(weights))
    return pd.concat(parts).groupby(level=0, sort=False).sum()


def _cash_flows(stages: Sequence[SolvedStage]) -> pd.DataFrame:
    table = pd.concat([each.record.cash_flows for each in stages]).groupby(level=0).sum()
    return table[[*(column for column in table if column not in SUMS), *SUMS]]


def _metrics(stages: Sequence[SolvedStage], accounts: Mapping[str, float]) -> Additions:
    """Those that every result has. Money adds up, and the others are means over the years."""
    own = [Additions() for _ in stages]
    for figures, (_, system, values, record) in zip(own, stages, strict=True):
        add_metrics(figures, system, values, record.accounts)
    years = [each.stage.economics.end - each.stage.economics.start for each in stages]
    annuities = [each.stage.economics.annuity_factor for each in stages]
    of_accounts = {"npc": accounts[COST], CAPEX: accounts[CAPEX], ANNUALISED_COST: accounts[ANNUALISED_COST]}
    of_accounts["capex_after_grants"] = accounts[CAPEX] + accounts.get(GRANTS, 0.0)
    for each in stages:
        for name, account in each.system._books.accounts.items():
            of_accounts[f"{name}_{account.unit.lower()}".rstrip("_")] = accounts[name]

    project = Additions()
    for key, unit in {key: unit for figures in own for key, unit in figures.units.items()}.items():
        found = np.array([figures.metrics.get(key, 0.0) for figures in own], dtype=float)
        is_defined = ~np.isnan(found)
        if key in of_accounts:
            value = of_accounts[key]
        elif not is_defined.any():
            value = None
        elif key == "longest_unserved_hours":
            value = found.max()
        else:
            weights = np.array(annuities if key == "yearly_cost" else years)
            value = np.average(found[is_defined], weights=weights[is_defined])
        project.metric(key, value, unit)
    return project


def _stage_figures(stages: Sequence[SolvedStage]) -> pd.DataFrame:
    """Money is as it is paid, except `npc`."""
    rows = []
    for stage, _, _, record in stages:
        row = {"stage": stage.name, "from_year": stage.economics.start, "to_year": stage.economics.end}
        row |= {"investment": record.cash_flows[CAPEX].sum()}
        keys = ("yearly_cost", "npc", "co2_kg", "total_self_sufficiency")
        rows.append(row | {key: record.metrics.get(key) for key in keys})
    return pd.DataFrame(rows)


def _stage_sizes(stages: Sequence[SolvedStage]) -> pd.DataFrame:
    """For each stage and each size: what is bought at its start, what retires then, and what is in service."""
    offered = [item for each in stages for item in sized_parts(each.stage.reading.system.declared).items()]
    units = {name: part.size_unit for name, part in offered if part.size_range()}
    rows = []
    before: dict[tuple[str, int, bool], float] = {}
    for number, each in enumerate(stages):
        now = dict(_vintage_sizes(each))
        for name, unit in units.items():
            sizes = {key: size for key, size in now.items() if key[0] == name}
            bought = sum(size for key, size in sizes.items() if key[1] == number and not key[2])
            retired = 0.0
            for key, size in before.items():
                if key[0] == name and now.get(key, 0.0) < size * (1 - _SIZE_NOISE):
                    retired += size - now.get(key, 0.0)
            year = each.stage.economics.start
            rows.append((each.stage.name, year, name, unit, float(bought), retired, float(sum(sizes.values()))))
        before = now
    return pd.DataFrame(rows, columns=["stage", "year", "component", "unit", "bought", "retired", "in_service"])


def _vintage_sizes(solved: SolvedStage) -> Iterator[tuple[tuple[str, int, bool], float]]:
    """What is in service of each vintage: by the size's name, the stage that bought it, and whether it was there."""
    for name, plant in solved.stage.plants.items():
        for vintage in plant.vintages:
            for quantity, sized in vintage.sized.items():
                key = plant.component if quantity == SIZE else f"{plant.component}.{quantity.removesuffix('_size')}"
                size = solved.values.scalars[name, plant.quantity(vintage, quantity)]
                yield (key, vintage.number, sized.costs.existing), size


def _dispatch(stages: Sequence[SolvedStage]) -> pd.DataFrame:
    """The stages one after the other. The weights add up to the project's mean year."""
    frames = []
    for number, (stage, system, _, record) in enumerate(stages):
        columns: dict[str, Any] = {
            HOURS: record.dispatch[HOURS],
            WEIGHT: record.dispatch[WEIGHT] * (stage.economics.end - stage.economics.start) / stage.economics.years,
            PERIOD: number,
        }
        for column, values in record.dispatch.items():
            owner, _, quantity = str(column).rpartition(".")
            if owner in stage.plants and _is_one_of_several(owner, stages):
                if quantity in (*system.components[owner].ports(), "level", "curtailed"):
                    key = f"{stage.plants[owner].component}.{quantity}"
                    columns[key] = columns.get(key, 0.0) + values
            elif owner:
                columns[str(column)] = values
        frames.append(pd.DataFrame(columns))
    if len({str(pd.DatetimeIndex(frame.index).tz) for frame in frames}) > 1:  # One index cannot hold several zones.
        frames = [frame.tz_localize(None) for frame in frames]
    everywhere = set.intersection(*(set(frame) for frame in frames))
    dispatch = pd.concat(frames)
    # A price or a share that only some stages have is not 0 in the others, as a flow or a content is.
    amounts = {
        unit for each in stages for bus in each.system.buses.values() for unit in (bus.flow_unit, bus.amount_unit)
    }
    units = {key: unit for each in stages for key, unit in each.record.units.items()}
    return dispatch[[key for key in dispatch if key in everywhere or units.get(key) in amounts]].fillna(0.0)


def _is_one_of_several(name: str, stages: Sequence[SolvedStage]) -> bool:
    """Whether a plant's component is several plants in any stage. Only flows and contents of those can be added up."""
    for each in stages:
        plants = each.stage.plants
        if any(other != plant.component and name in (other, plant.component) for other, plant in plants.items()):
            return True
    return False
