"""Sums down the years of (year, replicate) arrays. NumPy's own are several times slower when they change type."""

import numpy as np

from mse.core.arrays import Array, read_only
from mse.core.vector_math import kernel


def sum_of_years(values: Array) -> Array:
    """Shape (replicate,), in float64."""
    return _sum(read_only(np.ascontiguousarray(values))) if values.dtype == np.float32 else values.sum(0, dtype=float)


def mean_of_years(values: Array) -> Array:
    return sum_of_years(values) / len(values)


def share_of_years(happened: Array) -> Array:
    return happened.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(happened))) / len(happened)


@kernel
def _sum(values: Array) -> Array:
    total = np.zeros(values.shape[1])
    for year in range(len(values)):
        for i in range(len(total)):
            total[i] += values[year, i]
    return total
