import inspect
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse import figures
from mse.report import samples
from mse.report.figures.figure import plain
from mse.report.quantiles import QUANTILES, quantiles

SAMPLES = st.lists(st.tuples(st.floats(0, 1e6), st.sampled_from([1.0, 2.0, 7.0])), min_size=1, max_size=30)


def words(figure):
    return {text.text for text in ElementTree.fromstring(figure._repr_svg_()).iterfind(".//*")}


def metric(results, name, om="all"):
    return results.metrics.query("metric == @name and om == @om and period == 'all'")["value"].to_numpy()


@given(SAMPLES)
def test_weighted_quantiles_split_the_weight(pairs):
    values, weights = np.array(pairs).T
    for name, value in quantiles(values, weights).items():
        below, up_to = (np.average(side, weights=weights) for side in (values < value, values <= value))
        assert below - 1e-6 <= QUANTILES[name] <= up_to + 1e-6


def test_a_missing_value_is_not_pooled_away_unless_asked():
    values, weights = np.array([1, 1, np.nan]), np.array([100, 100, 1])
    assert np.isnan(quantiles(values, weights)["median"])
    assert quantiles(values, weights, skip_missing=True)["q95"] == 1


@given(st.floats(-1e15, 1e15).filter(lambda value: abs(value) > 1e-15))
def test_packing_keeps_five_figures(value):
    assert plain(np.array([value, np.nan, np.inf])) == [pytest.approx(value, rel=5.1e-5, abs=0), None, None]


def test_the_fan_opens_from_the_last_year_of_the_history(results):
    rows = figures.fan(results, om="low")._rows
    past = rows.query("part == 'past'")
    assert past[["year", *QUANTILES]].values.tolist() == [[y, 105, 125, 150, 175, 195] for y in (2017, 2018, 2019)]
    future = rows.query("part == 'future' and procedure != 1").sort_values("year")
    assert future[["year", "median"]].values.tolist() == [[2019, 150], *([y, 100] for y in range(2020, 2024))]
    assert rows.query("part in ('limit', 'target')")["median"].tolist() == [150, 200]


def test_the_pool_follows_the_weights_even_when_it_is_thinned(results, monkeypatch):
    last = figures.fan(results)._rows.query("year == 2023 and procedure == 0")
    assert last[list(QUANTILES)].values.tolist() == [[100, 100, 100, 100, 300]]
    weights = np.tile([3, 1], 250) / 1000
    thinned = samples._thinned(dict(enumerate(weights)))
    assert len(thinned) <= samples.MOST_POOLED_MODELS and sum(thinned.values()) == pytest.approx(1)
    assert sum(share for view, share in thinned.items() if view % 2 == 0) == pytest.approx(0.75, abs=0.15)


def test_figures_read_only_the_replicates_that_they_state(results, monkeypatch):
    monkeypatch.setattr(samples, "_MOST_REPLICATES", 500)
    asked, read = set(), type(results._store).read
    monkeypatch.setattr(type(results._store), "read", lambda *given: asked.add(given[-1]) or read(*given))
    assert "500 of each model's 1,200 replicates" in figures.fan(results).caption
    assert asked == {range(500), range(500, 1000)}


def test_yearly_risk_and_kobe_agree_with_the_metrics(noisy_run):
    results = mse.open_results(noisy_run)
    everyone = list(results.scenario["procedures"])
    risks = figures.yearly_risk(results, procedure=everyone)._rows.groupby("procedure")["risk"]
    assert np.ptp(risks.mean()) > 0.2
    np.testing.assert_allclose(risks.max(), metric(results, "risk3"), atol=1e-7)
    np.testing.assert_allclose(risks.mean(), metric(results, "risk1"), atol=1e-7)
    shares = figures.kobe_through_time(results, procedure=everyone)._rows.groupby("procedure").mean()
    for colour in ("green", "yellow", "orange", "red"):
        np.testing.assert_allclose(shares[colour], metric(results, f"p_{colour}"), atol=1e-7)


