import numpy as np
import pytest
from assessment.invented import AGES, WEIGHT, YEARS, Invented, assessment, project, write_csv
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scenario_tools import CLOSED, scenario, write

import mse
from mse.biology import baranov_catch
from mse.cli import main
from mse.plugin import InputError, SettingError
from operating_models.age_history import History
from operating_models.assessment.uncertainty import worked_back

STOCK = Invented()
F = STOCK.f.sum(axis=1)


def model(folder, tables=None, **settings):
    return assessment(STOCK.tables(folder, **tables or {}), fbar_ages=(2, 4), **settings)


def long_table(path, values, factors, header=("iter", "year", "age", "data"), years=YEARS):
    cells = ((draw, row, age) for draw in range(len(factors)) for row in range(len(years)) for age in AGES)
    return write_csv(path, header, *([d + 1, years[row], age, factors[d] * values[row, age]] for d, row, age in cells))


def draws_in(folder, factors=(0.8, 1, 1.3), **more):
    return {
        "numbers": long_table(folder / "numbers_draws.csv", STOCK.numbers, factors, **more),
        "f": long_table(folder / "f_draws.csv", F, [1] * len(factors), ("draw", "year", "age", "f")),
    }


def test_tables_give_the_history_and_the_next_year(tmp_path):
    stock = model(tmp_path)
    draws = stock.condition()
    assert draws.attrs["warnings"] == ""
    assert draws["ssb"].values[7] == pytest.approx(STOCK.ssb[:-1])
    assert draws["f"].values[7] == pytest.approx(F[:-1, 2:5].mean(axis=1))
    assert project(stock, f=0.2)[0].ssb == pytest.approx(STOCK.ssb[-1])
    sources = stock.data_sources()
    assert sources["catch"].history[2014] == pytest.approx(STOCK.catch[-2].sum())
    assert sources["catch_at_age"].sd == pytest.approx(0, abs=1e-9)
    assert "no uncertainty" in " ".join(stock.describe())


def test_differences_from_the_source_are_stated_and_warned_of(tmp_path):
    summary = write_csv(tmp_path / "results.csv", ["Year", "SSB"], [2003, STOCK.ssb[2] / 1.05], [2004, STOCK.ssb[3]])
    numbers = STOCK.numbers.copy()
    numbers[8, 1] *= 1.2
    stock = model(tmp_path, {"numbers": numbers}, summary=summary)
    draws = stock.condition()
    assert "SSB 5.00%" in " ".join(stock.describe())
    assert "SSB differs from the source's by more than 1% in 1 of 2 years; most in 2003" in draws.attrs["warnings"]
    assert "in 2 of 65 cells; most at age 2 in 2010 (20%)" in draws.attrs["warnings"]
    assert draws["fitted_source_ssb"].dims == ("draw", "source_ssb_year")


def test_a_stated_cv_is_that_of_the_next_ssb(tmp_path):
    stock = model(tmp_path, uncertainty={"cv": 0.25})
    draws, ssb = stock.condition(), project(stock, f=0.2, replicates=5000)[0].ssb
    assert ssb.std() / ssb.mean() == pytest.approx(0.25, rel=0.05)
    assert draws["ssb"].median("draw").values == pytest.approx(STOCK.ssb[:-1], rel=1e-4)
    assert draws["catch"].values == pytest.approx(np.tile(STOCK.catch[:-1].sum(axis=1), (500, 1)))
    spread = np.log(draws["ssb"]).std("draw")
    assert spread[0] < spread[-1] / 4


@given(st.lists(st.floats(0.01, 100), min_size=6, max_size=6), st.floats(0, 8))
def test_worked_back_histories_keep_the_catch_and_the_cohort_equations(multipliers, times_f):
    shape = (len(YEARS), 6, 1)
    numbers, f, m = np.full(shape, 100.0), times_f * F[:-1, None, :, None], np.full(shape, 0.2)
    for row in range(1, len(YEARS)):
        alive = numbers[row - 1] * np.exp(-0.2 - f[row - 1, 0])
        numbers[row, 1:] = [*alive[:4], alive[4] + alive[5]]
    before = History(YEARS, range(6), numbers, f, f, m, m, m, m, m)
    after = worked_back(before, np.array(multipliers)[:, None])
    catches = [baranov_catch(each.numbers_at_age, each.total_f, each.z) for each in (before, after)]
    assert catches[1] == pytest.approx(catches[0], rel=1e-6)
    assert after.survivors[:-1, 1:] == pytest.approx(after.numbers_at_age[1:, 1:], rel=1e-9)
    assert after.survivors[-1, 1:, 0] == pytest.approx(before.survivors[-1, 1:, 0] * multipliers[1:], rel=1e-9)


