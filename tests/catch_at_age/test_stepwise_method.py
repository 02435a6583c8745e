"""The bookkeeping of the steps against the paper's schemes, with a stand-in for the fit; settings; and the cache."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from catch_at_age.stepwise_stocks import save_stock
from hypothesis import given
from hypothesis import strategies as st

from mse.core.progress import listening, report_progress
from mse.plugin import Sampling, SettingError, cached_step
from operating_models.catch_at_age import CatchAtAge, stepwise
from operating_models.catch_at_age.stepwise_settings import StepwiseMortality

M = np.array([1.26, 0.65, 0.44, 0.35, 0.30, 0.27, 0.24, 0.24])
VECT_M = np.array([5.04, 2.60, 1.76, 1.40, 1.20, 1.08, 0.96, 0.96])
PAPER = {"prior": {"median": 0.218}, "flat_levels": True}
BY_AGE = np.linspace(0.7, 1.1, 8)
PLANS, TROUBLE = [], {}


def stand_in(record, plan, sampling, units):
    """Finds each level 1.5 times its prior's median, and M at age `BY_AGE` times."""
    trouble = TROUBLE.get(plan.last_year, {})
    if trouble == "interrupt":
        raise KeyboardInterrupt
    PLANS.append(plan)
    ages, years = plan.estimated_mortality.ages, plan.estimated_mortality.years
    multipliers = BY_AGE if ages[:, 1:].any() else np.r_[1.5, np.full(7, 99.0)]
    mortality = plan.natural_mortality.copy()
    mortality[years.start - 1988 :] *= ages @ multipliers
    variables = {
        "natural_mortality_multiplier": (("draw", "multiplier"), [multipliers]),
        "natural_mortality": (("year", "age"), mortality[: plan.last_year - 1987]),
    }
    return xr.Dataset(variables, attrs={"max_r_hat": 1.0, "min_ess": 300, "divergences": 0, "warnings": ""} | trouble)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    save_stock(folder, M, np.ones(30), seed=1)
    return folder


