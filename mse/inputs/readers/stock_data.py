"""A stock's catch, biology, surveys and estimates, read from a user's files and checked against each other."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from os import PathLike
from pathlib import Path

import pandas as pd

from mse.core.errors import InputError, suggest
from mse.core.fingerprints import content_hash
from mse.inputs.readers import assembly, roles, sources
from mse.inputs.readers.found import SurveyData, span
from mse.inputs.readers.limits import MAX_STOCK_BYTES
from mse.inputs.readers.unit_checks import stated_units, unit_warnings

_USUAL_FILES = {
    "catch_numbers": "cn.dat or canum.txt",
    "catch_weight": "cw.dat or weca.txt",
    "stock_weight": "sw.dat or west.txt",
    "natural_mortality": "nm.dat or natmor.txt",
    "maturity": "mo.dat or matprop.txt",
    "f_before_spawning": "pf.dat or fprop.txt",
    "m_before_spawning": "pm.dat or mprop.txt",
    "landed_fraction": "lf.dat",
    "landings_weight": "lw.dat",
    "discards_weight": "dw.dat",
    "numbers": "n.txt",
    "f": "f.txt",
    "total_catch": "caton.txt",
    "surveys": "survey.dat or fleet.txt",
}


@dataclass(frozen=True, eq=False)
class StockData:
    """What `read_stock_data` found, in the files' own units. Missing values are NaN; zeros are zeros."""

    source: Path
    ages: range
    years: range
    """Those of the catch at age or, without one, of F."""
    tables: Mapping[str, pd.DataFrame]
    """Rows are years and columns are `ages`. Each covers `years`, and may run beyond them."""
    total_catch: pd.Series | None
    surveys: Mapping[str, SurveyData]
    files: Mapping[str, Path]
    """Where each table and `total_catch` came from, and each survey under 'survey <name>'."""
    warnings: list[str]
    _description: tuple[str, ...] = field(default=(), repr=False)

    def require(self, *names: str) -> None:
        """Refuse data that lack any of these tables, 'total_catch' or 'surveys'."""
        has = {*self.files, *(["surveys"] if self.surveys else [])}
        cures = [
            f"{self.source} has no {name}. Add {name}.csv, a sheet called {name}, or {_USUAL_FILES[name]}."
            for name in names
            if name not in has
        ]
        if cures:
            raise InputError("\n".join([*cures, *(line for line in self._description if line.startswith("Not used"))]))

    def describe(self) -> list[str]:
        """Lines that say what was read, from where, and what was not."""
        return list(self._description)


def read_stock_data(source: str | PathLike[str], files: Mapping[str, str | PathLike[str]] | None = None) -> StockData:
    """Read a folder, a Lowestoft index file, a workbook with a sheet for each table, or one long table.

    `files` maps a table's name, 'total_catch' or 'surveys' to a file that is used for it, whatever it is called.
    """
    source = Path(source)
    for role in files or {}:
        if role not in _USUAL_FILES:
            raise InputError(f"There is no table called '{role}'. {suggest(role, _USUAL_FILES)}")
    given = tuple((role, Path(path).absolute()) for role, path in (files or {}).items())
    folder = source if source.is_dir() else source.parent if sources.is_index(source) else None
    paths = [*([source] if folder is None else sources.files_in(folder)), *(path for _, path in given)]
    return copy.deepcopy(_read(source.absolute(), given, tuple((path.name, _digest(path)) for path in paths)))


def _digest(path: Path) -> str:
    """Empty for a file that reading will refuse or pass over."""
    try:
        return content_hash(path) if path.is_file() and path.stat().st_size <= MAX_STOCK_BYTES else ""
    except OSError:
        return ""


@lru_cache(maxsize=16)
def _read(source: Path, given: tuple[tuple[str, Path], ...], contents: object) -> StockData:
    findings = sources.find(source, given)
    found, ages, years = assembly.tables(findings, source)
    surveys = assembly.surveys(findings, found, ages, years)
    lines = [f"Years {span(years)}, ages {span(ages)}."]
    for role, each in found.items():
        units = stated_units(each.title)
        lines.append(
            f"{role}: {_short(each.place, source)}, {_summary(each.values)}{f', in {units}' if units else ''}."
        )
    for name, one in surveys.items():
        survey = one.survey
        what = f"ages {span(survey.values.columns)}{'+' * survey.plus_group}"
        lines.append(
            f"Survey '{name}': {one.path.name}, {what if survey.measures == 'numbers_at_age' else survey.measures}"
            f" at {survey.timing:.3g} of the year, {_summary(survey.values)}."
        )
    if findings.ignored:
        lines.append(f"Not used: {'; '.join(_short(name, source) for name in findings.ignored)}.")
    total = found.get("total_catch")
    return StockData(
        source=source,
        ages=ages,
        years=years,
        tables={role: each.values for role, each in found.items() if role not in roles.TOTALS},
        total_catch=None if total is None else total.values.iloc[:, 0].rename("total_catch"),
        surveys={name: one.survey for name, one in surveys.items()},
        files={role: each.path for role, each in found.items()} | {f"survey {n}": s.path for n, s in surveys.items()},
        warnings=[_short(warning, source) for warning in (*findings.warnings, *unit_warnings(found))],
        _description=tuple(lines),
    )


def _short(text: str, source: Path) -> str:
    """Without the folder, so that a report says the same wherever the files are kept."""
    folder = source if source.is_dir() else source.parent
    return text.replace(str(folder / "_")[:-1], "") if folder.name else text


def _summary(values: pd.DataFrame) -> str:
    counts = {"missing": int(values.isna().sum().sum()), "zero": int((values == 0).sum().sum())}
    return ", ".join([span(values.index), *(f"{n} of {values.size} {what}" for what, n in counts.items() if n)])
