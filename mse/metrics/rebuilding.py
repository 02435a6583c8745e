"""Metrics of whether and when the stock gets to a level."""

import numpy as np

from mse.core.arrays import Array
from mse.core.errors import SettingError
from mse.metrics.metric import Metric, where_known
from mse.metrics.over_years import share_of_years
from mse.metrics.status import MSY_TOLERANCE
from mse.metrics.trajectories import Trajectories
from mse.procedures.control_points import SsbMultiple, SsbPoint


class LevelMetric(Metric):
    level: SsbPoint
    """An SSB: a number, a reference point such as `ssb_msy`, or `{times: 0.3, of: ssb0}`."""

    def _level_in_words(self) -> str:
        return str(self.level) if isinstance(self.level, SsbMultiple) else f"{self.level:,.12g}"

    def _level(self, run: Trajectories) -> Array:
        if not isinstance(self.level, SsbMultiple):
            return np.array([self.level], np.float32)
        slack = 1 - MSY_TOLERANCE if self.level.of == "ssb_msy" else 1
        return self.level.times * slack * getattr(run, self.level.of)


class Above(LevelMetric):
    """Chance that SSB is at or above the level in the stated year or, without one, averaged over the period."""

    kind = "p_above"
    higher_is_better = True

    year: int | None = None
    """With a year, the value is the same in every period."""

    def check(self, years: range) -> None:
        _check_year(self.year, years, "year")

    def _meaning(self) -> str:
        when = ", averaged over the period" if self.year is None else f" in {self.year}"
        return f"Chance that SSB is at or above {self._level_in_words()}{when}."

    def per_replicate(self, run: Trajectories) -> Array:
        run = run if self.year is None else run.during(range(self.year, self.year + 1))
        level = self._level(run)
        return where_known(share_of_years(run.ssb >= level), level)


class Reach(LevelMetric):
    """Chance that SSB has been at or above the level at least once, from the start of the run to the stated year."""

    kind = "p_reach"
    higher_is_better = True

    by: int
    """The last year that counts. The value is the same in every period."""

    def check(self, years: range) -> None:
        _check_year(self.by, years, "by")

    def _meaning(self) -> str:
        return f"Chance that SSB has been at or above {self._level_in_words()} at least once by {self.by}."

    def per_replicate(self, run: Trajectories) -> Array:
        level = self._level(run)
        return where_known(run.during(range(run._run_years.start, self.by + 1)).ssb.max(axis=0) >= level, level)


class YearsToRebuild(LevelMetric):
    """Mean years from the start of the period until SSB first reaches the level. Never counts as the whole period."""

    kind = "years_to_rebuild"
    higher_is_better = False
    units = "years"

    level: SsbPoint = SsbMultiple(of="ssb_msy")
    """An SSB: a number, a reference point, or a multiple of one."""

    def _meaning(self) -> str:
        return (
            f"Mean years from the start of the period until SSB first reaches {self._level_in_words()}. "
            "A future in which it never does counts as the whole period."
        )

    def per_replicate(self, run: Trajectories) -> Array:
        level = self._level(run)
        waiting = run.ssb < level
        for year in range(1, len(waiting)):
            waiting[year] &= waiting[year - 1]
        return where_known(share_of_years(waiting) * len(waiting), level)


def _check_year(year: int | None, years: range, key: str) -> None:
    if year is not None and year not in years:
        raise SettingError(f"the projection runs from {years[0]} to {years[-1]}. Choose one of those years.", at=[key])
