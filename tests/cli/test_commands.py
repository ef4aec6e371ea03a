"""The command line, as a user meets it."""

import json
import os
import subprocess
import sys

import jsonschema
import pytest
from ruamel.yaml import YAML

from oxhub import Demand
from oxhub._cli.common import load_study
from sites import ROOT, oxhub

STUDY = """\
time: {start: 2024-01-01, step: 1h, steps: 2}
buses: {"[red]power": {carrier: electricity}}
components:
  load: {type: demand, bus: "[red]power", profile: [1, 2]}
  "=1+1": {type: grid, bus: "[red]power", price: 1}
  "[/pv]": {type: pv, bus: "[red]power", profile: [1, 0], size: optimise, costs: {capex: 0.5}}
"""


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(STUDY)


def test_export_tells_of_assumed_limits_in_a_plain_line():
    code, said = oxhub("export", "site.yaml", "--out", "model.lp", "--set", "components.[/pv].costs.fixed_capex=1")
    assert code == 0
    assert "Warning: model.lp holds big-Ms" in said
    assert "UserWarning" not in said


def test_the_last_change_of_a_path_wins(tmp_path):
    changes = [
        "components.[/pv].costs.capex=9",
        "components.[/pv].costs={capex: 7}",
        "components.[/pv].costs.capex=0.25",
    ]
    study = load_study(tmp_path / "site.yaml", changes)
    assert study.get("components.[/pv].costs.capex") == 0.25


def test_run_sums_up_and_saves(tmp_path):
    code, said = oxhub("run", "site.yaml", "--set", "components.=1+1.price=2")
    summary = json.loads((tmp_path / "results/site/summary.json").read_text())
    assert (code, summary["objective"], summary["status"], summary["gap"]) == (0, 4.5, "optimal", 0)
    assert {"build", "solve", "total"} <= summary["seconds"].keys()
    assert "[/pv]" in said and "Audit passed" in said
    assert oxhub("run", "results/site", "--out", "results/site")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["run", "nowhere.yaml"], 2, "nowhere.yaml"),
        (["run", "site.yaml", "--set", "oops"], 2, "PATH=VALUE"),
        (["run", "site.yaml", "--set", "components.load.prfile=1"], 2, "did you mean 'profile'"),
        (["run", "site.yaml", "--set", "components.load.profile=[1, 2"], 2, "[1, 2"),
        (["run", "site.yaml", "--out", "."], 2, "not a result"),
        (["run", "site.yaml", "--set", "solver.name=nonesuch"], 2, "nonesuch"),
        (["run", "site.yaml", "--set", "components.=1+1.max_import=1"], 3, "'[red]power' lacks 1 kW"),
        (["export", "site.yaml", "--out", "model.txt"], 2, ".mps"),
        (["example", "comunity"], 2, "did you mean 'community'"),
        (["example", "community", "."], 2, "exists already"),
        (["plugins", "new", "../up"], 2, "cannot name a package"),
        (["plugins", "new", "battery"], 2, "installed already"),
    ],
)
def test_what_goes_wrong_has_its_exit_code_and_its_words(tmp_path, arguments, code, words):
    found, said = oxhub(*arguments)
    assert (found, words in said) == (code, True), said
    assert [path.name for path in tmp_path.iterdir()] == ["site.yaml"]


def test_a_failed_audit_is_saved_marked_and_exits_with_5(tmp_path, monkeypatch):
    monkeypatch.setattr(Demand, "build", lambda self, graph: graph.add_node())
    code, said = oxhub("run", "site.yaml", "--out", "out")
    assert (code, "AUDIT FAILED" in said) == (5, True)
    assert json.loads((tmp_path / "out/summary.json").read_text())["audit"]["passed"] is False


def test_check_lists_warnings_without_solving():
    code, said = oxhub("check", "site.yaml", "--set", "components.=1+1.price=150")
    assert (code, "no mistakes" in said, "EUR/MWh" in said) == (0, True, True)


def test_an_example_is_listed_and_copied_out(tmp_path):
    assert "community" in oxhub("example")[1]
    assert oxhub("example", "community")[0] == 0
    assert {"study.yaml", "study.py"} <= {path.name for path in (tmp_path / "community").iterdir()}


def test_plugins_are_listed_with_their_offers():
    code, said = oxhub("plugins")
    assert (code, "latent_store" in said, "co2" in said) == (0, True, True)


def test_the_schema_accepts_every_example_and_refuses_a_slip():
    validator = jsonschema.Draft202012Validator(json.loads(oxhub("schema")[1]))
    validator.check_schema(validator.schema)
    for path in sorted(ROOT.glob("examples/*/study.yaml")):
        document = json.loads(json.dumps(YAML(typ="safe").load(path), default=str))
        assert [f"{error.json_path}: {error.message}" for error in validator.iter_errors(document)] == [], path
    assert not validator.is_valid({"buses": {}, "components": {"grid": {"type": "grid", "bus": "a", "prize": 1}}})


def test_help_imports_no_heavy_library():
    script = "import sys, oxhub._cli; print(*{'numpy', 'pandas', 'pyomo', 'pydantic'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.mark.slow
def test_python_dash_m_runs_it_on_a_terminal_that_knows_only_ascii():
    command = [sys.executable, "-m", "oxhub", "check", "site.yaml", "--set", "name=北"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "\\u5317" in done.stdout) == (0, True)


@pytest.mark.slow
def test_the_starter_package_passes_its_own_tests(tmp_path):
    assert oxhub("plugins", "new", "heat-booster")[0] == 0
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=tmp_path / "oxhub-heat-booster", capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
