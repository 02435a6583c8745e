"""Real fits, on a small stock with short chains."""

import numpy as np
import pytest
from catch_at_age.stepwise_stocks import save_stock

from mse.plugin import Block
from operating_models.catch_at_age import CatchAtAge, assessment, posterior

M = np.array([0.6, 0.35, 0.25, 0.2, 0.2])
RISE = np.array([1.0] * 15 + [2.5] * 5)
CASES = {"rise": ("OM1", RISE), "by age": ("OM3", RISE), "averaged": ("OM2", RISE), "none": ("OM1", np.ones(20))}


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    """Name -> (model, draws, true SSB), and how often the model has been traced by the end of each fit."""
    found, traces, traces_by_fit = {}, [], []
    real_model, real_fit = posterior.model, assessment.fit

    def counted_model(data):
        traces.append(None)
        real_model(data)

    def counted_fit(*arguments, **options):
        draws = real_fit(*arguments, **options)
        traces_by_fit.append(len(traces))
        return draws

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MSE_CACHE", str(tmp_path_factory.mktemp("steps")))
        patch.setattr(posterior, "model", counted_model)
        patch.setattr(assessment, "fit", counted_fit)
        for name, (variant, change) in CASES.items():
            folder = tmp_path_factory.mktemp("stock")
            ssb = save_stock(folder, M, change, seed=1)
            model = CatchAtAge(
                data=folder,
                fbar_ages=(3, 4),
                selectivity={"changes": False},
                stepwise_mortality={"variant": variant, "step_years": 3},
                sampling={"chains": 1, "warmup": 80, "draws": 150},
            )
            found[name] = model, model.condition(), ssb
    return found, traces_by_fit


def relative_m(draws):
    """The median over the M given, as a geometric mean over ages."""
    return np.exp(np.log(draws["natural_mortality"].median("draw") / M).mean("age"))


@pytest.mark.parametrize("name", ["rise", "by age", "averaged"])
def test_a_change_is_found(fits, name):
    _, draws, ssb = fits[0][name]
    np.testing.assert_allclose(relative_m(draws), RISE, rtol=0.3)
    assert np.abs(draws["ssb"].median("draw") / ssb - 1).median() < 0.15


def test_none_is_found_where_there_is_none(fits):
    _, draws, _ = fits[0]["none"]
    np.testing.assert_allclose(relative_m(draws), 1, rtol=0.3)
    low, high = draws["natural_mortality"].sel(year=2017, age=5).quantile([0.025, 0.975])
    assert low < M[-1] < high


def test_no_step_compiles_again(fits):
    """OM3 and OM2 take their first fits from the cache, though their files are elsewhere."""
    traces = fits[1]
    assert len(traces) == 4 + 5 + 5 + 4
    assert traces[0] == traces[-1] > 0


def test_the_last_step_keeps_its_uncertainty_and_the_cohorts_agree(fits):
    _, draws, _ = fits[0]["by age"]
    spread = np.log(draws["natural_mortality"].astype(float)).std("draw")
    assert (spread.sel(year=slice(None, 2015)) < 1e-6).all()
    assert (spread.sel(year=slice(2016, None)) > 0.05).all()
    survivors = draws["numbers_at_age"] * np.exp(-draws["f_at_age"] - draws["natural_mortality"])
    np.testing.assert_allclose(draws["numbers_at_age"][:, 1:, 1:-1], survivors[:, :-1, :-2], rtol=1e-5)


def test_the_projection_holds_the_last_step_and_assessments_are_not_told(fits):
    model, draws, _ = fits[0]["by age"]
    model = model.model_copy(update={"recent_years": 10})
    block = Block(1, range(20), range(2018, 2021), draws)
    stock = model.start(block)
    first, second = (stock.advance(year, np.zeros(20)) for year in (2018, 2019))
    survival = np.exp(-block.draw("natural_mortality")[-1].astype(float))
    last = block.draw("numbers_at_age")[-1] * np.exp(-block.draw("f_at_age")[-1]) * survival
    alive = np.vstack([first.recruits, last[:-2], last[-2:].sum(axis=0)]) * survival
    numbers = np.vstack([second.recruits, alive[:-2], alive[-2:].sum(axis=0)])
    np.testing.assert_allclose(second.biomass, draws["stock_weight"].values[-1] @ numbers, rtol=1e-5)
    told = model.data_sources()["catch_at_age"].about["natural_mortality"]
    np.testing.assert_array_equal(told, np.tile(M, (20, 1)))
