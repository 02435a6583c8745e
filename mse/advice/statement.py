"""Advice on real data, with its working."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.advice.circumstances import BEYOND, INSIDE, OUTSIDE
from mse.advice.real_data import ESTIMATED_SSB, TAC, RealData
from mse.advice.replay import Replay, Traced
from mse.core.observations import Series
from mse.procedures.manager import Management
from mse.procedures.procedure import Procedure


@dataclass(frozen=True, eq=False, repr=False)
class TacAdvice:
    """A TAC and how it came about, from `mse.advise`, which alone builds it. Print it for the working."""

    procedure: str
    """Its name in the scenario."""
    years: range
    """The years for which the TAC stands."""
    tac: float
    """After the limits."""
    units: str
    """Those of the TAC."""
    steps: list[tuple[str, float]]
    """(label, value), in order. A rule's own labels are those of its `decision.note`; others may be reworded."""
    warnings: list[str]
    """What was assumed, was out of date or went wrong, in sentences."""
    failed: bool
    """True if the procedure gave no advice, and `tac` is its fallback."""
    circumstances: pd.DataFrame | None
    """source, year, observed, low, high, verdict: new observations beside the 95% range of `run`. None without one.

    A verdict is `inside`, `outside`, `beyond every replicate` or `not simulated`.
    """

    @property
    def exceptional(self) -> bool:
        """Whether any new observation is outside that range. False if no run was given."""
        return self.circumstances is not None and bool(self.circumstances["verdict"].isin([OUTSIDE, BEYOND]).any())

    def __repr__(self) -> str:
        span = str(self.years[0]) if len(self.years) == 1 else f"{self.years[0]}-{self.years[-1]}"
        width = max((len(label) for label, _ in self.steps), default=0)
        lines = [
            f"Procedure {self.procedure}",
            *(f"  {label:<{width}}  {_show(value):>12}" for label, value in self.steps),
        ]
        result = f"{'Fallback TAC' if self.failed else 'TAC'} for {span}: {_show(self.tac)} {self.units}"
        return "\n".join([*lines, "", result, *(f"WARNING: {text}" for text in self.warnings), *self._checks()])

    def _checks(self) -> list[str]:
        if self.circumstances is None:
            return []
        if self.circumstances.empty:
            return ["\nThere is no new index or catch to compare with the run."]
        checks, inside = self.circumstances, (self.circumstances["verdict"] == INSIDE).sum()
        lines = [f"\n{inside} of {len(checks)} new observations lie inside the central 95% of those simulated."]
        return lines + [_sentence(row) for row in checks[checks["verdict"] != INSIDE].itertuples()]


def _sentence(row: Any) -> str:
    """For a row of `circumstances` that is not inside the range."""
    what = f"{row.source} in {row.year} is {_show(row.observed)}"
    if math.isnan(row.low):
        return f"Not checked: {what}, and the run simulated none."
    if row.low == row.high:
        return f"EXCEPTIONAL: {what}. The run has no spread here, and simulated {_show(row.low)}."
    beyond = ", and beyond every replicate" * (row.verdict == BEYOND)
    return f"EXCEPTIONAL: {what}, outside {_show(row.low)} to {_show(row.high)}{beyond}."


def _show(value: float) -> str:
    if math.isnan(value):
        return "none"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def steps_of(traced: Traced, procedure: Procedure) -> list[tuple[str, float]]:
    """The newest data that the procedure used, the TACs before, and each step that it noted."""
    decision = traced.decision
    indices = [series for series in traced.used if len(series) and series.source.bins is None]
    steps = [(f"{series.name} in {series.years[-1]}", series.latest) for series in indices]
    if not math.isnan(decision.previous_tac[0]):
        steps.append((f"TAC of {decision.year - 1}", decision.previous_tac))
    steps += traced.notes
    if procedure.limits is not None or (traced.advice.tac_limited is not None and traced.advice.tac_limited.any()):
        steps.append(("after the limits", traced.advice.tac))
    shown = [(label, float(np.median(value))) for label, value in steps]
    return [step for number, step in enumerate(shown) if step not in shown[:number]]


def warnings_of(traced: Traced, procedure: Procedure, known: Management, data: RealData, replay: Replay) -> list[str]:
    decision, warnings = traced.decision, []
    if traced.advice.first_error:
        warnings.append(f"The procedure failed, so the TAC in force is kept. {traced.advice.first_error}")
    elif traced.advice.fit_failed is not None and traced.advice.fit_failed.any():
        warnings.append("The estimator's fit did not converge, so the TAC in force is kept.")
    before = decision.year - 1
    if before not in replay.real_tacs and before not in known.committed:
        if before >= known.years.start:
            warnings.append(f"The TAC of {before} is the procedure's own. Give the real one in a column `{TAC}`.")
        elif procedure.initial_tac is None and known.real_catches:
            warnings.append(f"The last catch stands in for the TAC of {before}. Give the TAC in a column `{TAC}`.")
    if (failed := replay.failed_before(decision.year)) and before not in replay.real_tacs:
        warnings.append(f"The procedure gave no advice for {len(failed)} earlier years, the last being {failed[-1]}.")
    if decision._estimate is not None and not procedure.fits_the_data:
        whose = "yours" if max(decision.decided_in, known.years.start) in data.estimated_ssb else "the model's median"
        warnings.append(
            f"No assessment was run. The SSB is {whose}; any age structure and reference points are the operating "
            f"model's at the start of {known.years.start}, and each figure is the median over its draws."
        )
    elif data.estimated_ssb:
        warnings.append(f"The column `{ESTIMATED_SSB}` is not used. It is for the estimators perfect and shortcut.")
    return warnings + data.warnings + _data_warnings(traced, procedure, known, data)


def _data_warnings(traced: Traced, procedure: Procedure, known: Management, data: RealData) -> list[str]:
    decision, delays, warnings = traced.decision, procedure.delays_of(known.sources), []
    for series in traced.used:
        name = series.name
        if (origin := series.source.about.get("history", "real")) != "real" and _has_own_history(series, data):
            warnings.append(f"The past {name} is {origin}, and not real. This TAC is an illustration, not advice.")
        due = decision.decided_in - (name not in known.in_by(decision.point)) - delays[name]
        if not len(series):
            warnings.append(f"The procedure asked for {name}, and there is none. Give it with --data.")
        elif series.years[-1] < due and not series.source.about.get("ended"):
            warnings.append(f"The newest {name} is from {series.years[-1]}; one from {due} could have been used.")
        if unseen := [year for year in data.observations.get(name, {}) if year > due]:
            warnings.append(f"The {name} of {min(unseen)} on comes too late for this decision, and is not used.")
    return warnings


def _has_own_history(series: Series, data: RealData) -> bool:
    """Whether any of the model's history is left, now that the user's observations have taken its place."""
    return bool(series.source.history.keys() - data.observations.get(series.name, {}).keys())
