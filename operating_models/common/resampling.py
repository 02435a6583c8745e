"""Futures made of runs of past years."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from mse.plugin import Array, Block, SettingError, Settings, Span


@dataclass(frozen=True)
class Past:
    """A quantity in consecutive past years. `values` is (year, ..., replicate); the last axis may have length 1."""

    years: range
    values: Array

    def __post_init__(self) -> None:
        if len(self.values) != len(self.years) or self.values.ndim < 2:
            raise ValueError(f"values of shape {self.values.shape} are not ({len(self.years)} years, ..., replicate)")

    def in_years(self, years: Array) -> Array:
        """Each replicate's values in its own year, shape (..., replicate)."""
        column = 0 if self.values.shape[-1] == 1 else np.arange(len(years))
        return np.moveaxis(self.values[years - self.years.start, ..., column], 0, -1)


class Resampling(Settings):
    """The circular block bootstrap (Politis and Romano 1992), under which every past year is equally likely."""

    years: Span | None = None
    """[first, last] past year to draw from. By default, all that there are."""
    block_years: int = Field(default=1, ge=1)
    """The number of consecutive years in each draw."""

    def pool(self, names: Sequence[str], known: Mapping[str, range]) -> range:
        """The years to draw from. Raises `SettingError` unless all of `names` are `known` in them."""
        for name in names:
            if name not in known:
                has = f"choose from: {', '.join(known)}" if known else "resample nothing"
                raise SettingError(f"this model has no past `{name}`. Supply it, or {has}.", at=["of"])
        shared = range(max(known[name].start for name in names), min(known[name].stop for name in names))
        if not shared:
            raise SettingError("these have no past year in common. Resample fewer, or give more years.", at=["of"])
        pool = shared if self.years is None else range(self.years[0], self.years[1] + 1)
        if pool[0] not in shared or pool[-1] not in shared:
            raise SettingError(f"the past covers {shared[0]} to {shared[-1]}. Choose years among those.", at=["years"])
        if self.block_years > len(pool):
            raise SettingError(
                f"there are only {len(pool)} years to draw from. Make the block shorter.", at=["block_years"]
            )
        return pool

    def sampler(
        self, names: Sequence[str], past: Mapping[str, Past], block: Block, stream: str, first_year: int
    ) -> Callable[[int], dict[str, Array]]:
        """Year -> the values of `names`, which in each replicate all come from the same past year."""
        pool = self.pool(names, {name: each.years for name, each in past.items()})

        def sample(year: int) -> dict[str, Array]:
            along = (year - first_year) % self.block_years
            start = (block.uniform(stream, year - along) * len(pool)).astype(np.intp)
            years = pool.start + (start + along) % len(pool)
            return {name: past[name].in_years(years) for name in names}

        return sample
