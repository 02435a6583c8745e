"""The cache of the steps of a long fit, so that one that was interrupted carries on."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import BaseModel

from mse.conditioning.cache import fitting_code, load, save
from mse.core.fingerprints import definition_hash, digest, plain
from mse.inputs.readers.sources import input_hash


def cached_step(function: Callable[..., xr.Dataset], *inputs: Any) -> xr.Dataset:
    """`function(*inputs)`, read from the cache of fits if the same code has had the same inputs before.

    `function` stands at the top level of a module, and gets all that it uses through `inputs`. These are numbers,
    text, ranges, arrays, Datasets, paths (which count by their content) and `Settings`, or any nest of them in lists,
    tuples, dicts and dataclasses. The code is that of the function's whole package, and of the sampler.
    """
    key = "step-" + digest([_code(function), _content(inputs)])[:32]
    result = load(key)
    if result is None:
        result = function(*inputs)
        save(key, result)
    return result


def _code(function: Callable[..., xr.Dataset]) -> list[str]:
    if not inspect.isfunction(function) or "<" in function.__qualname__:
        raise TypeError(
            f"`cached_step` cannot tell what {function!r} depends on. Give it a function from the top level of a "
            "module, and pass all that it uses as inputs."
        )
    return [function.__module__, definition_hash(function, [function.__module__]), *fitting_code()]


def _content(value: Any) -> Any:
    """JSON data that differ whenever the values do."""
    if isinstance(value, np.ndarray | np.generic):
        held = value.tolist() if value.dtype == object else hashlib.sha256(value.tobytes()).hexdigest()
        return [str(value.dtype), value.shape, _content(held)]
    if isinstance(value, xr.Variable):
        return _content((value.dims, value.values, value.attrs))
    if isinstance(value, xr.Dataset):
        return _content((value.variables, value.attrs))
    if is_dataclass(value):
        return [type(value).__name__, {each.name: _content(getattr(value, each.name)) for each in fields(value)}]
    if isinstance(value, Mapping):
        return {"items": _content(list(value.items()))}
    if isinstance(value, list | tuple):
        return [_content(each) for each in value]
    if isinstance(value, range | float):
        return {"number": repr(value)}
    if value is None or isinstance(value, int | str | Path | BaseModel):
        return [type(value).__name__, plain(value, input_hash)]
    raise TypeError(f"`cached_step` cannot hash a {type(value).__name__}. Pass its values as arrays.")
