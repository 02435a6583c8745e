import re

import numpy as np
import pytest
import yaml
from age_structured.driving import FLEETS, STOCK, model, project, start
from numpy.testing import assert_allclose, assert_array_equal
from scenario_tools import ROOT, scenario, simulate, write

import mse

FLAT = {"kind": "hockey_stick", "a": 1, "b": 1e-9}
YEARS = range(1990, 1995)
PAST = {
    "stock_weight": {year: year - 1989 for year in YEARS},
    "natural_mortality": {year: (year - 1989) / 10 for year in YEARS},
    "selectivity": {year: [year - 1989, 1, 1, 1] for year in YEARS},
    "recruits": {year: year for year in YEARS},
    "residuals": {year: (year - 1992) / 2 for year in YEARS},
}
REGIMES = [{"factor": 1, "mean_years": 10}, {"factor": 0.4, "mean_years": 4}]


def recruits(future, replicates=1, years=8, curve=FLAT):
    """From 2001 on, (year, replicate)."""
    projected = project(model(recruitment=curve, future=future, past=PAST), 0.1, range(replicates), years)
    return np.array([year.recruits for year in projected[1:]])


def biologies(stock_model, replicates=1, years=6):
    stock, found = start(stock_model, range(replicates), years), []
    for year in range(2000, 2000 + years):
        found.append(stock.status().forecast.biology)
        stock.advance(year, np.full(replicates, 50.0))
    return found


def test_shifts_and_failures_fall_in_their_years():
    shifts = [{"factor": 0.5, "year": 2003}, {"factor": 2, "year": 2005, "over": 2}]
    found = recruits({"regime_shift": shifts, "recruitment_failure": {"factor": 0.1, "years": [2002]}})
    assert_allclose(found[:, 0], [1, 0.1, 0.5, 0.5, 0.75, 1, 1])


def test_failures_have_their_chance_independently_each_year():
    failed = recruits({"recruitment_failure": {"factor": 0, "chance": 0.2}}, 20_000, 3) == 0
    assert_allclose([*failed.mean(axis=1), failed.all(axis=0).mean()], [0.2, 0.2, 0.04], atol=0.008)


def test_random_regimes_are_a_markov_chain():
    poor = recruits({"random_regimes": REGIMES}, 20_000) == 0.4
    assert_allclose(poor.mean(axis=1), 0.1 / 0.35 * (1 - 0.65 ** np.arange(1, 8)), atol=0.01)


def test_recruits_are_resampled_in_blocks_with_every_year_equally_likely():
    drawn = recruits({"resample_recruitment": {"of": "recruits", "years": [1991, 1994], "block_years": 3}}, 8000)
    follows = (np.diff(drawn, axis=0) % 4 == 1).mean(axis=1)
    assert_allclose(follows, [1, 1, 0.25, 1, 1, 0.25], atol=0.02)
    assert_allclose([(drawn == year).mean() for year in YEARS], [0, 0.25, 0.25, 0.25, 0.25], atol=0.01)


def test_residuals_multiply_the_curve_in_place_of_noise():
    noisy = STOCK["recruitment"] | {"sd": 0.5}
    drawn = recruits({"resample_recruitment": {}}, 200, 2, noisy) / recruits({}, 1, 2, STOCK["recruitment"])
    assert_allclose(np.unique(np.log(drawn)), [-1, -0.5, 0, 0.5, 1], atol=1e-12)


def test_mortality_and_growth_change_as_stated_and_reference_points_do_not():
    future = {
        "natural_mortality": {"factor": [2, 1, 1, 1], "year": 2001, "over": 4},
        "growth": {"factor": 0.8, "year": 2002},
    }
    changing = model(future=future)
    found = biologies(changing)
    assert_allclose([each.natural_mortality[0, 0] for each in found], [0.3, 0.375, 0.45, 0.525, 0.6, 0.6])
    assert_allclose([each.catch_weight[0, 3, 0] for each in found], [3, 3, 2.4, 2.4, 2.4, 2.4])
    closed = project(changing, 0.0, years=3)
    numbers = np.array([closed[2].recruits[0], closed[1].recruits[0] * np.exp(-0.375), 1000 * np.exp(-0.6)])
    assert closed[2].biomass[0] == pytest.approx(0.8 * (numbers @ [0.5, 1, 2] + 3 * 1100 * np.exp(-0.6)))
    assert_allclose([year.f for year in project(changing, 0.3)], 0.3)
    np.testing.assert_equal(changing.reference_points(None), model().reference_points(None))


def test_resampled_biology_keeps_whole_years_together():
    future = {"resample_biology": {"of": ["stock_weight", "selectivity"], "block_years": 2}}
    first, second = biologies(model(past=PAST, future=future), 200, 2)
    assert set(first.stock_weight[0]) == {1, 2, 3, 4, 5}
    assert_array_equal(first.selectivity[0, 0], first.stock_weight[2])
    assert_array_equal(second.stock_weight, first.stock_weight % 5 + 1)
    assert_array_equal(first.natural_mortality, 0.3)


