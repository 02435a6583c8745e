import pandas as pd
import pytest
from click.testing import CliRunner
from scenario_tools import ROOT, cod_like, scenario, simulate, write

import mse
from mse.cli import main
from mse.plugin import rule

RULE = """
import numpy as np
from mse.plugin import rule

@rule
def anchored(decision):
    survey = decision.data["survey"]
    anchor = decision.memory.setdefault("anchor", survey.latest)
    recent = decision.note("survey over its anchor", survey.last(2).mean(axis=0) / anchor)
    return 0.5 * decision.previous_tac + 0.3 * decision.data["catch"].latest + 20000 * recent
"""
HISTORY = dict.fromkeys(range(1990, 2000), 4e5)
MODEL = cod_like(
    surveys={"survey": {"sd": 0.3, "history": HISTORY}},
    catch_data={"sd": 0.1, "history": dict.fromkeys(HISTORY, 5e4)},
    committed_catch={2000: 60000},
)
PROCEDURES = {
    "yearly": {"rule": {"kind": "anchored"}, "limits": {"max_increase": 0.1}},
    "slow": {"rule": {"kind": "anchored"}, "interval": 3, "lag": 2, "delays": {"survey": 2}},
    "rate": {"estimator": {"kind": "shortcut", "sd": 0.2}, "rule": {"kind": "harvest_rate", "rate": 0.2}},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice")
    write(folder, RULE, "rule.py")
    path = write(folder, scenario(PROCEDURES, {"m": MODEL}, plugins=["rule.py"], years=14, replicates=400))
    return path, mse.run(path, out=folder / "run", workers=1, report=False, progress=False)


def replicate_data(results, procedure, replicate, folder, columns=("survey", "catch")):
    one = results.dataset.isel(om=0, replicate=replicate).sel(procedure=procedure)
    table = pd.DataFrame({name: one[f"observed_{name}"].to_series() for name in columns})
    table.to_csv(folder / "data.csv")
    return folder / "data.csv", one["tac"].to_series()


@pytest.mark.parametrize("procedure", ["yearly", "slow"])
def test_a_replicates_data_give_that_replicates_tac(finished, tmp_path, procedure):
    path, results = finished
    data, tacs = replicate_data(results, procedure, 7, tmp_path)
    advised = [mse.advise(path, procedure=procedure, data=data, year=year).tac for year in range(2001, 2014)]
    assert advised == pytest.approx(tacs.loc[2001:].tolist(), rel=1e-6)


def test_both_decisions_of_the_anchovy_year(tmp_path):
    model = {"kind": "anchovy", "sampling": {"chains": 1, "draws": 50, "warmup": 50}}
    content = scenario({"p": {"rule": {"kind": "anchovy_two_stage", "alpha": 0.5}}}, {"m": model}, replicates=3)
    results = mse.run(content, out=tmp_path / "run", workers=1, report=False, progress=False)
    data, tacs = replicate_data(results, "p", 1, tmp_path, ["november_survey", "recruit_survey"])
    first, final = (
        [mse.advise(content, data=data, year=year, point=point).tac for year in tacs.index]
        for point in ("start", "mid_year")
    )
    assert final == pytest.approx(tacs.tolist(), rel=1e-6)
    assert first != final
    assert all(early <= late for early, late in zip(first, final, strict=True))


def test_the_command_shows_a_worked_case_and_uses_the_real_tac(finished, tmp_path):
    data = write(tmp_path, "Year;Survey;Catch;TAC\n2000;500000;60000;\n2001;700000;50000;40000\n", "new.csv")
    shown = CliRunner().invoke(main, ["advise", str(finished[0]), "--procedure", "yearly", "--data", str(data)]).stdout
    rows = [" ".join(line.split()) for line in shown.splitlines()]
    # 0.5 x 40,000 + 0.3 x 50,000 + 20,000 x 600 / 500, held to a rise of 10%
    assert {"survey over its anchor 1.2", "advice of the rule 59,000", "TAC for 2002: 44,000 t"} <= set(rows)
    assert "WARNING" not in shown


def test_stale_data_and_an_unknown_tac_are_pointed_out(finished, tmp_path):
    advice = mse.advise(finished[0], procedure="yearly", data=write(tmp_path, "year,survey\n2003,5e5\n", "new.csv"))
    assert advice.years == range(2004, 2005)
    assert [text[:28] for text in advice.warnings] == ["The TAC of 2003 is the proce", "The newest catch is from 199"]


def test_observations_outside_the_simulated_range_are_flagged(finished, tmp_path):
    path, results = finished
    simulated = results.dataset["observed_survey"].sel(procedure="yearly").isel(om=0).load()
    values = [float(simulated.sel(year=year).quantile(q)) for year, q in ((2000, 0.5), (2001, 0.01))]
    data = write(tmp_path, f"year,survey\n2000,{values[0]}\n2001,{values[1]}\n2002,1e9\n2020,1\n", "new.csv")
    advice = mse.advise(path, procedure="yearly", data=data, run=results.folder)
    assert advice.circumstances["verdict"].tolist() == ["inside", "outside", "beyond every replicate", "not simulated"]
    assert advice.exceptional
    assert str(advice).count("EXCEPTIONAL") == 2
    advice.circumstances.loc[2, ["low", "high"]] = 5
    assert "The run has no spread here, and simulated 5." in str(advice)


def test_an_assessments_ssb_stands_in_for_the_shortcut(finished, tmp_path):
    data = write(tmp_path, "year,estimated_ssb\n2005,300000\n", "new.csv")
    advice = mse.advise(finished[0], procedure="rate", data=data)
    assert (advice.years, advice.tac) == (range(2005, 2006), 60000)


@pytest.mark.parametrize(
    ("options", "table", "message"),
    [
        ({}, None, "Name one"),
        ({"procedure": "rate", "year": 2004}, None, "real data hold no truth"),
        ({"procedure": "yearly", "year": 2000}, None, "is committed"),
        ({"procedure": "yearly", "point": "mid_year"}, None, "no 'mid_year' decision"),
        ({"procedure": "yearly"}, "year,survy\n2000,1\n", "Did you mean 'survey'"),
        ({"procedure": "yearly"}, "year,survey\n2000,1\n2000,2\n", "line 3: the year 2000 is repeated"),
        ({"procedure": "yearly"}, "year,survey\n2000,-1\n", "line 2"),
    ],
)
def test_mistakes_are_named(finished, tmp_path, options, table, message):
    with pytest.raises(mse.InputError, match=message):
        mse.advise(finished[0], data=table and write(tmp_path, table, "new.csv"), **options)


def test_under_an_interval_the_next_decision_is_given_and_a_real_tac_stands(finished, tmp_path):
    data = write(tmp_path, "year,survey,tac\n2000,4e5,\n2001,4e5,5000\n", "new.csv")
    assert mse.advise(finished[0], procedure="slow", data=data).years == range(2007, 2010)
    assert ("TAC of 2003", 5000) in mse.advise(finished[0], procedure="slow", data=data, year=2004).steps


def test_an_f_rule_advises_from_the_models_own_stock(tmp_path):
    ramp = {"kind": "hockey_stick", "f_target": "f_msy", "trigger": "ssb_lim"}
    content = scenario({"p": {"estimator": {"kind": "perfect"}, "rule": ramp}})
    assert mse.advise(content).tac == pytest.approx(simulate(content).read("tac")[0, 0, 0], rel=1e-6)
    larger = [mse.advise(content, data=write(tmp_path, f"year,estimated_ssb\n2003,{n}e5", "d.csv")).tac for n in (3, 6)]
    assert larger[1] == pytest.approx(2 * larger[0])


def test_a_run_of_another_rule_is_not_compared(finished, tmp_path):
    changed = write(finished[0].parent, finished[0].read_text().replace("increase: 0.1", "increase: 0.2"), "other.yaml")
    with pytest.raises(mse.InputError, match="other settings for 'yearly'"):
        mse.advise(changed, procedure="yearly", run=finished[1].folder)


def test_a_biomass_index_is_worked_out_from_its_survey_at_age(tmp_path):
    folder = ROOT / "scenarios" / "example_stock"
    model = {"kind": "catch_at_age", "data": str(folder), "fbar_ages": [3, 6]}
    content = scenario({"p": {"rule": {"kind": "index_trend", "index": "trawl_biomass"}}}, {"m": model})
    weights = pd.read_csv(folder / "stock_weight.csv", index_col=0).iloc[:, :5]
    numbers = [900.0, 500.0, 200.0, 90.0, 30.0]
    table = pd.DataFrame([numbers] * 3, pd.Index([2023, 2025, 2026], name="year"), [f"trawl:{n + 1}" for n in range(5)])

    def advice(table):
        table.to_csv(tmp_path / "new.csv")
        return mse.advise(content, data=tmp_path / "new.csv")

    by_hand = advice(table.assign(trawl_biomass=(weights.loc[[2023, 2024, 2024]] @ numbers).to_numpy()))
    filled = advice(table)
    assert dict(filled.steps) == pytest.approx(dict(by_hand.steps))
    assert filled.tac == pytest.approx(by_hand.tac)
    assert "trawl_biomass of 2023, 2025, 2026 is worked out" in str(filled)
    assert dict(advice(table.assign(trawl_biomass=[None, None, 7])).steps)["trawl_biomass in 2026"] == 7
    table.loc[2026, "trawl:2"] = None
    assert "trawl_biomass of 2026 cannot be worked out" in str(advice(table))


def test_a_rule_is_tried_on_numbers_of_its_authors_choice(tmp_path):
    @rule
    def mean_of_two(decision):
        recent = decision.note("recent", decision.data["survey"].last(2))
        return decision.note("share", 0.1) * recent.mean(axis=0)

    content = scenario({"p": {"rule": {"kind": "mean_of_two"}}}, {"m": MODEL}, plugins=[mean_of_two])
    advice = mse.advise(content, data=write(tmp_path, "year,survey\n2000,600000\n", "new.csv"))
    assert advice.tac == pytest.approx(50000)
    assert {"recent (1 of 2)": 4e5, "recent (2 of 2)": 6e5, "share": 0.1}.items() <= dict(advice.steps).items()
    # The catch is out of date, and nothing to this rule.
    assert "catch" not in str(advice)


@pytest.mark.parametrize(
    ("column", "value", "warning"),
    [
        ("survey", 400, "survey of 2000 is over 10 times outside the history's 400,000 to 400,000. Check its units"),
        ("tac", 6e7, "tac of 2000 is over 10 times"),
        ("estimated_ssb", 3e5, "`estimated_ssb` is not used"),
    ],
)
def test_doubtful_data_are_pointed_out(finished, tmp_path, column, value, warning):
    data = write(tmp_path, f"year,{column}\n2000,{value}\n", "new.csv")
    assert warning in str(mse.advise(finished[0], procedure="yearly", data=data))


def test_an_index_that_adds_up_a_survey_is_as_late_as_the_survey():
    model = {"kind": "catch_at_age", "data": str(ROOT / "scenarios" / "example_stock"), "fbar_ages": [3, 6]}

    def newest(**delays):
        procedure = {"rule": {"kind": "index_trend", "index": "trawl_biomass"}, "delays": delays}
        return mse.advise(scenario({"p": procedure}, {"m": model})).steps[0][0]

    assert newest(trawl=2) == "trawl_biomass in 2022"
    assert newest(trawl=2, trawl_biomass=0) == newest() == "trawl_biomass in 2024"


def test_advice_from_a_simulated_history_says_so():
    trend = {"trend": {"rule": {"kind": "index_trend", "index": "survey_biomass"}}}
    advice = mse.advise(scenario(trend, {"cod": {"kind": "cod"}}))
    assert "The past survey_biomass is simulated, and not real" in str(advice)


def test_advice_without_any_of_the_data_that_it_asks_for_says_so():
    trend = {"rule": {"kind": "index_trend", "index": "new", "wait_for_data": True}, "initial_tac": 100}
    advice = mse.advise(scenario({"trend": trend}, {"m": cod_like(surveys={"new": {"sd": 0.2}})}))
    assert (advice.tac, "asked for new, and there is none" in str(advice)) == (100, True)
