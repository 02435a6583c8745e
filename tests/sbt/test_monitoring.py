import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.biology import mixing_bias
from mse.plugin import SettingError
from operating_models.sbt import SouthernBluefin
from operating_models.sbt.ageing import Ageing, age_key
from operating_models.sbt.growth import VBLK2010
from operating_models.sbt.schedules import GrowthChange

EXACT = {"kind": "exact"}
SLOW = {"decade": 1960}
MANY = range(4000)


def over_truth(run):
    return run["tag_index"][1:] / run["numbers"][:-1, 2]


def assert_mean_is(values, expected):
    assert abs(np.mean(values - expected)) < 3.5 * np.std(values - expected) / np.sqrt(values.size)


def test_the_tag_index_is_unbiased_under_full_mixing(project):
    run = project(replicates=MANY, ageing=EXACT, tagging={"releases": 200_000})
    np.testing.assert_allclose(run["tag_index_bias"], 1)
    assert_mean_is(over_truth(run), 1)


def test_few_returns_add_only_the_bias_of_dividing_by_a_count(project):
    run = project(replicates=MANY, ageing=EXACT)
    assert_mean_is(over_truth(run), 1 + np.mean(3 / run["tag_returns"][1:]))


@pytest.mark.parametrize(("phi", "tagged", "other"), [(0.5, 0.4, 0.8), (0.2, 1.0, 0.2)])
def test_poor_mixing_biases_the_index_as_the_formula_says(project, phi, tagged, other):
    mixing = {"phi": phi, "rho_tagged": tagged, "rho_other": other}
    run = project(2, MANY, ageing=EXACT | {"sample_size": 5000}, tagging={"releases": 200_000, "mixing": mixing})
    # The F of age 2 is 0.45 of the surface fleet's peak and 0.05 of the longlines'; that of age 1 is 0.03 and 0.
    peak = (np.log(run["numbers"][0, 1] / run["numbers"][1, 2]) - 0.45) / 0.03
    f = 0.45 * peak / (phi * tagged + (1 - phi) * other)
    expected = mixing_bias(phi, tagged, other, f * tagged, f * other)
    np.testing.assert_allclose(run["tag_index_bias"][1], expected, rtol=1e-6)
    assert_mean_is(over_truth(run)[0], expected)


def test_returns_have_the_stated_overdispersion(project, draws):
    for dispersion in (1, 4):
        returns = project(1, MANY, draws=draws.isel(draw=[0]), tagging={"overdispersion": dispersion})["tag_returns"]
        binomial = returns.mean() * (1 - returns.mean() / 5000)
        assert returns.var() / binomial == pytest.approx(dispersion, rel=0.08)


def test_misreporting_carries_into_the_index(project):
    run = project(ageing=EXACT, tagging={"assumed_reporting_rate": 1}, catch_data={"bias": 0.5})
    np.testing.assert_allclose(run["tag_index_bias"], 0.5 / 0.8)
    assert over_truth(run).mean() == pytest.approx(0.5 / 0.8, rel=0.04)


def test_it_says_what_breaks_the_tag_index():
    tagging = {"assumed_reporting_rate": 1, "mixing": {"phi": 0.5, "rho_tagged": 0.4, "rho_other": 0.8}}
    usual = SouthernBluefin().describe()
    mixing, reporting = (line for line in SouthernBluefin(tagging=tagging).describe() if line not in usual)
    assert "40% enters the surface fishery, against 80% of the rest" in mixing
    assert reporting == "80% of recaptured tags are handed in, but `tag_index` assumes 100%."


@pytest.mark.filterwarnings("error")
def test_no_returns_give_no_estimate(project):
    closed, few = project(tac=0.0), project(tagging={"releases": 20})
    assert np.isnan(closed["tag_index"]).all()
    assert np.isfinite([closed[name] for name in ("cpue", "misaged_share", "cpue_bias", "tag_index_bias")]).all()
    assert 0 < np.isnan(few["tag_index"]).mean() < 1
    np.testing.assert_array_equal(np.isnan(few["tag_index"]), few["tag_returns"] == 0)


