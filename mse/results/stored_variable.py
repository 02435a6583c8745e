"""Reading and writing one variable of a store, a chunk at a time."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.buffer import default_buffer_prototype

from mse.core.arrays import Array
from mse.core.files import whole_file
from mse.results.layout import Part


class StoredVariable:
    """Values are (procedure, year, replicate), or (replicate,) for a reference point: the order that they have on disk.

    An uncompressed chunk in a local `folder` is therefore just the array's bytes. Those are written and mapped
    directly, because zarr's copies of them would cost a third as much as the projection.
    """

    def __init__(self, array: zarr.Array, folder: Path | None, position: int | None) -> None:
        """`position` is that of one label on the array's extra axis, if it has one."""
        self._array, self._folder, self._position = array, folder, position
        self._dtype = array.dtype.newbyteorder("<")
        chunks = array.chunks
        self._chunk_shape = chunks[1:] if array.ndim == 2 else (chunks[1], chunks[3], chunks[2])

    def file_of(self, part: Part) -> str:
        """The file of the chunk in which `part` starts, relative to the store."""
        index = tuple(axis.start // size for axis, size in zip(self._selection(part), self._array.chunks, strict=True))
        metadata: Any = self._array.metadata
        return f"{self._array.path}/{metadata.encode_chunk_key(index)}"

    def write(self, part: Part, values: Array) -> None:
        """`part` is one whole chunk."""
        if self._folder is None or self._array.compressors or values.shape != self._chunk_shape:
            self._writable[self._selection(part)] = self._with_stored_axes(values)
        else:
            with whole_file(self._folder / self.file_of(part)) as partial:
                partial.write_bytes(np.ascontiguousarray(values, self._dtype).data)

    def read(self, part: Part) -> Array:
        within = self._within_chunk(part)
        if self._folder is None or within is None:
            return self._decoded(part)
        file = self._folder / self.file_of(part)
        if not file.exists():
            fill, shape = self._array.fill_value, self._shape(part)
            return np.zeros(shape, self._dtype) if fill == 0 else np.full(shape, fill, self._dtype)
        if self._array.compressors:
            return self._decoded(part)
        return np.asarray(np.memmap(file, self._dtype, mode="c", shape=self._chunk_shape)[within])

    def _decoded(self, part: Part) -> Array:
        values = np.empty(self._shape(part), self._array.dtype)
        into = default_buffer_prototype().nd_buffer.from_numpy_array(self._with_stored_axes(values))
        self._array.get_basic_selection(self._selection(part), out=into)
        return values

    @cached_property
    def _writable(self) -> zarr.Array:
        path = self._array.store_path
        array = zarr.open_array(path.store.with_read_only(False), path=path.path, mode="r+", zarr_format=3)
        # Empty arrays are never passed in, so zarr's search for a value other than the fill would be wasted.
        return array.with_config({"write_empty_chunks": True})

    def _spans(self, part: Part) -> list[range]:
        if self._array.ndim == 2:
            return [part.replicates]
        return [part.procedures, range(self._array.shape[3]), part.replicates]

    def _shape(self, part: Part) -> tuple[int, ...]:
        return tuple(map(len, self._spans(part)))

    def _within_chunk(self, part: Part) -> tuple[slice, ...] | None:
        """Where `part` lies in its chunk; None if it reaches into another."""
        axes = zip(self._spans(part), self._chunk_shape, strict=True)
        within = tuple(slice(span.start % size, span.start % size + len(span)) for span, size in axes)
        return None if any(axis.stop > size for axis, size in zip(within, self._chunk_shape, strict=True)) else within

    def _selection(self, part: Part) -> tuple[slice, ...]:
        spans = [range(part.model, part.model + 1), part.replicates]
        if self._array.ndim > 2:
            spans = [spans[0], part.procedures, part.replicates, range(self._array.shape[3])]
        if self._position is not None:
            spans.append(range(self._position, self._position + 1))
        return tuple(slice(span.start, span.stop) for span in spans)

    def _with_stored_axes(self, values: Array) -> Array:
        view = (values if values.ndim == 1 else values.transpose(0, 2, 1))[np.newaxis]
        return view if self._position is None else view[..., np.newaxis]
