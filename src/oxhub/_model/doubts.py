"""Saying in the study's own words which assumed limits a solve had, and why it may have proven less than was asked."""

from __future__ import annotations

from oxhub._errors import Mistake, NoSolutionError
from oxhub._model.assumed import SIZE
from oxhub._model.stages import StagedFormulation
from oxhub._model.widening import Answer
from oxhub._system.values import Key


def notes_on_limits(answer: Answer) -> list[str]:
    """A note for each size whose assumed limit was proven not to matter."""
    notes = []
    for key in answer.posed.limits:
        name, quantity = key
        if quantity == SIZE and key not in answer.in_the_way:
            has_max = answer.posed.formulation.block(name).stated_max_size is not None
            component, when = _component_and_when(answer, name)
            text = (
                f"has {'a very large' if has_max else 'no'} max. Sizes up to {_limit(answer, key)} were searched"
                f"{when}, and the bound holds for larger ones too"
            )
            notes.append(str(Mistake(text, ("components", component, "size"))))
    return list(dict.fromkeys(notes))


def doubts_about(answer: Answer) -> list[str]:
    """The causes of a missed gap, other than time, each with its cure."""
    solution = answer.solution
    if answer.in_the_way:
        return [f"{_assumed(answer)}, and a better design may lie beyond. Give each a max that the site could have."]
    if solution.status != "unproven":
        return []
    if solution.trouble:
        return [f"The solver had trouble: {solution.trouble}. Look for numbers that are far larger than the others."]
    return ["Give a limit, such as max_import, max_export or a size's max, to each flow that has none."]


def explain_no_solution(answer: Answer, time_limit: float) -> NoSolutionError:
    """Why there is no schedule, though the study is not proven to be infeasible."""
    solution = answer.solution
    if solution.is_out_of_time:
        return NoSolutionError(
            f"No schedule was found in {time_limit:g} s. Raise solver.time_limit, or try typical_days."
        )
    if answer.in_the_way:
        return NoSolutionError(
            f"No schedule was found, but the study is not proven to be infeasible. {_assumed(answer)}. Give each a max."
        )
    return NoSolutionError(
        f"The solver failed: {solution.trouble or 'a flow has no limit'}. Look for numbers that are far larger than "
        "the others, and give sizes and grids limits that the site could have."
    )


def _assumed(answer: Answer) -> str:
    limits = []
    for name, quantity in answer.in_the_way:
        component, when = _component_and_when(answer, name)
        limits.append(f"{component}.{quantity}{when} ({_limit(answer, (name, quantity))})")
    return f"A limit had to be assumed for {', '.join(limits)}"


def _component_and_when(answer: Answer, name: str) -> tuple[str, str]:
    """A part's name in the study, and words such as " in stage 'now'" if the study has stages."""
    formulation: object = answer.posed.formulation
    if not isinstance(formulation, StagedFormulation):
        return name, ""
    component, stage = formulation.component_and_stage(name)
    return component, f" in stage {stage!r}"


def _limit(answer: Answer, key: Key) -> str:
    name, quantity = key
    unit = answer.posed.formulation.block(name)._factory.recorded[quantity].unit
    return f"{answer.posed.limits[key]:,.4g} {unit}"