@pytest.mark.parametrize("tables", [{}, {"numbers": None, "f": None}])
def test_each_replicate_starts_from_a_given_draw(tmp_path, tables):
    stock = model(tmp_path, tables, draws=draws_in(tmp_path, years=range(2001, 2016)))
    first = project(stock, f=0.2, replicates=50)[0]
    assert np.unique(np.round(first.ssb / STOCK.ssb[-1], 6)) == pytest.approx([0.8, 1, 1.3])
    assert first.recruits / STOCK.born[-1] == pytest.approx(first.ssb / STOCK.ssb[-1])
    assert ("SSB under 0.01%" in " ".join(stock.describe())) == (not tables)


def test_draws_can_go_with_a_report(tmp_path):
    draws = assessment(STOCK.report(tmp_path), draws=draws_in(tmp_path)).condition()
    assert draws["catch"].values[:, -1] == pytest.approx(np.array([0.8, 1, 1.3]) * STOCK.catch[-2].sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n2,2003,1,", "\n2,2003,2,", r"line \d+: this draw, year and age came before"),
        ("\n2,2003,1,", "\n2,2003,9,", "no age 9 in 2003"),
        ("\n2,2003,1,", "\n2,2015,1,", "no value for age 1 in 2003, draw 2"),
        ("\n3,", "\n4,", "has draw 3"),
        ("draw,", "run,", "no column 'draw'"),
    ],
)
def test_faulty_draws_are_refused(tmp_path, old, new, message):
    draws = draws_in(tmp_path)
    draws["f"].write_text(draws["f"].read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        model(tmp_path, draws=draws).start_year()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"f": None}, "has no f"),
        ({"stock_weight": np.where(AGES == 3, np.nan, WEIGHT)}, r"stock_weight\.csv, year 2001, age 3.*missing"),
        ({"stock_weight": np.where(F[0, 3] == F, 0, WEIGHT)}, r"stock_weight\.csv, year 2001, age 3.*is 0"),
        ({"maturity": 1}, "their own parents"),
        ({"f": 0}, "never fished"),
    ],
)
def test_faulty_tables_are_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        model(tmp_path, tables).start_year()


def test_a_survey_at_age_gets_its_catchability_and_error(tmp_path):
    index = STOCK.at_survey[:, 1:4] * [0.1, 0.2, 0.3] * STOCK.survey_error[:, None] ** [1, 2, 1]
    index[2:, 2] = 0
    rows = ([year, 0.5, *row] for year, row in zip(YEARS, index, strict=False))
    write_csv(tmp_path / "survey.csv", ["year", "timing", 1, 2, 3], *rows)
    stock = model(tmp_path)
    draws = stock.condition()
    assert draws["survey_survey_catchability_at_age"].values[0] == pytest.approx([0.1, 0.2])
    assert draws["survey_survey_sd_at_age"].values[0] == pytest.approx(np.array([0.2, 0.4]) * np.sqrt(14 / 13))
    assert "keeps only ages 1 to 2" in draws.attrs["warnings"]
    observed = project(stock, f=F[-1, 2:5].mean(), replicates=4000)[0].observations["survey"]
    assert np.median(observed, axis=1) == pytest.approx(STOCK.at_survey[-1, 1:3] * [0.1, 0.2], rel=0.03)


def test_a_scenario_runs_and_reports_the_comparison(tmp_path):
    STOCK.report(tmp_path)
    models = {"stock": {"kind": "assessment", "data": "Report.sso", "uncertainty": {"cv": 0.2}}}
    mse.run(write(tmp_path, scenario({"closed": CLOSED}, models)), out=tmp_path / "run", workers=1)
    page = (tmp_path / "run" / "report.html").read_text()
    assert "Largest yearly difference" in page
    assert "s SSB (points)" in page


def test_no_natural_mortality_is_warned_of(tmp_path):
    draws = model(tmp_path, {"natural_mortality": np.where(AGES == 2, 0, 0.3)}).condition()
    assert "Natural mortality is 0 in 14 cells, first at age 2 in 2001" in draws.attrs["warnings"]


def test_procedures_get_removals_where_the_stated_total_is_less(tmp_path):
    removals, caught = STOCK.catch.sum(axis=1), STOCK.caught.sum(axis=1)
    caught[3] = np.nan
    write_csv(tmp_path / "total_catch.csv", ["year", "catch"], *zip(YEARS, 0.8 * removals, strict=False))
    stock = model(tmp_path, {"catch_numbers": caught})
    told = stock.data_sources()["catch"].history
    assert [told[2014], told[2004]] == pytest.approx([removals[13], 0.8 * removals[3]])
    assert "25%" in " ".join(stock.describe())


@pytest.mark.parametrize("report", [False, True])
def test_the_history_is_of_landings_if_the_simulated_catch_is(tmp_path, report):
    thrown = np.array([1, 0.8, 0.4, 0, 0, 0])
    discards = {"fraction": thrown.tolist(), "tac": "landings"}
    stock = assessment(STOCK.report(tmp_path), discards=discards) if report else model(tmp_path, discards=discards)
    landed, sources = STOCK.caught.sum(axis=1) * (1 - thrown), stock.data_sources()
    assert list(sources["catch"].history.values()) == pytest.approx(landed[:-1] @ (1.1 * WEIGHT), rel=1e-4)
    if not report:
        simulated = project(stock, f=F[-1, 2:5].mean())[0].observations["catch"].item()
        assert simulated == pytest.approx(landed[-1] @ (1.1 * WEIGHT), rel=1e-3)
        assert sources["catch_at_age"].history[2014] == pytest.approx(landed[13])


