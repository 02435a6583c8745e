"""Tables by year and age in a CSV file or a sheet: wide, long, FLR's long form, and surveys."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.inputs.readers.found import ANY, Findings, Found, FoundSurvey, SurveyData, frame
from mse.inputs.readers.limits import MAX_AGE, age_range, year_range
from mse.inputs.readers.numerals import is_missing, is_number
from mse.inputs.readers.roles import role_of_label, words
from mse.inputs.readers.sheets import Sheet
from mse.inputs.readers.table import TITLE_ROWS, Table, column_names, unnamed_columns

_YEAR, _AGE = ("year", "years", "yr"), ("age", "ages")
_LABEL = re.compile(r"(?:age|a|x|y|year)?[ _.]?(\+?)([0-9]{1,4})(?:[.,]0+)? ?(\+|\.|_?plus|\+ ?gp)?")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average)\b.*")
_FLR_DIMENSIONS = ("unit", "season", "area", "iter")
_NO_AGE = ("all", "")


class AgeSheet:
    """A sheet whose header names years, ages or both."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        top = [column_names(row) for row in sheet.rows[:TITLE_ROWS]]
        self._header = next((row for row in range(len(top) - 1) if _is_header(top[row], top[row + 1])), None)
        self._names = [] if self._header is None else top[self._header]
        self._year = next((name for name in _YEAR if name in self._names), None)
        self._age = next((name for name in _AGE if name in self._names), None)

    @property
    def is_survey(self) -> bool:
        return "timing" in self._names and self._year is not None

    @property
    def is_by_age(self) -> bool:
        return self._age is not None or sum(_label(name) is not None for name in self._names) > 1

    @property
    def holds_many(self) -> bool:
        """Whether the table itself names what it holds, in a column of slots or in several headings."""
        if not (self._year and self._age):
            return False
        return "slot" in self._names or sum(role_of_label(name) is not None for name in self._names) > 1

    @property
    def title(self) -> str:
        return " ".join(cell.strip() for row in self.sheet.rows[: self._header or 0] for cell in row if cell.strip())

    def single(self, role: str, findings: Findings) -> Found:
        table = self._table(findings)
        rows, labels = np.arange(len(table)), [name for name in table.columns if _label(name) is not None]
        if labels and not (self._year and self._age):
            return self._found(self._wide(table, rows, findings))
        others = self._others(table)
        named = [name for name in others if role_of_label(name) == role]
        column = self._one_of(named or others)
        unit = f" {column}" if re.search(r"[(\[]|tonnes", column) else ""
        return self._found(self._long(table, rows, column), unit=unit)

    def many(self, findings: Findings) -> Iterator[tuple[str, Found]]:
        table = self._table(findings)
        if "slot" in table:
            column = self._one_of([name for name in self._others(table) if name != "slot"])
            parts = [(slot, rows, column) for slot, rows in _groups(table, "slot").items()]
        else:
            parts = [(name, np.arange(len(table)), name) for name in self._others(table)]
        for label, rows, column in parts:
            part = f"{'slot' if 'slot' in table else 'column'} '{label}'"
            role = role_of_label(label)
            values = None if role is None else self._long(table, rows, column)
            if role is None or values is None or values.isna().all(axis=None):
                findings.ignored.append(f"{self.sheet.tab or self.sheet.path.name}, {part}")
                continue
            yield role, Found(self.sheet.path, f"{self.sheet}, {part}", values, "" if "slot" in table else label)

    def add_surveys(self, name: str, findings: Findings) -> None:
        if not self.is_survey:
            raise InputError(
                f"{self.sheet}: a survey needs the columns year and timing (a fraction of the year, such as 0.5), "
                "then a column for each age, or one called biomass or ssb. Add what is missing."
            )
        table = self._table(findings)
        groups = _groups(table, "survey") if "survey" in table else {name: np.arange(len(table))}
        for each, rows in groups.items():
            place = table.place(rows[0]) if "survey" in table else str(self.sheet)
            findings.surveys.append(FoundSurvey(self.sheet.path, place, each, self._survey(table, rows, findings)))

    def _survey(self, table: Table, rows: Array, findings: Findings) -> SurveyData:
        def filled(names: Sequence[str]) -> list[str]:
            return [name for name in names if not np.isnan(table.numbers(name, missing=True)[rows]).all()]

        labels = filled([name for name in table.columns if _label(name) is not None])
        totals = filled([name for name in ("biomass", "ssb") if name in table])
        measures: Literal["numbers_at_age", "biomass", "ssb"] = "numbers_at_age"
        if labels and not totals:
            values = self._wide(table, rows, findings, labels, beside=("survey", "timing", "effort", "biomass", "ssb"))
        else:
            others = [name for name in self._others(table) if name not in ("survey", "timing", "effort")]
            column = self._one_of(filled(others))
            values = self._long(table, rows, column)
            if (ANY in values.columns) != bool(totals):
                raise InputError(
                    f"{self.sheet}: cannot tell what '{column}' measures. Call an index without ages biomass or ssb, "
                    "and one with ages value."
                )
            if totals:
                measures = "ssb" if column == "ssb" else "biomass"
                values = values.set_axis([measures], axis=1)
            labels = [table.texts(self._age)[row] for row in rows] if self._age and not totals else []
        if "effort" in table:
            values = values.where(values < 0, values.div(self._effort(table, rows), axis=0))
        return SurveyData(values, _timing(table, rows), measures, any(map(_is_plus, labels)))

    def _effort(self, table: Table, rows: Array) -> pd.Series:
        assert self._year is not None
        effort = pd.Series(table.numbers("effort", missing=True)[rows]).groupby(_labels(table, self._year, rows))
        if (effort.nunique() > 1).any():
            raise InputError(f"{self.sheet}: the effort of {effort.nunique().idxmax()} differs by age. Give one value.")
        return effort.first().where(effort.first() > 0).rename_axis("year")

    def _found(self, values: pd.DataFrame, unit: str = "") -> Found:
        return Found(self.sheet.path, str(self.sheet), values, self.title + unit)

    def _table(self, findings: Findings) -> Table:
        """Without the notes and the totals below it."""
        if self._header is None:
            raise InputError(
                f"{self.sheet}: no years and ages were found. Start with a header such as year,1,2,3+ or "
                "year,age,value; or, in a Lowestoft file, with a title, two codes, the years, the ages and the layout."
            )
        rows, end = self.sheet.rows, len(self.sheet.rows)
        while end > self._header + 2 and _is_footer(column_names(rows[end - 1])):
            end -= 1
        if end < len(rows):
            findings.ignored.append(f"the notes or totals from {self.sheet.place(end)}")
        table = Table(replace(self.sheet, rows=rows[:end], lines=self.sheet.lines[:end]), self._header)
        for name in (name for name in _FLR_DIMENSIONS if name in table):
            levels = list(dict.fromkeys(map(str.lower, table.texts(name))))
            if len(levels) > 1:
                raise InputError(
                    f"{self.sheet} has {len(levels)} values of '{name}' ({', '.join(levels[:4])}), and a stock here "
                    f"has one. Combine them, or keep one {name}."
                )
        return table

    def _others(self, table: Table) -> list[str]:
        skipped = (self._year, self._age, *_FLR_DIMENSIONS, "cohort", "units", "qname")
        return [name for name in table.columns if name not in skipped]

    def _one_of(self, names: list[str]) -> str:
        usual = [name for name in names if name in ("data", "value")]
        if len(usual or names) != 1:
            has = ", ".join(names) or "none"
            raise InputError(f"{self.sheet} needs one column of values, and has {has}. Call the right one 'value'.")
        return (usual or names)[0]

    def _long(self, table: Table, rows: Array, column: str) -> pd.DataFrame:
        ages = table.texts(self._age) if self._age else []
        has_ages = self._age and not all(ages[row].lower() in _NO_AGE for row in rows)
        keys = [
            _labels(table, self._year, rows) if self._year else np.full(len(rows), ANY),
            _labels(table, str(self._age), rows) if has_ages else np.full(len(rows), ANY),
        ]
        return self._spread(table, rows, keys[0], keys[1], table.numbers(column, missing=True)[rows])

    def _wide(
        self, table: Table, rows: Array, findings: Findings, labels: Sequence[str] = (), beside: Sequence[str] = ()
    ) -> pd.DataFrame:
        labels = labels or [name for name in table.columns if _label(name) is not None]
        others = [name for name in self._others(table) if _label(name) is None and name not in beside]
        side = self._year or self._age or (others.pop(0) if others and others[0] == table.columns[0] else "")
        # Only the years or ages down the side, or row numbers before them, may go without a heading.
        before = self._names.index(side) if side else len(self._names)
        if stray := [column for n, column in enumerate(unnamed_columns(table)) if n or column > before]:
            raise InputError(f"{self.sheet}: column {stray[0] + 1} has values but no heading. Give its age or year.")
        for name in others:
            if not _SUMMARY.fullmatch(name) and any(map(is_number, table.texts(name))):
                raise InputError(f"{self.sheet}: the heading '{name}' is no age or year. Mend or remove that column.")
            findings.ignored.append(f"{self.sheet.tab or self.sheet.path.name}, column '{name}'")
        _check_plus(labels, str(self.sheet))
        across = np.array([_label(name) for name in labels])
        years_across = self._age is not None or (self._year is None and across.min() > MAX_AGE)
        every = np.arange(across.min(), across.max() + 1)
        if not years_across and not beside and len(gaps := np.setdiff1d(every, across)) and across.max() <= MAX_AGE:
            raise InputError(f"{self.sheet} has no column for age {gaps[0]}. Add it.")
        down = np.repeat(_labels(table, side, rows), len(labels))
        values = np.column_stack([table.numbers(name, missing=True)[rows] for name in labels]).ravel()
        keys = (np.tile(across, len(rows)), down)
        years, ages = keys if years_across else keys[::-1]
        return self._spread(table, np.repeat(rows, len(labels)), years, ages, values)

    def _spread(self, table: Table, rows: Array, years: Array, ages: Array, values: Array) -> pd.DataFrame:
        """One value a year and age, as a table with NaN for those not given."""
        all_years = None if years[0] == ANY else year_range(years.min(), years.max(), str(self.sheet))
        all_ages = None if ages[0] == ANY else age_range(ages.min(), ages.max(), str(self.sheet))
        repeated = pd.MultiIndex.from_arrays([years, ages]).duplicated()
        if repeated.any():
            at = repeated.argmax()
            which = [f"{name} {keys[at]}" for name, keys in (("year", years), ("age", ages)) if keys[at] != ANY]
            raise InputError(f"{table.place(rows[at])}: {', '.join(which)} is given twice. Keep one, or add them up.")
        grid = np.full((np.ptp(years) + 1, np.ptp(ages) + 1), np.nan)
        grid[years - years.min(), ages - ages.min()] = values
        return frame(grid, all_years, all_ages)


