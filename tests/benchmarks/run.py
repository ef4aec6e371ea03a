"""The speed targets, as a Markdown table. Run on a quiet machine: python tests/benchmarks/run.py [CASE ...]

Each row is a process of its own, timed from start to exit. A time after ">" is that of a rival that was stopped
before it had proven its gap. To add a case, write a function that yields rows, and list it in CASES.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from hydrogen_sites import HydrogenSite
from measure import HEADINGS, Timing, measure, row

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
GAP, CAP_SECONDS = 0.02, 900

SOLVE = """
import json, sys, oxhub
result = oxhub.Study.from_file(sys.argv[1], json.loads(sys.argv[2])).solve()
assert result.audit.passed
print(json.dumps({"objective": result.objective, "gap": result.gap, "seconds": result.seconds}))
"""
NO_BATTERY = {
    "components.battery.size": 0,
    "limits.self_sufficiency.min": 0.5,
    "components.pv.size.max": 1840,
    "components.pv.costs.capex": 1750,
    "components.rsoc.costs.capex": 2000,
    "components.tank.costs.capex": 1000,
    "components.rsoc.electrolysis.kwh_per_kg": 47.9167,
    "components.rsoc.fuel_cell.kwh_per_kg": 16.6667,
    "solver.time_limit": 180,
}
STAGES = {
    "economics.salvage": "all",
    "stages": {
        "now": {"year": 0, "set": {"components.sofc.costs.capex": 11980, "components.sofc.costs.lifetime": 5}},
        "halfway": {"year": 5, "set": {"components.sofc.costs.capex": 7660}},
        "target": {"year": 10, "set": {"components.sofc.costs.capex": 3340, "components.sofc.costs.lifetime": 10}},
    },
}
FREE_DISPATCH = {
    "components.rsoc.dispatch": "free",
    "components.rsoc.size": {"max": 50},
    "components.rsoc.electrolysis.min_load": 0.3,
    "components.rsoc.fuel_cell.min_load": 0.3,
}


def study(path, changes=None, stop_after=CAP_SECONDS, python=sys.executable):
    return measure([python, "-c", SOLVE, path, json.dumps(changes or {})], stop_after)


def shared(options, name):
    path = options.shared / name
    if not path.is_file():
        raise FileNotFoundError(f"it needs {path}; give the folder of real site data with --shared")
    return path


def peer(options, tool, steps=8760, gap=GAP, linear=False, stop_after=CAP_SECONDS):
    python = options.peers_python if tool in ("pypsa", "flixopt") else sys.executable
    table = shared(options, "sites/supermarket.csv")
    return measure([python, HERE / "peers.py", tool, table, steps, gap, *["linear"] * linear], stop_after)


def patience(options, ours, times):
    """How long a rival may run."""
    return min(1.02 * times * ours.seconds, CAP_SECONDS) if options.stop_rivals else CAP_SECONDS


def sooner(case, tool, ours, theirs, times):
    ratio = theirs.seconds / ours.seconds
    found = f"{'over ' if theirs.stopped else ''}{ratio:.1f}"
    return row(case, tool, theirs, f"{times} × oxhub's time (is {found})", ratio >= times and ours.proves(GAP))


def agreement(options):
    """The four tools find the same optimum for three days of the supermarket."""
    timings = {tool: peer(options, tool, steps=72, gap=1e-6) for tool in ("oxhub", "solph", "pypsa", "flixopt")}
    for tool, timing in timings.items():
        agrees = abs(timing.figures["objective"] / timings["oxhub"].figures["objective"] - 1) < 1e-5
        yield row("three days, exactly", tool, timing, "the same optimum", agrees)


def peers(options):
    """The supermarket at a constant efficiency, against oemof.solph, PyPSA and flixopt."""
    case, ours = "supermarket, constant efficiency", peer(options, "oxhub")
    yield row(case, "oxhub", ours, "2 %", ours.proves(GAP))
    for tool in ("solph", "pypsa", "flixopt"):
        yield sooner(case, tool, ours, peer(options, tool, stop_after=patience(options, ours, 8)), 8)


def against_whole(options, name):
    path = shared(options, f"studies/{name}.yaml")
    ours = study(path)
    yield row(
        name, "oxhub", ours, "2 %, 60 s, 1.5 GB", ours.proves(GAP) and ours.seconds <= 60 and ours.megabytes < 1500
    )
    whole = study(path, {"solver.strategy": "whole", "solver.time_limit": 2 * CAP_SECONDS}, patience(options, ours, 10))
    yield sooner(name, "HiGHS, whole", ours, whole, 10)


def supermarket(options):
    """The supermarket with its part-load curve, against the same model handed whole to HiGHS."""
    return against_whole(options, "supermarket")


def microgrid(options):
    """The microgrid, against the same model handed whole to HiGHS."""
    return against_whole(options, "microgrid")


def no_battery(options):
    """The microgrid without a battery, whose relaxation is weak."""
    path = shared(options, "studies/microgrid.yaml")
    ours = study(path, NO_BATTERY)
    met = ours.proves(0.05) and ours.figures["objective"] <= 979_214
    yield row("microgrid, no battery", "oxhub", ours, "979,214, under 5 %, 180 s to solve", met)
    yield from baseline(options, "microgrid, no battery", path, NO_BATTERY, ours)


def free_dispatch(options):
    """The community with free dispatch and least loads. Its best rSOC is none, so it is also run with one forced in."""
    path = shared(options, "studies/community.yaml")
    for case, size in (("", {"max": 50}), (", rSOC of 10 kW or more", {"min": 10, "max": 50})):
        ours = study(path, FREE_DISPATCH | {"components.rsoc.size": size})
        yield row(
            f"community, free dispatch{case}", "oxhub", ours, "2 %, 90 s", ours.proves(GAP) and ours.seconds <= 90
        )


def linear(options):
    """A pure LP, against oemof.solph; and the community, which is one too."""
    case, ours = "supermarket as an LP", peer(options, "oxhub", linear=True)
    yield row(case, "oxhub", ours, "optimal", ours.proves(1e-6))
    yield sooner(case, "solph", ours, peer(options, "solph", linear=True, stop_after=patience(options, ours, 3)), 1)
    ours = study(shared(options, "studies/community.yaml"))
    yield row(
        "community",
        "oxhub",
        ours,
        "optimal, 20 s, 1 GB",
        ours.proves(1e-6) and ours.seconds <= 20 and ours.megabytes < 1000,
    )


def scaling(options):
    """Ten times the steps."""
    path = shared(options, "studies/supermarket.yaml")
    short, long = study(path, {"time.steps": 876}), study(path)
    time, memory = long.seconds / short.seconds, long.megabytes / short.megabytes
    yield row("supermarket, 876 steps", "oxhub", short)
    target = f"15 × the time (is {time:.1f}), 10 × the memory (is {memory:.1f})"
    yield row("supermarket, 8,760 steps", "oxhub", long, target, time <= 15 and memory <= 10)


def examples(options):
    """The bundled community, house and village."""
    for name, seconds in (("community", 12), ("house", 60), ("village", 40)):
        yield from against_baseline(
            options, f"{name} example", ROOT / "examples" / name / "study.yaml", {}, GAP, seconds
        )


def against_baseline(options, case, path, changes, gap, seconds, megabytes=float("inf")):
    """One study against its target, and against an earlier release if `--baseline-python` has one."""
    ours = study(path, changes)
    target = f"{gap:.1%}, {seconds} s" + (f", {megabytes} MB" if megabytes < float("inf") else "")
    yield row(case, "oxhub", ours, target, ours.proves(gap) and ours.seconds <= seconds and ours.megabytes <= megabytes)
    yield from baseline(options, case, path, changes, ours)


def baseline(options, case, path, changes, ours):
    if not options.baseline_python:
        return
    try:
        theirs = study(path, changes, patience(options, ours, 2), options.baseline_python)
    except RuntimeError as error:
        yield row(case, "baseline", Timing(0), str(error).strip().splitlines()[-1][:80])
    else:
        ratio = f"{'over ' if theirs.stopped else ''}{theirs.seconds / ours.seconds:.1f} × oxhub's time"
        yield row(case, "baseline", theirs, ratio)


def hard(options):
    """Stack states, minimum loads off the grid, and quarter hours."""
    for name, *target in (("hydrogen_home", 120), ("green_hydrogen", 120), ("quarter_hours", 45, 1500)):
        yield from against_baseline(options, name, shared(options, f"hard/{name}.yaml"), {}, GAP, *target)


def districts(options):
    """Five and ten buildings that share a feeder and an rSOC."""
    for count, *target in ((5, 50), (10, 240, 3000)):
        path = shared(options, f"hard/district_{count}.yaml")
        yield from against_baseline(options, f"district of {count}", path, {}, GAP, *target)


def large_district(options):
    """Twenty buildings."""
    path = shared(options, "hard/district_20.yaml")
    yield from against_baseline(options, "district of 20", path, {"solver.gap": 0.05}, 0.05, 600, 6000)


def tight_gap(options):
    """The supermarket to 0.5 %."""
    path = shared(options, "studies/supermarket.yaml")
    return against_baseline(options, "supermarket to 0.5 %", path, {"solver.gap": 0.005}, 0.005, 30)


def random_sites(options):
    """Twenty random hydrogen sites, each for a full year. Each gets 60 s, from the start of its process to its end."""
    proven, seeds = 0, range(options.first_seed, options.first_seed + 20)
    for seed in seeds:
        site = HydrogenSite(seed)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "study.yaml")
            path.write_text(json.dumps(site.keys))
            ours = study(path, stop_after=60)
        proven += ours.proves(GAP)
        yield row(f"site {seed}: {', '.join(site.features)}", "oxhub", ours)
    yield row("random sites", "oxhub", Timing(0), f"19 proven to 2 % (is {proven} of {len(seeds)})", proven >= 19)


def sites_and_money(options):
    """The island, the hydrogen supplier, and PV and a battery under a US tariff with tax and grants."""
    for name in ("island", "supplier"):
        ours = study(ROOT / "examples" / name / "study.yaml")
        met = ours.proves(GAP) and ours.seconds <= 60 and ours.megabytes < 2000
        yield row(f"{name} example", "oxhub", ours, "2 %, 60 s, 2 GB", met)
    files = {"data": "retail.csv", "components.grid.tariff.urdb": "urdb_tariff.json"}
    ours = study(
        HERE / "urdb.yaml", {key: str(shared(options, f"peers/{name}").resolve()) for key, name in files.items()}
    )
    yield row("US tariff, tax and grants", "oxhub", ours, "2 %, 15 s", ours.proves(GAP) and ours.seconds <= 15)


def stages(options):
    """The supermarket in three stages of investment, each a full year, while the SOFC gets cheaper."""
    ours = study(shared(options, "studies/supermarket.yaml"), STAGES)
    met = ours.proves(GAP) and ours.seconds <= 120 and ours.megabytes < 3000
    yield row("supermarket in three stages", "oxhub", ours, "2 %, 120 s, 3 GB", met)


def sweep(options):
    """The thesis's 21 runs as one sweep, against 21 separate runs."""
    from many_runs import thesis

    with tempfile.TemporaryDirectory() as folder:
        found = thesis(Path(folder))
    if "skipped" in found:
        raise FileNotFoundError(found["skipped"])
    yield row("21 runs", "one by one", Timing(found["separate_seconds"]))
    ours = Timing(found["sweep_seconds"], figures={"gap": found["widest_gap"]})
    yield row("21 runs", "as a sweep", ours, f"a third of the time (is {found['ratio']:.2f})", found["met"])


