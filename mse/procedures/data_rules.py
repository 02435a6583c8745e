"""What the rules that act on data share: the years that they need, and the TAC that they scale."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mse.core.arrays import Array
from mse.core.errors import InputError, SettingError
from mse.core.settings import Positive
from mse.procedures.control_points import PastMean
from mse.procedures.decision import Decision
from mse.procedures.stages import Fishery, Rule

_WAIT = "set `wait_for_data: true` to keep the previous TAC until there are enough."
_NOTHING_TO_SCALE = "this rule scales the previous TAC, and there has been none above 0. Give the rule a `reopen_tac`."


@dataclass(frozen=True)
class Window:
    """A need for the last `years` years of a source, with an observation at least `apart` years before the newest."""

    source: str
    at: tuple[str, ...]
    """The keys of the setting that asks for it."""
    years: int = 1
    apart: int = 0

    def wanted(self) -> str:
        if self.years == 1:
            return f"an observation of '{self.source}'"
        return f"{self.years} years of '{self.source}'" + (", observed both early and late" if self.apart else "")

    def is_met(self, observed: Sequence[int]) -> bool:
        if not observed:
            return False
        first, newest = observed[-1] - self.years + 1, observed[-1]
        return observed[0] <= first and any(first <= year <= newest - self.apart for year in observed)


@dataclass(frozen=True)
class Baseline:
    """A need for stated years of a source. They must be over, or their mean would change from one TAC to the next."""

    source: str
    at: tuple[str, ...]
    first: int
    last: int

    def wanted(self) -> str:
        return f"'{self.source}' for {self.first}-{self.last}"

    def is_met(self, observed: Sequence[int]) -> bool:
        return any(self.first <= year <= self.last for year in observed) and observed[-1] >= self.last


Need = Window | Baseline


def baseline_of(point: float | PastMean | None, source: str, *at: str) -> list[Need]:
    return [Baseline(source, (*at, "mean_of"), *point.mean_of)] if isinstance(point, PastMean) else []


class DataRule(Rule):
    """A rule that needs no estimator."""

    wait_for_data: bool = False
    """Keep the previous TAC while there are too few years of data. Without this, too few is an error."""

    @abstractmethod
    def _needs(self) -> list[Need]: ...

    @abstractmethod
    def _advice(self, decision: Decision) -> Array: ...

    def check(self, fishery: Fishery) -> None:
        if not fishery.years:
            return
        for need in self._needs():
            _check_need(need, fishery, self.wait_for_data)
        if self.wait_for_data:
            _check_previous_tac(fishery, "`wait_for_data` keeps")

    def advise(self, decision: Decision) -> ArrayLike:
        for need in self._needs():
            observed = decision.data[need.source].years.tolist()
            if need.is_met(observed):
                continue
            if not self.wait_for_data:
                raise InputError(f"{_shortage(need, observed, decision.year)} Give more data, or {_WAIT}")
            return decision.note(f"previous TAC, kept for want of {need.source}", decision.previous_tac)
        return self._advice(decision)


class ScalingRule(DataRule):
    """TAC = previous TAC x a multiplier."""

    reopen_tac: Positive | None = None
    """What is scaled in place of a previous TAC of 0. By default, the last TAC above 0."""

    @abstractmethod
    def _multiplier(self, decision: Decision) -> Array: ...

    def check(self, fishery: Fishery) -> None:
        super().check(fishery)
        if fishery.years:
            _check_previous_tac(fishery, "this rule scales")
            if fishery._always_closed and self.reopen_tac is None:
                raise SettingError(_NOTHING_TO_SCALE)

    def _advice(self, decision: Decision) -> Array:
        return self._tac_to_scale(decision) * decision.note("multiplier", self._multiplier(decision))

    def _tac_to_scale(self, decision: Decision) -> Array:
        tac = decision.note("previous TAC", decision.previous_tac)
        if tac.all():
            return tac
        reopening = _last_open_tac(decision) if self.reopen_tac is None else self.reopen_tac
        return decision.note("TAC to reopen from", np.where(tac == 0, reopening, tac))


def _last_open_tac(decision: Decision) -> Array:
    tac = decision.previous_tac
    for year in sorted((year for year in decision._tacs if year < decision.year), reverse=True):
        tac = np.where((tac == 0) & (decision._tacs[year] > 0), decision._tacs[year], tac)
        if tac.all():
            return tac
    raise InputError(_NOTHING_TO_SCALE)


def _check_previous_tac(fishery: Fishery, use: str) -> None:
    if not fishery.has_previous_tac:
        raise SettingError(
            f"{use} the previous TAC, and the operating model has no catch history. Give the procedure an "
            "`initial_tac`."
        )


def _check_need(need: Need, fishery: Fishery, can_wait: bool) -> None:
    history, observed = fishery.sources[need.source].history, fishery._real_years(need.source)
    if isinstance(need, Baseline):
        values = [history[year] for year in history if need.first <= year <= need.last]
        if any(year >= need.last for year in history) and not any(values):
            message = f"'{need.source}' has no value above 0 in {need.first}-{need.last}. Choose other years."
            raise SettingError(message, at=need.at)
        if need.last > fishery._newest_year(need.source, fishery.years[-1]):
            raise SettingError(f"no decision of this run sees {need.last}. Choose earlier years.", at=need.at)
    if not can_wait and not need.is_met(observed):
        hidden = " The lag and delays hide later years." if len(observed) < len(history) else ""
        cure = f"Ask for less, give the operating model more history, or {_WAIT}"
        raise SettingError(f"{_shortage(need, observed, fishery.years[0])}{hidden} {cure}", at=need.at)


def _shortage(need: Need, observed: Sequence[int], year: int) -> str:
    listed = ("..., " if len(observed) > 6 else "") + ", ".join(map(str, observed[-6:]))
    seen = f"only {listed}" if observed else "none"
    return f"the rule needs {need.wanted()}, and the decision for {year} sees {seen}."
