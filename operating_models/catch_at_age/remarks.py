"""What a user is told of the gaps and zeros in a `Record`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mse.plugin import Array
from operating_models.catch_at_age.record import Record


def gap_notes(record: Record) -> list[str]:
    no_sum = np.isnan(record.summed_catch)
    cases = {
        "The stated total catch is used in {}, where the catch at age has gaps.": no_sum & (record.total_catch > 0),
        "Nothing was caught in {}, so F is 0.": record.closed_years & (record.total_catch == 0),
    }
    notes = _with_years(cases, record)
    if record.unfished_ages.any():
        notes.append(f"F is 0 at age {listed(np.array(record.ages)[record.unfished_ages])}: none was caught.")
    fished = record.catch_at_age[~record.closed_years][:, ~record.unfished_ages]
    if zeros := sum(int((each == 0).sum()) for each in (fished, *(s.values for s in record.surveys.values()))):
        notes.append(f"{zeros} zeros in catches at age and surveys are fitted as missing values.")
    return notes


def gap_warnings(record: Record) -> list[str]:
    return _zeros_in_biology(record) + _unknown_catches(record)


def _zeros_in_biology(record: Record) -> list[str]:
    years, ages = np.array(record.years), np.array(record.ages)
    mortality, weight, maturity = (
        record.biology[name][:-1] for name in ("natural_mortality", "stock_weight", "maturity")
    )
    cases = {
        "Natural mortality is 0 at age {} in {}, so only fishing kills those fish.": mortality == 0,
        "The stock weight is 0 at age {} in {}, so those mature fish add no SSB.": (weight == 0) & (maturity > 0),
    }
    return [
        sentence.format(listed(ages[cells.any(axis=0)]), listed(years[cells.any(axis=1)]))
        + " If 0 stands for unknown, give a value."
        for sentence, cells in cases.items()
        if cells.any()
    ]


def _unknown_catches(record: Record) -> list[str]:
    aged, unknown = (record.catch_at_age > 0).any(axis=1), np.isnan(record.catch)
    cases = {
        "No catch is given for {}, so F follows the years around.": unknown & ~aged,
        "The catch at age of {} lacks an age, so there is no total: the other ages set F, and procedures get no "
        "`catch` then. Give a `total_catch`, or write 0 where none was caught.": unknown & aged,
        "The catch at age of {} is all zeros, which is taken as a closure with an F of 0. Give a `total_catch`: "
        "0 to confirm it, or the catch if it was not aged.": record.closed_years & np.isnan(record.total_catch),
    }
    return _with_years(cases, record)


def _with_years(cases: Mapping[str, Array], record: Record) -> list[str]:
    """Each sentence that is true of some years, with those years in it."""
    years = np.array(record.years)
    return [sentence.format(listed(years[where])) for sentence, where in cases.items() if where.any()]


def listed(numbers: Sequence[int] | Array) -> str:
    """Such as '1990-1993, 1997'."""
    values = pd.Series(list(numbers))
    runs = values.groupby(values.diff().ne(1).cumsum()).agg(["min", "max"])
    return ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in runs.to_numpy())
