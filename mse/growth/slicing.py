"""Tables of cut-points, and length frequencies sliced into ages (Eveson 2011)."""

import logging
import math

import numpy as np
import pandas as pd

from mse.biology.ageing import sliced_shares
from mse.biology.growth import CohortGrowth
from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.growth import figures, tables
from mse.growth.curves import EVERY_COHORT, Growth, find_growth, oldest_age_of
from mse.growth.tables import Table
from mse.report.figures.files import PlotFile, check_plot_file

log = logging.getLogger(__name__)


def cutpoints(
    *,
    growth: Growth = "vblk2010",
    years: tuple[int, int] | None = None,
    oldest_age: int | None = None,
    time_of_year: float = 0.0,
    plot: PlotFile = None,
) -> pd.DataFrame:
    """The least length of each age from 1, with a row for each year; NaN for a cohort before the first curve's.

    `growth` is the name of an installed set, a table of parameters, a fit or a curve. `years` is (first, last), and by
    default covers those in which the curves' cohorts are aged 1. `time_of_year` is 0 on 1 January.
    """
    check_plot_file(plot)
    _check_time(time_of_year)
    curves = find_growth(growth)
    first_cohort, last_cohort = min(curves.curves)[0], max(curves.curves)[1]
    if years is None and EVERY_COHORT in curves.curves:
        raise InputError("this curve names no cohorts, so say which years the table is for (--years FIRST LAST).")
    first, last = years or (first_cohort + 1, last_cohort + 1)
    if not 0 <= first <= last <= 3000:
        raise InputError(f"{first} to {last} is no span of years. Give the first, then the last.")
    year, age = np.arange(first, last + 1)[:, np.newaxis], np.arange(1, oldest_age_of(curves, oldest_age) + 1)
    lengths = np.where(year - age >= first_cohort, curves.cutpoint(age, year, time_of_year), np.nan)
    table = pd.DataFrame(lengths, pd.Index(year[:, 0], name="year"), pd.Index(age, name="age"))
    if plot is not None:
        figures.cutpoints(table).save(plot)
    return table


def slice_lengths(
    lengths: tables.Source,
    *,
    growth: Growth,
    bin_width: float = 0.0,
    oldest_age: int | None = None,
    time_of_year: float | None = None,
    plot: PlotFile = None,
) -> pd.DataFrame:
    """Numbers at age from 0, with a row for each year. The last age is a plus group, so every fish is counted once.

    `lengths` has the columns `length`, `year` or `date`, and `count` unless a row is one fish. Beside `year` it may
    have `month` or `time_of_year`. With a `bin_width`, a length is the lower edge of a class that cut-points divide.
    """
    check_plot_file(plot)
    if not 0 <= bin_width < math.inf:
        raise InputError(f"the bin width is {bin_width}, but must be 0 or more.")
    curves = find_growth(growth)
    table, name = tables.open_table(lengths, "lengths", []), tables.name_of(lengths, "lengths")
    column = tables.length_column(table, name)
    length = table.numbers(column, non_negative=True)
    count = table.numbers("count", non_negative=True) if "count" in table else np.ones(len(table))
    year, time, timing = _when_caught(table, name, time_of_year)
    tables.mention_unused(table, name, [column, "count", *timing])
    if "count" in table and not bin_width:
        log.info("%s: lengths are taken as exact. If they are the lower edges of classes, give the bin width.", name)
    _check_units(curves, length, count, name)
    age = np.arange(1, oldest_age_of(curves, oldest_age) + 1)[:, np.newaxis]
    numbers, crossed = {}, []
    for each in np.unique(year).tolist():
        rows = year == each
        cuts = curves.cutpoint(age, each, time[rows])
        numbers[each] = sliced_shares(length[rows], bin_width, cuts) @ count[rows]
        crossed += [str(each)] * bool((np.diff(cuts, axis=0) < 0).any())
    if crossed:
        log.warning("In %s a cohort is longer than the one before it, and so gets no fish.", ", ".join(crossed))
    sliced = pd.DataFrame.from_dict(numbers, orient="index").rename_axis(index="year", columns="age")
    if plot is not None:
        figures.numbers_at_age(sliced).save(plot)
    return sliced


def _check_time(time_of_year: float) -> None:
    if not 0 <= time_of_year <= 1:
        raise InputError(f"the time of year is {time_of_year}, but runs from 0 on 1 January to 1 at the year's end.")


def _when_caught(table: Table, name: str, time_of_year: float | None) -> tuple[Array, Array, list[str]]:
    """The year, the time of year, and the columns that gave them."""
    timing = next((column for column in ("date", "time_of_year", "month") if column in table), None)
    if timing and time_of_year is not None:
        raise InputError(f"{name} has a column '{timing}', and a time of year is given as well. Drop one.")
    if timing == "date":
        year, time = np.divmod(tables.decimal_years(table, "date"), 1)
        return year.astype(int), time, ["date"]
    year = table.numbers("year", whole=True, non_negative=True).astype(int)
    if timing == "month":
        month = table.numbers("month", whole=True)
        tables.require(table, (month >= 1) & (month <= 12), "the month must be from 1 to 12.")
        return year, (month - 0.5) / 12, ["year", timing]
    if timing:
        return year, tables.time_of_year(table), ["year", timing]
    if time_of_year is None:
        log.info("%s gives no time of year, so its fish are taken as caught on 1 January.", name)
    _check_time(time_of_year or 0.0)
    return year, np.full(len(table), time_of_year or 0.0), ["year"]


def _check_units(growth: CohortGrowth, length: Array, count: Array, name: str) -> None:
    linf = max(curve.linf for curve in growth.curves.values())
    if count[length > 1.5 * linf].sum() > count.sum() / 2:
        raise InputError(f"{name}: most fish are far longer than the asymptote, {linf:g}. Use the curve's units.")
    # In cm against a curve in mm, even the giants that pass above are below this.
    if count.any() and length[count > 0].max() < 0.15 * linf:
        log.warning("%s: every fish is under 15%% of the asymptote, %g. Are the units the curve's?", name, linf)
