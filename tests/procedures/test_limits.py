import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_tools import cod_like, scenario, simulate

from mse import InputError
from mse.core.observations import Data
from mse.inputs.loading import load_scenario
from mse.procedures.decision import Decision
from mse.procedures.limits import Limits

AMOUNTS, SHARES = st.floats(0, 2000), st.floats(0, 0.99)
ON_CHANGE = st.fixed_dictionaries(
    {},
    optional=dict.fromkeys(["max_increase", "max_decrease", "min_change"], SHARES)
    | dict.fromkeys(["max_increase_amount", "max_decrease_amount", "min_change_amount"], AMOUNTS),
)


def limited(limits, previous, advice, suspended=False):
    advice = np.array(advice, float, ndmin=1)
    decision = Decision(2000, 2000, advice.size, Data({}), np.full(advice.size, previous, float))
    decision.suspend_limits(np.full(advice.size, suspended))
    return Limits(**limits).apply(advice, decision)


def planned(catches, limits, model=None, **procedure):
    rule = {"kind": "fixed_catch", "catch": dict(enumerate(catches, 2000))}
    procedures = {"p": {"rule": rule, "limits": limits} | procedure}
    return scenario(procedures, {"m": model or cod_like()}, years=len(catches), replicates=2)


@pytest.mark.parametrize(
    ("limits", "previous", "advice", "tac"),
    [
        ({"max_increase": 0.2}, 100, [0, 110, 150], [0, 110, 120]),
        ({"max_decrease": 0.3}, 100, [0, 80, 150], [70, 80, 150]),
        ({"max_increase": 0.2, "max_increase_amount": 15}, 100, 150, 115),
        ({"max_increase": 0.1, "max_increase_amount": 15}, 100, 150, 110),
        ({"max_decrease": 0.2, "max_decrease_amount": 15}, 100, 0, 85),
        ({"max_decrease": 0.1, "max_decrease_amount": 15}, 100, 0, 90),
        ({"min_change": 0.25}, 100, [75, 76, 124, 125], [75, 100, 100, 125]),
        ({"min_change_amount": 10}, 100, [90, 91, 109, 110], [90, 100, 100, 110]),
        ({"min_change_amount": 10, "max_increase": 0.05}, 100, 150, 105),
        ({"max_decrease": 0.25, "two_tier": 330}, 600, [100, 300], [247.5, 300]),
        ({"max_decrease": 0.25, "two_tier": 330}, 200, 100, 150),
        ({"max_decrease_amount": 30, "two_tier": 330}, 600, 100, 300),
        ({"min_tac": 50, "max_tac": 120}, 100, [0, 80, 150], [50, 80, 120]),
        ({"min_tac": 50, "max_increase": 0.1}, 10, 20, 50),
        ({"max_tac": 50, "max_decrease": 0.1, "min_change": 0.5}, 100, 90, 50),
        ({"max_increase": 0.2, "min_change": 0.1}, 0, 500, 500),
        ({"max_increase": 0.2, "max_increase_amount": 30}, 0, 500, 30),
    ],
)
def test_worked_cases(limits, previous, advice, tac):
    np.testing.assert_allclose(limited(limits, previous, advice), tac)


@given(ON_CHANGE, st.floats(1, 2000), AMOUNTS)
def test_the_tac_moves_towards_the_advice_within_every_bound(limits, previous, advice):
    tac = limited(limits, previous, advice).item()
    assert min(previous, advice) <= tac <= max(previous, advice)
    rise = min(limits.get("max_increase", np.inf) * previous, limits.get("max_increase_amount", np.inf))
    fall = min(limits.get("max_decrease", np.inf) * previous, limits.get("max_decrease_amount", np.inf))
    assert -fall - 1e-9 <= tac - previous <= rise + 1e-9
    least = max(limits.get("min_change", 0) * previous, limits.get("min_change_amount", 0))
    if abs(advice - previous) >= least and -fall <= advice - previous <= rise:
        assert tac == pytest.approx(advice)


