"""Conditioning a scenario's operating models: from the cache where possible, else on the workers."""

import logging
import uuid
from collections.abc import Mapping

import xarray as xr
from distributed import get_worker

from mse.clusters.cluster import Cluster
from mse.clusters.parcel import Parcel
from mse.conditioning import cache
from mse.conditioning.conditioned import Conditioned, with_reference_points
from mse.core.errors import InputError
from mse.core.model import OperatingModel
from mse.core.progress import listening
from mse.inputs.plugin_files import blaming_plugins
from mse.inputs.scenario import Scenario
from mse.simulation.bars import progress_bars

_MOST_BARS = 12
_log = logging.getLogger("mse")


def condition_models(scenario: Scenario, cluster: Cluster, progress: bool) -> dict[str, Conditioned]:
    keys = {name: cache.fit_key(model) for name, model in scenario.models.items() if model.seconds_per_fit > 0}
    fits = {key: draws for key in set(keys.values()) if (draws := cache.load(key)) is not None}
    to_fit: dict[str, str] = {}
    for name, key in keys.items():
        if key not in fits:
            to_fit.setdefault(key, name)
    if to_fit:
        fits |= _fit_on_workers(scenario, to_fit, cluster, progress)
    conditioned = {
        name: _completed(name, model, fits.get(keys.get(name, ""))) for name, model in scenario.models.items()
    }
    _say_warnings(conditioned)
    return conditioned


def _say_warnings(conditioned: Mapping[str, Conditioned]) -> None:
    """Once each, since models that share a fit or a file share its warnings."""
    said_of: dict[str, list[str]] = {}
    for name, each in conditioned.items():
        for line in each.warnings:
            said_of.setdefault(line, []).append(name)
    for line, names in said_of.items():
        others = f" and {len(names) - 1} more" if len(names) > 1 else ""
        _log.warning("Operating model '%s'%s: %s", names[0], others, line)


def fit_warnings(conditioned: Mapping[str, Conditioned]) -> list[str]:
    return [f"Operating model '{name}': {line}" for name, each in conditioned.items() for line in each.warnings]


def _fit_on_workers(
    scenario: Scenario, names: Mapping[str, str], cluster: Cluster, progress: bool
) -> dict[str, xr.Dataset]:
    """Fit the models in `names`, which maps cache keys to their names, and cache each as soon as it is back."""
    models = {name: scenario.models[name] for name in names.values()}
    client = cluster.prepare(len(models), sum(model.seconds_per_fit for model in models.values()))
    topic, fits = f"mse-fit-{uuid.uuid4().hex}", {}
    with progress_bars(progress) as bars:
        few = len(models) <= _MOST_BARS
        rows = {name: bars.add_task(f"Fitting {name}", total=1, visible=few) for name in models}
        whole = bars.add_task(f"Fitting {len(models)} operating models", total=len(models), visible=not few)

        def show(event: tuple[float, list]) -> None:
            name, activity, fraction = event[1]
            if not bars.tasks[rows[name]].finished:
                bars.update(rows[name], description=f"Fitting {name}: {activity}", completed=min(fraction, 0.999))

        client.subscribe_topic(topic, show)
        tasks = ((name, Parcel(model, scenario.plugins), topic) for name, model in models.items())
        for number, draws in cluster.completed(_fit, tasks):
            key, name = list(names.items())[number]
            cache.save(key, draws)
            fits[key] = draws
            bars.update(rows[name], description=f"Fitted {name}", completed=1)
            bars.advance(whole)
        client.unsubscribe_topic(topic)
    return fits


def _fit(name: str, model: Parcel[OperatingModel], topic: str) -> xr.Dataset:
    worker = get_worker()
    with listening(lambda activity, fraction: worker.log_event(topic, [name, activity, float(fraction)])):
        return _condition(name, model.open())


def _condition(name: str, model: OperatingModel) -> xr.Dataset:
    with blaming_plugins(f"operating model '{name}'"):
        draws = model.condition()
        if not isinstance(draws, xr.Dataset):
            raise InputError(f"`condition` gave a {type(draws).__name__}. Return an xarray Dataset.")
        for dimension in {"chain", "sample", "draws", "iter"} & set(draws.dims):
            raise InputError(f"`condition` gave a dimension '{dimension}'. Put all draws along one, called `draw`.")
    return draws


def _completed(name: str, model: OperatingModel, fitted: xr.Dataset | None) -> Conditioned:
    draws = _condition(name, model) if fitted is None else fitted
    with blaming_plugins(f"operating model '{name}'"):
        return with_reference_points(model, draws)


def without_fitting(scenario: Scenario, most: int) -> dict[str, Conditioned]:
    """The first models that need no fit, or whose fit is cached."""
    ready = {}
    for name, model in list(scenario.models.items())[:most]:
        fitted = cache.load(cache.fit_key(model)) if model.seconds_per_fit else None
        if fitted is not None or not model.seconds_per_fit:
            ready[name] = _completed(name, model, fitted)
    return ready
