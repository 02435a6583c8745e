"""Distorted surveys, compositions, misreporting and discards."""

import numpy as np
import pytest
from age_structured.driving import FLEETS, STOCK, model, project, start
from numpy.testing import assert_allclose, assert_array_equal
from scenario_tools import cod_like, scenario, simulate

from mse.plugin import DataSource, InputError
from operating_models.age_structured import AgeStructured, Past, SurveyModel, survey_source

GROWTH = {"linf": 100, "k": 0.3, "t0": -0.5}
THROWN = np.array([1, 0.4, 0.1, 0])


def seen(years, name):
    return np.array([year.observations[name] for year in years])


def index(distortion, replicates=range(1), years=6, **survey):
    stock = model(surveys={"s": {"sd": 0, **survey}}, distortions={"s": distortion})
    return project(stock, 0.5, replicates, years)


def test_bias_and_creep_multiply_the_index():
    ratio = seen(index({"bias": 1.2, "creep": 0.03}), "s") / seen(index({}), "s")
    assert_allclose(ratio[:, 0], 1.2 * 1.03 ** np.arange(1, 7))


def test_a_hyperstable_index_joins_its_history():
    plain, history = seen(index({}), "s"), {1998: 9, 1999: 2300}  # the starting biomass
    stable = seen(index({"hyperstability": {"exponent": 0.5}}, history=history), "s")
    assert stable[0, 0] == pytest.approx(2300)
    assert_allclose(stable, np.sqrt(2300 * plain))
    stated = index({"hyperstability": {"exponent": 0.5, "reference": 100}}, measures="numbers_at_age")
    assert_allclose(seen(stated, "s")[0, :, 0], np.array(STOCK["numbers"]) * np.sqrt(100 / 2100))


@pytest.mark.parametrize("measures", ["biomass", "numbers_at_age"])
def test_survey_errors_have_the_stated_autocorrelation(measures):
    noisy = seen(index({"autocorrelation": 0.7}, range(10_000), 3, sd=0.3, measures=measures), "s")
    errors = (noisy / seen(index({}, years=3, measures=measures), "s")).reshape(3, -1)
    assert_allclose(errors.mean(axis=1), 1, atol=0.01)
    assert_allclose(np.cov(np.log(errors))[0], 0.09 * 0.7 ** np.arange(3), atol=0.004)


def test_a_survey_keeps_its_rhythm_and_its_samples_miss_the_same_years():
    stock = model(
        surveys={"s": {"sd": 0, "history": {1998: 5}}},
        distortions={"s": {"every": 3, "skip": [2004]}},
        survey_compositions={"s": {"at_age": {"sample_size": 10}}},
    )
    ran = {2000 + step: set(year.observations) for step, year in enumerate(project(stock, 0.2)) if year.observations}
    assert ran == {2001: {"s", "s_at_age"}, 2007: {"s", "s_at_age"}}


def test_misreporting_scales_the_total_and_the_ages_but_not_the_stock():
    honest, short = (project(model(catch_data={"bias": bias, "at_age": {"sd": 0.1}}), 0.3) for bias in (1, 0.8))
    for name in ("catch", "catch_at_age"):
        assert_allclose(seen(short, name), 0.8 * seen(honest, name))
    assert_array_equal(short[-1].catch, honest[-1].catch)


def test_sampled_ages_are_multinomial():
    true = project(model(catch_data={"at_age": {"sd": 0}}), 0.3, range(1), 1)[0].observations["catch_at_age"][:, 0]
    stock = model(
        catch_data={"at_age": {"sample_size": 50}},
        surveys={"s": {"sd": 0.3, "ages": [2, 4], "selectivity": [0.5, 1, 1]}},
        survey_compositions={"s": {"at_age": {"sample_size": 80}}},
    )
    data, shares = project(stock, 0.3, range(20_000), 1)[0].observations, true / true.sum()
    assert_allclose(data["catch_at_age"].sum(axis=0), true.sum())
    assert_allclose(data["catch_at_age"].mean(axis=1), true, rtol=0.01)
    assert_allclose((data["catch_at_age"] / true.sum()).var(axis=1), shares * (1 - shares) / 50, rtol=0.04)
    assert_allclose(data["s_at_age"].mean(axis=1), [30, 30, 20], rtol=0.01)
    assert stock.data_sources()["s_at_age"].bins == (2, 3, 4)


