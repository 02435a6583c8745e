"""What tuning found, in numbers and in plain sentences."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mse.inputs.tuning import TuningProblem
from mse.metrics.objectives import Measure, Objective
from mse.tuning.evaluation import FAILURES, Scores, Value

_MOST_FAILURES = 0.1
"""Beyond this share of years, it would be the fallback that was tuned, and not the rule."""


@dataclass(frozen=True, eq=False, repr=False)
class TunedProcedure:
    """What `mse.tune`, which alone builds it, found for one procedure. Print it for a summary."""

    parameters: dict[str, float]
    """Dotted key -> the best value found. If `reached` is false, the values that came closest."""
    reached: bool
    """Whether they meet the target or the constraints."""
    confirmed: bool
    """Whether they are `reached`, and fresh random numbers agree within Monte Carlo error."""
    metrics: pd.DataFrame
    """metric, period, value, se, fresh_value, fresh_se: the aim, the constraints, and any failures."""
    _sentences: list[str]

    def __repr__(self) -> str:
        return "\n".join(self._sentences)


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """What `mse.tune`, which alone builds it, found for all tuned procedures. Print it for a summary."""

    procedures: dict[str, TunedProcedure]
    """By name."""
    file: Path | None
    """The scenario with the procedures that reached their aim; None if none did."""

    @property
    def reached(self) -> bool:
        """Whether every procedure reached its aim."""
        return all(each.reached for each in self.procedures.values())

    def __repr__(self) -> str:
        parts = ["\n  ".join([f"{name}:", *each._sentences]) for name, each in self.procedures.items()]
        return "\n\n".join([*parts, f"Tuned scenario: {self.file}" if self.file else "No scenario was written."])


def judge(
    problem: TuningProblem, parameters: Mapping[str, float], found: Scores, fresh: Scores, target_binds: bool
) -> TunedProcedure:
    values = ", ".join(f"{key} = {value:g}" for key, value in parameters.items())
    wanted = " and ".join(map(str, problem.constraints))
    obstacle = _obstacle(problem, found, target_binds, values, wanted)
    reached = obstacle is None
    refuted = [each for each in problem.constraints if _is_refuted(each, found[each.measure], fresh[each.measure])]
    shown = [*problem.measures(), *(each for each in FAILURES if found[each].value or fresh[each].value)]
    sentences = [
        obstacle or _headline(problem, values, wanted),
        *(f"{each}: {_show(found[each])}; on fresh random numbers {_show(fresh[each])}" for each in shown),
    ]
    if reached:
        sentences += _verdict(problem, refuted, fresh) + _edges(problem, parameters)
    rows = [(each.metric, each.period, *found[each], *fresh[each]) for each in dict.fromkeys(shown)]
    table = pd.DataFrame(rows, columns=["metric", "period", "value", "se", "fresh_value", "fresh_se"])
    return TunedProcedure(dict(parameters), reached, reached and not refuted, table, sentences)


def _obstacle(problem: TuningProblem, found: Scores, target_binds: bool, values: str, wanted: str) -> str | None:
    failed = found[Measure("p_advice_failed")].value + found[Measure("p_fit_failed")].value
    if failed > _MOST_FAILURES:
        return f"NOT TUNED: at {values} the procedure fails in {failed:.0%} of years. `mse run` shows the first error."
    if not target_binds:
        return f"NOT TUNED: {wanted} holds throughout the range, so it picks out no value. Widen the range."
    if not all(_is_reached(each, found[each.measure]) for each in problem.constraints):
        return (
            f"CANNOT BE REACHED: nothing in the range gives {wanted}. The closest is {values}. "
            "Widen the range, change the rule, or relax the aim."
        )
    return None


def _is_reached(objective: Objective, found: Value) -> bool:
    """A simulated probability moves in steps, so an equality is reached when it is within its standard error."""
    if objective.relation != "=":
        return objective.is_met(found.value)
    return objective.shortfall(found.value) <= max(1e-3 * abs(objective.value), _or_zero(found.se))


def _is_refuted(objective: Objective, found: Value, fresh: Value) -> bool:
    # The tuned value carries the error of the first random numbers, so both errors count.
    allowance = max(2 * math.hypot(_or_zero(found.se), _or_zero(fresh.se)), objective.shortfall(found.value))
    return objective.shortfall(fresh.value) > allowance and not objective.is_met(fresh.value)


def _headline(problem: TuningProblem, values: str, wanted: str) -> str:
    if problem.aim is None:
        return f"{values} gives {wanted}."
    return f"{values} gives the {'most' if problem.maximise else 'least'} {problem.aim}{wanted and ' with '}{wanted}."


def _verdict(problem: TuningProblem, refuted: list[Objective], fresh: Scores) -> list[str]:
    if refuted:
        missed = " and ".join(map(str, refuted))
        return [f"NOT CONFIRMED: fresh random numbers miss {missed} by more than chance. Tune with more replicates."]
    bounds = [each for each in problem.constraints if each.relation != "="]
    if close := [str(each) for each in bounds if not each.is_met(fresh[each.measure].value)]:
        return [f"Fresh random numbers miss {' and '.join(close)}, but by no more than Monte Carlo error."]
    return ["Confirmed on fresh random numbers, within Monte Carlo error."] if problem.constraints else []


def _edges(problem: TuningProblem, parameters: Mapping[str, float]) -> list[str]:
    return [
        f"{key} is at the end of its range, so a wider range may give another answer."
        for key, (lowest, highest) in problem.bounds.items()
        if min(parameters[key] - lowest, highest - parameters[key]) < 0.005 * (highest - lowest)
    ]


def _show(score: Value) -> str:
    value = f"{score.value:,.0f}" if abs(score.value) >= 1000 else f"{score.value:.4g}"
    error = f"{score.se:,.0f}" if score.se >= 100 else f"{score.se:.2g}"
    return value if math.isnan(score.se) else f"{value} (se {error})"


def _or_zero(error: float) -> float:
    return 0.0 if math.isnan(error) else error
