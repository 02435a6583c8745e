"""Rules that act on an estimate of the stock."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from mse.biology.roots import falling_root
from mse.core.arrays import Array
from mse.core.errors import SettingError
from mse.core.settings import Proportion
from mse.procedures.control_points import FPoint, SsbMultiple, SsbPoint, exceeds, level
from mse.procedures.decision import Decision
from mse.procedures.stages import Rule

_HIGHEST_F = 10.0
"""Where the search for an escapement TAC ends if neither the rule nor the model caps F."""


class HarvestRate(Rule):
    """TAC = rate x estimated SSB."""

    kind = "harvest_rate"
    needs_estimate = True

    rate: Proportion
    """The share of the estimated SSB that may be caught."""

    def advise(self, decision: Decision) -> ArrayLike:
        return self.rate * decision.estimate.ssb


class HockeyStick(Rule):
    """The ICES advice rule: F = f_target x min(1, SSB / trigger), with SSB forecast to the year of the TAC."""

    kind = "hockey_stick"
    needs_estimate = True

    f_target: FPoint
    """F at and above the trigger."""
    trigger: SsbPoint
    """The SSB below which F falls in proportion."""
    close_below: SsbPoint | None = None
    """The SSB below which the TAC is 0, whatever the limits."""

    def advise(self, decision: Decision) -> ArrayLike:
        ssb = decision.note("SSB in the TAC year", decision.forecast_ssb())
        share = decision.note("min(1, SSB / trigger)", ramp(ssb, 0.0, _noted(self, "trigger", decision)))
        if self.close_below is not None:
            closed = _close(ssb < _noted(self, "close_below", decision), decision)
            share = decision.note("after the closure rule", np.where(closed, 0.0, share))
        return decision.tac_for_f(_noted(self, "f_target", decision) * share)


class FortyTen(Rule):
    """The 40-10 rule: a multiplier on F or on catch, in a straight line from 0 at 10% of unfished SSB to 1 at 40%."""

    kind = "forty_ten"
    needs_estimate = True

    f_target: FPoint
    """F at and above the trigger."""
    applies_to: Literal["f", "catch"]
    """Whether the multiplier scales `f_target`, or the catch that `f_target` would give."""
    trigger: SsbPoint = SsbMultiple(times=0.4, of="ssb0")
    """The SSB, forecast to the year of the TAC, from which the multiplier is 1."""
    close_below: SsbPoint = SsbMultiple(times=0.1, of="ssb0")
    """The SSB at which the multiplier is 0. Below it the TAC is 0, whatever the limits."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if exceeds(self.close_below, self.trigger):
            raise SettingError(f"`close_below` ({self.close_below}) is above `trigger` ({self.trigger}). Lower it.")
        return self

    def advise(self, decision: Decision) -> ArrayLike:
        ssb = decision.note("SSB in the TAC year", decision.forecast_ssb())
        bottom, top = _noted(self, "close_below", decision), _noted(self, "trigger", decision)
        share = decision.note("multiplier", np.where(_close(ssb < bottom, decision), 0.0, ramp(ssb, bottom, top)))
        f = _noted(self, "f_target", decision)
        if self.applies_to == "f":
            return decision.tac_for_f(f * share)
        return share * decision.note("catch at f_target", decision.forecast.catch_at(decision._per_replicate(f)))


class Escapement(Rule):
    """The largest TAC that leaves a stated SSB, and 0 if none does."""

    kind = "escapement"
    needs_estimate = True

    target: SsbPoint
    """The SSB to leave."""
    method: Literal["forecast", "surplus"] = "forecast"
    """`forecast` leaves it in the year after the TAC. `surplus` takes the SSB of the TAC year less the target."""
    max_f: FPoint | None = None
    """A cap on F, for years in which the stock seems very large."""

    def advise(self, decision: Decision) -> ArrayLike:
        target, most = _noted(self, "target", decision), None
        if self.max_f is not None:
            f = decision._per_replicate(level(self.max_f, decision))
            most = decision.note("catch at max_f", decision.forecast.catch_at(f))
        if self.method == "forecast":
            return _tac_leaving(target, most, decision)
        surplus = np.maximum(decision.note("SSB in the TAC year", decision.forecast_ssb()) - target, 0.0)
        return surplus if most is None else np.minimum(surplus, most)


def _tac_leaving(target: Array, most: Array | None, decision: Decision) -> Array:
    forecast, nothing = decision.forecast, np.zeros(decision.size)

    def spare(tac: Array) -> Array:
        return forecast.after(tac).spawning_biomass() - target

    most = decision._per_replicate(forecast.catch_at(nothing + _HIGHEST_F) if most is None else most)
    tac = falling_root(spare, nothing, most, nothing, most, 1e-10)
    decision.note("SSB left a year later", spare(tac) + target)
    return tac


def _noted(rule: Rule, key: str, decision: Decision) -> Array:
    return decision.note(key, level(getattr(rule, key), decision))


def _close(where: Array, decision: Decision) -> Array:
    decision.suspend_limits(where)
    return where


def ramp(value: Array, bottom: float | Array, top: float | Array) -> Array:
    """0 up to `bottom`, 1 from `top`, and a straight line between. NaN stays NaN."""
    return np.where(value >= top, 1.0, np.maximum((value - bottom) / np.maximum(top - bottom, 1e-300), 0.0))
