"""The decision, on tables made by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.metrics.dominance import on_frontier
from mse.report import cautions
from mse.report.decision import NOBODY, Decision, Verdict
from mse.report.phrases import Phrases
from mse.report.run import Run
from mse.report.sentences import findings, headline
from mse.report.words import NAME_END, NAME_START
from mse.results.differences import COLUMNS

DIRECTIONS = {"risk3": False, "mean_catch": True, "catch_variability": False, "depletion": True}


def decide(risks, catches, objectives=("risk3 <= 0.05",), weights=(1,), paired=(), replicates=1000, se=0.005):
    """`risks` and `catches` have a row for each model, and procedures are a, b, c..."""
    risks, catches = np.atleast_2d(risks), np.atleast_2d(catches)
    metrics = {
        name: {"meaning": "Its meaning.", "higher_is_better": up, "units": "t" * (name == "mean_catch")}
        for name, up in DIRECTIONS.items()
    }
    layout = SimpleNamespace(years=range(2020, 2030), replicates=replicates)
    scenario = {
        "operating_models": {
            f"m{number}": {"kind": "toy", "weight": weight} for number, weight in enumerate(weights, 1)
        },
        "procedures": dict.fromkeys("abcdefghijklmnopqrstuvwxyz"[: risks.shape[1]]),
        "periods": {},
        "metrics": {},
        "objectives": list(objectives),
    }
    differences = pd.DataFrame(
        [("all", "all", "mean_catch", *pair, 0, error, 0) for *pair, error in paired], columns=COLUMNS
    )
    store = SimpleNamespace(layout=layout, record=lambda key: metrics)
    run = Run(SimpleNamespace(_store=store, scenario=scenario, differences=differences))
    values = np.stack([risks, catches, 0 * catches, np.nan * catches], axis=-1)
    values = np.concatenate([np.average(values, axis=0, weights=weights)[None], values])
    run.table = np.stack([values, np.where(values == 0, 0, [se, 1, 0, np.nan])], axis=-1)[:, :, None]
    return Decision(run)


def said(decision):
    say = Phrases(decision)
    text = " ".join([headline(say), *findings(say).values()])
    return text.replace(NAME_START, "").replace(NAME_END, "")


def test_narrowly_means_within_monte_carlo_error_on_either_side():
    decision = decide([0.01, 0.045, 0.05, 0.055, 0.2], [10, 20, 30, 40, 50])
    assert [Verdict(each).name for each in decision.overall[0]] == [
        "MET", "NARROWLY_MET", "NARROWLY_MET", "NARROWLY_MISSED", "MISSED",
    ]  # fmt: skip
    text = said(decision)
    assert "c gives the most catch: 30.0 t a year over 2020\N{EN DASH}2029. It passes only narrowly." in text
    assert "3 of 5 procedures meet" in text and "d misses by less than Monte Carlo error. e misses clearly." in text


def test_no_failure_in_a_few_replicates_is_not_a_clear_pass():
    assert decide([0.0], [10], replicates=20).overall[0, 0] == Verdict.NARROWLY_MET
    assert decide([0.0], [10], replicates=1000).overall[0, 0] == Verdict.MET


def test_the_paired_error_decides_a_close_call():
    assert "In mean catch, within Monte Carlo error: b against a." in said(decide([0.0, 0.03], [100, 101]))
    assert "a is within Monte Carlo error of that catch." in said(decide([0.0, 0.03], [100, 101]))
    assert "Every difference in the table is larger" in said(decide([0.0, 0.03], [100, 101], paired=[("a", "b", 0.1)]))


def test_many_procedures_are_counted_and_not_listed():
    text = said(decide([0.01] * 10 + [0.3] * 4, 100 + np.arange(14) / 100))
    assert "10 pass clearly, led by j. 4 miss clearly." in text
    assert "In mean catch, within Monte Carlo error: every pair." in text


def test_a_risk_that_no_procedure_changes_does_not_favour_the_largest_catch():
    decision = decide([1.0, 1.0], [10, 30])
    assert headline(Phrases(decision)) == "No procedure meets the objective."
    assert "is 1.000 under every procedure" in next(cautions._missed_alike(decision))
    assert not list(cautions._missed_alike(decide([0.0, 0.0], [10, 30])))


def test_a_clear_winner_is_named_before_a_doubtful_one():
    decision = decide([0.04, 0.01, 0.041], [30, 20, 10])
    assert decision.beaten_by.tolist() == [NOBODY, NOBODY, 1]
    assert "rests on a difference" not in said(decision)
    assert "rests on a difference" in said(decide([0.04, 0.041], [30, 10]))


@given(st.lists(st.tuples(st.integers(0, 10), st.integers(0, 10)), min_size=1, max_size=26))
def test_the_undominated_are_the_frontier_and_the_best_leads(points):
    risks, catches = np.array(points, float).T / [[100], [1]]
    decision = decide(risks, catches)
    assert ((decision.beaten_by == NOBODY) == on_frontier(risks, catches)).all()
    if (best := decision.best[0]) != NOBODY:
        assert catches[best] == catches[risks <= 0.05].max() and decision.beaten_by[best] == NOBODY
        assert best in decision.leading and decision.ranking[0] == best
    assert len(decision.leading) <= 10 and said(decision)


def test_regret_and_whether_the_model_changes_the_choice():
    risks, catches = [[0, 0.01, 0.02], [0, 0.01, 0.3], [0, 0.2, 0.4]], [[10, 60, 80], [10, 40, 50], [10, 25, 30]]
    decision = decide(risks, catches, weights=(1, 1, 0))
    assert decision.best.tolist() == [1, 2, 1, 0]
    np.testing.assert_allclose(decision.regret[1:3], [[0.875, 0.25, 0], [0.75, 0, np.nan]])
    text = said(decision)
    assert "Yes: c is best under m1; b is best under m2. b gives up at most 25%" in text
    assert "Tests are compared here with the pool. b meets the objective in 0 of 1 test." in text
    assert "It misses under m3 (risk3 0.200, from 0.010). Its catch changes by \N{MINUS SIGN}50% under m3." in text
    assert "No: b is best under all 2 models." in said(decide([[0, 0.01]] * 2, [[1, 9]] * 2, weights=(1, 1)))


def test_a_test_is_compared_with_the_pooled_model_that_it_varies():
    decision = decide([[0.01], [0.03], [0.2]], [[100], [50], [40]], weights=(1, 1, 0))
    settings = [{"m": 0.2}, {"m": 0.3}, {"m": 0.3, "growth": {"k": 0.1}}]
    for model, own in zip(decision.run.scenario["operating_models"].values(), settings, strict=True):
        model |= own
    text = said(decision)
    assert "compared here with m2, the pooled model whose settings are nearest" in text
    assert "m3 (risk3 0.200, from 0.030). Its catch changes by \N{MINUS SIGN}20%" in text


def test_the_opening_says_which_catches_no_procedure_can_change():
    decision = decide([0.01], [9])
    decision.run.scenario["operating_models"]["m1"]["committed_catch"] = {"2020": 5, "2021": 5, "2040": 5}
    assert "The catch of 2020 and 2021 is already decided" in said(decision)


def test_a_model_that_cannot_be_judged_does_not_count_as_a_miss():
    decision = decide([[0.01], [0.02], [0.0]], [[9], [8], [7]], weights=(1, 0, 0))
    decision.run.table[3, :, :, 0] = np.nan
    text = said(Decision(decision.run))
    assert "No: a is best under all 2 models. That leaves out m3" in text and "It cannot be judged under m3" in text


@pytest.mark.parametrize(
    ("risks", "catches", "objectives", "words"),
    [
        ([0.3, 0.2], [5, 1], ["risk3 <= 0.05"], "No procedure meets the objective. b comes closest."),
        ([0, 0.2], [0, 9], ["risk3 <= 0.05"], "No procedure that allows a catch meets the objective"),
        ([0, 0.2], [5, 9], [], "The scenario sets no objectives. Only a meets the usual precautionary standard"),
        ([np.nan] * 2, [5, 9], [], "picks no procedure"),
        ([np.nan] * 2, [5, 9], ["risk3 <= 0.05"], "No procedure can be said to meet"),
        ([0, 0.01], [5, 9], ["risk3 <= 0.05", "mean_catch >= 8"], "Only b meets the objectives, though only narrowly"),
    ],
)
def test_the_headline_when_the_choice_is_not_plain(risks, catches, objectives, words):
    assert words in said(decide(risks, catches, objectives))


def test_a_miss_that_pooling_hides_is_told_though_the_models_agree():
    text = said(decide([[0.0, 0.07], [0.0, 0.0]], [[60, 100], [110, 100]], weights=(1, 1)))
    assert "a is best under all 2 models. In the pool, though, b is best." in text
    assert "under m1 (risk3 0.070" in text
