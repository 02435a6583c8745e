import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from mse import InputError
from mse.cli import main
from mse.tags import bias, petersen

RELEASES = """cohort,area,age,day,releases
1990,west,1,mon,600
1990,west,1,tue,400
1990,east,1,mon,500
1991,west,1,mon,0
1991,east,1,fri,50
1992,east,1,fri,70
"""
RETURNS = """cohort,area,release_age,day,return_age,returns
1990,west,1,mon,1,9
1990,west,1,mon,2,12
1990,west,1,tue,2,8
1990,west,1,tue,3,30
1990,east,1,mon,3,25
"""
CATCH = """year,age,catch,reporting_rate
1992,2,4000,1
1992,3,6000,1
1993,2,3000,0.5
1993,3,12000,0.5
"""


def tables(old="", new=""):
    return [pd.read_csv(io.StringIO(text.replace(old, new))) for text in (RELEASES, RETURNS, CATCH)]


@pytest.mark.filterwarnings("error")
def test_estimates_by_area_and_return_age_match_arithmetic():
    table = petersen(*tables()).set_index(["cohort", "area", "return_ages"])
    expected = {
        (1990, "west", "2"): 1000 * 4000 / 20,
        (1990, "west", "3"): 1000 * 6000 / 30,
        (1990, "west", "2 to 3"): 1000 * 10_000 / 50,
        (1990, "east", "3"): 500 * 6000 / 25,
        (1990, "east", "2 to 3"): 500 * 10_000 / 25,
        (1990, "all", "2"): 1500 * 4000 / 20,
        (1990, "all", "3"): 1500 * 6000 / 55,
        (1990, "all", "2 to 3"): 1500 * 10_000 / 75,
    }
    assert table.abundance.dropna().to_dict() == pytest.approx(expected)
    assert table.note[1990, "east", "2"] == table.note[1991, "all", "2"] == "no returns"
    assert table.note[1991, "west", "2"] == "no releases"
    assert table.note[1992, "east", ""] == "no later catch"
    # A quarter of the draws hold only Monday, which had no return at age 3.
    assert table.empty_draws[1990, "west", "3"] == pytest.approx(250, abs=45)
    assert table.note[1990, "west", "3"] == "errors understated"


def test_headings_may_be_words():
    pd.testing.assert_frame_equal(petersen(*tables("_", " ")), petersen(*tables()))


def test_return_ages_can_be_narrowed():
    table = petersen(*tables(), return_ages=(3, 3)).dropna(subset="abundance")
    assert table.abundance.tolist() == pytest.approx([120_000, 200_000, 1500 * 6000 / 55])


def test_results_depend_on_the_seed_but_not_on_the_order_of_rows():
    first = petersen(*tables())
    pd.testing.assert_frame_equal(petersen(*(table[::-1] for table in tables())), first)
    assert not petersen(*tables(), seed=2).cv.equals(first.cv)


def schooling_programme(cohorts, days, concentration, sample_size):
    """A million fish a cohort. Each day's tags share one chance of return, of mean 0.1."""
    rng = np.random.default_rng(1)
    releases = pd.MultiIndex.from_product([range(cohorts), range(days)], names=["cohort", "day"]).to_frame(index=False)
    chance = rng.beta(0.1 * concentration, 0.9 * concentration, len(releases))
    returns = releases.assign(release_age=1, return_age=2, returns=rng.binomial(100, chance))
    sampled = rng.multinomial(sample_size, [0.4, 0.6], cohorts) / sample_size * 250_000
    catch = pd.DataFrame(
        {"year": np.repeat(np.arange(cohorts) + 2, 2), "age": [2, 3] * cohorts, "catch": sampled.ravel()}
    )
    return releases.assign(age=1, releases=100), returns, catch


def test_the_bootstrap_matches_the_true_scatter_of_overdispersed_tags():
    table = petersen(*schooling_programme(150, 40, 15, 100), sample_size=100, draws=400)
    tags_cv, catch_cv = np.sqrt(0.9 / (0.1 * 4000) * (1 + 99 / 16)), np.sqrt(0.6 / (0.4 * 100))
    assert table.cv_tags_only.mean() == pytest.approx(tags_cv, rel=0.06)
    assert table.cv_catch_only.mean() == pytest.approx(catch_cv, rel=0.04)
    assert table.cv.mean() == pytest.approx(np.hypot(tags_cv, catch_cv), rel=0.05)
    assert ((table.q05 < 1e6) & (table.q95 > 1e6)).mean() == pytest.approx(0.9, abs=0.06)


def test_without_days_tags_are_binomial_and_the_user_is_told(caplog):
    releases, returns, catch = schooling_programme(1, 40, 15, 100)
    row = petersen(releases.drop(columns="day"), returns.drop(columns="day"), catch).iloc[0]
    assert row.cv_tags_only == pytest.approx(np.sqrt(1 / row.returns - 1 / row.releases), rel=0.08)
    assert "misses any overdispersion" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("east,1,mon,3", "East,1,mon,3", {}, "row 4: no releases have this"),
        ("tue,3,30", "tue,3,393", {}, "row 3: more tags are returned"),
        ("release_age,day", "release_age,date", {}, "Give each return the day of its release"),
        ("mon,1,9", "mon,0,9", {}, "below the release_age"),
        ("1993,3,12000", "1993,4,12000", {}, "row 3: tags are returned, but this cohort has no catch"),
        ("1992,3,6000", "1992,2,6000", {}, "have a catch already"),
        ("0.5", "50", {}, "from 0 to 1"),
        ("east", "all", {}, "areas together"),
        ("mon,600", "mon,-600", {}, "0 or more"),
        ("", "", {"reporting_rate": 0.5}, "Drop one"),
        ("", "", {"reporting_rate": 0}, "above 0"),
        ("", "", {"draws": 1}, "from 2"),
    ],
)
def test_bad_input_is_named(old, new, options, message):
    with pytest.raises(InputError, match=message):
        petersen(*tables(old, new), **options)


def run(*arguments):
    result = CliRunner().invoke(main, ["tags", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.parametrize("returns", [RETURNS, RETURNS.splitlines()[0] + "\n1990,west,1,mon,3,0"], ids=["some", "none"])
def test_the_command_prints_and_draws(tmp_path, returns):
    files = [tmp_path / f"{name}.csv" for name in ("releases", "returns", "catch")]
    for file, text in zip(files, (RELEASES, returns, CATCH), strict=True):
        file.write_text(text)
    table = run("petersen", *files, "--plot", tmp_path / "plot.svg")
    assert table.abundance.notna().sum() == (8 if returns == RETURNS else 0)
    assert "have no returns cannot be drawn" in (tmp_path / "plot.svg").read_text()


def test_the_bias_command_tabulates_every_combination(tmp_path):
    options = ["--phi", 0.1, "--rho-tagged", "0.1,0.2", "--rho-other", "0.2,0", "--f-tagged", 0.1, "--f-other", 0.05]
    table = run("bias", *options, "--plot", tmp_path / "plot.svg")
    assert table.ratio.round(2).tolist() == [1.99, 0.1, 1.05, 0.1]
    assert "Estimate / truth" in (tmp_path / "plot.svg").read_text()
    with pytest.raises(InputError, match="rho_tagged is 0"):
        bias(phi=0.5, rho_tagged=0, rho_other=0.5)
