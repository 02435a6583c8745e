"""The `catch_at_age` estimator."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from mse.biology import CurveKind
from mse.biology.array_library import sum_in_order
from mse.core.arrays import Array
from mse.core.errors import SettingError
from mse.core.estimate import Estimate
from mse.core.observations import DataSource
from mse.core.settings import Settings, Span
from mse.procedures.assessments import age_data, age_status, fitted
from mse.procedures.assessments.age_biology import AssumedBiology, AtAge, ProportionAtAge, SdAtAge, for_ages
from mse.procedures.assessments.age_problem import AgeProblem
from mse.procedures.assessments.fitted import FittedEstimator, FittedIndex, Sd, Years
from mse.procedures.assessments.newton import refit
from mse.procedures.decision import Decision
from mse.procedures.index_choice import Indices
from mse.procedures.stages import Fishery

_AGED = "catch_at_age"
_LEAST_CATCH_AT_AGE_SD = 0.1
"""No real fishery is exactly separable, however well it is sampled."""
_LEAST_TOTAL_SD = 0.05
_FEWEST_PAIRS = 3


class AgeIndex(FittedIndex):
    """How a catch-at-age assessment treats one survey."""

    selectivity: AtAge = 1.0
    """The assumed selectivity at each of its ages, for a survey that gives one number a year."""


class AssumedSelectivity(Settings):
    """What a catch-at-age assessment assumes of the fishery's selectivity."""

    flat_from: int | None = None
    """The age from which all are equally selected. By default the last two ages are."""
    step_sd: float = Field(default=0.0, ge=0, le=1)
    """The size of yearly changes in log selectivity at age. With 0 the model is separable."""


class AssumedRecruitment(Settings):
    """What a catch-at-age assessment assumes of recruitment."""

    kind: CurveKind = "beverton_holt"
    """The curve that is fitted to the estimates afterwards, for reference points and forecasts."""
    sd: Sd = 0.6
    """The spread of log recruitment about its slowly changing level."""


