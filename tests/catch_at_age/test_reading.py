import logging

import numpy as np
import pandas as pd
import pytest
from catch_at_age.invented_stocks import example
from scenario_tools import CLOSED, ROOT, scenario

import mse
from mse.plugin import InputError
from operating_models.catch_at_age import CatchAtAge


def check(stock, folder, **changes):
    model = {"kind": "catch_at_age", **stock.settings(folder), **changes}
    return mse.check(scenario({"closed": CLOSED}, {"stock": model}))


def build(stock, folder, **changes):
    return CatchAtAge(**stock.settings(folder) | changes)


def test_the_shipped_files_are_the_invented_stock(tmp_path):
    made = sorted(example().save(tmp_path, digits=4).iterdir())
    assert len(made) == 8
    for file in made:
        pd.testing.assert_frame_equal(pd.read_csv(ROOT / "scenarios" / "example_stock" / file.name), pd.read_csv(file))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fbar_ages": [3, 9]}, "Choose from 1 to 7"),
        ({"natural_mortality": [0.2, 0.2]}, "ages 1 to 7 need 7"),
        ({"survey_ages": {"cpu": [3, 7]}}, "no survey called 'cpu'"),
        ({"survey_ages": {"cpue": [3, 8]}}, "Choose from 1 to 7"),
        ({"survey_ages": {"trawl": [1, 3]}}, "this survey is at age"),
        ({"ignore_surveys": ["beam"]}, "no survey called 'beam'"),
        ({"ignore_surveys": ["trawl", "cpue"]}, "no survey is left"),
        ({"priors": {"catchability": {"beam": {"median": 1}}}}, "no survey called 'beam'"),
        ({"priors": {"natural_mortality_multiplier": {"median": 1}}}, "natural mortality is fixed"),
        ({"selectivity": {"flat_from": 8}}, "Choose from 1 to 7"),
        ({"catch_error_groups": [[1, 2], [4, 7]]}, "exactly one group"),
        ({"catch_error_groups": [[1, 4], [4, 7]]}, "exactly one group"),
        ({"retrospective": 21}, "Use at most 20"),
        ({"distortions": {"trawl_biomass": {"bias": 2}}}, "adds up the survey 'trawl'"),
    ],
)
def test_bad_settings_are_refused_before_any_fit(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        check(example(), tmp_path, **changes)


def without(name):
    return lambda stock: stock.tables.pop(name)


def set_cells(name, years, ages, value):
    def change(stock):
        (stock.tables | stock.surveys)[name].loc[years, ages] = value

    return change


def total_in_kilograms(stock):
    stock.total_catch[:] *= 1000


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (without("maturity"), "has no maturity"),
        (without("natural_mortality"), "has no natural_mortality"),
        (lambda stock: stock.surveys.clear(), "has no surveys"),
        (set_cells("catch_numbers", slice(2002, 2022), slice(None), np.nan), "at least 5 years"),
        (set_cells("stock_weight", slice(None), 3, np.nan), "no stock_weight for age 3"),
        (set_cells("maturity", 2010, slice(None), 0.0), "no fish spawn in 2010"),
        (set_cells("trawl", slice(None), slice(None), 0.0), "no value above 0"),
        (total_in_kilograms, "same units"),
    ],
)
def test_files_that_cannot_be_fitted_are_refused(tmp_path, spoil, message):
    stock = example()
    spoil(stock)
    with pytest.raises(InputError, match=message):
        check(stock, tmp_path)


def test_gaps_in_biology_are_interpolated_with_a_warning(tmp_path, caplog):
    stock = example()
    stock.tables["stock_weight"].loc[2009:2011, 2] = [1.0, np.nan, 2.0]
    with caplog.at_level(logging.WARNING, "mse"):
        check(stock, tmp_path)
    assert "stock_weight is missing in 1 cells, in 2010" in caplog.text
    assert build(stock, tmp_path).data_sources()["catch_at_age"].about["stock_weight"][10, 1] == 1.5


def test_the_history_runs_on_to_a_catch_that_is_not_yet_aged(tmp_path):
    stock = example()
    stock.tables["catch_numbers"].loc[2024] = np.nan
    model = build(stock, tmp_path)
    assert model.start_year() == 2025
    assert "total catch is used in 2006-2007, 2024" in " ".join(model.describe())


