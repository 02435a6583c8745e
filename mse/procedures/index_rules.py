"""Rules that move the TAC with one or more indices of abundance."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.arrays import Array
from mse.core.errors import SettingError
from mse.core.settings import NonNegative, Positive, Proportion, Settings
from mse.procedures.control_points import IndexPoint
from mse.procedures.data_rules import Need, ScalingRule, Window, baseline_of
from mse.procedures.decision import Decision
from mse.procedures.index_choice import Indices
from mse.procedures.series import index_level, log_slope, mean, window
from mse.procedures.stages import Fishery


class _Trend(Settings):
    trend_years: Annotated[int, Field(ge=2, le=100)] = 5
    """The years over which the slope s of the log index is fitted, ending with the newest observation."""
    gain_down: NonNegative = 1.5
    """A falling index multiplies the TAC by 1 - gain_down x |s|^gamma."""
    gain_up: NonNegative = 3.0
    """A rising index multiplies the TAC by 1 + gain_up x s."""
    gamma: Positive = 1.0
    """The power of a falling slope."""

    def _slope(self, decision: Decision, index: str) -> Array:
        return decision.note(f"slope of log {index}", log_slope(decision.data[index], self.trend_years))

    def _follow_trend(self, slope: Array) -> Array:
        cut = self.gain_down * np.abs(slope) ** self.gamma if self.gain_down else 0.0
        return np.where(slope < 0, np.maximum(1 - cut, 0.0), 1 + self.gain_up * np.maximum(slope, 0.0))


class _Target(Settings):
    recent_years: Annotated[int, Field(ge=1, le=100)] = 3
    """The years whose mean is the recent index, ending with the newest observation."""

    def _over_target(self, decision: Decision, index: str, target: IndexPoint) -> Array:
        series = decision.data[index]
        recent = decision.note(f"recent {index}", mean(window(series, self.recent_years)))
        return recent / decision.note(f"target for {index}", index_level(target, series))


def _approach_target(ratio: Array, gain: float) -> Array:
    return np.maximum(1 + gain * (ratio - 1), 0.0)


class IndexTrend(_Trend, ScalingRule):
    """Moves the previous TAC with the slope of the log of an index."""

    kind = "index_trend"

    index: str
    """The data source."""

    def check(self, fishery: Fishery) -> None:
        fishery.require_index(self.index, key="index")
        super().check(fishery)

    def _needs(self) -> list[Need]:
        return [Window(self.index, ("index",), self.trend_years, apart=1)]

    def _multiplier(self, decision: Decision) -> Array:
        return self._follow_trend(self._slope(decision, self.index))


class IndexTarget(_Target, ScalingRule):
    """TAC = previous TAC x (1 + gain x (recent index / target - 1))."""

    kind = "index_target"

    index: str
    """The data source."""
    target: IndexPoint
    """The index at which the TAC stays as it is."""
    gain: NonNegative
    """With 0.25, an index 20% under its target cuts the TAC by 5%."""

    def check(self, fishery: Fishery) -> None:
        fishery.require_index(self.index, key="index")
        super().check(fishery)

    def _needs(self) -> list[Need]:
        return [Window(self.index, ("index",), self.recent_years), *baseline_of(self.target, self.index, "target")]

    def _multiplier(self, decision: Decision) -> Array:
        return _approach_target(self._over_target(decision, self.index, self.target), self.gain)


class BlendedIndex(Settings):
    """One of several indices."""

    target: IndexPoint | None = None
    """Its target. Needed unless `trend_weight` is 1."""
    sd: Positive | None = None
    """Its weight is 1 / sd^2. By default, the error that the operating model declares for it."""


class IndexBlend(_Trend, _Target, ScalingRule):
    """A weighted mean of `index_trend` and `index_target`, on several indices combined by inverse variance."""

    kind = "index_blend"

    indices: Indices[BlendedIndex]
    """{data source: {target: ..., sd: ...}}, or a list of names where neither is needed."""
    trend_weight: Proportion = 0.5
    """The weight of the trend rule. The target rule has the rest."""
    gain: NonNegative | None = None
    """The gain of the target rule. Needed unless `trend_weight` is 1."""

    @model_validator(mode="after")
    def _target_rule_is_complete(self) -> Self:
        if self.trend_weight < 1:
            cure = "is missing. Add it, or set `trend_weight: 1` to follow the trend alone."
            if self.gain is None:
                raise SettingError(f"the key 'gain' {cure}")
            for name, index in self.indices.items():
                if index.target is None:
                    raise SettingError(f"the key 'target' {cure}", at=["indices", name])
        return self

    def check(self, fishery: Fishery) -> None:
        for name, index in self.indices.items():
            try:
                declared = fishery.require_index(name, key=name).sd
            except SettingError as error:
                raise error.below("indices") from None
            if len(self.indices) > 1 and not (index.sd or declared):
                raise SettingError(
                    f"the operating model declares no error for '{name}', so it has no weight. Give it an `sd` here.",
                    at=["indices", name],
                )
        super().check(fishery)

    def _needs(self) -> list[Need]:
        needs: list[Need] = []
        for name, index in self.indices.items():
            at = ("indices", name)
            if self.trend_weight > 0:
                needs.append(Window(name, at, self.trend_years, apart=1))
            if self.trend_weight < 1:
                needs += [Window(name, at, self.recent_years), *baseline_of(index.target, name, *at, "target")]
        return needs

    def _multiplier(self, decision: Decision) -> Array:
        weights, multiplier = self._weights(decision), np.zeros(decision.size)
        if self.trend_weight > 0:
            slope = sum(weight * self._slope(decision, name) for name, weight in weights.items())
            trend = self._follow_trend(decision.note("combined slope", np.asarray(slope)))
            multiplier += self.trend_weight * decision.note("multiplier from the trend", trend)
        if self.trend_weight < 1 and self.gain is not None:
            targets = {name: index.target for name, index in self.indices.items() if index.target is not None}
            ratio = sum(weights[name] * self._over_target(decision, name, target) for name, target in targets.items())
            approach = _approach_target(decision.note("combined index over target", np.asarray(ratio)), self.gain)
            multiplier += (1 - self.trend_weight) * decision.note("multiplier from the target", approach)
        return multiplier

    def _weights(self, decision: Decision) -> dict[str, Array]:
        # Only a lone index may lack an error, and then any value gives it the whole weight.
        errors = {name: index.sd or decision.data[name].source.sd or 1.0 for name, index in self.indices.items()}
        precision = sum(sd**-2 for sd in errors.values())
        return {name: decision.note(f"weight of {name}", np.array([sd**-2 / precision])) for name, sd in errors.items()}
