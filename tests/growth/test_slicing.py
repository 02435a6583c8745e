from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse import InputError
from mse.biology import CohortGrowth, GrowthCurve, sliced_age_probability
from mse.growth import cutpoints, slice_lengths
from operating_models.sbt import growth as sbt

PARAMETERS = Path(sbt.__file__).parent / "data" / "growth_vblk2010.csv"
AGES = np.arange(31)[:, None]


def test_the_curve_is_the_printed_equation_and_does_not_overflow(tuna, printed_curve):
    curve = GrowthCurve(**{name: tuna[name] for name in list(tuna)[:9]})
    age = np.linspace(0, 40, 333)
    np.testing.assert_allclose(curve.length(age, 0.3), tuna["linf"] * printed_curve(tuna, age, 0.3))
    np.testing.assert_allclose(curve.length_sd(age), tuna["sd_linf"] * printed_curve(tuna, age, age))
    abrupt = GrowthCurve(linf=100, k1=0.3, k2=0.1, alpha=30, beta=300, a0=0)
    assert abrupt.length(np.array([5, 35])) == pytest.approx(100 * (1 - np.exp([-1.5, -9.5])))


def test_a_parameter_table_gives_the_installed_set():
    pd.testing.assert_frame_equal(cutpoints(growth=PARAMETERS, oldest_age=31), cutpoints())


def test_cutpoints_follow_their_cohort_through_the_year():
    january, april = cutpoints().to_numpy(), cutpoints(time_of_year=0.25).to_numpy()
    np.testing.assert_allclose(april[:-1, :-1], 0.75 * january[:-1, :-1] + 0.25 * january[1:, 1:])


def test_cohorts_blend_between_spans_and_keep_the_nearest_curve_beyond():
    small, large = (GrowthCurve(linf=linf, k1=50, a0=0) for linf in (100, np.array([130, 160])))
    growth = CohortGrowth({(2003, 2003): large, (1990, 2000): small})
    lengths = growth.length(5, np.array([[1900], [2000], [2001], [2003], [2050]]))
    np.testing.assert_allclose(lengths, [[100, 100], [100, 100], [110, 120], [130, 160], [130, 160]])


def test_a_class_is_divided_at_its_cutpoint():
    halving = GrowthCurve(linf=80, k1=np.log(2), a0=-0.5)  # cut-points 40, 60, 70
    table = pd.DataFrame({"year": 2000, "length": [5, 36, 50, 66, 90], "count": [1, 10, 100, 1000, 7]})
    assert slice_lengths(table, growth=halving, bin_width=5, oldest_age=3).loc[2000].tolist() == pytest.approx(
        [9, 102, 800, 207]
    )
    assert slice_lengths(table, growth=halving, oldest_age=3).loc[2000].tolist() == [11, 100, 1000, 7]
    assert slice_lengths(table.assign(month=12), growth=halving, oldest_age=3).loc[2000].tolist() == [111, 1000, 0, 7]


FISH = st.tuples(st.floats(1940, 2040), st.floats(0, 260), st.floats(0, 1e6))


@given(st.lists(FISH, min_size=1, max_size=8), st.sampled_from([0, 1, 25]), st.booleans())
def test_every_fish_gets_one_age_even_where_cohorts_overtake(rows, width, overtaking):
    curves = {(1940, 1985): GrowthCurve(linf=90, k1=0.1, a0=0), (1986, 1990): GrowthCurve(linf=200, k1=0.5, a0=0)}
    table = pd.DataFrame(rows, columns=["date", "length", "count"])
    sliced = slice_lengths(table, growth=CohortGrowth(curves) if overtaking else sbt.VBLK2010, bin_width=width)
    assert (sliced >= 0).all(axis=None)
    np.testing.assert_allclose(sliced.sum(axis=1), table.groupby(table.date // 1)["count"].sum(), atol=1e-9)


def test_the_chance_of_each_sliced_age_matches_slicing_simulated_fish():
    growth, old = sbt.VBLK2010, sbt.VBLK2010.curves[1949, 1967]
    mean = np.hstack([growth.length(AGES + 0.4, 2005 - AGES), old.length(AGES + 0.4)])
    sd, cuts = growth.length_sd(AGES + 0.4, 2005 - AGES), growth.cutpoint(AGES[1:], 2005, 0.4)
    chance = sliced_age_probability(mean, sd, cuts)
    assert chance.shape == (31, 31, 2)
    np.testing.assert_allclose(chance.sum(axis=1), 1)
    np.testing.assert_array_equal(chance[..., 1:], sliced_age_probability(mean[:, 1:], sd, cuts))
    for age, replicate in [(3, 1), (12, 0)]:
        fish = pd.DataFrame(
            {"date": 2005.4, "length": np.random.default_rng(1).normal(mean[age, replicate], sd[age], 8000)}
        )
        sliced = slice_lengths(fish, growth="vblk2010", oldest_age=30).loc[2005] / len(fish)
        np.testing.assert_allclose(sliced, chance[age, :, replicate], atol=0.015)


def test_fish_with_no_spread_are_sliced_to_their_true_age():
    curve = GrowthCurve(linf=100, k1=0.1, a0=-1)
    chance = sliced_age_probability(curve.length(AGES), curve.length_sd(AGES), curve.length(AGES[1:] - 0.5))
    np.testing.assert_array_equal(chance[..., 0], np.eye(31))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="beta"), "row 0: the curve lacks beta"),
        (lambda table: table.drop(columns="u"), "lacks u"),
        (lambda table: table.assign(k=0.2), "k1 is given twice"),
        (lambda table: table.assign(k1=-0.2), "must be above 0"),
        (lambda table: table.assign(last_cohort=2008), "overlap"),
        (lambda table: table.iloc[:1, 2:], "which years"),
        (lambda table: "vblk2001", "neither a file nor an installed set"),
    ],
)
def test_bad_parameters_are_named(change, message):
    with pytest.raises(InputError, match=message):
        cutpoints(growth=change(pd.read_csv(PARAMETERS)))


def test_lengths_in_cm_against_a_curve_in_mm_bring_a_warning(caplog):
    """The largest fish is beyond the asymptote, and the table goes on with empty classes."""
    lengths = pd.DataFrame({"year": 2000, "length": [50, 115, 200], "count": [9, 1, 0]})
    slice_lengths(lengths, growth=GrowthCurve(linf=1100, k1=0.2, a0=0))
    assert "Are the units the curve's?" in caplog.text


@pytest.mark.parametrize("converged", [0, 1])
def test_a_saved_fit_that_did_not_converge_brings_a_warning(caplog, converged):
    rows = [("linf", 100, ""), ("k1", 0.2, ""), ("a0", 0, ""), ("converged", converged, "statistic")]
    cutpoints(growth=pd.DataFrame(rows, columns=["parameter", "estimate", "note"]), years=(2000, 2000))
    assert ("did not converge" in caplog.text) != converged


def test_lengths_in_other_units_are_refused():
    with pytest.raises(InputError, match="units"):
        slice_lengths(pd.DataFrame({"year": 2000, "length_mm": [900, 1100]}), growth="vblk2010")
