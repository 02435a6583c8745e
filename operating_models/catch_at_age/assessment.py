"""A fit of the catch-at-age model, as labelled draws."""

import numpy as np
import xarray as xr

from mse.plugin import Array, Sampling, Units, fit
from operating_models.catch_at_age.design import Plan, arrange
from operating_models.catch_at_age.record import Index, Record

_MOST_DRAWS = 1000
_FEWEST_DRAWS = 250
_MOST_BYTES = 16e6
"""Draws travel to every worker and are stored with every run, so a large stock keeps fewer of them."""


def assess(record: Record, plan: Plan, sampling: Sampling, units: Units) -> xr.Dataset:
    """Posterior draws of the history and the parameters, with the fits to the data, up to the plan's last year."""
    from operating_models.catch_at_age import posterior

    data = arrange(record, plan)
    sites = fit(posterior.model, data, sampling, start=posterior.starting_values(data))
    years = range(record.years.start, plan.last_year + 1) if plan.last_year is not None else record.years
    draws = xr.Dataset(
        {name: each for name, each in sites.items() if each.ndim == 1 and name != "recruits_persistence"},
        {"year": list(years), "age": list(record.ages)},
        sites.attrs,
    )
    draws = draws.assign(_history(sites, record, data["biology"], len(years), units))
    draws = draws.assign(_catch_fits(sites, record, years, units))
    for name, index in record.surveys.items():
        draws = draws.assign(_survey_fit(sites, name, index, record.years.start, data["surveys"][name]["seen"]))
    if "natural_mortality_multiplier" in sites and sites["natural_mortality_multiplier"].ndim > 1:
        draws["natural_mortality_multiplier"] = ("draw", "multiplier"), sites["natural_mortality_multiplier"].values
    return _thinned(draws)


def _history(sites: xr.Dataset, record: Record, biology: dict[str, Array], count: int, units: Units) -> xr.Dataset:
    history = xr.Dataset({name: (("year", "age"), values[:count]) for name, values in biology.items()})
    for name, label in (("numbers_at_age", units.numbers), ("f_at_age", "per year"), ("natural_mortality", "per year")):
        if name in sites:
            history[name] = ("draw", "year", "age"), sites[name].values[:, :count].astype(np.float32), {"units": label}
    if record.informs_next_recruits:
        history["next_recruits"] = "draw", sites["numbers_at_age"].values[:, count, 0], {"units": units.numbers}
    return history.assign(catch_at_age_sd_at_age=(("draw", "age"), sites["catch_at_age_sd_at_age"].values))


def _catch_fits(sites: xr.Dataset, record: Record, years: range, units: Units) -> xr.Dataset:
    count, fished = len(years), ~record.unfished_ages
    total = _pair(
        "catch",
        record.catch[:count],
        sites["fitted_catch"].values[:, :count],
        {"year": np.array(years)},
        {"units": units.biomass, "long_name": "Total catch"},
    )
    at_age = _pair(
        "catch_at_age",
        record.catch_at_age[:count, fished],
        sites["fitted_catch_at_age"].values[:, :count, fished],
        {"year": np.array(years), "age": np.array(record.ages)[fished]},
        {"units": units.numbers, "long_name": "Catch at age"},
    )
    return total.assign(at_age)


def _survey_fit(sites: xr.Dataset, name: str, index: Index, first_year: int, seen: Array) -> xr.Dataset:
    """Over the years from its first value to its last, with what the projection needs of a survey at age."""
    used = np.flatnonzero(seen.any(axis=1))
    rows = np.arange(used[0], used[-1] + 1) if used.size else used
    observed, fitted = index.values[rows], sites[f"survey_{name}_fitted"].values[:, rows]
    axes, attrs = {"year": first_year + rows}, {"units": "index", "long_name": f"Survey {name}"}
    if not index.is_at_age:
        return _pair(name, observed[:, 0], fitted[..., 0], axes, attrs)
    at_age = (f"survey_{name}_catchability_at_age", f"survey_{name}_sd_at_age")
    pair = _pair(name, observed, fitted, axes | {"age": np.array(index.column_ages)}, attrs)
    return pair.assign({each: (("draw", f"{name}_age"), sites[each].values) for each in at_age})


def _pair(name: str, observed: Array, fitted: Array, axes: dict[str, Array], attrs: dict[str, str]) -> xr.Dataset:
    """Zeros are not fitted, so they have no residual and are stored as missing."""
    coords = {f"{name}_{axis}": labels for axis, labels in axes.items()}
    variables = {
        f"observed_{name}": ((*coords,), np.where(observed > 0, observed, np.nan), attrs),
        f"fitted_{name}": (("draw", *coords), fitted.astype(np.float32), attrs),
    }
    return xr.Dataset(variables, coords)


def _thinned(draws: xr.Dataset) -> xr.Dataset:
    count = draws.sizes["draw"]
    affordable = max(_FEWEST_DRAWS, int(count * _MOST_BYTES / draws.nbytes))
    return draws.isel(draw=np.linspace(0, count, min(count, _MOST_DRAWS, affordable), endpoint=False).astype(int))
