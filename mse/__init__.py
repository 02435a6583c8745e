"""Management strategy evaluation for fisheries.

The public interface is `__all__` here and in `mse.plugin`, `mse.biology`, `mse.figures`, `mse.growth` and `mse.tags`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mse.advice.statement import TacAdvice
    from mse.api.advising import advise
    from mse.api.checking import Plan, check
    from mse.api.listing import list_plugins
    from mse.api.reporting import export, open_results, write_report
    from mse.api.running import condition, run
    from mse.api.starting import new
    from mse.api.tuning import frontier, tune
    from mse.core.errors import InputError, RunError
    from mse.results.results import Results
    from mse.tuning.outcome import TunedProcedure, Tuning

__all__ = [
    "InputError",
    "Plan",
    "Results",
    "RunError",
    "TacAdvice",
    "TunedProcedure",
    "Tuning",
    "advise",
    "check",
    "condition",
    "export",
    "frontier",
    "list_plugins",
    "new",
    "open_results",
    "run",
    "tune",
    "write_report",
]

# Imported on first use, so that `mse --help` does not wait for the scientific libraries.
_HOMES = {
    "advice.statement": ["TacAdvice"],
    "api.advising": ["advise"],
    "api.checking": ["Plan", "check"],
    "api.listing": ["list_plugins"],
    "api.reporting": ["export", "open_results", "write_report"],
    "api.running": ["condition", "run"],
    "api.starting": ["new"],
    "api.tuning": ["frontier", "tune"],
    "core.errors": ["InputError", "RunError"],
    "results.results": ["Results"],
    "tuning.outcome": ["TunedProcedure", "Tuning"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("fishmse")
    if name in ("biology", "figures", "growth", "plugin", "tags"):
        return import_module(f"mse.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mse.{home}"), name)
    raise AttributeError(f"module 'mse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