@pytest.mark.parametrize("heavier", [1, 0.7])
def test_lengths_follow_the_growth_curve(heavier):
    stock = model(
        growth=GROWTH | {"bin_width": 1},
        future={"growth": {"factor": heavier, "year": 2000}},
        catch_data={"at_age": {"sd": 0}, "at_length": {"sample_size": 500}},
        surveys={"s": {"sd": 0, "ages": [3, 3], "timing": 0.25}},
        survey_compositions={"s": {"at_length": {"sample_size": 500}}},
    )
    data, source = project(stock, 0.3, range(1000), 1)[0].observations, stock.data_sources()["catch_at_length"]
    assert (source.bins[:2], source.about["linf"], source.about["k"]) == ((0.5, 1.5), 100, 0.3)

    def length(age):
        return 100 * (1 - np.exp(-0.3 * (age + 0.5))) * heavier ** (1 / 3)

    expected = np.average(length(np.arange(1.5, 5)), weights=data["catch_at_age"][:, 0])
    assert np.average(source.bins, weights=data["catch_at_length"].sum(axis=1)) == pytest.approx(expected, rel=0.002)
    spread = np.sqrt(np.cov(source.bins, aweights=data["s_at_length"].sum(axis=1), ddof=0))
    assert spread == pytest.approx(0.1 * length(3.25), rel=0.005)
    assert not project(stock, 0.0, years=1)[0].observations["catch_at_length"].any()


@pytest.mark.parametrize("tac", ["landings", "removals"])
def test_discards_match_baranov(tac):
    stock = model(discards={"fraction": THROWN.tolist(), "tac": tac}, catch_data={"at_age": {"sd": 0}})
    f = 0.4 * np.array(STOCK["selectivity"]) / 0.8
    caught = np.array(STOCK["numbers"]) * f / (f + 0.3) * (1 - np.exp(-f - 0.3))
    counted = caught * (1 - THROWN) if tac == "landings" else caught
    weight = np.array(STOCK["catch_weight"])
    assert_allclose(start(stock).status().forecast.catch_at(np.full(3, 0.4)), counted @ weight)
    year = project(stock, 0.4)[0]
    assert_allclose(year.f, 0.4)
    assert_allclose(year.catch, caught @ weight)
    assert_allclose(year.extras["discards"], caught * THROWN @ weight)
    assert_allclose(year.extras["landings"], caught * (1 - THROWN) @ weight)
    assert_allclose(year.observations["catch"], counted @ weight)
    assert_allclose(year.observations["catch_at_age"][:, 0], counted)


@pytest.mark.parametrize("basis", ["landings", "removals"])
@pytest.mark.parametrize("tac", ["landings", "removals"])
def test_the_shortfall_is_on_the_basis_of_the_tac(tac, basis):
    stock = STOCK | {"kind": "age_structured", "selectivity": None, "fleets": FLEETS, "catch_data": {"basis": basis}}
    stock |= {"discards": {"fraction": [0.5, 0.4, 0.1, 0], "tac": tac}}
    procedures = {str(size): {"rule": {"kind": "fixed_catch", "catch": size}} for size in (100, 10_000)}
    run = simulate(scenario(procedures, {"stock": stock}, years=2, replicates=2))
    amount = {"landings": run.read("landings"), "removals": run.read("catch")}
    assert_allclose(amount[tac] + run.read("shortfall"), run.read("tac"), rtol=1e-6)
    assert run.read("shortfall")[1].all()
    assert_allclose(run.read("landings") + run.read("discards"), run.read("catch"), rtol=1e-6)
    assert_allclose(run.read("observed_catch"), amount[basis])


def test_msy_is_the_largest_landings_when_the_tac_is_on_landings():
    stock = model(discards={"fraction": THROWN.tolist(), "tac": "landings"})
    points, plain = stock.reference_points(None), model().reference_points(None)
    years = project(stock, points["f_msy"] * np.array([0.95, 1, 1.05]), years=150)
    assert years[-1].extras["landings"].argmax() == 1
    assert (years[-1].extras["landings"][1], years[-1].ssb[1]) == pytest.approx((points["msy"], points["ssb_msy"]))
    assert points["f_msy"] < plain["f_msy"]
    assert points["f_spr30"] == pytest.approx(plain["f_spr30"])


class Fitted(AgeStructured):
    """Stands for a fit in which each replicate has its own catchability, error and past."""

    def fitted_sources(self):
        return {
            "fit": survey_source("numbers_at_age", range(2, 4), 0.0, 0.2, {1999: [1, 2]}),
            "catch": DataSource("t", history={1999: 300}, sd=0.1),
            "catch_at_age": DataSource("thousands", history={1999: [4, 3, 2, 1]}, bins=(1, 2, 3, 4), sd=0.2),
        }

    def fitted_surveys(self, block):
        odd = np.array(block.replicates) % 2
        q, sd = np.array([[1.0], [2.0]]) * (1 + odd), np.array([[0.2], [0.5]]) * odd
        return {"fit": SurveyModel("numbers_at_age", range(2, 4), q, sd, about_median=True, last_year=1999)}

    def fitted_catch_sd(self, block):
        return {"catch": np.array([0.1]), "catch_at_age": np.zeros((4, 1))}

    def past_years(self):
        return {"recruits": range(1990, 1992)}

    def past_series(self, block):
        return {"recruits": Past(range(1990, 1992), np.add.outer([0.25, 0.5], block.replicates))}


