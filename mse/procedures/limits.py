"""Limits on the TAC, written once for every rule."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.arrays import Array
from mse.core.errors import SettingError
from mse.core.settings import NonNegative, Positive, Proportion, Settings
from mse.procedures.control_points import CatchPoint, SsbMultiple, SsbPoint, exceeds, level
from mse.procedures.decision import Decision
from mse.procedures.stages import Fishery


class Suspension(Settings):
    """A stock size below which all limits but the ceiling are lifted."""

    value: SsbPoint
    """The threshold."""
    index: str | None = None
    """The data source whose latest value is compared with it. By default, the SSB that the rule acts on."""

    @model_validator(mode="after")
    def _index_has_its_own_scale(self) -> Self:
        if self.index is not None and isinstance(self.value, SsbMultiple):
            raise SettingError("an index is not on the scale of a reference point. Give a number.", at=["value"])
        return self

    def applies(self, decision: Decision) -> Array:
        if self.index is None:
            seen = decision._ssb_acted_on()
        elif len(decision.data[self.index]):
            seen = decision.data[self.index].latest
            if np.isnan(seen).any():
                raise ValueError(f"the latest '{self.index}' is NaN, and `suspend_below` needs it")
        else:
            return np.zeros(decision.size, bool)
        return seen < level(self.value, decision)


class Limits(Settings):
    """Bounds on the TAC and on its change from the year before. Where two bound the same thing, the tighter holds."""

    max_increase: NonNegative | None = None
    """Largest rise, as a share of the previous TAC. It does not apply to a closed fishery, which can so reopen."""
    max_decrease: Proportion | None = None
    """Largest fall, as a share of the previous TAC."""
    min_change: Annotated[float, Field(ge=0, lt=1)] | None = None
    """A change smaller than this share of the previous TAC is not made."""
    max_increase_amount: NonNegative | None = None
    """Largest rise, in units of catch."""
    max_decrease_amount: NonNegative | None = None
    """Largest fall, in units of catch."""
    min_change_amount: NonNegative | None = None
    """A change smaller than this, in units of catch, is not made."""
    two_tier: Positive | None = None
    """The largest fall is measured from the smaller of the previous TAC and this threshold."""
    min_tac: CatchPoint | None = None
    """The floor."""
    max_tac: CatchPoint | None = None
    """The ceiling. It always holds."""
    suspend_below: Suspension | None = None
    """Lifts all limits but the ceiling while the stock is low."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if exceeds(self.min_tac, self.max_tac):
            raise SettingError("the floor is above `max_tac`. Lower it, or raise the ceiling.", at=["min_tac"])
        if self.two_tier is not None and self.max_decrease is None and self.max_decrease_amount is None:
            raise SettingError("this only changes the largest fall. Add `max_decrease`.", at=["two_tier"])
        return self

    def check(self, fishery: Fishery) -> None:
        if self.suspend_below is not None and self.suspend_below.index is not None:
            try:
                fishery.require_index(self.suspend_below.index, key="index")
            except SettingError as error:
                raise error.below("suspend_below") from None

    def apply(self, advice: Array, decision: Decision) -> Array:
        """The TAC, shape (replicate,). Limits on change need a previous TAC, and do nothing without one."""
        tac = self._limit_change(advice, decision.previous_tac)
        if tac is not advice:
            decision.note("within the limits on change", tac)
        if self.min_tac is not None:
            tac = np.maximum(tac, decision.note("floor", level(self.min_tac, decision)))
        if self.suspend_below is not None:
            decision.suspend_limits(self.suspend_below.applies(decision))
        if decision._limits_suspended is not None:
            tac = np.where(decision._limits_suspended, advice, tac)
            if decision._notes is not None and decision._limits_suspended.any():
                decision.note("with the limits suspended", tac)
        return tac if self.max_tac is None else np.minimum(tac, decision.note("ceiling", level(self.max_tac, decision)))

    def _limit_change(self, advice: Array, previous: Array) -> Array:
        # fmin and fmax ignore the NaN that stands for "no previous TAC".
        tac = advice
        if self.max_increase is not None:
            tac = np.where(previous > 0, np.fmin(tac, previous * (1 + self.max_increase)), tac)
        if self.max_increase_amount is not None:
            tac = np.fmin(tac, previous + self.max_increase_amount)
        tier = previous if self.two_tier is None else np.minimum(previous, self.two_tier)
        if self.max_decrease is not None:
            tac = np.fmax(tac, tier * (1 - self.max_decrease))
        if self.max_decrease_amount is not None:
            tac = np.fmax(tac, tier - self.max_decrease_amount)
        # Judged on the advice, so that a tight cap on change cannot freeze the TAC for ever.
        if self.min_change is not None:
            tac = np.where(np.abs(advice - previous) < self.min_change * previous, previous, tac)
        if self.min_change_amount is not None:
            tac = np.where(np.abs(advice - previous) < self.min_change_amount, previous, tac)
        return tac