class CatchAtAge(FittedEstimator):
    """A separable statistical catch-at-age model, refitted to catch at age and surveys at each decision."""

    kind = "catch_at_age"
    seconds_per_replicate = 1e-3

    indices: Indices[AgeIndex] | None = None
    """The surveys to fit: a list of names, or {name: {sd: ..., selectivity: ...}}. By default each survey, once."""
    natural_mortality: AtAge | None = None
    """Per year. Like the next five: one number or one for each age, for all years. By default, as published."""
    stock_weight: AtAge | None = None
    """Mean weight at age in the stock."""
    catch_weight: AtAge | None = None
    """Mean weight at age in the catch."""
    maturity: ProportionAtAge | None = None
    """Proportion mature at age."""
    f_before_spawning: ProportionAtAge | None = None
    """The part of the year's fishing mortality that comes before spawning."""
    m_before_spawning: ProportionAtAge | None = None
    """The part of the year's natural mortality that comes before spawning."""
    fbar_ages: Span | None = None
    """[first, last] age over which F is the plain mean. By default, the operating model's."""
    selectivity: AssumedSelectivity = Field(default_factory=AssumedSelectivity)
    """What is assumed of the fishery's selectivity, which is otherwise estimated at each age."""
    catch_at_age_sd: SdAtAge | None = None
    """The assumed error, on the log scale. By default the one that the operating model states, and at least 0.1."""
    recruitment: AssumedRecruitment = Field(default_factory=AssumedRecruitment)
    """What is assumed of recruitment."""

    def check(self, fishery: Fishery) -> None:
        if _AGED not in fishery.sources:
            raise SettingError(
                "this operating model supplies no catch at age. Give an age-structured one "
                "`catch_data: {at_age: {sd: 0.2}}`, or use the estimator surplus_production."
            )
        source = fishery.sources[_AGED]
        if source.about.get("basis") == "landings" and source.about.get("tac_basis") == "removals":
            raise SettingError("a fit to landings cannot advise on removals. Remove `basis` from `catch_data`.")
        published = source.about.get("years", (0,))
        biology = AssumedBiology.of(source, dict(self), range(published[0], published[-1] + 1))
        biology.check()
        self._classes(biology.ages)
        self._catch_sd(source, biology.ages)
        for name in self.indices or self._default_indices(fishery.sources):
            self._check_survey(name, fishery, biology.ages)
        super().check(fishery)

    def _check_survey(self, name: str, fishery: Fishery, ages: range) -> None:
        source, at = fishery._source(name, "indices"), ["indices"] if self.indices else []
        if name == "catch" or (source.bins is not None and source.about.get("measures") != "numbers_at_age"):
            raise SettingError(f"'{name}' is not an index of abundance. Remove it.", at=at)
        if (whole := source.about.get("derived_from")) in (self.indices or ()):
            raise SettingError(f"'{name}' adds up '{whole}', so the survey would count twice. Remove one.", at=at)
        seen = age_data.survey_ages(source, ages)
        if seen[0] not in ages or seen[-1] not in ages:
            raise SettingError(f"'{name}' sees ages that the catch at age lacks. Leave it out of `indices`.", at=at)
        if not self._survey_selectivity(name, seen).any():
            raise SettingError("the survey would select no fish. Make one value above 0.", at=[*at, name])

    def _default_indices(self, sources: Mapping[str, DataSource]) -> list[str]:
        return [name for name, each in sources.items() if "measures" in each.about and "derived_from" not in each.about]

    def _catch_years(self, seen: Years) -> tuple[str, Sequence[int]]:
        return _AGED, seen[_AGED]

    def _fewest_years(self, sources: Mapping[str, DataSource]) -> int:
        """The stock-recruit curve needs some recruits whose parents were seen."""
        return max(fitted.FEWEST_YEARS, int((sources[_AGED].bins or (0,))[0]) + _FEWEST_PAIRS)

    def _survey_selectivity(self, name: str, seen: range) -> Array:
        return for_ages(self.indices[name].selectivity if self.indices else 1.0, seen, "indices", name, "selectivity")

    def _classes(self, ages: range) -> Array:
        """Which selectivity each age has."""
        flat_from = self.selectivity.flat_from
        if flat_from is None:
            flat_from = ages[-2 if len(ages) > 2 else -1]
        if flat_from not in ages:
            message = f"the catch has the ages {ages[0]} to {ages[-1]}. Choose one of them."
            raise SettingError(message, at=["selectivity", "flat_from"])
        return np.minimum(ages, flat_from) - ages.start

    def _catch_sd(self, source: DataSource, ages: range) -> Array:
        if self.catch_at_age_sd is None and source.sd is None and "sample_size" not in source.about:
            raise SettingError("the error of the catch at age is not known. Write e.g. `catch_at_age_sd: 0.2`.")
        stated = max(source.sd or 0.0, _LEAST_CATCH_AT_AGE_SD)
        return for_ages(stated if self.catch_at_age_sd is None else self.catch_at_age_sd, ages, "catch_at_age_sd")

    def _fit(self, decision: Decision, years: range, index_sds: Mapping[str, float]) -> Estimate:
        about = decision.data[_AGED].source.about
        assumed = AssumedBiology.of(decision.data[_AGED].source, dict(self), years)
        problem, usable = self._problem(decision, years, index_sds, assumed)
        estimates, failed = refit(problem, decision.memory, self.kind, usable)
        numbers, f_at_age, state = problem.history(estimates)
        ssb, lag = age_status.past_ssb(numbers[:-1], f_at_age, assumed), assumed.ages.start
        curve, recent = age_status.fit_curve(self.recruitment.kind, ssb[: len(ssb) - lag], numbers[lag:-1, 0])
        selectivity = np.exp(state[-1, problem.design.selectivity_at]) * problem.exposure.any(axis=1).T
        biology = age_status.present_biology(assumed, selectivity, about)
        f = sum_in_order(f_at_age[-1, assumed.fbar_rows]) / len(assumed.fbar_rows)
        forecast = age_status.forecast_from(numbers[-1], ssb, f, biology, recent, lag)
        decision.note(f"estimated SSB in {years[-1]}", ssb[-1])
        decision.note(f"estimated F in {years[-1]}", f)
        decision.note(f"assumed recruits in {years.stop}", forecast.numbers[0])
        limit = about.get("ssb_lim")
        if limit is None and about.get("ssb_lim_year") in years:
            limit = ssb[about["ssb_lim_year"] - years.start]
        points = age_status.ReferencePoints(biology, curve, limit, ssb.min(axis=0))
        return Estimate(
            forecast.spawning_biomass(),
            biomass=forecast.total_biomass(),
            f=f,
            reference_points=points,
            forecast=forecast,
            year=years.stop,
            failed=failed,
        )

    def _problem(
        self, decision: Decision, years: range, index_sds: Mapping[str, float], assumed: AssumedBiology
    ) -> tuple[AgeProblem, Array]:
        """And the replicates whose data can be fitted."""
        data, source = decision.data, decision.data[_AGED].source
        catches = age_data.Catches(
            at_age=fitted.by_year(data[_AGED], years),
            total=fitted.total_catch(decision, years),
            at_age_sd=self._catch_sd(source, assumed.ages),
            sample_size=source.about.get("sample_size") if self.catch_at_age_sd is None else None,
            total_sd=max(data["catch"].source.sd or 0.0, _LEAST_TOTAL_SD),
        )
        indices, columns = {name: fitted.by_year(data[name], years) for name in index_sds}, []
        for name, values in indices.items():
            selectivity = self._survey_selectivity(name, age_data.survey_ages(data[name].source, assumed.ages))
            columns += age_data.survey_columns(data[name].source, values, index_sds[name], selectivity, assumed)
        classes = self._classes(assumed.ages)
        problem = age_data.arrange(catches, columns, assumed, classes, self.recruitment.sd, self.selectivity.step_sd)
        has_f = problem.exposure[:, :, assumed.fbar_rows].any(axis=(1, 2))
        return problem, has_f & fitted.can_be_fitted([catches.at_age, catches.total], list(indices.values()))
