"""The ICES rules for data-limited stocks of category 3: rfb, rb and chr.

ICES assesses in year y, on data up to y - 1, and advises for y + 1: that is `lag: 1`.
"""

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from mse.core.arrays import Array
from mse.core.errors import InputError, SettingError
from mse.core.settings import NonNegative, Positive
from mse.procedures.control_points import IndexPoint, PastMean
from mse.procedures.data_rules import DataRule, Need, ScalingRule, Window, baseline_of
from mse.procedures.decision import Decision
from mse.procedures.lengths import length_at_first_capture, mean_length_above
from mse.procedures.series import index_level, lowest_positive, mean, stand_in_for_zero, window
from mse.procedures.stages import Fishery

_TRIGGER_OVER_LOWEST = 1.4
_NO_HARVEST_RATE = "none of these years has both a catch and an index. Choose others, or give a number."


def _fixed_at_first_use(decision: Decision, name: str, work_out: Callable[[], Array]) -> Array:
    """Replicates for which it cannot be worked out yet try again at the next decision."""
    value = decision.memory.get(name, np.full(decision.size, np.nan))
    if not np.isfinite(value).all():
        value = decision.memory[name] = np.where(np.isfinite(value), value, work_out())
    return value


class _Category3(DataRule):
    _default_limits: ClassVar[Mapping[str, float]] = {"max_increase": 0.2, "max_decrease": 0.3}

    index: str
    """The data source of the biomass index."""
    trigger: IndexPoint | None = None
    """b = min(1, last index / trigger). By default, 1.4 x the lowest index above 0, fixed at first use."""

    def check(self, fishery: Fishery) -> None:
        fishery.require_index(self.index, key="index")
        super().check(fishery)

    def _needs(self) -> list[Need]:
        return [Window(self.index, ("index",)), *baseline_of(self.trigger, self.index, "trigger")]

    def _safeguard(self, decision: Decision) -> Array:
        """b. The stability clause holds only while it is 1."""
        series = decision.data[self.index]
        if self.trigger is None:
            trigger = _TRIGGER_OVER_LOWEST * _fixed_at_first_use(
                decision, "lowest index", lambda: lowest_positive(series.values)
            )
        else:
            trigger = index_level(self.trigger, series)
        latest = decision.note(f"{self.index} in {series.years[-1]}", series.latest)
        b = decision.note("b, the biomass safeguard", np.minimum(latest / decision.note("index trigger", trigger), 1))
        decision.suspend_limits(b < 1)
        return b


class _TwoOverThree(_Category3, ScalingRule):
    def _needs(self) -> list[Need]:
        return [Window(self.index, ("index",), years=5, apart=2), *super()._needs()]

    def _ratio(self, decision: Decision) -> Array:
        """r: the mean index of the last two years over that of the three before."""
        series = decision.data[self.index]
        last = series.years[-1]
        recent = decision.note(f"mean {self.index} of {last - 1}-{last}", mean(series.between(last - 1, last)))
        before = decision.note(f"mean {self.index} of {last - 4}-{last - 2}", mean(series.between(last - 4, last - 2)))
        if not before.all():
            before = np.where(before == 0, stand_in_for_zero(window(series, 5)), before)
        return decision.note("r, the trend in the index", recent / before)


class Rb(_TwoOverThree):
    """The ICES rb rule: previous TAC x r x b x m, held to +20% and -30% while b = 1."""

    kind = "rb"

    multiplier: NonNegative = 0.5
    """The precautionary multiplier m."""

    def _multiplier(self, decision: Decision) -> Array:
        return self._ratio(decision) * self._safeguard(decision) * _note_m(decision, self.multiplier)


