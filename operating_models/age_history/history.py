"""A history of numbers and F at age, and what follows from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from mse.biology import baranov_catch, next_numbers, spawning_biomass
from mse.plugin import Array

_BY_FLEET = ("f_at_age", "catch_weight")
SCHEDULES = ("natural_mortality", "stock_weight", "maturity", "f_before_spawning", "m_before_spawning")


@dataclass(frozen=True)
class History:
    """Arrays are (year, age, draw), or (year, fleet, age, draw) where they say so. A draw axis may have length 1."""

    years: range
    ages: range
    numbers_at_age: Array
    """At the start of the year."""
    f_at_age: Array
    """By fleet."""
    catch_weight: Array
    """By fleet."""
    natural_mortality: Array
    stock_weight: Array
    maturity: Array
    f_before_spawning: Array
    m_before_spawning: Array

    @classmethod
    def of(cls, draws: xr.Dataset) -> "History":
        """From the variables of the same names, each over (year, age) and perhaps `draw` and `fleet`."""
        years, ages = (range(int(draws[axis][0]), int(draws[axis][-1]) + 1) for axis in ("year", "age"))
        arrays = {name: _in_order(draws, name, "year", "age", "draw") for name in ("numbers_at_age", *SCHEDULES)}
        arrays |= {name: _in_order(draws, name, "year", "fleet", "age", "draw") for name in _BY_FLEET}
        return cls(years, ages, **arrays)

    def dataset(self) -> xr.Dataset:
        """What `of` reads, without the `draw` and `fleet` dimensions where they have length 1."""
        variables = {}
        for name, array in self._arrays():
            full = xr.Variable(("year", *(["fleet"] if name in _BY_FLEET else []), "age", "draw"), array)
            single = [axis for axis in ("draw", "fleet") if full.sizes.get(axis) == 1]
            variables[name] = full.transpose("draw", ...).squeeze(single)
        return xr.Dataset(variables, {"year": list(self.years), "age": list(self.ages)})

    def last(self, count: int) -> "History":
        """The newest `count` years, or all if there are fewer."""
        return self.during(self.years[-count:])

    def during(self, years: range) -> "History":
        rows = slice(years.start - self.years.start, years.stop - self.years.start)
        return replace(self, years=years, **{name: array[rows] for name, array in self._arrays()})

    def take(self, which: Array) -> "History":
        """The draws numbered `which`."""
        taken: dict[str, Any] = {name: take_draws(array, which) for name, array in self._arrays()}
        return replace(self, **taken)

    @cached_property
    def total_f(self) -> Array:
        return add_up(self.f_at_age, axis=1)

    @cached_property
    def z(self) -> Array:
        return self.total_f + self.natural_mortality

    @cached_property
    def ssb(self) -> Array:
        """(year, draw), at spawning time."""
        mature_weight, before = self.stock_weight * self.maturity, (self.f_before_spawning, self.m_before_spawning)
        arrays = (self.numbers_at_age, mature_weight, self.total_f, self.natural_mortality, *before)
        return spawning_biomass(*(array.swapaxes(0, 1) for array in arrays))

    @property
    def biomass(self) -> Array:
        """(year, draw), at the start of the year."""
        return add_up(self.numbers_at_age * self.stock_weight, axis=1)

    @property
    def weight_caught(self) -> Array:
        """By fleet."""
        caught = baranov_catch(self.numbers_at_age[:, np.newaxis], self.f_at_age, self.z[:, np.newaxis])
        return np.asarray(caught * self.catch_weight)

    @property
    def catch_by_fleet(self) -> Array:
        """(year, fleet, draw), in weight."""
        return add_up(self.weight_caught, axis=2)

    @property
    def survivors(self) -> Array:
        """The numbers that each year leaves at the start of the next, with no recruits."""
        return next_numbers(self.numbers_at_age.swapaxes(0, 1), self.z.swapaxes(0, 1), 0.0).swapaxes(0, 1)

    def mean_f(self, rows: range) -> Array:
        """(year, draw): the plain mean over the ages at `rows`."""
        return add_up(self.total_f[:, rows], axis=1) / len(rows)

    def _arrays(self) -> list[tuple[str, Any]]:
        return [(name, getattr(self, name)) for name in ("numbers_at_age", *_BY_FLEET, *SCHEDULES)]


def take_draws(array: Array, which: Array) -> Array:
    """The draws numbered `which` along the last axis, unless all draws share one value."""
    return array if array.shape[-1] == 1 else array.take(which, axis=-1)


def add_up(array: Array, axis: int) -> Array:
    """A sum that adds in the same order in a block of any size."""
    return np.asarray(sum(np.moveaxis(array, axis, 0)))


def _in_order(draws: xr.Dataset, name: str, *axes: str) -> Array:
    if name not in draws:
        raise ValueError(f"a history needs the variable '{name}', over (year, age) and perhaps draw")
    sizes = {axis: 1 if axis == "draw" else draws.sizes.get(axis, 1) for axis in axes} | dict(draws[name].sizes)
    return np.asarray(draws.variables[name].set_dims(sizes).transpose(*axes).values, dtype=float)
