"""Investment in stages, against answers worked out by hand. A kW for a year is 8,760 kWh, and costs 1,752 at 0.2."""

import dataclasses
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from oemof import solph

from oxhub import InfeasibleError, InputError, Result, SolphNodes, Study, simulate, sweep
from oxhub.plugin import Asset, Extension, Feed
from sites import demand, grid, pv, solve, study

YEAR = 1752


def keys(later=None, *, years=10, economics=None, **others):
    stages = {"now": {"year": 0}, "later": {"year": 5, "set": later or {}}}
    return {"economics": {"years": years, **(economics or {})}, "stages": stages, **others}


def with_pv(later=None, *, costs=None, size=None, plant=None, load=1, **others):
    panel = pv(1, size or {"max": 10}, costs=costs or {"capex": 20000}, **(plant or {}))
    return solve(1, keys=keys(later, **others), load=demand(load), grid=grid(0.2), pv=panel)


def plan(result, name="pv"):
    """(bought, retired, in service) for each stage."""
    table = result.tables["stage_sizes"]
    return table[table["component"] == name][["bought", "retired", "in_service"]].round(6).to_numpy().tolist()


def boiler(efficiency, size, **others):
    return {"type": "boiler", "fuel": "gas", "heat": "heat", "efficiency": efficiency, "size": size, **others}


CHEAP_LATER = {"components.pv.costs.capex": 4000}


# What is bought, and when


def test_it_waits_for_the_price():
    result = with_pv(CHEAP_LATER)
    assert result.objective == pytest.approx(5 * YEAR + 4000)
    assert plan(result) == [[0, 0, 0], [1, 0, 1]]
    assert result.metrics["all_now_npc"] == pytest.approx(10 * YEAR)
    assert result.metrics["waiting_value"] == pytest.approx(5 * YEAR - 4000)
    assert result.cash_flows["capex"].tolist() == pytest.approx([0] * 5 + [4000] + [0] * 5)
    assert result.total("grid.import") == result.accounts["imports"] == pytest.approx(8760 / 2)
    assert result.stages["later"].total("grid.import") == 0


def test_plant_of_one_stage_serves_the_next_and_is_enlarged_when_the_load_grows():
    result = with_pv({"components.load.profile": 3}, costs={"capex": 4000, "opex": 0.01})
    assert plan(result) == [[1, 0, 1], [2, 0, 3]]
    assert result.objective == pytest.approx(3 * 4000 + 40 * (10 + 2 * 5))
    assert result.metrics["waiting_value"] == pytest.approx(2 * 40 * 5)


def test_a_max_holds_for_all_vintages_together():
    later = {"components.load.profile": 5, "components.pv.profile": 1.1}
    result = with_pv(later, costs={"capex": 1000}, size={"max": 2})
    assert plan(result) == [[1, 0, 1], [1, 0, 2]]
    assert result.objective == pytest.approx(2000 + 5 * YEAR * (5 - 2.1))


def test_vintages_with_other_modules_share_the_roof():
    """The first kWp takes 5 of the 10 m², and the rest holds 2 kWp of the better modules."""
    later = {"components.load.profile": 9, "components.pv.kwp_per_m2": 0.4}
    result = with_pv(later, costs={"capex": 100}, size={"min": 1}, plant={"max_m2": 10, "kwp_per_m2": 0.2})
    assert plan(result) == [[1, 0, 1], [2, 0, 3]]


def test_each_vintage_keeps_its_efficiency():
    later = {"components.boiler.efficiency": 1.0, "components.boiler.size": 3, "components.load.profile": 3}
    result = solve(
        1,
        keys=keys(later),
        load=demand(1, "heat"),
        gas_grid=grid(0.1, "gas"),
        boiler=boiler(0.5, 1, costs={"capex": 7}),
    )
    assert result.stages["later"].sizes == pytest.approx({"boiler": 1, "boiler@later": 2})
    assert result.objective == pytest.approx(21 + 5 * 876 * (2 + 4))
    assert result.dispatch["boiler.heat"].tolist() == pytest.approx([1, 3])


