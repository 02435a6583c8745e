"""The cod operating model, as a scenario sees it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from mse.biology import Biology, CurveKind
from mse.plugin import (
    Array,
    Block,
    DataSource,
    InputPath,
    Positive,
    Sampling,
    SettingError,
    Span,
    Units,
    read_stock_data,
)
from operating_models.age_history import History, HistoryModel, Present, with_warnings
from operating_models.age_structured import AgeModel, Past, SurveyModel
from operating_models.age_structured.stock import Observer
from operating_models.catch_at_age import sources
from operating_models.cod import paper
from operating_models.cod.from_paper import FromPaper
from operating_models.cod.futures import CodFuture, CodRecruitment, FutureMortality, Regimes, stepped_years
from operating_models.cod.nafo_tables import read_tables
from operating_models.cod.survey_fit import SurveyFit, record_of
from operating_models.common import Recruits
from operating_models.common.errors import require_units


class Cod(HistoryModel):
    """Flemish Cap cod with natural mortality in steps: reconstructed with a simulated survey, or fitted to yours."""

    kind: ClassVar[str] = "cod"
    seconds_per_replicate_year: ClassVar[float] = 3e-6

    variant: paper.Variant = "BC"
    """The paper's operating model: its base case `BC`, or `OM1`, `OM2`, `OM3`, `OM3b` or `OM3c`."""
    data: InputPath | None = None
    """A folder of NAFO's tables for 1988-2017, for their biology and catches. With a survey, they are fitted."""
    future_mortality: FutureMortality = Field(default_factory=FutureMortality)
    """Natural mortality after 2017."""
    recruitment: CodRecruitment = Field(default_factory=CodRecruitment)
    """Past recruits resampled by SSB regime, or a curve."""
    future: CodFuture = Field(default_factory=CodFuture)
    """How recruitment and biology in the projected years differ from the present."""
    fbar_ages: Span = paper.FBAR_AGES
    """[first, last] age over which F is the plain mean."""
    ssb_lim: Positive | None = None
    """The SSB below which the stock counts as at risk. By default Blim: each draw's SSB of 2007."""
    sampling: Sampling = Field(default_factory=Sampling)
    """How the posterior is sampled, if `data` has a survey."""

    @field_validator("units")
    @classmethod
    def _keep_units(cls, units: Units) -> Units:
        return require_units(units, Units(), cls.kind)

    @property
    def seconds_per_fit(self) -> float:  # type: ignore[override]
        return self._origin.seconds_per_fit

    @cached_property
    def _origin(self) -> FromPaper | SurveyFit:
        if self.data is None:
            return FromPaper(self.variant, None)
        data = read_stock_data(self.data)
        tables = read_tables(data)  # which also checks that they are this stock's, in its units
        if not data.surveys:
            return FromPaper(self.variant, tables)
        return SurveyFit(self.variant, record_of(data), self.fbar_rows(), self.sampling, self.units)

    def stock_ages(self) -> range:
        return paper.AGES

    def history_years(self) -> range:
        return paper.YEARS

    def curve_kind(self) -> CurveKind:
        kind = self.recruitment.kind
        return "hockey_stick" if kind == "regimes" else kind

    def check(self, years: range, replicates: int) -> None:
        super().check(years, replicates)
        resampled = self.future.resample_biology
        if resampled and "natural_mortality" in resampled.of and self.future_mortality.kind != "hold":
            message = "`future_mortality` already sets natural mortality. Remove one of the two."
            raise SettingError(message, at=["future", "resample_biology", "of"])
        if isinstance(self._origin, FromPaper) and self.sampling != Sampling():
            raise SettingError("nothing is sampled without a survey. Put one in `data`, or remove this.", ["sampling"])
        self._origin.describe()
        for warning in self._origin.record.warnings:
            logging.getLogger("mse").warning("%s: %s", self.data and self.data.name, warning)

    def describe(self) -> list[str]:
        recent = paper.YEARS[-self.recent_years :]
        sentences = [
            *self._origin.record.notes,
            *self._origin.describe(),
            self.future_mortality.describe(self.variant),
            self.describe_recruitment(),
            f"Reference points use the mean weights, maturity and selectivity of {recent[0]} to {recent[-1]}, "
            "and so does the projection for any that it does not resample.",
        ]
        if self.variant != "BC":
            sentences.append(
                "Large recruitments that were estimated together with a high M are projected without that "
                "link, so the stock can grow far beyond any size seen."
            )
        if self.ssb_lim is None:
            sentences.append(
                f"`ssb_lim` is Blim: each draw's SSB of {paper.LIMIT_YEAR}. {self._origin.describe_limit()}"
            )
        return sentences + AgeModel.describe(self)

    def describe_recruitment(self) -> str:
        if self.recruitment.kind != "regimes":
            return super().describe_recruitment()
        rho = self.recruitment.autocorrelation
        return (
            f"Recruits are resampled from those whose parents were on the same side of the SSB of {paper.LIMIT_YEAR}"
            f"{f', with an autocorrelation of {rho:g}' if rho else ''}. Reference points and forecasts use a hockey "
            "stick that breaks there, at the mean of the upper regime."
        )

    def condition(self) -> xr.Dataset:
        draws = with_warnings(self.with_history(self._origin.draws()), self._origin.record.warnings)
        if self.recruitment.kind != "regimes":
            return self.with_recruitment(draws)
        regimes = Regimes(draws["ssb"].values.T, draws["recruits"].values.T)
        below, above = regimes.means()
        numbers, biomass = ({"units": units} for units in (self.units.numbers, self.units.biomass))
        return draws.assign(
            a=("draw", above, numbers),
            b=("draw", regimes.limit, biomass),
            mean_recruits_below_b=("draw", below, numbers),
        )

    def present(self, history: History) -> Present:
        long_run = self.future_mortality.long_run(self._steps(history.natural_mortality))
        return super().present(
            replace(history, natural_mortality=np.broadcast_to(long_run, history.natural_mortality.shape))
        )

    def _steps(self, natural_mortality: Array) -> Past:
        years = stepped_years(self.variant)
        return Past(years, natural_mortality[-len(years) :].astype(float))

    def reference_points(self, draws: xr.Dataset) -> Mapping[str, ArrayLike]:
        return {**super().reference_points(draws), "ssb_lim": self.ssb_lim or draws["ssb"].sel(year=paper.LIMIT_YEAR)}

    def projected_recruitment(
        self, block: Block, end: History, parents: Array
    ) -> tuple[Array, Callable[[int], Recruits]]:
        if self.recruitment.kind != "regimes":
            return super().projected_recruitment(block, end, parents)
        regimes = Regimes(block.draw("ssb"), block.draw("recruits"))
        recruitment = regimes.resampled(block, self.recruitment.autocorrelation or 0.0)
        known = "next_recruits" in block.draws
        return block.draw("next_recruits") if known else recruitment(block.years.start)(parents), recruitment

    def projected_biology(self, block: Block, present: Biology) -> Biology | Callable[[int], Biology]:
        if self.future_mortality.kind == "hold":
            return present
        mortality = self.future_mortality.yearly(self._steps(block.draw("natural_mortality")), block)
        return lambda year: replace(present, natural_mortality=mortality(year))

    def fitted_sources(self) -> Mapping[str, DataSource]:
        origin = self._origin
        found = sources.sources(origin.record, self.fbar_ages, self.units)
        about = {name: {**each.about, "history": origin.status_of(name)} for name, each in found.items()}
        about["catch_at_age"] |= {"ssb_lim": self.ssb_lim or origin.known_limit, "ssb_lim_year": paper.LIMIT_YEAR}
        return {name: replace(each, about=about[name]) for name, each in found.items()}

    def fitted_surveys(self, block: Block) -> Mapping[str, SurveyModel]:
        return self._origin.surveys(block)

    def fitted_catch_sd(self, block: Block) -> Mapping[str, Array | float]:
        return {"catch": 0.0, "catch_at_age": self._origin.catch_at_age_sd(block)}

    def observers(self, block: Block, ages: range) -> dict[str, Observer]:
        return sources.with_biomass_indices(super().observers(block, ages), self._origin.record)
