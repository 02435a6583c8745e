"""Running a scenario, or only its conditioning."""

import logging
import platform
from collections.abc import Mapping
from importlib.metadata import version
from os import PathLike
from typing import Any

import pandas as pd
import xarray as xr
from distributed import Client

from mse.api.checking import try_out_outputs
from mse.api.reporting import write_report
from mse.api.summarising import metric_record
from mse.clusters.cluster import Cluster
from mse.conditioning.conditioned import Conditioned
from mse.inputs.loading import ScenarioSource, load_scenario
from mse.inputs.scenario import Scenario
from mse.results.estimation import estimation_table
from mse.results.failures import failure_sentences, failure_table
from mse.results.folder import RunFolder, claimed, folder_for, from_here
from mse.results.results import Results
from mse.results.store import Store
from mse.simulation import batch, destination
from mse.simulation.fitting import condition_models, fit_warnings
from mse.simulation.identity import identity
from mse.simulation.plan import expected_seconds, layout_of
from mse.simulation.rehearsal import rehearse
from mse.simulation.reuse import donors_in
from mse.simulation.summary import Summary

_RECORDED_PACKAGES = ("fishmse", "numpy", "scipy", "numba", "jax", "numpyro", "xarray", "zarr", "dask")
_log = logging.getLogger("mse")


def run(
    scenario: ScenarioSource,
    *,
    out: str | PathLike[str] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    workers: int | None = None,
    scheduler: str | Client | None = None,
    cluster: str | PathLike[str] | None = None,
    store: str | PathLike[str] | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: bool = True,
) -> Results:
    """Check, condition, simulate and summarise a scenario: a YAML file, or the same content as a mapping.

    `out` defaults to runs/<name>, and `store` puts results.zarr at another path or an fsspec URL. What the folder
    holds of this run is not computed again; other results there move to earlier/<n>, unless `overwrite` discards
    them. `replicates` and `years` override the scenario's. Give at most one of `workers`, which caps the processes
    of the embedded cluster; `scheduler`, a dask address or `Client`; and `cluster`, a file describing a job queue.
    """
    checked = load_scenario(scenario, replicates, years)
    try_out_outputs(checked)
    folder = folder_for(out, checked.name)
    target = destination.store_for(folder, store)
    # Asked again once it is known whether the store is this run's own; this spares a hopeless run its fits.
    destination.require_room(checked, target, store_counts_as_free=True)
    pool = Cluster(workers, scheduler, cluster)
    with claimed(folder):
        with pool:
            pool.open_for(checked, folder.private, target)
            conditioned = condition_models(checked, pool, progress)
            pool.prepare(layout_of(checked).chunks, expected_seconds(checked))
            record = _record(checked, conditioned, rehearse(checked, conditioned, pool))
            destination.prepare_store(checked, record, folder, target, overwrite)
            _keep_conditioning(folder, conditioned)
            donors = [] if overwrite else donors_in(folder)
            weights = {name: model.weight for name, model in checked.models.items()}
            summary = Summary(target, weights, checked.periods, checked.all_metrics(), checked.plugins)
            record["first_errors"] = batch.simulate(checked, conditioned, folder, donors, summary, pool, progress)
            tables = summary.tables(pool, progress)
        tables |= _troubles(checked, target, tables["metrics"], record["first_errors"])
        destination.publish(folder, record, tables, keep_old=not overwrite)
        destination.drop_contained(folder, record)
        if report:
            write_report(folder.path)
    return Results(from_here(folder.path))


def condition(
    scenario: ScenarioSource,
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | Client | None = None,
    cluster: str | PathLike[str] | None = None,
    progress: bool = True,
) -> dict[str, xr.Dataset]:
    """Fit the operating models, write their tables to <out>/conditioning, and return each one's draws by name."""
    checked = load_scenario(scenario)
    pool = Cluster(workers, scheduler, cluster)
    with claimed(folder_for(out, checked.name)) as folder, pool:
        pool.open_for(checked, folder.private)
        conditioned = condition_models(checked, pool, progress)
        if folder.holds_other_fits(conditioned) and (kept := folder.set_aside()):
            _log.info("What was there came from other fits, and is now in %s.", from_here(kept))
        folder.write_conditioning(conditioned)
    _log.info("The fits are in %s.", from_here(folder.path) / "conditioning")
    return {name: each.draws for name, each in conditioned.items()}


def _keep_conditioning(folder: RunFolder, conditioned: Mapping[str, Conditioned]) -> None:
    if folder.holds_other_fits(conditioned) and (kept := folder.set_aside(["conditioning"])):
        _log.info("The earlier fits are now in %s.", from_here(kept))
    folder.write_conditioning(conditioned)


def _record(scenario: Scenario, conditioned: Mapping[str, Conditioned], warnings: list[str]) -> dict[str, Any]:
    return {
        "scenario": scenario.resolved(),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _RECORDED_PACKAGES},
        "input_hashes": scenario.input_hashes(),
        **metric_record(scenario.metrics, scenario.units),
        "delays": scenario.delays(),
        "identity": identity(scenario, conditioned),
        "warnings": [*warnings, *fit_warnings(conditioned)],
    }


def _troubles(
    scenario: Scenario, store: Store, metrics: pd.DataFrame, first_errors: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """The tables of failures and of estimators' errors."""
    failures = failure_table(metrics, scenario.replicates * len(scenario.years), first_errors)
    estimation = estimation_table(scenario, store)
    for sentence in failure_sentences(failures):
        _log.warning(sentence)
    for procedure, error in list(first_errors.items())[:1]:
        _log.warning("The first failure of '%s':\n%s", procedure, error)
    return {"failures": failures, "estimation": estimation}
