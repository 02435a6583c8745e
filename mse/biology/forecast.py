"""An age-structured stock at the start of a year. Projections and short-term forecasts both step it forward."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mse.biology import fishing
from mse.biology.array_library import sum_in_order
from mse.biology.dynamics import mean_survival
from mse.biology.roots import falling_root
from mse.biology.schedules import Biology
from mse.core.arrays import Array
from mse.core.estimate import Forecast

Recruits: TypeAlias = Callable[[Array], Array]
"""SSB -> recruits, both (replicate,): a `StockRecruit`, or another frozen dataclass that can be called."""


@dataclass(frozen=True)
class FishedYear:
    """A year that has been fished. Arrays are (replicate,) unless they say otherwise."""

    numbers: Array
    """(age, replicate), at the start of the year."""
    biology: Biology
    effort: Array
    """(fleet, replicate)."""
    catch: Array
    """What counts against the TAC: `landings` or `removals`."""
    ssb: Array
    biomass: Array

    @property
    def f(self) -> Array:
        return np.minimum(self.biology.mean_f(self.effort), self.biology.max_f)  # several efforts can round up

    @cached_property
    def f_at_age(self) -> Array:
        """(age, replicate), all fleets together."""
        return self.biology.fishing_mortality(self.effort)

    @cached_property
    def z_at_age(self) -> Array:
        """(age, replicate)."""
        return self.biology.natural_mortality + self.f_at_age

    @cached_property
    def discards(self) -> Array:
        """The weight thrown back dead."""
        biology = self.biology
        if biology.discarded is None:
            return np.zeros_like(self.catch)
        weight = sum_in_order(biology._per_effort * biology.catch_weight * self.effort[:, np.newaxis])
        return sum_in_order(weight * biology.discarded * self.numbers * mean_survival(self.z_at_age))

    @property
    def landings(self) -> Array:
        return self.catch if self.biology.tac_on_landings else np.maximum(self.catch - self.discards, 0.0)

    @property
    def removals(self) -> Array:
        """Landings and discards together."""
        return self.catch + self.discards if self.biology.tac_on_landings else self.catch


@dataclass(frozen=True)
class AgeForecast(Forecast):
    """Numbers at age, with what is needed to carry them forward. Later years keep this year's biology."""

    numbers: Array
    """(age, replicate), at the start of the year."""
    biology: Biology
    recruitment: Recruits
    """The recruitment to expect in later years."""
    recruit_age: int = 1
    """The first age. Recruits come from the SSB of that many years before."""
    earlier_ssb: tuple[Array, ...] = ()
    """The SSB of the `recruit_age` - 1 years before this one, oldest first."""
    effort: Array | None = None
    """Last year's effort, (fleet, replicate); with one fleet, its F. None counts as no fishing."""
    _: KW_ONLY
    unborn: Recruits | None = None
    """This year's recruitment at age 0, where the first row of `numbers` is only what last year's effort would give."""
    _scale: Array | None = None
    """A factor on `numbers` and `earlier_ssb` that has not been applied to them."""

    def __post_init__(self) -> None:
        if len(self.earlier_ssb) != max(self.recruit_age - 1, 0):
            raise ValueError(f"recruits of age {self.recruit_age} cannot use {len(self.earlier_ssb)} earlier SSBs")

    def spawning_biomass(self) -> Array:
        return self._to_scale(self._ssb)

    def total_biomass(self) -> Array:
        return self._to_scale(self._biomass)

    def catch_at(self, f: Array) -> Array:
        return self._to_scale(self._harvest(fishing.take_f, f)[1].catch)

    def after(self, tac: Array) -> "AgeForecast":
        return self.step(tac, self.recruitment, self.biology)[1]

    def scaled(self, factor: Array) -> "AgeForecast":
        return replace(self, _scale=self._to_scale(factor))

    def step(self, tac: Array, recruitment: Recruits, biology: Biology) -> tuple[FishedYear, "AgeForecast"]:
        """Take this year's TAC, and go on to a year that has this `recruitment` and `biology`."""
        year, older = self._fish(tac)
        spawners = (*map(self._to_scale, self.earlier_ssb), year.ssb)
        unborn = None
        if self.recruit_age > 0:
            older[0] = recruitment(spawners[0])
        else:
            older[0] = 0.0
            older[0] = recruitment(fishing.ssb_under(older, biology, year.effort))
            unborn = recruitment if biology._fished_before_spawning else None
        return year, AgeForecast(
            older, biology, self.recruitment, self.recruit_age, spawners[1:], year.effort, unborn=unborn
        )

    @cached_property
    def _ssb(self) -> Array:
        return fishing.ssb_under(self.numbers, self.biology, self.effort)

    @cached_property
    def _biomass(self) -> Array:
        return fishing.total_biomass(self.numbers, self.biology)

    def _to_scale(self, values: Array) -> Array:
        return values if self._scale is None else values * self._scale

    def _fish(self, tac: Array) -> tuple[FishedYear, Array]:
        biology, scale = self.biology, self._to_scale
        unscaled_tac = tac if self._scale is None else tac / np.maximum(self._scale, 1e-100)
        numbers, (effort, catch, older) = self._harvest(fishing.take_tac, unscaled_tac)
        ssb = fishing.ssb_under(numbers, biology, effort) if biology._fished_before_spawning else self._ssb
        biomass = self._biomass if self.unborn is None else fishing.total_biomass(numbers, biology)
        return FishedYear(scale(numbers), biology, effort, scale(catch), scale(ssb), scale(biomass)), scale(older)

    def _harvest(
        self, take: Callable[[Array, Biology, Array], fishing.Harvest], amount: Array
    ) -> tuple[Array, fishing.Harvest]:
        """The numbers at the start of the year, and what taking `amount` does to them.

        Recruits of age 0 can close a circle: they come from the SSB, which depends on F, which depends on how much
        of the TAC they supply. Coming down from the unfished SSB leads to the solution with the lowest F.
        """
        biology, unborn = self.biology, self.unborn
        if unborn is None:
            return self.numbers, take(self.numbers, biology, amount)
        numbers = self.numbers.copy()

        def ssb_left(ssb: Array) -> Array:
            numbers[0] = unborn(ssb)
            return fishing.ssb_under(numbers, biology, take(numbers, biology, amount).effort)

        unfished = fishing.ssb_under(numbers, biology, None)
        ssb = ssb_left(unfished)
        if biology._exposed_weight[:, 0].any():
            ssb = falling_root(lambda trial: ssb_left(trial) - trial, 0 * unfished, unfished, unfished, ssb, 1e-12)
        numbers[0] = unborn(ssb)
        return numbers, take(numbers, biology, amount)