def test_distributions_and_the_kobe_plot_agree_with_the_store(noisy_run):
    results = mse.open_results(noisy_run)
    run = results.dataset.sel(om="stock", procedure="ramp")
    lowest = figures.distribution(results, quantity="lowest_ssb", procedure="ramp")._rows
    assert lowest["q25"].item() == np.quantile(run.ssb.min("year"), 0.25, method="inverted_cdf")
    ratio = (run.f.isel(year=-1) / run.f_msy).values
    assert figures.kobe(results, procedure="ramp")._rows["f"].item() == np.quantile(ratio, 0.5, method="inverted_cdf")


def test_a_rules_shape_is_recovered_from_the_replicates(noisy_run):
    results = mse.open_results(noisy_run)
    rows = figures.rule_shape(results, procedure="ramp")._rows
    trigger = results.scenario["procedures"]["ramp"]["rule"]["trigger"]
    assert rows["x"].min() < trigger
    np.testing.assert_allclose(rows["y"], 0.3 * np.minimum(1, rows["x"] / trigger), rtol=0.01)


def test_a_rule_drawn_against_the_true_ssb_says_what_it_sees(noisy_run, results, markup):
    assert "sees the true stock" in figures.rule_shape(mse.open_results(noisy_run), procedure="ramp").caption
    assert "no account of the stock" in figures.rule_shape(results, procedure="constructor").caption
    blind = figures.rule_shape(results, procedure=markup)
    assert "does not see that SSB" in blind.caption and f"True SSB (t {markup})" in words(blind)


def test_index_rules_are_recovered_against_the_index_that_they_saw(acceptance, tmp_path):
    scenario = yaml.safe_load((acceptance / "speed.yaml").read_text()) | {"years": 14, "replicates": 50, "periods": {}}
    scenario["operating_models"]["stock"]["surveys"] = {"survey": {"sd": 0.2}}
    rules = {
        "trend": {"kind": "index_trend", "index": "survey", "gain_up": 1.5},
        "target": {"kind": "index_target", "index": "survey", "target": 5e5, "gain": 0.2},
    }
    timing = {"lag": 1, "interval": 2, "delays": {"survey": 1}, "initial_tac": 20_000}
    scenario["procedures"] = {name: {"rule": rule | {"wait_for_data": True}} | timing for name, rule in rules.items()}
    results = mse.run(scenario, out=tmp_path, workers=1, report=False, progress=False)
    trend, target = (figures.rule_shape(results, procedure=name)._rows.query("line == 0") for name in rules)
    assert min(len(trend), len(target)) > 50
    np.testing.assert_allclose(trend["y"], 150 * trend["x"], atol=1e-3)
    np.testing.assert_allclose(target["y"], 20 * (target["x"] / 5e5 - 1), atol=1e-3)


def test_an_index_is_drawn_with_the_delay_that_it_inherits_from_its_survey(tmp_path):
    trend = {"rule": {"kind": "index_trend", "index": "survey_biomass", "gain_up": 1.5}, "delays": {"survey": 2}}
    scenario = {"name": "late", "seed": 1, "years": 12, "replicates": 30}
    scenario |= {"operating_models": {"cod": {"kind": "cod"}}, "procedures": {"trend": trend}}
    results = mse.run(scenario, out=tmp_path, workers=1, report=False, progress=False)
    dots = figures.rule_shape(results, procedure="trend")._rows.query("line == 0")
    assert np.corrcoef(dots["x"], dots["y"])[0, 1] > 0.99


