"""All the surveys of a model, stated or fitted: the data that they supply, and how those are simulated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mse.biology import FishedYear
from mse.plugin import Array, DataSource, SettingError
from operating_models.age_structured.at_age import inclusive
from operating_models.age_structured.catch_data import CATCH_SOURCES
from operating_models.age_structured.compositions import Growth, Sampler, SurveyCompositions
from operating_models.age_structured.stock import Observer
from operating_models.age_structured.surveys import Survey, SurveyModel, has_ended
from operating_models.common import Distortion, below, check_distortions, describe_distortions
from operating_models.common.errors import check_survey_name

_RECENT_SURVEYS = 4
"""A survey counts as less than yearly if no two of this many last ones were in consecutive years."""


@dataclass(frozen=True)
class SurveyProgramme:
    """`fitted` has the sources of the model's own surveys. The other mappings are the scenario's, by survey."""

    fitted: Mapping[str, DataSource]
    stated: Mapping[str, Survey]
    distortions: Mapping[str, Distortion]
    compositions: Mapping[str, SurveyCompositions]
    growth: Growth | None
    ages: range
    first_year: int

    def sources(self) -> dict[str, DataSource]:
        """Each survey and its compositions. Raises `SettingError` if they do not fit the stock."""
        surveys = self._surveys()
        sources = surveys | self._composition_sources(surveys)
        ended = self._ended(surveys)
        for survey in ended.keys() & self.compositions.keys():
            samples = {f"{survey}_at_age", f"{survey}_at_length"} & (sources.keys() - surveys.keys())
            ended |= dict.fromkeys(samples, ended[survey])
        for name, year in ended.items():
            sources[name] = replace(sources[name], about={**sources[name].about, "ended": year})
        return sources

    def check(self) -> None:
        surveys = self._surveys()
        for key, names in (("distortions", self.distortions), ("survey_compositions", self.compositions)):
            for name in names.keys() & surveys.keys():
                if survey := surveys[name].about.get("derived_from"):
                    message = f"this index adds up the survey '{survey}', and follows it. Name that survey here."
                    raise SettingError(message, at=[key, name])
        check_distortions(self.distortions, surveys, self.first_year)

    def describe(self) -> list[str]:
        sentences, surveys = describe_distortions(self.distortions), self._surveys()
        ended = self._ended(surveys)
        for name, source in surveys.items():
            if "derived_from" in source.about or "measures" not in source.about:
                continue
            if name in ended:
                sentences.append(
                    f"Survey '{name}' ended in {ended[name]} and is not simulated, so procedures get only its real "
                    f"values. To revive it, write `distortions: {{{name}: {{every: 1}}}}`."
                )
            elif self._distortion(name).every is None and (pause := _shortest_pause(source)) > 1:
                sentences.append(
                    f"Survey '{name}' has lately run every {pause} years at most, and is assumed to run yearly from "
                    f"now on. To keep its pace, write `distortions: {{{name}: {{every: {pause}}}}}`."
                )
        return sentences

    def _distortion(self, name: str) -> Distortion:
        return self.distortions.get(name) or Distortion()

    def _surveys(self) -> dict[str, DataSource]:
        sources = dict(self.fitted)
        for name, survey in self.stated.items():
            with below("surveys", name):
                if name in CATCH_SOURCES:
                    raise SettingError(f"'{name}' is the name of the catch data. Call the survey something else.")
                if name in sources:
                    raise SettingError(f"the model defines '{name}' itself. Use `distortions`, or another name.")
                survey.check(self.ages, self.first_year)
            sources[name] = survey.source(self.ages)
        return sources

    def _ended(self, surveys: Mapping[str, DataSource]) -> dict[str, int]:
        """Name -> last year, for each survey that is not simulated, and for any index that adds one up."""
        ended = {}
        for name, source in surveys.items():
            survey = source.about.get("derived_from", name)
            last = max(surveys[survey].history, default=self.first_year)
            if "measures" in source.about and has_ended(last, self.first_year, self._distortion(survey)):
                ended[name] = last
        return ended

    def _composition_sources(self, surveys: Mapping[str, DataSource]) -> dict[str, DataSource]:
        sources = {}
        for name, samples in self.compositions.items():
            with below("survey_compositions", name):
                check_survey_name(name, surveys)
                if samples.at_age is not None:
                    ages = surveys[name].about["ages"]
                    with below("at_age"):
                        seen = inclusive((ages[0], ages[-1]))
                        sources[f"{name}_at_age"] = samples.at_age.source(seen, self.first_year)
                if samples.at_length is not None:
                    with below("at_length"):
                        sources[f"{name}_at_length"] = samples.at_length.length_source(self.growth, self.first_year)
                if taken := sorted(sources.keys() & surveys.keys()):
                    raise SettingError(f"these data would be called '{taken[0]}', like a survey. Rename that survey.")
        return sources


def survey_observers(
    name: str, survey: SurveyModel, distortion: Distortion, samples: SurveyCompositions, sampler: Sampler
) -> dict[str, Observer]:
    """Of the survey itself and of its compositions."""
    block, first_age = sampler.block, sampler.ages.start

    def met(year: int, fished: FishedYear) -> Array | None:
        return survey.numbers(fished, first_age) if survey.runs_in(year, block, distortion) else None

    observers = {name: survey.observer(block, f"survey:{name}", first_age, distortion)}
    if samples.at_age is not None:
        observers[f"{name}_at_age"] = sampler.at_age(f"{name}_at_age", samples.at_age, met)
    if samples.at_length is not None:
        source, timing = f"{name}_at_length", survey.timing or 0.0
        observers[source] = sampler.at_length(source, samples.at_length, met, survey.ages, timing)
    return observers


def _shortest_pause(survey: DataSource) -> int:
    years = sorted(survey.history)[-_RECENT_SURVEYS:]
    return int(np.diff(years).min()) if len(years) == _RECENT_SURVEYS else 1
