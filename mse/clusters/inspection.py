"""Checks that somebody else's workers can do this run: the same code, and a view of the store."""

import sys
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from distributed import Client

from mse.core.errors import InputError
from mse.core.fingerprints import package_hash
from mse.results.store import Store

# Dask looks up a module in some of its releases, and a distribution in others.
_MUST_MATCH = ("fishmse", "mse", "numpy", "numba", "pydantic", "xarray", "zarr")
_CURE = "Install the same versions on the scheduler and the workers, and start them again."


def require_same_versions(client: Client) -> None:
    """Through dask's own report, which works where mse is not installed, or Python differs."""
    versions = _versions(client)
    here = versions.pop("here")
    for machine, there in versions.items():
        for name, wanted in here.items():
            if there.get(name) != wanted:
                has = f"{name} {there[name]}" if there.get(name) else f"no {name}"
                raise InputError(f"the {machine} has {has}, and this machine has {wanted}. {_CURE}")


def _versions(client: Client) -> dict[str, dict[str, str | None]]:
    report: Any = client.get_versions(packages=_MUST_MATCH)
    machines = {"here": report["client"], "scheduler": report["scheduler"]}
    machines |= {f"worker {address}": each for address, each in report["workers"].items()}
    return {
        machine: {
            "Python": ".".join(each["packages"]["python"].split(".")[:2]),
            **{name: each["packages"].get(name) for name in _MUST_MATCH},
        }
        for machine, each in machines.items()
    }


def code_of(plugins: Iterable[object]) -> dict[str, str]:
    """Package -> hash of its files, for mse and each installed package that these plug-ins come from."""
    packages = {"mse"} | {type(plugin).__module__.partition(".")[0] for plugin in plugins}
    installed = [name for name in sorted(packages) if not hasattr(sys.modules[name], "__source_hash__")]
    return {name: package_hash(name) for name in installed if name != "__main__"}


def require_same_code(code: Mapping[str, str], worker: str) -> None:
    """Runs on a worker, before each task, so that one which joins late is checked too."""
    for package, wanted in code.items():
        try:
            same = package_hash(package) == wanted
        except ImportError:
            same = False
        if not same:
            raise InputError(f"the worker {worker} has another version of {package} than this machine. {_CURE}")


def require_shared(client: Client, store: Store) -> None:
    """Each worker must read a file put beside the store, and write one there."""
    files = store.files[0]
    probe = f"{store.location}.probe-{uuid.uuid4().hex}"
    folder = Store(probe).files[1]
    try:
        files.makedirs(folder, exist_ok=True)
        files.pipe_file(f"{folder}/question", b"")
        blind = [worker for worker, answered in client.run(_answer, probe).items() if not answered]
    finally:
        with suppress(FileNotFoundError):
            files.rm(folder, recursive=True)
    if blind:
        raise unseen_store(store, blind[0])


def unseen_store(store: Store, worker: str) -> InputError:
    return InputError(
        f"the worker {worker} cannot see and write {store.location}. Put --out on a disk that all machines share "
        "under the same path, or give --store a URL that they can all reach."
    )


def _answer(probe: str) -> bool:
    try:
        files, folder = Store(probe).files
        files.cat_file(f"{folder}/question")
        files.pipe_file(f"{folder}/{uuid.uuid4().hex}", b"")
    except (OSError, InputError):
        return False
    return True