def _label(cell: str) -> int | None:
    """The age or year in a heading such as 3, 8+, age_3 or R's X1990."""
    match = _LABEL.fullmatch(cell.lower())
    if match is None and re.fullmatch(r"[0-9](\.[0-9]+)?e\+0?[0-3]", cell.lower()) and float(cell).is_integer():
        return int(float(cell))  # as NumPy's savetxt writes it
    return int(match[2]) if match else None


def _is_plus(cell: str) -> bool:
    match = _LABEL.fullmatch(cell.lower())
    return bool(match and (match[1] or match[3]))


def _check_plus(labels: Sequence[str], place: str) -> None:
    oldest = max(_label(label) or 0 for label in labels)
    for label in labels:
        if _is_plus(label) and "." not in label and _label(label) != oldest:
            raise InputError(f"{place}: '{label}' is a plus group, but older ages follow. Use one plus group.")


def _labels(table: Table, name: str, rows: Array) -> Array:
    cells = table.texts(name)
    known = {cell: _label(cell) for cell in {cells[row] for row in rows}}
    for row in rows:
        if known[cells[row]] is None:
            what = "year" if name in _YEAR else "age" if name in _AGE else "year or age"
            raise InputError(f"{table.place(row)}: the {what} is '{cells[row]}'. Write a whole number.")
    _check_plus(list(known), table.place(rows[0]))
    return np.array([known[cells[row]] for row in rows])