def front(options):
    """The house's front of eleven points."""
    from many_runs import house

    with tempfile.TemporaryDirectory() as folder:
        found = house(Path(folder))
    ours = Timing(found["seconds"], figures={"gap": found["widest_gap"]})
    yield row("house, front of 11", "oxhub", ours, "2 % each, 600 s", found["met"])


def ranges(options):
    """The supermarket's ranges of sizes against one solve, both in CPU time."""
    import many_runs

    with tempfile.TemporaryDirectory() as folder:
        found = many_runs.ranges(Path(folder))
    ours, target = Timing(found["ranges_cpu_seconds"]), f"10 × one solve (is {found['ratio']})"
    yield row("supermarket, ranges at 5 %", "oxhub", ours, target, found["met"])


def simulation(options):
    """A year of the microgrid under each controller, timed within the process."""
    import simulation

    for name in simulation.CASES:
        found, seconds = simulation.measure(name), simulation.TARGET_SECONDS.get(name)
        target = "a passed audit" + (f", {seconds} s" if seconds else "")
        yield row(f"simulation, {name}", "oxhub", Timing(found["seconds"]), target, found["met"])


CASES = (
    agreement,
    peers,
    supermarket,
    microgrid,
    no_battery,
    free_dispatch,
    linear,
    scaling,
    examples,
    sites_and_money,
    stages,
    hard,
    districts,
    large_district,
    tight_gap,
    random_sites,
    sweep,
    front,
    ranges,
    simulation,
)


