"""Running a procedure over real data, with the same manager as in a projection.

Every decision since the first projected year is made again, so that a rule's memory, such as a trigger fixed at
first use, is what it would have been.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.advice.real_data import ESTIMATED_SSB, RealData
from mse.advice.stand_in import DRAWS, StandIn
from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.core.estimate import Estimate
from mse.core.model import OperatingModel
from mse.core.observations import Data, Series
from mse.procedures.chain import Advice
from mse.procedures.decision import Decision
from mse.procedures.manager import Management, Manager
from mse.procedures.procedure import Procedure


@dataclass(frozen=True)
class Traced:
    decision: Decision
    advice: Advice
    notes: list[tuple[str, Array]]
    used: list[Series]
    """The data that the procedure asked for."""


class _WatchedData(Data):
    def __init__(self, series: Mapping[str, Series]) -> None:
        super().__init__(series)
        self.asked_for: set[str] = set()

    def __getitem__(self, name: str) -> Series:
        self.asked_for.add(name)
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def known_with(model: OperatingModel, years: range, data: RealData) -> Management:
    """What managers know, with the user's rows for historical years taking the place of the model's own."""
    known = Management(model, years)
    for name, by_year in data.observations.items():
        revised = {year: value for year, value in by_year.items() if year < years.start}
        known.sources[name] = replace(known.sources[name], history={**known.sources[name].history, **revised})
    return known


class Replay(Manager):
    def __init__(self, procedure: Procedure, known: Management, data: RealData, stand_in: StandIn | None) -> None:
        super().__init__(procedure, known, 1 if stand_in is None else DRAWS, self._stated_estimate)
        self._real, self._stand_in = data, stand_in
        self.real_tacs = dict(data.tacs)
        """A real TAC stands for the rest of its interval, unless the data say otherwise."""
        for span in self._timetable.values():
            for year in span[1:]:
                if year - 1 in self.real_tacs and year not in known.committed:
                    self.real_tacs.setdefault(year, self.real_tacs[year - 1])
        self._traced: dict[tuple[int, str], Traced] = {}
        self._use_real_tacs()

    def up_to(self, year: int, point: str) -> Traced:
        """The decision at `point` for the TAC that starts in `year`."""
        start = self._known.years.start
        for name, source in self._known.sources.items():
            observed = {**source.history, **self._real.observations.get(name, {})}
            for each in sorted(each for each in observed if each >= start):
                self.data.record(each, {name: np.asarray(observed[each], float)[..., np.newaxis]})
        self._last_decision_year = max(start, year - self._procedure.lag)
        for now in range(start, self._last_decision_year + 1):
            self.start_year(now)
            for later in self._known.revision_points:
                if (year, point) not in self._traced:
                    self.revise(later, now)
        return self._traced[year, point]

    def _settle(self, decision: Decision) -> Advice:
        notes: list[tuple[str, Array]] = []
        visible = dict(decision.data)
        decision.data = watched = _WatchedData(visible)
        decision._notes = notes
        advice = super()._settle(decision)
        used = [series for name, series in visible.items() if name in watched.asked_for]
        self._traced[decision.year, decision.point] = Traced(decision, advice, notes, used)
        self._use_real_tacs()
        return advice

    def _use_real_tacs(self) -> None:
        self.tacs.update({year: np.array([tac]) for year, tac in self.real_tacs.items()})

    def _stated_estimate(self, year: int) -> Estimate | None:
        if self._stand_in is None:
            return None
        if year == self._last_decision_year and year not in self._stand_in.ssb:
            raise InputError(
                "its estimator stands in for an assessment, and real data hold no truth. Give the assessment's SSB "
                f"for {year} in a column `{ESTIMATED_SSB}`, or use an estimator that fits the data."
            )
        return self._stand_in.estimate(year)

    def failed_before(self, year: int) -> list[int]:
        """Earlier years whose TAC is a fallback, and was not replaced by a real one."""
        failed = [each for each, flags in self.flags.items() if flags.keys() & {"advice_failed", "fit_failed"}]
        return [each for each in failed if each < year and each not in self.real_tacs]