def test_only_fleets_with_a_past_are_resampled():
    past = {"fleets": {"seine": {"catch_weight": {1998: 0.1, 1999: 0.2}}}}
    stock = model(selectivity=None, fleets=FLEETS, past=past, future={"resample_biology": {"of": ["catch_weight"]}})
    trawl, seine = biologies(stock, 50, 1)[0].catch_weight[:, 0]
    assert (set(trawl), set(seine)) == ({0.6}, {0.1, 0.2})


@pytest.mark.parametrize("ages", [{}, {"ages": [0, 3], "f_before_spawning": 0.3}])
def test_a_replicate_depends_on_neither_its_block_nor_the_number_of_years(ages):
    stock = model(
        **ages,
        past=PAST,
        growth={"linf": 100, "k": 0.3},
        discards={"fraction": 0.2, "tac": "landings"},
        surveys={"s": {"sd": 0.2, "measures": "numbers_at_age"}},
        distortions={"s": {"autocorrelation": 0.5, "hyperstability": {"exponent": 0.6, "reference": 900}}},
        survey_compositions={"s": {"at_length": {"sample_size": 30}}},
        catch_data={"at_age": {"sample_size": 40}, "at_length": {"sample_size": 100}},
        future={
            "random_regimes": REGIMES,
            "recruitment_failure": {"factor": 0.1, "chance": 0.3},
            "resample_recruitment": {"block_years": 2},
            "resample_biology": {"of": ["natural_mortality", "selectivity", "stock_weight"], "block_years": 3},
        },
    )
    for alone, among in zip(project(stock, 0.3, range(7, 8), 5), project(stock, 0.3, range(70), 9), strict=False):
        for name, values in {**alone.observations, **alone.extras}.items():
            assert_array_equal(values[..., 0], {**among.observations, **among.extras}[name][..., 7])


def test_the_documented_examples_run(tmp_path):
    page = (ROOT / "docs" / "uncertainty.md").read_text(encoding="utf-8")
    stock = STOCK | {"kind": "age_structured", "first_year": 2025}
    for example in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL):
        stock |= yaml.safe_load(example)
    assert simulate(scenario(models={"stock": stock}, years=15)).read("discards").all()


SURVEY = {"surveys": {"s": {"sd": 0.1}}}


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (SURVEY | {"distortions": {"t": {}}}, "no survey called 't'. Choose from: s"),
        (SURVEY | {"distortions": {"s": {"hyperstability": {"exponent": 0.5}}}}, "Give the `reference`"),
        (SURVEY | {"distortions": {"s": {"skip": [1999]}}}, "1999 is before 2000"),
        (SURVEY | {"survey_compositions": {"s": {"at_length": {"sample_size": 5}}}}, "need a growth curve"),
        ({"catch_data": {"at_age": {}}}, "exactly one of"),
        ({"growth": {"linf": 900, "k": 1, "bin_width": 1}}, "1170 length classes"),
        (
            {"growth": {"linf": 100, "k": 1}, "catch_data": {"at_length": {"sample_size": 5, "history": {1999: [1]}}}},
            "26 length classes with mid-points 2.5 to 127.5",
        ),
        ({"discards": {"fraction": 1, "tac": "landings"}}, "nothing would be landed"),
        ({"discards": {"fraction": 0.1}}, "'tac' is missing"),
        ({"future": {"growth": {"factor": [1, 2], "year": 2001}}}, "each of the 4 ages"),
        ({"future": {"regime_shift": {"factor": 0.5, "year": 5}}}, "5 is before 2000"),
        ({"future": {"recruitment_failure": {"factor": 0, "years": [2000]}}}, "2000 is before 2001"),
        ({"future": {"recruitment_failure": {"factor": 0}}}, "nothing says when"),
        ({"future": {"random_regimes": REGIMES[:1]}}, "cannot switch"),
        ({"future": {"resample_biology": {"of": ["maturity"]}}}, "no past `maturity`"),
        ({"past": PAST, "future": {"resample_recruitment": {"years": [1980, 1992]}}}, "covers 1990 to 1994"),
        ({"past": PAST, "future": {"resample_recruitment": {"block_years": 6}}}, "only 5 years"),
        ({"past": {"recruits": {1990: 1, 1992: 1}}}, "1991 is missing"),
        ({"past": {"selectivity": {1990: [1, 0, 0, 1]}}}, "F would always be 0"),
        ({"past": {"fleets": {"seine": {}}}}, "no fleet called"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, changes, says):
    path = write(tmp_path, scenario(models={"stock": STOCK | {"kind": "age_structured"} | changes}))
    with pytest.raises(mse.InputError, match=rf"line \d+.*{says}"):
        mse.check(path)


def test_a_change_after_the_run_is_warned_of(caplog):
    changes = [{"factor": 0.9, "year": year} for year in (2009, 2010)]
    model(future={"growth": changes}).check(range(2000, 2010), 1)
    assert caplog.messages == ["`future.growth` of 2010 does nothing: the run ends in 2009."]
