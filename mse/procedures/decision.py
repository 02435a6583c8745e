"""What an estimator or a rule is told when a TAC has to be set."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mse.core.arrays import Array, take_replicates
from mse.core.errors import InputError, suggest
from mse.core.estimate import Estimate, Forecast
from mse.core.observations import Data, Series

_Noted = TypeVar("_Noted", bound=ArrayLike)


@dataclass(eq=False)
class Decision:
    """One TAC decision for a block of replicates. Arrays have shape (replicate,).

    Only the engine builds one. To try a rule on numbers of your own, use `mse.advise`.
    """

    year: int
    """The first year that the TAC applies to."""
    decided_in: int
    """The year in which it is decided: `year` less the lag."""
    size: int
    """The number of replicates."""
    data: Data
    """Source name -> the `Series` of it that this decision may see."""
    previous_tac: Array
    """The TAC of the year before `year`. At first, `initial_tac` or else that year's real catch, or NaN."""
    _: KW_ONLY
    point: str = "start"
    """`start`, or the name of a later decision point in the year."""
    current_tac: Array | None = None
    """At a later decision point, the TAC set earlier in the year; otherwise None."""
    memory: dict[str, Array] = field(default_factory=dict)
    """Arrays, replicate last, that are kept for this procedure's next decision."""
    _estimate: Estimate | None = None
    _tacs: Mapping[int, Array] = field(default_factory=dict)
    _notes: list[tuple[str, Array]] | None = None
    _limits_suspended: Array | None = None

    @property
    def estimate(self) -> Estimate:
        """The estimator's view of the stock."""
        if self._estimate is None:
            raise InputError("the rule needs an estimate of the stock. Add e.g. `estimator: {kind: perfect}`.")
        return self._estimate

    @cached_property
    def forecast(self) -> Forecast:
        """The estimate, carried to the start of `year` under the TACs already set."""
        forecast = self.estimate.forecast
        if forecast is None:
            raise InputError(
                "the rule needs a forecast, and the estimate has none. Use a rule that sets the catch directly, "
                "such as harvest_rate, or give the Estimate a `forecast`."
            )
        for year in range(self._estimate_year, self.year):
            if year not in self._tacs:
                raise LookupError(f"the forecast needs the catch of {year}, and none is known")
            forecast = forecast.after(self._per_replicate(self._tacs[year]))
        return forecast

    @property
    def _estimate_year(self) -> int:
        return self.decided_in if self.estimate.year is None else self.estimate.year

    def forecast_ssb(self) -> Array:
        """The SSB expected in `year`."""
        return self.estimate.ssb if self._estimate_year == self.year else self.forecast.spawning_biomass()

    def _ssb_acted_on(self) -> Array:
        """The forecast SSB if the rule has made a forecast, so that a threshold means the same to it and its limits."""
        return self.forecast_ssb() if "forecast" in vars(self) else self.estimate.ssb

    def tac_for_f(self, f: ArrayLike) -> Array:
        """The TAC that the forecast says would give this F in `year`."""
        return self.forecast.catch_at(self.note("advised F", self._per_replicate(f)))

    def reference_point(self, name: str) -> Array:
        """One of the estimate's reference points, such as `f_msy`. Where it is NaN, the advice fails."""
        known, failed = self.estimate.reference_points, self.estimate.failed
        if name not in known:
            raise InputError(f"the estimate has no reference point '{name}'. {suggest(name, known)}")
        value = known[name]
        # A comparison with NaN is false, so a closure below an unknown level would silently never happen.
        unknown = np.isnan(value)
        if (unknown if failed is None else unknown & np.logical_not(failed)).any():
            raise ValueError(f"the reference point {name} is NaN for this replicate")
        return value

    def suspend_limits(self, where: ArrayLike) -> None:
        """Let this advice through all limits but the ceiling, where true: for a closure or an emergency cut."""
        flags = np.asarray(where, dtype=bool)
        self._limits_suspended = flags if self._limits_suspended is None else self._limits_suspended | flags

    def note(self, label: str, value: _Noted) -> _Noted:
        """Name a step of the calculation, for `mse advise` to show. Returns `value`, a number or an array."""
        if self._notes is not None:
            values = np.array(value, dtype=float, ndmin=1)
            rows = values.reshape(-1, self.size if values.shape[-1] == self.size else 1)
            for number, row in enumerate(rows, 1):
                self._notes.append((label if len(rows) == 1 else f"{label} ({number} of {len(rows)})", row))
        return value

    def _on_offer(self) -> Mapping[str, Series]:
        """`data`, for choosing among them: a look here does not make `mse advise` show a source as used."""
        return self.data._series

    def _per_replicate(self, value: ArrayLike) -> Array:
        """A number or array as shape (replicate,)."""
        values = np.asarray(value, dtype=float)
        if values.shape == (self.size,):
            return values
        if values.shape not in ((), (1,)):
            shape = ", ".join([*map(str, values.shape[:-1]), "replicate" if values.shape[-1] == self.size else "n"])
            raise ValueError(f"an array of shape ({shape}) was given in place of one number for each replicate")
        return np.full(self.size, values)

    def _take(self, which: slice) -> "Decision":
        names = ("previous_tac", "current_tac", "memory", "_estimate", "_tacs")
        cut = {name: take_replicates(getattr(self, name), which) for name in names}
        return replace(self, size=len(range(self.size)[which]), data=self.data._take(which), **cut)
