"""results.zarr, in a folder or at an fsspec URL. One task owns each chunk, so workers write without locks."""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import fsspec
import numpy as np
import zarr

from mse.core.arrays import Array
from mse.core.errors import InputError, suggest
from mse.core.fingerprints import digest
from mse.results.layout import Layout, Part
from mse.results.page_cache import WriteBehind
from mse.results.store_schema import create_arrays
from mse.results.stored_variable import StoredVariable
from mse.results.variables import LABEL_MARK, Variable

FORMAT_VERSION = 1
NEVER_NAN = ("ssb", "catch", "f", "tac")


class Store:
    """Arrays go in and come out as (procedure, year, replicate). `numbers/3` names one label of an extra axis."""

    def __init__(self, location: str | Path) -> None:
        self.location = str(location)
        self.folder = None if "://" in self.location else Path(location)
        """Where it is on this machine; None at a URL."""
        self._arrays: dict[str, zarr.Array] = {}
        self._variables: dict[str, StoredVariable] = {}
        self._write_behind = WriteBehind()

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, (self.location,)

    @cached_property
    def files(self) -> tuple[fsspec.AbstractFileSystem, str]:
        """The file system, and the store's path in it."""
        if self.folder is not None:
            return fsspec.filesystem("file"), self.folder.as_posix()
        try:
            return fsspec.url_to_fs(self.location)
        except (ImportError, ValueError) as error:
            raise InputError(f"{self.location} cannot be reached: {error}. Check the URL, and its package.") from None

    def attributes(self) -> Mapping[str, Any]:
        """As they are now; empty if there is no store here."""
        try:
            return _attributes_in(self.files[0].cat_file(f"{self.files[1]}/zarr.json"))
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return {}

    def record(self, key: str) -> Any:
        return json.loads(self.attributes().get(key, "null"))

    def run_key(self) -> str:
        """The same for two stores only if they are to hold the same values under the same names."""
        return digest(self.attributes().get("identity"))

    def create(
        self,
        layout: Layout,
        names: Mapping[str, Sequence[str]],
        yearly: Mapping[str, Variable],
        reference: Mapping[str, Variable],
    ) -> None:
        """An empty store, in which `names` labels the `om` and `procedure` axes."""
        attributes = {"format_version": FORMAT_VERSION, "complete": 0}
        group = zarr.create_group(self.location, zarr_format=3, attributes=attributes)
        create_arrays(group, layout, names, yearly, reference)

    def annotate(self, record: Mapping[str, Any], complete: bool) -> None:
        """Keep `record` as JSON attributes. No summary is made of a store until it is marked complete."""
        group = zarr.open_group(self.location, mode="r+", use_consolidated=False)
        group.attrs.update({"complete": int(complete), **{key: json.dumps(value) for key, value in record.items()}})
        # xarray.open_zarr warns without consolidated metadata, and zarr warns that its specification lacks them.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Consolidated metadata|Object at")
            zarr.consolidate_metadata(self.location)

    def require_whole(self) -> None:
        attributes = self.attributes()
        version = attributes.get("format_version")
        if version is None:
            raise InputError(f"there are no results at {self.location}. Name a folder that `mse run` wrote.")
        if version != FORMAT_VERSION:
            raise InputError(f"{self.location} has format {version}; this mse reads {FORMAT_VERSION}. Upgrade mse.")
        if not attributes.get("complete"):
            raise InputError(f"the run in {self.location} did not finish. Give the same `mse run` command again.")

    def write(self, part: Part, values: Mapping[str, Array]) -> dict[str, int | None]:
        """Store one chunk of yearly variables and reference points. Returns the size of each file written."""
        for name, block in values.items():
            self._variable(name).write(part, block)
        return {file: self.size_of(file) for file in (self._variable(name).file_of(part) for name in values)}

    def release(self, files: Iterable[str]) -> None:
        """Say that these files, as `write` named them, will not be read again by this run."""
        if self.folder is not None:
            self._write_behind.release([self.folder / file for file in files])

    def read(self, name: str, model: int, procedures: range, replicates: range) -> Array:
        """A yearly variable as (procedure, year, replicate), or a reference point as (replicate,)."""
        if not self.has(name):
            raise InputError(f"the run stores no '{name}'. {suggest(name, self._group.array_keys())}")
        damaged = InputError(f"'{name}' in {self.location} is damaged. Give the same `mse run` command to mend it.")
        try:
            values = self._variable(name).read(Part(model, procedures, replicates))
        except (ValueError, RuntimeError) as error:
            raise damaged from error
        # A chunk that has gone missing reads as NaN, which no comparison with a limit would notice.
        if name in NEVER_NAN and np.isnan(values[:, -1]).any():
            raise damaged
        return values

    def size_of(self, file: str) -> int | None:
        try:
            return self.files[0].size(f"{self.files[1]}/{file}")
        except FileNotFoundError:
            return None

    def has(self, name: str) -> bool:
        return name in self._arrays or name.partition(LABEL_MARK)[0] in self._group

    def names(self, axis: str) -> list[Any]:
        return np.asarray(self._array(axis)[:]).tolist()

    @cached_property
    def layout(self) -> Layout:
        ssb, years = self._array("ssb"), self.names("year")
        models, procedures, replicates, _ = ssb.shape
        return Layout(models, procedures, replicates, range(years[0], years[-1] + 1), ssb.chunks[1], ssb.chunks[2])

    @cached_property
    def _group(self) -> zarr.Group:
        return zarr.open_group(self.location, mode="r", zarr_format=3)

    def _array(self, name: str) -> zarr.Array:
        if name not in self._arrays:
            array = self._group[name]
            assert isinstance(array, zarr.Array)
            self._arrays[name] = array
        return self._arrays[name]

    def _variable(self, name: str) -> StoredVariable:
        if name not in self._variables:
            stem, _, label = name.partition(LABEL_MARK)
            array: Any = self._array(stem)
            position = self.names(array.metadata.dimension_names[-1]).index(float(label)) if label else None
            self._variables[name] = StoredVariable(array, self.folder, position)
        return self._variables[name]


@lru_cache(maxsize=4)
def _attributes_in(metadata: bytes) -> Mapping[str, Any]:
    """Cached, because every task asks, and a wide grid's record runs to megabytes."""
    return json.loads(metadata).get("attributes", {})
