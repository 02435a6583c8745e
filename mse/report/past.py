"""The little of a model's draws that is worth keeping in memory, and the history of several models together."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import xarray as xr

from mse.core.arrays import Array
from mse.report.quantiles import quantiles

_MOST_DRAWS = 1000


class Past:
    def __init__(self, draws: xr.Dataset) -> None:
        self.description: list[str] = draws.attrs.get("description", "").splitlines()
        every = -(-draws.sizes.get("draw", 1) // _MOST_DRAWS)
        self.series = {
            name: each.transpose("year", "draw").values[:, ::every].astype("f4")
            for name, each in draws.variables.items()
            if set(each.dims) == {"draw", "year"}
        }
        """Each is (year, draw)."""
        self.years = draws["year"].values if self.series else np.empty(0, int)
        self.mortality = _median_mortality(draws)


def _median_mortality(draws: xr.Dataset) -> xr.DataArray | None:
    mortality = draws.get("natural_mortality")
    if mortality is None or set(mortality.dims) - {"draw"} != {"year", "age"}:
        return None
    return mortality.median("draw") if "draw" in mortality.dims else mortality


def history(pasts: Sequence[Past], shares: Sequence[float], name: str) -> dict[str, Array] | None:
    """The years that all these models have, and the variable's quantiles in each. None if a model lacks it."""
    if not all(name in past.series for past in pasts):
        return None
    years = reduce(np.intersect1d, [past.years for past in pasts], np.sort(pasts[0].years))
    parts = [past.series[name][np.intersect1d(past.years, years, return_indices=True)[1]] for past in pasts]
    sizes = [part.shape[1] for part in parts]
    return {"year": years} | quantiles(np.concatenate(parts, axis=1), np.repeat(np.divide(shares, sizes), sizes))
