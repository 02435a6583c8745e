"""From a scenario file to a checked `Scenario`. Every mistake is found here, before any long work."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from mse.core.errors import InputError
from mse.core.model import OperatingModel
from mse.inputs import grids
from mse.inputs.document import Document, read_document
from mse.inputs.judging import check_periods, cut_to, own_metrics
from mse.inputs.plugin_files import PluginFile
from mse.inputs.registry import ESTIMATOR, MODEL, RULE, Registry
from mse.inputs.scenario import Scenario
from mse.inputs.schema import POOLED, ScenarioFile
from mse.inputs.tuning import TuningProblem, Vocabulary, tuning_problem
from mse.inputs.validation import Place
from mse.procedures.manager import Management
from mse.procedures.procedure import Procedure

ScenarioSource: TypeAlias = str | PathLike[str] | Mapping[str, Any]


def load_scenario(source: ScenarioSource, replicates: int | None = None, years: int | None = None) -> Scenario:
    """Read a YAML file, or the same content as a mapping, with `replicates` and `years` overriding its own."""
    return ScenarioReader(source).read(replicates, years)


class ScenarioReader:
    def __init__(self, source: ScenarioSource) -> None:
        self.registry = Registry()
        if isinstance(source, Mapping):
            self.file, document = None, Document("the scenario", self._without_objects(source))
        else:
            self.file, document = Path(source).resolve(), read_document(Path(source))
        self.folder = Path.cwd() if self.file is None else self.file.parent
        self.root, self.options = Place(document), Place(Document("the options", None))
        self.written = self._top_level(self.root, document.data)
        self.plugins = tuple(self._add_plugin(number, path) for number, path in enumerate(self.written.plugins))

    def read(self, replicates: int | None = None, years: int | None = None) -> Scenario:
        top = self.with_options({"replicates": replicates, "years": years})
        models, span = self._models(top)
        self._managements = {name: Management(model, span) for name, model in models.items()}
        written = range(span.start, span.start + max(self.written.years, len(span)))
        check_periods(top.periods, written, self.root.at("periods"))
        metrics = own_metrics(top.metrics, written, self.registry, self.root.at("metrics"), self.folder)
        words = Vocabulary.of({name: each.kind for name, each in metrics.items()}, top.periods)
        objectives = words.inequalities(top.objectives, self.root.at("objectives"))
        procedures, tuning = {}, {}
        for name, (given, place) in self._entries("procedures").items():
            procedures[name] = self._procedure({key: given[key] for key in given if key != "tune"}, place)
            if given.get("tune") is not None:
                tuning[name] = self._checked_range(tuning_problem(given, place, words, objectives))
        periods, metrics, objectives = cut_to(span, top.periods, metrics, objectives)
        return Scenario(
            name=top.name,
            years=span,
            replicates=top.replicates,
            seed=top.seed,
            models=models,
            procedures=procedures,
            periods=periods,
            metrics=metrics,
            objectives=objectives,
            tuning=tuning,
            plugins=self.plugins,
            has_own_code=self.registry.has_additions,
            folder=self.folder,
            file=self.file,
        )

    def candidate(self, problem: TuningProblem, values: Sequence[float]) -> Procedure:
        """The procedure under tuning, with these values of its parameters. Call `read` first."""
        place, ranges = problem.place, problem.place.at("tune", "parameters")
        moved = {(*place.keys, *key.split(".")): (*ranges.keys, key) for key in problem.bounds}
        settings = grids.with_values(problem.settings, dict(zip(problem.bounds, values, strict=True)), ranges)
        return self._procedure(settings, replace(place, moved={**moved, **place.moved}))

    def _checked_range(self, problem: TuningProblem) -> TuningProblem:
        """Try the corners of the range, and a point inside it that is no whole number."""
        inside = [lowest + (highest - lowest) / math.pi for lowest, highest in problem.bounds.values()]
        for values in (*itertools.product(*problem.bounds.values()), inside):
            self.candidate(problem, values)
        return problem

    def _procedure(self, given: Mapping[str, Any], place: Place) -> Procedure:
        """Validate one procedure, and that it suits each operating model."""
        stages = {
            key: self.registry.build(role, given[key], place.at(key), self.folder)
            for key, role in (("estimator", ESTIMATOR), ("rule", RULE))
            if key in given and (key == "rule" or given[key] is not None)
        }
        with place.checking(given):
            procedure = Procedure.model_validate({**given, **stages})
        for name, management in self._managements.items():
            with place.checking(context=f"on the operating model '{name}', " if len(self._managements) > 1 else ""):
                procedure.check(management.fishery(procedure))
        return procedure

    def with_options(self, options: Mapping[str, Any]) -> ScenarioFile:
        """The top level, with the options that are not None in place of its own values."""
        given = {key: value for key, value in options.items() if value is not None}
        return self._top_level(self.options, self.root.document.data | given)

    def _top_level(self, place: Place, given: Any) -> ScenarioFile:
        with place.checking(given):
            return ScenarioFile.model_validate(given, context={"folder": self.folder})

    def _without_objects(self, content: Mapping[str, Any]) -> dict[str, Any]:
        """From Python, `plugins` may list functions and classes as well as files."""
        listed = content.get("plugins")
        if not isinstance(listed, list):
            return dict(content)
        for each in filter(callable, listed):
            self.registry.add([each], getattr(each, "__name__", repr(each)))
        return {**content, "plugins": [each for each in listed if not callable(each)]}

    def _add_plugin(self, number: int, path: Path) -> PluginFile:
        with self.root.at("plugins", number).checking():
            plugin = PluginFile.read(path)
            self.registry.add_module(plugin.load())
        return plugin

    def _entries(self, section: str) -> dict[str, tuple[dict[str, Any], Place]]:
        return grids.expand(getattr(self.written, section), self.root.at(section))

    def _models(self, top: ScenarioFile) -> tuple[dict[str, OperatingModel], range]:
        models: dict[str, OperatingModel] = {}
        for name, (given, place) in self._entries("operating_models").items():
            model = self.registry.build(MODEL, given, place, self.folder)
            with place.checking():
                span = range(model.start_year(), model.start_year() + top.years)
                _check_beside(name, model, models)
                model.check(span, top.replicates)
                Management(model, span).check()
            models[name] = model
        if not any(model.weight for model in models.values()):
            raise self.root.at("operating_models").error("every weight is 0, so nothing can be pooled. Raise one.")
        return models, span


def _check_beside(name: str, model: OperatingModel, others: Mapping[str, OperatingModel]) -> None:
    if name == POOLED:
        raise InputError(f"'{POOLED}' names the weighted pool of all models. Rename this one.")
    if any(name.casefold() == other.casefold() for other in others):
        raise InputError("another model's name differs only in case, and some disks would mix them up. Rename one.")
    first_name, first = next(iter(others.items()), (name, model))
    if model.start_year() != first.start_year():
        raise InputError(
            f"this model starts in {model.start_year()} and '{first_name}' in {first.start_year()}. "
            "Give them the same first year, or separate scenarios."
        )
    if dict(model.units) != dict(first.units):
        raise InputError(
            f"its units ({model.units}) differ from those of '{first_name}' ({first.units}). Use the same."
        )
