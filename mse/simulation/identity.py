"""Keys that say when two results must be the same, so that one can stand in for the other."""

from collections.abc import Mapping
from typing import Any

from mse.conditioning.cache import draws_hash
from mse.conditioning.conditioned import Conditioned
from mse.core.fingerprints import code_hash, digest, package_hash, plain
from mse.inputs.readers.sources import input_hash
from mse.inputs.scenario import Scenario
from mse.procedures.procedure import Procedure

_ENGINE = ("mse.core", "mse.biology", "mse.inputs.readers", "mse.procedures", "mse.simulation")


def identity(scenario: Scenario, conditioned: Mapping[str, Conditioned]) -> dict[str, Any]:
    """All that decides the stored values. Names, weights, periods and metrics do not go into the keys."""
    shared = [scenario.seed, scenario.years.start, scenario.years.stop, *map(package_hash, _ENGINE)]
    return {
        "replicates": scenario.replicates,
        "om": [[name, _model_key(each, shared)] for name, each in conditioned.items()],
        "procedure": [[name, _procedure_key(each)] for name, each in scenario.procedures.items()],
    }


def _model_key(conditioned: Conditioned, shared: list[Any]) -> str:
    model = conditioned.model
    settings = plain({name: value for name, value in model if name != "weight"}, input_hash)
    return digest([shared, settings, code_hash(type(model)), draws_hash(conditioned.draws)])[:32]


def _procedure_key(procedure: Procedure) -> str:
    stages = [code_hash(type(stage)) for stage in (procedure.estimator, procedure.rule) if stage is not None]
    return digest([plain(procedure, input_hash), stages])[:32]
