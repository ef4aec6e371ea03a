"""Hold oxhub's verdict on random sites against plain HiGHS on their export.

python tests/verdicts/compare.py FIRST_SEED COUNT [PROCESSES]
"""

import math
import multiprocessing
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from unittest import mock

import highspy
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from oxhub import InfeasibleError, InputError, NoSolutionError, Study
from oxhub._solve import interior, interior_process, staged
from verdicts.generator import Limits, RandomSite, Units

GAP = 0.02
SECONDS = 3
"""The stages are slow on a tiny problem with a weak relaxation. What they claim at the time limit must hold too."""
SLOW_SECONDS = 10
PLAIN_SECONDS = 15.0
LEAST_GAIN = 1.0
"""9,000 kW more at any margin earn more than this. A binary that is nearly zero earns less."""
ROOMY = 20
"""Where sizes lose their `max`, plain HiGHS solves the site with each `max` this many times as high."""


class UndecidedError(Exception):
    """Plain HiGHS ran out of time, so there is nothing to compare with."""


@dataclass
class Verdict:
    """`kind` is solved, infeasible, unbounded or no_solution. Figures are in plain units."""

    kind: str
    objective: float = math.nan
    bound: float = -math.inf
    faults: list = field(default_factory=list)
    is_proven: bool = True


@dataclass
class Comparison:
    seed: int
    kind: str
    wrong: list = field(default_factory=list)
    unproven: list = field(default_factory=list)
    """Solves that claimed no more than is true, but less than was asked."""
    solves: int = 0


def by_oxhub(site, strategy):
    solver = {"strategy": strategy, "gap": GAP, "time_limit": SECONDS, "threads": 1}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            result = Study(**site.keys, solver=solver).solve()
    except InfeasibleError as error:
        return Verdict("unbounded" if "is unbounded" in str(error) else "infeasible")
    except NoSolutionError:
        return Verdict("no_solution", is_proven=False)
    is_proven = result.status in ("optimal", "within_gap")
    # A bound above the objective is never clamped: it fails the audit, or is withdrawn with this warning.
    faults = [*map(str, result.audit.failures), *(text for text in result.warnings if "proof has failed" in text)]
    if is_proven and (result.gap is None or result.gap > GAP * 1.0001):
        faults.append(f"{result.status} with a gap of {result.gap}")
    if not is_proven and not result.warnings[0].startswith("NOT PROVEN"):
        faults.append("the missed gap is not the first warning")
    bound = -math.inf if result.bound is None else result.bound
    return Verdict("solved", result.objective / site.factor, bound / site.factor, faults, is_proven)


@contextmanager
def interior_point_forced():
    """Small sites take the path of large ones. PIQP runs in this process, since a new one takes longer than a solve.

    Six steps have no coarse model, so each count is estimated at 0.6.
    """
    estimated = mock.patch.object(staged, "coarse_estimate", lambda _, problem: np.full(len(problem.cost), 0.6))
    in_this_process = mock.patch.object(interior, "in_own_process", lambda _, lp: interior_process.solve(lp))
    any_size, any_count = mock.patch.object(interior, "_MIN_ROWS", 0), mock.patch.object(staged, "_FEW_SIZES", -1)
    with any_size, any_count, in_this_process, estimated:
        yield


def windows_forced(is_forced):
    """The operation is bounded by time windows however wide the gap is."""
    return mock.patch.object(staged, "_REACH_OF_THE_OPERATION", math.inf) if is_forced else nullcontext()


def by_plain_highs(site, presolve="on"):
    verdict, is_assumed = solve_export(site, presolve)
    if not is_assumed or verdict.kind != "solved":
        return verdict
    # The export has a big-M for a flow that nothing limits. The site is unbounded if more room keeps paying.
    sites = (RandomSite(site.seed, limits=replace(site.limits, grid_max=kw)) for kw in (1e3, 1e4))
    wide, wider = (solve_export(each, presolve)[0] for each in sites)
    if wider.kind == "unbounded" or wider.objective < wide.objective - LEAST_GAIN:
        return Verdict("unbounded")
    return wide


def solve_export(site, presolve):
    """Plain HiGHS's verdict, and whether the export warned of assumed limits."""
    highs = highspy.Highs()
    highs.silent()
    options = {"mip_rel_gap": 1e-7, "presolve": presolve, "threads": 1}
    options |= {"mip_heuristic_run_feasibility_jump": False, "time_limit": PLAIN_SECONDS}
    if presolve == "off":
        options["mip_feasibility_tolerance"] = 1e-8
    for name, value in options.items():
        highs.setOptionValue(name, value)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        Study(**site.keys).build().export(Path(folder, "site.mps"))
        highs.readModel(str(Path(folder, "site.mps")))
    highs.run()
    status = highs.getModelStatus().name
    if status == "kUnboundedOrInfeasible":
        count = highs.getNumCol()
        highs.changeColsCost(count, list(range(count)), [0.0] * count)
        highs.run()
        status = "kUnbounded" if highs.getModelStatus().name == "kOptimal" else "kInfeasible"
    if status == "kTimeLimit":
        raise UndecidedError
    kind = {"kOptimal": "solved", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}.get(status, status)
    is_assumed = any("big-M" in str(warning.message) for warning in warned)
    return Verdict(kind, highs.getObjectiveValue() if kind == "solved" else math.nan), is_assumed


