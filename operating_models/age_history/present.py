"""The biology and fishery that a projection takes over from the last years of a history."""

from typing import Any

import numpy as np

from mse.biology import Biology
from mse.plugin import Array, SettingError
from operating_models.age_history.history import SCHEDULES, History, add_up
from operating_models.age_structured.at_age import column
from operating_models.age_structured.catch_data import Discards
from operating_models.common import below


class Present:
    """Means over the last `count` years. The fishery's are over the `count` years up to the last that had fishing."""

    def __init__(
        self, history: History, count: int, fbar_rows: range, max_f: float, discards: Discards | None = None
    ) -> None:
        self._fbar_rows, self._max_f = fbar_rows, max_f
        self._recent = history.last(count)
        years = history.years[: _years_to_last_fishing(history, fbar_rows)]
        self._fished = history.during(years[-count:])
        catch = self._fished.catch_by_fleet.sum(axis=(0, 2))
        if not catch.any():
            raise SettingError(f"the catch of {years[-1]} weighs nothing. Give catch weights above 0.")
        self.fleets = catch > 0
        """(fleet,): true for those that still fish."""
        if discards is not None and discards.tac == "landings":
            catch = _landings(self._fished, discards, self.fleets)
        self.shares = catch[self.fleets] / catch.sum()
        """Their parts of the catch that the TAC limits, over all draws."""

    def biology(self, which: Array | None = None) -> Biology:
        """Of the draws numbered `which`, or of all."""
        recent, fished = (each if which is None else each.take(which) for each in (self._recent, self._fished))
        weight = fished.catch_weight[:, self.fleets]
        means: dict[str, Any] = {name: add_up(getattr(recent, name), axis=0) / len(recent.years) for name in SCHEDULES}
        return Biology(
            selectivity=add_up(fished.f_at_age[:, self.fleets], axis=0),
            # Tables give a weight of 0 to an age that was not sampled.
            catch_weight=add_up(weight, axis=0) / np.maximum((weight > 0).sum(axis=0), 1),
            fbar_rows=self._fbar_rows,
            max_f=self._max_f,
            shares=tuple(self.shares.tolist()),
            **means,
        )

    def last_effort(self, which: Array) -> Array:
        """Each fleet's effort in the last year, (fleet, replicate), as `Biology` defines it."""
        f = self._recent.last(1).take(which).f_at_age[0, self.fleets]
        in_mean_f = self._fished.take(which).f_at_age[:, self.fleets][:, :, self._fbar_rows].any(axis=(0, 2))
        return np.where(in_mean_f, add_up(f[:, self._fbar_rows], axis=1) / len(self._fbar_rows), f.max(axis=1))

    def schedules(self, history: History, present: Biology) -> dict[str, Array]:
        """Each year's, for resampling. The present fills in for a fleet that did not fish and an age not sampled."""
        f, weight = history.f_at_age[:, self.fleets], history.catch_weight[:, self.fleets]
        in_mean_f = present.selectivity[:, self._fbar_rows].any(axis=1, keepdims=True)
        fished = np.where(in_mean_f, f[:, :, self._fbar_rows].any(axis=2, keepdims=True), f.any(axis=2, keepdims=True))
        return {
            "selectivity": np.where(fished, f, present.selectivity),
            "catch_weight": np.where(weight > 0, weight, present.catch_weight),
            **{name: getattr(history, name) for name in ("stock_weight", "maturity", "natural_mortality")},
        }


def _landings(history: History, discards: Discards, fishing: Array) -> Array:
    """Each fleet's, over all years and draws."""
    with below("discards"):
        discards.check(history.ages)
    landings = (history.weight_caught * (1 - column(discards.fraction, history.ages))).sum(axis=(0, 2, 3))
    if not landings[fishing].all():
        raise SettingError(
            "a fleet discards every age that it catches, so a TAC on landings cannot limit it. Let it land some, or "
            "write `tac: removals`.",
            at=["discards", "fraction"],
        )
    return np.asarray(landings)


def _years_to_last_fishing(history: History, fbar_rows: range) -> int:
    for count in range(len(history.years), 0, -1):
        if history.f_at_age[count - 1][:, fbar_rows].any(axis=(0, 1)).all():
            return count
    raise SettingError("these ages were never fished, so F would always be 0. Choose others.", at=["fbar_ages"])
