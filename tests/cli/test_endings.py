"""However a command ends, it loses nothing and shows no traceback."""

import os
import signal
import subprocess
import sys

import pytest

from oxhub import Result, Study
from oxhub._cli import summary
from sites import oxhub

STUDY = """\
time: {start: 2024-01-01, step: 1h, steps: 2}
buses: {power: {carrier: electricity}}
components:
  load: {type: demand, bus: power, profile: [1, 2]}
  grid: {type: grid, bus: power, price: 1}
"""
CTRL_C_IN_AN_IMPORT = """
import signal, sys

class Pressing:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("initialization failed")  # as a compiled library does

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Pressing())
from oxhub._cli import main
main()
"""
CTRL_C_THAT_GETS_LOST = """
import signal, time
from oxhub._cli import commands, main

class Pressing:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def dropped_at_the_end():
    Pressing()

def dropped_in_the_middle():
    Pressing()
    for _ in range(6000):
        time.sleep(0.01)
    print("went on")

def turned_into_an_error():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise RuntimeError("from a library")

signal.signal(signal.SIGINT, signal.default_int_handler)
commands.run_command = {way}
main()
"""


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(STUDY)


@pytest.mark.slow
def test_a_command_ends_its_work_when_nobody_reads_its_output():
    reader, writer = os.pipe()
    os.close(reader)
    script = "import oxhub._cli.progress as c; c._QUIET_SECONDS = 0; from oxhub._cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "run", "site.yaml", "-o", "out"], stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, Result.load("out").objective) == (0, 3)


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_the_result_is_saved_before_its_summary_is_printed(command, monkeypatch):
    def fail(result):
        raise OSError("the terminal has gone")

    monkeypatch.setattr(summary, "print_summary", fail)
    assert oxhub(command, "site.yaml", "--out", "out")[0] == 2
    assert Result.load("out").objective == pytest.approx(3)


def test_the_summary_is_printed_even_if_saving_fails(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Result, "report", full)
    code, said = oxhub("run", "site.yaml")
    assert (code, "Audit passed" in said, "could not be saved" in said, "Saved in" in said) == (2, True, True, False)


def test_a_report_never_replaces_a_users_page_unasked(tmp_path):
    page = Study.from_file("site.yaml").solve().save("out", report=False) / "report.html"
    page.write_text("mine")
    assert oxhub("report", "out")[0] == 0
    assert (tmp_path / "out" / "report-kept-1.html").read_text() == "mine"


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_ctrl_c_during_an_import_exits_with_130_in_silence(module):
    command = [sys.executable, "-c", CTRL_C_IN_AN_IMPORT.format(module=module), "run", "site.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "")


@pytest.mark.parametrize("way", ["dropped_at_the_end", "dropped_in_the_middle", "turned_into_an_error"])
def test_ctrl_c_that_gets_lost_still_ends_the_command(way):
    done = subprocess.run([sys.executable, "-c", CTRL_C_THAT_GETS_LOST.format(way=way)], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_a_command_leaves_the_handler_of_ctrl_c_as_it_was():
    before = signal.getsignal(signal.SIGINT)
    oxhub("check", "site.yaml")
    assert signal.getsignal(signal.SIGINT) is before
