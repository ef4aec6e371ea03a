"""From a checked study to its result."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from oxhub._api.marginal_values import marginal_values
from oxhub._api.result import Result
from oxhub._api.stages import StagedRun
from oxhub._api.study import Study
from oxhub._api.typical import CANDIDATES, Horizon, checked_on_full_horizon, horizon_of, the_same_days, with_sizes
from oxhub._errors import InfeasibleError, NoSolutionError
from oxhub._model.assumed import AssumedLimits
from oxhub._model.doubts import doubts_about, explain_no_solution, notes_on_limits
from oxhub._model.failure import explain_infeasible, explain_unbounded
from oxhub._model.formulation import Formulation, limit_rows
from oxhub._model.layout import describe
from oxhub._model.stages import StagedFormulation
from oxhub._model.transplant import transplanted
from oxhub._model.widening import Answer, Posed, solve_without_assumptions
from oxhub._phrases import REFERENCE_GAP, REFERENCE_LACKS
from oxhub._results.assemble import Provenance, assemble
from oxhub._results.meters import grids_as_data
from oxhub._results.record import Record
from oxhub._solve import Problem, Progress, Solution, solve
from oxhub._system.catalogue.citations import citations
from oxhub._system.checked import Checked
from oxhub._system.ledger import ANNUALISED_COST, COST
from oxhub._system.portable import fingerprint, portable
from oxhub._system.system import System
from oxhub._system.values import Key, Values

_INTERRUPTED = "interrupted"
NOT_IN_THE_MATRIX = ("name", "description", "objective", "limits", "solver", "reference")


def finish(study: Checked, horizon: Horizon, values: Values, run: Provenance, reference: Record | None) -> Result:
    """The audited result of a study, from the values that a solver or a controller decided."""
    run = replace(run, notes=[*study.notes, *run.notes], warnings=[*study.warnings, *run.warnings])
    record = assemble(study.settings.name, horizon.shown, values, run, reference)
    document, inputs = portable(study)
    if horizon.assignment:
        document["typical_days"]["assignment"] = horizon.assignment
    layout = describe(horizon.shown)
    return Result._of(
        record,
        reference=record.reference and record.reference | {"lacks": study.reference_lacks},
        tables=run.tables | record.tables | citations(study),
        _document=document,
        _inputs=inputs,
        _layout=layout,
        _classes=study.origin.classes,
        _sources=study.sources,
        _reference_grids=grids_as_data(reference) if reference else {},
    )


class Runner:
    """Solves studies one after another. What they share is kept: the built model, references, and a warm start."""

    def __init__(self, progress: Callable[[Progress], None] | None = None) -> None:
        self.warm: Any = None
        self.is_helper = False
        self._progress = progress
        self._built: tuple[str, Formulation] | None = None
        self.references: dict[str, Record] = {}
        self._seconds: Counter[str] = Counter()
        self._spent = 0.0
        """Seconds of solving in this run, the reference's and the checks' too."""

    def run(self, study: Checked, formulation: Formulation | None = None) -> Result:
        """Solve a study, then its reference, then its check on the full horizon, all within the one time limit."""
        started, self._seconds, self._spent = time.perf_counter(), Counter(), 0.0
        days = study.settings.typical_days
        if days and days.days == "auto" and not days.assignment and formulation is None:
            result = self._run_on_fewest_days(study, days.tolerance)
        else:
            result = self._run(study, formulation)
        for extension in study.system.extensions.values() if result.status != _INTERRUPTED else ():
            result = extension.conclude(Study._of(study), result)
        seconds = {"build": 0.0, "solve": 0.0, **self._seconds, "total": time.perf_counter() - started}
        return replace(result, seconds={name: round(value, 3) for name, value in seconds.items()})

    def _run(self, study: Checked, formulation: Formulation | None = None) -> Result:
        if study.stages:
            return StagedRun(self, study).result()
        horizon = horizon_of(study)
        values, run = self._solve(study, horizon, formulation)
        reference = None
        if study.reference and run.status != _INTERRUPTED:
            compared = study.reference
            if horizon.assignment:
                compared = compared.changed({"typical_days": the_same_days(horizon)})
            reference = self._reference(compared, run)
            if formulation is not None:
                run.notes.append(f"{REFERENCE_LACKS} any constraints that were added to the study's Pyomo model.")
        self._tell("audit")
        result = finish(study, horizon, values, run, reference)
        days = study.settings.typical_days
        if days is None:
            return result
        note = f"Solved on {len(horizon.solved.timeline.periods)} typical days; bound and gap are those of that model."
        result = replace(result, notes=(*result.notes, note))
        if not days.check or run.status == _INTERRUPTED:
            return result
        return checked_on_full_horizon(
            result, lambda may_grow: self._aside(with_sizes(study, result, may_grow), "full horizon")
        )

    def _solve(self, study: Checked, horizon: Horizon, given: Formulation | None = None) -> tuple[Values, Provenance]:
        """Solve the study's model. `given` is one that the user has built, and may have added to."""
        system, gap = horizon.solved, study.settings.solver.gap

        def posed(formulation: Formulation) -> Posed:
            return Posed.of(formulation, formulation.problem(system.objective, system.limits))

        def build(limits: Mapping[Key, float]) -> Posed:
            with self._timed("build"):
                if not limits:
                    return posed(given or self._formulation(study, system))
                wider = posed(Formulation(system, AssumedLimits(system, limits, keeps_any_max=given is not None)))
                if given is None:
                    return wider
                return transplanted(posed(given), posed(Formulation(system)), wider)

        answer = solve_without_assumptions(build, partial(self._minimise, study), gap)
        if answer.solution.x is None:
            raise self._failure(study, answer)
        run = self._provenance(study, answer)
        if given is None and not self.is_helper:
            run.tables = marginal_values(system, answer)
        return answer.posed.formulation.values(answer.solution.x), run

    def _provenance(self, study: Checked, answer: Answer) -> Provenance:
        solution, system, gap = answer.solution, study.system, study.settings.solver.gap
        run = Provenance(solution.status, solution.objective, solution.bound, solution.precision, wanted_gap=gap)
        run.notes += notes_on_limits(answer)
        run.doubts += doubts_about(answer)
        if solution.is_tie_unbroken and not any(system.objective.get(name, 0) > 0 for name in (COST, ANNUALISED_COST)):
            run.warnings.append(
                "Among the best designs, the cost falls without end as a size grows. So the sizes that the objective "
                "leaves open are arbitrary; give them a max."
            )
        return run

    def _minimise(
        self,
        study: Checked,
        problem: Problem,
        *,
        cutoff: float | None = None,
        schedule: np.ndarray | None = None,
        time_share: float = 1.0,
    ) -> Solution:
        keys: dict[str, Any] = study.settings.solver.model_dump() | {"time_limit": time_share * self._time_left(study)}
        is_proof = cutoff is not None
        started = time.perf_counter()
        with self._timed("solve"):
            if is_proof:  # Its figures are not the study's, so they are not shown.
                self._tell("assumed limits")
            progress = None if is_proof else self._progress
            solution = solve(problem, **keys, start=self.warm, progress=progress, cutoff=cutoff, schedule=schedule)
        self._spent += time.perf_counter() - started
        if is_proof:
            self._seconds.update({"stage assumed limits": sum(solution.stages.values())})
        else:
            self._seconds.update({f"stage {name}": seconds for name, seconds in solution.stages.items()})
            self.warm = solution.warm or self.warm
        return solution

    def _formulation(self, study: Checked, system: System) -> Formulation:
        key = fingerprint(study, NOT_IN_THE_MATRIX)
        if self._built is None or self._built[0] != key:
            self._built = None  # free the old model first
            self._built = key, Formulation(system, AssumedLimits(system, keeps_any_max=False))
        return self._built[1]

    def _failure(self, study: Checked, answer: Answer) -> BaseException:
        (formulation, problem, _), status = answer.posed, answer.solution.status
        if status == _INTERRUPTED:
            return KeyboardInterrupt()
        if status not in ("infeasible", "unbounded"):
            return explain_no_solution(answer, study.settings.solver.time_limit)
        self._tell("diagnosis")
        seconds = max(self._time_left(study), 5)
        if isinstance(formulation, StagedFormulation):
            explain = formulation.explain_unbounded if status == "unbounded" else formulation.explain_infeasible
            return explain(problem, seconds)
        if status == "unbounded":
            return explain_unbounded(formulation, problem, seconds)
        return explain_infeasible(formulation, problem, list(limit_rows(study.system.limits)), seconds)

    def _reference(self, reference: Checked, run: Provenance) -> Record | None:
        removed = reference.base.declared.keys() - reference.base.components.keys()
        for stage in reference.stages:
            removed -= stage.system.components.keys()
        key = fingerprint(reference, ["name", *(f"components.{name}" for name in removed)])
        if key not in self.references:
            try:
                self.references[key] = self._aside(reference, "reference")
            except (InfeasibleError, NoSolutionError, KeyboardInterrupt) as error:
                run.warnings.append(
                    f"reference: there is no comparison. {' '.join(str(error).split()) or 'It was interrupted.'}"
                )
                run.status = _INTERRUPTED if isinstance(error, KeyboardInterrupt) else run.status
                return None
        record = self.references[key]
        if record.status == _INTERRUPTED:
            run.status = _INTERRUPTED
        if record.status not in ("optimal", "within_gap", _INTERRUPTED):
            run.warnings.append(f"reference: {record.warnings[0]} Savings may be overstated.")
        elif (record.gap or 0) > 1e-4:
            run.notes.append(f"{REFERENCE_GAP} {record.gap:.2%} of its cost; savings may be overstated by as much.")
        run.warnings += [f"reference: audit failed: {failure}" for failure in record.audit.failures]
        return record

    def _run_on_fewest_days(self, study: Checked, tolerance: float) -> Result:
        for count in CANDIDATES:
            result = self._run(study.changed({"typical_days.days": count, "typical_days.check": True}))
            error = result.metrics.get("typical_days_error")
            if (error is not None and abs(error) <= tolerance) or result.status == _INTERRUPTED:
                return result
            if self._spent > study.settings.solver.time_limit:
                break
        warning = (
            f"typical_days: {count} days still miss the tolerance of {tolerance:g}; solve the full horizon instead"
        )
        return replace(result, warnings=(*result.warnings, warning))

    def _aside(self, study: Checked, label: str) -> Result:
        with self._helper(label) as helper:
            return helper._run(study)

    @contextmanager
    def _helper(self, label: str) -> Iterator[Runner]:
        """For a further solve that must not disturb what is kept for the main one. Its time counts under `label`."""
        progress = self._progress
        helper = Runner(progress and (lambda now: progress(replace(now, stage=f"{label}: {now.stage}"))))
        helper._spent, helper.is_helper = self._spent, True
        try:
            with self._timed(label):
                yield helper
        finally:
            self._spent = helper._spent

    def _time_left(self, study: Checked) -> float:
        """What is left of the limit, and never less than a tenth of it up to 5 s, so that a small helper solve ends."""
        limit = study.settings.solver.time_limit
        return max(limit - self._spent, min(limit / 10, 5))

    @contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        self._tell(stage)
        started = time.perf_counter()
        try:
            yield
        finally:
            self._seconds[stage] += time.perf_counter() - started  # type: ignore[assignment]

    def _tell(self, stage: str) -> None:
        if self._progress:
            self._progress(Progress(stage, math.inf, -math.inf, math.inf))
