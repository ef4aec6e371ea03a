"""A mistake in a plug-in is reported with the line that its author must change."""

import inspect
from pathlib import Path

import pytest

from oxhub import InfeasibleError, PluginError, plugin
from oxhub._cli.trial import try_out
from oxhub._plugins import load_plugins
from oxhub._system.author_checks import ignored_methods
from sites import demand, grid, oxhub, pv, solve, study


def marked(kind):
    """The place of the line of a class that ends in `# here`, as a message gives it."""
    lines, first = inspect.getsourcelines(kind)
    [offset] = [at for at, line in enumerate(lines) if line.endswith("# here\n")]
    return f"tests/test_author_mistakes.py:{first + offset}: "


class Source(plugin.Asset):
    type = "source"
    main_ports = ("output",)

    def ports(self):
        return {"output": plugin.Feed("power")}

    def constrain(self, block):
        block.require("within_size", lambda t: block.get("output")[t] <= block.size)


def site(part, steps=2, **keys):
    return study(steps, grid=grid(1), load=demand(3), mine=part, keys=keys)


def error_of(part):
    with pytest.raises(PluginError) as raised:
        site(part).solve()
    return str(raised.value)


@pytest.mark.parametrize(
    ("name", "argument", "meant"),
    [
        ("constraints", "b", "constrain"),
        ("summarize", "result", "summarise"),
        ("summary", "result", "summarise"),
        ("Audit", "a", "audit"),
        ("checks", "c", "check"),
        ("rated_flow", "a", "rated_flows"),
        ("add_equations", "block", "constrain"),
        ("book_costs", "ledger", "post"),
    ],
)
def test_a_near_miss_of_a_method_gets_a_warning(name, argument, meant):
    namespace = {"Source": Source, "__name__": "notebook"}
    exec(compile(f"class Mine(Source):\n def {name}(self, {argument}): ...", "cell.py", "exec"), namespace)
    mine = site(namespace["Mine"](size=1))
    text = f"components.mine: cell.py:2: oxhub never calls the method {name!r}; did you mean {meant!r}?"
    assert mine.warnings == (text,)


def test_a_helper_with_a_similar_name_is_no_mistake():
    class Helped(Source):
        def post(self, ledger):
            super().post(ledger)
            self.posts(ledger)

        def posts(self, ledger): ...

        def summary(self): ...

    assert ignored_methods(Helped) == ()


def test_no_bundled_class_has_a_mistake():
    plugins = load_plugins()
    kinds = [*plugins.components.sound().values(), *plugins.extensions.sound().values()]
    assert [text for kind in kinds for text in ignored_methods(kind)] == []


class Misspelt(Source):
    main_ports = ("outptu",)  # here


class NoComma(Source):
    main_ports = "output"  # here


@pytest.mark.parametrize(("kind", "words"), [(Misspelt, "did you mean 'output'"), (NoComma, "with the comma")])
def test_wrong_main_ports_get_a_warning_while_nothing_is_booked_on_them(kind, words):
    [warning] = site(kind(size=1)).solve().warnings
    assert marked(kind) in warning
    assert words in warning


def test_wrong_main_ports_with_running_costs_are_refused():
    assert error_of(Misspelt(size=1, costs={"running": 0.1})).startswith(marked(Misspelt) + "by its main_ports")


def test_costs_that_are_never_booked_get_a_warning():
    class NoMainPorts(Source):
        main_ports = ()

    class NoSuper(Source):
        def post(self, ledger): ...  # here

    assert "apply to no flow" in site(NoMainPorts(size=1, costs={"running": 0.1})).warnings[0]
    assert marked(NoSuper) + "its capex is not booked" in site(NoSuper(size=1, costs={"capex": 1})).warnings[0]


class InPost(Source):
    def post(self, ledger):
        ledger.flow("generation", "outptu")  # here


class InPostOfMoney(Source):
    def post(self, ledger):
        ledger.flow("opex", "outptu", 0.1)  # here

    def summarise(self, outcome): ...


class InPostWithSummary(Source):
    def post(self, ledger):
        ledger.flow("generation", "outptu")  # here

    def summarise(self, outcome): ...


