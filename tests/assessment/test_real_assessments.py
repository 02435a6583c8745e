"""Other people's assessments, against the figures in their own files."""

import re

import numpy as np
import pytest
from assessment.invented import assessment, project


def derived(folder, *labels):
    text = (folder / "Report.sso").read_text()
    return [float(re.search(rf"^ ?{label} (\S+)", text, re.MULTILINE)[1]) for label in labels]


@pytest.mark.parametrize("name", ["ss3_example", "ss3_bothnian_herring"])
def test_reports_import_as_printed(outside, name):
    model = assessment(outside / name)
    draws = model.condition()
    assert draws.attrs["warnings"] == ""
    assert draws["ssb"].values[0] == pytest.approx(
        derived(outside / name, *(f"SSB_{y}" for y in model.history_years())), rel=1e-4
    )
    for quantity in ("f", "catch"):
        assert draws[f"fitted_source_{quantity}"].values[0] == pytest.approx(
            draws[f"observed_source_{quantity}"].values, rel=1e-4
        )
    assert project(model, f=0.1)[0].ssb == pytest.approx(
        derived(outside / name, f"SSB_{model.start_year()}")[0], rel=0.01
    )


def test_the_example_repeats_its_own_forecast_and_benchmarks(outside):
    folder, years = outside / "ss3_example", range(2023, 2033)
    model = assessment(folder, recruitment={"sd": 0})
    outcomes = project(model, catches=derived(folder, *(f"ForeCatch_{year}" for year in years)))
    assert [each.ssb[0] for each in outcomes] == pytest.approx(derived(folder, *(f"SSB_{y}" for y in years)), rel=1e-3)
    points = model.reference_points(model.condition())
    expected = derived(folder, "SSB_unfished", "SSB_MSY", "Dead_Catch_MSY")
    assert [points[name][0] for name in ("ssb0", "ssb_msy", "msy")] == pytest.approx(expected, rel=1e-3)


def test_the_herring_repeats_its_own_forecast_of_constant_recruitment(outside):
    folder, years = outside / "ss3_bothnian_herring", range(2019, 2023)
    recruitment = {"kind": "hockey_stick", "a": derived(folder, "Recr_2019")[0], "b": 1, "sd": 0}
    outcomes = project(assessment(folder, recruitment=recruitment), f=derived(folder, "F_2019")[0], years=4)
    for name, label in (("ssb", "SSB"), ("catch", "ForeCatch")):
        expected = derived(folder, *(f"{label}_{year}" for year in years))
        assert [getattr(each, name)[0] for each in outcomes] == pytest.approx(expected, rel=0.01)


def test_the_herring_repeats_its_own_benchmarks_on_their_basis(outside):
    """They apply the steepness afresh to the mean biology of 2008 to 2018."""
    folder = outside / "ss3_bothnian_herring"
    recruitment = {
        "kind": "beverton_holt",
        "steepness": derived(folder, "21 SR_BH_steep")[0],
        "r0": derived(folder, "Recr_unfished")[0],
    }
    model = assessment(folder, recent_years=11, recruitment=recruitment)
    points = model.reference_points(model.condition())
    expected = derived(folder, "SSB_unfished", "SSB_MSY", "Dead_Catch_MSY", "annF_MSY")
    assert [points[name][0] for name in ("ssb0", "ssb_msy", "msy", "f_msy")] == pytest.approx(expected, rel=0.01)


def test_irish_herring_joins_its_history(outside):
    folder = outside / "irish_herring"
    n, f, m, weight, mature = (
        np.loadtxt(folder / f"{name}.txt", skiprows=5)[-3:] for name in ("n", "f", "natmor", "west", "matprop")
    )
    model = assessment(folder, fbar_ages=(3, 6))
    assert model.condition()["ssb"].values[0, -3:] == pytest.approx(
        (n * weight * mature * np.exp(-0.67 * (f + m))).sum(axis=1)
    )
    alive = (n * np.exp(-f - m))[-1]
    older = np.array([0, *alive[:-2], alive[-2:].sum()])
    assert project(model, f=0)[0].ssb == pytest.approx(older @ (weight * mature * np.exp(-0.67 * m)).mean(axis=0))