def test_the_age_key_agrees_with_slicing_simulated_fish():
    random, old = np.random.default_rng(1), VBLK2010.curves[1949, 1967]
    length = random.normal(old.length(4.5), old.length_sd(4.5), 200_000) + random.normal(0, 5.25, 200_000)
    ages = np.searchsorted(VBLK2010.cutpoint(np.arange(1, 31), 2050, 0.5), length)
    key = age_key(Ageing(), GrowthChange(decade=1960), 2050, 1)[4, :, 0]
    np.testing.assert_allclose(key, np.bincount(ages, minlength=31) / len(ages), atol=0.004)
    assert key.argmax() == 3


@given(st.sampled_from([1960, 1970, 1980]), st.integers(2024, 2080), st.integers(1, 10), st.integers(0, 1))
def test_slicing_gives_every_fish_one_age(decade, year, over, fleet):
    change = GrowthChange(decade=decade, over=over)
    key = age_key(Ageing(kind="updated_cutpoints"), change, year, fleet)
    assert key.min() >= 0
    np.testing.assert_allclose(key.sum(axis=1), 1)


def test_stale_cutpoints_mislead_without_changing_the_stock(project):
    stale, updated, exact = (
        project(15, growth_change=SLOW, ageing={"kind": kind})
        for kind in ("fixed_cutpoints", "updated_cutpoints", "exact")
    )
    np.testing.assert_array_equal(stale["numbers"], exact["numbers"])
    assert not exact["misaged_share"].any()
    assert stale["misaged_share"][-1].mean() > updated["misaged_share"][-1].mean() + 0.15
    assert stale["cpue_bias"][-1].mean() < 0.9 < updated["cpue_bias"][-1].mean()
    np.testing.assert_allclose(stale["cpue"] / exact["cpue"], stale["cpue_bias"])
    np.testing.assert_allclose(stale["catch_at_age"].sum(axis=1), exact["catch_at_age"].sum(axis=1))
    assert np.mean(over_truth(stale) / stale["tag_index_bias"][1:]) == pytest.approx(1, abs=0.04)


def test_slower_growth_starts_with_new_cohorts(project):
    usual, slow = project(15), project(15, growth_change=SLOW | {"year": 2027})
    np.testing.assert_array_equal(slow["ssb"][:4], usual["ssb"][:4])
    assert (slow["f"][-1] > usual["f"][-1]).all()


def test_a_replicate_does_not_depend_on_its_block(project):
    settings = {"growth_change": SLOW, "tagging": {"mixing": {"phi": 0.5, "rho_tagged": 0.4, "rho_other": 0.8}}}
    together, alone = project(6, range(20), **settings), project(6, range(7, 8), **settings)
    for name, values in alone.items():
        np.testing.assert_array_equal(values[..., 0], together[name][..., 7], err_msg=name)


def test_the_shared_futures_and_distortions_apply(project):
    usual = project()
    np.testing.assert_allclose(project(distortions={"cpue": {"bias": 2}})["cpue"], 2 * usual["cpue"])
    resampled = project(future={"resample_recruitment": {"of": "residuals"}})
    assert (resampled["numbers"][1, 0] != usual["numbers"][1, 0]).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"growth": {"linf": 180, "k": 0.2}},
        {"future": {"growth": {"factor": 0.9, "year": 2025}}},
        {"catch_data": {"at_age": {"sd": 0.1}}},
        {"distortions": {"tag_index": {"bias": 2}}},
        {"survey_compositions": {"cpue": {"at_age": {"sample_size": 10}}}},
    ],
)
def test_settings_that_would_bypass_growth_or_slicing_are_refused(settings):
    with pytest.raises(SettingError, match="sbt does not take this"):
        SouthernBluefin(**settings).check(range(2024, 2030), 10)
