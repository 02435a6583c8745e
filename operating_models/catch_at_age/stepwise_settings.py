"""What a user may choose about natural mortality in steps, and what that means for a given stock."""

from typing import Literal

import numpy as np
from pydantic import Field

from mse.plugin import Array, NonNegative, Positive, SettingError, Settings
from operating_models.age_structured.at_age import check_length
from operating_models.catch_at_age.reading import FEWEST_YEARS
from operating_models.catch_at_age.record import Record

_FIRST_BLOCK_SHARE = 0.6
"""The paper's 18 years of 30."""
_OLDEST = slice(-3, None)
"""The ages whose mean M is the level. The paper's are 6 to 8."""


class LevelPrior(Settings):
    """The lognormal prior of the level of natural mortality, which is its mean over the three oldest ages."""

    median: Positive | None = None
    """In the first block, per year. By default that of the M given. Later priors are centred on the step before."""
    sd: float = Field(default=0.3, ge=0.01, le=5)
    """Standard deviation on the log scale, in every step."""


class StepwiseMortality(Settings):
    """Natural mortality estimated a few years at a time (González-Troncoso and Ávila de Melo 2019)."""

    variant: Literal["OM1", "OM2", "OM3", "OM3b", "OM3c"] = "OM1"
    """`OM1` and `OM2` give a step one level times `age_vector`; `OM3`, `OM3b` and `OM3c` give it an M by age."""
    first_block_years: int | None = Field(default=None, ge=FEWEST_YEARS)
    """The number of early years that share one M; `OM3b` and `OM3c` add one. By default 60% of the history."""
    step_years: int = Field(default=2, ge=1)
    """The number of years in each later step. The last may have fewer."""
    prior: LevelPrior = Field(default_factory=LevelPrior)
    """The prior of each step's level."""
    age_vector: list[NonNegative] | None = None
    """Relative M at each age, on any scale. By default the mean over the years of the M given."""
    flat_levels: bool = False
    """Fit each level as one M for all ages, as the paper does. Only later blocks then get `age_vector`."""

    @property
    def keeps_ages(self) -> bool:
        return self.variant.startswith("OM3")

    def blocks(self, record: Record) -> list[range]:
        """The runs of years that share one M."""
        years, fewest = record.years, _shortest_first_block(record)
        extra = int(self.variant in ("OM3b", "OM3c"))
        count = (self.first_block_years or max(round(_FIRST_BLOCK_SHARE * len(years)), fewest)) + extra
        if fewest >= len(years) or (self.first_block_years is None and count >= len(years)):
            raise SettingError(
                f"the first block needs {FEWEST_YEARS} years of catch at age and of one survey, which leaves no years "
                "for a step. Use `estimate_natural_mortality` instead."
            )
        if not fewest <= count < len(years):
            raise SettingError(
                f"the first block must hold {FEWEST_YEARS} years of catch at age and of one survey, and leave a year "
                f"for a step. Choose from {max(fewest - extra, FEWEST_YEARS)} to {len(years) - 1 - extra} years.",
                at=["first_block_years"],
            )
        return [
            years[:count],
            *(years[first : first + self.step_years] for first in range(count, len(years), self.step_years)),
        ]

    def pattern(self, record: Record) -> Array:
        """M at age over its level, (age,)."""
        check_length(self.age_vector, record.ages, "age_vector")
        values = _given(record) if self.age_vector is None else np.array(self.age_vector)
        if not values[_OLDEST].any():
            raise SettingError("M is 0 at the oldest ages, so it has no level. Give values above 0.", at=["age_vector"])
        return values / values[_OLDEST].mean()

    def first_median(self, record: Record) -> float:
        median = self.prior.median or float(_given(record)[_OLDEST].mean())
        if not median:
            raise SettingError("the M given is 0 at the oldest ages. Give a `median` above 0.", at=["prior"])
        return median

    def error_groups(self, record: Record, stated: tuple[range, ...] | None) -> tuple[range, ...] | None:
        """Unless they are stated, OM3c's are the youngest quarter of the ages caught, the oldest, and the rest."""
        if self.variant != "OM3c":
            return stated
        ages, fished = record.ages, record.ages[int(record.unfished_ages.sum()) :]
        if len(fished if stated is None else ages) < 3 or (stated is not None and len(stated) != 3):
            raise SettingError(
                "OM3c has three groups of ages for the error of the catch. Give three `catch_error_groups`, or use "
                "OM3b, which is otherwise the same.",
                at=["variant"],
            )
        quarter = max(len(fished) // 4, 1)
        return stated or (range(ages.start, fished[quarter]), fished[quarter:-quarter], fished[-quarter:])

    def describe(self, record: Record) -> str:
        """Raises `SettingError` if the settings do not suit the stock."""
        first, *later = self.blocks(record)
        form = "a value at each age" if self.keeps_ages else "one level times a fixed pattern at age"
        pattern = ", ".join(f"{value:.3g}" for value in self.pattern(record))
        return (
            f"Natural mortality is estimated in steps ({self.variant}): for {span(first)}, from a prior median of "
            f"{self.first_median(record):.3g} at the oldest ages, and then for {', '.join(map(span, later))}, each "
            f"with {form}. Relative M at age is {'expected' if self.keeps_ages else 'assumed'} to be {pattern}"
            f"{', but for the first block, which has one M for all ages' if self.flat_levels else ''}. "
            "All steps but the last are fixed at their medians, so intervals leave out their uncertainty."
        )


def span(years: range) -> str:
    return f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])


def _given(record: Record) -> Array:
    return np.asarray(record.biology["natural_mortality"][:-1].mean(axis=0))


def _shortest_first_block(record: Record) -> int:
    def years_to_hold_enough(values: Array) -> int:
        return int(((values > 0).any(axis=1).cumsum() < FEWEST_YEARS).sum()) + 1

    surveyed = min(years_to_hold_enough(index.values) for index in record.surveys.values())
    return max(years_to_hold_enough(record.catch_at_age), surveyed)