def test_every_assumption_is_described(tmp_path):
    stock = example()
    del stock.tables["stock_weight"], stock.tables["natural_mortality"]
    stock.surveys["trawl"].loc[2010, 5] = 0
    said = " ".join(build(stock, tmp_path, natural_mortality=0.3).describe())
    for fact in ("equal the catch_weight", "that of the scenario", "used in 2006-2007", "1 zeros", "ages 3-7 alike"):
        assert fact in said


def test_procedures_get_the_real_history_and_the_published_biology(tmp_path):
    stock = example()
    stock.surveys["trawl"].loc[2010, 2] = np.nan
    sources = build(stock, tmp_path).data_sources()
    trawl, weights = stock.surveys["trawl"], stock.tables["stock_weight"]

    assert set(sources) == {"trawl", "trawl_biomass", "cpue", "catch", "catch_at_age"}
    assert sources["trawl"].bins == (1, 2, 3, 4, 5)
    assert sources["trawl"].about["timing"] == 0.25
    assert set(sources["trawl"].history) == set(range(2003, 2025)) - {2020}
    biomass = (trawl * weights.loc[2003:, :5]).sum(axis=1, skipna=False).dropna()
    assert sources["trawl_biomass"].history == pytest.approx(biomass.to_dict(), rel=1e-4)
    assert sources["trawl_biomass"].about["derived_from"] == "trawl"
    assert sources["trawl_biomass"].about["weights"] == pytest.approx(weights.loc[2024, :5].tolist(), rel=1e-4)
    assert sources["catch"].history == pytest.approx(stock.total_catch.to_dict(), rel=1e-4)
    assert set(sources["catch_at_age"].history) == set(range(2000, 2025)) - {2006, 2007}
    about = sources["catch_at_age"].about
    assert (about["years"], about["fbar_ages"], about["plus_group"]) == (tuple(range(2000, 2025)), (3, 6), 7)
    np.testing.assert_allclose(about["maturity"], stock.tables["maturity"], rtol=1e-5)


def test_a_survey_may_not_take_the_name_of_other_data(tmp_path):
    example().save(tmp_path)
    file = tmp_path / "survey_cpue.csv"
    file.write_text(file.read_text().replace("cpue", "trawl_biomass"))
    with pytest.raises(InputError, match="'trawl_biomass', as other data are"):
        CatchAtAge(data=tmp_path, fbar_ages=(3, 6)).stock_ages()


def test_a_stock_weight_of_zero_is_a_gap_unless_the_age_never_has_one(tmp_path, caplog):
    stock = example()
    stock.tables["stock_weight"].loc[2009:2011, 5] = [1.0, 0.0, 2.0]
    stock.tables["stock_weight"][1] = 0.0
    check(stock, tmp_path)
    assert "stock_weight is missing or 0 in 1 cells, in 2010" in caplog.text
    weights = build(stock, tmp_path).data_sources()["catch_at_age"].about["stock_weight"]
    assert (weights[10, 4], weights[:, 0].max()) == (1.5, 0)


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (set_cells("natural_mortality", 2010, 3, 0.0), "Natural mortality is 0 at age 3 in 2010"),
        (set_cells("stock_weight", slice(None), 5, 0.0), "stock weight is 0 at age 5 in 2000-2024"),
        (set_cells("catch_numbers", 2010, slice(None), 0.0), "2010 is all zeros, which is taken as a closure"),
        (set_cells("catch_numbers", 2010, 3, np.nan), "2010 lacks an age, so there is no total"),
    ],
)
def test_doubtful_data_give_a_warning(tmp_path, caplog, spoil, warning):
    stock = example()
    spoil(stock)
    stock.total_catch[2010] = np.nan
    check(stock, tmp_path)
    assert warning in caplog.text


def test_a_total_of_zero_confirms_a_closure(tmp_path, caplog):
    stock = example()
    stock.tables["catch_numbers"].loc[2010] = stock.total_catch[2010] = 0.0
    check(stock, tmp_path)
    assert "closure" not in caplog.text
    assert "Nothing was caught in 2010" in " ".join(build(stock, tmp_path).describe())


def test_mature_fish_of_age_zero_are_refused(tmp_path):
    stock = example()
    for table in (*stock.tables.values(), stock.surveys["trawl"]):
        table.columns = table.columns - 1
    stock.tables["maturity"][0] = 0.0
    check(stock, tmp_path, survey_ages={})
    stock.tables["maturity"].loc[2010, 0] = 0.1
    with pytest.raises(InputError, match=r"age 0 in 2010 is above 0.*Set it to 0"):
        check(stock, tmp_path, survey_ages={})
