"""The assessments as a scenario uses them."""

import jsonschema
import numpy as np
import pandas as pd
import pytest
from scenario_tools import ROOT, cod_like, scenario, simulate, write

import mse
from mse.inputs.loading import load_scenario
from mse.procedures.assessments.catch_at_age import CatchAtAge
from mse.procedures.assessments.surplus_production import SurplusProduction
from mse.procedures.index_rules import IndexBlend

AGED, POOLED = {"kind": "catch_at_age"}, {"kind": "surplus_production"}
WAIT = {"wait_for_data": True}
AT_F = {"kind": "fixed_f", "f": 0.25}
CATCHES = dict(zip(range(2000, 2012), np.linspace(90000, 130000, 12).tolist(), strict=True))


def sampled(sd=0.001, **changes):
    """Twelve years of fixed catches supply the history."""
    surveys = {"trawl": {"measures": "numbers_at_age", "sd": sd, "timing": 0.5}, "acoustic": {"sd": sd}}
    model = cod_like(surveys=surveys, catch_data={"at_age": {"sd": sd}}, committed_catch=CATCHES)
    return model | changes


def one(estimator, model, rule=AT_F, years=16, replicates=4, **procedure):
    procedures = {"p": {"estimator": estimator, "rule": rule, **procedure}}
    return scenario(procedures, {"m": model}, years=years, replicates=replicates)


@pytest.mark.parametrize("changes", [{}, {"discards": {"fraction": [0.9, 0.6, 0.3, *[0] * 7], "tac": "landings"}}])
def test_a_sharp_assessment_achieves_the_advised_f(changes):
    steady = {"kind": "beverton_holt", "a": 185000, "b": 70000, "sd": 0}
    model = sampled(recruitment=steady, **changes)
    model["catch_data"] |= {"basis": "removals"} if changes else {}
    run = simulate(one(AGED | WAIT | {"catch_at_age_sd": 0.001}, model, lag=1))
    assert not run.read("fit_failed").any()
    assert run.read("ssb_error")[0, 11:15] == pytest.approx(1, abs=0.005)
    assert run.read("f")[0, 12:] == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize("point", ["f_msy", "f_01", "f_spr30"])
def test_reference_points_are_near_the_true_ones(point):
    model = sampled(recruitment={"kind": "beverton_holt", "a": 185000, "b": 70000, "sd": 0})
    run = simulate(one(AGED | WAIT | {"catch_at_age_sd": 0.001}, model, {"kind": "fixed_f", "f": point}, years=13))
    assert run.read("f")[0, -1] == pytest.approx(run.read(point), rel=0.02)


def test_the_assessment_is_not_told_of_a_future_rise_in_m():
    model = sampled(0.05, future={"natural_mortality": {"factor": 1.6, "year": 2000}})
    model["committed_catch"] = {year: catch / 3 for year, catch in CATCHES.items()}
    told = AGED | WAIT | {"natural_mortality": [1.6 * m for m in model["natural_mortality"]]}
    wrong, right = (simulate(one(each, model)).read("ssb_error")[0, 12:].mean() for each in (AGED | WAIT, told))
    assert right == pytest.approx(1, abs=0.05)
    assert wrong < 0.85


def test_sampled_ages_with_many_zeros():
    model = sampled(0.1, catch_data={"at_age": {"sample_size": 60}})
    run = simulate(one(AGED | WAIT, model, replicates=30))
    assert not run.read("fit_failed").any()
    assert np.median(run.read("ssb_error")[0, 12:]) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("estimator", [AGED, POOLED])
@pytest.mark.parametrize(
    "rule",
    [
        {"kind": "hockey_stick", "f_target": "f_01", "trigger": "ssb_msy", "close_below": "ssb_lim"},
        {"kind": "forty_ten", "f_target": "f_spr30", "applies_to": "catch"},
        {"kind": "escapement", "target": {"times": 0.3, "of": "ssb0"}, "max_f": "f_msy"},
        {"kind": "fixed_catch", "catch": {"times": 0.5, "of": "msy"}},
    ],
)
def test_every_rule_works_and_waits_for_data(estimator, rule):
    model = sampled(0.2, committed_catch={2000: 90000})
    run = simulate(one(estimator | WAIT, model, rule, years=9, lag=1))
    assert run.read("fit_failed")[0].all(axis=1).tolist() == [False, *[True] * 5, False, False, False]
    assert (run.read("tac")[0, :6] == 90000).all()
    assert (run.read("tac")[0, 6:] != 90000).all()
    assert not run.read("advice_failed").any()


@pytest.mark.parametrize("estimator", [AGED, POOLED])
def test_advice_on_real_data(estimator, tmp_path):
    model = cod_like()
    numbers, years = np.array(model["numbers"]), range(1990, 2000)
    aged = {"sd": 0.2, "history": dict.fromkeys(years, (0.2 * numbers * model["selectivity"]).tolist())}
    model["catch_data"] = {"history": dict.fromkeys(years, 80000), "at_age": aged}
    model["surveys"] = {"acoustic": {"sd": 0.2, "history": dict.fromkeys(years, 4e5)}}
    content = one(estimator, model, years=1, lag=1)
    advice = mse.advise(write(tmp_path, content), year=2000)
    assert advice.tac == pytest.approx(simulate(content).read("tac")[0, 0, 0], rel=1e-6)
    assert "estimated F in 1998" in str(advice)


