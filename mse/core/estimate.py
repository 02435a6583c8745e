"""A view of the stock at the start of a year: the truth, or what an estimator makes of the data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace

from mse.core.arrays import Array

REFERENCE_POINTS = ("ssb0", "ssb_lim", "ssb_msy", "f_msy", "msy", "f_01", "f_spr30")


class Forecast(ABC):
    """A stock that can be run forward with no noise, to carry an estimate across a lag and turn F into a TAC.

    Write one as a frozen dataclass whose arrays have the replicate as their last axis, so that it can be cut down
    to a few replicates. Every method takes and gives shape (replicate,).
    """

    @abstractmethod
    def spawning_biomass(self) -> Array:
        """This year's SSB; where fishing comes before spawning, at the latest F."""

    @abstractmethod
    def total_biomass(self) -> Array:
        """Biomass at the start of this year."""

    @abstractmethod
    def catch_at(self, f: Array) -> Array:
        """The TAC that gives this F this year."""

    @abstractmethod
    def after(self, tac: Array) -> "Forecast":
        """The stock at the start of next year, if this year's TAC is taken as far as it can be."""

    @abstractmethod
    def scaled(self, factor: Array) -> "Forecast":
        """The same stock with `factor` times as many fish."""


@dataclass(frozen=True)
class Estimate:
    """Stock status. Arrays have shape (replicate,), or (1,) where all replicates agree."""

    ssb: Array
    _: KW_ONLY
    biomass: Array | None = None
    f: Array | None = None
    """F in the year before `year`."""
    reference_points: Mapping[str, Array] = field(default_factory=dict)
    forecast: Forecast | None = None
    """Needed by rules that advise an F."""
    year: int | None = None
    """The year at whose start this holds, where late data make it earlier than the year of the decision."""
    failed: Array | None = None
    """True where a fit did not converge. Those replicates keep their previous TAC."""

    def scaled(self, factor: Array) -> "Estimate":
        """With `factor` times as many fish, from which the same catch was a smaller share."""
        return replace(
            self,
            ssb=self.ssb * factor,
            biomass=None if self.biomass is None else self.biomass * factor,
            f=None if self.f is None else self.f / factor,
            forecast=None if self.forecast is None else self.forecast.scaled(factor),
        )
