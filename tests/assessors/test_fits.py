"""The kernels against their plain twins and SciPy, and fits as members of a block."""

import numpy as np
import pytest
from assessors.stocks import FIRST, aged_stock, decision_on, estimate, pooled_stock, with_gaps
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from mse.procedures.assessments import newton
from mse.procedures.assessments.age_biology import AssumedBiology
from mse.procedures.assessments.catch_at_age import CatchAtAge
from mse.procedures.assessments.surplus_production import SurplusProduction
from mse.procedures.chain import decide
from mse.procedures.procedure import Procedure
from mse.procedures.stock_rules import HockeyStick

CASES = {
    "separable": (CatchAtAge(), lambda size: with_gaps(aged_stock(0.25, size, closed=[16]))),
    "walk": (
        CatchAtAge(selectivity={"step_sd": 0.1, "flat_from": 3}),
        lambda size: aged_stock(0.25, size, 12, first_age=0),
    ),
    "schaefer": (SurplusProduction(), lambda size: pooled_stock(0.25, size=size)),
    "fox": (SurplusProduction(curve="fox"), lambda size: pooled_stock(0.25, 0, size)),
    "skewed": (SurplusProduction(curve="pella_tomlinson", peak=0.7), lambda size: pooled_stock(0.25, 2, size)),
}
every_case = pytest.mark.parametrize("case", CASES)
both_models = pytest.mark.parametrize("case", ["separable", "schaefer"])
ONE = np.array([0])


def fitted(case):
    estimator, make = CASES[case]
    stock = make(1)
    years, extra = range(FIRST, FIRST + len(stock.rows)), ()
    if isinstance(estimator, CatchAtAge):
        extra = (AssumedBiology.of(stock.sources["catch_at_age"], dict(estimator), years),)
    problem, usable = estimator._problem(decision_on(stock), years, estimator._index_sds(stock.sources), *extra)
    return problem, newton.refit(problem, {}, "fit", usable)[0][0]


def plain_gradient(problem, x):
    """By complex steps, which lose no digits."""
    return np.array([problem.objective(x + 1e-30j * unit, 0).imag for unit in np.eye(len(x))]) * 1e30


@every_case
def test_the_kernel_is_the_twin_of_the_plain_objective(case):
    problem, best = fitted(case)
    for spread in (0.02, 0.4):
        x = best + np.random.default_rng(0).normal(0, spread, len(best))
        found, gradient = problem.direction(x[np.newaxis], ONE), plain_gradient(problem, x)
        assert found.value[0] == pytest.approx(problem.objective(x, 0), rel=1e-10)
        assert found.gradient[0] == pytest.approx(gradient, abs=1e-10 * np.abs(gradient).max())
        assert found.decrement[0] == pytest.approx(-gradient @ found.step[0], rel=1e-8)


@every_case
def test_the_step_is_that_of_the_exact_hessian(case):
    problem, best = fitted(case)
    x = best + np.random.default_rng(0).normal(0, 0.003, len(best))
    found = problem.direction(x[np.newaxis], ONE)
    ahead, behind = (plain_gradient(problem, x + side * found.step[0]) for side in (1e-3, -1e-3))
    assert found.exact[0]
    assert (ahead - behind) / 2e-3 == pytest.approx(-found.gradient[0], abs=1e-7 * np.abs(found.gradient).max())


@both_models
def test_scipy_finds_the_same_optimum(case):
    problem, best = fitted(case)

    def gradient(x, _):
        return problem.direction(x[np.newaxis].copy(), ONE).gradient[0]

    peer = minimize(problem.objective, problem.first_guess()[0], (0,), "BFGS", gradient, options={"gtol": 1e-4})
    assert 0 <= peer.fun - problem.objective(best, 0) + 1e-10 < 1e-6
    assert best == pytest.approx(peer.x, abs=2e-3)
    assert np.abs(plain_gradient(problem, best)).max() < 1e-5


def everything(found):
    forecast = found.forecast.after(found.biomass / 10).catch_at(found.f)
    return np.array([found.ssb, found.biomass, found.f, forecast, *found.reference_points.values()])


@every_case
@settings(max_examples=4)
@given(start=st.integers(0, 10), count=st.sampled_from([1, 2, 9]))
def test_answers_are_the_same_in_any_block(case, start, count):
    estimator, make = CASES[case]
    stock, memory, part = make(11), {}, slice(start, start + count)
    estimate(estimator, stock, years=len(stock.rows) - 1, memory=memory)
    whole = decision_on(stock, memory=memory)
    cut = whole._take(part)
    assert np.array_equal(everything(estimator.estimate(cut)), everything(estimator.estimate(whole))[:, part])


@both_models
def test_starting_from_last_year_saves_work_and_changes_nothing(case, monkeypatch):
    (estimator, make), memory, counts = CASES[case], {}, []
    stock, empty = make(5), newton.Direction.empty
    estimate(estimator, stock, years=len(stock.rows) - 1, memory=memory)
    monkeypatch.setattr(newton.Direction, "empty", lambda x: counts.append(len(x)) or empty(x))
    warm, work = estimate(estimator, stock, memory=memory), sum(counts)
    assert warm.ssb == pytest.approx(estimate(estimator, stock).ssb, rel=1e-6)
    assert work < sum(counts) - work


@both_models
@pytest.mark.parametrize("fault", [np.inf, -1.0])
def test_a_failed_fit_keeps_its_tac_and_harms_no_other_fit(case, fault):
    estimator, make = CASES[case]
    procedure = Procedure(estimator=estimator, rule=HockeyStick(f_target="f_msy", trigger="ssb_msy"), lag=0)
    sound, spoilt, years = make(3), make(3), len(make(1).rows) - 1
    spoilt.rows[7]["catch"][1] = fault
    decision = decision_on(spoilt, years)
    advice, expected = decide(procedure, decision), decide(procedure, decision_on(sound, years))
    assert advice.fit_failed.tolist() == [False, True, False]
    assert not advice.advice_failed.any()
    assert advice.tac.tolist() == [expected.tac[0], decision.previous_tac[1], expected.tac[2]]
    later = decide(procedure, decision_on(sound, memory=advice.memory))
    assert not later.fit_failed.any()
    assert later.tac[1] == decide(procedure, decision_on(sound)).tac[1]


@both_models
def test_a_start_that_leads_nowhere_is_dropped(case):
    (estimator, make), memory = CASES[case], {}
    cold = estimate(estimator, make(2), memory=memory)
    memory[estimator.kind] = memory[estimator.kind] + 800
    assert estimate(estimator, make(2), memory=memory).ssb.tolist() == cold.ssb.tolist()


@both_models
def test_a_fit_that_runs_out_of_steps_is_flagged(case, monkeypatch):
    monkeypatch.setattr(newton, "_MOST_TRIALS", 2)
    estimator, make = CASES[case]
    found = estimate(estimator, make(2))
    assert found.failed.all()
    assert np.isnan(found.ssb).all()


@both_models
def test_units_do_not_matter(case):
    estimator, make = CASES[case]
    scaled = make(2)
    for row in scaled.rows:
        row.update({name: values * (1e6 if name.startswith("catch") else 1e-9) for name, values in row.items()})
    assert estimate(estimator, scaled).ssb == pytest.approx(1e6 * estimate(estimator, make(2)).ssb, rel=1e-6)