def _groups(table: Table, name: str) -> dict[str, Array]:
    """Each name as first written, and its rows. Letter case or a closing full stop does not make a second name."""
    first: dict[str, str] = {}
    texts = table.texts(name)
    cells = np.array([first.setdefault(unicodedata.normalize("NFKC", t).casefold().rstrip("."), t) for t in texts])
    if (cells == "").any():
        raise InputError(f"{table.place(int((cells == '').argmax()))}: the {name} is blank. Fill it in on every row.")
    return {str(cell): np.flatnonzero(cells == cell) for cell in dict.fromkeys(cells)}


def _timing(table: Table, rows: Array) -> float:
    """The mean, since a survey's dates move a little from year to year."""
    timing = table.numbers("timing", missing=True)[rows]
    bad = np.isnan(timing).all() | (timing < 0) | (timing > 1)
    if bad.any():
        raise InputError(f"{table.place(rows[bad.argmax()])}: give the timing as a fraction of the year, from 0 to 1.")
    return round(float(np.nanmean(timing)), 12)


def _is_header(names: list[str], below: list[str]) -> bool:
    filled = [name for name in names if name]
    if len(filled) < 2 or not any(_label(cell) is not None for cell in below):
        return False
    labels = [label for name in names if (label := _label(name)) is not None]
    if len(filled) == 2 and (len(below) > len(names) + 1 or set(filled) <= {*_YEAR, *_AGE}):
        return False  # 'Year' and 'Age' above the real header
    if set(filled) & {*_YEAR, *_AGE}:
        return True
    in_order = len(labels) > 1 and labels == sorted(set(labels)) and labels[1] == labels[0] + 1
    return in_order and len(labels) >= len(filled) - 2 and (not is_number(names[0]) or len(below) > len(names))


def _is_footer(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    if not filled or _label(filled[0]) is not None or not words(filled[0]):
        return False
    return bool(_SUMMARY.fullmatch(filled[0])) or not any(map(is_number, filled))
