"""Natural mortality, recruitment and biology in the projected years."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr, ndtri

from mse.biology import CurveKind
from mse.plugin import Array, Block, SettingError, Settings, Span
from operating_models.age_history import FittedRecruitment
from operating_models.age_history.history import add_up
from operating_models.age_structured.future import AgeFuture, ResampledBiology
from operating_models.cod import paper
from operating_models.common import Past, Recruits


class FutureMortality(Settings):
    """Natural mortality after 2017. It draws on the steps, and never on the long first block."""

    kind: Literal["hold", "resample", "return_to_mean"] = "hold"
    """`hold` keeps the last step, `resample` draws past steps at random, and `return_to_mean` moves to their mean."""
    block_years: int = Field(default=2, ge=1)
    """For `resample`: the years for which a drawn step lasts."""
    over: int = Field(default=2, ge=1)
    """For `return_to_mean`: the number of equal yearly steps in which M reaches the mean."""

    @model_validator(mode="after")
    def _keys_have_an_effect(self) -> Self:
        # The default passes, so that the resolved scenario of a run, which spells out every key, can be read again.
        for key, kind in {"block_years": "resample", "over": "return_to_mean"}.items():
            if self.kind != kind and getattr(self, key) != FutureMortality.model_fields[key].default:
                raise SettingError(f"only `kind: {kind}` takes this. Remove it, or choose that kind.", at=[key])
        return self

    def long_run(self, past: Past) -> Array:
        """The M of the reference points, (age, replicate), from that of the years of the steps."""
        return past.values[-1] if self.kind == "hold" else add_up(past.values, axis=0) / len(past.years)

    def yearly(self, past: Past, block: Block) -> Callable[[int], Array]:
        """Year -> M, (age, replicate)."""
        first, last, mean = block.years.start, past.values[-1], self.long_run(past)

        def resampled(year: int) -> Array:
            chance = block.uniform("mortality_step", year - (year - first) % self.block_years)
            return past.in_years(past.years.start + (chance * len(past.years)).astype(np.intp))

        def returning(year: int) -> Array:
            return last + (mean - last) * min((year - first + 1) / self.over, 1.0)

        return resampled if self.kind == "resample" else returning

    def describe(self, variant: paper.Variant) -> str:
        if len(paper.steps(variant)) == 1:
            return "Natural mortality at each age is the same in all years, past and future."
        if self.kind == "hold":
            return "Natural mortality is assumed to stay as in the last step, which reference points also use."
        years = stepped_years(variant)
        steps = f"the steps of {years[0]} to {years[-1]}"
        course = f"is drawn from {steps}, for {self.block_years} years at a time"
        if self.kind == "return_to_mean":
            course = f"is assumed to reach the mean of {steps} in {self.over} years"
        return f"Future natural mortality {course}. Reference points use the mean of those steps."


def stepped_years(variant: paper.Variant) -> range:
    """Those after the first block. The base case has no steps, so all of its years."""
    steps = paper.steps(variant)
    return range(steps[min(1, len(steps) - 1)].start, paper.YEARS.stop)


class CodRecruitment(FittedRecruitment):
    """Past recruits resampled by SSB regime, or a curve. What is left out of a curve is fitted to each draw."""

    kind: Literal["regimes"] | CurveKind = "regimes"  # type: ignore[assignment]
    """`regimes`, which takes only `autocorrelation` (by default 0); `beverton_holt`, `hockey_stick` or `ricker`."""

    @model_validator(mode="after")
    def _regimes_have_no_curve(self) -> Self:
        for name, value in self:
            if self.kind == "regimes" and value is not None and name not in ("kind", "autocorrelation"):
                raise SettingError("resampled recruits have no curve. Remove this, or give a curve's `kind`.", [name])
        return self


class CodResampledBiology(ResampledBiology):
    """Past schedules at age, in place of the present ones."""

    of: list[Literal["stock_weight", "catch_weight", "maturity", "natural_mortality", "selectivity"]] = Field(
        default=["stock_weight", "catch_weight", "maturity"], min_length=1
    )
    """The schedules to resample. In any one year they all come from the same past year."""
    years: Span | None = (2015, 2017)
    """[first, last] past year to draw from."""


class CodFuture(AgeFuture):
    """How the projected years differ from the present. Reference points take no account of it."""

    resample_biology: CodResampledBiology | None = Field(default_factory=CodResampledBiology)
    """Runs of past biology: by default the weights and maturity of 2015 to 2017. `null` keeps their recent mean."""


@dataclass(frozen=True)
class _EitherRegime:
    """One year's recruits, whichever side of the limit their parents turn out to be. Arrays are (replicate,)."""

    limit: Array
    lowest_ssb: Array
    below: Array
    above: Array

    def __call__(self, ssb: Array) -> Array:
        # Without the taper a stock that had been fished out would still get recruits.
        return np.where(ssb < self.limit, self.below * np.minimum(ssb / self.lowest_ssb, 1.0), self.above)


class Regimes:
    """Past recruits, split by whether their parents' SSB was below Blim. `ssb` and `recruits` are (year, replicate)."""

    def __init__(self, ssb: Array, recruits: Array) -> None:
        self.limit = ssb[paper.YEARS.index(paper.LIMIT_YEAR)]
        self._recruits, self._was_below, self._lowest = recruits[1:], ssb[:-1] < self.limit, ssb[:-1].min(axis=0)
        # Where no SSB was ever below Blim, there is only the one regime.
        self._pools = self._was_below | ~self._was_below.any(axis=0), ~self._was_below

    def means(self) -> list[Array]:
        """Of the recruits from below the limit, and of the others."""
        return [add_up(self._recruits * pool, axis=0) / pool.sum(axis=0) for pool in self._pools]

    def resampled(self, block: Block, autocorrelation: float) -> Callable[[int], Recruits]:
        """Year -> its recruitment. The rank within a regime follows an AR(1) series, on from that of 2017."""
        ranked = [(np.sort(np.where(pool, self._recruits, np.inf), axis=0), pool.sum(axis=0)) for pool in self._pools]
        peers = self._was_below == self._was_below[-1]
        start = ndtri(((peers & (self._recruits < self._recruits[-1])).sum(axis=0) + 0.5) / peers.sum(axis=0))

        def recruitment(year: int) -> Recruits:
            share = ndtr(block.normal("recruitment", year, autocorrelation, start))
            drawn = (
                np.take_along_axis(values, np.minimum(share * count, count - 1).astype(np.intp)[np.newaxis], 0)[0]
                for values, count in ranked
            )
            return _EitherRegime(self.limit, self._lowest, *drawn)

        return recruitment