def disagreement(ours, plain):
    """What is wrong with a verdict on the very site that plain HiGHS solved, or None."""
    if ours.kind == "no_solution" or (plain.kind == "unbounded" and claims_nothing(ours)):
        return None
    if ours.kind != plain.kind:
        return f"{ours.kind}, but plain HiGHS says {plain.kind}"
    if ours.kind == "solved" and not ours.bound - slack(plain) <= plain.objective <= ours.objective + slack(plain):
        return f"the optimum {plain.objective:.9g} is not between {ours.bound:.9g} and {ours.objective:.9g}"
    return None


def disagreement_without_max(ours, plain, roomy):
    """The same for a site whose sizes have lost their `max`. It can only be better than with any `max`."""
    if ours.kind == "infeasible" and roomy.kind != "infeasible":
        return f"infeasible, but with a max it is {roomy.kind}"
    if ours.kind == "solved" and roomy.kind == "unbounded" and not claims_nothing(ours):
        return "solved, but with a max it is unbounded"
    if ours.kind == "solved" and roomy.kind == "solved" and ours.bound > roomy.objective + slack(roomy):
        return f"the bound {ours.bound:.9g} is above {roomy.objective:.9g}, which a design within a max reaches"
    if (
        ours.kind == "unbounded"
        and plain.kind == roomy.kind == "solved"
        and roomy.objective >= plain.objective - slack(plain)
    ):
        return "unbounded, but a far higher max gains nothing"
    return None


def claims_nothing(verdict):
    """A schedule without any bound is no wrong verdict on an unbounded site. It is counted as unproven."""
    return verdict.kind == "solved" and verdict.bound == -math.inf


def slack(verdict):
    return 2e-6 * abs(verdict.objective) + 1e-5


def compare(seed):
    """Solve one site in several ways, and list every verdict that is wrong."""
    site = RandomSite(seed)
    try:
        plain = by_plain_highs(site)
    except InputError:
        return Comparison(seed, "refused")
    found = Comparison(seed, plain.kind)

    def hold(label, ours, check, *sites):
        found.solves += 1
        fault = check(ours, *(verdict for _, verdict in sites))
        if fault:  # HiGHS's own presolve errs now and then, so it gets a second try without.
            fault = check(ours, *(by_plain_highs(each, presolve="off") for each, _ in sites))
        found.wrong += [f"{label}: {text}" for text in [fault, *ours.faults] if text]
        if not ours.is_proven:
            found.unproven.append(label)

    hold("auto", by_oxhub(site, "auto"), disagreement, (site, plain))
    with windows_forced(seed % 4 < 2):
        if seed % 2:
            hold("staged", by_oxhub(site, "staged"), disagreement, (site, plain))
        else:
            with interior_point_forced():
                hold("staged, interior point", by_oxhub(site, "staged"), disagreement, (site, plain))

    chance = random.Random(-seed)
    units = Units(*(10 ** chance.uniform(low, high) for low, high in ((-3, 8), (-3, 9), (-9, 9))))
    strategy = chance.choice(["auto"] * 4 + ["staged"])
    if site.has_open_sizes and chance.random() < 0.4:
        limits, roomy = Limits(size_max=chance.choice([None, None, 1e8])), RandomSite(seed, limits=Limits(ROOMY))
        units = chance.choice([Units(), units])
        check, sites = disagreement_without_max, [(site, plain), (roomy, by_plain_highs(roomy))]
    else:
        limits = Limits(idle=plain.kind == "solved" and chance.random() < 0.5 and is_only_about_cost(site))
        check, sites = disagreement, [(site, plain)]
    hold(f"{strategy}, {units}, {limits}", by_oxhub(RandomSite(seed, units, limits), strategy), check, *sites)
    return found


def is_only_about_cost(site):
    """Only then is a supply at a penalty price sure to stay unused."""
    return "cost" in site.keys["objective"] and "bills" not in site.keys


def compare_safely(seed):
    try:
        started = time.process_time()
        found = compare(seed)
        if (seconds := time.process_time() - started) > SLOW_SECONDS:
            print(f"seed {seed}: took {seconds:.0f} s", flush=True)
        return found
    except UndecidedError:
        return Comparison(seed, "undecided")
    except Exception as error:
        return Comparison(seed, "crashed", [f"{error!r} in {traceback.extract_tb(error.__traceback__)[-1]}"])


def main(first, count, processes=1):
    started, kinds, totals, seed = time.monotonic(), Counter(), Counter(), first
    with multiprocessing.Pool(processes) as pool:
        while totals["sites"] < count:  # One that is bad input, or that plain HiGHS cannot decide, does not count.
            seeds = range(seed, seed + count - totals["sites"])
            seed = seeds.stop
            for found in pool.imap_unordered(compare_safely, seeds):
                kinds[found.kind] += 1
                totals.update(sites=int(found.kind not in ("refused", "undecided")), solves=found.solves)
                totals.update(wrong=len(found.wrong), unproven=len(found.unproven))
                for text in [*(f"WRONG {text}" for text in found.wrong), *(f"unproven {t}" for t in found.unproven)]:
                    print(f"seed {found.seed}: {text}", flush=True)
    print(f"{dict(totals)}; by plain HiGHS {dict(kinds)}; {time.monotonic() - started:.0f} s")
    return int(totals["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