def test_plant_whose_life_ends_retires_if_new_plant_is_cheaper_and_is_replaced_if_not():
    costs = {"capex": 5000, "lifetime": 5}
    assert plan(with_pv(CHEAP_LATER, costs=costs)) == [[1, 0, 1], [1, 1, 1]]
    kept = with_pv(CHEAP_LATER, costs=costs | {"replacement": 0.5})
    assert plan(kept) == [[1, 0, 1], [0, 0, 1]]
    assert kept.objective == pytest.approx(7500)


def test_plant_does_not_retire_before_its_life_ends():
    result = with_pv({"components.load.profile": 0}, costs={"capex": 1000, "opex": 0.1})
    assert result.objective == pytest.approx(1000 + 10 * 100)


def test_existing_plant_retires_and_what_follows_it_is_paid_for():
    costs = {"capex": 20000, "existing": True, "lifetime": 20, "age": 15}
    result = with_pv(size=1, costs=costs, economics={"salvage": False})
    assert plan(result) == [[0, 0, 1], [0, 1, 0]]
    assert result.objective == pytest.approx(5 * YEAR)
    assert result.warnings == ()
    assert with_pv(CHEAP_LATER, size=1, costs=costs, economics={"salvage": False}).objective == pytest.approx(4000)


def test_size_0_removes_plant_from_that_stage_on():
    result = with_pv({"components.pv.size": 0}, costs={"capex": 1000, "opex": 0.1})
    assert plan(result) == [[1, 0, 1], [0, 1, 0]]
    assert result.objective == pytest.approx(1000 + 5 * 100 + 5 * YEAR)


def test_a_component_can_first_appear_in_a_later_stage_and_changes_carry_on():
    stages = {
        "now": {"year": 0},
        "soon": {
            "year": 2,
            "set": {"components.pv": pv(1, {"max": 9}, costs={"capex": 100}), "components.load.profile": 2},
        },
        "late": {"year": 4, "set": {"components.grid.price": 0.3}},
    }
    result = solve(1, keys={"economics": {"years": 6}, "stages": stages}, load=demand(1), grid=grid(0.2))
    assert plan(result) == [[0, 0, 0], [2, 0, 2], [0, 0, 2]]
    assert result.objective == pytest.approx(2 * YEAR + 200)


def test_a_dotted_path_adds_a_change_to_a_stage():
    base = study(1, keys=keys(), load=demand(1), grid=grid(0.2))
    assert base.replace({"stages.later.set.components.grid.price": 0.4}).solve().objective == pytest.approx(15 * YEAR)


def test_each_purchase_has_its_own_fixed_price_and_minimum_size():
    later = {"components.load.profile": 2}
    costs = {"capex": 100, "opex": 0.5, "fixed_capex": 10}  # A kW too early costs 250, and a second purchase 35.
    assert plan(with_pv(later, costs=costs)) == [[1, 0, 1], [1, 0, 2]]
    assert plan(with_pv(later, costs=costs | {"fixed_capex": 100})) == [[2, 0, 2], [0, 0, 2]]
    assert plan(with_pv(later, costs=costs, size={"min_if_built": 1.6})) == [[2, 0, 2], [0, 0, 2]]


def test_a_battery_gets_more_power_later():
    battery = {
        "type": "battery",
        "bus": "power",
        "size": 10,
        "power": {"size": "optimise", "costs": {"capex": 10, "opex": 0.1}},
    }
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    result = solve(
        2, keys=keys({"components.load.profile": [0, 3]}), load=demand([0, 1]), grid=grid([0, 1]), battery=battery
    )
    assert plan(result, "battery.power") == [[1, 0, 1], [2, 0, 3]]
    assert result.objective == pytest.approx(30 + 10 + 2 * 5)


