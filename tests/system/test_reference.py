"""A result says what its reference lacks."""

import json

import pytest

from oxhub import InputError, Result, plugin
from oxhub._cli.summary import print_summary
from oxhub._report.pages.reference import reference_doubts, reference_in_words
from sites import demand, grid, pv, study


class Levy(plugin.Extension):
    key = "levy"
    price: float = 0.5
    cap: float | None = None

    def post(self, ledger):
        ledger.charge("imports", self.price, to="energy")


class FairLevy(Levy):
    in_reference = ("price",)


def site(reference=None, **keys):
    """6 kWh at a price of 1, of which PV gives 2."""
    keys = {"reference": {"without": ["roof"], **(reference or {})}, **keys}
    return study(2, grid=grid(1, factors={"co2": 1}), load=demand(3), roof=pv(1, 1), keys=keys)


def test_an_ordinary_study_lacks_nothing(capsys):
    result = site(emissions={"prices": {"co2": 0.1}, "caps": {}}).solve()
    print_summary(result)
    assert (result.reference["lacks"], result.warnings) == ([], ())
    assert "lacks" not in capsys.readouterr().out + reference_in_words(result)


@pytest.mark.slow
def test_an_extension_that_does_not_say_in_reference_is_named_everywhere(tmp_path, capsys):
    folder = site(levy=Levy(price=0.5)).solve().save(tmp_path / "result")
    result = Result.load(folder)
    print_summary(result)
    assert result.metrics["savings"] == pytest.approx(6 - 4 * 1.5)
    assert json.loads((folder / "summary.json").read_text())["reference"]["lacks"] == ["levy"]
    assert result.warnings[0].startswith("levy: the reference lacks it")
    assert "The reference lacks these keys of the study: levy." in capsys.readouterr().out
    assert "“levy”" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("levy", "reference", "lacks"),
    [
        (FairLevy(price=0.5), None, []),
        (FairLevy(), None, []),
        (FairLevy(cap=9), None, ["levy.cap"]),
        (Levy(), {"set": {"levy": {}}}, []),
        (Levy(price=0.5), {"set": {"levy.price": 0.5}}, []),
    ],
)
def test_a_price_that_applies_to_the_reference_counts_there_also_by_default(levy, reference, lacks):
    result = site(reference, levy=levy).solve()
    assert result.metrics["savings"] == pytest.approx(2 * 1.5)
    assert (result.reference["lacks"], result.warnings) == (lacks, ())


def test_goals_are_named_without_a_warning():
    result = site(objective="co2", limits={"imports": {"max": 5}}, emissions={"caps": {"co2": 5}}).solve()
    assert (result.reference["lacks"], result.warnings) == (["objective", "limits.imports", "emissions.caps"], ())
    assert reference_in_words(result).endswith("the study's limits. It lacks the study's “emissions.caps”.")


def test_what_only_a_later_stage_has_is_named():
    stages = {"now": {"year": 0}, "later": {"year": 2, "set": {"emissions.caps.co2": 1e6}}}
    result = site(economics={"years": 4, "discount_rate": 0}, stages=stages).solve()
    assert result.reference["lacks"] == ["emissions.caps"]


def test_constraints_that_a_user_adds_to_the_model_are_named():
    assert any("added to the study's Pyomo model" in text for text in reference_doubts(site().build().solve()))


def test_mistakes_in_in_reference_are_explained():
    class Misspelt(Levy):
        in_reference = ("prise",)

    class Required(FairLevy):
        cap: float

    assert "did you mean 'price'" in site(levy=Misspelt()).warnings[0]
    with pytest.raises(InputError, match=r"reference.levy.cap: is required; .* give this one a default"):
        site(levy=Required(price=1, cap=9))
