"""A bounded number of stored replicates, from one operating model or the weighted pool."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from mse.core.arrays import Array
from mse.report.quantiles import quantiles
from mse.report.run import Run

MOST_POOLED_MODELS = 48
_MOST_REPLICATES = 2000
_FEWEST_REPLICATES = 20
_MOST_VALUES = 8_000_000
"""Of one variable, in the pool and again in all single models together."""
_READ_OFTEN = ("ssb", "f", "catch")


class Mixture:
    """The replicates that stand for one view: the same number from each of its models, weighted."""

    def __init__(self, run: Run, view: int, values_per_procedure: float) -> None:
        self.run, self.view = run, view
        self.shares = {view: 1.0} if view else _thinned(run.pool)
        room = int(values_per_procedure / (len(run.years) * len(self.shares)))
        self.replicates = min(run.replicates, _MOST_REPLICATES, max(_FEWEST_REPLICATES, room))
        self.weights = np.repeat(list(self.shares.values()), self.replicates) / self.replicates
        self.point = cache(lambda name: self.read(name, range(1)))

    def read(self, name: str, procedures: range) -> Array:
        """(procedure, year, replicate), or (replicate,) for a reference point."""
        # Models share random numbers, so where only some replicates are read, each model gives different ones.
        count, blocks = self.replicates, self.run.replicates // self.replicates
        starts = {view: place % blocks * count for place, view in enumerate(self.shares)}
        parts = [self.run.store.read(name, view - 1, procedures, range(at, at + count)) for view, at in starts.items()]
        return np.concatenate(parts, axis=-1)

    def has(self, *points: str) -> bool:
        return not any(np.isnan(self.point(name)).any() for name in points)

    def picks(self, count: int) -> Array:
        """Replicates taken at random by weight: the same ones for every procedure."""
        size = self.weights.size
        return np.random.default_rng(0).choice(size, count, replace=count > size // 10, p=self.weights)


class Sample:
    """A mixture's replicates for some procedures that are stored together."""

    def __init__(self, mixture: Mixture, procedures: list[int]) -> None:
        self.mixture, self.procedures = mixture, procedures
        self._kept: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        """(procedure, year, replicate)."""
        if name in self._kept:
            return self._kept[name]
        span = range(self.procedures[0], self.procedures[-1] + 1)
        values = self.mixture.read(name, span)[np.subtract(self.procedures, span.start)]
        return self._kept.setdefault(name, values) if name in _READ_OFTEN else values

    def quantiles(self, values: Array, skip_missing: bool = False) -> dict[str, Array]:
        return quantiles(values, self.mixture.weights, skip_missing)

    def chance(self, happened: Array) -> Array:
        return np.einsum("...r,r->...", happened, self.mixture.weights)

    def rows(self, axis: str, labels: Sequence[int], columns: Mapping[str, Array]) -> dict[str, Any]:
        """From columns of shape (procedure, label)."""
        keys = {"procedure": np.repeat(self.procedures, len(labels)), axis: np.tile(labels, len(self.procedures))}
        return {"om": self.mixture.view} | keys | {name: each.ravel() for name, each in columns.items()}


def samples_of(run: Run, drawn: Mapping[int, list[int]]) -> list[Sample]:
    samples = []
    for view, procedures in drawn.items():
        sharing = 1 if view == run.main_view else len(drawn)
        mixture = Mixture(run, view, _MOST_VALUES / (max(len(procedures), 16) * sharing))
        chunks = groupby(sorted(procedures), lambda each: each // run.store.layout.procedures_per_chunk)
        samples += [Sample(mixture, list(together)) for _, together in chunks]
    return samples


def _thinned(pool: Mapping[int, float]) -> dict[int, float]:
    if len(pool) <= MOST_POOLED_MODELS:
        return dict(pool)
    # One pick from each equal slice of the weight. Even spacing could fall in step with a grid of models.
    places = (np.arange(MOST_POOLED_MODELS) + np.random.default_rng(0).random(MOST_POOLED_MODELS)) / MOST_POOLED_MODELS
    picked = Counter(np.array(list(pool))[np.searchsorted(np.cumsum(list(pool.values())), places)].tolist())
    return {view: times / MOST_POOLED_MODELS for view, times in picked.items()}