def test_failures_are_counted_and_errors_tabled(tmp_path):
    content = one(POOLED | WAIT, sampled(0.2, committed_catch={2000: 90000}), years=8)
    mse.run(write(tmp_path, content), out=tmp_path / "run", workers=1, report=False, progress=False)
    failures = pd.read_csv(tmp_path / "run" / "failures.csv").set_index("failure")
    assert failures.loc["fit_failed", "count"] == 4 * 4
    assert pd.read_csv(tmp_path / "run" / "estimation.csv")["quantity"].tolist() == ["ssb", "f"]


def test_a_survey_and_its_own_biomass_count_once():
    procedures = {"p": {"estimator": AGED, "rule": AT_F}}
    model = {"kind": "catch_at_age", "data": str(ROOT / "scenarios" / "example_stock"), "fbar_ages": [3, 6]}
    loaded = load_scenario(scenario(procedures, {"m": model}))
    assert set(loaded.procedures["p"].estimator._index_sds(loaded.models["m"].data_sources())) == {"trawl", "cpue"}
    procedures["p"]["estimator"] = AGED | {"indices": ["trawl", "trawl_biomass"]}
    with pytest.raises(mse.InputError, match="would count twice"):
        load_scenario(scenario(procedures, {"m": model}))


@pytest.mark.parametrize("estimator", [AGED, POOLED])
def test_a_survey_that_has_ended_is_fitted_beside_one_that_runs(estimator):
    model = sampled(0.2)
    model["surveys"]["old"] = {"sd": 0.2, "history": {1990: 5}}
    assert not simulate(one(estimator | WAIT | {"indices": ["old", "acoustic"]}, model)).read("fit_failed").any()


def test_the_schema_allows_a_list_of_indices():
    for stage in (CatchAtAge, SurplusProduction, IndexBlend):
        schema = stage.model_json_schema()
        jsonschema.validate({"indices": ["trawl"]}, schema)
        assert not jsonschema.Draft202012Validator(schema).is_valid({"indices": {}})


def test_an_imported_assessment_publishes_its_biology(outside):
    model = {"kind": "assessment", "data": str(outside / "irish_herring"), "fbar_ages": [3, 6]}
    loaded = load_scenario(scenario(models={"m": model})).models["m"]
    about, draws = loaded.data_sources()["catch_at_age"].about, loaded.condition()
    assert about["years"] == tuple(draws["year"].values)
    assert about["fbar_ages"] == (3, 6)
    for name in ("natural_mortality", "catch_weight", "maturity"):
        assert about[name] == pytest.approx(draws[name].values)


@pytest.mark.parametrize(
    ("estimator", "changes", "message"),
    [
        (AGED, {"catch_data": None}, "supplies no catch at age"),
        (AGED, {}, "0 years of 'catch_at_age', and needs 5"),
        (POOLED, {}, "0 years of 'catch', and needs 5"),
        (POOLED, {"catch_data": {"history": dict.fromkeys([1990, 1991, 1992, 1993, 1998, 1999], 9)}}, "gap in 1997"),
        (AGED | WAIT, {"surveys": {"old": {"sd": 0.2, "history": {1990: 5}}}}, "'old' ended in 1990"),
        (AGED | {"indices": []}, {}, "at least 1"),
        (AGED | {"recruitment": {"kind": "riker"}}, {}, "recruitment.kind: .*ricker"),
        (POOLED, {"catch_data": {"history": dict.fromkeys(range(1990, 2000), 9)}}, "longest index would have 0"),
        (POOLED | {"first_year": 1980}, {"catch_data": {"history": {1999: 9}}}, "start in 1999"),
        (POOLED | WAIT, {"committed_catch": {}}, "no TAC to keep"),
        (AGED, {"surveys": {}}, "Give the operating model a survey"),
        (AGED | {"indices": ["trawls"]}, {}, "Did you mean 'trawl'"),
        (AGED | {"indices": ["trawl", "trawl"]}, {}, "named twice"),
        (AGED | {"indices": ["catch"]}, {}, "not an index of abundance"),
        (AGED | {"indices": {"acoustic": {"selectivity": [1, 1]}}}, {}, "ages 1 to 10 need 10"),
        (AGED | {"natural_mortality": [0.2, 0.2]}, {}, "ages 1 to 10 need 10"),
        (AGED | {"natural_mortality": 0}, {}, "never dies"),
        (AGED | {"maturity": 0}, {}, "no fish would spawn"),
        (AGED | {"fbar_ages": [0, 3]}, {}, "ages 1 to 10"),
        (AGED | {"selectivity": {"flat_from": 11}}, {}, "selectivity.flat_from: .*ages 1 to 10"),
        (POOLED | {"indices": ["trawl"]}, {}, "by age or length"),
        (POOLED | {"curve": "pella_tomlinson"}, {}, "needs `peak`"),
        (POOLED | {"peak": 0.4}, {}, "curve: pella_tomlinson"),
        (POOLED, {"discards": {"fraction": 0.2, "tac": "landings"}, "catch_data": {"basis": "removals"}}, "convert"),
    ],
)
def test_what_cannot_work_is_refused_before_the_run(estimator, changes, message):
    with pytest.raises(mse.InputError, match=message):
        load_scenario(one(estimator, sampled(**changes)))
