"""Reading a tagging programme's releases, returns and catches, and checking them against each other."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.growth import tables
from mse.growth.tables import Table

log = logging.getLogger(__name__)

ALL_AREAS = "all"
BATCH = ["cohort", "release_age", "area", "day"]
"""What tells one batch of releases from another."""


@dataclass(frozen=True)
class Records:
    releases: pd.Series
    """By batch."""
    returns: pd.DataFrame
    """The same rows, with a column for each return age in use."""
    catch: pd.DataFrame
    """By (cohort, age): `year`, `catch`, `reporting_rate` and `sample_size`."""


def read_records(
    releases: tables.Source,
    returns: tables.Source,
    catch: tables.Source,
    return_ages: tuple[int, int] | None,
    reporting_rate: float | None,
    sample_size: int | None,
) -> Records:
    released = tables.open_table(releases, "releases", ["cohort", "age", "releases"])
    labels = [column for column in ("area", "day") if column in released]
    tables.mention_unused(released, tables.name_of(releases, "releases"), ["cohort", "age", "releases", *labels])
    out = _batches(released, "age", labels).assign(tags=_whole(released, "releases")).groupby(BATCH).tags.sum()

    columns = ["cohort", "release_age", "return_age", "returns"]
    table, name = tables.open_table(returns, "returns", columns), tables.name_of(returns, "returns")
    if lacking := [label for label in labels if label not in table]:
        raise InputError(
            f"{name} has no column '{lacking[0]}', and the releases have. Give each return the {lacking[0]} of its "
            "release, or remove that column from the releases."
        )
    tables.mention_unused(table, name, [*columns, *labels])
    back = _batches(table, "release_age", labels).assign(age=_whole(table, "return_age"), tags=_whole(table, "returns"))
    _check_against_releases(table, back, out, ["cohort", "age at release", *labels])

    caught = _read_catch(catch, reporting_rate, sample_size)
    first, last = return_ages or (0, back.age.max())
    if last > back.age.max():
        log.warning("No return is older than %d. Catches of older fish count as searched in vain.", back.age.max())
    used = (back.age > back.release_age) & back.age.between(first, last)
    if left_out := back.tags[~used].sum():
        log.info("%d returns are left out, at the age of release or outside the return ages.", left_out)
    _check_against_catch(table, back.assign(tags=back.tags * used), caught)
    ages = [age for age in sorted(set(caught.index.get_level_values("age"))) if first <= age <= last]
    by_age = back[used].pivot_table("tags", BATCH, "age", aggfunc="sum").reindex(columns=ages)
    return Records(out, by_age.reindex(out.index).fillna(0).astype(int), caught)


def _whole(table: Table, column: str) -> Array:
    return table.numbers(column, whole=True, non_negative=True).astype(int)


def _batches(table: Table, age: str, labels: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame({"cohort": _whole(table, "cohort"), "release_age": _whole(table, age)})
    rows = rows.assign(**({"area": ALL_AREAS, "day": ""} | {label: table.texts(label) for label in labels}))
    for label in labels:
        tables.require(table, (rows[label] != "").to_numpy(), f"the {label} is blank. Name it.")
    if rows.area.nunique() > 1:
        valid = (rows.area.str.lower() != ALL_AREAS).to_numpy()
        tables.require(
            table, valid, f"'{ALL_AREAS}' stands for the areas together. Remove a total, or rename the area."
        )
    return rows


def _check_against_releases(table: Table, back: pd.DataFrame, out: pd.Series, keys: list[str]) -> None:
    released = out.reindex(pd.MultiIndex.from_frame(back[BATCH]), fill_value=0).to_numpy()
    valid = (released > 0) | (back.tags == 0).to_numpy()
    tables.require(table, valid, f"no releases have this {', '.join(keys)}. Write them alike in both tables.")
    valid = back.groupby(BATCH).tags.cumsum().to_numpy() <= released
    tables.require(table, valid, "more tags are returned than were released in this batch. Correct one of the tables.")
    valid = ((back.age >= back.release_age) | (back.tags == 0)).to_numpy()
    tables.require(table, valid, "the return_age is below the release_age. Correct one.")


def _check_against_catch(table: Table, back: pd.DataFrame, caught: pd.DataFrame) -> None:
    searched = (caught.catch * caught.reporting_rate).reindex(pd.MultiIndex.from_frame(back[["cohort", "age"]]))
    tables.require(
        table,
        (back.tags == 0).to_numpy() | (searched > 0).to_numpy(),
        "tags are returned, but this cohort has no catch at this age, or a reporting rate of 0. Add the catch, or "
        "narrow the return ages.",
    )


def _read_catch(source: tables.Source, reporting_rate: float | None, sample_size: int | None) -> pd.DataFrame:
    table, name = tables.open_table(source, "catch", ["age", "catch"]), tables.name_of(source, "catch")
    tables.mention_unused(table, name, ["cohort", "year", "age", "catch", "reporting_rate", "sample_size"])
    age = _whole(table, "age")
    cohort = _whole(table, "cohort") if "cohort" in table else _whole(table, "year") - age
    if "year" in table:
        tables.require(table, _whole(table, "year") == cohort + age, "the year must be the cohort plus the age.")
    rows = pd.DataFrame({"cohort": cohort, "age": age, "year": cohort + age})
    tables.require(table, ~rows.duplicated().to_numpy(), "this year and age have a catch already. Keep one row.")
    rows["catch"] = table.numbers("catch", non_negative=True)
    rows["reporting_rate"] = _column_or_option(table, name, "reporting_rate", reporting_rate, 1)
    rows["sample_size"] = size = _column_or_option(table, name, "sample_size", sample_size, 50)
    tables.require(table, (rows.reporting_rate <= 1).to_numpy(), "the reporting_rate is a share, from 0 to 1.")
    alike = size == rows.groupby("year").sample_size.transform("first").to_numpy()
    tables.require(
        table, alike & (size >= 1), "the sample_size must be 1 or more, and the same for all ages in a year."
    )
    if lone := [str(year) for year, ages in rows.groupby("year").size().items() if ages == 1]:
        log.warning("%s has one age only in %s, so that catch counts as exact.", name, ", ".join(lone))
    return rows.set_index(["cohort", "age"]).sort_index()


def _column_or_option(table: Table, name: str, column: str, given: float | None, usual: float) -> Array:
    if column in table and given is not None:
        raise InputError(f"{name} has a column '{column}', and one is given for all rows as well. Drop one.")
    if column in table:
        return table.numbers(column, non_negative=True)
    if given is None:
        log.info("No %s is given, so it is taken as %g.", column.replace("_", " "), usual)
    return np.full(len(table), usual if given is None else given)
