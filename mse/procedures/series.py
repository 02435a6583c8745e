"""Summaries of an index. A window is counted in calendar years, back from the newest observation."""

import numpy as np

from mse.biology.array_library import sum_in_order
from mse.core.arrays import Array
from mse.core.observations import Series
from mse.procedures.control_points import PastMean


def mean(rows: Array) -> Array:
    return sum_in_order(rows) / len(rows)


def window(series: Series, years: int) -> Array:
    """The observations of the last `years` years, shape (observation, ..., replicate)."""
    return series.between(series.years[-1] - years + 1, series.years[-1])


def lowest_positive(rows: Array) -> Array:
    """Shape (replicate,); infinite where all are 0."""
    return np.where(rows <= 0, np.inf, rows).min(axis=0)


def stand_in_for_zero(rows: Array) -> Array:
    """What a 0 counts as in a logarithm or a divisor. Leaving it out would hide the worst news that a survey has."""
    return lowest_positive(rows) / 2


def log_slope(series: Series, years: int) -> Array:
    """The least-squares slope of the log index against year; minus infinity where the whole window is 0."""
    values = window(series, years)
    centred = series.years[-len(values) :] - series.years[-len(values) :].mean()
    weights = (centred / (centred**2).sum())[:, np.newaxis]
    if values.all():
        return sum_in_order(weights * np.log(values))
    seen = values.any(axis=0)
    filled = np.where(values == 0, np.where(seen, stand_in_for_zero(values), 1.0), values)
    return np.where(seen, sum_in_order(weights * np.log(filled)), -np.inf)


def index_level(point: float | PastMean, series: Series) -> Array:
    """A control point on the scale of the index, shape (replicate,) or (1,)."""
    return point.times * mean(series.between(*point.mean_of)) if isinstance(point, PastMean) else np.array([point])
