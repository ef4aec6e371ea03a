"""From a study with stages to its result."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from oxhub._api.result import Result
from oxhub._api.typical import Horizon, checked_on_full_horizon, horizon_of, the_same_days
from oxhub._errors import InputError
from oxhub._model.formulation import Formulation
from oxhub._model.layout import describe
from oxhub._model.stages import StagedFormulation
from oxhub._model.widening import Answer, Posed, solve_without_assumptions
from oxhub._results.assemble import Provenance, audit_record, rounding_in, values_of, with_proof
from oxhub._results.audit_stages import audit_project
from oxhub._results.meters import grids_as_data
from oxhub._results.record import Record, Verdict
from oxhub._results.stages import WITHIN_THE_GAPS, SolvedStage, project_record, stage_record
from oxhub._solve import Problem, Solution
from oxhub._system.catalogue.citations import citations
from oxhub._system.checked import Checked
from oxhub._system.documents import plain
from oxhub._system.ledger import COST
from oxhub._system.portable import portable
from oxhub._system.stages import CheckedStage, project_limits
from oxhub._system.values import Key, Values

if TYPE_CHECKING:
    from oxhub._api.runner import Runner

Bounds = Sequence[Mapping[Key, tuple[float, float]]]
"""For each stage, the minimum and the maximum of some quantities."""
_INTERRUPTED = "interrupted"
_ROUNDING = 1e-9
_TIME_FOR_BUYING_NOW = 0.5
"""The share of the time left that this comparison may take. The rest is for the reference and the full horizon."""


class StagedRun:
    """Solves all stages together, then the plan that buys everything now, the reference and the full horizon."""

    def __init__(self, runner: Runner, study: Checked, horizons: Sequence[Horizon] | None = None) -> None:
        self._runner, self._study = runner, study
        self._horizons = horizons or [horizon_of(stage) for stage in study.stages]
        self._first: StagedFormulation | None = None

    def result(self) -> Result:
        study, runner = self._study, self._runner
        answer = self._solved()
        values, all_now = self._values(answer), None
        if not runner.is_helper and answer.solution.status != _INTERRUPTED and dict(study.base.objective) == {COST: 1}:
            answer, all_now = self._against_buying_now(answer, values)
            values = self._values(answer)
        run = runner._provenance(study, answer)
        self._first = None
        del answer  # The reference and the full horizon need the memory.
        reference = None
        if study.reference and run.status != _INTERRUPTED:
            reference = runner._reference(_on_these_days(study.reference, study, self._horizons), run)
        runner._tell("audit")
        result = self._finish(values, run, reference)
        if all_now is not None:
            result = _with_worth_of_waiting(result, run, all_now)
        return self._checked_on_full_horizon(result, values)

    def _answer(self, bounds: Bounds | None = None, share_of_time: float = 1.0) -> Answer:
        study = self._study
        systems = {stage.name: horizon.solved for stage, horizon in zip(study.stages, self._horizons, strict=True)}

        def build(limits: Mapping[Key, float]) -> Posed:
            with self._runner._timed("build"):
                formulation = self._first
                if limits or formulation is None:
                    formulation = StagedFormulation(systems, project_limits(study.base), limits)
                if not limits:
                    self._first = formulation
                problem = formulation.holding(bounds) if bounds else formulation.problem
                return Posed.of(cast(Formulation, formulation), problem)  # It has all that the widening asks for.

        def minimise(problem: Problem, *, time_share: float = 1.0, **keys: Any) -> Solution:
            return self._runner._minimise(study, problem, time_share=share_of_time * time_share, **keys)

        return solve_without_assumptions(build, minimise, study.settings.solver.gap)

    def _solved(self, bounds: Bounds | None = None) -> Answer:
        answer = self._answer(bounds)
        if answer.solution.x is None:
            raise self._runner._failure(self._study, answer)
        return answer

    @staticmethod
    def _values(answer: Answer) -> list[Values]:
        formulation, x = answer.posed.formulation, answer.solution.x
        assert isinstance(formulation, StagedFormulation) and x is not None
        return formulation.values(x)

    def _against_buying_now(self, answer: Answer, values: list[Values]) -> tuple[Answer, Solution]:
        """The answer, and the best plan that buys only in the first stage and what a higher minimum size requires."""
        bounds: list[dict[Key, tuple[float, float]]] = []
        for number, stage in enumerate(self._study.stages):
            bounds.append({})
            for name, plant in stage.plants.items():
                vintage = plant.vintages[-1]
                if number and vintage.number == number and not vintage.is_required:
                    bounds[-1] |= {(name, plant.quantity(vintage, quantity)): (0, 0) for quantity in vintage.sized}
        if not any(own.scalars[key] for own, keys in zip(values, bounds, strict=True) for key in keys):
            return answer, answer.solution
        with self._runner._helper("all now") as helper:
            run = StagedRun(helper, self._study, self._horizons)
            run._first = self._first
            all_now = run._answer(bounds, _TIME_FOR_BUYING_NOW)
        best, other = answer.solution, all_now.solution
        if other.objective < best.objective:  # Within the gap, this can be the better plan.
            best = replace(best, x=other.x, objective=other.objective).judged(self._study.settings.solver.gap)
            answer = replace(answer, posed=all_now.posed._replace(limits=answer.posed.limits), solution=best)
        if other.status == _INTERRUPTED:
            answer = replace(answer, solution=replace(best, status=_INTERRUPTED))
        return answer, other

    def _finish(self, values: list[Values], run: Provenance, reference: Record | None) -> Result:
        study = self._study
        document, inputs = portable(study)
        solved = []
        for stage, horizon, own in zip(study.stages, self._horizons, values, strict=True):
            if horizon.assignment:
                document["stages"][stage.name]["set"]["typical_days.assignment"] = horizon.assignment
            theirs = _same_stage(reference, stage)
            record = stage_record(stage, horizon.shown, own, run.status, theirs)
            layout = describe(horizon.shown) | {"stage": [stage.economics.start, stage.economics.end]}
            grids = grids_as_data(theirs) if theirs else {}
            record = replace(record, _layout=layout, _document=document, _inputs=inputs, _reference_grids=grids)
            solved.append(SolvedStage(stage, horizon.shown, own, record))

        record = project_record(study.settings.name, study.base, solved, reference)
        run = replace(run, notes=[*study.notes, *run.notes], warnings=[*study.warnings, *run.warnings])
        rounding = sum(rounding_in(each.system, each.record) for each in solved)
        record = replace(record, bound=run.finite_bound)
        record = replace(record, audit=audit_project(study.base, solved, record))
        return Result._of(
            with_proof(record, study.base, run, rounding),
            reference=record.reference and record.reference | {"lacks": study.reference_lacks},
            tables=record.tables | citations(study),
            _document=document,
            _inputs=inputs,
            _layout=_layout(study.stages),
            _classes=study.origin.classes,
            _sources=study.sources,
        )

    def _checked_on_full_horizon(self, result: Result, values: list[Values]) -> Result:
        study = self._study
        stages = [stage for stage in study.stages if stage.settings.typical_days]
        if not stages:
            return result
        note = "Stages are solved on typical days; bound and gap are those of that model."
        result = replace(result, notes=(*result.notes, note))
        if result.status == _INTERRUPTED or not any(getattr(each.settings.typical_days, "check", 0) for each in stages):
            return result

        def solve(may_grow: bool) -> Record:
            bounds: list[dict[Key, tuple[float, float]]] = []
            for stage, own in zip(study.stages, values, strict=True):
                keys = [
                    (name, p.quantity(v, q)) for name, p in stage.plants.items() for v in p.vintages for q in v.sized
                ]
                bounds.append({key: (own.scalars[key], math.inf if may_grow else own.scalars[key]) for key in keys})
            with self._runner._helper("full horizon") as helper:
                full = StagedRun(helper, study, [Horizon(stage.system, stage.system) for stage in study.stages])
                answer = full._solved(bounds)
                return full._finish(full._values(answer), helper._provenance(study, answer), None)

        return checked_on_full_horizon(result, solve)


def _with_worth_of_waiting(result: Result, run: Provenance, all_now: Solution) -> Result:
    assert run.objective is not None and run.bound is not None
    worth, notes = None, []
    if all_now.x is not None:
        worth = all_now.objective - run.objective
        if worth <= all_now.precision + _ROUNDING * abs(run.objective):
            worth = 0.0
        if result.status != "optimal" or all_now.status != "optimal":
            least, most = max(all_now.bound - run.objective, 0), all_now.objective - run.bound
            notes.append(f"{WITHIN_THE_GAPS}, waiting is worth {least:,.0f} to {most:,.0f} {result.currency}.")
    elif all_now.status == "infeasible":
        notes.append("No plan that buys everything now serves all stages within their limits.")
    else:
        notes.append("No plan that buys everything now was found in the time left, so waiting has no figure.")
    metrics = {"all_now_npc": None if worth is None else result.objective + worth, "waiting_value": worth}
    return replace(
        result,
        metrics=result.metrics | metrics,
        units=result.units | dict.fromkeys(metrics, result.currency),
        notes=(*result.notes, *notes),
    )


def _on_these_days(reference: Checked, study: Checked, horizons: Sequence[Horizon]) -> Checked:
    """The reference on the study's own typical days."""
    changes: dict[str, Any] = {}
    for stage, horizon in zip(study.stages, horizons, strict=True):
        if horizon.assignment and stage.name in reference.settings.stages:
            own = plain(reference.settings.stages[stage.name].set)
            changes[f"stages.{stage.name}.set"] = own | {"typical_days": the_same_days(horizon)}
    return reference.changed(changes) if changes else reference


