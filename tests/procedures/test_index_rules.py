import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scenario_tools import cod_like, scenario, simulate

from mse import InputError
from mse.core.observations import DataSource
from mse.inputs.loading import load_scenario
from mse.procedures.index_rules import IndexBlend, IndexTarget, IndexTrend

TREND = {"kind": "index_trend", "index": "survey"}
TARGET = {"kind": "index_target", "index": "survey", "target": 1e6, "gain": 0.25}
HISTORY = dict.fromkeys(range(1990, 2000), 8e5)


def growing(rate, years=range(2015, 2022)):
    return {year: 50 * np.exp(rate * (year - 2021)) for year in years}


def surveyed(rule, history=HISTORY, years=6, **procedure):
    model = cod_like(surveys={"survey": {"sd": 0.2, "history": history}})
    return scenario({"p": {"rule": rule, "initial_tac": 1e5} | procedure}, {"m": model}, years=years)


@pytest.mark.parametrize(
    ("rate", "settings", "tac"),
    [
        (0.1, {}, 1300),
        (-0.1, {}, 850),
        (0, {}, 1000),
        (-0.1, {"gamma": 2}, 985),
        (0.1, {"gamma": 2}, 1300),
        (-1, {}, 0),
    ],
)
def test_trend(advise, rate, settings, tac):
    assert advise(IndexTrend(index="s", **settings), {"s": growing(rate)})[0] == approx(tac)


@given(st.dictionaries(st.integers(2013, 2020), st.floats(0.1, 1e6), min_size=1))
def test_the_slope_is_against_calendar_years(advise, history):
    inside = history | {2021: 7.0}
    steps = advise(IndexTrend(index="s", trend_years=9), {"s": inside | {2012: 1e9, 2022: 1e9}})[1]
    assert steps["slope of log s"] == approx(np.polyfit(list(inside), np.log(list(inside.values())), 1)[0], abs=1e-8)


def test_zeros_are_bad_news_and_nan_is_a_failure(advise):
    rule, flat = IndexTrend(index="s"), dict.fromkeys(range(2017, 2022), 8.0)
    assert advise(rule, {"s": flat | {2021: 0}})[0] == approx(1000 * (1 - 1.5 * 0.2 * np.log(2)))
    assert advise(rule, {"s": dict.fromkeys(flat, 0)})[0] == 0
    assert advise(IndexTrend(index="s", gain_down=0), {"s": dict.fromkeys(flat, 0)})[0] == 1000
    assert "advised nan" in advise(rule, {"s": flat | {2020: np.nan, 2021: 0}})[0]


@pytest.mark.parametrize(("target", "tac"), [(100, 950), (40, 1250), ({"mean_of": [2010, 2014], "times": 0.8}, 875)])
def test_target(advise, target, tac):
    history = {2010: 150, 2013: 250, 2018: 1, 2019: 70, 2021: 90}
    assert advise(IndexTarget(index="s", target=target, gain=0.25), {"s": history})[0] == approx(tac)


def test_blend_weights_by_inverse_variance(advise):
    sources = {"a": DataSource(history=growing(0.1), sd=0.1), "b": DataSource(history=growing(-0.15), sd=0.2)}
    indices = {"a": {"target": 100}, "b": {"target": 25}}
    settings = {"gain": 0.5, "recent_years": 1, "trend_weight": 0.75}
    # Weights 0.8 and 0.2 give a slope of 0.05 and a ratio to target of 0.8.
    tac, steps = advise(IndexBlend(indices=indices, **settings), sources)
    assert (tac, steps["weight of a"]) == approx((750 * 1.15 + 250 * 0.9, 0.8))
    # Equal weights give -0.025 and 1.25.
    indices["b"]["sd"] = 0.1
    assert advise(IndexBlend(indices=indices, **settings), sources)[0] == approx(750 * 0.9625 + 250 * 1.125)


