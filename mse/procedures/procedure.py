"""A management procedure as a scenario states it, and its timetable."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, InstanceOf, model_validator

from mse.core.errors import SettingError
from mse.core.observations import DataSource
from mse.core.settings import NonNegative, Settings
from mse.procedures.control_points import Multiple
from mse.procedures.fixed_rules import FixedF
from mse.procedures.limits import Limits
from mse.procedures.reference import Perfect
from mse.procedures.stages import Estimator, Fishery, Rule, Stage

Years = Annotated[int, Field(ge=0, le=100)]


class Procedure(Settings):
    """A chain from data to TAC: estimator, rule, limits, and when they are applied."""

    estimator: InstanceOf[Stage] | None = None
    """Turns data into an estimate of the stock. Rules that act on the data directly need none."""
    rule: InstanceOf[Rule]
    """Turns the estimate, or the data, into advice."""
    limits: Limits | None = None
    """Bounds on the TAC and on its change."""
    interval: Annotated[int, Field(ge=1, le=100)] = 1
    """The number of years for which a TAC stands."""
    lag: Years = 0
    """The TAC of year y is decided at the start of year y - lag."""
    delays: dict[str, Years] = Field(default_factory=dict)
    """{data source: years}. A decision at the start of year d sees that source up to year d - 1 - delay."""
    initial_tac: NonNegative | None = None
    """The TAC of the year before the first. By default, that year's real catch."""

    @model_validator(mode="before")
    @classmethod
    def _fixed_f_sees_the_truth(cls, given: dict) -> dict:
        if isinstance(given, dict) and isinstance(given.get("rule"), FixedF) and given.get("estimator") is None:
            return given | {"estimator": Perfect()}
        return given

    @model_validator(mode="before")
    @classmethod
    def _add_the_limits_of_the_rule(cls, given: dict) -> dict:
        if not (isinstance(given, dict) and isinstance(given.get("rule"), Rule) and given["rule"]._default_limits):
            return given
        stated = {} if given.get("limits") is None else given["limits"]
        if isinstance(stated, Limits):
            stated = {key: getattr(stated, key) for key in stated.model_fields_set}
        return given | {"limits": {**given["rule"]._default_limits, **stated}} if isinstance(stated, Mapping) else given

    @model_validator(mode="after")
    def _stages_fit_together(self) -> Self:
        cure = "needs an estimate of the stock. Add e.g. `estimator: {kind: shortcut, sd: 0.2}`."
        if self.estimator is None and self.rule._uses_estimate():
            raise SettingError(f"the rule {self.rule.kind} {cure}", at=["rule"])
        suspension = self.limits.suspend_below if self.limits else None
        if self.estimator is None and suspension is not None and suspension.index is None:
            raise SettingError(f"without an `index`, this {cure}", at=["limits", "suspend_below"])
        for key in ("min_tac", "max_tac"):
            if self.estimator is None and isinstance(getattr(self.limits, key, None), Multiple):
                raise SettingError(f"a multiple of a reference point {cure}", at=["limits", key])
        if self.rule.revises_at and (self.lag > 0 or self.interval > 1):
            key = "lag" if self.lag else "interval"
            raise SettingError(f"the rule {self.rule.kind} revises its TAC within the year. Remove `{key}`.", at=[key])
        return self

    @property
    def fits_the_data(self) -> bool:
        """Whether it has an estimator that works from observations, as the reference cases do not."""
        return isinstance(self.estimator, Estimator)

    def delays_of(self, sources: Mapping[str, DataSource]) -> dict[str, int]:
        """The delay of each source. Unless it has its own, an index that adds up a survey comes in with that survey."""
        return {
            name: self.delays.get(name, self.delays.get(source.about.get("derived_from", name), 0))
            for name, source in sources.items()
        }

    def timetable(self, years: range, committed: Collection[int]) -> dict[int, range]:
        return timetable(years, committed, self.interval)

    def check(self, fishery: Fishery) -> None:
        """Raise `SettingError` if the procedure cannot be run on this fishery."""
        delays = self.delays_of(fishery.sources)
        fishery = replace(fishery, _lag=self.lag, _delays=delays, _always_closed=self._always_closed(fishery))
        for name in self.delays:
            fishery._source(name, "delays")
        for point in self.rule.revises_at:
            if point not in fishery.revision_points:
                raise SettingError(f"the rule needs a '{point}' decision, which this model lacks.", at=["rule"])
        for key, stage in (("estimator", self.estimator), ("rule", self.rule), ("limits", self.limits)):
            try:
                if stage is not None:
                    stage.check(fishery)
            except SettingError as error:
                raise error.below(key) from None

    def _always_closed(self, fishery: Fishery) -> bool:
        """Whether there are TACs or catches from before the projection, and all are 0."""
        catches = list(fishery.sources["catch"].history.values()) if "catch" in fishery.sources else []
        earlier = catches if self.initial_tac is None else [*catches, self.initial_tac]
        return bool(earlier) and not any(earlier)


def timetable(years: range, committed: Collection[int], interval: int) -> dict[int, range]:
    """First year of each TAC -> the years for which it stands. Committed years need no decision."""
    spans, year = {}, years.start
    while year < years.stop:
        if year in committed:
            year += 1
        else:
            spans[year] = range(year, min(year + interval, years.stop))
            year += interval
    return spans
