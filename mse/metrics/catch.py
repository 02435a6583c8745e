"""Metrics of what the fishery gets."""

from typing import Literal

import numpy as np
from pydantic import Field

from mse.core.arrays import Array
from mse.metrics.metric import Metric, Quantile, Ratio
from mse.metrics.over_years import mean_of_years, share_of_years, sum_of_years
from mse.metrics.trajectories import Trajectories


class MeanCatch(Metric):
    """Catch, averaged over replicates and years."""

    kind = "mean_catch"
    higher_is_better = True
    units = "{biomass}"

    def per_replicate(self, run: Trajectories) -> Array:
        return mean_of_years(run.catch)


class CatchVariability(Ratio):
    """Sum of absolute year-to-year changes in catch over the sum of the earlier years' catches; 0 if none is caught."""

    kind = "catch_variability"
    higher_is_better = False
    zero_over_zero = 0.0

    def per_replicate(self, run: Trajectories) -> Array:
        changes = np.diff(run.catch, axis=0)
        return np.array([sum_of_years(np.abs(changes, out=changes)), sum_of_years(run.catch[:-1])])


class CatchQuantile(Quantile):
    """A quantile, across replicates, of each one's mean catch (or its lowest yearly catch) over the period."""

    kind = "catch_quantile"
    higher_is_better = True
    units = "{biomass}"

    probability: float = Field(gt=0, lt=1)
    """0.1 gives the catch that nine futures in ten exceed."""
    of: Literal["mean", "lowest"] = "mean"
    """Which catch of each replicate."""

    def _meaning(self) -> str:
        catch = "mean catch" if self.of == "mean" else "lowest yearly catch"
        return f"The {catch} over the period that {100 * (1 - self.probability):.4g}% of futures reach or exceed."

    def per_replicate(self, run: Trajectories) -> Array:
        return mean_of_years(run.catch) if self.of == "mean" else run.catch.min(axis=0)


class Mean(Metric):
    """A stored variable, averaged over replicates and years."""

    kind = "mean"

    of: str
    """Its name, such as `f` or `landings`."""

    def _meaning(self) -> str:
        return f"The stored variable {self.of}, averaged over replicates and years."

    def per_replicate(self, run: Trajectories) -> Array:
        return mean_of_years(np.atleast_2d(getattr(run, self.of)))


class TacTaken(Ratio):
    """All the catch that counts against the TAC, over all the TAC. Above 1 with overshoot."""

    kind = "tac_taken"

    def per_replicate(self, run: Trajectories) -> Array:
        counted = run.catch - run.off_quota if run.off_quota.any() else run.catch
        return np.array([sum_of_years(counted), sum_of_years(run.tac)])


class Closed(Metric):
    """Chance that the TAC is 0."""

    kind = "p_closed"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return share_of_years(run.tac == 0)
