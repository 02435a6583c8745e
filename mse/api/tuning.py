"""Tuning procedures to managers' objectives, and the frontier of risk against catch."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd
import yaml
from distributed import Client

from mse.clusters.cluster import Cluster
from mse.core.errors import InputError, suggest
from mse.core.files import write_whole
from mse.inputs.loading import ScenarioReader, ScenarioSource
from mse.inputs.scenario import Scenario
from mse.inputs.tuning import Vocabulary
from mse.inputs.validation import Place
from mse.metrics.dominance import on_frontier
from mse.metrics.objectives import WHOLE_RUN, Measure
from mse.results.csv_files import write_csv
from mse.results.folder import claimed, folder_for, from_here
from mse.simulation.bars import progress_bars, tracked
from mse.simulation.fitting import condition_models
from mse.simulation.plan import expected_seconds
from mse.simulation.rehearsal import rehearse
from mse.tuning.evaluation import FAILURES, Evaluator, Scores, require_defined
from mse.tuning.outcome import TunedProcedure, Tuning, judge
from mse.tuning.search import Point, Search

_TRIALS_PER_PARAMETER_SQUARED = 30
_log = logging.getLogger("mse")


def tune(
    scenario: ScenarioSource,
    *,
    procedure: str | None = None,
    out: str | PathLike[str] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    workers: int | None = None,
    scheduler: str | Client | None = None,
    cluster: str | PathLike[str] | None = None,
    progress: bool = True,
) -> Tuning:
    """Tune every procedure that has a `tune` key, or the one named, on the weighted operating models.

    Each answer is checked on fresh random numbers. Those that reach their aim are written, as a whole scenario, to
    <out>/tuned.yaml. The other arguments are those of `run`.
    """
    reader = ScenarioReader(scenario)
    checked = reader.read(replicates, years)
    names = _to_tune(checked, procedure)
    trials = _TRIALS_PER_PARAMETER_SQUARED * max(len(checked.tuning[name].bounds) for name in names) ** 2
    pool = Cluster(workers, scheduler, cluster)
    with claimed(folder_for(out, checked.name)) as folder, pool:
        pool.open_for(checked, folder.private)
        searched = replace(checked, procedures={name: checked.procedures[name] for name in names})
        evaluator = _evaluator(searched, pool, trials, progress)
        answers = {name: _tune_one(name, reader, checked, evaluator, progress) for name in names}
    tuned = {
        name: reader.candidate(checked.tuning[name], list(answer.parameters.values()))
        for name, answer in answers.items()
        if answer.reached
    }
    file = folder.make_room_for("tuned.yaml")
    if tuned:
        as_in_file = checked if (replicates, years) == (None, None) else reader.read()
        content = replace(as_in_file, procedures=tuned).as_written(folder.path)
        text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True, width=116)
        heading = f"Written by mse tune, on {checked.replicates:,} replicates of {len(checked.years)} years."
        notes = [heading, *(f"{name}: {line}" for name in tuned for line in answers[name]._sentences)]
        write_whole(file, "".join(f"# {line}\n" for line in notes) + text)
    return Tuning(answers, from_here(file) if tuned else None)


def frontier(
    scenario: ScenarioSource,
    *,
    risk: str = "risk3",
    catch: str = "mean_catch",
    out: str | PathLike[str] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    workers: int | None = None,
    scheduler: str | Client | None = None,
    cluster: str | PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Risk and catch of every procedure on the weighted operating models, with nothing else stored.

    `risk` is a metric to keep low, such as `risk2`, and `catch` one to keep high, such as `mean_catch in long`. The
    other arguments are those of `run`.

    The table, also written to <out>/frontier.csv, is sorted by risk. Its columns are `procedure`, `risk`, `risk_se`,
    `catch`, `catch_se`, `on_frontier` (true if no other procedure beats it on both), and the shares of years
    `p_advice_failed`, `p_fit_failed` and `p_shortfall`.
    """
    reader = ScenarioReader(scenario)
    checked = reader.read(replicates, years)
    axes = _axes(checked, reader.options, risk=risk, catch=catch)
    pool = Cluster(workers, scheduler, cluster)
    with claimed(folder_for(out, checked.name)) as folder, pool:
        pool.open_for(checked, folder.private)
        scores = _evaluator(checked, pool, 1, progress).scores(checked.procedures, axes.values(), checked.seed)
        rows = [
            (*each[axes["risk"]], *each[axes["catch"]], *(each[failure].value for failure in FAILURES))
            for each in map(require_defined, tracked(scores, len(checked.procedures), "Simulating", progress))
        ]
    table = pd.DataFrame(rows, columns=["risk", "risk_se", "catch", "catch_se", *map(str, FAILURES)])
    table.insert(0, "procedure", list(checked.procedures))
    table.insert(5, "on_frontier", on_frontier(table["risk"].to_numpy(), table["catch"].to_numpy()))
    table = table.sort_values(["risk", "catch"], ascending=[True, False], ignore_index=True)
    write_csv(table, folder.make_room_for("frontier.csv"))
    if failing := np.count_nonzero(table["p_advice_failed"] + table["p_fit_failed"]):
        _log.warning("Advice failed in some years under %d procedures. `mse run` gives the first error.", failing)
    _log.info("All %d procedures are in %s.", len(table), from_here(folder.path / "frontier.csv"))
    return table


