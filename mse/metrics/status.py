"""Metrics of the state of the stock."""

from typing import ClassVar

import numpy as np

from mse.core.arrays import Array
from mse.metrics.metric import Metric, WorstYear, where_known
from mse.metrics.over_years import mean_of_years, share_of_years
from mse.metrics.trajectories import Trajectories

MSY_TOLERANCE = 1e-4
"""Relative slack on FMSY and SSB at MSY, so that a stock fished at exactly FMSY counts as green."""


class Risk1(Metric):
    """Mean over years of the chance that SSB is below ssb_lim."""

    kind = "risk1"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return where_known(share_of_years(run.ssb < run.ssb_lim), run.ssb_lim)


class Risk2(Metric):
    """Chance that SSB is below ssb_lim in at least one year."""

    kind = "risk2"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return where_known(run.ssb.min(axis=0) < run.ssb_lim, run.ssb_lim)


class Risk3(WorstYear):
    """Largest yearly chance that SSB is below ssb_lim."""

    kind = "risk3"
    higher_is_better = False

    def per_replicate(self, run: Trajectories) -> Array:
        return where_known(run.ssb < run.ssb_lim, run.ssb_lim)


class Depletion(Metric):
    """SSB over unfished SSB, averaged over replicates and years."""

    kind = "depletion"
    higher_is_better = True

    def per_replicate(self, run: Trajectories) -> Array:
        return mean_of_years(run.ssb) / np.where(run.ssb0 > 0, run.ssb0, np.nan)


class KobeQuadrant(Metric):
    overfished: ClassVar[bool]
    overfishing: ClassVar[bool]

    def per_replicate(self, run: Trajectories) -> Array:
        overfished = run.ssb < run.ssb_msy * (1 - MSY_TOLERANCE)
        overfishing = run.f > run.f_msy * (1 + MSY_TOLERANCE)
        inside = (overfished if self.overfished else ~overfished) & (overfishing if self.overfishing else ~overfishing)
        return where_known(share_of_years(inside), run.ssb_msy, run.f_msy)


class KobeGreen(KobeQuadrant):
    """Chance that SSB is at or above ssb_msy and F at or below f_msy."""

    kind = "p_green"
    higher_is_better = True
    overfished, overfishing = False, False


class KobeYellow(KobeQuadrant):
    """Chance that SSB is below ssb_msy and F at or below f_msy: overfished, with no overfishing."""

    kind = "p_yellow"
    overfished, overfishing = True, False


class KobeOrange(KobeQuadrant):
    """Chance that SSB is at or above ssb_msy and F above f_msy: overfishing, but not yet overfished."""

    kind = "p_orange"
    overfished, overfishing = False, True


class KobeRed(KobeQuadrant):
    """Chance that SSB is below ssb_msy and F above f_msy."""

    kind = "p_red"
    higher_is_better = False
    overfished, overfishing = True, True
