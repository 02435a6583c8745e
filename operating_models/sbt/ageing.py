"""The ages that procedures are told: those that cut-points give to the true lengths."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from mse.biology import sliced_age_probability
from mse.plugin import Array, Settings
from operating_models.sbt.growth import VBLK2010
from operating_models.sbt.schedules import AGES, LONGLINE, SEASONS, SELECTIVITY, GrowthChange, lengths, true_growth

CPUE_AGES = range(4, AGES.stop)
_LENGTH_ERROR = 5.25
"""The scatter in cm of aged fish about their own curves, for the cohorts of the 1990s (Eveson 2011)."""


class Ageing(Settings):
    """How the catch and the tagged fish are given ages in the projection."""

    kind: Literal["fixed_cutpoints", "updated_cutpoints", "exact"] = "fixed_cutpoints"
    """`fixed_cutpoints` are VBLK2010, whatever growth does. `updated_cutpoints` follow each cohort's true growth.
    `exact` gives the true ages."""
    sample_size: int = Field(default=50, ge=1, le=1_000_000)
    """The effective number of fish measured from each fleet's catch in a year."""


@lru_cache(maxsize=2048)
def age_key(ageing: Ageing, change: GrowthChange | None, year: int, fleet: int) -> Array:
    """The chance that a fish of each true age is given each age: (true age, given age, 1)."""
    if ageing.kind == "exact":
        return np.eye(len(AGES))[..., np.newaxis]
    believed = true_growth(change) if ageing.kind == "updated_cutpoints" else VBLK2010
    mean, sd = lengths(change, year, SEASONS[fleet])
    cutpoints = believed.cutpoint(np.array(AGES[1:])[:, np.newaxis], year, SEASONS[fleet])
    return sliced_age_probability(mean, np.hypot(sd, _LENGTH_ERROR), cutpoints)


def cpue_selectivity(ageing: Ageing, change: GrowthChange | None, year: int) -> Array:
    """How much a fish of each true age counts in the longline CPUE of what are taken for ages 4 and over: (age, 1)."""
    return SELECTIVITY[LONGLINE] * age_key(ageing, change, year, LONGLINE)[:, CPUE_AGES].sum(axis=1)


def over_ages(values: Iterable[Array]) -> Array:
    """The sum over the first axis, in the same order in a block of any size."""
    return np.asarray(sum(values))