def main():
    cases = {case.__name__: case for case in CASES}
    listing = "\n".join(f"  {name:17}{case.__doc__}" for name, case in cases.items())
    parser = argparse.ArgumentParser(
        description=f"{__doc__}\ncases:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="by default all")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder of real site data")
    parser.add_argument("--peers-python", default=sys.executable, help="a Python that has PyPSA and flixopt")
    parser.add_argument("--baseline-python", help="a Python that has an earlier release of oxhub, to compare with")
    parser.add_argument("--first-seed", type=int, default=3000, help="of the random sites")
    parser.add_argument("--stop-rivals", action="store_true", help="stop each rival once the target ratio is proven")
    options = parser.parse_args()
    if unknown := [name for name in options.cases if name not in cases]:
        parser.error(f"there is no case {unknown[0]!r}; choose from {', '.join(cases)}")
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|", flush=True)
    failed = False
    # In the order of CASES: a child's peak memory starts from its parent's, which the last cases raise.
    for name in sorted(options.cases or cases, key=list(cases).index):
        try:
            for line in cases[name](options):
                print(line, flush=True)
                failed |= "**missed**" in line
        except (FileNotFoundError, RuntimeError) as error:
            print(f"{name} did not run: {error}", file=sys.stderr, flush=True)
            failed = True
    return failed


if __name__ == "__main__":
    sys.exit(main())
