"""Arrays over a block of replicates. The replicate is always the last axis; length 1 there means "the same for all"."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""A NumPy array, for annotations."""
T = TypeVar("T")


def read_only(values: Array) -> Array:
    """A view that a rule cannot write through."""
    view = values.view()
    view.flags.writeable = False
    return view


def take_replicates(value: T, which: slice) -> T:
    """Cut an array, or every array inside nested dataclasses, mappings and sequences, down to some replicates."""
    return _take(value, which)


def _take(value: Any, which: slice) -> Any:
    if isinstance(value, np.ndarray):
        return value if value.ndim == 0 or value.shape[-1] == 1 else value[..., which]
    if isinstance(value, Mapping):
        return {key: _take(item, which) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_take(item, which) for item in value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = [field.name for field in dataclasses.fields(value) if field.init]
        return dataclasses.replace(value, **{name: _take(getattr(value, name), which) for name in fields})
    return value
