"""The fish and fleets in a Stock Synthesis report, and the structures that one stock cannot represent."""

import re
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from mse.plugin import Array, InputError
from operating_models.assessment.synthesis.text import Report, Table

_ONE_OF_EACH = {"N_areas": "areas", "N_seasons": "seasons", "N_bio_patterns": "growth morphs", "N_platoons": "platoons"}
_FLEET_TYPES = {"2": "a bycatch fleet, which no TAC controls", "4": "a predator fleet"}
_FACTORS = re.compile(r"(Asel|Aret|Amort|Fecund|F$|Fdead|bodywt|sel[*_]|dead[*_])", re.IGNORECASE)
_MOST_YEARS, _MOST_AGES = 1000, 500
_ROUNDING = 1e-3
"""Well above what printing six digits does to a ratio, and well below the 1% to which an import is held."""


def refuse(report: Report, structures: Sequence[str]) -> NoReturn:
    raise InputError(
        f"{report.path}: this model has {' and '.join(structures)}, which cannot be represented here. Import a run "
        "without that, or combine its numbers and F at age yourself and give them as tables."
    )


def fleet_table(report: Report) -> Table:
    return report.table("DEFINITIONS", "Fleet fleet_type")


def check_structure(report: Report) -> None:
    found = [f"{count:g} {name}" for key, name in _ONE_OF_EACH.items() if (count := report.setting(key)) > 1]
    if (months := report.setting("Season_Durations")) != 1 and report.setting("N_seasons") == 1:
        found.append(f"time steps of {months:g} years (seasons as years)")
    fleets = fleet_table(report)
    for name, kind in zip(fleets.words("Fleet_name"), fleets.words("fleet_type"), strict=True):
        if kind in _FLEET_TYPES:
            found.append(f"{_FLEET_TYPES[kind]} ({name})")
    if not found and (events := len(_settlements(report).rows)) > 1:
        found.append(f"{events} settlement events")
    if "pope" in report.preamble("EXPLOITATION").lower():
        found.append("Pope's mid-year catch (F_Method 1)")
    if found:
        refuse(report, found)


def _settlements(report: Report) -> Table:
    return report.table("RECRUITMENT_DIST", "Settle#")


