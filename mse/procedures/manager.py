"""A procedure at work on one block of replicates: when it decides, what it sees, and the TACs that it has set."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mse.core.arrays import Array, read_only
from mse.core.errors import SettingError
from mse.core.estimate import Estimate
from mse.core.model import OperatingModel
from mse.core.observations import DataSource
from mse.procedures.chain import FLAGS, Advice, decide
from mse.procedures.data_log import DataLog
from mse.procedures.decision import Decision
from mse.procedures.procedure import Procedure
from mse.procedures.stages import Fishery


class Management:
    """What managers know of an operating model before the projection starts."""

    def __init__(self, model: OperatingModel, years: range) -> None:
        self.years = years
        self.committed = model.committed_catch
        self.revision_points = model.revision_points
        self.declared = dict(model.data_sources())
        self.sources = {"catch": DataSource(model.units.biomass)} | self.declared

    @cached_property
    def real_catches(self) -> dict[int, float]:
        history = self.sources["catch"].history
        return {year: float(catch) for year, catch in sorted(history.items()) if year < self.years.start}

    def check(self) -> None:
        for year in self.committed:
            if year < self.years.start:
                message = f"{year} is before the first projected year, {self.years.start}. Remove it."
                raise SettingError(message, at=["committed_catch", year])

    def in_by(self, point: str) -> list[str]:
        """The sources whose observation of this year has come in by a decision point."""
        if point == "start":
            return []
        passed = self.revision_points[: self.revision_points.index(point) + 1]
        return [name for name, source in self.sources.items() if source.point in passed]

    def initial_tac(self, procedure: Procedure) -> float:
        """The TAC of the year before the first; NaN if nothing says."""
        if procedure.initial_tac is not None:
            return procedure.initial_tac
        return self.real_catches.get(self.years.start - 1, np.nan)

    def fishery(self, procedure: Procedure) -> Fishery:
        has_previous = self.years.start in self.committed or not np.isnan(self.initial_tac(procedure))
        years = tuple(procedure.timetable(self.years, self.committed))
        return Fishery(years, self.sources, self.revision_points, has_previous)


class Manager:
    """`reference` gives, for a year, the estimate of a procedure whose estimator does not work from the data."""

    def __init__(
        self, procedure: Procedure, known: Management, size: int, reference: Callable[[int], Estimate | None]
    ) -> None:
        self._procedure, self._known, self._size, self._reference = procedure, known, size, reference
        self._timetable = procedure.timetable(known.years, known.committed)
        self._delays = procedure.delays_of(known.sources)
        self.data = DataLog(known.sources, known.years.start, size)
        self._memory: dict[str, Array] = {}
        settled = {**known.real_catches, known.years.start - 1: known.initial_tac(procedure), **known.committed}
        self.tacs: dict[int, Array] = {year: np.array([tac]) for year, tac in settled.items()}
        self.flags: dict[int, dict[str, Array]] = {}
        """Year -> the flags that were raised in setting its TAC."""
        self.first_error: str | None = None
        self.estimates: dict[tuple[str, int], Array] = {}

    def start_year(self, year: int) -> None:
        """Make the decisions that fall due. Those dated before the projection are made as it starts."""
        lag = self._procedure.lag
        due = range(year if year == self._known.years.start else year + lag, year + lag + 1)
        for first in due:
            if first in self._timetable:
                self._settle(self._decision(first, year, "start"))

    def revise(self, point: str, year: int) -> None:
        if point in self._procedure.rule.revises_at and year in self._timetable:
            self._settle(self._decision(year, year, point))

    def tac(self, year: int) -> Array:
        tac = self.tacs[year]
        return read_only(tac if tac.size == self._size else np.full(self._size, tac))

    def _decision(self, first: int, now: int, point: str) -> Decision:
        decided_in = first - self._procedure.lag
        return Decision(
            year=first,
            decided_in=decided_in,
            size=self._size,
            data=self.data.visible(decided_in, self._delays, self._known.in_by(point)),
            previous_tac=self.tac(first - 1),
            point=point,
            current_tac=None if point == "start" else self.tac(first),
            memory=self._memory,
            _estimate=self._reference(now),
            _tacs=self.tacs,
        )

    def _settle(self, decision: Decision) -> Advice:
        advice = decide(self._procedure, decision)
        self._memory = advice.memory
        self.estimates |= advice.estimates
        self.first_error = self.first_error or advice.first_error
        # A copy, because the rule may go on to change the array that it returned.
        tac = advice.tac.copy()
        raised = {flag: where for flag in FLAGS if (where := getattr(advice, flag)) is not None and where.any()}
        for year in self._timetable[decision.year]:
            if year not in self._known.committed:
                self.tacs[year] = tac
                earlier = self.flags.get(year, {})
                self.flags[year] = earlier | {flag: where | earlier.get(flag, False) for flag, where in raised.items()}
        return advice
