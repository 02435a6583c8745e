"""The cache of fits: one NetCDF file for each, named after everything that could change it."""

import hashlib
import logging
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs
import xarray as xr

from mse.core.files import whole_file
from mse.core.fingerprints import code_hash, digest, package_hash, plain
from mse.core.model import OperatingModel
from mse.inputs.readers.sources import input_hash

_NOT_IN_THE_FIT = frozenset({"weight", "committed_catch", "implementation"})
_log = logging.getLogger("mse")


def fit_key(model: OperatingModel) -> str:
    """A hash of the model's settings, the content of its input files, and the code that fits it."""
    unused = _NOT_IN_THE_FIT | model.projection_settings
    settings = plain({name: value for name, value in model if name not in unused}, input_hash)
    return digest([settings, code_hash(type(model)), fitting_code()])[:32]


@cache
def fitting_code() -> list[str]:
    """The versions of what any fit rests on: the equations, the readers of its files, and the sampler."""
    own = map(package_hash, ("mse.biology", "mse.inputs.readers", "mse.conditioning"))
    return [*own, *map(version, ("fishmse", "jax", "numpyro"))]


def draws_hash(draws: xr.Dataset) -> str:
    """A hash of the values, the same before and after a trip through a file."""
    hashed = hashlib.sha256()
    for name in sorted(map(str, draws.variables)):
        values = draws.variables[name].values
        hashed.update(f"{name}{values.shape}".encode())
        hashed.update(values.astype(float).tobytes() if values.dtype.kind in "biuf" else str(values.tolist()).encode())
    return hashed.hexdigest()


def is_cached(model: OperatingModel) -> bool:
    return _path(fit_key(model)).exists()


def _path(key: str) -> Path:
    return cache_folder() / f"{key}.nc"


def cache_folder() -> Path:
    return Path(os.environ.get("MSE_CACHE") or platformdirs.user_cache_dir("fishmse"))


def load(key: str) -> xr.Dataset | None:
    path = _path(key)
    if not path.exists():
        return None
    try:
        return read_draws(path)
    except (OSError, ValueError, RuntimeError) as error:
        _log.warning("The cached fit %s cannot be read (%s), so the model is fitted again.", path, error)
        return None


def save(key: str, draws: xr.Dataset) -> None:
    try:
        write_draws(draws, _path(key))
    except OSError as error:
        _log.warning("The fit could not be cached (%s). Set MSE_CACHE to a folder that can be written.", error)


def read_draws(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False)


def write_draws(draws: xr.Dataset, path: Path) -> None:
    try:
        with whole_file(path) as partial:
            draws.to_netcdf(partial, engine="netcdf4")
    except RuntimeError as error:  # how the NetCDF library reports a full disk
        raise OSError(f"{path} cannot be written ({error})") from error
