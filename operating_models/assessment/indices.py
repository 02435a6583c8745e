"""Surveys, with their catchability and error estimated against an imported history."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from mse.plugin import Array, Block, DataSource
from operating_models.age_history import History
from operating_models.age_structured import SurveyModel, survey_source

FEWEST_YEARS = 3


@dataclass(frozen=True)
class Index:
    """A *bin* is an age of `numbers_at_age`. The other measures have one."""

    measures: Literal["biomass", "ssb", "numbers", "numbers_at_age"]
    ages: range
    timing: float
    selectivity: Array
    """(year, its ages)."""
    observed: Array
    """(year, bin), over the years of the history: above 0, or NaN."""
    zeros: Array | None = None
    """(year, bin): true where the NaN stands for a 0."""

    @property
    def at_age(self) -> bool:
        return self.measures == "numbers_at_age"

    def fit(self, history: History) -> tuple[Array, Array, Array]:
        """Catchability and log-scale error, (bin, draw), and fitted values, (year, bin, draw), by least squares."""
        seen = self._seen(history)
        logs = np.log(self.observed[..., np.newaxis] / np.where(seen > 0, seen, np.nan))
        catchability = np.exp(np.nanmean(logs, axis=0))
        return catchability, np.nanstd(logs, axis=0, ddof=1), catchability * seen

    def usable_years(self, history: History) -> Array:
        """How many each bin has, shape (bin,)."""
        return (np.isfinite(self.observed) & (self._seen(history) > 0).all(axis=2)).sum(axis=0)

    def only(self, bins: slice) -> "Index":
        zeros = None if self.zeros is None else self.zeros[:, bins]
        return Index(
            self.measures, self.ages[bins], self.timing, self.selectivity[:, bins], self.observed[:, bins], zeros
        )

    def source(self, history: History) -> DataSource:
        rows = zip(history.years, self.observed, strict=True)
        real = {year: row.tolist() if self.at_age else row.item() for year, row in rows if np.isfinite(row).any()}
        sd = float(np.sqrt(np.mean(self.fit(history)[1] ** 2)))
        return survey_source(self.measures, self.ages, self.timing, sd, real)

    def biomass_source(self, name: str, history: History) -> DataSource:
        """This survey at age, called `name`, times the stock weights. A year with a missing age has no total."""
        weights = history.stock_weight[:, self.rows(history.ages)].mean(axis=-1)
        numbers = self.observed if self.zeros is None else np.where(self.zeros, 0.0, self.observed)
        totals, (_, errors, fitted) = (numbers * weights).sum(axis=1), self.fit(history)
        expected = (np.median(fitted, axis=-1) * weights).sum(axis=1)
        known = (totals > 0) & (expected > 0)
        sd = np.log(totals[known] / expected[known]).std(ddof=1) if known.sum() >= FEWEST_YEARS else errors.mean()
        real = {year: total for year, total in zip(history.years, totals.tolist(), strict=True) if total > 0}
        source = survey_source("biomass", self.ages, self.timing, float(sd), real)
        return replace(source, about={**source.about, "derived_from": name, "weights": tuple(weights[-1].tolist())})

    def rows(self, ages: range) -> slice:
        """Where its ages are among the stock's."""
        return slice(self.ages.start - ages.start, self.ages.stop - ages.start)

    def variables(self, name: str, history: History, count: int) -> xr.Dataset:
        """The estimates for `count` draws, and the fit for the report to plot."""
        catchability, sd, fitted = self.fit(history)
        known = np.isfinite(self.observed).any(axis=1)
        year, age = f"{name}_year", f"{name}_age"
        about = {"units": "index", "long_name": f"Survey {name}"}

        def each_draw(values: Array, *axes: str) -> tuple[tuple[str, ...], Array]:
            return ("draw", *axes), np.broadcast_to(np.moveaxis(values, -1, 0), (count, *values.shape[:-1]))

        variables = {
            self._stored(name, "catchability"): each_draw(catchability, age),
            self._stored(name, "sd"): each_draw(sd, age),
            f"observed_{name}": ((year, age), self.observed[known], about),
            f"fitted_{name}": each_draw(fitted[known], year, age),
        }
        both = xr.Dataset(variables, {year: np.array(history.years)[known]})
        return both.assign_coords({age: list(self.ages)}) if self.at_age else both.squeeze(age)

    def survey_model(self, name: str, block: Block, recent_years: int) -> SurveyModel:
        level = block.draw(f"fitted_{name}")[-1]
        selectivity = self.selectivity[-recent_years:].mean(axis=0)[:, np.newaxis]
        return SurveyModel(
            self.measures,
            self.ages,
            block.draw(self._stored(name, "catchability")) * selectivity,
            block.draw(self._stored(name, "sd")),
            self.timing,
            about_median=True,
            last_year=int(block.draws[f"{name}_year"][-1]),
            last_level=np.asarray(sum(level)) if self.at_age else level,
        )

    def _stored(self, name: str, parameter: str) -> str:
        return f"survey_{name}_{parameter}{'_at_age' * self.at_age}"

    def _seen(self, history: History) -> Array:
        """The index for a catchability of 1, shape (year, bin, draw)."""
        stock = history.numbers_at_age * np.exp(-self.timing * history.z)
        if self.measures in ("biomass", "ssb"):
            stock = stock * history.stock_weight * (history.maturity if self.measures == "ssb" else 1)
        seen = stock[:, self.rows(history.ages)] * self.selectivity[..., np.newaxis]
        return seen if self.at_age else seen.sum(axis=1, keepdims=True)


def estimable(indices: Mapping[str, Index], history: History) -> tuple[dict[str, Index], list[str]]:
    """The surveys, and the ages of each, that have enough data; and warnings about the rest."""
    kept, warnings = {}, []
    for name, index in indices.items():
        (bins,) = np.nonzero(index.usable_years(history) >= FEWEST_YEARS)
        if not len(bins) or len(bins) <= np.ptp(bins):
            warnings.append(f"Survey '{name}' is left out: it, or one of its ages, has under {FEWEST_YEARS} values.")
            continue
        kept[name] = index.only(slice(bins[0], bins[-1] + 1)) if index.at_age else index
        if (ages := kept[name].ages) != index.ages:
            warnings.append(
                f"Survey '{name}' keeps only ages {ages[0]} to {ages[-1]}: the others have under {FEWEST_YEARS} values."
            )
    return kept, warnings
