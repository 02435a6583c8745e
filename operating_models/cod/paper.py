"""What is published: the tables of González-Troncoso and Ávila de Melo (2019), and NAFO's figures. t and thousands."""

from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd

from mse.plugin import Array

Variant: TypeAlias = Literal["BC", "OM1", "OM2", "OM3", "OM3b", "OM3c"]

CITATION = "González-Troncoso and Ávila de Melo (2019)"
VARIANTS: tuple[Variant, ...] = get_args(Variant)
YEARS = range(1988, 2018)
AGES = range(1, 9)
FBAR_AGES = (3, 5)
FBAR_ROWS = range(2, 5)
LIMIT_YEAR = 2007
"""Its SSB is Blim."""
F_SPR30 = 0.153
"""NAFO's Flim, of the base case."""
LAST_TAC = 13_930.0
"""That of 2017."""

# The errors of the assessment's data, and the yearly step of its selectivity, on the log scale.
CATCH_SD = 0.077
CATCH_AT_AGE_SD = 0.2
SURVEY_SD = 0.3
SELECTIVITY_STEP_SD = 0.2
CATCHABILITY_GROUP = np.array([0, 1, 2, 3, 3, 3, 3, 3])
"""Of each age."""
STEP_PRIOR_SD = 0.3
"""Of log M in a step."""
FIRST_BLOCK_M = 0.218
"""The median of its prior."""
BASE_M = np.array([1.26, 0.65, 0.44, 0.35, 0.30, 0.27, 0.24, 0.24])
"""Table 1: the medians of the base case's prior. Over its mean at ages 6 to 8, it is the pattern of the steps."""
BASE_M_SD = 0.15
"""Of that prior, on the log scale. It is assumed: at age 1 it gives the width of the base case's limits on recruits."""

_SDS_BETWEEN_LIMITS = 2 * 1.6449
_F_ROUNDING_SD = 0.001 / 12**0.5


class Summary(NamedTuple):
    """A median and its 90% limits, each (year, 1)."""

    q05: Array
    median: Array
    q95: Array

    @property
    def sd(self) -> Array:
        """On the log scale."""
        return np.log(self.q95 / self.q05) / _SDS_BETWEEN_LIMITS


@cache
def _table(name: str) -> pd.DataFrame:
    with (files(__package__) / "data" / name).open("rb") as file:
        return pd.read_csv(file)


@cache
def summary(variant: Variant, quantity: Literal["total_biomass", "ssb", "recruits", "fbar"]) -> Summary:
    """Tables 3 to 6."""
    table = _table("assessment_summaries.csv")
    rows = table[(table["variant"] == variant) & (table["quantity"] == quantity)].set_index("year").loc[YEARS]
    return Summary(*(rows[[column]].to_numpy(float) for column in Summary._fields))


def limit(variant: Variant) -> float:
    """Blim: the median SSB of `LIMIT_YEAR`."""
    return float(summary(variant, "ssb").median[YEARS.index(LIMIT_YEAR), 0])


def f_rounding_sd(variant: Variant) -> Array:
    """(year, 1), on the log scale. F is printed to three decimals, and fell to 0.001."""
    return _F_ROUNDING_SD / summary(variant, "fbar").median


@cache
def steps(variant: Variant) -> tuple[range, ...]:
    """The runs of years that share one M, the long first block included."""
    table = _table("natural_mortality.csv")
    spans = table.loc[table["variant"] == variant, ["first_year", "last_year"]].to_numpy()
    return tuple(range(first, last + 1) for first, last in spans.tolist())


@cache
def natural_mortality(variant: Variant) -> Array:
    """Table 2, (year, age, 1)."""
    table = _table("natural_mortality.csv")
    by_step = table.loc[table["variant"] == variant, [f"age{age}" for age in AGES]].to_numpy(float)
    return by_step.repeat([len(step) for step in steps(variant)], axis=0)[..., np.newaxis]