@pytest.fixture
def run(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("MSE_CACHE", str(tmp_path))
    monkeypatch.setattr(stepwise, "assess", stand_in)
    PLANS.clear()
    TROUBLE.clear()

    def run(last_year=None, **method):
        model = CatchAtAge(data=folder, fbar_ages=(3, 5), stepwise_mortality=method)
        return model._assess(replace(model._plan(), last_year=last_year), model.sampling)

    return run


@pytest.mark.parametrize(
    ("variant", "gain", "pattern", "fits"),
    [("OM1", 1.5, VECT_M, 8), ("OM2", 1.5 * BY_AGE.prod() ** (1 / 8), VECT_M, 14), ("OM3", 1.5, VECT_M * BY_AGE, 13)],
)
def test_the_papers_schemes(run, variant, gain, pattern, fits):
    mortality = run(variant=variant, **PAPER)["natural_mortality"].values
    np.testing.assert_allclose(mortality[:18], 0.218 * 1.5)
    levels = 0.218 * 1.5 * gain ** np.arange(1, 6).repeat(2)
    np.testing.assert_allclose(mortality[18:28], np.outer(levels, pattern))
    np.testing.assert_allclose(PLANS[-1].natural_mortality[28], levels[-1] * gain * VECT_M)
    assert len(PLANS) == fits
    assert sorted({plan.last_year for plan in PLANS}) == list(range(2005, 2018, 2))
    assert {plan.priors.natural_mortality_multiplier.sd for plan in PLANS} == {0.3}
    np.testing.assert_allclose(PLANS[1].natural_mortality[18], 0.218 * 1.5)
    if variant != "OM1":
        np.testing.assert_allclose(PLANS[2].natural_mortality[18], 0.218 * 1.5**2 * (VECT_M if variant == "OM3" else 1))


@pytest.mark.parametrize(("variant", "groups"), [("OM3b", None), ("OM3c", (range(1, 3), range(3, 7), range(7, 9)))])
def test_a_longer_first_block_leaves_a_short_last_one(run, variant, groups):
    run(variant=variant, **PAPER)
    assert sorted({plan.last_year for plan in PLANS}) == [2006, 2008, 2010, 2012, 2014, 2016, 2017]
    assert {plan.error_groups for plan in PLANS} == {groups}


def test_by_default_every_fit_has_the_pattern_of_the_files(run):
    mortality = run()["natural_mortality"].values
    np.testing.assert_allclose(mortality, np.outer(1.5 ** np.arange(1, 8).repeat([18] + [2] * 6), M))


def test_an_interrupted_fit_carries_on_and_a_peel_shares_its_steps(run):
    TROUBLE[2011] = "interrupt"
    with pytest.raises(KeyboardInterrupt):
        run()
    TROUBLE.clear()
    whole = run()
    xr.testing.assert_identical(run(), whole)
    assert run(last_year=2016).sizes["year"] == 29
    assert [plan.last_year for plan in PLANS] == [*range(2005, 2018, 2), 2016]
    run(prior={"sd": 0.2})
    assert len(PLANS) == 8 + 7


@pytest.mark.parametrize("fault", [{"max_r_hat": 1.3}, {"max_r_hat": np.nan}, {"min_ess": 9}, {"divergences": 40}])
def test_a_poor_step_is_reported_even_from_the_cache(run, fault):
    TROUBLE.update({2009: fault, 2017: {"warnings": "The last fit's own."}})
    for _ in range(2):
        own, step = run().attrs["warnings"].splitlines()
        assert own == "The last fit's own."
        assert "M in 2008-2009 did not converge" in step


def test_progress_names_each_step_and_never_goes_back(run, monkeypatch):
    def reporting(function, *inputs):
        report_progress("sampling", 0.5)
        return function(*inputs)

    monkeypatch.setattr(stepwise, "cached_step", reporting)
    heard = {}
    with listening(heard.__setitem__):
        run(variant="OM2")
    assert "M of 2006-2007: by age: sampling" in heard
    assert len(heard) == 14
    assert (np.diff([0, *heard.values(), 1]) > 0).all()


@given(first=st.integers(5, 28), block=st.integers(1, 40), variant=st.sampled_from(["OM1", "OM3b"]))
def test_blocks_cover_each_year_once(folder, first, block, variant):
    record = CatchAtAge(data=folder, fbar_ages=(3, 5))._record
    blocks = StepwiseMortality(variant=variant, first_block_years=first, step_years=block).blocks(record)
    assert [year for each in blocks for year in each] == list(record.years)
    assert len(blocks[0]) == first + (variant == "OM3b")
    assert all(len(each) == block for each in blocks[1:-1])


@pytest.mark.parametrize(
    ("method", "others", "message"),
    [
        ({"first_block_years": 30}, {}, "Choose from 5 to 29"),
        ({"first_block_years": 29, "variant": "OM3b"}, {}, "Choose from 5 to 28"),
        ({"age_vector": [1, 1]}, {}, "ages 1 to 8 need 8"),
        ({"age_vector": [1] * 5 + [0] * 3}, {}, "has no level"),
        ({"age_vector": [1] * 8}, {"natural_mortality": 0}, "`median` above 0"),
        ({"variant": "OM3c"}, {"catch_error_groups": [(1, 2), (3, 8)]}, "three groups"),
        ({}, {"estimate_natural_mortality": True}, "Remove one"),
        ({}, {"priors": {"natural_mortality_multiplier": {"median": 2}}}, "their own prior"),
        ({}, {"retrospective": 12}, "at most 11"),
    ],
)
def test_bad_settings_are_refused_before_any_fit(folder, method, others, message):
    with pytest.raises(SettingError, match=message):
        CatchAtAge(data=folder, fbar_ages=(3, 5), stepwise_mortality=method, **others).check(range(2018, 2020), 1)


def test_the_first_block_waits_for_a_late_survey(tmp_path):
    save_stock(tmp_path, M, np.ones(30), seed=1)
    header, *rows = (tmp_path / "survey_trawl.csv").read_text().splitlines()
    (tmp_path / "survey_trawl.csv").write_text("\n".join([header, *rows[20:]]))
    record = CatchAtAge(data=tmp_path, fbar_ages=(3, 5))._record
    assert StepwiseMortality().blocks(record)[0] == range(1988, 2013)
    with pytest.raises(SettingError, match="Choose from 25"):
        StepwiseMortality(first_block_years=18).blocks(record)


def numbered(*inputs):
    PLANS.append(inputs)
    return xr.Dataset({"call": len(PLANS)})


def test_a_cached_step_tells_its_inputs_and_code_apart(run, tmp_path, monkeypatch):
    file = tmp_path / "input.csv"
    file.write_text("1")
    zeros = np.zeros(4)
    inputs = [
        1,
        1.0,
        "1",
        True,
        None,
        np.nan,
        range(1),
        [0],
        {1: 2},
        {"1": 2},
        zeros,
        zeros.reshape(2, 2),
        zeros + 1e-300,
    ]
    inputs += [zeros.astype(int), Sampling(), Sampling(seed=1), xr.Dataset({"a": 1}), xr.Dataset({"a": 2}), file]
    for _ in range(2):
        assert [cached_step(numbered, each)["call"] for each in inputs] == list(range(1, len(inputs) + 1))
    file.write_text("22")
    assert cached_step(numbered, file)["call"] == len(inputs) + 1
    monkeypatch.setattr("mse.conditioning.step_cache.fitting_code", lambda: ["edited"])
    assert cached_step(numbered, file)["call"] == len(inputs) + 2


def test_a_cached_step_refuses_what_it_cannot_hash():
    with pytest.raises(TypeError, match="top level"):
        cached_step(lambda: xr.Dataset())
    with pytest.raises(TypeError, match="cannot hash a DataArray"):
        cached_step(numbered, xr.DataArray([1]))