def test_tables_of_landings_are_said_to_be_unused(tmp_path):
    assert "not used to split the catch: `landed_fraction`" in " ".join(
        model(tmp_path, {"landed_fraction": 0.9}).describe()
    )


def test_a_survey_at_age_has_a_biomass_index(tmp_path):
    index = STOCK.at_survey[:, 1:4] * STOCK.survey_error[:, None]
    index[2, 2], index[3, 2] = 0, np.nan
    write_csv(
        tmp_path / "acoustic.csv",
        ["year", "timing", 1, 2, 3],
        *([y, 0.5, *r] for y, r in zip(YEARS, index, strict=False)),
    )
    stock = model(tmp_path, files={"surveys": tmp_path / "acoustic.csv"})
    expected = {year: row @ WEIGHT[1:4] for year, row in zip(YEARS, index, strict=False) if year != 2004}
    assert stock.data_sources()["acoustic_biomass"].history == pytest.approx(expected)
    seen = project(stock, f=0.2, replicates=3)[0].observations
    assert seen["acoustic_biomass"] == pytest.approx(WEIGHT[1:4] @ seen["acoustic"])
    with pytest.raises(SettingError, match="adds up the survey 'acoustic'"):
        stock.model_copy(update={"distortions": {"acoustic_biomass": {}}}).check(range(2015, 2020), 1)


@pytest.mark.parametrize(("cv", "fixed"), [(None, True), ([0, *[0.2] * 5], True), (0.2, False)])
def test_given_recruits_with_no_spread_are_pointed_out(tmp_path, cv, fixed):
    STOCK.tables(tmp_path)
    with (tmp_path / "numbers.csv").open("a") as file:
        file.write("2015,900,1,1,1,1,1\n")
    stock = assessment(tmp_path, fbar_ages=(2, 4), uncertainty=cv and {"cv": cv})
    assert ("have no spread" in " ".join(stock.describe())) == fixed


def test_a_unit_slip_is_warned_of_by_check(tmp_path, caplog):
    STOCK.tables(tmp_path, catch_numbers=1000 * STOCK.caught.sum(axis=1))
    mse.check(scenario({"closed": CLOSED}, {"m": {"kind": "assessment", "data": tmp_path, "fbar_ages": [2, 4]}}))
    assert "A factor of 1,000 suggests a unit slip" in caplog.text


def test_the_command_gives_a_warning_about_the_files_once(tmp_path):
    STOCK.tables(tmp_path, catch_numbers=1000 * STOCK.caught.sum(axis=1))
    model = {"kind": "assessment", "data": ".", "fbar_ages": [2, 4]}
    file = write(tmp_path, scenario({"closed": CLOSED}, {"m": model}))
    ran = CliRunner().invoke(main, ["run", str(file), "--out", str(tmp_path / "out"), "--no-report"])
    assert (ran.exit_code, ran.stderr.count("suggests a unit slip")) == (0, 1)


@pytest.mark.parametrize("has_total", [True, False])
def test_zeros_in_a_year_that_was_fished_are_no_closure(tmp_path, has_total):
    caught, total = STOCK.caught.sum(axis=1), STOCK.catch.sum(axis=1)
    caught[13] = 0
    if has_total:
        write_csv(tmp_path / "total_catch.csv", ["year", "catch"], *zip(YEARS, total, strict=False))
    stock = model(tmp_path, {"catch_numbers": caught})
    sources = stock.data_sources()
    assert sources["catch"].history.get(2014) == (pytest.approx(total[13]) if has_total else None)
    assert 2014 not in sources["catch_at_age"].history
    assert ("no whole catch for 2014" in stock.condition().attrs["warnings"]) != has_total


def with_survey(folder, name):
    rows = ([name, year, 0.5, index] for year, index in zip(YEARS, STOCK.index, strict=False))
    write_csv(folder / "survey.csv", ["survey", "year", "timing", "biomass"], *rows)
    return model(folder)


@pytest.mark.parametrize(("given", "name"), [("Q1/Q3", "Q1_Q3"), ("ssb", "ssb")])
def test_a_survey_is_stored_under_the_name_that_procedures_use(tmp_path, given, name):
    stock = with_survey(tmp_path, given)
    assert name in stock.data_sources()
    assert stock.condition()[f"observed_{name}"].values == pytest.approx(STOCK.index[:-1])


def test_a_survey_called_catch_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"survey\.csv: the survey 'catch' .* Rename it"):
        with_survey(tmp_path, "catch").data_sources()
