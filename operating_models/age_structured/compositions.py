"""Samples of ages and lengths."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from mse.biology import FishedYear, length_given_age, multinomial_sample
from mse.plugin import Array, Block, DataSource, Positive, SettingError, Settings
from operating_models.age_structured.history import History, check_history
from operating_models.age_structured.stock import Observer

SampleSize: TypeAlias = Annotated[int, Field(ge=1, le=1_000_000)]

_MOST_CLASSES = 500


class Growth(Settings):
    """Length at age t is normal about linf (1 - exp(-k (t - t0))) (von Bertalanffy 1938). It sets no weights."""

    linf: Positive
    """Asymptotic length."""
    k: Positive
    """Growth rate, per year."""
    t0: float = 0.0
    """Age at length 0."""
    cv: float = Field(default=0.1, gt=0, le=0.5)
    """Standard deviation of length at age over its mean."""
    bin_width: Positive | None = None
    """The width of a length class. By default the largest of 1, 2 or 5 x a power of ten within `linf` / 20."""

    @model_validator(mode="after")
    def _sensible_classes(self) -> Self:
        if not 2 <= (count := self._classes()) <= _MOST_CLASSES:
            raise SettingError(
                f"this makes {count} length classes, and there must be 2 to {_MOST_CLASSES}. "
                "Give a width in the unit of `linf`.",
                at=["bin_width"],
            )
        return self

    def midpoints(self) -> tuple[float, ...]:
        """Of classes from 0 to 3 sd above `linf`."""
        return tuple((position + 0.5) * self._width() for position in range(self._classes()))

    def key(self, ages: Array, stretch: Array) -> Array:
        """Shares at length, (age, class, 1), at fractional `ages` with `stretch` times the length; both (age, 1)."""
        mean = stretch * self.linf * np.maximum(-np.expm1(-self.k * np.maximum(ages - self.t0, 0)), 1e-9)
        return length_given_age(mean, self.cv, self._width() * np.arange(1, self._classes()))

    def _width(self) -> float:
        power = 10.0 ** math.floor(math.log10(self.linf / 20))
        return self.bin_width or next((step * power for step in (5, 2) if step * power <= self.linf / 20), power)

    def _classes(self) -> int:
        return math.ceil(self.linf * (1 + 3 * self.cv) / self._width() - 1e-9)


class Sample(Settings):
    """A multinomial sample, reported as counts of fish."""

    sample_size: SampleSize
    """The effective number of fish a year."""
    history: History
    """{year: [real counts in each class]} before the projection."""

    def source(self, bins: range | tuple[float, ...], first_year: int, **about: Any) -> DataSource:
        check_history(self.history, bins, first_year)
        return DataSource(
            "fish sampled", history=self.history, bins=tuple(bins), about={"sample_size": self.sample_size, **about}
        )

    def length_source(self, growth: Growth | None, first_year: int) -> DataSource:
        if growth is None:
            raise SettingError("lengths need a growth curve. Give the model `growth: {linf: ..., k: ...}`.")
        return self.source(growth.midpoints(), first_year, linf=growth.linf, k=growth.k, t0=growth.t0)


class SurveyCompositions(Settings):
    """Samples of the fish that a survey meets."""

    at_age: Sample | None = None
    """Supply `<survey>_at_age`."""
    at_length: Sample | None = None
    """Supply `<survey>_at_length`."""


@dataclass(frozen=True)
class Sampler:
    """Makes the observers of compositions for a block. `stretch` gives a year's factor on lengths, (age or 1, 1)."""

    block: Block
    ages: range
    growth: Growth | None
    stretch: Callable[[int], Array]

    def counts(self, name: str, year: int, abundance: Array, sample_size: int) -> Array:
        uniforms = np.array([self.block.uniform(f"sample:{name}:{row}", year) for row in range(len(abundance))])
        return multinomial_sample(abundance, sample_size, uniforms)

    def at_age(self, name: str, sample: Sample, numbers: Observer) -> Observer:
        """`numbers` gives the fish at age from which the sample is drawn, or None in a year with no sampling."""

        def observe(year: int, fished: FishedYear) -> Array | None:
            met = numbers(year, fished)
            return None if met is None else self.counts(name, year, met, sample.sample_size)

        return observe

    def at_length(self, name: str, sample: Sample, numbers: Observer, seen: range, timing: float) -> Observer:
        """As `at_age`, for `numbers` over the ages `seen`, measured when `timing` of the year has passed."""
        ages = np.array(self.ages)[:, np.newaxis] + timing

        def numbers_at_length(year: int, fished: FishedYear) -> Array | None:
            if (met := numbers(year, fished)) is None:
                return None
            assert self.growth is not None
            key = self.growth.key(ages, self.stretch(year))[seen.start - self.ages.start : seen.stop - self.ages.start]
            return np.asarray(sum(shares * fish for shares, fish in zip(key, met, strict=True)))

        return self.at_age(name, sample, numbers_at_length)
