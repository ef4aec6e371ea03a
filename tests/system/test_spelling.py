"""Study files as people write them: thousands marks, quotes, other names of carriers, and short forms."""

from pathlib import Path

import pytest

from oxhub import InputError, Study
from oxhub._inputs import dump_study, parse_value, read_study_file
from oxhub._system.paths import changed, value_at
from oxhub._system.portable import fingerprint
from sites import ROOT, demand, grid, study

SAMPLE = Path(__file__).parent / "format-1" / "study.yaml"
SITE = """\
time: {start: 2024-01-01, step: 1h, steps: 48}
buses: {power: {carrier: electricity}, heat: {carrier: heat}}
components:
  homes: {type: demand, bus: power, profile: 2}
  grid: {type: grid, bus: power, price: 0.2}
  pv: {type: pv, bus: power, profile: 0.5, size: 12, costs: {capex: 900}}
  pump: {type: heat_pump, electricity: power, heat: heat, cop: 3}
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    return Study.from_file(tmp_path / "site.yaml")


def with_text(site, **changes):
    """The study with changes as `--set` gives them."""
    return site.replace({path: parse_value(text) for path, text in changes.items()})


def test_a_study_file_of_format_1_gives_the_answer_that_it_gave():
    result = Study.from_file(SAMPLE).solve()
    assert result.sizes == pytest.approx({"pv": 30, "battery": 96})
    assert (result.objective, result.metrics["savings"]) == pytest.approx((108_071.8417, 208_306.8785))


def test_a_thousands_mark_is_warned_of_with_its_line_and_read_as_before(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE.replace("900", "1.200"))
    site = Study.from_file(tmp_path / "site.yaml")
    assert site.warnings == (
        "site.yaml:6: components.pv.costs.capex: "
        "1.200 is read as 1.2, with a decimal point; if the point marks thousands, write 1200",
    )
    assert type(site.get("components.pv.costs")["capex"]) is float and site.components["pv"].costs.capex == 1.2
    assert site.replace({"components.pv.costs.capex": 1.2}).warnings == ()


@pytest.mark.parametrize(
    ("path", "text", "is_doubtful"),
    [
        ("components.pv.costs.capex", "1.234", True),
        ("components.pv.costs.capex", "'1.200'", True),
        ("components.pv.costs.capex", "11.985", True),
        ("components.pv.costs.capex", "250.000", True),
        ("components.pv.costs", "{fixed_capex: 991.667}", True),
        ("components.pv.costs", "{fixed_capex: 25.000}", True),
        ("components.pv.size", "1.500", True),
        ("components.pv.size", "{max: 2.000}", True),
        ("components.homes.profile", "1.200", True),
        ("components.homes.profile", "{values: 1.200}", True),
        ("components.homes.profile.yearly_total", "3.456", True),
        ("components.grid.max_import", "1.000", True),
        ("limits.capex.max", "250.000", True),
        ("scenarios", "{a: {}, b: {set: {components.homes.profile: 1.200}}}", True),
        ("reference", "{set: {components.pv.costs.capex: 1.200}}", True),
        ("components.pv.costs.capex", "991.667", False),
        ("components.pv.costs.capex", "0.200", False),
        ("components.pv.costs.capex", "1.20", False),
        ("components.pv.costs.capex", "1200.000", False),
        ("components.pv.costs.replacement", "1.000", False),
        ("components.pv.size", "9.875", False),
        ("components.pv.profile", "1.000", False),
        ("components.pump.cop", "3.500", False),
        ("components.grid.price", "1.250", False),
        ("components.grid.price.scale", "1.100", False),
        ("components.homes.profile", str(["1.200"] * 48).replace("'", ""), False),
        ("limits.self_sufficiency.min", "1.000", False),
        ("name", "1.200", False),
    ],
)
def test_a_thousands_mark_is_suspected_only_where_thousands_are_likely(site, path, text, is_doubtful):
    warnings = with_text(site, **{path: text}).warnings
    assert sum("marks thousands" in warning for warning in warnings) == is_doubtful


def test_a_price_in_a_small_currency_may_have_six_digits(site):
    (warning,) = with_text(site, **{"currency": "CLP", "components.pv.costs.capex": "991.667"}).warnings
    assert "write 991667" in warning


def quoted(value):
    if isinstance(value, dict):
        return {key: quoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [quoted(item) for item in value]
    return repr(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


@pytest.mark.parametrize("example", ["microgrid", "house"])
def test_a_study_with_every_number_in_quotes_is_the_same_study(example, tmp_path):
    file = ROOT / "examples" / example / "study.yaml"
    (tmp_path / "study.yaml").write_text(dump_study(quoted(read_study_file(file)[0])), encoding="utf-8")
    assert fingerprint(Study.from_file(tmp_path)._checked) == fingerprint(Study.from_file(file)._checked)


def test_numbers_in_quotes_are_numbers(site):
    read = site.replace({"components.pv.size": "12.5", "typical_days": "2", "components.homes.profile": "7"})
    assert (read.components["pv"].size.fixed, read.components["homes"].profile[0]) == (12.5, 7)
    assert read._checked.settings.typical_days.days == 2
    for size in ("-1", "12,5", "12 kW", "nan", "1e999"):
        with pytest.raises(InputError, match=r"components\.pv\.size: needs"):
            site.replace({"components.pv.size": size})


def test_a_columns_number_never_becomes_a_constant(site):
    with pytest.raises(InputError, match="would be a column"):
        site.replace({"components.homes.profile": {"column": 2}})
    by_number = Study.from_file(SAMPLE, {"components.homes.profile": "2"})
    assert by_number.components["homes"].profile[0] == 4
    assert "'2' in quotes is read as a column" in by_number.warnings[0]


@pytest.mark.parametrize(
    ("carrier", "meant"),
    [
        *((name, "electricity") for name in ("power", "el", "Strom", "electricty", "électricité", "electricity_dc")),
        *((name, "hydrogen") for name in ("H2", "H₂", "Wasserstoff", "hydrogen 700 bar", "hydrogn")),
        *((name, None) for name in ("Electricity", "heat", "gas", "diesel", "nitrogen", "h2o", "electric heat")),
    ],
)
def test_another_name_for_electricity_or_hydrogen_is_warned_of(carrier, meant):
    site = study(1, buses={"main": {"carrier": carrier}}, load=demand(1, "main"), grid=grid(1, "main"))
    assert [warning.rpartition("write ")[2] for warning in site.warnings] == ([f"`carrier: {meant}`"] if meant else [])


@pytest.mark.parametrize(("currency", "count"), [("eur", 1), ("€", 1), ("USD.", 1), ("EUR", 0), ("kr", 0)])
def test_another_spelling_of_a_currency_is_warned_of(site, currency, count):
    assert len(site.replace({"currency": currency}).warnings) == count


@pytest.mark.parametrize(
    ("path", "short", "key", "value", "long"),
    [
        ("typical_days", 2, "check", False, {"days": 2, "check": False}),
        ("typical_days", "auto", "tolerance", 0.1, {"days": "auto", "tolerance": 0.1}),
        ("objective", "co2", "cost", 0.1, {"co2": 1, "cost": 0.1}),
        ("objective", "co2", "co2.scale", 10, {"co2": {"weight": 1, "scale": 10}}),
        ("components.pv.size", "optimise", "max", 20, {"max": 20}),
        ("components.pv.size", 12, "max", 20, {"max": 20}),
        ("components.pv.profile", "sun", "scale", 0.9, {"column": "sun", "scale": 0.9}),
        ("components.pv.profile", "50%", "scale", 0.9, {"values": 0.5, "scale": 0.9}),
        ("components.pv.profile", "year.csv", "column", "sun", {"file": "year.csv", "column": "sun"}),
        ("components.grid.factors.co2", 0.3, "scale", 2, {"values": 0.3, "scale": 2}),
        ("data", "year.csv", "fill", "zero", {"file": "year.csv", "fill": "zero"}),
    ],
)
def test_a_change_reaches_into_a_short_form(path, short, key, value, long):
    assert Study.from_file(SAMPLE, {path: short, f"{path}.{key}": value}).get(path) == long


@pytest.mark.parametrize(
    ("component", "path", "kept"),
    [
        ({"type": "pv", "profile": {"pv": "site.epw"}}, "profile.pv.tilt", {"weather": "site.epw"}),
        ({"type": "pv", "profile": {"pv": "site.epw"}}, "profile.pv.weather.table", {"file": "site.epw"}),
        ({"type": "demand", "profile": {"standard_load": "h25"}}, "profile.standard_load.holidays", {"type": "h25"}),
        ({"type": "rsoc", "ageing": {"life_hours": 9}}, "ageing.life_hours.standby", {"running": 9}),
    ],
)
def test_it_does_so_at_any_depth_and_in_plugins(component, path, kept):
    document = changed({"components": {"unit": component}}, {f"components.unit.{path}": 1}, {})
    above, _, key = path.rpartition(".")
    assert value_at(document, f"components.unit.{above}") == {**kept, key: 1}


@pytest.mark.parametrize("variant", ["reference", "scenarios.dear"])
def test_it_does_so_in_what_a_scenario_or_the_reference_sets(site, variant):
    price = f"{variant}.set.components.grid.price"
    dear = site.replace({variant: {"set": {"components.grid.price": 0.4}}, f"{price}.scale": 2})
    assert dear.get(price) == {"values": 0.4, "scale": 2}
