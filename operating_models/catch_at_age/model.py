"""The catch-at-age operating model, as a scenario sees it."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import xarray as xr
from pydantic import Field

from mse.plugin import (
    Array,
    Block,
    DataSource,
    InputPath,
    Sampling,
    SettingError,
    Span,
    cached_step,
    progress_step,
    read_stock_data,
)
from operating_models.age_history import History, HistoryModel, Present, with_warnings
from operating_models.age_structured import SurveyModel
from operating_models.age_structured.at_age import AtAge, inclusive, rows_of
from operating_models.age_structured.stock import Observer
from operating_models.catch_at_age import sources
from operating_models.catch_at_age.assessment import assess
from operating_models.catch_at_age.design import EstimatedMortality, Plan
from operating_models.catch_at_age.reading import FEWEST_YEARS, Reading
from operating_models.catch_at_age.record import Record
from operating_models.catch_at_age.retrospective import peel_sampling, with_retrospective
from operating_models.catch_at_age.settings import Priors, Selectivity
from operating_models.catch_at_age.stepwise import assess_in_steps
from operating_models.catch_at_age.stepwise_settings import StepwiseMortality
from operating_models.common import below
from operating_models.common.errors import check_survey_name


class CatchAtAge(HistoryModel):
    """Your own stock: a Bayesian statistical catch-at-age model fitted to its catches and surveys."""

    kind: ClassVar[str] = "catch_at_age"

    data: InputPath
    """A folder of Lowestoft or CSV files, a Lowestoft index file, or a workbook."""
    files: dict[str, InputPath] = Field(default_factory=dict)
    """A table's name, `total_catch` or `surveys` -> the file to use for it, whatever that is called."""
    ignore_surveys: list[str] = Field(default_factory=list)
    """Surveys in the files that are neither fitted nor simulated."""
    survey_ages: dict[str, Span] = Field(default_factory=dict)
    """A survey of biomass or SSB -> [first, last] age that it sees. By default, all."""
    natural_mortality: AtAge | None = None
    """Per year, in place of that in the files."""
    estimate_natural_mortality: bool = False
    """Estimate one multiplier of natural mortality, for all years and ages."""
    stepwise_mortality: StepwiseMortality | None = None
    """Estimate natural mortality for an early block of years, and then for a few years at a time."""
    selectivity: Selectivity = Field(default_factory=Selectivity)
    """What is assumed of the fishery's selectivity."""
    catch_error_groups: list[Span] | None = None
    """[first, last] age of each group whose catches share one error. By default each age has its own."""
    total_catch_sd: float = Field(default=0.1, ge=0.01, le=5)
    """The error of the total catch, on the log scale. The data can hardly tell it from changes in F."""
    priors: Priors = Field(default_factory=Priors)
    """Priors in place of the defaults."""
    retrospective: int = Field(default=0, ge=0, le=30)
    """The number of refits, each with one year less, from which Mohn's rho is worked out."""
    sampling: Sampling = Field(default_factory=Sampling)
    """How the posterior is sampled."""

    @property
    def seconds_per_fit(self) -> float:  # type: ignore[override]
        return 30.0 if self.stepwise_mortality is None else 200.0

    @cached_property
    def _record(self) -> Record:
        reading = Reading(read_stock_data(self.data, self.files))
        return reading.record(self.natural_mortality, self.survey_ages, self.ignore_surveys)

    def stock_ages(self) -> range:
        return self._record.ages

    def history_years(self) -> range:
        return self._record.years

    def check(self, years: range, replicates: int) -> None:
        self._check_names()
        super().check(years, replicates)
        self._check_ages()
        self._check_peels()
        self._check_steps()
        for warning in self._record.warnings:
            logging.getLogger("mse").warning("%s: %s", self.data.name, warning)

    def describe(self) -> list[str]:
        record = self._record
        mortality = (
            "is estimated as a multiple of that given" if self.estimate_natural_mortality else "is assumed known"
        )
        if self.stepwise_mortality is not None:
            mortality = "changes in steps"
        selectivity = "changes as a random walk" if self.selectivity.changes else "is assumed constant"
        sentences = [
            *record.notes,
            f"A catch-at-age model is fitted, with age {record.ages[-1]} as a plus group. "
            f"Natural mortality {mortality}, and selectivity {selectivity}.",
            f"Procedures get {', '.join(self.fitted_sources())}, each with its real history.",
        ]
        if self.stepwise_mortality is not None:
            sentences += [
                self.stepwise_mortality.describe(record),
                "The projection and reference points take natural mortality from the last step, not from a mean of "
                "years. Assessments inside the loop get the M given.",
            ]
        if ahead := [name for name, index in record.surveys.items() if (index.values[-1] > 0).any()]:
            sentences.append(
                f"The {self.start_year()} values of {', '.join(ahead)} inform the fit. "
                "That year is projected, so procedures get simulated ones."
            )
        return sentences + super().describe()

    def condition(self) -> xr.Dataset:
        last = self.history_years()[-1]
        fits = []
        for peel in range(self.retrospective + 1):
            with progress_step(f"years to {last - peel}", peel, self.retrospective + 1):
                plan = replace(self._plan(), last_year=last - peel)
                sampling = peel_sampling(self.sampling) if peel else self.sampling
                fits.append(self.with_history(self._assess(plan, sampling)))
        draws = with_warnings(self.with_recruitment(fits[0]), self._record.warnings)
        return with_retrospective(draws, fits[1:]) if self.retrospective else draws

    def _assess(self, plan: Plan, sampling: Sampling) -> xr.Dataset:
        if self.stepwise_mortality is None:
            return cached_step(assess, self._record.without_remarks(), plan, sampling, self.units)
        return assess_in_steps(self._record, plan, self.stepwise_mortality, sampling, self.units)

    def present(self, history: History) -> Present:
        if self.stepwise_mortality is not None:
            held = np.broadcast_to(history.natural_mortality[-1], history.natural_mortality.shape)
            history = replace(history, natural_mortality=held)
        return super().present(history)

    def fitted_sources(self) -> Mapping[str, DataSource]:
        return sources.sources(self._record, self.fbar_ages, self.units)

    def fitted_surveys(self, block: Block) -> Mapping[str, SurveyModel]:
        return {name: sources.survey_model(block, name, index) for name, index in self._record.surveys.items()}

    def fitted_catch_sd(self, block: Block) -> Mapping[str, Array | float]:
        return {"catch": 0.0, "catch_at_age": block.draw("catch_at_age_sd_at_age")}

    def observers(self, block: Block, ages: range) -> dict[str, Observer]:
        return sources.with_biomass_indices(super().observers(block, ages), self._record)

    def _plan(self) -> Plan:
        every_age = EstimatedMortality(np.ones((len(self.stock_ages()), 1)))
        groups = self.catch_error_groups
        return Plan(
            self.fbar_rows(),
            self.priors,
            estimated_mortality=every_age if self.estimate_natural_mortality else None,
            error_groups=None if groups is None else tuple(map(inclusive, groups)),
            selectivity=self.selectivity,
            total_catch_sd=self.total_catch_sd,
        )

    def _check_names(self) -> None:
        for key in ("survey_sd", "catchability"):
            for name in getattr(self.priors, key):
                with below("priors", key, name):
                    check_survey_name(name, self._record.surveys)
        if "natural_mortality_multiplier" in self.priors.model_fields_set and not self.estimate_natural_mortality:
            raise SettingError(
                "natural mortality is fixed. Set `estimate_natural_mortality: true`, or remove this prior."
                if self.stepwise_mortality is None
                else "steps have their own prior. Give it as `stepwise_mortality: {prior: ...}`.",
                at=["priors", "natural_mortality_multiplier"],
            )

    def _check_ages(self) -> None:
        ages, unfished = self.stock_ages(), self._record.unfished_ages
        if unfished[self.fbar_rows()].all():
            raise SettingError("these ages were never caught, so F would always be 0. Choose others.", at=["fbar_ages"])
        fished, flat_from = ages[int(unfished.sum()) :], self.selectivity.flat_from
        if flat_from is not None and flat_from not in fished:
            message = f"{flat_from} is not among the ages caught. Choose from {fished[0]} to {fished[-1]}."
            raise SettingError(message, at=["selectivity", "flat_from"])
        if self.catch_error_groups is not None:
            groups = enumerate(self.catch_error_groups)
            rows = [row for position, span in groups for row in rows_of(span, ages, "catch_error_groups", position)]
            if sorted(rows) != list(range(len(ages))):
                message = f"each age from {ages[0]} to {ages[-1]} must be in exactly one group. Mend the groups."
                raise SettingError(message, at=["catch_error_groups"])

    def _check_steps(self) -> None:
        method = self.stepwise_mortality
        if method is None:
            return
        if self.estimate_natural_mortality:
            message = "`stepwise_mortality` already estimates natural mortality. Remove one of the two."
            raise SettingError(message, at=["estimate_natural_mortality"])
        with below("stepwise_mortality"):
            method.describe(self._record)
            method.error_groups(self._record, self._plan().error_groups)
        if self.retrospective > (most := len(self.history_years()) - len(method.blocks(self._record)[0]) - 1):
            message = f"so many peels would leave no step after the first block. Use at most {most}."
            raise SettingError(message, at=["retrospective"])

    def _check_peels(self) -> None:
        """Each peel must keep enough catch at age, and two years of some survey."""
        record = self._record
        aged = np.flatnonzero((record.catch_at_age > 0).any(axis=1))
        surveyed = [np.flatnonzero((index.values > 0).any(axis=1))[:2][-1] for index in record.surveys.values()]
        most = max(0, len(record.years) - 1 - max(aged[FEWEST_YEARS - 1], min(surveyed)))
        if self.retrospective > most:
            message = f"so many peels would leave too few years of catch at age or survey. Use at most {most}."
            raise SettingError(message, at=["retrospective"])
