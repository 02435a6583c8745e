"""A block of replicates: what a model needs to know to project them."""

from functools import cached_property

import numpy as np
import xarray as xr

from mse.core import streams
from mse.core.arrays import Array, read_only


class Block:
    """Consecutive replicates, each with its own posterior draw and its own random numbers.

    `replicates` and `years` are ranges, and `size` is the number of replicates. `draws` is the whole posterior;
    `draw` gives each replicate's share of it.
    """

    def __init__(self, seed: int, replicates: range, years: range, draws: xr.Dataset) -> None:
        self.replicates = replicates
        self.size = len(replicates)
        self.years = years
        self.draws = draws
        self._seed = seed
        self._latest: dict[str, tuple[int, Array]] = {}

    def draw(self, name: str) -> Array:
        """A variable of the conditioned draws, shape (its other dimensions..., replicate). Read-only.

        The last axis has length 1 where all replicates share the value.
        """
        variable = self.draws.variables[name]
        if "draw" not in variable.dims:
            return read_only(variable.values[..., np.newaxis])
        values = np.moveaxis(variable.values, variable.dims.index("draw"), -1)
        return read_only(values if values.shape[-1] == 1 else values.take(self._draw_numbers, axis=-1))

    @cached_property
    def _draw_numbers(self) -> Array:
        return (self.uniform(streams.EngineStream.POSTERIOR_DRAW, 0) * self.draws.sizes["draw"]).astype(np.intp)

    def uniform(self, stream: str, year: int) -> Array:
        """Uniform numbers between 0 and 1, shape (replicate,). Give each source of chance a stream name of its own."""
        return streams.uniform(self._seed, stream, year, self.replicates)

    def normal(
        self, stream: str, year: int, autocorrelation: float | Array = 0.0, start: float | Array | None = None
    ) -> Array:
        """Standard normal numbers, AR(1) over the projection years, shape (replicate,).

        The series is stationary from the first year, unless `start` gives its standardised value in the year before.
        """
        if _is_zero(autocorrelation) or year < self.years.start:
            return streams.normal(self._seed, stream, year, self.replicates)
        reached, value = self._latest.get(streams.key_of(stream), (year + 1, np.empty(0)))
        if reached > year:
            reached = self.years.start - 1
            value = self.normal(stream, reached) if start is None else np.asarray(start)
        for step in range(reached + 1, year + 1):
            value = autocorrelation * value + np.sqrt(1 - autocorrelation**2) * self.normal(stream, step)
        self._latest[streams.key_of(stream)] = (year, value)
        return read_only(value)

    def lognormal(
        self,
        stream: str,
        year: int,
        sd: float | Array,
        autocorrelation: float | Array = 0.0,
        start: float | Array | None = None,
    ) -> Array:
        """Multipliers of mean 1, shape (replicate,); `sd` is the stationary standard deviation of their logarithm."""
        if _is_zero(sd):
            return np.ones(self.size)
        logs = sd * self.normal(stream, year, autocorrelation, start)
        logs -= sd**2 / 2
        return np.exp(logs, out=logs)


def _is_zero(value: float | Array) -> bool:
    return not value.any() if isinstance(value, np.ndarray) else value == 0
