import pickle

import numpy as np
import pytest
from assessment.invented import MATURITY, R0, SSB0, WEIGHT, YEARS, Invented, M, assessment, curve, project
from hypothesis import given
from hypothesis import strategies as st

from mse.biology import recruitment_curve
from mse.plugin import Block, InputError
from operating_models.assessment.synthesis.report import read_stock_synthesis

CALM = {"sd": 0}


@pytest.mark.parametrize(
    ("truth", "sexes"),
    [
        ({}, 1),
        ({"female_share": 0.5}, 2),
        ({"female_share": 0.4}, 1),
        ({"spawning_time": 0.25}, 1),
        ({"spawning_time": 0.8, "settlement_age": 1}, 1),
    ],
)
def test_history_and_next_year_are_the_models_own(tmp_path, truth, sexes):
    stock = Invented(**truth)
    stock.report(tmp_path, sexes)
    model = assessment(tmp_path, recruitment=CALM)
    draws = model.condition()
    assert draws.attrs["warnings"] == ""
    assert draws["ssb"].values[0] == pytest.approx(stock.ssb[:-1], rel=1e-4)
    assert draws["catch"].values[0] == pytest.approx(stock.catch[:-1].sum(axis=1), rel=1e-4)
    assert draws["fitted_source_f"].values[0] == pytest.approx(draws["observed_source_f"].values, rel=1e-4)
    (first,) = project(model, f=0)
    unfished = stock.female_share * stock.numbers[-1] * np.exp(-stock.spawning_time * M) @ (WEIGHT * MATURITY)
    assert first.ssb == pytest.approx(unfished, rel=1e-4)
    recruits = stock.numbers[-1, 1] if stock.settlement_age else curve(unfished)
    assert first.recruits == pytest.approx(recruits, rel=1e-4)


def test_ricker_follows_the_form_of_stock_synthesis(tmp_path):
    stock = Invented()
    expected = R0 * stock.ssb[-2] / SSB0 * np.exp(0.7 * (1 - stock.ssb[-2] / SSB0))
    changes = [
        ("3 # SR_F", "2 # SR_F"),
        ("BH_steep", "Ricker_beta"),
        (f"{curve(stock.ssb[-2]):.6g}", f"{expected:.6g}"),
    ]
    read = read_stock_synthesis(stock.report(tmp_path, changes=changes)).curve
    assert recruitment_curve(read.kind, SSB0, read.a, read.b) == pytest.approx(R0, rel=1e-4)
    assert read.kind == "ricker"


def test_sexes_that_differ_only_in_weight_are_one_stock(tmp_path):
    stock = Invented(female_share=0.5)
    draws = assessment(stock.report(tmp_path, 2, male_weight=0.6)).condition()
    assert draws["biomass"].values[0] == pytest.approx(0.8 * stock.numbers[:-1] @ WEIGHT, rel=1e-4)
    assert draws["ssb"].values[0] == pytest.approx(stock.ssb[:-1], rel=1e-4)


def test_the_survey_goes_on_from_its_history(tmp_path):
    stock = Invented()
    model = assessment(stock.report(tmp_path), recruitment=CALM)
    source = model.data_sources()["Acoustic"]
    assert source.history[2001] == pytest.approx(stock.index[0] * stock.survey_error[0], rel=1e-5)
    assert source.sd == pytest.approx(0.2 * np.sqrt(14 / 13), rel=1e-3)
    logs = np.log(project(model, catches=[stock.catch[-1].sum()], replicates=4000)[0].observations["Acoustic"])
    assert logs.mean() == pytest.approx(np.log(stock.index[-1]), abs=0.015)
    assert logs.std() == pytest.approx(source.sd, rel=0.04)
    assert list(model.data_sources()["catch"].history) == list(YEARS)


def test_workers_need_no_files(tmp_path):
    path = Invented().report(tmp_path)
    model = assessment(path)
    draws, sources = model.condition(), list(model.data_sources())
    path.unlink()
    sent = pickle.loads(pickle.dumps(model))
    outcome = sent.start(Block(1, range(2), range(2015, 2017), draws)).advance(2015, np.full(2, 100.0))
    assert list(sent.data_sources()) == sources == list(outcome.observations)


