"""With tables and a survey. NAFO's survey is not at hand, so both come from the reconstructed base case."""

import numpy as np
import pytest
import xarray as xr
from cod.test_tables import invented_tables
from scenario_tools import scenario

import mse
from mse.plugin import Block, InputError, SettingError
from operating_models.catch_at_age import stepwise
from operating_models.cod import Cod, paper

YEARS = range(2018, 2024)


def with_survey(folder, draws, first_year=1988):
    random = np.random.default_rng(1)
    truth = invented_tables(folder, draws, catch_numbers=lambda table: table * random.lognormal(0, 0.2, table.shape))
    alive = truth["numbers_at_age"] * np.exp(-(truth["f_at_age"] + truth["natural_mortality"]) / 2)
    index = (alive * random.lognormal(0, 0.3, alive.shape)).to_pandas().loc[first_year:]
    index.assign(survey="EU", timing=0.5)[["survey", "timing", *paper.AGES]].to_csv(folder / "survey_eu.csv")
    return truth


@pytest.fixture(scope="module")
def base_case(tmp_path_factory, draws_of):
    folder = tmp_path_factory.mktemp("nafo")
    truth = with_survey(folder, draws_of("BC"))
    model = Cod(data=folder, sampling={"chains": 1, "warmup": 50, "draws": 60})
    model.check(YEARS, 1)
    return model, model.condition(), truth


def test_the_base_case_is_fitted(base_case):
    _, draws, truth = base_case
    assert np.abs(draws["ssb"].median("draw") / truth["ssb"] - 1).median() < 0.15
    mortality = draws["natural_mortality"]
    assert (mortality == mortality[:, 0]).all()
    assert (mortality.std("draw") > 0).all()
    np.testing.assert_allclose(mortality[:, 0].median("draw"), truth["natural_mortality"][0], rtol=0.3)


def test_nothing_is_called_simulated(base_case):
    model, draws, _ = base_case
    sources = model.data_sources()
    assert {name: each.about["history"] for name, each in sources.items()} == dict.fromkeys(
        ["EU", "EU_biomass", "catch", "catch_at_age"], "real"
    )
    assert not [line for line in model.describe() if "simulated" in line or "reconstruct" in line]
    np.testing.assert_array_equal(sources["catch_at_age"].about["natural_mortality"][-1], paper.BASE_M)
    seen = model.start(Block(1, range(5), YEARS, draws)).advance(2018, np.full(5, 1e4)).observations
    assert seen.keys() == sources.keys()
    assert model.seconds_per_fit > 10 * Cod().seconds_per_fit


def test_assessments_are_not_given_the_papers_blim(base_case):
    """It is on the scale of the paper's fit, and not of this one."""
    model = base_case[0]
    assert model.data_sources()["catch_at_age"].about["ssb_lim"] is None
    assert "its own estimate of that SSB" in " ".join(model.describe())
    assert Cod(data=model.data, ssb_lim=25_000).data_sources()["catch_at_age"].about["ssb_lim"] == 25_000


def test_an_assessment_takes_its_own_ssb_of_2007_as_blim(base_case):
    """Its level differs from the truth, but far less than a fifth of its unfished SSB would."""
    model, _, truth = base_case
    rule = {"kind": "hockey_stick", "f_target": 0.1, "trigger": "ssb_lim"}
    procedures = {"assessed": {"estimator": {"kind": "catch_at_age"}, "rule": rule}}
    cod = {"kind": "cod", "data": str(model.data), "sampling": dict(model.sampling)}
    advice = mse.advise(scenario(procedures, {"cod": cod}))
    assert 0.5 < dict(advice.steps)["trigger"] / truth["ssb"].sel(year=2007) < 2


@pytest.fixture
def plans(base_case, monkeypatch):
    """In place of each step's fit, the base case's draws, with M a fifth above the centre of its prior."""
    plans = []

    def stand_in(record, plan, sampling, units):
        plans.append(plan)
        mortality = plan.natural_mortality[:-1].copy()
        mortality[plan.estimated_mortality.years.start - 1988 :] *= 1.2
        draws = base_case[1].assign_attrs(max_r_hat=1, min_ess=100)
        return draws.assign(
            natural_mortality=xr.zeros_like(draws["natural_mortality"]) + mortality,
            natural_mortality_multiplier=(("draw", "multiplier"), np.full((draws.sizes["draw"], 8), 1.2)),
        )

    monkeypatch.setattr(stepwise, "assess", stand_in)
    monkeypatch.setattr(stepwise, "cached_step", lambda function, *inputs: function(*inputs))
    return plans


@pytest.mark.parametrize("variant", paper.VARIANTS[1:])
def test_each_variant_has_the_papers_steps(base_case, plans, variant):
    Cod(variant=variant, data=base_case[0].data).condition()
    assert sorted({plan.last_year for plan in plans}) == [step[-1] for step in paper.steps(variant)]
    np.testing.assert_array_equal(plans[0].natural_mortality, 0.218)
    assert len(plans[0].error_groups) == (3 if variant == "OM3c" else 4)


@pytest.mark.parametrize("recruitment", ["regimes", "ricker"])
def test_future_mortality_and_recruitment_still_apply(base_case, plans, recruitment):
    """M rises with every step, so the last is the worst future."""
    biomass = {}
    for kind in ("hold", "resample", "return_to_mean"):
        settings = {"future_mortality": {"kind": kind}, "recruitment": {"kind": recruitment}}
        model = Cod(variant="OM3", data=base_case[0].data, **settings)
        stock = model.start(Block(1, range(50), YEARS, model.condition()))
        biomass[kind] = [stock.advance(year, np.zeros(50)).biomass.mean() for year in YEARS][-1]
    assert 0 < 1.2 * biomass["hold"] < min(biomass["resample"], biomass["return_to_mean"])


def test_a_survey_that_misses_the_first_block_is_refused(tmp_path, draws_of):
    with_survey(tmp_path, draws_of("BC"), first_year=2004)
    with pytest.raises(SettingError, match="first block of OM1, which ends in 2005"):
        Cod(variant="OM1", data=tmp_path).check(YEARS, 1)


def test_a_survey_outside_the_history_is_refused_with_a_cure_that_cod_has(tmp_path, draws_of):
    with_survey(tmp_path, draws_of("BC"))
    (tmp_path / "survey_old.csv").write_text("year,survey,timing,1,2\n1980,Old,0.5,5,4\n1988,Old,0.5,0,0\n")
    with pytest.raises(InputError, match=r"survey_old\.csv: 'Old' has no value above 0 in 1988-2017\. Remove it"):
        Cod(data=tmp_path).check(YEARS, 1)


def test_sampling_needs_a_survey():
    with pytest.raises(SettingError, match="nothing is sampled"):
        Cod(sampling={"draws": 50}).check(YEARS, 1)
