"""What the assessments make of stocks whose truth is known."""

import numpy as np
import pytest
from assessors.stocks import FIRST, M, aged_stock, estimate, pooled_stock, with_gaps

from mse.biology import StockRecruit
from mse.procedures.assessments.age_status import fit_curve
from mse.procedures.assessments.catch_at_age import CatchAtAge
from mse.procedures.assessments.production_curve import ProductionForecast, equilibrium_points, peak_of, shape_with
from mse.procedures.assessments.surplus_production import SurplusProduction

SHARP = {"catch_at_age_sd": 0.001}


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("indices", [None, ["trawl"], ["cpue"], ["eggs"], ["counts"]])
def test_near_perfect_data_recover_the_truth(first_age, indices):
    stock = aged_stock(1e-4, first_age=first_age)
    found = estimate(CatchAtAge(indices=indices, **SHARP), stock)
    assert found.year == FIRST + 24
    assert found.ssb == pytest.approx(stock.ssb, rel=0.005)
    assert found.f == pytest.approx(stock.f, rel=0.005)
    assert found.forecast.numbers[1:, 0] == pytest.approx(stock.numbers[1:], rel=0.005)


def test_gaps_zeros_and_closures_do_not_hide_the_truth():
    stock = with_gaps(aged_stock(1e-4, closed=[16, 23]))
    found = estimate(CatchAtAge(**SHARP), stock)
    assert found.ssb == pytest.approx(stock.ssb, rel=0.005)
    assert found.f.tolist() == [0, 0, 0]


@pytest.mark.parametrize("late", [["catch_at_age"], ["catch_at_age", "catch"], ["trawl", "cpue"]])
def test_data_that_come_late(late):
    stock = aged_stock(1e-4)
    found = estimate(CatchAtAge(**SHARP), stock, delays=dict.fromkeys(late, 2))
    assert found.year == FIRST + 24
    assert found.ssb == pytest.approx(stock.ssb, rel=0.01)


def test_an_estimate_is_of_the_year_after_the_last_data():
    stock = aged_stock(1e-4)
    found = estimate(CatchAtAge(**SHARP), stock, delays=dict.fromkeys(stock.sources, 2))
    assert found.year == FIRST + 22
    assert found.ssb == pytest.approx(aged_stock(1e-4, years=22).ssb, rel=0.005)


def test_noisy_data_give_estimates_centred_on_the_truth():
    stock = aged_stock(0.2, size=200)
    errors = np.log(estimate(CatchAtAge(), stock).ssb / stock.ssb)
    assert abs(errors.mean()) < 0.03
    assert errors.std() < 0.15


@pytest.mark.parametrize("extra", [-0.1, 0.1])
def test_a_wrong_m_trades_against_f(extra):
    """With one F for all ages and years, catch curves fix Z. F is off by the error in M, and numbers by F's ratio."""
    stock = aged_stock(1e-4, level_f=0.4)
    found = estimate(CatchAtAge(natural_mortality=list(M + extra), selectivity={"flat_from": 1}), stock)
    assert found.f == pytest.approx(0.4 - extra, rel=0.005)
    assert found.forecast.numbers[1:, 0] == pytest.approx(stock.numbers[1:] * 0.4 / (0.4 - extra), rel=0.01)


@pytest.mark.parametrize("extra", [-0.1, 0.1])
def test_too_high_an_m_flatters_the_stock(extra):
    stock = aged_stock(0.1, size=20, years=20)
    right, wrong = (estimate(CatchAtAge(natural_mortality=list(m)), stock) for m in (M, M + extra))
    assert (np.sign(wrong.ssb - right.ssb) == np.sign(extra)).all()
    assert (np.sign(right.f - wrong.f) == np.sign(extra)).all()


@pytest.mark.parametrize(
    ("shape", "curve"),
    [
        (1.0, {}),
        (0.0, {"curve": "fox"}),
        (2.0, {"curve": "pella_tomlinson", "peak": 3**-0.5}),
        (-0.5, {"curve": "pella_tomlinson", "peak": 0.25}),
    ],
)
def test_each_production_curve_is_recovered(shape, curve):
    stock = pooled_stock(1e-4, shape)
    found = estimate(SurplusProduction(process_sd=0.001, **curve), stock)
    assert found.ssb == pytest.approx(stock.ssb, rel=0.01)
    assert found.f == pytest.approx(stock.f, rel=0.01)
    assert found.reference_points["f_msy"] == pytest.approx(0.25, rel=0.01)
    assert found.reference_points["ssb0"] == pytest.approx(5000, rel=0.01)


def test_process_error_larger_than_assumed_does_not_shrink_the_stock():
    """A likelihood in which a high F damped the residuals would take that way out."""
    stock = pooled_stock(0.05, years=60, process_sd=0.3)
    assert estimate(SurplusProduction(process_sd=0.1), stock).ssb / stock.ssb == pytest.approx(1.2, abs=0.6)


def test_a_prior_on_catchability_sets_the_scale():
    stock, doubled = pooled_stock(1e-4), {"a": {}, "b": {"catchability": {"median": 1.5, "sd": 0.001}}}
    assert estimate(SurplusProduction(indices=doubled), stock).ssb == pytest.approx(2 * stock.ssb, rel=0.01)


@pytest.mark.parametrize("shape", [-0.5, 0.0, 1.0, 3.0])
def test_production_reference_points_are_those_of_the_forecast(shape):
    f = np.linspace(0, 0.9 if shape < 0 else 0.26 if shape > 1 else 0.3, 5201)
    stock = ProductionForecast(np.full(f.size, 500.0), np.array([1000.0]), np.array([0.2]), shape=shape)
    for _ in range(400):
        stock = stock.after(stock.catch_at(f))
    catch, points = stock.catch_at(f), equilibrium_points(1000.0, 0.2, shape)
    best = catch.argmax()
    assert [f[best], catch[best], stock.biomass[best]] == pytest.approx(
        [points["f_msy"], points["msy"], points["ssb_msy"]], rel=0.002
    )
    assert np.interp(points["f_spr30"], f, stock.biomass) == pytest.approx(300, rel=0.002)
    assert np.interp(points["f_01"], f, np.gradient(catch, f)) == pytest.approx(100, rel=0.002)
    assert shape_with(peak_of(shape)) == pytest.approx(shape)


@pytest.mark.parametrize(("kind", "b"), [("beverton_holt", 300.0), ("hockey_stick", 400.0), ("ricker", 0.002)])
def test_the_stock_recruit_curve_is_recovered(kind, b):
    ssb, true = np.linspace(100, 1000, 20)[:, np.newaxis], StockRecruit(kind, 50.0, b)
    for curve in fit_curve(kind, ssb, true(ssb)):
        assert curve(ssb) == pytest.approx(true(ssb), rel=0.025)