def _same_stage(reference: Record | None, stage: CheckedStage) -> Record | None:
    """The reference's record of the same years, if it has one."""
    for record in reference.stages.values() if reference else ():
        if record._layout["stage"] == [stage.economics.start, stage.economics.end]:
            return record
    return None


def _layout(stages: Sequence[CheckedStage]) -> dict[str, Any]:
    """All that any stage has, under the study's own names. A component is as in the last stage that has it."""
    layouts = [describe(stage.reading.system) for stage in stages]
    joint: dict[str, dict[str, Any]] = {key: {} for key in ("buses", "components", "ratings", "nodes")}
    flows: dict[tuple[str, str], Any] = {}
    for layout in layouts:
        for key, entries in joint.items():
            entries |= {
                name: each for name, each in layout[key].items() if not (each.get("removed") and name in entries)
            }
        flows |= {(flow["source"], flow["target"]): flow for flow in layout["flows"]}
    return {**layouts[-1], **joint, "flows": list(flows.values())}


def reaudit(study: Checked, record: Record) -> Verdict:
    """Audit each stage again from its dispatch and sizes, and then the project."""
    if list(record.stages) != [stage.name for stage in study.stages]:
        raise InputError("the result is damaged, as its stages are not those of its study; run the study again")
    solved = []
    for stage, own in zip(study.stages, record.stages.values(), strict=True):
        system = horizon_of(stage).shown
        solved.append(SolvedStage(stage, system, values_of(system, own), replace(own, audit=audit_record(system, own))))
    return audit_project(study.base, solved, record)
