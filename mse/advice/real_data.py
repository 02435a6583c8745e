"""The observations that a user brings to `mse advise`: a table with a row a year and a column a source."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mse.core.arrays import Array
from mse.core.errors import InputError, suggest
from mse.core.observations import DataSource
from mse.inputs.readers.table import Table, read_table

TAC, ESTIMATED_SSB = "tac", "estimated_ssb"
_FAR = 10


@dataclass(frozen=True)
class RealData:
    observations: dict[str, dict[int, Array]] = field(default_factory=dict)
    """Source -> year -> a number, or one for each bin."""
    tacs: dict[int, float] = field(default_factory=dict)
    estimated_ssb: dict[int, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def column_names(name: str, source: DataSource) -> list[str]:
    """`survey` for an index, and `survey:1`, `survey:2`... for data by age or length."""
    return [name.lower()] if source.bins is None else [f"{name.lower()}:{each:g}" for each in source.bins]


def read_real_data(path: Path, sources: Mapping[str, DataSource]) -> RealData:
    table = read_table(path, columns=["year"])
    columns = {name: column_names(name, source) for name, source in sources.items()}
    valid = ["year", TAC, ESTIMATED_SSB, *(column for each in columns.values() for column in each)]
    for column in table.columns:
        if column not in valid:
            raise InputError(f"{path}: the operating model has no data '{column}'. {suggest(column, valid)}")
    years = _years(table)
    observations = {}
    for name, wanted in columns.items():
        if any(column in table for column in wanted):
            rows = _by_year(table, path, wanted, years)
            observations[name] = {year: row[0] if sources[name].bins is None else row for year, row in rows.items()}
    tacs, estimates = (
        {year: float(row[0]) for year, row in _by_year(table, path, [column], years).items()} if column in table else {}
        for column in (TAC, ESTIMATED_SSB)
    )
    warnings = [text for name, new in observations.items() for text in _out_of_scale(name, new, sources[name])]
    warnings += _out_of_scale(TAC, tacs, sources["catch"])
    warnings += [text for name in sources for text in _fill_derived(name, sources, observations)]
    return RealData(observations, tacs, estimates, warnings)


def _out_of_scale(name: str, new: Mapping[int, ArrayLike], source: DataSource) -> list[str]:
    """A slip of units gives a TAC that looks like any other. Data by age or length are judged by their sum."""
    past = [total for total in map(np.nansum, source.history.values()) if total > 0]
    if not past:
        return []
    low, high = min(past) / _FAR, max(past) * _FAR
    totals = {year: np.nansum(np.asarray(values)) for year, values in new.items()}
    far = [str(year) for year, total in sorted(totals.items()) if total > 0 and not low <= total <= high]
    text = f"The {name} of {', '.join(far)} is over {_FAR} times outside the history's {min(past):,.6g} to"
    return [f"{text} {max(past):,.6g}. Check its units."] if far else []


def _fill_derived(name: str, sources: Mapping[str, DataSource], observations: dict[str, dict[int, Array]]) -> list[str]:
    """Work an index out from its survey at age, in the years that give only that. Returns what must be said."""
    parent, given = sources[name].about.get("derived_from", ""), observations.get(name, {})
    filled, incomplete = {}, []
    for year, at_age in sorted(observations.get(parent, {}).items()):
        if year not in given:
            weights = _weights(year, sources[name], sources)
            total = (at_age * weights)[weights > 0].sum()
            if np.isnan(total):
                incomplete.append(year)
            else:
                filled[year] = total
    if filled:
        observations[name] = given | filled
    sentences = (
        (filled, f"is worked out from {parent} and the operating model's stock weights. To use your own, give it"),
        (incomplete, f"cannot be worked out, because {parent} lacks an age. Fill that in, or give the index"),
    )
    return [
        f"The {name} of {', '.join(map(str, years))} {text} in a column `{name.lower()}`."
        for years, text in sentences
        if years
    ]


def _weights(year: int, index: DataSource, sources: Mapping[str, DataSource]) -> Array:
    """For each bin of the survey: the latest, or a revised year's own where the model publishes those."""
    latest, aged = np.asarray(index.about["weights"], float), sources.get("catch_at_age", DataSource())
    years, ages = list(aged.about.get("years", ())), list(aged.bins or ())
    bins = sources[index.about["derived_from"]].bins or ()
    if year not in years or np.ndim(aged.about.get("stock_weight", ())) != 2 or not set(bins) <= set(ages):
        return latest
    own = np.asarray(aged.about["stock_weight"])[years.index(year), [ages.index(age) for age in bins]]
    return np.where(latest > 0, own, 0.0)


def _years(table: Table) -> list[int]:
    years = [int(year) for year in table.numbers("year", whole=True)]
    for row, year in enumerate(years):
        if year in years[:row]:
            raise InputError(f"{table.place(row)}: the year {year} is repeated. Give each year one row.")
    return years


def _by_year(table: Table, path: Path, columns: list[str], years: list[int]) -> dict[int, Array]:
    """A blank row means that the source has no observation in that year."""
    for column in columns:
        if column not in table:
            raise InputError(f"{path}: the column '{column}' is missing. Add it, and leave unknown cells blank.")
    values = np.column_stack([table.numbers(column, missing=True, non_negative=True) for column in columns])
    return {year: row for year, row in zip(years, values, strict=True) if not np.isnan(row).all()}
