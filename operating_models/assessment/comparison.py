"""An imported history beside its source's own figures, and beside the cohort equations."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from mse.plugin import Array, InputError, Units, read_table
from operating_models.age_history import History

_TOLERANCE = 0.01
_LABELS = {"ssb": "SSB", "f": "F", "catch": "catch", "recruits": "recruits"}
COMPARED = {name: f"source_{name}" for name in _LABELS}
"""A quantity -> the name under which the source's figures are stored, beside the surveys."""


@dataclass(frozen=True)
class Reported:
    """One of `ssb`, `f`, `catch` and `recruits`, as the source gives it."""

    values: Array
    """(year,), NaN where it gives none."""
    f_ages: tuple[int, int] | None = None
    """The first and last age of an F."""
    weighted: bool = False
    """Whether that F is Z - M of the ages' total numbers, and not their plain mean."""

    def label(self, name: str) -> str:
        if self.f_ages is None:
            return _LABELS[name]
        first, last = self.f_ages
        return f"F at age {first}" if first == last else f"F at ages {first} to {last}"

    def imported(self, name: str, history: History) -> Array:
        """The same quantity from numbers and F at age, shape (year, draw)."""
        if self.f_ages is None:
            catch = history.catch_by_fleet.sum(axis=1)
            return {"ssb": history.ssb, "catch": catch, "recruits": history.numbers_at_age[:, 0]}[name]
        first, last = (age - history.ages.start for age in self.f_ages)
        if not self.weighted:
            return history.mean_f(range(first, last + 1))
        unfished = history.numbers_at_age * np.exp(-history.natural_mortality)
        left = [each[:, first : last + 1].sum(axis=1) for each in (unfished, unfished * np.exp(-history.total_f))]
        return np.log(np.maximum(left[0], 1e-300) / np.maximum(left[1], 1e-300))


def read_summary(path: Path, years: range, fbar_ages: tuple[int, int]) -> dict[str, Reported]:
    """A table with a column `year`, and any of `ssb`, `f` (or `fbar`), `catch` and `recruits`."""
    table = read_table(path, ["year"])
    rows: dict[int, int] = {}
    for row, year in enumerate(table.numbers("year", whole=True)):
        if rows.setdefault(int(year), row) != row:
            raise InputError(f"{table.place(row)}: {year:g} is here twice. Keep one row a year.")
    reported = {}
    for column, name in ({name: name for name in _LABELS} | {"fbar": "f"}).items():
        if column in table:
            given = table.numbers(column, missing=True, non_negative=True)
            values = np.array([given[rows[year]] if year in rows else np.nan for year in years])
            if not np.isnan(values).all():
                reported[name] = Reported(values, fbar_ages if name == "f" else None)
    if not reported:
        raise InputError(f"{path} has no {', '.join(_LABELS)} for {years[0]} to {years[-1]}. Add one of those columns.")
    return reported


def compare(reported: Mapping[str, Reported], history: History) -> tuple[list[str], list[str]]:
    """Sentences and warnings. Where there are draws, their median is compared."""
    found, warnings = [], _cohort_warnings(history)
    for name, each in reported.items():
        imported = np.median(each.imported(name, history), axis=1)
        gaps = np.nan_to_num(_gaps(imported, each.values))
        row = int(gaps.argmax())
        found.append(f"{each.label(name)} {_percent(gaps[row])}")
        if gaps[row] > _TOLERANCE:
            warnings.append(
                f"The imported {each.label(name)} differs from the source's by more than {_TOLERANCE:.0%} in "
                f"{(gaps > _TOLERANCE).sum()} of {np.isfinite(each.values).sum()} years; most in {history.years[row]}, "
                f"with {_figure(imported[row])} against {_figure(each.values[row])}."
            )
    sentences = [f"Largest yearly difference from the source's own figures: {', '.join(found)}."] if found else []
    if "ssb" not in reported:
        sentences.append("The files give no SSB to check the import against: name a table of it under `summary`.")
    return sentences, warnings


def comparison_variables(reported: Mapping[str, Reported], history: History, units: Units, count: int) -> xr.Dataset:
    """`observed_source_<name>` and `fitted_source_<name>` over `count` draws, which the report plots."""
    variables = {}
    for name, each in reported.items():
        unit = {"f": "per year", "recruits": units.numbers}.get(name, units.biomass)
        about = {"units": unit, "long_name": f"The source's {each.label(name)} (points) and the import's"}
        known = np.isfinite(each.values)
        years = {f"{COMPARED[name]}_year": np.array(history.years)[known]}
        imported = np.broadcast_to(each.imported(name, history)[known].T, (count, known.sum()))
        variables[f"observed_{COMPARED[name]}"] = xr.DataArray(each.values[known], years, list(years), attrs=about)
        variables[f"fitted_{COMPARED[name]}"] = xr.DataArray(imported, years, ["draw", *years])
    return xr.Dataset(variables)


def _cohort_warnings(history: History) -> list[str]:
    gaps = np.median(_gaps(history.survivors[:-1, 1:], history.numbers_at_age[1:, 1:]), axis=2)
    if not (off := gaps > _TOLERANCE).any():
        return []
    year, age = np.unravel_index(gaps.argmax(), gaps.shape)
    where = f"{off.sum()} of {off.size} cells" if off[:, :-1].any() else f"the plus group of {off.sum()} years"
    return [
        f"Numbers at age are not the survivors of the year before, by more than {_TOLERANCE:.0%}, in {where}; most at "
        f"age {history.ages[age + 1]} in {history.years[year + 1]} ({_percent(gaps.max())}). The history keeps the "
        "source's numbers, and the projection follows the cohort equations."
    ]


def _gaps(imported: Array, source: Array) -> Array:
    """Relative differences: 0 where both are 0, and 1 where only the source is."""
    return np.abs(imported - source) / np.where(source > 0, source, np.maximum(imported, 1e-300))


def _percent(gap: float) -> str:
    return "under 0.01%" if gap < 1e-4 else f"{gap:.2%}" if gap < 0.1 else f"{gap:.0%}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