class Population:
    """Arrays are (year, age) for both sexes together, unless they say otherwise."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.years, self.ages = self._spans()
        self.sexes = range(1, 3 if report.setting("N_sexes") == 2 else 2)
        self.spawning_time = report.setting("spawntiming as frac. of year", "Spawn_timing_in_season")
        fishing = fleet_table(report).where("fleet_type", 1)
        self.fleets = dict(zip(fishing.words("Fleet"), fishing.words("Fleet_name"), strict=True))
        if not self.fleets:
            refuse(report, ["no fishing fleet"])
        self._factors = report.table("AGE_SELEX", "Factor Fleet", _FACTORS)
        numbers = report.table("NUMBERS_AT_AGE", "Area")
        start, middle = (self._by_sex(numbers.where("Beg/Mid", when)) for when in "BM")
        self.numbers = start.sum(axis=0)
        # Fish that settle at age 0 are yet to be born, so the report's figure for them is a forecast.
        after = numbers.where("Beg/Mid", "B").where("Yr", self.years.stop)
        self.next_recruits = float(after.numbers(str(self.ages[0])).sum()) if self.ages[0] and after.rows else None
        f = report.table("F_AT_AGE", "Area Fleet")
        by_fleet = [self._by_sex(f.where("Fleet", fleet), f" of {name}") for fleet, name in self.fleets.items()]
        self._check_discards()
        self.f = self._same_for_sexes(np.stack(by_fleet, axis=2), "selectivity")
        self.natural_mortality = self._same_for_sexes(self._mortality(start, middle), "natural mortality")
        self._sex_ratio = self._constant_ratio(start)
        self._fecundity = self._yearly(self._factors.where("Factor", "Fecund").where("Sex", 1), " of Fecund")
        self.newborn_spawn = self.ages.start == 0 and bool(self._fecundity[:, 0].any())
        weights = report.table("MEAN_BODY_WT(begin)", "Morph Yr")
        self.weight = self.mean(np.array([self._yearly(weights.where("Morph", sex), carry=True) for sex in self.sexes]))

    def mean(self, by_sex: Array) -> Array:
        """The mean over fish of an array whose first axis is the sex."""
        return np.tensordot(self._sex_ratio, by_sex, axes=1)

    def factor(self, name: str, fleet: str) -> Array:
        """A fleet's rows of AGE_SELEX, shape (sex, year, age)."""
        return self._by_sex(self._factors.where("Factor", name).where("Fleet", fleet), f" of fleet {fleet}'s {name}")

    def catch_weight(self) -> Array:
        """Shape (year, fleet, age)."""
        return np.stack([self.mean(self.factor("bodywt", fleet)) for fleet in self.fleets], axis=1)

    def catch(self, series: Table, part: str) -> Array:
        """The `sel`, `dead` or `retain` columns of TIME_SERIES, added over fleets: shape (year,)."""
        return series.yearly([f"{part}(B):_{fleet}" for fleet in self.fleets], self.years).sum(axis=1)

    def maturity(self, reported_ssb: Array) -> Array:
        fecundity = self._fecundity * (np.array(self.ages) > 0)
        fecundity = fecundity * self._sex_ratio[0] * self._female_share(fecundity, reported_ssb)
        ssb = (self.surviving(self.spawning_time) * fecundity).sum(axis=1)
        if self.newborn_spawn and not np.allclose(ssb, reported_ssb, rtol=0.01):
            refuse(self._report, ["spawning by fish of age 0"])
        if fecundity[self.weight == 0].any():
            refuse(self._report, ["spawners that weigh nothing"])
        return fecundity / np.where(self.weight > 0, self.weight, 1.0)

    def surviving(self, time: float | Array) -> Array:
        return self.numbers * np.exp(-time * (self.natural_mortality + self.f.sum(axis=1)))

    def _female_share(self, fecundity: Array, reported_ssb: Array) -> float:
        """A model of one sex may count only the female fraction in SSB, and only its figures show whether it does."""
        given = self._report.labelled("PARAMETERS", "FracFemale_GP_1", "DERIVED_QUANTITIES")
        if len(self.sexes) > 1 or not given or not re.fullmatch(r"0\.\d+", given[0]):
            return 1.0
        everyone = (self.surviving(self.spawning_time) * fecundity).sum(axis=1)
        return float(given[0]) if np.allclose(float(given[0]) * everyone, reported_ssb, rtol=_ROUNDING) else 1.0

    def _spans(self) -> tuple[range, range]:
        first, last, oldest = (int(self._report.setting(key)) for key in ("Start_year", "End_year", "Max_age"))
        youngest = int(sum(_settlements(self._report).numbers("Age")))
        if not (0 < last - first < _MOST_YEARS and 0 < oldest - youngest < _MOST_AGES):
            raise InputError(
                f"{self._report.path} has the years {first} to {last} and ages {youngest} to {oldest}. "
                f"There must be 2 to {_MOST_YEARS:,} years and 2 to {_MOST_AGES} ages."
            )
        if (retrospective := int(self._report.setting("Retro_year"))) < last:
            refuse(self._report, [f"its data cut off in {retrospective} (a retrospective run)"])
        return range(first, last + 1), range(youngest, oldest + 1)

    def _yearly(self, table: Table, what: str = "", carry: bool = False) -> Array:
        return table.yearly(self.ages, self.years, what, carry)

    def _by_sex(self, table: Table, what: str = "") -> Array:
        return np.array([self._yearly(table.where("Sex", sex), what) for sex in self.sexes])

    def _mortality(self, start: Array, middle: Array) -> Array:
        """Z - F, with Z from the numbers left at mid-year: older versions print M itself for a few years only."""
        known = (start > 0) & (middle > 0)
        if not known.any(axis=1).all():
            refuse(self._report, ["an age or sex that never has any fish"])
        m = -2 * np.log(np.where(known, middle, 1.0) / np.where(known, start, 1.0)) - self.f.sum(axis=1)
        usual = np.nanmedian(np.where(known, m, np.nan), axis=1, keepdims=True)
        return np.maximum(np.where(known, m, usual), 0.0)

    def _same_for_sexes(self, by_sex: Array, what: str) -> Array:
        if not np.allclose(by_sex[0], by_sex[-1], rtol=_ROUNDING, atol=5e-5):
            refuse(self._report, [f"sexes that differ in {what}"])
        return by_sex.mean(axis=0)

    def _constant_ratio(self, numbers: Array) -> Array:
        ratio = numbers.sum(axis=(1, 2)) / numbers.sum()
        if not np.allclose(numbers[0], ratio[0] * self.numbers, rtol=_ROUNDING, atol=0):
            refuse(self._report, ["a sex ratio that changes with age or year (such as hermaphroditism)"])
        return ratio

    def _check_discards(self) -> None:
        """F_AT_AGE counts the fish that are released alive, and the report has no weights for only the dead."""
        series = self._report.table("TIME_SERIES", "Area Yr")
        if not np.allclose(self.catch(series, "sel"), self.catch(series, "dead"), rtol=_ROUNDING):
            refuse(self._report, ["discards that survive"])
