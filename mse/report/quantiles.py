"""The five quantiles that every band and box is drawn from."""

import numpy as np

from mse.core.arrays import Array

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def quantiles(values: Array, weights: Array | None = None, skip_missing: bool = False) -> dict[str, Array]:
    """Over the last axis: the least value with that share of the weight at or below it. NaN where any value is NaN."""
    count, missing = values.shape[-1], np.isnan(values)
    if not skip_missing and (weights is None or np.ptp(weights) == 0):
        ordered = np.sort(values, axis=-1)
        found = [ordered[..., int(np.ceil(level * count - 1e-9)) - 1] for level in QUANTILES.values()]
    else:
        order = np.argsort(values, axis=-1)
        ordered = np.take_along_axis(values, order, axis=-1)
        below = np.where(np.isnan(ordered), 0, 1 if weights is None else weights[order]).cumsum(axis=-1)
        places = [
            (below < (level - 1e-9) * below[..., -1:]).sum(axis=-1, keepdims=True) for level in QUANTILES.values()
        ]
        found = [np.take_along_axis(ordered, place, axis=-1)[..., 0] for place in places]
    blank = missing.any(axis=-1) & (not skip_missing)
    return {name: np.where(blank, np.nan, each.astype(float)) for name, each in zip(QUANTILES, found, strict=True)}