def _axes(scenario: Scenario, options: Place, **texts: str) -> dict[str, Measure]:
    words = Vocabulary.of({name: each.kind for name, each in scenario.metrics.items()}, scenario.periods)
    axes = {key: words.measure(text, options.at(key)) for key, text in texts.items()}
    for key, high_is_best, example in (("risk", False, "risk3"), ("catch", True, "mean_catch")):
        metric = axes[key].metric
        if scenario.all_metrics()[metric].higher_is_better is (not high_is_best):
            best, worst = ("high", "low") if high_is_best else ("low", "high")
            raise options.at(key).error(
                f"the frontier seeks a {best} value here, and {metric} is better when {worst}. "
                f"Choose a metric such as {example}."
            )
    return axes


def _to_tune(scenario: Scenario, procedure: str | None) -> list[str]:
    if not scenario.tuning:
        raise InputError(
            "no procedure has a `tune` key. Add one, such as `tune: {parameters: {rule.f_target: [0.05, 0.8]}, "
            "target: risk3 = 0.05}`, or ask for --frontier."
        )
    if procedure is not None and procedure not in scenario.tuning:
        raise InputError(f"no procedure '{procedure}' has a `tune` key. {suggest(procedure, scenario.tuning)}")
    names = list(scenario.tuning) if procedure is None else [procedure]
    for measure in (each for name in names for each in scenario.tuning[name].measures()):
        if measure.metric not in scenario.all_metrics() or measure.period not in (WHOLE_RUN, *scenario.periods):
            raise InputError(f"the run ends too early to measure {measure}. Raise --years.")
    return names


def _evaluator(scenario: Scenario, cluster: Cluster, trials: int, progress: bool) -> Evaluator:
    weighted = replace(scenario, models={name: model for name, model in scenario.models.items() if model.weight > 0})
    conditioned = condition_models(weighted, cluster, progress)
    cluster.prepare(tasks=2, seconds=trials * expected_seconds(weighted))
    rehearse(weighted, conditioned, cluster)
    return Evaluator(weighted, conditioned, cluster)


def _tune_one(
    name: str, reader: ScenarioReader, scenario: Scenario, evaluator: Evaluator, progress: bool
) -> TunedProcedure:
    problem = scenario.tuning[name]
    with progress_bars(progress) as bars:
        bar = bars.add_task(f"Tuning {name}", total=None)

        def evaluate(points: Sequence[Point], seed: int = scenario.seed) -> list[Scores]:
            candidates: Mapping = {f"{name} at {point}": reader.candidate(problem, point) for point in points}
            bars.update(bar, description=f"Tuning {name}: {len(search.tried) + len(points)} trials")
            return [require_defined(each) for each in evaluator.scores(candidates, problem.measures(), seed)]

        search = Search(problem, evaluate)
        best = search.run()
        (fresh,) = evaluate([best], seed=-1 - scenario.seed)  # no scenario can have a negative seed
        bars.update(bar, total=1, completed=1)
    return judge(problem, dict(zip(problem.bounds, best, strict=True)), search.tried[best], fresh, search.target_binds)
