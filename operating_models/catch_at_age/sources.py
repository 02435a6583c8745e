"""The data that procedures get: the real history, carried on with the fitted catchabilities and errors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.biology import FishedYear
from mse.plugin import Array, Block, DataSource, Units
from operating_models.age_structured import SurveyModel, survey_source
from operating_models.age_structured.stock import Observer
from operating_models.age_structured.surveys import errors_at_age, with_biomass_index
from operating_models.catch_at_age.record import Index, Record
from operating_models.common import Distortion

_USUAL_SD = 0.3
_USUAL_SD_WEIGHT = 3
"""The usual error counts as this many observations, which steadies the estimate from a short series."""


def sources(record: Record, fbar_ages: tuple[int, int], units: Units) -> dict[str, DataSource]:
    """Each survey, a biomass index from each survey at age, `catch` and `catch_at_age`."""
    found = {}
    for name, index in record.surveys.items():
        found[name] = _survey(record, index)
        if index.is_at_age:
            found[f"{name}_biomass"] = _biomass_source(record, name)
    about: dict[str, Any] = {name: values[:-1].copy() for name, values in record.biology.items()}
    about |= {"years": tuple(record.years), "fbar_ages": fbar_ages, "plus_group": record.ages[-1]}
    aged = np.where(record.unfished_ages, 0.0, record.catch_at_age)
    known = (record.catch_at_age > 0).any(axis=1) | record.closed_years
    at_age = {year: row for year, row, is_known in zip(record.years, aged, known, strict=True) if is_known}
    return found | {
        "catch": DataSource(units.biomass, history=_history(record.years, record.catch), sd=0.0),
        "catch_at_age": DataSource(
            units.numbers, history=at_age, bins=tuple(record.ages), sd=roughness(aged), about=about
        ),
    }


def roughness(values: Array) -> float:
    """The log-scale error that (year, age) or (year, 1) values show by themselves, with no model.

    It comes from second differences along each cohort, or along the years, whose variance is six times the error's.
    """
    logs = np.log(np.where(values > 0, values, np.nan))
    shifted = [logs[step : len(logs) - 2 + step] for step in range(3)]
    if logs.shape[1] >= 3:
        shifted = [part[:, step : logs.shape[1] - 2 + step] for step, part in enumerate(shifted)]
    bends = [each[~np.isnan(each)] for each in (shifted[0] - 2 * shifted[1] + shifted[2]).T]
    squares = sum(each.var() * each.size / 6 for each in bends if each.size)
    count = sum(each.size - 1 for each in bends if each.size)
    return float(np.sqrt((squares + _USUAL_SD_WEIGHT * _USUAL_SD**2) / (count + _USUAL_SD_WEIGHT)))


def _history(years: range, values: Array) -> dict[int, Any]:
    return {year: row for year, row in zip(years, values, strict=False) if not np.isnan(row).all()}


def _survey(record: Record, index: Index) -> DataSource:
    history = _history(record.years, index.values if index.is_at_age else index.values[:, 0])
    source = survey_source(index.measures, index.ages, index.timing, roughness(index.values), history)
    return replace(source, bins=tuple(index.column_ages)) if index.is_at_age else source


def _biomass_source(record: Record, name: str) -> DataSource:
    """`weights` has the latest stock weight for each bin of the survey, and 0 for one that it never records."""
    index = record.surveys[name]
    latest = record.biology["stock_weight"][-1, record.rows(index.column_ages)]
    weights = np.where(np.isnan(index.values).all(axis=0), 0.0, latest)
    source = _survey(record, _as_biomass(record, index))
    return replace(source, about={**source.about, "derived_from": name, "weights": tuple(weights.tolist())})


def _as_biomass(record: Record, index: Index) -> Index:
    """A year with a missing age has no total."""
    weights = record.biology["stock_weight"][:, record.rows(index.column_ages)]
    values = (index.values * weights)[:, ~np.isnan(index.values).all(axis=0)]
    return Index("biomass", index.ages, index.timing, values.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class _SurveyAtAge(SurveyModel):
    """`sd` has a row for each column of the survey, whose last may pool older ages."""

    year_sd: Array | float = 0.0
    """Of the error that all ages share."""

    def observer(self, block: Block, stream: str, first_age: int, distortion: Distortion) -> Observer:
        columns, rho = self.ages[: np.shape(self.sd)[0]], distortion.autocorrelation
        to_median = np.exp((self.sd**2 + self.year_sd**2) / 2)

        def observe(year: int, fished: FishedYear) -> Array | None:
            if not self.runs_in(year, block, distortion):
                return None
            met = self.numbers(fished, first_age)
            expected = np.vstack([met[: len(columns) - 1], sum(met[len(columns) - 1 :])])
            index = distortion.apply(expected, year - block.years.start + 1, self.last_level)
            shared = block.lognormal(stream, year, self.year_sd, rho)
            return index * to_median * shared * errors_at_age(block, stream, year, self.sd, columns, rho)

        return observe


def survey_model(block: Block, name: str, index: Index) -> SurveyModel:
    """A survey with each replicate's catchability and error."""
    # A year of zeros is not fitted, but the survey did run.
    last_year = block.years.start - int(np.isnan(index.values[::-1]).all(axis=1).argmin())
    fitted = block.draw(f"fitted_{name}")[-1].astype(float)
    shared: dict[str, Any] = {"timing": index.timing, "about_median": True, "last_year": last_year}
    if not index.is_at_age:
        catchability = block.draw(f"survey_{name}_catchability")[np.newaxis]
        sd = block.draw(f"survey_{name}_sd")
        return SurveyModel(index.measures, index.ages, catchability, sd, last_level=fitted, **shared)
    return _SurveyAtAge(
        index.measures,
        index.ages,
        block.draw(f"survey_{name}_catchability_at_age")[index.column_of_age],
        block.draw(f"survey_{name}_sd_at_age"),
        last_level=sum(fitted),
        year_sd=block.draw(f"survey_{name}_year_sd"),
        **shared,
    )


def with_biomass_indices(observers: dict[str, Observer], record: Record) -> dict[str, Observer]:
    """Adds the biomass index of each survey at age, which adds up the very same observations."""
    for name, index in record.surveys.items():
        if index.is_at_age:
            counted = np.asarray(~np.isnan(index.values).all(axis=0))
            observers |= with_biomass_index(name, observers[name], record.rows(index.column_ages), counted)
    return observers
