"""`oxhub run`, `check` and `export`."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from oxhub._cli.common import Changes, OutFolder, StudyFile, conclude, destination, load_study
from oxhub._cli.progress import showing_progress


def run(study: StudyFile, out: OutFolder = None, changes: Changes = None) -> None:
    """Solve a study, audit the answer, and save it with a report."""
    loaded = load_study(study, changes)
    folder = destination(out, study)
    with showing_progress() as progress:
        result = loaded.solve(progress=progress)
    conclude(loaded, result, folder)


def check(study: StudyFile, changes: Changes = None) -> None:
    """Read a study and build a few steps. List its mistakes, demands, prices, assumptions and warnings."""
    from oxhub._cli.key_inputs import print_key_inputs
    from oxhub._cli.trial import try_out
    from oxhub._system.memory import memory_warning

    loaded = load_study(study, changes)
    timeline = loaded.timeline
    likely_errors = try_out(loaded._checked)
    to_check = [*likely_errors, *loaded.warnings]
    if not loaded._checked.settings.typical_days and (warning := memory_warning(loaded._checked.system)):
        to_check.append(warning)
    verdict = "a plug-in will probably fail after the solve" if likely_errors else "no mistakes"
    print(f"{loaded.name}: {verdict}. Buses: {len(loaded.buses)}. Components: {len(loaded.components)}.")
    print(f"Steps: {len(timeline):,}, from {timeline.label(0)} to {timeline.label(len(timeline) - 1)}.")
    print_key_inputs(loaded)
    for title, lines in (("Assumptions", loaded.notes), ("Warnings", to_check)):
        if lines:
            print(f"\n{title}", *lines, sep="\n  ")


def export(
    study: StudyFile,
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write: .lp or .mps.")],
    changes: Changes = None,
) -> None:
    """Write a study's model as an LP or MPS file."""
    model = load_study(study, changes).build()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        model.export(out)
    print(f"Wrote {out}")
    for warning in caught:
        print(f"Warning: {warning.message}", file=sys.stderr)
