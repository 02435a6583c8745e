"""The indices of abundance in a Stock Synthesis report."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.plugin import Array
from operating_models.assessment.synthesis.stock import Population, fleet_table
from operating_models.assessment.synthesis.text import Report, Table

_TOLERANCE = 0.01


@dataclass(frozen=True)
class SynthesisSurvey:
    measures: Literal["numbers", "biomass"]
    timing: float
    """The part of the year that has passed."""
    selectivity: Array
    """(year, age). For biomass it includes the survey's weights over the stock's."""
    observed: dict[int, float]
    """The observations that the model used."""


def read_surveys(report: Report, stock: Population) -> tuple[dict[str, SynthesisSurvey], dict[str, str]]:
    """The indices by name, and the reasons for those that cannot be represented."""
    if not report.has("INDEX_2") or "fleet_name" not in report.preamble("INDEX_2").lower():
        return {}, {}
    table = report.table("INDEX_2", "Fleet Fleet_name").where("Yr", *stock.years).where("Use", 1)
    fleets = fleet_table(report)
    read = {
        name: _survey(stock, fleet, units, rows)
        for fleet, name, units in zip(*map(fleets.words, ("Fleet", "Fleet_name", "survey_units")), strict=True)
        if (rows := table.where("Fleet", fleet)).rows
    }
    usable = {name: survey for name, survey in read.items() if not isinstance(survey, str)}
    return usable, {name: reason for name, reason in read.items() if isinstance(reason, str)}


def _survey(stock: Population, fleet: str, units: str, rows: Table) -> SynthesisSurvey | str:
    if units not in ("0", "1"):
        return f"it has the survey units {units}, and only numbers (0) and biomass (1) can be represented"
    if set(rows.words("SuprPer")) != {"_"}:
        return "it pools years in super-periods"
    years, observed = rows.numbers("Yr").astype(int), rows.numbers("Obs", lowest=-np.inf)
    timing = rows.numbers("Time") - years
    if len(set(years)) < len(years) or np.ptp(timing) > 0.011:
        return "it is taken at more than one time of year"
    if observed.min() <= 0:
        return "it has values of 0 or less, which lognormal error cannot give"
    seen = stock.factor("Asel2", fleet)
    seen = stock.mean(seen * stock.factor("bodywt", fleet) if units == "1" else seen)
    vulnerable = (seen * stock.surviving(timing[-1])).sum(axis=1)[years - stock.years.start]
    with np.errstate(divide="ignore", invalid="ignore"):
        catchability = rows.numbers("Exp", lowest=-np.inf) / vulnerable
    if not np.allclose(catchability, np.median(catchability), rtol=_TOLERANCE, atol=0):
        return "its fitted values are not one catchability times the selected stock"
    if units == "1":
        seen = seen / np.where(stock.weight > 0, stock.weight, np.inf)
    history = dict(zip(years.tolist(), observed.tolist(), strict=True))
    return SynthesisSurvey("biomass" if units == "1" else "numbers", round(float(timing[-1]), 3), seen, history)
