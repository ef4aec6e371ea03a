"""The tests that components and extensions share."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path

from oxhub._api.result import Result
from oxhub._api.study import Study
from oxhub._errors import InfeasibleError
from oxhub._system.author_checks import ignored_methods
from oxhub._system.parts import Part


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def require_no_ignored_method(part: Part) -> None:
    messages = ignored_methods(type(part))
    require(not messages, "; ".join(messages))


def solved(study: Study, how: str, advice: str = "") -> Result:
    """The result of a study that must be feasible. `how` names the variant, and `advice` is its usual cure."""
    try:
        return study.solve()
    except InfeasibleError as error:
        raise AssertionError(f"there is no solution {how}: {error}\n{advice}".strip()) from None


def require_audit(result: Result, how: str, advice: str = "") -> None:
    failures = "; ".join(map(str, result.audit.failures))
    require(result.audit.passed, f"the audit fails {how}: {failures}\n{advice}".strip())


def audited(study: Study, how: str, advice: str = "") -> Result:
    """The result of a study that must be feasible and pass its audit."""
    result = solved(study, how, advice)
    require_audit(result, how, advice)
    return result


def check_saving(study: Study, result: Result) -> None:
    with tempfile.TemporaryDirectory() as folder:
        loaded = Result.load(result.save(Path(folder, "result")))
    require(loaded.summary == result.summary and loaded.dispatch.equals(result.dispatch), "saving changes the result")
    classes = list(study._checked.origin.classes.values())  # Their package need not be installed.
    require(loaded.reaudit(classes=classes).passed, "the audit fails after saving and loading")
    again = loaded.study(classes=classes).solve().objective
    require(math.isclose(again, result.objective, rel_tol=1e-6, abs_tol=1e-6), "the saved study gives another answer")
