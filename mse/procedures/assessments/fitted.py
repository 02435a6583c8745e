"""What the built-in assessments share: their choice of data, and what they do while there are too few."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from mse.biology.array_library import sum_in_order
from mse.core.arrays import Array
from mse.core.errors import InputError, SettingError
from mse.core.estimate import REFERENCE_POINTS, Estimate, Forecast
from mse.core.observations import DataSource, Series
from mse.core.settings import Settings
from mse.procedures.decision import Decision
from mse.procedures.index_choice import Indices
from mse.procedures.stages import Estimator, Fishery

FEWEST_YEARS = 5
FEWEST_INDEX_YEARS = 3
LIMIT_SHARE = 0.2
"""`ssb_lim` over `ssb0`, where no limit is published."""
CATCHABILITY_SD = 20.0
"""Of a prior that does nothing but hold a catchability until its index has data."""
_LEAST_INDEX_SD = 0.01

Sd: TypeAlias = Annotated[float, Field(ge=0.001, le=5)]
Years: TypeAlias = Mapping[str, Sequence[int]]
"""Source -> the years in which it has an observation."""


class FittedIndex(Settings):
    """How an assessment treats one index."""

    sd: Sd | None = None
    """The assumed error, on the log scale. By default, the one that the operating model states."""


class FittedEstimator(Estimator):
    indices: Indices[FittedIndex] | None = None
    """The indices to fit: a list of names, or {name: {sd: ...}}. By default, all that suit the model."""
    first_year: int | None = None
    """The first year of the fit. By default, as early as the catch data allow."""
    wait_for_data: bool = False
    """Allow a history that is too short: until there are enough years, fits fail and the previous TAC is kept."""

    @abstractmethod
    def _default_indices(self, sources: Mapping[str, DataSource]) -> list[str]: ...

    @abstractmethod
    def _catch_years(self, seen: Years) -> tuple[str, Sequence[int]]:
        """The source that decides where the fit can start, and the years of it that can be used."""

    @abstractmethod
    def _fit(self, decision: Decision, years: range, index_sds: Mapping[str, float]) -> Estimate: ...

    def check(self, fishery: Fishery) -> None:
        for name in self.indices or ():
            fishery._source(name, "indices")
        fishery._require_running(self._index_sds(fishery.sources), *["indices"] * bool(self.indices))
        if self.wait_for_data and not fishery.has_previous_tac:
            raise SettingError("there is no TAC to keep while waiting. Give the procedure an `initial_tac`.")
        if fishery.years and not self.wait_for_data:
            lack = self._lack({name: fishery._real_years(name) for name in fishery.sources}, fishery.sources)
            if lack:
                raise SettingError(lack)

    def estimate(self, decision: Decision) -> Estimate:
        data = decision._on_offer()
        sources = {name: series.source for name, series in data.items()}
        index_sds = self._index_sds(sources)
        seen = {name: series.years[series.years < decision.decided_in].tolist() for name, series in data.items()}
        if lack := self._lack(seen, sources):
            if not self.wait_for_data:
                raise InputError(f"in {decision.decided_in}, {lack}")
            return no_estimate(decision.size)
        source, _ = self._catch_years(seen)
        last = max(seen[name][-1] for name in (source, "catch", *index_sds) if seen[name])
        return self._fit(decision, range(self._start(seen), last + 1), index_sds)

    def _index_sds(self, sources: Mapping[str, DataSource]) -> dict[str, float]:
        chosen = self.indices or dict.fromkeys(self._default_indices(sources), FittedIndex())
        if not chosen:
            raise SettingError(
                f"none of the data ({', '.join(sources)}) is an index that {self.kind} fits by default. "
                "Give the operating model a survey, or name one under `indices`."
            )
        sds = {}
        for name, index in chosen.items():
            stated = sources[name].sd
            if index.sd is None and stated is None:
                raise SettingError(f"the error of '{name}' is not known. Write `indices: {{{name}: {{sd: 0.3}}}}`.")
            sds[name] = index.sd or max(stated or 0.0, _LEAST_INDEX_SD)
        return sds

    def _start(self, seen: Years) -> int:
        return self._catch_years(seen)[1][0] if self.first_year is None else self.first_year

    def _fewest_years(self, sources: Mapping[str, DataSource]) -> int:
        return FEWEST_YEARS

    def _lack(self, seen: Years, sources: Mapping[str, DataSource]) -> str | None:
        """Why these years are too few, if they are."""
        cure = "Give the model more history, or write `wait_for_data: true`."
        source, years = self._catch_years(seen)
        if self.first_year is not None:
            known = [each[0] for each in (years, seen["catch"] if source != "catch" else ()) if each]
            if known and self.first_year < min(known):
                raise SettingError(f"the catches that can be used start in {min(known)}. Raise it.", at=["first_year"])
            years = [year for year in years if year >= self.first_year]
            cure = "Lower `first_year`, or write `wait_for_data: true`."
        if len(years) < (fewest := self._fewest_years(sources)):
            if years and self.first_year is None and years[0] > seen[source][0]:
                cure = f"It cannot pass the gap in {years[0] - 1}. Give the missing catches."
            return f"the fit would have {len(years)} years of '{source}', and needs {fewest}. {cure}"
        start = self._start(seen)
        longest = max(sum(year >= start for year in seen[name]) for name in self._index_sds(sources))
        if longest < FEWEST_INDEX_YEARS:
            return f"the longest index would have {longest} years from {start}, and needs {FEWEST_INDEX_YEARS}. {cure}"
        return None


def by_year(series: Series, years: range) -> Array:
    """Shape (year, [bin,] replicate), NaN in years with no observation."""
    values = series.between(years[0], years[-1])
    spread = np.full((len(years), *values.shape[1:]), np.nan)
    spread[series.years[(series.years >= years.start) & (series.years < years.stop)] - years.start] = values
    return spread


def total_catch(decision: Decision, years: range) -> Array:
    """(year, replicate). Where the newest reports are not in yet, the TAC is assumed to have been taken."""
    series = decision.data["catch"]
    catch = by_year(series, years)
    for year in range(max(series.years[-1] + 1, years.start) if len(series) else years.stop, years.stop):
        tac = decision._per_replicate(decision._tacs.get(year, np.nan))
        catch[year - years.start] = decision.note(f"catch of {year}, assumed to be the TAC", tac)
    return catch


def logs_and_weights(values: Array, sd: Array | float) -> tuple[Array, Array]:
    """For a lognormal likelihood, in which zeros and NaN have no weight."""
    known = values > 0
    return np.log(np.where(known, values, 1.0)), np.where(known, 1 / np.square(sd), 0.0)


def mean_where(values: Array, known: Array) -> Array:
    """Over the first axis; 0 where nothing is known."""
    return sum_in_order(np.where(known, values, 0.0)) / np.maximum(known.sum(axis=0), 1)


def can_be_fitted(catches: Sequence[Array], indices: Sequence[Array]) -> Array:
    """False for a replicate with a negative or infinite datum, no catch, or too few years of every index."""

    def years_with(flags: Array) -> Array:
        return flags.reshape(len(flags), -1, flags.shape[-1]).any(axis=1).sum(axis=0)

    faults = sum(years_with((values < 0) | (values == np.inf)) for values in (*catches, *indices))
    longest = np.max([years_with(values > 0) for values in indices], axis=0)
    return (faults == 0) & (years_with(catches[0] > 0) > 0) & (longest >= FEWEST_INDEX_YEARS)


def replicate_first(values: Array) -> Array:
    """A copy in the one layout that the kernels are compiled for."""
    return np.array(np.moveaxis(values, -1, 0), dtype=float, order="C")


@dataclass(frozen=True)
class _Unknown(Forecast):
    nan: Array

    def spawning_biomass(self) -> Array:
        return self.nan

    def total_biomass(self) -> Array:
        return self.nan

    def catch_at(self, f: Array) -> Array:
        return self.nan

    def after(self, tac: Array) -> Forecast:
        return self

    def scaled(self, factor: Array) -> Forecast:
        return self


def no_estimate(size: int) -> Estimate:
    nan = np.full(size, np.nan)
    points = dict.fromkeys(REFERENCE_POINTS, nan)
    return Estimate(
        nan, biomass=nan, f=nan, reference_points=points, forecast=_Unknown(nan), failed=np.ones(size, bool)
    )
