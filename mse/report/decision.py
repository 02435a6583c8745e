"""Which procedures meet the objectives, which is best, which are dominated, and how sure each of these is."""

from enum import IntEnum
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from mse.core.arrays import Array
from mse.inputs.schema import POOLED
from mse.metrics.objectives import Measure, Objective
from mse.report.run import Run
from mse.results.differences import Z_95

YARDSTICK = Objective(Measure("risk3"), "<=", 0.05)
"""ICES's precautionary criterion, which stands in where a scenario sets no objectives."""
NOBODY = -1
_ALL_LEAD_UP_TO = 10
_LEADING = 8
_ABOUT_THE_FISHERY = ("mean_catch", "catch_q10", "catch_variability", "p_closed", "tac_taken")


class Verdict(IntEnum):
    """In order, so that the verdict on several objectives is the largest. Narrowly is within Monte Carlo error."""

    MET = 0
    NARROWLY_MET = 1
    NARROWLY_MISSED = 2
    UNKNOWN = 3
    MISSED = 4

    @property
    def label(self) -> str:
        return ("Meets", "Meets narrowly", "Misses narrowly", "Cannot be judged", "Misses")[self]


class Decision:
    """The best procedure is the one with the most catch among those that meet every objective."""

    def __init__(self, run: Run) -> None:
        self.run = run
        stated = [Objective.parse(text, run.metrics, run.periods) for text in run.scenario["objectives"]]
        self.has_objectives = bool(stated)
        self.objectives = stated or [YARDSTICK] * self.is_known(YARDSTICK.measure)
        aims = [objective.measure for objective in self.objectives]
        self.catch = next((aim for aim in aims if aim.metric == "mean_catch"), Measure("mean_catch"))
        choices = [*(aim for aim in aims if aim.metric not in _ABOUT_THE_FISHERY), Measure("risk3")]
        known = (each for each in [*choices, Measure("depletion")] if self.is_known(each) and self.sign(each))
        self.risk = next(known, Measure("catch_variability"))
        """What catch is traded against: the first objective on the stock, or else the nearest thing to a risk."""
        self.measures = list(dict.fromkeys([*aims, self.risk, self.catch]))

    def is_known(self, measure: Measure) -> bool:
        return bool(np.isfinite(self.run.measured(measure)[0][0]).any())

    def sign(self, measure: Measure) -> int:
        """1 where more is better, -1 where less is, and 0 where nobody has said."""
        relations = [each.relation[0] for each in self.objectives if each.measure.metric == measure.metric]
        implied = {"<": -1, ">": 1, "=": 0}[relations[0]] if len(set(relations)) == 1 else 0
        return {True: 1, False: -1, None: implied}[self.run.metrics[measure.metric].higher_is_better]

    @cached_property
    def verdicts(self) -> Array:
        """(objective, view, procedure)."""
        each = [self._judged(objective) for objective in self.objectives]
        return np.array(each, int).reshape(-1, *self.run.table.shape[:2])

    def _judged(self, objective: Objective) -> Array:
        values: Any
        values, errors = self.run.measured(objective.measure)
        margin = np.nan_to_num(Z_95 * errors, nan=np.inf)
        if not self.run.metrics[objective.measure.metric].units:
            # What happened in no replicate of n, or in all, has no standard error, yet may be out by 3 / n.
            margin = np.where((errors == 0) & np.isin(values, (0, 1)), 3 / self.run.replicates, margin)
        close = np.abs(values - objective.value) < margin
        met = objective.is_met(values) | (close & (objective.relation == "="))
        cases = [np.isnan(values), met & close, met, close]
        verdicts = [Verdict.UNKNOWN, Verdict.NARROWLY_MET, Verdict.MET, Verdict.NARROWLY_MISSED]
        return np.select(cases, verdicts, Verdict.MISSED)

    @cached_property
    def overall(self) -> Array:
        """(view, procedure): the verdict on all objectives together."""
        return self.verdicts.max(axis=0, initial=Verdict.MET)

    @cached_property
    def meets(self) -> Array:
        return self.overall <= Verdict.NARROWLY_MET

    def is_judged(self, view: int) -> bool:
        """False where no procedure passes only because something that is asked has no value."""
        return bool(self.meets[view].any() or (self.overall[view] != Verdict.UNKNOWN).all())

    def verdicts_on(self, measure: Measure) -> Array | None:
        """(view, procedure): the verdict on the objectives that bound this measure, if any do."""
        own = [self.run.same(each.measure, measure) for each in self.objectives]
        return self.verdicts[own].max(axis=0) if any(own) else None

    @cached_property
    def catches(self) -> Array:
        return self.run.measured(self.catch)[0]

    @cached_property
    def best(self) -> Array:
        """(view,): a procedure, or NOBODY. Of equal catches, the safer wins."""
        danger = np.nan_to_num(-self.sign(self.risk) * self.run.measured(self.risk)[0])
        first = np.lexsort((danger, -self.catches, ~self.meets))[:, 0]
        return np.where(self.meets.any(axis=1), first, NOBODY)

    @cached_property
    def regret(self) -> Array:
        """(view, procedure): the share of the best procedure's catch given up. NaN unless the objectives are met."""
        most = np.take_along_axis(self.catches, self.best[:, np.newaxis], axis=1)
        share = np.divide(most - self.catches, most, out=np.zeros(self.catches.shape), where=most > 0)
        return np.where(self.meets, share, np.nan)

    @cached_property
    def misses(self) -> Array:
        """(procedure,): by how much each falls short in the pool, as shares of the bounds added together."""
        misses = np.zeros(len(self.run.procedures))
        for objective in self.objectives:
            values: Any = self.run.measured(objective.measure)[0][0]
            misses += np.nan_to_num(np.maximum(objective.shortfall(values), 0) / (abs(objective.value) or 1))
        return np.where(self.meets[0], 0, misses)

    @cached_property
    def ranking(self) -> list[int]:
        """Those that meet the objectives, by catch; then the others, nearest first."""
        not_best = np.arange(self.misses.size) != self.best[0]
        return np.lexsort((-self.catches[0], self.misses, ~self.meets[0], not_best)).tolist()

    @cached_property
    def criteria(self) -> list[Measure]:
        """What dominance is judged on."""
        return [measure for measure in self.measures if self.sign(measure) and self.is_known(measure)]

    @cached_property
    def beaten_by(self) -> Array:
        """(procedure,): one that is no worse on any criterion and better on one, or NOBODY.

        It is the first in the ranking that is so beyond error, or else the first that is so at all.
        """
        scores = np.array([self.sign(each) * self.run.measured(each)[0][0] for each in self.criteria])
        errors = np.array([self.run.measured(each)[1][0] for each in self.criteria])
        winners = np.full(scores.shape[1], NOBODY)
        for margin, procedure in product((Z_95, 0), self.ranking):
            lead = scores[:, [procedure]] - scores
            ahead = lead > (margin and margin * np.hypot(errors[:, [procedure]], errors))
            winners[(winners == NOBODY) & (ahead | (lead == 0)).all(axis=0) & ahead.any(axis=0)] = procedure
        return winners

    @cached_property
    def leading(self) -> list[int]:
        """The procedures shown at first: all of a few. Of many, the best three and a spread along the frontier."""
        count = len(self.run.procedures)
        if count <= _ALL_LEAD_UP_TO:
            return list(range(count))
        frontier = [each for each in np.argsort(self.catches[0]).tolist() if self.beaten_by[each] == NOBODY]
        spread = [frontier[round(place)] for place in np.linspace(0, len(frontier) - 1, _LEADING - 3)]
        return sorted(list(dict.fromkeys([*self.ranking[:3], *spread, *self.ranking]))[:_LEADING])

    @cached_property
    def lead_metrics(self) -> list[str]:
        usual = ["catch_q10", "catch_variability", "depletion", "p_green", "p_closed"]
        others = [name for name in [*self.run.scenario["metrics"], *usual] if self.is_known(Measure(name))]
        first = list(dict.fromkeys(measure.metric for measure in self.measures))
        return list(dict.fromkeys([*first, *others]))[: max(8, len(first))]

    def within_error(self, measure: Measure, one: int, other: int) -> bool:
        """Whether chance could account for the pooled difference. A pair not in differences.csv is unpaired."""
        values, errors = (each[0, [one, other]] for each in self.run.measured(measure))
        names = frozenset(self.run.procedures[each] for each in (one, other))
        error = self._paired_errors.get((measure, names), float(np.hypot(*errors)))
        return not abs(values[0] - values[1]) > Z_95 * error

    def is_close_call(self, measure: Measure, one: int, other: int) -> bool:
        """Whether two procedures differ, and by no more than chance could account for."""
        values = self.run.measured(measure)[0][0]
        return bool(abs(values[one] - values[other]) > 0) and self.within_error(measure, one, other)

    def is_barely_beaten(self, procedure: int) -> bool:
        return any(self.is_close_call(each, procedure, self.beaten_by[procedure]) for each in self.criteria)

    @cached_property
    def _paired_errors(self) -> dict[tuple[Measure, frozenset[str]], float]:
        rows = self.run.results.differences
        rows = rows[(rows["om"] == POOLED) & rows["metric"].isin([measure.metric for measure in self.measures])]
        columns = rows[["metric", "period", "procedure", "versus", "se"]].itertuples(index=False)
        return {(Measure(metric, period), frozenset(pair)): error for metric, period, *pair, error in columns}