def test_a_later_purchase_enlarges_an_on_off_unit_and_so_its_minimum_load():
    """2 kW cannot run at 0.5 kW, so the second stage buys heat in its second hour."""
    later = {"components.load.profile": [2, 0.5], "components.boiler.size": 2}
    unit = boiler(1, 1, min_load=0.5)
    result = solve(
        2, keys=keys(later), load=demand([1, 0.5], "heat"), gas_grid=grid(0, "gas"), buy=grid(1, "heat"), boiler=unit
    )
    assert result.dispatch["buy.import"].tolist() == pytest.approx([0, 0, 0, 0.5])


# Money


def test_a_later_purchase_has_its_own_grant_write_offs_and_residual_value():
    costs = {"capex": 90000, "depreciation": 2, "grants": [{"share": 0.25}], "lifetime": 20}
    economics = {"discount_rate": 0.1, "tax_rate": 0.3, "salvage": "all", "escalation": {"energy": 0.02}}
    result = with_pv(CHEAP_LATER, costs=costs, economics=economics)
    energy = 0.7 * sum(YEAR * (1.02 / 1.1) ** year for year in range(1, 6))
    write_offs = 0.3 * 1500 * (1.1**-6 + 1.1**-7)
    assert result.objective == pytest.approx(energy + 3000 * 1.1**-5 - write_offs - 0.7 * 3000 * 1.1**-10)
    assert result.tables["cash_flow_statement"]["cash_flow"][5] == pytest.approx(-3000 - 0.7 * YEAR * 1.02**5)


def test_a_production_payment_and_degradation_count_from_the_purchase():
    costs = {"capex": 90000, "production_payments": [{"price": 0.01, "years": 2}]}
    result = with_pv(CHEAP_LATER, costs=costs, size={"max": 1}, plant={"degradation": 0.1})
    made = 0.9 ** np.arange(5)
    assert result.objective == pytest.approx(4000 + YEAR * (10 - made.sum()) - 87.6 * made[:2].sum())


def test_wear_counts_from_the_purchase():
    """Five years use up 5 lives of 8,760 hours. The first comes with the purchase, and four cost 50 each."""
    unit = boiler(1, {"max": 1}, life_hours=8760, costs={"capex": 1e5, "replacement": 0.5}, embodied={"co2": 1})
    parts = {"load": demand(1, "heat"), "gas_grid": grid(0, "gas"), "buy": grid(0.2, "heat"), "boiler": unit}
    result = solve(1, keys=keys({"components.boiler.costs.capex": 100}), **parts)
    assert result.objective == pytest.approx(5 * YEAR + 100 + 4 * 50)
    assert result.accounts["embodied_co2"] == pytest.approx(5)
    with pytest.raises(InputError, match="with stages, the life that is left"):
        study(1, keys=keys(economics={"salvage": False}), **parts)


def test_a_plug_in_that_knows_nothing_of_stages_pays_its_own_amounts_for_each_vintage():
    class Well(Asset):
        type = "well"
        main_ports = ("output",)

        def ports(self):
            return {"output": Feed("power")}

        def build(self, graph):
            graph.add_node(output={"nominal_capacity": graph.capacity})

        def post(self, ledger):
            super().post(ledger)
            ledger.once("opex", 100, "size", year=3)
            ledger.yearly("opex", 1, "size")

    well = Well(size={"max": 5}, costs={"capex": 10})
    result = solve(1, keys=keys({"components.load.profile": 3}), load=demand(1), grid=grid(0.2), well=well)
    assert result.cash_flows["opex"].tolist() == pytest.approx([0, 1, 1, 101, 1, 1, 3, 3, 203, 3, 3])


# Limits, the reference and typical days


def emitting(later, **others):
    panel = pv(1, {"max": 10}, costs={"capex": 20000, "opex": 0.1})
    return solve(1, keys=keys(later, **others), load=demand(1), grid=grid(0.2, factors={"co2": 1}), pv=panel)


