"""Futures, reference points and the data that procedures get."""

import numpy as np
import pytest
from scenario_tools import CLOSED, scenario, simulate, write

import mse
from mse.plugin import Block, InputError
from operating_models.cod import Cod, paper
from operating_models.cod.futures import Regimes


def block_of(draws, replicates=range(400)):
    return Block(1, replicates, range(2018, 2030), draws)


def project(model, block, catch=0.0):
    """Each year's biology and outcome."""
    stock = model.start(block)
    years = [(stock.status().forecast.biology, stock.advance(year, np.full(block.size, catch))) for year in block.years]
    return zip(*years, strict=True)


def mortality(draws, **future):
    block = block_of(draws)
    biology, _ = project(Cod(variant="OM3b", future_mortality=future), block)
    return np.array([each.natural_mortality for each in biology]), block.draw("natural_mortality")[-11:].astype(float)


def test_mortality_can_hold_the_last_step(draws_of):
    future, steps = mortality(draws_of("OM3b"))
    np.testing.assert_allclose(future, np.broadcast_to(steps[-1], future.shape))


def test_mortality_can_return_to_the_mean_of_the_steps(draws_of):
    future, steps = mortality(draws_of("OM3b"), kind="return_to_mean", over=4)
    np.testing.assert_allclose(future[1], (steps[-1] + steps.mean(axis=0)) / 2)
    np.testing.assert_allclose(future[[3, -1]], [steps.mean(axis=0)] * 2)


@pytest.mark.parametrize("years", [2, 3])
def test_mortality_can_be_resampled_in_whole_steps(draws_of, years):
    future, steps = mortality(draws_of("OM3b"), kind="resample", block_years=years)
    assert (future[:, np.newaxis] == steps).all(axis=2).any(axis=1).all()
    np.testing.assert_array_equal(future[::years], future[years - 1 :: years])
    assert (future[0] != future[years]).any(axis=0).mean() > 0.7
    np.testing.assert_allclose(future.mean(axis=(0, 2)), steps.mean(axis=(0, 2)), rtol=0.05)


def test_weights_and_maturity_are_resampled_together_unless_that_is_turned_off(draws_of):
    block = block_of(draws_of("BC"))
    past = np.hstack([block.draw(name)[-3:] for name in ("stock_weight", "maturity")]).astype(float)
    drawn, steady = (next(project(model, block))[1] for model in (Cod(), Cod(future={"resample_biology": None})))
    matches = (np.vstack([drawn.stock_weight, drawn.maturity]) == past).all(axis=1)
    assert matches.any(axis=0).all()
    assert (matches.mean(axis=1) > 0.25).all()
    np.testing.assert_allclose(np.vstack([steady.stock_weight, steady.maturity]), past.mean(axis=0))


def test_a_partial_resampling_keeps_the_cods_own_defaults():
    fewer, longer = (
        Cod(future={"resample_biology": each}).future.resample_biology
        for each in ({"of": ["maturity"]}, {"years": [2008, 2017]})
    )
    assert fewer.years == (2015, 2017)
    assert longer.of == ["stock_weight", "catch_weight", "maturity"]


@pytest.mark.parametrize("autocorrelation", [0, 0.6])
def test_recruits_come_from_the_regime_of_their_parents(autocorrelation):
    ssb = np.where(np.arange(30) < 10, 50.0, 100.0)[:, np.newaxis]  # Blim is 100
    recruits = np.arange(30.0)[:, np.newaxis]
    block = Block(1, range(20_000), range(2018, 2030), None)
    regimes = Regimes(*(np.tile(each, block.size) for each in (ssb, recruits)))
    recruitment = regimes.resampled(block, autocorrelation)
    first, before, late = (recruitment(year)(np.full(block.size, 100.0)) for year in (2018, 2028, 2029))
    low, collapsed = (recruitment(2029)(np.full(block.size, each)) for each in (99.0, 5.0))
    np.testing.assert_allclose(np.bincount(late.astype(int)) / block.size, [0] * 11 + [1 / 19] * 19, atol=0.006)
    assert set(low) == set(range(1, 11))
    np.testing.assert_allclose(collapsed, low / 10)
    assert np.corrcoef(before, late)[0, 1] == pytest.approx(autocorrelation, abs=0.04)
    assert (first.mean() > 22) == (autocorrelation > 0)  # the last real year was the best


def test_blim_is_each_draws_ssb_of_2007_unless_it_is_stated(draws_of):
    draws = draws_of("OM3c")
    np.testing.assert_array_equal(Cod(variant="OM3c").reference_points(draws)["ssb_lim"], draws["ssb"].sel(year=2007))
    assert Cod(variant="OM3c", ssb_lim=20_000).reference_points(draws)["ssb_lim"] == 20_000


