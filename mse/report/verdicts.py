"""The table that opens the report: the pooled results that the decision rests on."""

from dataclasses import dataclass

import numpy as np

from mse.metrics.objectives import Measure
from mse.report.cautions import troubles
from mse.report.decision import NOBODY, Decision, Verdict
from mse.report.words import decimals_beside, decimals_for_all, written
from mse.results.differences import Z_95

_MOST_ROWS = 12


@dataclass(frozen=True)
class VerdictRow:
    procedure: int
    verdict: Verdict
    cells: list[tuple[str, str, Verdict | None]]
    """For each of the decision's measures: the value, its Monte Carlo error, and the verdict if it has an objective."""
    notes: list[str]


def verdict_rows(decision: Decision) -> list[VerdictRow]:
    """Best first. Of many procedures, the leading and the first few."""
    shown = set(list(dict.fromkeys([*decision.leading, *decision.ranking]))[:_MOST_ROWS])
    return [_row(decision, each) for each in decision.ranking if each in shown]


def _row(decision: Decision, procedure: int) -> VerdictRow:
    notes = troubles(decision.run, procedure)
    if (winner := decision.beaten_by[procedure]) != NOBODY:
        barely = ", within error" if decision.is_barely_beaten(procedure) else ""
        notes.insert(0, f"Dominated by {decision.run.procedures[winner]}{barely}")
    cells = [_cell(decision, measure, procedure) for measure in decision.measures]
    return VerdictRow(procedure, Verdict(decision.overall[0, procedure]), cells, notes)


def _cell(decision: Decision, measure: Measure, procedure: int) -> tuple[str, str, Verdict | None]:
    values, errors = (each[0] for each in decision.run.measured(measure))
    value, error = values[procedure], Z_95 * errors[procedure]
    bounds = [each.value for each in decision.objectives if each.measure == measure]
    decimals = max(decimals_beside(value, bound, decimals_for_all(values)) for bound in [0, *bounds])
    verdicts = decision.verdicts_on(measure)
    verdict = None if verdicts is None else Verdict(verdicts[0, procedure])
    return written(value, decimals), "" if np.isnan(error) else written(error, decimals), verdict
