"""The parts that sentences on a decision are made of."""

from collections.abc import Iterable

from mse.metrics.objectives import WHOLE_RUN, Measure, Objective
from mse.report.decision import Decision
from mse.report.words import listed, named, written

_RELATIONS = {"<=": "at most", ">=": "at least", "<": "below", ">": "above", "=": "equal to"}
_PLAIN_NAMES = {"mean_catch": "mean catch", "catch_variability": "catch variability"}


class Phrases:
    def __init__(self, decision: Decision) -> None:
        self.decision, self.run = decision, decision.run
        self.best = int(decision.best[0])
        plural = "s" * (len(decision.objectives) > 1)
        self.aim = f"the objective{plural}" if decision.has_objectives else "the yardstick"

    def bound(self, objective: Objective) -> str:
        units = self.run.metrics[objective.measure.metric].units
        return f"{_RELATIONS[objective.relation]} {objective.value:,.12g} {units}".strip()

    def measure(self, measure: Measure) -> str:
        name = _PLAIN_NAMES.get(measure.metric, measure.metric)
        return name if measure.period == WHOLE_RUN else f"{name} over {self.run.when(measure)}"

    def catch(self, procedure: int) -> str:
        catch, period = self.decision.catches[0, procedure], self.decision.catch.period
        amount = written(catch, 0 if catch >= 100 else None)
        return f"{amount} {self.run.metrics['mean_catch'].units} a year over {self.run.span(period)}"

    def procedure(self, procedure: int) -> str:
        return named(self.run.procedures[procedure])

    def procedures(self, procedures: Iterable[int]) -> str:
        return listed([self.procedure(each) for each in procedures])

    def model(self, view: int) -> str:
        return named(self.run.views[view]) if view else "the pool"

    def models(self, views: list[int]) -> str:
        return listed([self.model(view) for view in views]) if len(views) <= 4 else f"{len(views):,} models"
