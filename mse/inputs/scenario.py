"""A scenario that has been read and checked."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mse.core.fingerprints import plain
from mse.core.model import OperatingModel, Units
from mse.inputs.plugin_files import PluginFile
from mse.inputs.readers.sources import input_hash
from mse.inputs.tuning import TuningProblem
from mse.metrics.metric import Metric
from mse.metrics.objectives import Objective
from mse.metrics.standard import standard_metrics
from mse.procedures.procedure import Procedure


@dataclass(frozen=True)
class Scenario:
    """Grids are expanded, defaults are filled in, and every procedure is known to suit every operating model."""

    name: str
    years: range
    replicates: int
    seed: int
    models: dict[str, OperatingModel]
    procedures: dict[str, Procedure]
    periods: dict[str, tuple[int, int]]
    metrics: dict[str, Metric]
    """The scenario's own, beside the standard ones."""
    objectives: tuple[Objective, ...]
    tuning: dict[str, TuningProblem]
    plugins: tuple[PluginFile, ...]
    has_own_code: bool
    """Whether it has plug-ins that are not installed ones. Their cost and their care are unknown."""
    folder: Path
    file: Path | None

    @property
    def units(self) -> Units:
        return next(iter(self.models.values())).units

    @property
    def has_estimates(self) -> bool:
        return any(procedure.fits_the_data for procedure in self.procedures.values())

    def stages_and_models(self) -> list[object]:
        """Every plug-in that the scenario uses."""
        stages = [stage for each in self.procedures.values() for stage in (each.estimator, each.rule) if stage]
        return [*self.models.values(), *stages, *self.metrics.values()]

    def delays(self) -> dict[str, dict[str, int]]:
        """Procedure -> source -> years, for the procedures that have any, with the delays that indices inherit."""
        delayed = {name: each for name, each in self.procedures.items() if each.delays}
        models = self.models.values() if delayed else ()
        sources = {name: source for model in models for name, source in model.data_sources().items()}
        return {name: each.delays | each.delays_of(sources) for name, each in delayed.items()}

    def all_metrics(self) -> dict[str, Metric]:
        return standard_metrics() | self.metrics

    def resolved(self) -> dict[str, Any]:
        """The scenario as plain data with every default spelt out, and paths relative to its file."""
        return plain(self._content(), partial(_relative, folder=self.folder))

    def as_written(self, folder: Path) -> dict[str, Any]:
        """As `resolved`, but without defaults, for a file in `folder`."""
        content = {key: value for key, value in self._content().items() if value or key == "seed"}
        return plain(content, partial(_relative, folder=folder), defaults=False)

    def _content(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "years": len(self.years),
            "replicates": self.replicates,
            "seed": self.seed,
            "plugins": [Path(plugin.path) for plugin in self.plugins],
            "operating_models": self.models,
            "procedures": self.procedures,
            "periods": self.periods,
            "metrics": self.metrics,
            "objectives": list(map(str, self.objectives)),
        }

    def input_hashes(self) -> dict[str, str]:
        """SHA-256 of the scenario file and of every file or folder that it names."""
        paths = dict.fromkeys([] if self.file is None else [self.file])
        paths |= dict.fromkeys(Path(plugin.path) for plugin in self.plugins)
        plain([self.models, self.procedures, self.metrics], lambda path: str(paths.setdefault(path)))
        return {_relative(path, self.folder): input_hash(path) for path in paths}


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()