class InBuild(Source):
    def build(self, graph):
        graph.connect("outptu")  # here


class InConstrain(Source):
    def constrain(self, block):
        block.require("small", lambda t: block.get("outptu")[t] <= 1)  # here


class InSummarise(Source):
    def summarise(self, outcome):
        outcome.metric("peak", outcome["outptu"].max())  # here


class InAudit(Source):
    def audit(self, audit):
        audit.at_most("it is small", audit["outptu"], 1)  # here


BEFORE_SOLVING = [InPost, InPostOfMoney, InBuild, InConstrain]
AFTER_SOLVING = [InPostWithSummary, InSummarise, InAudit]


@pytest.mark.parametrize("kind", BEFORE_SOLVING + AFTER_SOLVING)
def test_a_wrong_port_is_named_with_its_line(kind):
    error = error_of(kind(size=1))
    assert error.startswith(marked(kind))
    assert error.endswith("did you mean 'output'?")


def test_a_quantity_may_be_booked_that_only_summarise_records():
    class Late(InPost):
        def summarise(self, outcome):
            outcome.record("outptu", 2 * outcome["output"])

    assert site(Late(size=1)).solve().accounts["generation"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("name", "words"),
    [("size", "has its size as block.size"), ("steps", "is reserved"), ("name", "is reserved"), ("x", "already")],
)
def test_a_reserved_or_repeated_name_is_refused(name, words):
    class Naming(Source):
        def constrain(self, block):
            block.variable("x")
            block.variable(name)  # here

    error = error_of(Naming(size=1))
    assert error.startswith(marked(Naming))
    assert words in error


def test_the_name_of_a_method_is_refused_only_once_the_method_is_called():
    class Harmless(Source):
        def constrain(self, block):
            block.require("limit", lambda t: block.get("output")[t] <= 1)

    class Hiding(Harmless):
        def constrain(self, block):
            super().constrain(block)
            block.limit("in all", sum(block.get("output")) <= 1)  # here

    assert site(Harmless(size=1)).solve().objective == pytest.approx(4)
    assert error_of(Hiding(size=1)).startswith(marked(Hiding) + "mine: the name 'limit' hides the method")


def test_a_negative_bound_that_has_no_effect_gets_a_warning():
    class Frosty(Source):
        def constrain(self, block):
            block.variable("celsius", bounds=(-10, 30))  # here

    with pytest.warns(UserWarning, match="'celsius' cannot be negative") as caught:
        site(Frosty(size=1)).build()
    assert f"{caught[0].filename}:{caught[0].lineno}: ".endswith(marked(Frosty).removeprefix("tests"))


def test_any_other_error_keeps_its_type_and_gets_the_line_as_a_note():
    class Dividing(Source):
        def constrain(self, block):
            return 1 / 0  # here

    with pytest.raises(ZeroDivisionError) as raised:
        site(Dividing(size=1)).solve()
    assert raised.value.__notes__[0].startswith(marked(Dividing))


class Converter(plugin.Unit):
    type = "mine"
    main_ports = ("output",)

    def ports(self):
        return {"input": plugin.Draw("gas"), "output": plugin.Feed("power")}

    def ratios(self, system):  # here
        return {"inptu": 2}


class OtherLoad(Converter):
    main_ports = ("power",)  # here


@pytest.mark.parametrize(("kind", "words"), [(Converter, "lack the port 'input'"), (OtherLoad, "one of input, output")])
def test_a_unit_needs_a_load_and_a_ratio_for_each_other_port(kind, words):
    with pytest.raises(PluginError, match=f"^{marked(kind)}.*{words}"):
        study(2, gas=grid(1, "gas"), load=demand(3), mine=kind()).solve()


class AtLeast(plugin.Extension):
    key = "at_least"
    in_reference = ("kwh", "quantity")
    kwh: float = 0
    quantity: str = "output"

    def constrain(self, block):
        block.limit("the minimum", sum(block.get(self.quantity, "roof")) >= self.kwh)  # here
        block.limit("the area", block.get("size", "roof") <= 10)

    def summarise(self, outcome):
        outcome.metric("roof_in_all", outcome.series("output", "roof").sum() + outcome.value("size", "roof"))


