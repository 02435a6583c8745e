"""What a procedure may see: real history followed by simulated years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mse.core.arrays import Array, read_only, take_replicates
from mse.core.errors import InputError, suggest


@dataclass(frozen=True)
class DataSource:
    """One kind of data that an operating model supplies, with its real history if it has one."""

    units: str = ""
    _: KW_ONLY
    history: Mapping[int, Any] = field(default_factory=dict)
    """Year -> the real observation: a number, or one for each bin. Leave out the years that have none."""
    bins: tuple[float, ...] | None = None
    """The ages or lengths of a composition; None for a single number a year."""
    sd: float | None = None
    """The log-scale error that an analyst would assume for it, e.g. to weight it against other indices."""
    about: Mapping[str, Any] = field(default_factory=dict)
    """Other facts that an analyst would know, such as `timing`, the fraction of the year at which a survey runs.

    Set `history` in it to `simulated` or `reconstructed` where the history is not real, and `mse advise` will say so.
    """
    point: str | None = None
    """The revision point by which a year's observation is in. By default it comes at the end of the year."""


class Series:
    """The observations of one source that a procedure may see, oldest first. Years without one are left out."""

    def __init__(self, name: str, source: DataSource, years: Sequence[int], rows: Sequence[Array], size: int) -> None:
        self.name = name
        self.source = source
        self.years = np.array(years, dtype=int)
        self._rows = rows
        self._size = size

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def values(self) -> Array:
        """Shape (year, replicate), or (year, bin, replicate) for a composition."""
        return self._stack(self._rows)

    @property
    def latest(self) -> Array:
        """The newest observation: shape (replicate,) or (bin, replicate)."""
        return self.last(1)[0]

    def last(self, count: int) -> Array:
        """The newest `count` observations; their years are `years[-count:]`."""
        if count > len(self):
            raise LookupError(f"'{self.name}' has {len(self)} observations so far, and {count} are needed")
        return self._stack(self._rows[len(self) - count :])

    def between(self, first: int, last: int) -> Array:
        """The observations of the years `first` to `last`, both included."""
        start, stop = np.searchsorted(self.years, [first, last + 1])
        return self._stack(self._rows[start:stop])

    def _stack(self, rows: Sequence[Array]) -> Array:
        bins = () if self.source.bins is None else (len(self.source.bins),)
        stacked = np.empty((len(rows), *bins, self._size))
        for position, row in enumerate(rows):
            stacked[position] = row
        return read_only(stacked)

    def _take(self, which: slice) -> "Series":
        size = len(range(self._size)[which])
        return Series(self.name, self.source, self.years.tolist(), take_replicates(list(self._rows), which), size)


class Data(Mapping[str, Series]):
    """Name -> series, for every source of the operating model. Holds nothing that the procedure may not see."""

    def __init__(self, series: Mapping[str, Series]) -> None:
        self._series = series

    def __getitem__(self, name: str) -> Series:
        if name not in self._series:
            raise InputError(f"this operating model has no data called '{name}'. {suggest(name, self._series)}")
        return self._series[name]

    def __contains__(self, name: object) -> bool:
        return name in self._series

    def get(self, name: str, default: Any = None) -> Any:
        return self._series.get(name, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def _take(self, which: slice) -> "Data":
        return Data({name: series._take(which) for name, series in self._series.items()})