def test_a_cap_on_co2_holds_in_each_stage_and_can_tighten():
    result = emitting({"limits.co2.max": 2190}, limits={"co2": {"max": 4380}})
    assert plan(result) == [[0.5, 0, 0.5], [0.25, 0, 0.75]]
    assert result.metrics["co2_kg"] == pytest.approx(3285)
    assert result.accounts["lifetime_co2"] == pytest.approx(32850)


def test_a_limit_on_money_holds_for_the_project_or_for_the_stage_that_sets_it():
    later = {"components.load.profile": 2}
    assert plan(with_pv(later, costs={"capex": 100}, limits={"capex": {"max": 150}}))[1][2] == 1.5
    budget = with_pv(later | {"limits.capex.max": 25}, costs={"capex": 100, "opex": 0.1})
    assert plan(budget) == [[1.75, 0, 1.75], [0.25, 0, 2]]


def test_an_objective_of_co2_counts_the_mean_year():
    result = emitting({"components.load.profile": 12}, years=20, objective="co2")
    assert result.objective == pytest.approx(2 * 8760 * 15 / 20)


def test_the_reference_has_the_stages_too_and_none_undoes_its_changes():
    later = CHEAP_LATER | {"components.pv.size": {"max": 5}, "components.grid.price": 0.4}
    result = with_pv(later, reference={"without": ["pv"]})
    assert result.metrics["reference_npc"] == pytest.approx(15 * YEAR)
    assert result.metrics["payback_years"] == pytest.approx(5 + 4000 / (2 * YEAR))


@pytest.mark.slow
def test_typical_days_are_found_for_each_stage_and_checked_on_the_full_horizon(tmp_path):
    load = np.repeat([1, 1, 3], 2)
    later = {"components.load.profile": np.repeat([2, 6, 6], 2).tolist()}
    panel = pv(1, {"max": 10}, costs={"capex": 100, "opex": 0.1})
    settings = keys(later, typical_days=2, reference={"without": ["pv"]})
    result = solve(6, step="12h", keys=settings, load=demand(load), grid=grid(0.2), pv=panel)
    assert plan(result) == [[3, 0, 3], [3, 0, 6]]
    assert result.metrics["typical_days_error"] == pytest.approx(0, abs=1e-9)
    assert Result.load(result.save(tmp_path / "r", report=False)).reaudit().passed


def test_a_list_of_components_names_all_plants_of_each():
    battery = {"type": "battery", "bus": "power", "size": 9, "only_from": ["pv"]}
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    later = {"components.pv.profile": [2, 0], "components.pv.size": 2, "components.load.profile": [0, 4]}
    result = solve(2, keys=keys(later), load=demand([0, 1]), grid=grid([0, 1]), pv=pv([1, 0], 1), battery=battery)
    assert result.dispatch["battery.discharge"].tolist() == pytest.approx([0, 1, 0, 3])


# The result folder


def test_a_result_is_saved_audited_again_and_run_again_from_its_folder(tmp_path):
    """The old panels read their column from the new table, and the new ones have a better yield."""
    times = pd.date_range("2025-01-01", periods=2, freq="h", name="time")
    for name, sun, load in (("now", [1, 1], [1, 1]), ("later", [1, 0.5], [4, 4])):
        pd.DataFrame({"sun": sun, "load": load}, times).to_csv(tmp_path / f"{name}.csv")
    later = {"data": str(tmp_path / "later.csv"), "components.pv.profile.scale": 1.2}
    first = Study(
        buses={"power": {"carrier": "electricity"}},
        components={"load": demand("load"), "grid": grid(0.2), "pv": pv("sun", {"max": 2}, costs={"capex": 100})},
        data=tmp_path / "now.csv",
        **keys(later, reference={"without": ["pv"], "set": {"components.load.profile.scale": 2}}),
    ).solve()
    assert first.stages["later"].dispatch["pv.output"].tolist() == pytest.approx([1, 0.5])
    assert first.objective == pytest.approx(200 + 5 * YEAR * (4 - 0.75 * 2.2))
    folder = first.save(tmp_path / "result", report=False)
    for name in ("now", "later"):
        (tmp_path / f"{name}.csv").unlink()

    loaded = Result.load(folder)
    assert loaded.reaudit().passed
    assert loaded.stages["later"].sizes == first.stages["later"].sizes
    again = Study.from_file(folder).solve()
    assert again.metrics == pytest.approx(first.metrics)
    assert again.stages["later"].sizes == pytest.approx(first.stages["later"].sizes)
    with pytest.raises(InputError, match="has no study of its own"):
        loaded.stages["now"].reaudit()


