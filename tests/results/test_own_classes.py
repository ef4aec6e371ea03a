"""A result that was made with classes that no plug-in offers, as in a notebook."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from oxhub import Battery, InputError, Result, Study, Sweep, sweep
from oxhub.plugin import BusName, Component, Draw, Extension, param
from sites import demand, grid, study


class Lamp(Component):
    type = "lamp"
    bus: BusName = param(..., "Its bus.")

    def ports(self):
        return {"power": Draw(self.bus)}

    def constrain(self, block):
        block.require("shines", lambda t: block.get("power")[t] == 2)

    def audit(self, audit):
        audit.equal("it shines", audit["power"], 2)


class Fuse(Extension):
    key = "fuse"
    kw: float = param(..., "The maximum import.")

    def audit(self, audit):
        audit.at_most("the fuse holds", audit.series("import", "grid"), self.kw)


class IdleBattery(Battery):
    def constrain(self, block):
        super().constrain(block)
        block.require("idle", lambda t: block.get("charge")[t] == 0)


def site():
    return study(2, keys={"fuse": Fuse(kw=3)}, lamp=Lamp(bus="power"), grid=grid(0.5))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return site().solve().save(tmp_path_factory.mktemp("own") / "result", report=False)


def test_it_is_audited_and_solved_again_once_its_classes_are_given(folder):
    loaded = Result.load(folder)
    assert loaded.reaudit(classes=[Lamp, Fuse]).checks >= loaded.audit.checks - 1  # but for the solver's own figure
    assert loaded.study(classes=[Lamp, Fuse]).solve().objective == pytest.approx(2)
    changed = replace(loaded, dispatch=loaded.dispatch.assign(**{"lamp.power": 4.0, "grid.import": 4.0}))
    claims = {failure.check for failure in changed.reaudit(classes=[Fuse, Lamp]).failures}
    assert {"it shines", "the fuse holds"} <= claims


def test_the_message_says_which_classes_to_pass(folder, tmp_path):
    saved_again = Result.load(Result.load(folder).save(tmp_path / "again", report=False))
    with pytest.raises(InputError, match=r"components.lamp: was made with the class Lamp.*classes=\[Fuse, Lamp\]"):
        saved_again.reaudit()
    with pytest.raises(InputError, match=r"^fuse: was made with the class Fuse.*classes=\[Fuse\]"):
        saved_again.study(classes=[Lamp])
    with pytest.raises(InputError, match="was made with the class Lamp"):
        Study.from_file(folder)
    assert "lamp" in Study.from_file(folder, {"components.lamp": Lamp(bus="power"), "fuse": Fuse(kw=3)}).components


@pytest.mark.parametrize("classes", [Lamp, [Lamp(bus="power")], ["Lamp"], Lamp(bus="power")])
def test_it_takes_a_list_of_classes(folder, classes):
    with pytest.raises(InputError, match="classes: needs"):
        Result.load(folder).reaudit(classes=classes)


def test_a_result_without_the_names_finds_the_classes_by_type_and_key(folder, tmp_path):
    file = Result.load(folder).save(tmp_path / "old", report=False) / "details.json"
    file.write_text(json.dumps({key: value for key, value in json.loads(file.read_text()).items() if key != "classes"}))
    with pytest.raises(InputError, match=r"unknown type 'lamp'(?s:.*)pass classes=\[...\]"):
        Result.load(file.parent).reaudit()
    assert Result.load(file.parent).reaudit(classes=[Lamp, Fuse]).passed


def test_a_subclass_of_a_bundled_type_goes_only_where_it_was(tmp_path, caplog):
    stores = {"idle": IdleBattery(bus="power", size=9), "plain": Battery(bus="power", size=1)}
    loaded = Result.load(study(2, load=demand(3), grid=grid([0.1, 0.3]), **stores).solve().save(tmp_path, report=False))
    assert loaded.study(classes=[IdleBattery]).solve().objective == pytest.approx(4 * 0.1 + 2 * 0.3)
    assert not caplog.text
    loaded.study()
    assert "components.idle: was made with the class IdleBattery, but the installed one is used" in caplog.text


@pytest.mark.slow
def test_the_run_of_a_saved_sweep_knows_its_classes(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        sweep(site(), {"fuse.kw": [3]}, out=tmp_path / "runs", executor=executor)
    run = Sweep.load(tmp_path / "runs").result(0)
    with pytest.raises(InputError, match="was made with the class Lamp"):
        run.reaudit()
    assert run.reaudit(classes=[Lamp, Fuse]).passed
