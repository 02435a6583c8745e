"""The sections and tables of a Stock Synthesis `Report.sso`, as text."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from mse.plugin import Array, InputError, read_text

_MAX_BYTES = 500_000_000
_LONGEST_PREAMBLE = 200
_RERUN = "Run the model again in Stock Synthesis 3.30.15 or later, with detailed output switched on in starter.ss."
_NUMBERED = re.compile(r"\d+$")

Line = tuple[int, list[str]]
"""A line's number in the file, and its words."""


@dataclass(frozen=True)
class Table:
    """Rows under named columns. Names and the cells that `where` matches are compared in lower case."""

    path: Path
    name: str
    columns: list[str]
    rows: list[Line]

    def where(self, column: str, *values: object) -> "Table":
        (position,), wanted = self._reached(column), {str(value).lower() for value in values}
        return replace(self, rows=[row for row in self.rows if row[1][position].lower() in wanted])

    def words(self, column: str) -> list[str]:
        (position,) = self._reached(column)
        return [words[position] for _, words in self.rows]

    def numbers(self, column: str, lowest: float = 0.0) -> Array:
        return self._cells([column], lowest)[:, 0]

    def yearly(self, columns: Sequence[object], years: range, what: str = "", carry: bool = False) -> Array:
        """Shape (year, column). With `carry`, a year that has no row is like the year before."""
        rows: dict[int, Line] = {}
        for year, row in zip(self.numbers("Yr"), self.rows, strict=True):
            if rows.setdefault(int(year), row) is not row and year in years:
                raise InputError(f"{self.path}, line {row[0]}: {self.name} has {year:g} twice{what}. {_RERUN}")
        for year in years:
            if year not in rows and not (carry and year > years.start):
                raise InputError(f"{self.path}: {self.name} has no row for {year}{what}. {_RERUN}")
            rows[year] = rows.get(year) or rows[year - 1]
        return replace(self, rows=[rows[year] for year in years])._cells(columns, 0.0)

    def _position(self, column: object) -> int:
        if str(column).lower() not in self.columns:
            raise InputError(f"{self.path}: {self.name} has no column '{column}', so its layout is unknown. {_RERUN}")
        return self.columns.index(str(column).lower())

    def _reached(self, *columns: object) -> list[int]:
        """Their positions, if every row has them. Some versions end a row of named columns early or late."""
        positions, by_age = [self._position(column) for column in columns], self.columns[-1].isdigit()
        for line, words in self.rows:
            if len(words) != len(self.columns) if by_age else len(words) <= max(positions):
                raise InputError(
                    f"{self.path}, line {line}: this row of {self.name} has {len(words)} values under "
                    f"{len(self.columns)} columns. Use the file as Stock Synthesis wrote it."
                )
        return positions

    def _cells(self, columns: Sequence[object], lowest: float) -> Array:
        positions = self._reached(*columns)
        cells = [[number(self.path, line, words[at], lowest) for at in positions] for line, words in self.rows]
        return np.array(cells, dtype=float).reshape(len(self.rows), len(positions))


class Report:
    """Finds a section by its keyword, and splits only the lines that are asked for: a report can be very large."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, max_bytes=_MAX_BYTES)
        self.version = self._checked_version()

    def has(self, section: str) -> bool:
        return self._find(section) is not None

    def lines(self, section: str) -> Iterator[Line]:
        """From the section's title to the end of the file, without blank lines."""
        start = self._find(section)
        if start is None:
            raise InputError(f"{self.path} has no {section} section: it is cut short, or was written without. {_RERUN}")
        first = self._text.count("\n", 0, start) + 1
        for line, found in enumerate(re.compile(r"[^\n]*\n?").finditer(self._text, start), first):
            if words := found[0].split():
                yield line, words

    def preamble(self, section: str) -> str:
        """The section's first lines, which hold its notes."""
        return "\n".join(" ".join(words) for _, words in islice(self.lines(section), 12))

    def setting(self, *labels: str) -> float:
        """The number after a label in DEFINITIONS. Versions differ in some labels."""
        for line, words in islice(self.lines("DEFINITIONS"), _LONGEST_PREAMBLE):
            label, _, value = " ".join(words).partition(":")
            if label.lower() in map(str.lower, labels):
                return number(self.path, line, (value.split() or [""])[0])
        raise InputError(f"{self.path}: DEFINITIONS has no '{labels[0]}', so its layout is unknown. {_RERUN}")

    def labelled(self, section: str, label: str, end: str) -> list[str]:
        """The words after `label`, on its first line between the titles `section` and `end`; empty if there is none."""
        if self.has(section):
            for _, words in self.lines(section):
                if label in words[:2]:
                    return words[words.index(label) + 1 :]
                if words[0].startswith(end):
                    break
        return []

    def table(self, section: str, header: str, labels: re.Pattern[str] | None = None) -> Table:
        """The table whose header starts with the words `header`.

        Its rows start with a whole number, or else with one of `labels`. Other lines before the first row are notes.
        """
        lines, start = self.lines(section), header.lower().split()
        heads = ([word.lower() for word in words] for _, words in islice(lines, _LONGEST_PREAMBLE))
        columns = next((words for words in heads if words[: len(start)] == start), None)
        if columns is None:
            raise InputError(f"{self.path}: {section} has no header '{header} ...': it is cut short. {_RERUN}")
        rows: list[Line] = []
        for line, words in lines:
            if (labels or _NUMBERED).match(words[0]):
                rows.append((line, words))
            elif not words[0].startswith("#") and (rows or _is_title(words[0])):
                return Table(self.path, section, columns, rows)
        raise InputError(f"{self.path} is cut short: it ends inside {section}. Copy it again, or rerun the model.")

    def _find(self, section: str) -> int | None:
        found = re.search(rf"^[ \t]*{re.escape(section)}(?!\S)", self._text, re.MULTILINE | re.IGNORECASE)
        return found.start() if found else None

    def _checked_version(self) -> str:
        found = re.search(r"[#-]V(\d+\.\d+)(?:\.\d+)?", self._text[:2000], re.IGNORECASE)
        if found is None:
            raise InputError(
                f"{self.path} does not start with a version such as '#V3.30', so it is not a Stock Synthesis report. "
                "Give the Report.sso that the model wrote."
            )
        if found[1] != "3.30":
            raise InputError(f"{self.path} is from Stock Synthesis {found[0][2:]}, and only 3.30 can be read. {_RERUN}")
        return found[0][2:]


def number(path: Path, line: int, word: str, lowest: float = 0.0) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and value >= lowest):
        needed = "a number, 0 or more," if lowest == 0 else "a number"
        raise InputError(f"{path}, line {line}: there is '{word}' where {needed} is needed. Did the model converge?")
    return value


def _is_title(word: str) -> bool:
    return word.isupper() and len(word) > 4 and not word.endswith(":")
