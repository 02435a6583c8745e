"""The paper's assessments, fitted afresh where NAFO's tables come with a survey."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from mse.plugin import Array, Block, InputError, Sampling, SettingError, StockData, Units, cached_step
from operating_models.age_structured import SurveyModel
from operating_models.catch_at_age import sources
from operating_models.catch_at_age.assessment import assess
from operating_models.catch_at_age.design import EstimatedMortality, Plan
from operating_models.catch_at_age.reading import Reading
from operating_models.catch_at_age.record import Record
from operating_models.catch_at_age.settings import Prior, Priors, Selectivity
from operating_models.catch_at_age.stepwise import assess_in_steps
from operating_models.catch_at_age.stepwise_settings import LevelPrior, StepwiseMortality
from operating_models.cod import paper

_FOUR_GROUPS = (range(1, 2), range(2, 3), range(3, 4), range(4, 9))
_THREE_GROUPS = (range(1, 3), range(3, 7), range(7, 9))
"""The paper prints "2, 3-6, 4+", which overlap and leave out age 1."""


@dataclass(frozen=True)
class SurveyFit:
    """One of the two origins of the cod's history and data. `FromPaper` is the other."""

    variant: paper.Variant
    record: Record
    fbar_rows: range
    sampling: Sampling
    units: Units

    known_limit = None
    """The paper's Blim is on the scale of the paper's fit, and this one may come out on another."""

    @property
    def seconds_per_fit(self) -> float:
        return 30.0 if self.variant == "BC" else 200.0

    def status_of(self, source: str) -> str:
        return "real"

    def describe(self) -> list[str]:
        """Raises `SettingError` if the survey starts too late for the first block."""
        names = sources.sources(self.record, paper.FBAR_AGES, self.units)
        return [
            f"A catch-at-age model is fitted with the settings of {paper.CITATION}. It is not NAFO's own program.",
            self._describe_mortality(),
            f"Procedures get {', '.join(names)}, each with its real history.",
        ]

    def _describe_mortality(self) -> str:
        method = _method_of(self.variant)
        if method is None:
            return (
                "Natural mortality is estimated at each age, around the paper's base vector, "
                f"with an assumed prior sd of {paper.BASE_M_SD}."
            )
        try:
            return method.describe(self.record)
        except SettingError as error:
            raise SettingError(
                f"there are too few surveys or aged catches in the first block of {self.variant}, which ends in "
                f"{paper.steps(self.variant)[0][-1]}. Give five years of each, or use `kind: catch_at_age`.",
                at=["data"],
            ) from error

    def describe_limit(self) -> str:
        return "A `catch_at_age` assessment inside the loop takes its own estimate of that SSB, if it fits that year."

    def draws(self) -> xr.Dataset:
        return _fitted(self.record, self.variant, self.fbar_rows, self.sampling, self.units)

    def surveys(self, block: Block) -> dict[str, SurveyModel]:
        return {name: sources.survey_model(block, name, index) for name, index in self.record.surveys.items()}

    def catch_at_age_sd(self, block: Block) -> Array | float:
        return block.draw("catch_at_age_sd_at_age")


def record_of(data: StockData) -> Record:
    """The record's M is only what procedures are told: that of the files, or else the base case's prior."""
    assert data.total_catch is not None
    for name, survey in data.surveys.items():
        if not (survey.values.reindex(paper.YEARS) > 0).any(axis=None):
            raise InputError(f"{data.files[f'survey {name}']}: '{name}' has no value above 0 in 1988-2017. Remove it.")
    total = data.total_catch.loc[: paper.YEARS[-1]]
    stated = None if "natural_mortality" in data.tables else paper.BASE_M.tolist()
    record = Reading(replace(data, total_catch=total)).record(stated, {}, ())
    notes = [note for note in record.notes if not note.startswith("Natural mortality is that of")]
    if len(total.dropna()) < len(data.total_catch.dropna()):
        notes.append("Total catches after 2017 are not fitted. Give them as `committed_catch`.")
    told = "the M of the files" if stated is None else "the medians of the base case's prior as M"
    return replace(record, notes=(*notes, f"Assessments inside the loop are given {told}."))


def _method_of(variant: paper.Variant) -> StepwiseMortality | None:
    if variant == "BC":
        return None
    return StepwiseMortality(
        variant=variant,
        first_block_years=len(paper.steps("OM1")[0]),
        prior=LevelPrior(median=paper.FIRST_BLOCK_M, sd=paper.STEP_PRIOR_SD),
        age_vector=paper.BASE_M.tolist(),
        flat_levels=True,
    )


def _fitted(record: Record, variant: paper.Variant, fbar_rows: range, sampling: Sampling, units: Units) -> xr.Dataset:
    priors = Priors(
        selectivity_step_sd=Prior(median=paper.SELECTIVITY_STEP_SD, sd=0.01),
        catch_at_age_sd=Prior(median=paper.CATCH_AT_AGE_SD),
        survey_sd={name: Prior(median=paper.SURVEY_SD) for name in record.surveys},
        natural_mortality_multiplier=Prior(median=1.0, sd=paper.BASE_M_SD),
    )
    groups = _THREE_GROUPS if variant == "OM3c" else _FOUR_GROUPS
    each_age = Selectivity(flat_from=paper.AGES[-1])
    plan = Plan(fbar_rows, priors, error_groups=groups, selectivity=each_age, total_catch_sd=paper.CATCH_SD)
    method = _method_of(variant)
    if method is not None:
        return assess_in_steps(record, plan, method, sampling, units)
    plan = replace(
        plan,
        natural_mortality=np.tile(paper.BASE_M, (len(paper.YEARS) + 1, 1)),
        estimated_mortality=EstimatedMortality(np.eye(len(paper.AGES))),
    )
    draws = cached_step(assess, record.without_remarks(), plan, sampling, units)
    return draws.drop_vars("natural_mortality_multiplier")