@given(ON_CHANGE, AMOUNTS, st.lists(AMOUNTS, min_size=2, max_size=2).map(sorted))
def test_more_advice_never_gives_less_and_floor_and_ceiling_hold(limits, previous, bounds):
    tac = limited(limits | {"min_tac": bounds[0], "max_tac": bounds[1]}, previous, np.linspace(0, 3000, 200))
    assert (np.diff(tac) >= 0).all()
    assert bounds[0] <= tac[0] <= tac[-1] <= bounds[1]


@given(ON_CHANGE, AMOUNTS, AMOUNTS)
def test_only_the_ceiling_holds_under_suspension(limits, previous, advice):
    assert limited(limits | {"min_tac": 500, "max_tac": 900}, previous, advice, suspended=True) == min(advice, 900)


@given(ON_CHANGE, AMOUNTS)
def test_limits_on_change_need_a_previous_tac(limits, advice):
    assert limited(limits, np.nan, advice) == advice


def test_a_closed_fishery_reopens_and_each_binding_limit_is_recorded():
    chunk = simulate(planned([200, 130, 0, 500, 900], {"max_increase": 0.2}, initial_tac=100))
    assert chunk.read("tac")[0, :, 0].tolist() == [120, 130, 0, 500, 600]
    assert chunk.read("tac_limited")[0, :, 0].tolist() == [True, False, False, False, True]


def test_a_limited_tac_is_recorded_for_every_year_that_it_stands():
    chunk = simulate(planned([200, 0, 130, 0], {"max_increase": 0.2}, initial_tac=100, interval=2))
    assert chunk.read("tac_limited")[0, :, 0].tolist() == [True, True, False, False]


def test_suspension_by_an_index_starts_with_its_first_observation():
    limits = {"max_decrease": 0.1, "suspend_below": {"index": "survey", "value": 1e9}}
    chunk = simulate(planned([10, 10], limits, cod_like(surveys={"survey": {"sd": 0}}), initial_tac=100))
    assert chunk.read("tac")[0, :, 0].tolist() == [90, 10]
    assert not chunk.read("advice_failed").any()


@pytest.mark.parametrize(
    ("rule", "years_late"), [({"kind": "fixed_f", "f": 0}, 0), ({"kind": "harvest_rate", "rate": 0}, 2)]
)
def test_suspension_looks_at_the_ssb_that_the_rule_acts_on(rule, years_late):
    calm = cod_like(recruitment={"kind": "beverton_holt", "a": 185000, "b": 70000})
    limits = {"min_tac": 2, "suspend_below": {"value": 5e5}}
    procedure = {"estimator": {"kind": "perfect"}, "rule": rule, "limits": limits, "lag": 2}
    chunk = simulate(scenario({"p": procedure}, {"m": calm}, years=7))
    low = chunk.read("ssb")[0, np.maximum(np.arange(7) - years_late, 0)] < 5e5
    assert 0 < low.mean() < 1
    np.testing.assert_array_equal(chunk.read("tac")[0], np.where(low, 0, 2))


def test_the_ceiling_may_be_a_multiple_of_msy():
    chunk = simulate(planned([1e9], {"max_tac": {"times": 0.5, "of": "msy"}}, estimator={"kind": "perfect"}))
    np.testing.assert_allclose(chunk.read("tac")[0, 0], chunk.read("msy") / 2)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"min_tac": 2, "max_tac": 1}, "floor is above"),
        ({"two_tier": 5}, "Add `max_decrease`"),
        ({"max_decrease": 20}, "less than or equal to 1"),
        ({"max_tac": "msy"}, "needs an estimate"),
        ({"suspend_below": {"value": 1}}, "needs an estimate"),
        ({"suspend_below": {"value": 1, "index": "cach"}}, "Did you mean 'catch'"),
        ({"suspend_below": {"value": "ssb_lim", "index": "catch"}}, "Give a number"),
    ],
)
def test_mistakes(limits, message):
    with pytest.raises(InputError, match=message):
        load_scenario(planned([1], limits))


def test_suspension_by_a_survey_that_has_ended_is_refused():
    model = cod_like(surveys={"old": {"sd": 0.2, "history": {1990: 5}}})
    with pytest.raises(InputError, match=r"limits\.suspend_below\.index: 'old' ended in 1990"):
        load_scenario(planned([1], {"suspend_below": {"index": "old", "value": 1}}, model))
