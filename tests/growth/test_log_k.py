import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import simpson

from mse import InputError
from mse.growth import cutpoints, fit_log_k

SHORT_LIVED = {
    "linf": 140, "sd_linf": 4, "k1": 1.6, "k2": 0.8, "alpha": 0.8, "beta": 12, "a0": -0.05, "u": 0.6, "w": -0.4,
    "release_meanlog": -0.7, "release_sdlog": 0.5, "sd_scientist": 0.5, "sd_fisher": 2, "sd_aged": 3,
}  # fmt: skip


def assert_recovers(fit, truth):
    estimated = fit.parameters[fit.parameters.note == ""]
    assert fit.statistics["converged"]
    assert (abs(estimated.estimate - pd.Series(truth)[estimated.index]) < 3.3 * estimated.se).all(), fit


def test_all_fourteen_parameters_are_recovered(tuna, simulate):
    ages, tags = simulate(tuna, 800, 800, seed=1)
    fit = fit_log_k(ages=ages, tags=tags)
    assert list(fit.covariance) == list(tuna)
    assert_recovers(fit, tuna)
    assert (fit.parameters.se / fit.parameters.estimate)[["linf", "k1", "k2", "alpha"]].max() < 0.05


def test_a_short_lived_species_is_recovered_with_parameters_fixed(simulate):
    ages, tags = simulate(SHORT_LIVED, 300, 300, seed=2, oldest=4)
    fit = fit_log_k(ages=ages, tags=tags, fixed={"beta": 12, "sd_fisher": 2})
    assert fit.parameters.loc["beta", ["estimate", "note"]].tolist() == [12, "fixed"]
    assert len(fit.covariance) == 12
    assert_recovers(fit, SHORT_LIVED)


def test_standard_errors_match_the_scatter_of_repeated_fits(tuna, simulate):
    truth = tuna | {"k2": tuna["k1"]}
    fits = [fit_log_k(ages=simulate(truth, 300, 0, seed)[0], one_stage=True).parameters for seed in range(40)]
    errors = pd.concat([((fit.estimate - pd.Series(truth)) / fit.se).dropna() for fit in fits])
    assert errors.std() == pytest.approx(1, abs=0.15)
    assert errors.mean() == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize("changes", [{}, {"sd_linf": 0.5, "sd_scientist": 0.2, "release_sdlog": 0.6}])
def test_the_likelihood_equals_plain_integration(tuna, simulate, printed_curve, changes):
    p = tuna | changes
    ages, tags = simulate(p, 5, 8, seed=3)
    grown = printed_curve(p, ages.age, ages.age)
    expected = stats.norm.logpdf(ages.length, p["linf"] * grown, np.hypot(p["sd_linf"] * grown, p["sd_aged"])).sum()
    since_a0 = np.linspace(0.01, 25, 20_000)
    for fish in tags.itertuples():
        dates = np.array([fish.release_date, fish.recapture_date])
        grown = printed_curve(p, p["a0"] + since_a0[:, None] + dates - dates[0], dates)
        error = np.diag(p["sd_scientist"] ** 2 + np.array([0, p["sd_fisher"] ** 2 * (fish.measured_by == "fisher")]))
        covariance = p["sd_linf"] ** 2 * grown[:, :, None] * grown[:, None] + error
        miss = np.array([fish.release_length, fish.recapture_length]) - p["linf"] * grown
        squares = np.einsum("ai,aij,aj->a", miss, np.linalg.inv(covariance), miss)
        density = np.exp(-squares / 2) / (2 * np.pi * np.sqrt(np.linalg.det(covariance)))
        prior = stats.lognorm.pdf(since_a0, p["release_sdlog"], scale=np.exp(p["release_meanlog"]))
        expected += np.log(simpson(density * prior, x=since_a0))
    assert fit_log_k(ages=ages, tags=tags, fixed=p).statistics["log_likelihood"] == pytest.approx(expected, abs=1e-4)


def test_tags_alone_give_growth_but_no_ages(tuna, simulate):
    truth = tuna | {"k2": tuna["k1"]}
    fit = fit_log_k(tags=simulate(truth, 0, 300, seed=4)[1], one_stage=True)
    assert_recovers(fit, truth)
    assert fit.parameters.note["a0"] == "not in the data"
    with pytest.raises(InputError, match="tags alone cannot tell ages"):
        cutpoints(growth=fit, years=(2000, 2001))


def test_whole_ages_show_no_season(tuna, simulate, caplog):
    fit = fit_log_k(ages=simulate(tuna, 200, 0, seed=5)[0].round({"age": 0}), one_stage=True)
    assert fit.curve.u == 0
    assert "too few times of year" in caplog.text


def test_a_change_of_stage_that_changes_nothing_has_no_standard_error(tuna, simulate):
    fit = fit_log_k(ages=simulate(tuna, 200, 0, seed=5)[0], fixed={"k1": 0.2, "k2": 0.2})
    assert list(fit.parameters.note[["alpha", "beta"]]) == ["not determined"] * 2


@pytest.mark.parametrize("day", ["1994/3/15", "15/03/1994", "3/15/1994", "15.3.1994", "15 Mar 1994"])
def test_dates_and_decimal_years_agree(tuna, simulate, day):
    ages, tags = simulate(tuna, 3, 2, seed=6)
    dated = tags.assign(release_date=pd.to_datetime(["1992-07-02", "1993-01-01"]), recapture_date=day)
    decimal = tags.assign(release_date=[1992.5, 1993], recapture_date=1994.2)
    assert (
        fit_log_k(ages=ages, tags=dated, fixed=tuna).statistics
        == fit_log_k(ages=ages, tags=decimal, fixed=tuna).statistics
    )


def test_straight_growth_has_no_asymptote():
    age = np.linspace(1, 8, 100)
    ages = pd.DataFrame({"age": age, "length": np.random.default_rng(1).normal(10 * age**1.1, 1)})
    with pytest.raises(InputError, match="no asymptote"):
        fit_log_k(ages=ages, one_stage=True)


@pytest.mark.parametrize(
    ("columns", "fixed", "message"),
    [
        ({}, {"betta": 3}, "Did you mean 'beta'"),
        ({}, {"u": 2}, "from 0 to 1"),
        ({}, {"k1": float("nan")}, "finite"),
        ({}, {}, "too few for 14 parameters"),
        ({"recapture_date": 1980}, {}, "row 0: the fish is recaptured before"),
        ({"release_date": "01/02/1991"}, {}, "the day or the month first"),
        ({"release_date": 33270}, {}, "is no year"),
        ({"measured_by": "crew"}, {}, "'scientist' or 'fisher'"),
    ],
)
def test_bad_input_is_named(tuna, simulate, columns, fixed, message):
    ages, tags = simulate(tuna, 4, 8, seed=7)
    with pytest.raises(InputError, match=message):
        fit_log_k(ages=ages, tags=tags.assign(**columns), fixed=fixed)
