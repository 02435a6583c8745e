"""What a metric is: numbers for each replicate, and a way to turn their averages into one value."""

import inspect
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from mse.core.arrays import Array
from mse.core.functions import F, FunctionPlugin, mark
from mse.core.model import Units
from mse.core.settings import Settings
from mse.metrics.trajectories import Trajectories


class Metric(Settings):
    """The mean over replicates of one number each. The docstring of a subclass is its definition in the report."""

    kind: ClassVar[str]
    """The name that scenarios use."""
    higher_is_better: ClassVar[bool | None] = None
    units: ClassVar[str] = ""
    """`{biomass}` in it stands for the model's unit of catch."""

    @abstractmethod
    def per_replicate(self, run: Trajectories) -> Array:
        """Shape (replicate,); NaN where the metric has no meaning."""

    def check(self, years: range) -> None:
        """Raise `SettingError` if the metric makes no sense for a run over these years."""

    def _meaning(self) -> str:
        settings = ", ".join(f"{name} = {value}" for name, value in self if value is not None)
        text = " ".join((inspect.cleandoc(type(self).__doc__ or "") or "Defined by the scenario.").split())
        return f"{text} Here {settings}." if settings else text

    def _record(self, units: Units) -> dict[str, object]:
        """What a reader of the results needs to know of it, without its code."""
        shown = self.units.replace("{biomass}", units.biomass)
        return {"meaning": self._meaning(), "higher_is_better": self.higher_is_better, "units": shown}

    def _terms(self, run: Trajectories) -> Array:
        """Shape (term, replicate)."""
        return np.asarray(self.per_replicate(run))[np.newaxis]

    def _linearise(self, means: Array) -> tuple[float, Array]:
        """The value, and its gradient in the means of the terms."""
        return means[0], np.ones(1)

    def _variance(self, gradient: Array, variances: Array) -> float:
        """The variance of one replicate's contribution to the value (the delta method)."""
        return float(gradient**2 @ variances)


class WorstYear(Metric):
    """`per_replicate` gives (year, replicate). The value is the largest yearly mean, with that year's error."""

    def _terms(self, run: Trajectories) -> Array:
        return self.per_replicate(run)

    def _linearise(self, means: Array) -> tuple[float, Array]:
        return means.max(), (np.arange(means.size) == means.argmax()).astype(float)


class Ratio(Metric):
    """`per_replicate` gives (numerator, denominator). The value is the ratio of their sums over all replicates."""

    zero_over_zero: ClassVar[float] = np.nan

    def _terms(self, run: Trajectories) -> Array:
        # The variance of the sum carries the covariance, so that only means and variances need to be kept.
        top, bottom = self.per_replicate(run)
        return np.array([top, bottom, top + bottom])

    def _linearise(self, means: Array) -> tuple[float, Array]:
        top, bottom, _ = means
        if bottom == 0:
            return self.zero_over_zero if top == 0 else np.nan, np.zeros(3)
        return top / bottom, np.array([1 / bottom, -top / bottom**2, 0])

    def _variance(self, gradient: Array, variances: Array) -> float:
        twice_covariance = variances[2] - variances[0] - variances[1]
        return max(super()._variance(gradient, variances) + gradient[0] * gradient[1] * twice_covariance, 0.0)


class Quantile(Metric):
    """The value is a quantile of `per_replicate` across replicates, and across the operating models of a pool."""

    probability: float

    def _pseudo_values(self, values: Sequence[Array], shares: Sequence[float]) -> Array:
        """A term whose mean is the quantile and whose spread gives its error (Bahadur 1966; Woodruff 1952).

        `values` holds the terms of each operating model in the pool, and `shares` their weights.
        """
        stacked, weights = np.concatenate(values), np.array(shares)[:, np.newaxis]
        count, p = stacked.shape[1], self.probability
        reach = 2 * np.sqrt(p * (1 - p) / count)
        levels = np.clip([p - reach, p, p + reach], 0, 1)
        weighted = None if len(shares) == 1 else np.broadcast_to(weights, stacked.shape)
        low, quantile, high = np.quantile(stacked, levels, method="inverted_cdf", weights=weighted)
        below = (weights * (stacked <= quantile)).sum(axis=0)
        return (quantile + (below.mean() - below) * (high - low) / (levels[2] - levels[0]))[np.newaxis]


class FunctionMetric(Metric, FunctionPlugin):
    def per_replicate(self, run: Trajectories) -> Array:
        return self._call(run)


def metric(function: F) -> F:
    """Offer `function(run, **parameters) -> (replicate,)` to scenarios as a metric: the mean of what it returns."""
    return mark(function, FunctionMetric)


def where_known(values: Array, *reference_points: Array) -> Array:
    """NaN for the replicates that lack a reference point, as a comparison with NaN would silently be false."""
    unknown = np.isnan(sum(reference_points))
    return np.where(unknown, np.nan, values) if np.any(unknown) else values