def test_a_fitted_model_supplies_the_data_and_the_user_distorts_them():
    user = {"distortions": {"fit": {"bias": 3}}, "catch_data": {"bias": 0.5}}
    stock = Fitted.model_validate(STOCK | user | {"future": {"resample_recruitment": {"of": "recruits"}}})
    first, second = project(stock, 0.3, range(20_000), 2)
    assert stock.data_sources().keys() == first.observations.keys()
    assert stock.data_sources()["catch"].history == {1999: 300}
    assert_allclose(first.observations["fit"][:, ::2], 1800)
    errors = np.log(first.observations["fit"][:, 1::2] / 3600)
    assert_allclose([errors.mean(axis=1), errors.std(axis=1)], [[0, 0], [0.2, 0.5]], atol=0.015)
    assert np.log(first.observations["catch"]).std() == pytest.approx(0.1, rel=0.02)
    assert_allclose(STOCK["catch_weight"] @ first.observations["catch_at_age"], 0.5 * first.catch)
    assert set(second.recruits - np.arange(20_000)) == {0.25, 0.5}


def test_a_fitted_catch_becomes_landings_or_is_refused():
    discards = {"discards": {"fraction": [1, 0.5, 0, 0], "tac": "landings"}}
    sources = Fitted.model_validate(STOCK | discards).data_sources()
    assert sources["catch_at_age"].history == {1999: [0, 1.5, 2, 1]}
    assert sources["catch"].history[1999] == pytest.approx(300 * 9 / 13.2)
    removals = Fitted.model_validate(STOCK | discards | {"catch_data": {"basis": "removals"}})
    assert removals.data_sources()["catch"].history == {1999: 300}

    class NotAged(Fitted):
        def fitted_sources(self):
            return {"catch": DataSource("t", history={1999: 300})}

    with pytest.raises(Exception, match="landed part of the catch of 1999 is unknown"):
        NotAged.model_validate(STOCK | discards)
    stated = NotAged.model_validate(STOCK | discards | {"catch_data": {"history": {1999: 200}}})
    assert stated.data_sources()["catch"].history == {1999: 200}


@pytest.mark.parametrize(
    ("last", "distortion", "runs"), [(1997, {}, True), (1996, {"bias": 2}, False), (1996, {"every": 1}, True)]
)
def test_a_survey_that_ended_is_not_simulated(last, distortion, runs):
    stock = model(surveys={"old": {"sd": 0.1, "history": {last: 5}}}, distortions={"old": distortion})
    assert (project(stock, 0.2, years=1)[0].observations.get("old") is not None) == runs
    assert ("ended in 1996" not in " ".join(stock.describe())) == runs
    assert stock.data_sources()["old"].about.get("ended") == (None if runs else last)


def test_an_index_rule_on_a_survey_that_ended_is_refused():
    model = cod_like(surveys={"old": {"sd": 0.2, "history": dict.fromkeys(range(1980, 1991), 5.0)}})
    procedure = {"rule": {"kind": "index_trend", "index": "old"}, "initial_tac": 1}
    with pytest.raises(InputError, match="'old' ended in 1990"):
        simulate(scenario({"p": procedure}, {"m": model}))


def test_lengths_from_a_survey_that_ended_are_refused():
    surveys = {
        "old": {"sd": 0.2, "history": {1990: 5}},
        "new": {"sd": 0.2, "history": dict.fromkeys(range(1990, 2000), 5)},
    }
    lengths = {"old": {"at_length": {"sample_size": 100, "history": {1990: [10, 50, 40]}}}}
    model = cod_like(surveys=surveys, survey_compositions=lengths, growth={"linf": 100, "k": 0.3, "bin_width": 50})
    procedure = {"rule": {"kind": "rfb", "index": "new", "lengths": "old_at_length"}, "initial_tac": 1}
    with pytest.raises(InputError, match="'old_at_length' ended in 1990"):
        simulate(scenario({"p": procedure}, {"m": model}))


@pytest.mark.parametrize(("step", "distortion", "said"), [(2, {}, True), (2, {"every": 1}, False), (1, {}, False)])
def test_a_survey_that_would_run_more_often_than_it_has_is_pointed_out(step, distortion, said):
    history = dict.fromkeys(range(1990, 2000, step), 5.0)
    stock = model(surveys={"eggs": {"sd": 0.1, "history": history}}, distortions={"eggs": distortion})
    assert ("`distortions: {eggs: {every: 2}}`" in " ".join(stock.describe())) == said
