"""What the readers of each format hand over."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from mse.core.arrays import Array

ANY = -1
"""Labels the single row of values that hold in every year, or the single column of values that have no age."""


@dataclass(frozen=True, eq=False)
class SurveyData:
    """An index of abundance."""

    values: pd.DataFrame
    """Per unit of effort, NaN where missing. Rows are years; columns are ages, or the one column named `measures`."""
    timing: float
    """When the survey is made, as a fraction of the year."""
    measures: Literal["numbers_at_age", "biomass", "ssb"] = "numbers_at_age"
    plus_group: bool = False
    """Whether the last age is marked, as in 5+, as holding all older fish."""


@dataclass(frozen=True, eq=False)
class Found:
    """A table by year and age, with negative codes still in it."""

    path: Path
    place: str
    values: pd.DataFrame
    title: str = ""
    code: int | None = None
    stated_ages: range | None = None
    """The ages in the header of a Lowestoft file whose values have none."""
    guessed: bool = False
    """Whether only its title and code say what it holds, so that it gives way to a file named for that role."""


@dataclass(frozen=True, eq=False)
class FoundSurvey:
    path: Path
    place: str
    name: str
    survey: SurveyData


@dataclass
class Findings:
    """All that a source holds."""

    tables: list[tuple[str, Found]] = field(default_factory=list)
    surveys: list[FoundSurvey] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def frame(values: Array, years: range | None, ages: range | None) -> pd.DataFrame:
    index = pd.Index([ANY] if years is None else list(years), name="year")
    columns = pd.Index([ANY] if ages is None else list(ages), name="age")
    return pd.DataFrame(np.broadcast_to(values, (len(index), len(columns))).astype(float), index, columns)


def span(labels: pd.Index | range) -> str:
    return f"{labels[0]}-{labels[-1]}" if len(labels) > 1 else str(labels[0])
