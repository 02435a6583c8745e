"""A user's own catch and CPUE."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from mse.plugin import InputError, InputPath, Settings, Table, read_table
from operating_models.sbt.published import HISTORY

_TOTALS = ("total", "totals", "grand total", "all", "sum")
_PLAUSIBLE_PEAK = (1_000, 500_000)
"""Bounds in t on the largest yearly catch, wide enough to catch only a mistake in units."""


class Files(Settings):
    """Tables to fit beside the published figures."""

    catch: InputPath | None = None
    """A table of `year` and `catch` or `tonnes`. Rows of one year, such as countries, add up."""
    cpue: InputPath | None = None
    """A table of `year` and `cpue` or `index`: longline catch in numbers of ages 4 and over, per effort."""


def read_catch(path: Path) -> dict[int, float]:
    """Year -> t. Rows of one year add up, if other columns such as `country` tell them apart."""
    table = read_table(path, ["year"])
    column = _value_column(table, path, ("catch", "tonnes"))
    labels = [table.texts(name) for name in table.columns if name not in ("year", column)]
    years, values = _years(table, path), table.numbers(column, non_negative=True)
    keys = list(zip(years, *labels, strict=True))
    _refuse_repeats(table, keys, "Remove one, or tell them apart in a column such as `country`.")
    totals: dict[int, float] = defaultdict(float)
    for row, (year, *names) in enumerate(keys):
        if years.count(year) > 1 and any(name.lower() in _TOTALS for name in names):
            raise InputError(f"{table.place(row)}: this total would count the catch of {year} twice. Remove it.")
        totals[year] += float(values[row])
    for year in (year for year, total in totals.items() if total == 0):
        raise InputError(
            f"{table.place(years.index(year))}: the catch of {year} is 0, and catch is fitted on the log scale. "
            "Give a small catch, or leave the year out to have it estimated."
        )
    if not _PLAUSIBLE_PEAK[0] <= (peak := max(totals.values())) <= _PLAUSIBLE_PEAK[1]:
        raise InputError(f"{path}: the largest yearly catch is {peak:,.6g}. Give the whole stock's catch, in tonnes.")
    return dict(sorted(totals.items()))


def read_cpue(path: Path) -> dict[int, float]:
    """Year -> index, on any scale. A blank is a year without one."""
    table = read_table(path, ["year"])
    column = _value_column(table, path, ("cpue", "index"))
    years, values = _years(table, path), table.numbers(column, missing=True, non_negative=True)
    _refuse_repeats(table, [(year,) for year in years], "Remove one.")
    for row in np.flatnonzero(values == 0).tolist():
        raise InputError(f"{table.place(row)}: an index of 0 has no logarithm. Leave the cell blank if it is missing.")
    index = {year: float(value) for year, value in sorted(zip(years, values, strict=True)) if not np.isnan(value)}
    if len(index) < 2:
        raise InputError(f"{path}: a relative index says nothing with fewer than two years. Give more.")
    return index


def _value_column(table: Table, path: Path, names: tuple[str, str]) -> str:
    found = [name for name in names if name in table]
    if len(found) != 1:
        raise InputError(
            f"{path} has the columns {', '.join(table.columns)}. Call exactly one of them '{names[0]}' or '{names[1]}'."
        )
    return found[0]


def _years(table: Table, path: Path) -> list[int]:
    if not len(table):
        raise InputError(f"{path} has no rows under its header. Give one for each year.")
    years = [int(year) for year in table.numbers("year", whole=True)]
    for row, year in enumerate(years):
        if year not in HISTORY:
            raise InputError(
                f"{table.place(row)}: {year} is outside the history, {HISTORY[0]}-{HISTORY[-1]}. Remove the row. "
                "Later catches go in `committed_catch`, and later data to `mse advise`."
            )
    return years


def _refuse_repeats(table: Table, keys: list[tuple], cure: str) -> None:
    seen = set()
    for row, key in enumerate(keys):
        if key in seen:
            named = ", ".join(filter(None, map(str, key)))
            raise InputError(f"{table.place(row)}: there is already a row for {named}. {cure}")
        seen.add(key)