def test_the_description_says_what_is_assumed(tmp_path):
    text = " ".join(assessment(Invented().report(tmp_path)).describe())
    for part in ("no uncertainty", "CV of 0.15", "SSB under 0.01%", "report's own beverton_holt", "[2, 4]", "shares"):
        assert part in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N_areas: 1", "N_areas: 3", "has 3 areas"),
        ("N_seasons: 1", "N_seasons: 4", "has 4 seasons"),
        ("N_bio_patterns: 1", "N_bio_patterns: 2", "2 growth morphs"),
        ("N_platoons: 1", "N_platoons: 5", "5 platoons"),
        ("Season_Durations:  1", "Season_Durations: 0.25", "seasons as years"),
        ("Age\n1 1 0", "Age\n1 1 0\n2 1 0", "2 settlement events"),
        ("2 1 1 Seine", "2 2 1 Seine", r"bycatch fleet.*Seine"),
        ("3;.Continuous_F", "1;.Pope's_approx", "Pope's"),
        ("Retro_year: 2014", "Retro_year: 2011", "retrospective"),
        ("sel(B):_1 dead(B):_1 retain(B):_1 sel(B):_2", "sel(B):_1 dead(B):_1 sel(B):_2 x", "discards that survive"),
        ("#V3.30.20", "#V3.24", "Stock Synthesis 3.24"),
        ("#V3.30.20", "", "not a Stock Synthesis report"),
        ("F_AT_AGE", "SOMETHING_ELSE", "no F_AT_AGE section"),
        ("Yr Seas annual_F", "Yr Seas F_std", "EXPLOITATION has no column 'annual_F'"),
        ("Max_age: 5", "Max_age: 6", "NUMBERS_AT_AGE has no column '6'"),
        ("End_year: 2014", "End_year: 99999", "2 to 1,000 years"),
        ("1 1 1 2005 0 ", "1 1 1 2005 -nan ", r"line \d+: there is '-nan'"),
        ("1 1 1 2005 0 ", "1 1 1 2005 ", r"line \d+: this row of F_AT_AGE has 9 values"),
        ("1 1 1 2005 0 ", "1 1 1 2004 0 ", "F_AT_AGE has 2004 twice of Trawl"),
    ],
)
def test_what_cannot_be_read_or_represented_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_stock_synthesis(Invented().report(tmp_path, changes=[(old, new)]))


def test_fish_of_age_0_do_not_spawn(tmp_path):
    stock, fecund = Invented(), ("1 0 0 0.24", "1 0.1 0 0.24")
    report = read_stock_synthesis(stock.report(tmp_path, changes=[fecund]))
    assert not report.maturity[:, 0].any()
    assert "age 0" in " ".join(report.notes)
    stock.ssb += 0.1 * stock.numbers[:, 0]
    with pytest.raises(InputError, match="spawning by fish of age 0"):
        read_stock_synthesis(stock.report(tmp_path, changes=[fecund]))


def test_sexes_that_die_differently_are_refused(tmp_path):
    with pytest.raises(InputError, match="sexes that differ in natural mortality"):
        read_stock_synthesis(Invented().report(tmp_path, 2, male_m=0.01))


@given(st.floats(0, 0.999))
def test_a_report_cut_short_is_refused(tmp_path_factory, part):
    path = Invented().report(tmp_path_factory.mktemp("cut"))
    text = path.read_text()
    path.write_text(text[: int(part * len(text))])
    with pytest.raises(InputError, match=r"Report\.sso"):
        read_stock_synthesis(path)


def test_a_curve_that_cannot_be_represented_needs_a_fit(tmp_path):
    path = Invented().report(tmp_path, changes=[("3 # SR_Function", "7 # SR_Function")])
    with pytest.raises(InputError, match=r"option 7.*kind: beverton_holt"):
        assessment(path).check(range(2015, 2020), 1)
    assert assessment(path, recruitment={"kind": "ricker"}).condition()["b"].std() > 0


def test_a_survey_that_cannot_be_represented_is_named(tmp_path):
    model = assessment(Invented().report(tmp_path, changes=[("3 3 1 Acoustic", "3 3 31 Acoustic")]))
    assert "Survey 'Acoustic' is left out" in model.condition().attrs["warnings"]
    assert list(model.data_sources()) == ["catch"]
