"""Metrics of how often the procedure did not act as its rule intended."""

from mse.core.arrays import Array
from mse.metrics.metric import Metric
from mse.metrics.over_years import share_of_years
from mse.metrics.trajectories import Trajectories


class Limited(Metric):
    """Share of years in which a limit changed the rule's advice."""

    kind = "p_limited"

    def per_replicate(self, run: Trajectories) -> Array:
        return share_of_years(run.tac_limited)


class Shortfall(Metric):
    """Chance that the fleet cannot take the catch it aims for."""

    kind = "p_shortfall"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return share_of_years(run.shortfall > 0)


class AdviceFailed(Metric):
    """Share of years in which the procedure raised or gave an impossible TAC, and the previous TAC was kept."""

    kind = "p_advice_failed"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return share_of_years(run.advice_failed)


class FitFailed(Metric):
    """Share of years in which the estimator's fit did not converge, and the previous TAC was kept."""

    kind = "p_fit_failed"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return share_of_years(run.fit_failed)