def test_a_component_of_size_0_has_flows_of_0():
    keys = {"at_least": AtLeast(kwh=0), "reference": {"without": ["roof"]}}
    result = solve(2, grid=grid(1), load=demand(3), roof=pv(1, 2), keys=keys)
    assert (result.metrics["roof_in_all"], result.reference["metrics"]["roof_in_all"]) == pytest.approx((6, 0))
    with pytest.raises(InfeasibleError, match="the minimum"):
        study(2, grid=grid(1), load=demand(3), roof=pv(1, 0), keys={"at_least": AtLeast(kwh=1)}).solve()


def test_a_limit_on_a_fixed_size_can_make_the_study_infeasible():
    with pytest.raises(InfeasibleError, match="the area"):
        study(2, grid=grid(1), load=demand(3), roof=pv(1, 11), keys={"at_least": AtLeast()}).solve()


def test_any_other_quantity_of_a_component_of_size_0_is_refused():
    keys = {"at_least": AtLeast(quantity="curtailed")}
    with pytest.raises(PluginError, match=f"^{marked(AtLeast)}roof has size 0"):
        study(2, grid=grid(1), load=demand(3), roof=pv(1, 0), keys=keys).solve()


HORIZONS = [{}, {"typical_days": 1}, {"scenarios": {"a": {}, "b": {}}}]


@pytest.mark.parametrize("kind", BEFORE_SOLVING)
def test_the_trial_raises_what_building_would(kind):
    with pytest.raises(PluginError, match=marked(kind)):
        try_out(site(kind(size=1), 48)._checked)


@pytest.mark.parametrize(("kind", "horizon"), list(zip(AFTER_SOLVING, HORIZONS, strict=True)))
def test_the_trial_foresees_an_error_after_the_solve(kind, horizon):
    [likely] = try_out(site(kind(size=1), 48, **horizon)._checked)
    assert likely.startswith(marked(kind))


def test_the_trial_builds_few_steps_unless_they_fail_and_blames_nothing_on_them(caplog):
    lengths = []

    class Counting(Source):
        last: int = 0

        def constrain(self, block):
            lengths.append(len(block.timeline))
            block.require("small", lambda t: block.get("output")[self.last] <= 1)

        def summarise(self, outcome):
            outcome.metric("ratio", 1 / int(outcome["output"][0] - 1))

    assert try_out(site(Counting(size=1), 48)._checked) == []
    assert try_out(site(Counting(size=1, last=47), 48)._checked) == []
    assert (lengths, caplog.text) == ([24, 24, 48], "")


def test_the_trial_includes_the_reference():
    class Naive(plugin.Extension):
        key = "naive"
        always = True
        in_reference = ("name",)
        name: str

        def constrain(self, block):
            return block.system.components[self.name]

    keys = {"naive": Naive(name="roof"), "reference": {"without": ["roof"]}}
    with pytest.raises(KeyError, match="Size 0 has removed 'roof'"):
        try_out(study(2, grid=grid(1), roof=pv(1, 2), keys=keys)._checked)


@pytest.mark.parametrize(("kind", "exit_code"), [(InConstrain, 2), (InAudit, 0)])
def test_check_does_not_say_no_mistakes_before_a_crash(kind, exit_code, tmp_path, monkeypatch):
    monkeypatch.setitem(load_plugins().components.claims, "source", [("mine", kind)])
    monkeypatch.setitem(load_plugins().origins, "mine", ("my-package", "1"))
    file = Path(tmp_path, "site.yaml")
    file.write_text(
        "time: {start: 2025-01-01, step: 1h, steps: 2}\nbuses: {power: {carrier: electricity}}\n"
        "components: {mine: {type: source, size: 1}}"
    )
    code, said = oxhub("check", file)
    assert (code, "no mistakes" in said, marked(kind) in said) == (exit_code, False, True)


@pytest.mark.parametrize("given", [[plugin.Feed("power")], {"output": "power"}, None])
def test_ports_of_the_wrong_form_are_named(given):
    class Mine(Source):
        def ports(self):  # here
            return given

    assert error_of(Mine(size=1)).startswith(marked(Mine) + "ports must return a mapping")