@pytest.mark.parametrize(("settings", "base"), [({}, 1e5), ({"reopen_tac": 500}, 500)])
def test_a_closed_fishery_reopens(settings, base):
    rule = TARGET | {"target": 4e5, "gain": 2, "recent_years": 1} | settings
    chunk = simulate(surveyed(rule, {1999: 1}, limits={"max_increase": 0.1}))
    assert not chunk.read("tac")[0, 0].any()
    multiplier = 2 * chunk.read("observed_survey")[0, 0] / 4e5 - 1
    assert (multiplier > 0).sum() > 10
    np.testing.assert_allclose(chunk.read("tac")[0, 1], base * np.maximum(multiplier, 0), atol=1e-6 * base)


def test_a_survey_with_no_history_can_be_waited_for():
    chunk = simulate(surveyed(TREND | {"wait_for_data": True}, {}, years=7, lag=1))
    tac, slope = chunk.read("tac")[0], np.polyfit(range(5), np.log(chunk.read("observed_survey")[0, :5]), 1)[0]
    assert (tac[:6] == 1e5).all()
    np.testing.assert_allclose(tac[6], 1e5 * (1 + np.where(slope < 0, 1.5, 3) * slope), rtol=1e-5)
    assert not chunk.read("advice_failed").any()


def test_a_gap_longer_than_the_window_is_not_passed_over(advise):
    with pytest.raises(InputError, match=r"sees only 2010, 2021.*wait_for_data"):
        advise(IndexTrend(index="s"), {"s": {2010: 1, 2021: 1}})


@pytest.mark.parametrize(
    "rule",
    [
        TREND | {"trend_years": 10},
        {"kind": "index_blend", "indices": {"survey": {"target": {"mean_of": [1990, 1999]}}}, "gain": 0.2},
        {"kind": "rb", "index": "survey", "multiplier": 1},
        {"kind": "chr", "index": "survey", "harvest_rate": 0.3},
    ],
)
def test_a_replicate_does_not_depend_on_its_block(rule):
    whole, alone = simulate(surveyed(rule, years=12)), simulate(surveyed(rule, years=12), range(7, 8))
    assert np.ptp(whole.read("tac")[0, -1]) > 0
    np.testing.assert_array_equal(whole.read("tac")[..., 7:8], alone.read("tac"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (surveyed(TREND | {"index": "survy"}), "Did you mean 'survey'"),
        (surveyed(TREND, {}), "5 years of 'survey'.* sees none.*wait_for_data"),
        (surveyed(TREND, lag=3, delays={"survey": 3}), "sees only 1990, 1991, 1992, 1993. The lag"),
        (surveyed(TREND, initial_tac=None), "`initial_tac`"),
        (surveyed(TREND, initial_tac=0), "`reopen_tac`"),
        (surveyed(TARGET | {"target": {"mean_of": [1970, 1980]}}), "no value above 0 in 1970-1980"),
        (surveyed(TARGET | {"target": {"mean_of": [1990, 1999]}}, lag=1), "'survey' for 1990-1999"),
        (surveyed(TARGET | {"target": {"mean_of": [2000, 2030]}, "wait_for_data": True}), "no decision .* sees 2030"),
        (surveyed({"kind": "index_blend", "indices": {"survey": {}}, "gain": 1}), "'target' is missing"),
        (surveyed({"kind": "index_blend", "indices": {"survey": {"target": 1}}}), "'gain' is missing"),
        (surveyed({"kind": "index_blend", "indices": ["survey", "catch"], "trend_weight": 1}), "an `sd`"),
        (surveyed({"kind": "rfb", "index": "survey"}), "no data called 'catch_at_length'"),
        (surveyed({"kind": "rfb", "index": "survey", "lengths": "survey"}), "not by length"),
        (surveyed({"kind": "chr", "index": "survey", "harvest_rate": {"mean_of": [1990, 1995]}}), "'catch' for 1990"),
    ],
)
def test_what_cannot_work_is_refused_before_the_run(content, message):
    with pytest.raises(InputError, match=message):
        load_scenario(content)
