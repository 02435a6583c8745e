"""The pluggable stages of a procedure."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

from numpy.typing import ArrayLike

from mse.core.errors import SettingError, suggest
from mse.core.estimate import Estimate
from mse.core.observations import DataSource
from mse.core.settings import Settings
from mse.procedures.decision import Decision


@dataclass(frozen=True)
class Fishery:
    """What a stage's `check` is told of one operating model, before any work. Only the engine builds one."""

    years: tuple[int, ...]
    """The years for which the procedure is asked for a new TAC."""
    sources: Mapping[str, DataSource]
    """Name -> each kind of data that the model supplies, with its real history."""
    revision_points: tuple[str, ...]
    """The model's later decision points within a year, in order."""
    has_previous_tac: bool
    """Whether the first decision has a `previous_tac` that is not NaN."""
    _: KW_ONLY
    _lag: int = 0
    _delays: Mapping[str, int] = field(default_factory=dict)
    _always_closed: bool = False

    def require_index(self, name: str, *, key: str | None = None) -> DataSource:
        """The source `name`. Raises `SettingError` unless it gives one number a year, and has not ended.

        `key` is the stage's setting that holds the name, at whose line the error then points.
        """
        at = () if key is None else (key,)
        source = self._yearly_source(name, *at)
        self._require_running([name], *at)
        return source

    def _source(self, name: str, *at: str) -> DataSource:
        if name not in self.sources:
            raise SettingError(f"there are no data called '{name}'. {suggest(name, self.sources)}", at=at)
        return self.sources[name]

    def _yearly_source(self, name: str, *at: str) -> DataSource:
        source = self._source(name, *at)
        if source.bins is not None:
            single = [other for other, each in self.sources.items() if each.bins is None]
            raise SettingError(f"'{name}' is by age or length, not one number a year. {suggest('', single)}", at=at)
        return source

    def _require_running(self, names: Collection[str], *at: str) -> None:
        """Without new values from at least one of these sources, a procedure would not respond to the stock."""
        ends = {name: self.sources[name].about.get("ended") for name in names}
        if all(ends.values()):
            ended = " and ".join(f"'{name}' ended in {year}" for name, year in ends.items())
            cure = "Choose another index, or revive the survey with `every` in the operating model's `distortions`."
            raise SettingError(f"{ended}, so no new values would come. {cure}", at=at)

    def _real_years(self, name: str) -> list[int]:
        """The years of a source's real history that the first decision sees, after the lag and its delay."""
        history = sorted(self.sources[name].history)
        return [year for year in history if not self.years or year <= self._newest_year(name, self.years[0])]

    def _newest_year(self, name: str, tac_year: int) -> int:
        return tac_year - self._lag - 1 - self._delays.get(name, 0)


class Stage(Settings):
    """What estimators and rules share. The fields of a subclass are its keys in a scenario."""

    kind: ClassVar[str]
    """The name that scenarios use."""
    seconds_per_replicate: ClassVar[float] = 0.0
    """Roughly what one decision costs for one replicate. Slow stages get smaller blocks, to keep all workers busy."""

    def check(self, fishery: Fishery) -> None:
        """Raise `SettingError` if this stage cannot work on the fishery."""


class Estimator(Stage):
    """Turns observations into an estimate of the stock. Subclass it, give it a `kind`, and write `estimate`."""

    @abstractmethod
    def estimate(self, decision: Decision) -> Estimate:
        """The stock at the start of `decision.decided_in`, from `decision.data`."""


class Rule(Stage):
    """Turns an estimate, or the data themselves, into advice. Subclass it, give it a `kind`, and write `advise`."""

    needs_estimate: ClassVar[bool] = False
    """Set it if the rule uses the estimate, so that a procedure with no estimator is refused before any fit."""
    revises_at: ClassVar[tuple[str, ...]] = ()
    """The later decision points at which the rule is asked again."""
    _default_limits: ClassVar[Mapping[str, float]] = {}
    """Limits that are part of the rule. The procedure's `limits` override them key by key."""

    @abstractmethod
    def advise(self, decision: Decision) -> ArrayLike:
        """The TAC before limits: one number, or shape (replicate,)."""

    def _uses_estimate(self) -> bool:
        return self.needs_estimate
