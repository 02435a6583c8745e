"""What the report says of each operating model's conditioning."""

from dataclasses import dataclass

import xarray as xr

from mse.conditioning.tables import parameter_table
from mse.core.model import Units
from mse.report.figures.figure import Figure
from mse.report.figures.fits import Fit, sources
from mse.report.figures.history import histories, retrospectives
from mse.report.run import Run
from mse.report.words import with_units, written
from mse.results.variables import reference_variables

_MOST_PARAMETERS = 100
_MOST_FITTED_VALUES = 100_000
"""In all the models of a page."""


@dataclass(frozen=True)
class ModelSection:
    name: str
    view: int
    overview: list[str]
    """Name, kind, share of the pool, draws, largest R-hat, smallest ESS and divergences."""
    warnings: list[str]
    parameters: list[list[str]]
    """Name, mode, 5%, median, 95%, R-hat and ESS."""
    figures: dict[str, list[Figure]]
    """By heading."""
    omissions: list[str]


def model_section(run: Run, view: int, share_of_page: float) -> ModelSection:
    name, draws = run.views[view], run.draws(view)
    settings = run.scenario["operating_models"][name]
    overview = [
        name,
        settings["kind"],
        f"{100 * run.pool[view]:.3g}%" if view in run.pool else "robustness test",
        f"{draws.sizes.get('draw', 1):,}",
        written(draws.attrs.get("max_r_hat")),
        written(draws.attrs.get("min_ess"), 0),
        written(draws.attrs.get("divergences"), 0),
    ]
    parameters, names = _parameters(draws, Units(**settings["units"])), sources(draws)
    fits = sorted(_within_room(draws, names, share_of_page), key=lambda fit: bool(fit.bins))
    figures = {
        "History": histories(run, view, ("ssb", "f", "recruits")),
        "Fits to the data": [fit.figure() for fit in fits],
        "Residuals": [fit.residuals() for fit in fits],
        "Retrospective fits": retrospectives(run, view, ("ssb", "f", "recruits")),
    }
    counts = [(_MOST_PARAMETERS, len(parameters), "parameters"), (len(fits), len(names), "fits")]
    omissions = [
        f"Only the first {kept} of {total:,} {what} are shown; this model's folder in conditioning/ holds them all."
        for kept, total, what in counts
        if kept < total
    ]
    warnings = draws.attrs.get("warnings", "").splitlines()
    return ModelSection(name, view, overview, warnings, parameters[:_MOST_PARAMETERS], figures, omissions)


def _parameters(draws: xr.Dataset, units: Units) -> list[list[str]]:
    usual = {name: variable.units for name, variable in reference_variables(units).items()}
    return [
        [with_units(name, draws[name].attrs.get("units", usual.get(name, ""))), *map(written, figures), written(ess, 0)]
        for name, *figures, ess in parameter_table(draws).itertuples(index=False)
    ]


def _within_room(draws: xr.Dataset, names: list[str], share: float) -> list[Fit]:
    used, room = 0, share * _MOST_FITTED_VALUES
    return [Fit(draws, name) for name in names if (used := used + draws[f"observed_{name}"].size) <= room]
