"""Finding the growth curves that a user names: an installed set, a table of parameters, or a fit."""

import logging
from importlib.metadata import entry_points
from pathlib import Path
from typing import TypeAlias

import numpy as np

from mse.biology.growth import CohortGrowth, GrowthCurve
from mse.core.errors import InputError
from mse.growth import tables
from mse.growth.fit import GrowthFit
from mse.growth.parameters import CURVE, NAMES, NOT_IN_DATA, SECOND_STAGE, complaint_about
from mse.growth.tables import Table

log = logging.getLogger(__name__)

Growth: TypeAlias = tables.Source | GrowthFit | GrowthCurve | CohortGrowth
GROUP = "mse.growth_curves"
EVERY_COHORT = (-9999, 9999)
_SPAN = ("first_cohort", "last_cohort")
_SYNONYMS = {"k": "k1", "t0": "a0"}


def find_growth(growth: Growth) -> CohortGrowth:
    if isinstance(growth, CohortGrowth):
        return growth
    if isinstance(growth, GrowthCurve):
        return CohortGrowth({EVERY_COHORT: growth})
    if isinstance(growth, GrowthFit):
        growth = growth.table()
    if isinstance(growth, str) and not Path(growth).is_file():
        installed = entry_points(group=GROUP)
        if growth.lower() in installed.names:
            return installed[growth.lower()].load()
        names = ", ".join(sorted(installed.names)) or "none"
        raise InputError(f"'{growth}' is neither a file nor an installed set of growth curves ({names}).")
    table, name = tables.open_table(growth, "growth", []), tables.name_of(growth, "growth")
    return CohortGrowth({EVERY_COHORT: _from_fit(table, name)} if "parameter" in table else _from_rows(table, name))


def oldest_age_of(growth: CohortGrowth, given: int | None) -> int:
    """Unless stated, the first age at which every curve is within 1% of its asymptote, and at most 100."""
    if given is not None and not 1 <= given <= 1000:
        raise InputError(f"the oldest age is {given}, but must be from 1 to 1000.")
    if stated := given or growth.oldest_age:
        return stated
    ages = np.arange(1, 100)
    return 1 + max(int((curve.length(ages) < 0.99 * curve.linf).sum()) for curve in growth.curves.values())


def _from_fit(table: Table, name: str) -> GrowthCurve:
    """A row a parameter, as the fits print it."""
    rows = list(zip(map(str.lower, table.texts("parameter")), table.numbers("estimate", missing=True), strict=True))
    notes = table.texts("note") if "note" in table else [""] * len(table)
    if unused := [row[0] for row, note in zip(rows, notes, strict=True) if note != "statistic" and _unknown(row[0])]:
        log.warning("%s: these rows are not used: %s.", name, ", ".join(unused))
    dated = [(row[0], note) != ("a0", NOT_IN_DATA) for row, note in zip(rows, notes, strict=True)]
    tables.require(table, np.array(dated), "a fit to tags alone cannot tell ages. Fit again with ages, or fix a0.")
    if ("converged", 0) in rows:
        log.warning("%s: this fit did not converge, so its curve may be wrong.", name)
    return _curve(rows, name)


def _unknown(name: str) -> bool:
    return name not in NAMES and name not in _SYNONYMS


def _from_rows(table: Table, name: str) -> dict[tuple[int, int], GrowthCurve]:
    """A row a span of cohorts."""
    tables.mention_unused(table, name, [*_SPAN, *NAMES, *_SYNONYMS])
    columns = {column: table.numbers(column, missing=True) for column in table.columns if not _unknown(column)}
    curves = [
        _curve([(key, values[row]) for key, values in columns.items()], table.place(row)) for row in range(len(table))
    ]
    if len(table) == 1 and not any(column in table for column in _SPAN):
        return {EVERY_COHORT: curves[0]}
    first, last = (table.numbers(column, whole=True).astype(int) for column in _SPAN)
    tables.require(table, (first >= 0) & (last < 3000), "a cohort is a year of birth, such as 1990.")
    tables.require(table, first <= last, "first_cohort comes after last_cohort. Swap them.")
    overlaps = ((first[:, np.newaxis] <= last) & (last[:, np.newaxis] >= first)).sum(axis=1)
    tables.require(table, overlaps == 1, "these cohorts overlap another row's. Give each cohort at most one curve.")
    return dict(zip(zip(first.tolist(), last.tolist(), strict=True), curves, strict=True))


def _curve(cells: list[tuple[str, float]], place: str) -> GrowthCurve:
    values: dict[str, float] = {}
    for written, value in cells:
        if (name := _SYNONYMS.get(written, written)) not in CURVE or np.isnan(value):
            continue
        if complaint := f"{name} is given twice. Keep one." if name in values else complaint_about(name, value):
            raise InputError(f"{place}: {complaint}")
        values[name] = float(value)
    needed = ["linf", "k1", "a0", *(SECOND_STAGE if values.keys() & SECOND_STAGE else ())]
    needed += ["w"] * bool(values.get("u")) + ["u"] * ("w" in values)
    if lacking := [name for name in needed if name not in values]:
        raise InputError(f"{place}: the curve lacks {' and '.join(lacking)}. It needs {', '.join(needed)}.")
    return GrowthCurve(**values)