class Rfb(_TwoOverThree):
    """The ICES rfb rule: previous TAC x r x f x b x m, held to +20% and -30% while b = 1.

    f is the mean length of the catch above Lc, over 0.75 Lc + 0.25 Linf.
    """

    kind = "rfb"

    lengths: str = "catch_at_length"
    """The data source of the numbers caught at length."""
    lc: Positive | None = None
    """Length at first capture. By default, where numbers first reach half their mode, fixed at first use."""
    linf: Positive | None = None
    """Asymptotic length. By default, the one that the length data declare."""
    multiplier: NonNegative | None = None
    """The precautionary multiplier m. By default 0.95 if the length data declare a growth rate k < 0.2, else 0.9."""

    def check(self, fishery: Fishery) -> None:
        source = fishery._source(self.lengths, "lengths")
        if source.bins is None or len(source.bins) < 2:
            raise SettingError(f"'{self.lengths}' is not by length. Name a length composition.", at=["lengths"])
        fishery._require_running([self.lengths], "lengths")
        for key, fact in (("linf", "linf"), ("multiplier", "k")):
            if getattr(self, key) is None and source.about.get(fact) is None:
                message = f"'{self.lengths}' declares no {fact}. If it is by length, give the rule a `{key}`."
                raise SettingError(message, at=["lengths"])
        longest = min(max(source.bins), self.linf or source.about["linf"])
        if self.lc is not None and self.lc >= longest:
            message = f"this must be below {longest:g}, the lesser of Linf and the last length class. Check its unit."
            raise SettingError(message, at=["lc"])
        super().check(fishery)

    def _needs(self) -> list[Need]:
        return [*super()._needs(), Window(self.lengths, ("lengths",))]

    def _multiplier(self, decision: Decision) -> Array:
        m = self.multiplier
        if m is None:
            m = 0.95 if decision.data[self.lengths].source.about["k"] < 0.2 else 0.9
        return self._ratio(decision) * self._length_ratio(decision) * self._safeguard(decision) * _note_m(decision, m)

    def _length_ratio(self, decision: Decision) -> Array:
        lengths = decision.data[self.lengths]
        if self.lc is None:
            lc = _fixed_at_first_use(decision, "lc", lambda: length_at_first_capture(lengths))
        else:
            lc = decision._per_replicate(self.lc)
        observed = decision.note("mean length above Lc", mean_length_above(lengths, decision.note("Lc", lc)))
        at_f_equal_m = 0.75 * lc + 0.25 * (self.linf or lengths.source.about["linf"])
        return decision.note("f, the length indicator", observed / decision.note("length at F = M", at_f_equal_m))


class Chr(_Category3):
    """The ICES chr rule: last index x a reference harvest rate x b x m, held to +20% and -30% while b = 1."""

    kind = "chr"

    harvest_rate: IndexPoint
    """Catch over index, as a proxy for FMSY: a number, or its mean over stated years."""
    multiplier: NonNegative = 0.5
    """The precautionary multiplier m."""

    def check(self, fishery: Fishery) -> None:
        super().check(fishery)
        if isinstance(self.harvest_rate, PastMean) and not self.wait_for_data:
            first, last = self.harvest_rate.mean_of
            both = set(fishery.sources["catch"].history) & set(fishery.sources[self.index].history)
            if not any(first <= year <= last for year in both):
                raise SettingError(_NO_HARVEST_RATE, at=["harvest_rate", "mean_of"])

    def _needs(self) -> list[Need]:
        past = [need for name in (self.index, "catch") for need in baseline_of(self.harvest_rate, name, "harvest_rate")]
        return [*super()._needs(), *past]

    def _advice(self, decision: Decision) -> Array:
        rate = decision.note("reference harvest rate", self._reference_rate(decision))
        return decision.data[self.index].latest * rate * self._safeguard(decision) * _note_m(decision, self.multiplier)

    def _reference_rate(self, decision: Decision) -> Array:
        if not isinstance(self.harvest_rate, PastMean):
            return np.array([self.harvest_rate])
        catch, index, (first, last) = decision.data["catch"], decision.data[self.index], self.harvest_rate.mean_of
        years = [year for year in np.intersect1d(catch.years, index.years) if first <= year <= last]
        if not years:
            raise InputError(f"harvest_rate.mean_of: {_NO_HARVEST_RATE}")
        caught, seen = (np.concatenate([series.between(year, year) for year in years]) for series in (catch, index))
        return self.harvest_rate.times * mean(caught / np.where(seen == 0, stand_in_for_zero(seen), seen))


def _note_m(decision: Decision, m: float) -> Array:
    return decision.note("m, the precautionary multiplier", np.array([m]))
