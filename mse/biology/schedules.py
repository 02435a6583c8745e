"""The schedules at age of a stock and its fleets in one year."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mse.biology.array_library import sum_in_order
from mse.core.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Biology:
    """Schedules at age. The last axis of each array is the replicate or draw, of length 1 where all agree.

    A fleet's *effort* is its part of F. A fleet that takes none of `fbar_rows` adds nothing to F; its effort is its
    fishing mortality on the age it selects most. Make one `Biology` and reuse it: it keeps what it has worked out.
    """

    natural_mortality: Array
    """(age, replicate), per year."""
    stock_weight: Array
    """(age, replicate)."""
    maturity: Array
    """(age, replicate)."""
    selectivity: Array
    """(fleet, age, replicate), on any scale."""
    catch_weight: Array
    """(fleet, age, replicate): the mean weight of a fish caught."""
    fbar_rows: range
    """The positions, from 0, of the ages over which F is the plain mean."""
    max_f: float
    """The cap on F, and on the effort of a fleet that adds nothing to F."""
    shares: tuple[float, ...] = (1.0,)
    """Each fleet's share of the TAC: above 0, and 1 in all."""
    f_before_spawning: Array = field(default_factory=lambda: np.zeros((1, 1)))
    """(age or 1, replicate): the part of the year's fishing mortality that comes before spawning."""
    m_before_spawning: Array = field(default_factory=lambda: np.zeros((1, 1)))
    """The same for natural mortality."""
    discarded: Array | None = None
    """(age, replicate): the share of the catch that is thrown back dead."""
    tac_on_landings: bool = False
    """Whether TACs, fleets' shares and equilibrium yields leave the discards out."""

    def __post_init__(self) -> None:
        # The kernels do not check their indices.
        ages, fleets = len(self.natural_mortality), len(self.shares)
        leading = dict.fromkeys(("natural_mortality", "stock_weight", "maturity"), (ages,))
        leading |= dict.fromkeys(("selectivity", "catch_weight"), (fleets, ages))  # type: ignore[arg-type]
        for name, expected in leading.items():
            if (shape := getattr(self, name).shape)[:-1] != expected:
                raise ValueError(f"{name} has shape {shape}; it needs {expected} and then a replicate axis")
        if ages < 2 or not 0 <= self.fbar_rows.start < self.fbar_rows.stop <= ages:
            raise ValueError(f"there must be two ages or more, with fbar_rows among them; got {ages}, {self.fbar_rows}")

    def fishing_mortality(self, effort: Array) -> Array:
        """Total F at age, (age, replicate), from effort of shape (fleet, replicate)."""
        return sum_in_order(self._per_effort * effort[:, np.newaxis])

    def mean_f(self, effort: Array) -> Array:
        """F, shape (replicate,), from effort of shape (fleet, replicate)."""
        return effort[0] if self._effort_is_f else sum_in_order(effort * self._in_f)

    def _use_of_cap(self, effort: Array) -> Array:
        """Whichever is nearest to `max_f`: F, or the effort of a fleet that adds nothing to it."""
        return np.maximum(self.mean_f(effort), effort.max(axis=0))

    @cached_property
    def _width(self) -> int:
        """The length of the replicate axis."""
        arrays = (getattr(self, name) for name in self.__dataclass_fields__)
        return np.broadcast_shapes(*(array.shape[-1:] for array in arrays if isinstance(array, np.ndarray)))[0]

    @cached_property
    def _mean_selectivity(self) -> Array:
        return sum(self.selectivity[:, row] for row in self.fbar_rows) / len(self.fbar_rows)  # type: ignore[return-value]

    @cached_property
    def _in_f(self) -> Array:
        return self._mean_selectivity > 0

    @cached_property
    def _effort_is_f(self) -> bool:
        return len(self.shares) == 1 and bool(self._in_f.all())

    @cached_property
    def _per_effort(self) -> Array:
        """F at age for a unit of effort, (fleet, age, replicate)."""
        unit = np.where(self._in_f, self._mean_selectivity, self.selectivity.max(axis=1))
        return _for_kernels(self.selectivity / np.where(unit > 0, unit, 1.0)[:, np.newaxis])

    @cached_property
    def _exposed_weight(self) -> Array:
        """What counts against the TAC for a unit of effort on one fish, (fleet, age, replicate)."""
        counted = 1 - self.discarded if self.tac_on_landings and self.discarded is not None else 1.0
        return _for_kernels(self._per_effort * self.catch_weight * counted)

    @cached_property
    def _m(self) -> Array:
        return _for_kernels(self.natural_mortality)

    @cached_property
    def _weight(self) -> Array:
        return _for_kernels(self.stock_weight)

    @cached_property
    def _spawning_weight(self) -> Array:
        """SSB for each fish alive at the start of the year, if there were no fishing."""
        survival = np.exp(-self.natural_mortality * self.m_before_spawning)
        return _for_kernels(self.stock_weight * self.maturity * survival)

    @cached_property
    def _per_effort_before_spawning(self) -> Array:
        return _for_kernels(self._per_effort * self.f_before_spawning)

    @cached_property
    def _fished_before_spawning(self) -> bool:
        return bool(self._per_effort_before_spawning.any())


def _for_kernels(values: Array) -> Array:
    """A copy in the one layout that the kernels are compiled for."""
    return np.array(values, dtype=float, order="C")
