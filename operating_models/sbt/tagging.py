"""A yearly tagging programme on the surface fishery's grounds, and the Petersen estimate that it gives.

Fish taken for 2-year-olds are released on 1 January. Tags come back from the surface catch of the next year, whose
fish taken for 3-year-olds are the sample (Polacheck, Eveson and Laslett 2004, equations 1 to 4).
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from mse.biology import FishedYear, multinomial_sample, next_numbers
from mse.plugin import Array, Block, Proportion, SettingError, Settings
from operating_models.sbt.ageing import over_ages
from operating_models.sbt.schedules import SELECTIVITY, SURFACE

RELEASE_AGE = 2
RETURN_AGE = 3

_Share = Annotated[float, Field(gt=0, le=1)]
_NO_FISH = 1e-200


class Mixing(Settings):
    """Two groups of fish that the surface fleet meets unequally. The estimate's bias is that of `mse tags bias`."""

    phi: _Share
    """The share of each cohort that is where the tags are released."""
    rho_tagged: _Share
    """The share of those fish that enters the surface fishery."""
    rho_other: Proportion
    """The share of the other fish that does."""

    def concentration(self, surface_f: Array) -> Array:
        """Tags per fish in next year's surface catch, over what full mixing would give; shaped like this year's F."""
        exposure = self.phi * self.rho_tagged + (1 - self.phi) * self.rho_other
        # The group that the fleet meets more often also loses more fish in the year of release.
        survival_ratio = np.exp(np.clip(surface_f * (self.rho_tagged - self.rho_other) / exposure, -50, 50))
        return self.rho_tagged / (self.phi * self.rho_tagged + (1 - self.phi) * self.rho_other * survival_ratio)


class Tagging(Settings):
    """The tagging programme of the projected years."""

    releases: int = Field(default=5000, ge=1, le=10_000_000)
    """Fish tagged each year."""
    reporting_rate: _Share = 0.8
    """The share of recaptured tags that is handed in."""
    assumed_reporting_rate: _Share | None = None
    """The rate that the estimate uses. By default, the true one."""
    overdispersion: float = Field(default=3.0, ge=1)
    """The variance of the returns over that of a binomial: tags share their fate in schools of this size."""
    mixing: Mixing | None = None
    """By default, tags mix fully."""

    @model_validator(mode="after")
    def _at_least_one_school(self) -> Self:
        if self.overdispersion > self.releases:
            raise SettingError("`overdispersion` exceeds `releases`. Lower it, or release more tags.")
        return self

    def describe(self) -> list[str]:
        """Sentences on what breaks the assumptions of the Petersen estimate."""
        sentences = []
        if mixing := self.mixing:
            sentences.append(
                f"Tags are assumed not to mix: they go on {mixing.phi:.0%} of each cohort, of which "
                f"{mixing.rho_tagged:.0%} enters the surface fishery, against {mixing.rho_other:.0%} of the rest."
            )
        if (assumed := self.assumed_reporting_rate) not in (None, self.reporting_rate):
            sentences.append(
                f"{self.reporting_rate:.0%} of recaptured tags are handed in, but `tag_index` assumes {assumed:.0%}."
            )
        return sentences

    def tags_per_fish(self, released_in: FishedYear, surface_f: Array, key: Array) -> Array:
        """For one tag released, the tags on each fish that the surface fleet meets a year later: (age, replicate).

        `surface_f` and the age `key` are those of the year of release. Fish are in the units of the stock's numbers.
        """
        chosen = SELECTIVITY[SURFACE] * key[:, RELEASE_AGE]
        per_fish = chosen / (over_ages(chosen * released_in.numbers) + _NO_FISH)
        if self.mixing is not None:
            per_fish = per_fish * self.mixing.concentration(surface_f)
        return next_numbers(per_fish, np.zeros_like(per_fish), 0.0)

    def returns(self, block: Block, year: int, recaptured: Array) -> Array:
        """The tags handed in, (replicate,), when each has the chance `recaptured` of being caught."""
        chance = self.reporting_rate * np.minimum(recaptured, 1.0)
        schools = round(self.releases / self.overdispersion)
        uniform = block.uniform("tag_returns", year)
        found = multinomial_sample(np.array([chance, 1 - chance]), schools, np.array([uniform, uniform]))[0]
        return found * (self.releases / schools)
