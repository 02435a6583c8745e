"""What a survey is, as a user states it or as a fit estimates it, and what it then observes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from mse.biology import FishedYear
from mse.plugin import Array, Block, DataSource, LogSd, Positive, Proportion, SettingError, Settings, Span
from operating_models.age_structured.at_age import AtAge, check_length, column, inclusive, rows_of
from operating_models.age_structured.history import History, check_history
from operating_models.age_structured.stock import Observer
from operating_models.common import Distortion
from operating_models.common.distortion import last_level

Measure: TypeAlias = Literal["biomass", "ssb", "numbers", "numbers_at_age"]

_LONGEST_PAUSE = 3
"""The most years from a survey's last real value to the first projected year, if it is still running."""


@dataclass(frozen=True)
class SurveyModel:
    """A survey as arrays. Any replicate axis may have length 1."""

    measures: Measure
    ages: range
    """The ages that it sees."""
    catchability: Array
    """(its ages, replicate), selectivity included."""
    sd: Array | float
    """Error on the log scale: a number or (replicate,); for `numbers_at_age`, also (its ages, replicate)."""
    timing: float | None = None
    """The part of the year that has passed. None is 0, or spawning time for `ssb`."""
    about_median: bool = False
    """Errors have median 1, as in a likelihood on the log scale. Otherwise they have mean 1."""
    last_year: int | None = None
    """The year of the last real survey."""
    last_level: Array | float | None = None
    """The index where its history ends, summed over ages: the fitted value, (replicate,), if there is one."""

    def numbers(self, fished: FishedYear, first_age: int) -> Array:
        """The fish that it meets, (its ages, replicate); for `ssb`, the mature ones."""
        rows, biology = self._rows(first_age), fished.biology
        numbers = self.catchability * fished.numbers[rows]
        if self.timing:
            numbers *= np.exp(-self.timing * fished.z_at_age[rows])
        elif self.timing is None and self.measures == "ssb":
            before = fished.f_at_age * biology.f_before_spawning + biology.natural_mortality * biology.m_before_spawning
            numbers *= np.exp(-before[rows])
        return numbers * biology.maturity[rows] if self.measures == "ssb" else numbers

    def runs_in(self, year: int, block: Block, distortion: Distortion) -> bool:
        if self.last_year is not None and has_ended(self.last_year, block.years.start, distortion):
            return False
        return distortion.runs_in(year, block.years.start if self.last_year is None else self.last_year)

    def observer(self, block: Block, stream: str, first_age: int, distortion: Distortion) -> Observer:
        def observe(year: int, fished: FishedYear) -> Array | None:
            if not self.runs_in(year, block, distortion):
                return None
            index = distortion.apply(self._expected(fished, first_age), year - block.years.start + 1, self.last_level)
            if self.measures == "numbers_at_age":
                index = index * errors_at_age(block, stream, year, self.sd, self.ages, distortion.autocorrelation)
            else:
                index = index * block.lognormal(stream, year, self.sd, distortion.autocorrelation)
            return index * np.exp(self.sd**2 / 2) if self.about_median else index

        return observe

    def _expected(self, fished: FishedYear, first_age: int) -> Array:
        numbers = self.numbers(fished, first_age)
        if self.measures == "numbers_at_age":
            return numbers
        if self.measures != "numbers":
            numbers *= fished.biology.stock_weight[self._rows(first_age)]
        return np.asarray(sum(numbers))  # Python's sum adds the ages in the same order in a block of any size

    def _rows(self, first_age: int) -> slice:
        return slice(self.ages.start - first_age, self.ages.stop - first_age)


def survey_source(
    measures: Measure, ages: range, timing: float | None, sd: float | None, history: Mapping[int, Any]
) -> DataSource:
    """What procedures are told of a survey."""
    about: dict[str, Any] = {"measures": measures, "ages": tuple(ages)}
    if timing is not None or measures != "ssb":
        about["timing"] = timing or 0.0
    bins = tuple(ages) if measures == "numbers_at_age" else None
    return DataSource("index", history=history, bins=bins, sd=sd, about=about)


def has_ended(last_year: int, first_year: int, distortion: Distortion) -> bool:
    return distortion.every is None and first_year - last_year > _LONGEST_PAUSE


def with_biomass_index(name: str, at_age: Observer, rows: slice | Array, counted: slice | Array) -> dict[str, Observer]:
    """A survey at age and its biomass index, which adds up the very same observations.

    `rows` are the stock's ages that give each bin its weight, and `counted` picks the bins that the index includes.
    """
    latest: dict[int, Array | None] = {}

    def numbers(year: int, fished: FishedYear) -> Array | None:
        if year not in latest:
            latest.clear()
            latest[year] = at_age(year, fished)
        return latest[year]

    def biomass(year: int, fished: FishedYear) -> Array | None:
        seen = numbers(year, fished)
        return None if seen is None else np.asarray(sum((seen * fished.biology.stock_weight[rows])[counted]))

    return {name: numbers, f"{name}_biomass": biomass}


def errors_at_age(
    block: Block, stream: str, year: int, sd: Array | float, ages: range, autocorrelation: float = 0.0
) -> Array:
    """Multipliers of mean 1, (age, replicate), independent between ages."""
    each: Any = np.broadcast_to(sd, (len(ages), *np.shape(sd)[-1:]))
    return np.array(
        [block.lognormal(f"{stream}:age {age}", year, each[row], autocorrelation) for row, age in enumerate(ages)]
    )


class Survey(Settings):
    """An index of abundance."""

    measures: Measure = "biomass"
    """What the index is proportional to."""
    sd: LogSd
    """Standard deviation of the error on the log scale; for `numbers_at_age`, independent for each age."""
    ages: Span | None = None
    """[first, last] age that the survey sees. By default, all."""
    selectivity: AtAge = 1.0
    """For each of the survey's ages."""
    catchability: Positive = 1.0
    """The index over the selected abundance."""
    timing: Proportion | None = None
    """The part of the year that has passed at the survey. By default 0, or spawning time for `ssb`."""
    history: History
    """{year: real observation} before the projection; for `numbers_at_age`, a list over the survey's ages."""

    def check(self, ages: range, first_year: int) -> None:
        if self.ages is not None:
            rows_of(self.ages, ages, "ages")
        check_length(self.selectivity, self._seen(ages), "selectivity")
        if not np.any(self.selectivity):
            raise SettingError("the survey selects no fish. Make one value above 0.", at=["selectivity"])
        check_history(self.history, self._seen(ages) if self.measures == "numbers_at_age" else None, first_year)

    def source(self, ages: range) -> DataSource:
        return survey_source(self.measures, self._seen(ages), self.timing, self.sd, self.history)

    def as_arrays(self, ages: range) -> SurveyModel:
        seen = self._seen(ages)
        return SurveyModel(
            self.measures,
            seen,
            self.catchability * column(self.selectivity, seen),
            self.sd,
            self.timing,
            last_year=max(self.history, default=None),
            last_level=last_level(self.history),
        )

    def _seen(self, ages: range) -> range:
        return ages if self.ages is None else inclusive(self.ages)
