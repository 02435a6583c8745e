"""Indicators from the length composition of the catch. A source's `bins` are the mid-points of its classes."""

import numpy as np

from mse.biology.array_library import sum_in_order
from mse.core.arrays import Array
from mse.core.observations import Series
from mse.procedures.series import window

_POOLED_YEARS = 5


def length_at_first_capture(lengths: Series) -> Array:
    """Lc: the lower edge of the first class with at least half the fish of the mode, the last five years pooled.

    Shape (replicate,); NaN where no fish were measured.
    """
    middles, pooled = np.array(lengths.source.bins), sum_in_order(window(lengths, _POOLED_YEARS))
    edges = np.concatenate([[1.5 * middles[0] - 0.5 * middles[1]], (middles[:-1] + middles[1:]) / 2])
    mode = pooled.max(axis=0)
    return np.where(mode > 0, edges[(pooled >= mode / 2).argmax(axis=0)], np.nan)


def mean_length_above(lengths: Series, lc: Array) -> Array:
    """Over the classes whose mid-point is Lc or more, in the latest year that has such fish: a closed year has none.

    Shape (replicate,); NaN where no year has any.
    """
    middles = np.array(lengths.source.bins)[:, np.newaxis]
    found, looking = np.full(lc.shape, np.nan), np.ones(lc.shape, bool)
    for year in lengths.years[::-1]:
        numbers = lengths.between(year, year)[0] * (middles >= lc)
        count = sum_in_order(numbers)
        np.divide(sum_in_order(numbers * middles), count, out=found, where=looking & (count != 0))
        looking &= count == 0
        if not looking.any():
            break
    return found