def test_the_audit_notices_plant_that_vanishes_and_totals_that_do_not_add_up(monkeypatch):
    from oxhub._model.stages import StagedFormulation

    result = with_pv(CHEAP_LATER)
    for changes, words in (
        ({"accounts": result.accounts | {"capex": 1.0}}, "account capex adds up"),
        ({"sizes": {"pv": 2.0}}, "the result's size"),
        ({"cash_flows": result.cash_flows.shift(1).fillna(0)}, "cash flow is the sum"),
        ({"dispatch": result.dispatch * 2}, "is that of the stage"),
    ):
        assert words in str(dataclasses.replace(result, **changes).reaudit().failures)
    monkeypatch.setattr(StagedFormulation, "_carrying_over", lambda _: [])
    free = study(1, keys=keys(CHEAP_LATER), load=demand(1), grid=grid(0.2), pv=pv(1, {"max": 9}, costs={"capex": 2e4}))
    assert "what now bought stays in service" in str(free.solve().audit.failures)


def test_the_audit_notices_a_vintage_that_is_booked_as_another(monkeypatch):
    from oxhub._system import purchases

    monkeypatch.setattr(purchases, "is_paid_for", lambda purchase, _: purchase.year == 0)
    wrong = study(1, keys=keys(CHEAP_LATER), load=demand(1), grid=grid(0.2), pv=pv(1, {"max": 9}, costs={"capex": 2e4}))
    assert "account capex adds up" in str(wrong.solve().audit.failures)


# Bad input


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"economics": None}, "needs `economics`"),
        ({"stages.now.year": 1}, "the first stage starts in year 0"),
        ({"stages.later.year": 0}, "must be after year 0"),
        ({"stages.later.year": 10}, "must be below the project's 10 years"),
        ({"stages.later.year": 2030}, "is no calendar year"),
        ({"stages.later.set": {"economics.discount_rate": 0.1}}, "holds for the whole project"),
        ({"stages.later.set": {"components.vp.size": 1}}, "stages.later.set.components: there is no 'vp'"),
        ({"stages.later.set": {"components.pv.size": -1}}, "stages.later.set.components.pv.size"),
        ({"stages.later.set": {"components.pv": demand(1)}}, "has a size in the stage before"),
        ({"stages.later.set": {"limits": {"pv.size": {"max": 1}}}}, "a min or a max"),
        ({"scenarios": {"a": {}, "b": {}}}, "stages and scenarios cannot be combined"),
        ({"lcoe": {"heat_price": 0.1}}, "does not work with stages"),
    ],
)
def test_a_mistake_is_named(changes, words):
    base = study(1, keys=keys(), load=demand(1), grid=grid(0.2), pv=pv(1, {"max": 10}))
    with pytest.raises(InputError, match=words):
        base.replace(changes)


def test_what_needs_one_system_is_refused():
    staged = study(1, keys=keys(), load=demand(1), grid=grid(0.2))
    for call in (lambda: simulate(staged), lambda: staged.build().pyomo):
        with pytest.raises(InputError, match="needs one system"):
            call()


