"""A history that is simulated here by plain loops, and the projection that follows it."""

from typing import ClassVar

import numpy as np
import pytest
import xarray as xr

from mse.plugin import Block, SettingError
from operating_models.age_history import HistoryModel

YEARS = range(1990, 2010)
M, WEIGHT, MATURITY = 0.25, np.array([0.2, 0.6, 1.2, 2.0]), np.array([0, 0.4, 1, 1])
SELECTIVITY = np.array([0.1, 0.5, 1, 1])
CURVE = {"kind": "beverton_holt", "a": 1000, "b": 300}


def ssb_of(numbers, f):
    return (numbers * WEIGHT * MATURITY * np.exp(-0.5 * (M + f * SELECTIVITY))).sum()


def simulate(lag, years, f, multipliers=None):
    """Numbers (year, age) and SSB under the curve, from far below equilibrium so that every year differs."""
    numbers, ssb = [np.array([100.0, 50, 20, 10])], []
    for year in range(years):
        ssb.append(ssb_of(numbers[-1], f))
        alive = numbers[-1] * np.exp(-M - f * SELECTIVITY)
        older = np.array([0, alive[0], alive[1], alive[2] + alive[3]])
        parents = ssb[max(year + 1 - lag, 0)] if lag else ssb_of(older, f)
        older[0] = 1000 * parents / (300 + parents) * (multipliers or {}).get(year + 1, 1)
        numbers.append(older)
    return np.array(numbers[:-1]), np.array(ssb)


class Simulated(HistoryModel):
    kind: ClassVar[str] = "simulated"
    lag: int = 1
    last_multiplier: float = 1.0

    def stock_ages(self):
        return range(self.lag, self.lag + 4)

    def history_years(self):
        return YEARS

    def history(self):
        numbers, _ = simulate(self.lag, len(YEARS), 0.6, {len(YEARS) - 1: self.last_multiplier})
        at_age = {"f_at_age": 0.6 * SELECTIVITY, "stock_weight": WEIGHT, "catch_weight": WEIGHT, "maturity": MATURITY}
        at_age |= {"natural_mortality": M, "f_before_spawning": 0.5, "m_before_spawning": 0.5}
        variables = {name: (("year", "age"), np.full(numbers.shape, values)) for name, values in at_age.items()}
        coords = {"year": list(YEARS), "age": list(self.stock_ages())}
        return xr.Dataset(variables | {"numbers_at_age": (("year", "age"), numbers)}, coords)

    def condition(self, draws=None):
        return self.with_history(self.with_recruitment(self.history() if draws is None else draws))


def model(lag=1, recruitment=None, **more):
    return Simulated(lag=lag, fbar_ages=(lag + 2, lag + 3), recruitment=CURVE | (recruitment or {"sd": 0}), **more)


def project(stock_model, draws=None, f=0.6, years=6, replicates=range(2)):
    span = range(YEARS.stop, YEARS.stop + years)
    stock = stock_model.start(Block(1, replicates, span, stock_model.condition(draws)))
    return [stock.advance(year, stock.status().forecast.catch_at(np.full(len(replicates), f))) for year in span]


@pytest.mark.parametrize("lag", [0, 1, 2, 3])
def test_the_projection_is_the_history_carried_on(lag):
    numbers, ssb = simulate(lag, len(YEARS) + 6, 0.6)
    outcomes = project(model(lag))
    assert [each.ssb[0] for each in outcomes] == pytest.approx(ssb[-6:], rel=1e-9)
    assert [each.recruits[1] for each in outcomes] == pytest.approx(numbers[-6:, 0], rel=1e-9)
    assert model(lag).condition()["ssb"].values[0] == pytest.approx(ssb[:-6])


@pytest.mark.parametrize(("f", "heavier"), [(0.0, 1), (1.5, 1), (0.6, 2)])
def test_the_first_recruits_of_age_0_come_from_their_own_years_ssb(f, heavier):
    first = project(model(0, future={"growth": {"factor": heavier, "year": YEARS.stop}}), f=f, years=1)[0]
    ssb = heavier * ssb_of(simulate(0, len(YEARS) + 1, 0.6)[0][-1], f)
    assert first.ssb == pytest.approx(ssb, rel=1e-9)
    assert first.recruits == pytest.approx(1000 * ssb / (300 + ssb), rel=1e-9)


def test_the_last_residual_fades_at_the_autocorrelation():
    noise = {"sd": 0.4, "autocorrelation": 0.7}
    usual, strong = (project(model(3, noise, last_multiplier=each), years=2) for each in (1.0, 3.0))
    assert strong[0].recruits / usual[0].recruits == pytest.approx(3**0.7)
    assert strong[1].recruits / usual[1].recruits == pytest.approx(3**0.49)


def test_the_first_recruits_have_the_conditional_spread():
    first = project(model(1, {"sd": 0.5, "autocorrelation": 0.6}), years=1, replicates=range(20_000))[0]
    logs = np.log(first.recruits / simulate(1, len(YEARS) + 1, 0.6)[0][-1, 0])
    assert logs.std() == pytest.approx(0.5 * 0.8, rel=0.02)
    assert logs.mean() == pytest.approx((0.6 - 1) * 0.5**2 / 2, abs=0.01)


