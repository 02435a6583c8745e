import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from catch_at_age.invented_stocks import example
from scenario_tools import ROOT

from mse.conditioning.conditioned import with_reference_points
from mse.inputs.loading import load_scenario
from mse.plugin import Block
from mse.simulation.simulator import Simulator
from operating_models.catch_at_age import CatchAtAge
from operating_models.common import Distortion


def first_year(model, draws, replicates, catch=15_000.0):
    block = Block(1, replicates, range(2025, 2027), draws)
    return block, model.start(block).advance(2025, np.full(block.size, catch))


def test_a_survey_goes_on_with_its_fitted_catchability_and_errors(fitted_example):
    stock, model, draws = fitted_example
    one = draws.isel(draw=[0])
    _, outcome = first_year(model, one, range(20_000), catch=0.0)
    logs = np.log(outcome.observations["trawl"][1:])

    survivors = (one["numbers_at_age"] * np.exp(-one["f_at_age"] - 0.2)).values[0, -1, :4]
    expected = one["survey_trawl_catchability_at_age"].values[0, 1:] * survivors * np.exp(-0.25 * 0.2)
    np.testing.assert_allclose(logs.mean(axis=1), np.log(expected), atol=0.01)
    covariance = np.diag(one["survey_trawl_sd_at_age"].values[0, 1:] ** 2) + one["survey_trawl_year_sd"].item() ** 2
    np.testing.assert_allclose(np.cov(logs), covariance, atol=0.005)
    weights = stock.tables["stock_weight"].to_numpy()[-1, :5]
    np.testing.assert_allclose(outcome.observations["trawl_biomass"], weights @ outcome.observations["trawl"], 1e-5)
    assert np.log(outcome.observations["cpue"]).std() == pytest.approx(one["survey_cpue_sd"].item(), rel=0.03)


def test_catches_at_age_add_up_to_the_catch_on_average(fitted_example):
    stock, model, draws = fitted_example
    seen = first_year(model, draws, range(5000))[1].observations
    np.testing.assert_allclose(seen["catch"], 15_000)
    total = stock.tables["catch_weight"].to_numpy()[-1] @ seen["catch_at_age"]
    assert total.mean() == pytest.approx(15_000, rel=0.01)
    assert 0.05 < total.std() / 15_000 < 0.2


def test_a_distortion_of_a_survey_reaches_its_biomass_index(fitted_example):
    _, model, draws = fitted_example
    biased = model.model_copy(update={"distortions": {"trawl": Distortion(bias=2)}})
    plain, doubled = (first_year(each, draws, range(5))[1].observations["trawl_biomass"] for each in (model, biased))
    np.testing.assert_allclose(doubled, 2 * plain)


def test_a_replicate_does_not_depend_on_its_block(fitted_example):
    _, model, draws = fitted_example
    alone, among = (first_year(model, draws, each)[1].observations for each in (range(3, 4), range(8)))
    for name, values in alone.items():
        np.testing.assert_array_equal(values[..., 0], among[name][..., 3])


def test_workers_need_no_files(fitted_example, tmp_path):
    model = CatchAtAge(**example().settings(tmp_path / "stock"))
    model.check(range(2025, 2027), 3)
    sent = pickle.dumps(model)
    shutil.rmtree(tmp_path / "stock")
    assert (first_year(pickle.loads(sent), fitted_example[2], range(3))[1].ssb > 0).all()


def test_the_example_scenario_runs_its_rules(fitted_example):
    content = yaml.safe_load((ROOT / "scenarios" / "example_stock.yaml").read_text())
    content["operating_models"]["base"]["data"] = str(ROOT / "scenarios" / "example_stock")
    checked = load_scenario(content)
    simulator = Simulator("base", with_reference_points(checked.models["base"], fitted_example[2]), checked.years)
    chunk = simulator.simulate(checked.procedures, 1, range(100))
    assert not chunk.first_errors
    catch, ssb = (
        dict(zip(checked.procedures, chunk.read(name).mean(axis=(1, 2)), strict=True)) for name in ("catch", "ssb")
    )
    assert catch["closed"] == 0 < catch["index_rule"]
    assert ssb["closed"] > ssb["f_rule[f_target=0.15]"] > ssb["f_rule[f_target=0.35]"]


def test_a_survey_that_lately_found_nothing_still_runs(fitted_example, tmp_path):
    settings = example().settings(tmp_path)
    file = tmp_path / "survey_cpue.csv"
    table = pd.read_csv(file)
    table.assign(biomass=table["biomass"].where(table["year"] < 2020, 0)).to_csv(file, index=False)
    draws = fitted_example[2].sel(cpue_year=slice(None, 2019))
    model = CatchAtAge(**settings)
    assert "ended" not in model.data_sources()["cpue"].about
    assert "cpue" in first_year(model, draws, range(2))[1].observations
