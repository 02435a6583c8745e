"""Next year's TAC, from real observations."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from mse.advice.circumstances import compare_with_run
from mse.advice.real_data import RealData, read_real_data
from mse.advice.replay import Replay, known_with
from mse.advice.stand_in import StandIn
from mse.advice.statement import TacAdvice, steps_of, warnings_of
from mse.clusters.cluster import Cluster
from mse.core.errors import InputError, suggest
from mse.inputs.loading import ScenarioSource, load_scenario
from mse.inputs.scenario import Scenario
from mse.inputs.schema import MAX_YEARS
from mse.procedures.manager import Management
from mse.procedures.procedure import Procedure
from mse.results.results import Results
from mse.simulation.fitting import condition_models


def advise(
    scenario: ScenarioSource,
    *,
    procedure: str | None = None,
    data: str | PathLike[str] | None = None,
    year: int | None = None,
    point: str = "start",
    operating_model: str | None = None,
    run: str | PathLike[str] | None = None,
    progress: bool = True,
) -> TacAdvice:
    """Apply one of a scenario's procedures to real observations, exactly as a projection would.

    The history is that of `operating_model`, by default the first. `data` is a table of later or revised years, with
    the columns `year`, any data sources, `tac` and `estimated_ssb`. `year` is that of the TAC, by default the first
    that needs all the data; `point` names a later decision within it. With `run`, the folder of a finished run, the
    new observations are compared with those that it simulated. Only `perfect` and `shortcut` need the operating
    model to be fitted, and `progress` shows that.
    """
    checked = load_scenario(scenario)
    name = _chosen(procedure, checked.procedures, "procedure")
    chain = checked.procedures[name]
    model_name = _chosen(operating_model or next(iter(checked.models)), checked.models, "operating model")
    model = checked.models[model_name]
    if point not in (points := ("start", *chain.rule.revises_at)):
        raise InputError(f"the procedure '{name}' makes no '{point}' decision. {suggest(point, points)}")
    planned = Management(model, checked.years)
    real = RealData() if data is None else read_real_data(Path(data), planned.sources)
    circumstances = None if run is None else compare_with_run(Results(run), checked, name, real)
    years = _standing_years(chain, planned, _next_year(chain, planned, real, point) if year is None else year)
    known = known_with(model, range(checked.years.start, years.stop), real)
    sees_the_truth = chain.estimator is not None and not chain.fits_the_data
    stand_in = _stand_in(checked, model_name, real, progress) if sees_the_truth else None
    replay = Replay(chain, known, real, stand_in)
    try:
        chain.check(known.fishery(chain))
        traced = replay.up_to(years.start, point)
    except InputError as error:
        raise InputError(f"the procedure '{name}' cannot advise for {years.start}: {error}") from None
    advice = traced.advice
    failed = any(flag is not None and flag.any() for flag in (advice.advice_failed, advice.fit_failed))
    steps, warnings = steps_of(traced, chain), warnings_of(traced, chain, known, real, replay)
    tac = float(np.median(advice.tac))
    return TacAdvice(name, years, tac, model.units.biomass, steps, warnings, failed, circumstances)


def _chosen(name: str | None, choices: Mapping[str, object], noun: str) -> str:
    if name is None and len(choices) > 1:
        raise InputError(f"the scenario has {len(choices)} procedures. Name one. {suggest('', list(choices)[:20])}")
    if name is not None and name not in choices:
        raise InputError(f"the scenario has no {noun} '{name}'. {suggest(name, choices)}")
    return name or next(iter(choices))


def _next_year(procedure: Procedure, known: Management, data: RealData, point: str) -> int:
    """The first year of the first TAC whose decision sees all the data."""
    delays = procedure.delays_of(known.sources)
    seen_in = [
        max(by_year) + (name not in known.in_by(point)) + delays[name]
        for name, by_year in data.observations.items()
        if by_year
    ]
    year = max([known.years.start, *seen_in, *data.estimated_ssb]) + procedure.lag
    horizon = range(known.years.start, max([year, *known.committed]) + procedure.interval + 1)
    return next(first for first in procedure.timetable(horizon, known.committed) if first >= year)


def _stand_in(scenario: Scenario, model: str, data: RealData, progress: bool) -> StandIn:
    with Cluster(workers=1) as cluster:
        conditioned = condition_models(replace(scenario, models={model: scenario.models[model]}), cluster, progress)
    return StandIn(conditioned[model], scenario.years.start, data.estimated_ssb)


def _standing_years(procedure: Procedure, known: Management, year: int) -> range:
    """All the years of the TAC that covers `year`."""
    start = known.years.start
    if not start <= year < start + MAX_YEARS:
        raise InputError(f"the procedure sets TACs from {start} on, so there is none for {year}. Check the year.")
    if year in known.committed:
        raise InputError(f"the catch of {year} is committed in the scenario, and needs no advice. Choose another year.")
    timetable = procedure.timetable(range(start, year + procedure.interval), known.committed)
    return next(span for span in timetable.values() if year in span)