def test_known_next_recruits_are_used_and_carried_on():
    stock_model = model(3, {"sd": 0.4, "autocorrelation": 0.5})
    few, many = (
        project(stock_model, stock_model.history().assign(next_recruits=("draw", [n]))) for n in (100.0, 400.0)
    )
    assert list(few[0].recruits) == [100, 100]
    assert many[1].recruits / few[1].recruits == pytest.approx(2)


def test_a_replicate_is_the_same_in_any_block():
    stock_model = model(2, {"sd": 0.4, "autocorrelation": 0.5}, future={"resample_biology": {"of": ["selectivity"]}})
    history = stock_model.history()
    draws = history.assign(numbers_at_age=history["numbers_at_age"] * xr.DataArray([1, 2, 3.0], dims="draw"))
    together, alone = (project(stock_model, draws, replicates=each)[-1].ssb for each in (range(9), range(7, 8)))
    assert together[7] == alone[0]


def test_fishing_at_f_msy_reaches_the_reference_points():
    stock_model = model()
    points = stock_model.reference_points(stock_model.condition())
    end = project(stock_model, f=points["f_msy"][0], years=150)[-1]
    assert (end.ssb[0], end.catch[0]) == pytest.approx((points["ssb_msy"][0], points["msy"][0]), rel=1e-6)
    assert points["ssb_lim"] == pytest.approx(0.2 * project(stock_model, f=0, years=150)[-1].ssb[0])
    assert "20% of each draw's unfished SSB" in " ".join(stock_model.describe())
    assert model(ssb_lim=77).reference_points(stock_model.condition())["ssb_lim"] == 77


def test_fleets_keep_their_recent_shares_and_one_that_stopped_stays_out():
    stock_model = model()
    history = stock_model.history()
    split = xr.DataArray([[1, 0.5, 0, 0], [0, 0.5, 1, 1], [0, 0, 0, 0]], dims=("fleet", "age"))
    by_fleet = project(stock_model, history.assign(f_at_age=history["f_at_age"] * split))
    assert by_fleet[-1].catch == pytest.approx(project(stock_model)[-1].catch, rel=0.01)


def two_fleets(fraction, tac):
    """At equilibrium, so that a fleet which keeps its share also keeps its F."""
    stock_model = model(discards={"fraction": fraction, "tac": tac})
    history, numbers = stock_model.history(), simulate(1, 300, 0.6)[0][-1]
    history["numbers_at_age"][:] = numbers
    split = xr.DataArray([[1, 0.8, 0, 0], [0, 0.2, 1, 1]], dims=("fleet", "age"))
    return stock_model, history.assign(f_at_age=history["f_at_age"] * split), numbers


@pytest.mark.parametrize("tac", ["landings", "removals"])
def test_fleets_that_discard_keep_their_f_whatever_the_tac_limits(tac):
    fraction, f = np.array([0.9, 0.5, 0.1, 0]), 0.6 * SELECTIVITY
    stock_model, history, numbers = two_fleets(fraction.tolist(), tac)
    caught = numbers * WEIGHT * f / (f + M) * (1 - np.exp(-f - M))
    for outcome in project(stock_model, history, years=2):
        assert outcome.extras["landings"] == pytest.approx(caught @ (1 - fraction), rel=1e-8)
        assert outcome.extras["discards"] == pytest.approx(caught @ fraction, rel=1e-8)


def test_a_fleet_that_lands_nothing_cannot_share_a_tac_on_landings():
    with pytest.raises(SettingError, match="discards every age that it catches"):
        project(*two_fleets([1, 1, 0, 0], "landings")[:2])


def test_after_a_closure_the_selectivity_is_that_of_the_last_fishing():
    stock_model = model()
    history = stock_model.history()
    history["f_at_age"][-5:] = 0
    f_01 = [stock_model.reference_points(stock_model.condition(each))["f_01"] for each in (history, None)]
    assert f_01[0] == pytest.approx(f_01[1])


def test_resampled_residuals_are_those_of_the_history():
    future = {"resample_recruitment": {"years": [2009, 2009]}}
    usual, resampled = (project(model(3, last_multiplier=2.0, **more))[1] for more in ({}, {"future": future}))
    assert resampled.recruits == pytest.approx(2 * usual.recruits)


def test_steepness_is_that_of_the_projected_biology():
    stock_model = Simulated(fbar_ages=(3, 4), recruitment={"kind": "ricker", "steepness": 0.9, "ssb0": 5000})
    assert stock_model.reference_points(stock_model.condition())["ssb0"] == pytest.approx(5000)


@pytest.mark.parametrize(
    ("recruitment", "message"),
    [({"years": [1990, 2009]}, "known for 1991 to 2009"), ({"years": [2005, 2009]}, "5 years of recruits are too few")],
)
def test_years_that_cannot_be_fitted_are_refused_before_the_fit(recruitment, message):
    with pytest.raises(SettingError, match=message):
        Simulated(fbar_ages=(3, 4), recruitment=recruitment).check(range(2010, 2012), 1)


def test_years_to_fit_are_refused_when_nothing_is_fitted():
    with pytest.raises(ValueError, match="nothing is fitted"):
        model(recruitment={"sd": 0, "years": [1995, 2009]})


@pytest.mark.parametrize(("a", "warned"), [(1000, False), (3000, True), (500, True)])
def test_a_curve_far_from_the_recruits_is_warned_of(a, warned):
    warnings = model(recruitment={"a": a}).condition().attrs["warnings"]
    assert ("times the mean recruits" in warnings) == warned
