"""A user's own assessment, written for one replicate at a time or as an outside program."""

import tempfile
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.core.estimate import Estimate, Forecast
from mse.core.observations import DataSource
from mse.core.settings import Positive
from mse.procedures.assessments.fitted import no_estimate
from mse.procedures.assessments.outside_program import run_program
from mse.procedures.decision import Decision
from mse.procedures.stages import Estimator

if TYPE_CHECKING:
    import pandas as pd

_MEMORY = "assessor"


class Replicate:
    """What an `Assessor` is given: one replicate's data at one decision, and a place to work.

    Only the engine builds one.
    """

    def __init__(self, decision: Decision, position: int, memory: dict, timeout: float, cleanup: ExitStack) -> None:
        self._data, self._position, self._timeout, self._cleanup = decision.data, position, timeout, cleanup
        self.decided_in = decision.decided_in
        """The year of the decision."""
        self.sources: dict[str, DataSource] = {name: series.source for name, series in decision._on_offer().items()}
        """Name -> what is known about each kind of data."""
        self.memory: dict[str, Any] = memory
        """Anything to keep for this replicate's next assessment, such as starting values."""

    def table(self, name: str) -> "pd.DataFrame":
        """A row for each year with an observation, and a column for each age or length, or one called `name`."""
        import pandas as pd

        series = self._data[name]
        columns = [name] if series.source.bins is None else list(series.source.bins)
        values = series.values[..., self._position].reshape(len(series), len(columns))
        return pd.DataFrame(values, pd.Index(series.years, name="year"), columns, copy=True)

    @cached_property
    def folder(self) -> Path:
        """An empty folder of this assessment's own, which is removed afterwards."""
        return Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="mse-", ignore_cleanup_errors=True)))

    def run(self, program: object, /, *arguments: object) -> str:
        """Run a program with its arguments in `folder`, with no shell, and return what it printed.

        Raises if its exit status is not 0, or if it outlasts the assessor's `timeout`.
        """
        return run_program([str(word) for word in (program, *arguments)], self.folder, self._timeout)


class Assessor(Estimator):
    """An estimator that is given one replicate at a time. Subclass it, give it a `kind`, and write `assess`.

    Set `seconds_per_replicate` to roughly what one assessment takes.
    """

    seconds_per_replicate = 1.0

    timeout: Positive = 600.0
    """The seconds for which an outside program may run, each time."""

    @abstractmethod
    def assess(self, replicate: Replicate) -> Estimate | None:
        """The stock as plain numbers, with any `forecast` for one replicate; or None if the fit did not converge."""

    def estimate(self, decision: Decision) -> Estimate:
        """Calls `assess` for each replicate in turn. A subclass leaves this as it is."""
        memories, found = np.empty(decision.size, object), []
        memories[:] = decision.memory.get(_MEMORY)
        for position, kept in enumerate(memories):
            with ExitStack() as cleanup:
                memory = deepcopy(kept) if isinstance(kept, dict) else {}
                replicate = Replicate(decision, position, memory, self.timeout, cleanup)
                one = _accepted(self.assess(replicate))
            found.append(one)
            if one is not None:
                memories[position] = replicate.memory
        decision.memory[_MEMORY] = memories
        return _together(found)


def _accepted(estimate: object) -> Estimate | None:
    if estimate is None:
        return None
    if not isinstance(estimate, Estimate):
        raise InputError(f"`assess` returned a {type(estimate).__name__}. Return `Estimate(ssb=...)`, or None.")
    if np.size(estimate.ssb) != 1:
        raise InputError(f"`assess` returned {np.size(estimate.ssb)} values of `ssb`. Give that of one year.")
    return None if estimate.failed or not 0 <= _number(estimate.ssb) < np.inf else estimate


def _number(value: Any) -> float:
    return np.nan if value is None else np.asarray(value, dtype=float).item()


def _together(found: Sequence[Estimate | None]) -> Estimate:
    fits = [each for each in found if each is not None]
    if not fits:
        return no_estimate(len(found))
    if len({each.year for each in fits}) > 1:
        raise InputError("`assess` gave estimates for different years at one decision. Give all the same `year`.")

    def gathered(get: Callable[[Estimate], Any]) -> Array:
        return np.array([_number(each and get(each)) for each in found])

    def optional(name: str) -> Array | None:
        given = any(getattr(each, name) is not None for each in fits)
        return gathered(lambda each: getattr(each, name)) if given else None

    def point(name: str) -> Array:
        return gathered(lambda each: each.reference_points.get(name))

    points = {name: point(name) for name in {name: None for each in fits for name in each.reference_points}}
    forecasts = _Forecasts.of([None if each is None else each.forecast for each in found])
    forecast = forecasts if any(each.forecast is not None for each in fits) else None
    ssb, failed = gathered(lambda each: each.ssb), np.array([each is None for each in found])
    return Estimate(
        ssb,
        biomass=optional("biomass"),
        f=optional("f"),
        reference_points=points,
        forecast=forecast,
        year=fits[0].year,
        failed=failed,
    )


@dataclass(frozen=True)
class _Forecasts(Forecast):
    each: Array
    """(replicate,) of objects: a forecast for one replicate, or None."""

    @classmethod
    def of(cls, forecasts: Sequence[Forecast | None]) -> "_Forecasts":
        return cls(np.fromiter(forecasts, object, len(forecasts)))

    def spawning_biomass(self) -> Array:
        return np.array([_number(each) for each in self._ask("spawning_biomass")])

    def total_biomass(self) -> Array:
        return np.array([_number(each) for each in self._ask("total_biomass")])

    def catch_at(self, f: Array) -> Array:
        return np.array([_number(each) for each in self._ask("catch_at", f)])

    def after(self, tac: Array) -> Forecast:
        return self.of(self._ask("after", tac))

    def scaled(self, factor: Array) -> Forecast:
        return self.of(self._ask("scaled", factor))

    def _ask(self, method: str, *arguments: Array) -> list[Any]:
        spread = [np.broadcast_to(values, len(self.each)) for values in arguments]
        return [
            None if one is None else getattr(one, method)(*(values[[position]] for values in spread))
            for position, one in enumerate(self.each)
        ]
