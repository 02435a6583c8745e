import numpy as np
import pytest

from mse.biology import baranov_catch
from mse.conditioning.cache import fit_key
from mse.conditioning.tables import history_table
from mse.plugin import Block, InputError
from operating_models.sbt import SouthernBluefin, published, schedules
from operating_models.sbt.series import read_catch, read_cpue


def test_the_fit_agrees_with_the_published_status(draws):
    depletion = history_table(draws).query("quantity == 'depletion'").set_index("year")["median"]
    assert depletion[1952] == pytest.approx(1)
    assert 0.16 <= depletion[2020] <= 0.24
    assert 0.21 <= depletion[2023] <= 0.29
    assert 247_963 <= draws.fitted_biomass_10_plus.median() <= 283_275
    np.testing.assert_allclose(draws.ssb / draws.ssb0, draws.depletion, rtol=1e-6)  # stored in float32
    np.testing.assert_allclose(draws.fitted_catch.median("draw"), list(published.TACS.values()), rtol=0.03)
    for age in (1, 2):
        errors = np.log(draws[f"fitted_petersen_age{age}"].median("draw") / draws[f"observed_petersen_age{age}"])
        sds = [figure.sd_above for figure in published.petersen_estimates(age).values()]
        assert np.sqrt(np.mean((errors / sds) ** 2)) < 1.6


def test_the_projection_takes_over_the_last_year_of_the_fit(draws):
    """The projection's biology gives the fitted F, catch and SSB of 2023. The fit's fleet shares are approximate."""
    block = Block(1, range(50), range(2024, 2026), draws)
    last = SouthernBluefin()._last_year(block)
    np.testing.assert_allclose(last.f, block.draw("f")[-1])
    biology = last.biology
    f = np.array([biology.fishing_mortality(last.effort * only[:, np.newaxis]) for only in np.eye(2)])
    catch = (baranov_catch(last.numbers, f, last.z_at_age) * biology.catch_weight).sum(axis=1)
    np.testing.assert_allclose(catch.sum(axis=0), last.catch)
    np.testing.assert_allclose((last.numbers * biology.stock_weight * biology.maturity).sum(axis=0), last.ssb)
    assert np.median(catch[0] / last.catch) == pytest.approx(0.28, abs=0.01)


def test_schedules_agree_with_simulated_fish():
    """Ten-year-olds of 1975 were born in 1965, and those of 2024 in 2014."""
    life, random = SouthernBluefin()._life(), np.random.default_rng(1)
    for year, (linf, sd, k1, k2, alpha, a0, u, w) in {
        1975: (187.8, 7.0, 0.14, 0.15, 5.5, -1.57, 0.53, -0.07),
        2024: (181.5, 8.6, 0.26, 0.17, 2.5, -0.30, 0.39, 0.28),
    }.items():
        age = 10 - a0 + u / (2 * np.pi) * np.sin(-2 * np.pi * w)
        length = random.normal(linf, sd, 200_000) * (1 - np.exp(-k1 * alpha - k2 * (age - alpha)))
        mature = 1 / (1 + np.exp(-np.log(19) * (length - 150) / 30))
        biology = schedules.biology(life, year)
        assert biology.stock_weight[10, 0] == pytest.approx(np.mean(3.13e-5 * length**2.906), rel=2e-3)
        output = 3.13e-5 * 180**2.906 * np.mean(mature * (length / 180) ** 5.25)
        assert (biology.stock_weight * biology.maturity)[10, 0] == pytest.approx(output, rel=5e-3)


def test_a_given_catch_and_cpue_are_fitted_and_continued(draws, project, tmp_path):
    """The catch is that of one draw, so the fit should come close to that draw's history."""
    truth = draws.isel(draw=0)
    years = np.arange(1952, 2024)
    index = 3.0 * np.exp(0.04 * np.arange(10))
    (tmp_path / "catch.csv").write_text("year,catch\n" + "".join(map("{},{}\n".format, years, truth.catch.values)))
    (tmp_path / "cpue.csv").write_text("year,cpue\n" + "".join(map("{},{}\n".format, years[-10:], index)))
    given = {"files": {"catch": tmp_path / "catch.csv", "cpue": tmp_path / "cpue.csv"}, "cpue_sd": 0.05}
    model = SouthernBluefin(**given, sampling={"chains": 1, "draws": 60, "warmup": 40})
    fitted = model.condition()
    np.testing.assert_allclose(fitted.catch.median("draw"), truth.catch, rtol=0.08)
    np.testing.assert_allclose(fitted.fitted_cpue.median("draw"), index, rtol=0.06)
    assert abs(np.log(fitted.ssb.median("draw") / truth.ssb)).mean() < 0.3
    assert np.median(project(1, draws=fitted, **given)["cpue"]) == pytest.approx(index[-1], rel=0.12)
    assert list(model.data_sources()["cpue"].history) == list(range(2014, 2024))
    assert "TACs stand in" not in " ".join(model.describe())


def test_catches_of_a_year_add_up_and_override_the_tac(tmp_path):
    (tmp_path / "catch.csv").write_text("Year,Country,Tonnes\n2010,A,4000\n2010,B,5000\n1990,A,15000\n")
    model = SouthernBluefin(files={"catch": tmp_path / "catch.csv"})
    history = model.data_sources()["catch"].history
    assert (history[1990], history[2009], history[2010]) == (15_000, 11_810, 9_000)
    assert "TACs stand in for the catch of 2009, 2011-2023. Fishing in 1952-1989, 1991-2008" in model.describe()[1]


def test_a_changed_file_is_fitted_afresh(tmp_path):
    path, keys = tmp_path / "catch.csv", set()
    for tonnes in (9000, 12_000):
        path.write_text(f"year,catch\n2000,{tonnes}\n")
        keys.add(fit_key(SouthernBluefin(files={"catch": path})))
    assert len(keys) == 2


def test_a_partial_sampling_keeps_the_tunas_own_defaults():
    sampling = SouthernBluefin(sampling={"chains": 2}).sampling
    assert (sampling.chains, sampling.draws, sampling.warmup) == (2, 500, 120)


def test_the_reported_catch_by_country_is_read(outside):
    assert list(read_catch(outside / "sbt_catch" / "catch_by_country.csv")) == list(range(1952, 2023))


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_catch, "year,catch\n2000,9000\n2000,8000\n", "line 3.*already a row for 2000.*tell them apart"),
        (read_catch, "year,country,catch\n2000,A,9000\n2000,Total,9000\n", "line 3.*twice"),
        (read_catch, "year,catch\n2000,9000\n2024,9000\n", "line 3.*outside the history"),
        (read_catch, "year,catch\n2000,9000\n2001,0\n", "line 3.*is 0"),
        (read_catch, "year,catch\n2000,9000\n2001,\n", "line 3.*blank"),
        (read_catch, "year,catch\n2000,15.2\n", "in tonnes"),
        (read_catch, "year,landings\n2000,9000\n", "'catch' or 'tonnes'"),
        (read_catch, "year,catch\n", "no rows"),
        (read_cpue, "year,cpue\n2000,1\n2001,0\n", "line 3.*no logarithm"),
        (read_cpue, "year,cpue\n2000,1\n2001,\n", "fewer than two"),
    ],
)
def test_bad_tables_are_refused(tmp_path, reader, text, message):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(tmp_path / "table.csv")