@pytest.mark.parametrize("kind", ["hold", "return_to_mean"])
def test_an_unfished_stock_settles_at_ssb0(draws_of, kind):
    model = Cod(variant="OM3c", future_mortality={"kind": kind}, future={"resample_biology": None})
    block = Block(1, range(500), range(2018, 2088), draws_of("OM3c"))
    _, outcomes = project(model, block)
    ssb0 = model.reference_points(block.draws)["ssb0"][block.draw("draw")]
    assert np.mean([each.ssb / ssb0 for each in outcomes[-20:]]) == pytest.approx(1, abs=0.06)


def test_the_survey_goes_on_from_its_history(draws_of):
    model, block = Cod(variant="OM3"), block_of(draws_of("OM3"), range(2000))
    stock = model.start(block)
    now = stock.status().forecast
    seen = stock.advance(2018, np.zeros(block.size)).observations
    future = np.log(seen["survey"] / now.numbers) + now.biology.natural_mortality / 2
    history = np.array([model.data_sources()["survey"].history[year] for year in paper.YEARS])[..., np.newaxis]
    z = block.draw("f_at_age") + block.draw("natural_mortality")
    past = np.log(history / block.draw("numbers_at_age")) + z / 2
    assert np.abs(future.mean(axis=1) - past.mean(axis=(0, 2))).max() < 3 * 0.3 / np.sqrt(30)
    assert (future - past.mean(axis=0)).std(axis=1) == pytest.approx(0.3, abs=0.02)
    np.testing.assert_allclose(seen["survey_biomass"], (seen["survey"] * now.biology.stock_weight).sum(axis=0))


def test_the_catch_at_age_adds_up_to_the_catch_and_ends_at_the_tac():
    sources = Cod(variant="OM1").data_sources()
    aged, total = (np.array(list(sources[name].history.values())) for name in ("catch_at_age", "catch"))
    np.testing.assert_allclose((aged * sources["catch_at_age"].about["catch_weight"]).sum(axis=1), total)
    assert total[-1] == pytest.approx(13_930, rel=0.02)


@pytest.mark.parametrize("recruitment", [{"autocorrelation": 0.4}, {"kind": "ricker"}])
def test_an_index_rule_runs_and_a_replicate_ignores_its_neighbours(recruitment):
    model = {"kind": "cod", "variant": "OM2", "recruitment": recruitment, "future_mortality": {"kind": "resample"}}
    content = scenario({"trend": {"rule": {"kind": "index_trend", "index": "survey_biomass"}}}, {"cod": model})
    whole, one = (simulate(content, replicates).read("catch")[0] for replicates in (range(20), range(7, 8)))
    assert (whole[0] > 0).all()
    assert whole[1].std() > 0
    np.testing.assert_array_equal(whole[:, 7:8], one)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variant": "OM4"}, "variant"),
        ({"recruitment": {"sd": 0.5}}, "resampled recruits have no curve"),
        ({"future_mortality": {"block_years": 5}}, "only `kind: resample`"),
        ({"future_mortality": {"kind": "resample", "over": 5}}, "only `kind: return_to_mean`"),
        ({"units": {"biomass": "kt"}}, "nothing is converted"),
        (
            {"future_mortality": {"kind": "resample"}, "future": {"resample_biology": {"of": ["natural_mortality"]}}},
            "already sets natural mortality",
        ),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        mse.check(write(tmp_path, scenario({"closed": CLOSED}, {"cod": {"kind": "cod", **settings}})))


@pytest.mark.parametrize(
    "setting",
    [
        {"distortions": {"survey_biomass": {"bias": 2}}},
        {"survey_compositions": {"survey_biomass": {"at_age": {"sample_size": 100}}}},
    ],
)
def test_the_derived_index_has_no_settings_of_its_own(setting):
    with pytest.raises(InputError, match="adds up the survey 'survey'"):
        mse.check(scenario({"closed": CLOSED}, {"cod": {"kind": "cod", **setting}}))


def test_assessments_are_told_blim_and_not_the_steps_in_mortality():
    model = Cod(variant="OM3")
    about = model.data_sources()["catch_at_age"].about
    np.testing.assert_allclose(about["natural_mortality"], [[1.35, 0.62, 0.37, 0.26, 0.27, 0.35, 0.31, 0.38]] * 30)
    assert "given the base case's published M" in " ".join(model.describe())
    assert about["ssb_lim"] == paper.summary("OM3", "ssb").median[2007 - 1988, 0]
    assert Cod(ssb_lim=25000).data_sources()["catch_at_age"].about["ssb_lim"] == 25000
