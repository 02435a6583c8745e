"""The southern bluefin tuna operating model, as a scenario sees it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
import xarray as xr
from pydantic import Field, field_validator

from mse.biology import FishedYear, StockRecruit, next_numbers, spawning_biomass
from mse.plugin import Array, Block, DataSource, Output, Positive, Sampling, SettingError, Span, Stock, Units
from operating_models.age_history import continued_noise
from operating_models.age_structured import AgeModel, Past, survey_source
from operating_models.common import Distortion
from operating_models.common.errors import require_units
from operating_models.sbt import published, schedules
from operating_models.sbt.ageing import CPUE_AGES, Ageing
from operating_models.sbt.published import HISTORY, Figure
from operating_models.sbt.schedules import AGES, LONGLINE, SEASONS, GrowthChange, Life
from operating_models.sbt.series import Files, read_catch, read_cpue
from operating_models.sbt.stock import OUTPUTS, Monitoring, TunaStock
from operating_models.sbt.tagging import RELEASE_AGE, RETURN_AGE, Tagging

_LIMIT = 0.2
_AGEING = {
    "fixed_cutpoints": "Procedures get ages sliced from lengths with the VBLK2010 cut-points, which never change.",
    "updated_cutpoints": "Procedures get ages sliced from lengths with cut-points that follow the true growth.",
    "exact": "Procedures get ages with no error.",
}


class TunaSampling(Sampling):
    """Shorter chains than usual, because a grid makes many fits."""

    draws: int = Field(default=500, ge=10, le=100_000)
    """Draws kept from each chain."""
    warmup: int = Field(default=120, ge=20, le=100_000)
    """Iterations of each chain that tune the sampler and are then dropped."""


class SouthernBluefin(AgeModel):
    """Southern bluefin tuna, reconstructed for 1952-2023 from published figures, with sliced ages and tagging."""

    kind: ClassVar[str] = "sbt"
    projection_settings: ClassVar[frozenset[str]] = AgeModel.projection_settings | {
        "growth_change",
        "ageing",
        "tagging",
    }
    seconds_per_fit: ClassVar[float] = 15.0
    seconds_per_replicate_year: ClassVar[float] = 1e-5

    steepness: float = Field(default=0.72, ge=0.3, le=0.99)
    """Of the Beverton-Holt curve."""
    juvenile_mortality: float = Field(default=0.45, ge=0.1, le=1)
    """Natural mortality at ages 0 and 1, per year."""
    adult_mortality: float = Field(default=0.085, ge=0.02, le=0.3)
    """Natural mortality at ages 10 to 25, per year."""
    psi: float = Field(default=1.75, ge=0.5, le=3)
    """A mature fish's reproductive output goes as length^(3 psi)."""
    files: Files = Field(default_factory=Files)
    """Your own catch and CPUE, to fit beside the published figures."""
    cpue_sd: float = Field(default=0.2, gt=0, le=2)
    """The error of CPUE on the log scale, real and simulated."""
    growth_change: GrowthChange | None = None
    """A return of new cohorts to the growth of an earlier decade."""
    ageing: Ageing = Field(default_factory=Ageing)
    """How procedures get their ages."""
    tagging: Tagging = Field(default_factory=Tagging)
    """The simulated tagging programme."""
    sampling: TunaSampling = Field(default_factory=TunaSampling)
    """How the posterior is sampled."""
    fbar_ages: Span = (2, 15)
    """[first, last] age over which F is the plain mean."""
    max_f: float = Field(default=1.0, gt=0, le=100)
    """The cap on F. What it leaves of a TAC is recorded as a shortfall."""
    ssb_lim: Positive | None = None
    """The SSB below which the stock counts as at risk. By default 20% of each draw's unfished SSB."""

    @field_validator("units")
    @classmethod
    def _keep_units(cls, units: Units) -> Units:
        return require_units(units, Units(), cls.kind)

    @cached_property
    def _given_catch(self) -> dict[int, float]:
        return {} if self.files.catch is None else read_catch(self.files.catch)

    @cached_property
    def _given_cpue(self) -> dict[int, float]:
        return {} if self.files.cpue is None else read_cpue(self.files.cpue)

    def _known_catch(self) -> dict[int, float]:
        return dict(sorted((published.TACS | self._given_catch).items()))

    def _life(self) -> Life:
        mortality = self.juvenile_mortality, self.adult_mortality
        return Life(*mortality, self.psi, self.fbar_rows(), self.max_f, self.growth_change)

    def stock_ages(self) -> range:
        return AGES

    def start_year(self) -> int:
        return HISTORY.stop

    def check(self, years: range, replicates: int) -> None:
        self._refuse_what_would_bypass_the_model()
        super().check(years, replicates)
        if not schedules.SELECTIVITY[:, self.fbar_rows()].any():
            raise SettingError("these ages are never fished, so F would always be 0. Choose others.", at=["fbar_ages"])
        if self.growth_change is not None and self.growth_change.year > years[-1]:
            raise SettingError(f"the run ends in {years[-1]}. Choose an earlier year.", at=["growth_change", "year"])

    def _refuse_what_would_bypass_the_model(self) -> None:
        own_growth = "lengths and weights follow from each cohort's curve. Use `growth_change`."
        own_ages = "the model supplies `catch_at_age` itself, sliced from lengths. Use `ageing`."
        refused = {
            ("growth",): (self.growth, own_growth),
            ("future", "growth"): (self.future.growth, own_growth),
            ("catch_data", "at_age"): (self.catch_data and self.catch_data.at_age, own_ages),
            ("catch_data", "at_length"): (self.catch_data and self.catch_data.at_length, own_ages),
            ("distortions", "tag_index"): ("tag_index" in self.distortions, "its errors are simulated. Use `tagging`."),
        }
        for name, samples in self.survey_compositions.items():
            refused["survey_compositions", name] = (name not in self.surveys or samples.at_length, own_ages)
        for at, (given, why) in refused.items():
            if given:
                raise SettingError(f"sbt does not take this: {why}", at=at)

    def describe(self) -> list[str]:
        return [*self._describe_history(), *self._describe_projection(), *super().describe()]

    def _describe_history(self) -> list[str]:
        stand_ins = sorted(published.TACS.keys() - self._given_catch.keys())
        unknown = sorted(set(HISTORY) - self._known_catch().keys())
        catches = [
            f"The catch of {_spans(list(self._given_catch))} is fitted to the given table." * bool(self._given_catch),
            f"TACs stand in for the catch of {_spans(stand_ins)}." * bool(stand_ins),
            f"Fishing in {_spans(unknown)} is estimated with no catch data." * bool(unknown),
        ]
        return [
            "This is a reconstruction, not CCSBT's assessment. It is conditioned on the Petersen estimates of the "
            "cohorts of 1989-1996 with their CVs, and on CCSBT's published depletion, biomass of ages 10+ and MSY.",
            " ".join(filter(None, catches)),
            "Growth is published (Eveson 2011), and selectivity is assumed. Every steepness and natural mortality is "
            "fitted afresh.",
            "SSB is reproductive output. Unfished means the stock of 1952, with the growth of the 1950s and 1960s, "
            "whatever growth does later; MSY is for the growth of the 1990s and since.",
        ]

    def _describe_projection(self) -> list[str]:
        real = f"is real for {_spans(list(self._given_cpue))}" if self._given_cpue else "has no real history"
        sentences = [
            f"`cpue` {real}, and is simulated from {HISTORY.stop}. `tag_index` is real for "
            f"{_spans(list(_real_tag_index()))}, and from {HISTORY.stop} comes from a simulated programme of "
            f"{self.tagging.releases:,} tags a year.",
            *self.tagging.describe(),
            _AGEING[self.ageing.kind],
        ]
        if change := self.growth_change:
            sentences.append(
                f"Cohorts from {change.year} on are assumed to return to the growth of the {change.decade}s."
            )
        if self.ssb_lim is None:
            sentences.append(f"No `ssb_lim` is given, so it is assumed to be {_LIMIT:.0%} of each draw's unfished SSB.")
        return sentences

    def fitted_sources(self) -> Mapping[str, DataSource]:
        return {
            "cpue": survey_source("numbers", CPUE_AGES, SEASONS[LONGLINE], self.cpue_sd, self._given_cpue),
            "tag_index": DataSource(self.units.numbers, history=_real_tag_index(), sd=_typical_tag_error()),
            "catch": DataSource(self.units.biomass, history=self._known_catch(), sd=0.0),
            "catch_at_age": DataSource(
                self.units.numbers, bins=tuple(AGES), about={"sample_size": self.ageing.sample_size}
            ),
        }

    def fitted_catch_sd(self, block: Block) -> Mapping[str, Array | float]:
        return {"catch": 0.0}

    def extra_outputs(self) -> dict[str, str | Output]:
        return {**super().extra_outputs(), **OUTPUTS}

    def past_years(self) -> Mapping[str, range]:
        return dict.fromkeys(("recruits", "residuals"), HISTORY)

    def past_series(self, block: Block) -> Mapping[str, Past]:
        return {name: Past(years, block.draw(name)) for name, years in self.past_years().items()}

    def condition(self) -> xr.Dataset:
        from operating_models.sbt.assessment import assess

        cpue = {year: Figure.even(index, self.cpue_sd) for year, index in self._given_cpue.items()}
        life = replace(self._life(), growth_change=None, max_f=1.0)  # projection settings must not reach the fit
        return assess(life, self.steepness, self._known_catch(), cpue, self.sampling)

    def reference_points(self, draws: xr.Dataset) -> Mapping[str, Array | float]:
        life, r0 = self._life(), draws["r0"].values
        points = self.equilibrium_points(schedules.present_biology(life), schedules.unit_curve(life, self.steepness))
        ssb0 = r0 * schedules.unfished_output_per_recruit(life)
        scaled = {name: r0 * points[name] for name in ("ssb_msy", "msy")}
        return {"ssb_lim": _LIMIT * ssb0, **points, **scaled, "ssb0": ssb0}

    def start(self, block: Block) -> Stock:
        biology, last_year = partial(schedules.biology, self._life()), self._last_year(block)
        curve = StockRecruit("beverton_holt", block.draw("a"), block.draw("b"))
        noise = continued_noise(block, HISTORY[-1], np.exp(block.draw("residuals")[-1]))
        numbers, first = next_numbers(last_year.numbers, last_year.z_at_age, 0.0), biology(HISTORY.stop)
        numbers[0] = curve(spawning_biomass(numbers, first.stock_weight * first.maturity)) * noise(HISTORY.stop)
        stock = self.stock(
            block,
            ages=AGES,
            numbers=numbers,
            biology=biology,
            recruitment=lambda year: curve.times(noise(year)),
            expected_recruitment=curve,
            effort=last_year.effort,
        )
        return TunaStock(block, stock, self._monitoring(), last_year)

    def _last_year(self, block: Block) -> FishedYear:
        biology = schedules.biology(self._life(), HISTORY[-1])
        per_effort = [biology.fishing_mortality(unit[:, np.newaxis]).max() for unit in np.eye(len(biology.shares))]
        effort = block.draw("last_peak_f") / np.array(per_effort)[:, np.newaxis]
        numbers = np.full((len(AGES), block.size), block.draw("last_numbers"))
        return FishedYear(numbers, biology, effort, *(block.draw(name)[-1] for name in ("catch", "ssb", "biomass")))

    def _monitoring(self) -> Monitoring:
        reporting = self._reporting()
        return Monitoring(
            growth_change=self.growth_change,
            ageing=self.ageing,
            tagging=self.tagging,
            cpue_sd=self.cpue_sd,
            cpue_distortion=self.distortions.get("cpue") or Distortion(),
            reported=reporting.bias,
            landings_only=reporting.basis == "landings",
        )


def _real_tag_index() -> dict[int, float]:
    """Dated like the simulated index, by the year of the first returns."""
    estimates = published.petersen_estimates(RELEASE_AGE)
    return {year + RETURN_AGE - RELEASE_AGE: figure.value for year, figure in estimates.items()}


def _typical_tag_error() -> float:
    return float(np.median([figure.sd_above for figure in published.petersen_estimates(RELEASE_AGE).values()]))


def _spans(years: list[int]) -> str:
    """Ascending years as '1952-1960, 1965'."""
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
