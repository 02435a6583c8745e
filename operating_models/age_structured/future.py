"""Futures in which the schedules at age are not what they are now."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from mse.biology import Biology
from mse.plugin import Array, Block
from operating_models.common import Future, Past, below
from operating_models.common.changes import Changes, check_changes, factor_in
from operating_models.common.resampling import Resampling


class ResampledBiology(Resampling):
    """Past schedules at age, in place of the present ones."""

    of: list[Literal["stock_weight", "catch_weight", "maturity", "natural_mortality", "selectivity"]] = Field(
        min_length=1
    )
    """The schedules to resample. In any one year they all come from the same past year."""


class AgeFuture(Future):
    """How the projected years differ from the present. Reference points take no account of it."""

    growth: Changes = Field(default_factory=list)
    """A step or trend in stock and catch weights. Lengths change by the cube root of the factor."""
    resample_biology: ResampledBiology | None = None
    """Runs of past biology. Changes in `natural_mortality` and `growth` multiply what is drawn."""

    def describe(self) -> list[str]:
        if (drawn := self.resample_biology) is None:
            return super().describe()
        years = "all past years" if drawn.years is None else "{}-{}".format(*drawn.years)
        return [*super().describe(), f"Future {', '.join(drawn.of).replace('_', ' ')}: drawn from {years}."]

    def check(self, first_year: int, first_recruits: int, ages: int, past: Mapping[str, range]) -> None:
        super().check(first_year, first_recruits, ages, past)
        check_changes(self.growth, first_year, ages, "growth")
        if self.resample_biology is not None:
            with below("resample_biology"):
                self.resample_biology.pool(self.resample_biology.of, past)

    def length_factor(self, year: int) -> Array:
        """Shape (age or 1, 1)."""
        return np.cbrt(factor_in(year, self.growth))

    def biology(
        self, block: Block, usual: Callable[[int], Biology], past: Mapping[str, Past]
    ) -> Callable[[int], Biology]:
        """Year -> its biology, given the `usual` one."""
        resampling = self.resample_biology
        if not (resampling or self.natural_mortality or self.growth):
            return usual
        sample = resampling and resampling.sampler(resampling.of, past, block, "resampled_biology", block.years.start)

        def biology(year: int) -> Biology:
            present = usual(year)
            drawn: dict[str, Any] = {
                name: np.broadcast_to(values, (*getattr(present, name).shape[:-1], block.size))
                for name, values in (sample(year) if sample else {}).items()
            }
            return self._changed(replace(present, **drawn), year)

        return biology

    def _changed(self, biology: Biology, year: int) -> Biology:
        heavier = factor_in(year, self.growth)
        return replace(
            biology,
            natural_mortality=biology.natural_mortality * self.mortality_factor(year),
            stock_weight=biology.stock_weight * heavier,
            catch_weight=biology.catch_weight * heavier,
        )
