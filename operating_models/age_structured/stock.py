"""The true state of any age-structured stock in a projection."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mse.biology import AgeForecast, Biology, FishedYear
from mse.plugin import Array, Block, Estimate, Outcome, Stock
from operating_models.common import Recruits

Observer: TypeAlias = Callable[[int, FishedYear], Array | None]
"""(year, what happened) -> that year's observation, or None if there is none."""


class AgeStock(Stock):
    """Steps a block of replicates through the years. A model supplies what differs between stocks.

    - `numbers`: (age, replicate) at the start of the first year, the first age included.
    - `biology`: year -> that year's `Biology`. Forecasts assume that the current one lasts.
    - `recruitment`: year -> the function from SSB to the recruits that enter in that year, noise included.
    - `expected_recruitment`: the function from SSB to recruits that forecasts use.
    - `earlier_ssb`: that of the `recruit_age` - 1 years before the first, oldest first.
    - `effort`: (fleet, replicate) in the year before the first, if it is known.
    - `unborn`: SSB -> the first year's recruits of age 0, where `numbers` has only a guess at them.

    Any replicate axis may have length 1. `biology` and `recruitment` are asked only about projected years.
    """

    last_fished: FishedYear
    """The year of the latest `advance`, for a model that adds outputs of its own."""

    def __init__(
        self,
        block: Block,
        *,
        numbers: Array,
        recruit_age: int,
        biology: Callable[[int], Biology],
        recruitment: Callable[[int], Recruits],
        expected_recruitment: Recruits,
        observers: Mapping[str, Observer],
        earlier_ssb: Sequence[Array] = (),
        effort: Array | None = None,
        unborn: Recruits | None = None,
        store_numbers: bool = False,
    ) -> None:
        self._store_numbers = store_numbers
        self._years = block.years
        self._biology = biology
        self._recruitment = recruitment
        self._observers = observers
        self._now = AgeForecast(
            _for_each_replicate(numbers, block),
            biology(block.years.start),
            expected_recruitment,
            recruit_age,
            tuple(_for_each_replicate(ssb, block) for ssb in earlier_ssb),
            None if effort is None else _for_each_replicate(effort, block),
            unborn=unborn,
        )
        self._latest_f = None if self._now.effort is None else self._now.biology.mean_f(self._now.effort)

    def status(self) -> Estimate:
        now = self._now
        return Estimate(ssb=now.spawning_biomass(), biomass=now.total_biomass(), f=self._latest_f, forecast=now)

    def advance(self, year: int, target: Array) -> Outcome:
        now = self._now
        if year + 1 in self._years:
            fished, self._now = now.step(target, self._recruitment(year + 1), self._biology(year + 1))
        else:
            fished, self._now = now.step(target, now.recruitment, now.biology)
        self.last_fished = fished
        self._latest_f = f = fished.f
        observed = {name: observe(year, fished) for name, observe in self._observers.items()}
        discarding = fished.biology.discarded is not None
        extras = {"landings": fished.landings, "discards": fished.discards} if discarding else {}
        return Outcome(
            ssb=fished.ssb,
            biomass=fished.biomass,
            recruits=fished.numbers[0],
            catch=fished.removals,
            f=f,
            observations={name: value for name, value in observed.items() if value is not None},
            off_quota=fished.removals - fished.catch if discarding else None,
            extras=extras | {"numbers": fished.numbers} if self._store_numbers else extras,
        )


def _for_each_replicate(values: Array, block: Block) -> Array:
    return np.full((*values.shape[:-1], block.size), values, dtype=float)
