"""The tables of metrics that a run leaves, and making them again for other periods, metrics or objectives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

from mse.clusters.cluster import Cluster
from mse.core.errors import InputError
from mse.core.fingerprints import code_hash, plain
from mse.core.model import Units
from mse.inputs.judging import check_periods, own_metrics
from mse.inputs.loading import ScenarioReader
from mse.inputs.plugin_files import PluginFile
from mse.inputs.registry import METRIC
from mse.inputs.tuning import Vocabulary
from mse.metrics.metric import Metric
from mse.metrics.standard import standard_metrics
from mse.results.folder import RunFolder
from mse.results.results import Results
from mse.simulation import destination
from mse.simulation.summary import Summary


@dataclass(frozen=True)
class Judging:
    periods: dict[str, tuple[int, int]]
    objectives: list[str]
    metrics: dict[str, Metric] | None
    """The scenario's own; None if the stored table still holds, because only the objectives are new."""
    plugins: tuple[PluginFile, ...]


def metric_record(own: Mapping[str, Metric], units: Units) -> dict[str, Any]:
    """The store's record of what the metrics mean, and of the code behind the scenario's own."""
    return {
        "metrics": {name: metric._record(units) for name, metric in (standard_metrics() | dict(own)).items()},
        "metric_code": {name: code_hash(type(metric)) for name, metric in own.items()},
    }


def read_judging(
    results: Results,
    scenario: str | PathLike[str] | None,
    periods: Mapping[str, Sequence[int]] | None,
    objectives: Sequence[str] | None,
) -> Judging:
    """What the options ask for, over what the scenario file does, over what the run did. Stored plug-ins never run."""
    reader = ScenarioReader(results.scenario | {"plugins": []} if scenario is None else scenario)
    options = {"periods": periods, "objectives": [objectives] if isinstance(objectives, str) else objectives}
    top = reader.with_options(options)
    places = {key: (reader.root if value is None else reader.options).at(key) for key, value in options.items()}
    years = results._store.layout.years
    check_periods(top.periods, years, places["periods"])
    metrics = None
    if scenario is not None or periods is not None:
        unknown = [name for name, each in top.metrics.items() if each.get("kind") not in reader.registry.kinds(METRIC)]
        if unknown and scenario is None:
            raise InputError(f"the metric '{unknown[0]}' comes from a plug-in file. Name the scenario with --scenario.")
        metrics = own_metrics(top.metrics, years, reader.registry, reader.root.at("metrics"), reader.folder)
    kinds = {name: each.kind for name, each in (metrics or {}).items()}
    stored = {name: each["kind"] for name, each in results.scenario["metrics"].items()}
    words = Vocabulary.of(stored if metrics is None else kinds, top.periods)
    wanted = words.inequalities(top.objectives, places["objectives"])
    return Judging(top.periods, list(map(str, wanted)), metrics, reader.plugins)


def judge_again(results: Results, folder: RunFolder, judging: Judging, cluster: Cluster, progress: bool) -> None:
    scenario: dict[str, Any] = results.scenario | {"periods": judging.periods, "objectives": judging.objectives}
    record, tables = {"scenario": scenario}, {}
    if judging.metrics is not None:
        models = scenario["operating_models"]
        weights = {name: model["weight"] for name, model in models.items()}
        metrics = standard_metrics() | judging.metrics
        tables = Summary(folder.store, weights, judging.periods, metrics, judging.plugins).tables(cluster, progress)
        scenario["metrics"] = plain(judging.metrics, lambda path: path.name)
        record |= metric_record(judging.metrics, Units(**next(iter(models.values()))["units"]))
    destination.publish(folder, record, tables, keep_old=True)