def test_the_shaded_tables_hold_the_numbers_of_metrics_csv(results, markup):
    table = figures.performance(results, metric=["risk1", "profit"], om="high")
    assert table._rows["value"].tolist() == [*metric(results, "risk1", "high"), *metric(results, "profit", "high")]
    assert {"\N{CHECK MARK}", "0.000", "0.500", "<0.001", markup} <= words(table)
    across = figures.by_operating_model(results)
    models = ["all", *results.scenario["operating_models"]]
    np.testing.assert_array_equal(across._rows["value"], np.ravel([metric(results, "risk1", om) for om in models]))
    assert {"\N{BALLOT X}", "1.000", "Pooled", f"bare {markup}", "robustness test"} <= words(across)
    regret = figures.regret(results, om=["high", "low"])
    assert regret._rows["text"].tolist() == ["best", "50%", "misses", "misses"]


def test_every_option_is_a_keyword_and_a_figure_offers_little(results):
    for name in set(figures.__all__) - {"Figure"}:
        first, *options = inspect.signature(getattr(figures, name)).parameters.values()
        assert first.name == "results" and all(each.kind == each.KEYWORD_ONLY for each in options)
    assert [name for name in dir(figures.fan(results)) if not name.startswith("_")] == ["caption", "save", "title"]


def test_fits_and_residuals_pair_each_observation_with_its_year_and_age(results):
    np.testing.assert_array_equal(figures.fit(results, source="index")._rows["observed"], [120, np.nan, 180])
    aged = figures.fit(results, source="aged")._rows
    assert aged.query("year == 2019")[["observed", "median"]].values.tolist() == [[160, 150], [1600, 1500]]
    np.testing.assert_allclose(figures.residuals(results, source="index")._rows["residual"], np.log([0.8, 1.2]))


def test_the_past_is_drawn_for_each_model_that_has_one(results):
    mortality = figures.natural_mortality(results)._rows
    assert mortality.query("year == 2019")[["model", "m"]].values.tolist() == [[0, 0.8], [0, 0.3], [1, 0.8], [1, 0.3]]
    peels = figures.retrospective(results)
    assert "+0.20" in peels.title and peels._rows.query("last == 1")["year"].tolist() == [2019, 2018]
    assert figures.history(results, variable="catch", om="high")._rows["median"].tolist() == [7, 7, 7]


def test_figures_draw_without_a_browser_with_names_and_units_as_text(results, markup, tmp_path):
    trade_off = figures.trade_off(results, metric="risk1")
    assert trade_off._rows.dropna(subset="x")[["x", "y", "frontier"]].values.tolist() == [[10, 0.8, 1], [5, 0.8, 0]]
    assert {"constructor", markup, f"Mean catch (t {markup})", "objective"} <= words(trade_off)
    assert {"constructor", markup, "share of fish"} <= words(figures.fan(results, variable="misread"))
    trade_off.save(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_a_procedure_keeps_its_colour_whichever_others_are_drawn(results, markup):
    both, alone = (figures.fan(results, procedure=each)._spec["config"]["range"]["category"] for each in (None, markup))
    assert len(set(both)) == 2 and alone == both[1:]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda results: figures.fan(results, variable="sbb"), "Did you mean 'ssb'"),
        (lambda results: figures.kobe(results, om="lo"), "Did you mean 'low'"),
        (lambda results: figures.kobe(results, om=list(results.scenario["operating_models"])[2]), "needs ssb_msy"),
        (lambda results: figures.kobe(results, om=["low", "high"]), "the name of one operating model"),
        (lambda results: figures.fan(results, procedure=[]), "list of procedures is empty"),
        (lambda results: figures.rule_shape(results, procedure=["constructor"]), "the name of one procedure"),
        (lambda results: figures.natural_mortality(results, om="all"), "no operating model 'all'"),
        (lambda results: figures.estimates(results), "No chosen procedure has an estimator"),
        (lambda results: figures.retrospective(results, variable="f"), "no retrospective fit"),
        (lambda results: figures.fan(str(results.folder)), "mse.open_results"),
        (lambda results: figures.fan(results).save("fan.pdf"), "must end in .png"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(results, draw, message):
    with pytest.raises(mse.InputError, match=message):
        draw(results)