def test_a_single_name_for_several_plants_is_refused():
    settings = keys({"components.boiler.efficiency": 0.9}, heat_levels={"celsius": {"boiler": 70}})
    with pytest.raises(InputError, match="several plants that work differently: boiler, boiler@later"):
        study(1, keys=settings, load=demand(1, "heat"), gas_grid=grid(0.1, "gas"), boiler=boiler(0.8, {"max": 5}))


def test_plain_solph_nodes_with_an_investment_are_refused():
    def nodes(buses):
        flow = solph.Flow(nominal_capacity=solph.Investment(ep_costs=1))
        return [solph.components.Source("well", outputs={buses["power"]: flow})]

    with pytest.raises(InputError, match="later stages could not keep"):
        study(1, keys=keys(), load=demand(1), own=SolphNodes(nodes=nodes))


@pytest.mark.slow
def test_a_sweep_can_vary_a_stage(tmp_path):
    base = study(1, keys=keys(CHEAP_LATER), load=demand(1), grid=grid(0.2), pv=pv(1, 1, costs={"capex": 1}))
    base = base.replace({"components.pv.size": {"max": 10}, "components.pv.costs.capex": 20000})
    found = sweep(base, {"stages.later.set.components.pv.costs.capex": [4000, 9000]}, out=tmp_path / "sweep")
    assert found.table["objective"].tolist() == pytest.approx([5 * YEAR + 4000, 10 * YEAR])


def test_a_change_that_nothing_can_be_bought_with_gets_a_warning():
    assert "this stage can buy none" in with_pv({"components.pv.profile": 0.5}, size=1).warnings[0]


def test_existing_plant_that_would_be_replaced_for_nothing_gets_a_warning():
    assert "replaced at no cost" in with_pv(size=1, costs={"existing": True, "lifetime": 6}).warnings[0]


def test_a_stage_that_cannot_be_served_is_named():
    with pytest.raises(InfeasibleError, match="In stage 'later': Bus 'power' lacks 1 kW"):
        solve(1, keys=keys({"components.load.profile": 3}), load=demand(1), pv=pv(1, {"max": 2}))
    with pytest.raises(InfeasibleError, match=r"limits\.capex\.max = 1 is missed by 9"):
        solve(1, keys=keys(limits={"capex": {"max": 1}}), load=demand(1), pv=pv(1, {"max": 2}, costs={"capex": 10}))
    with pytest.raises(InfeasibleError, match="In stage 'later': The size of 'pv' runs away"):
        with_pv({"components.grid.export_price": 0.19, "components.pv.size": "optimise"} | CHEAP_LATER)


def test_an_older_plug_in_keeps_the_key():
    class Older(Extension):
        key: ClassVar[str] = "stages"
        count: int = 0

    assert solve(1, keys={"stages": Older(count=2)}, load=demand(1), grid=grid(0.2)).stages == {}


def test_the_report_says_what_is_bought_when_and_what_waiting_is_worth(tmp_path):
    page = with_pv(CHEAP_LATER).report(tmp_path / "report.html").read_text(encoding="utf-8").replace("\u00a0", " ")
    assert "Now, buy nothing. In year 5, buy PV (1 kWp)." in page
    assert "Waiting is worth 4,760 EUR" in page and "What is bought when" in page
    assert "Parts of this report are missing" not in page


def test_a_note_on_an_assumed_limit_names_the_component_and_the_stage():
    sofc = {"type": "sofc", "fuel": "gas", "electricity": "power", "efficiency": 0.5, "min_load": 0.5}
    sofc |= {"size": "optimise", "costs": {"capex": 1000}}
    later = {"components.sofc.efficiency": 0.6}
    result = solve(1, keys=keys(later), load=demand(1), grid=grid(0.2), gas_grid=grid(0.02, "gas"), sofc=sofc)
    notes = [note for note in result.notes if "were searched" in note]
    assert all(note.startswith("components.sofc.size: has no max.") for note in notes)
    assert {stage for stage in result.stages for note in notes if f"in stage {stage!r}" in note} == {"now", "later"}
