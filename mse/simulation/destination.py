"""Making the store ready for a run: carrying on with the one that is there, or setting it aside for a new one."""

import logging
import shutil
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from mse.core.errors import InputError
from mse.inputs.scenario import Scenario
from mse.results.csv_files import write_csv
from mse.results.folder import RunFolder, from_here, remove_if_empty
from mse.results.store import Store
from mse.results.variables import reference_variables, yearly_variables
from mse.simulation.plan import disk_bytes, layout_of, readable_size
from mse.simulation.reuse import donors_in

_log = logging.getLogger("mse")


def store_for(folder: RunFolder, given: str | PathLike[str] | None) -> Store:
    if given is None:
        return Store(folder.path / "results.zarr")
    location = str(given).removeprefix("file://")
    store = Store(location.rstrip("/") if "://" in location else Path(location).resolve())
    files, path = store.files
    if "format_version" not in store.attributes() and files.exists(path) and files.ls(path):
        raise InputError(f"{store.location} holds files that mse did not write. Give --store a new or empty place.")
    return store


def require_room(scenario: Scenario, store: Store, store_counts_as_free: bool) -> None:
    """Refuse a run that its disk cannot hold. The room at a URL cannot be known."""
    if (path := store.folder) is None:
        return
    free = shutil.disk_usage(next(each for each in (path, *path.parents) if each.exists())).free
    if (needed := disk_bytes(scenario)) > free and store_counts_as_free:
        free += sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
    if needed > free:
        raise InputError(
            f"the results need about {readable_size(needed)}, and the disk of {from_here(path.parent)} has "
            f"{readable_size(free)} free. Make room, choose another --out, or run fewer replicates."
        )


def prepare_store(
    scenario: Scenario, record: Mapping[str, Any], folder: RunFolder, store: Store, overwrite: bool
) -> None:
    """Keep the store if it is this run's, finished or not. Otherwise clear the way and lay out a new one."""
    is_same = store.location == folder.store.location and store.record("identity") == record["identity"]
    if is_same and not (overwrite and store.attributes()["complete"]):
        for leftover in store.folder.rglob("*.partial") if store.folder else []:
            leftover.unlink(missing_ok=True)
        return
    _clear(scenario, folder, store, overwrite)
    names = {"om": list(scenario.models), "procedure": list(scenario.procedures)}
    yearly = yearly_variables(scenario.models.values(), scenario.has_estimates)
    folder.point_to(store)
    store.create(layout_of(scenario), names, yearly, reference_variables(scenario.units))
    store.annotate(record, complete=False)


def _clear(scenario: Scenario, folder: RunFolder, store: Store, overwrite: bool) -> None:
    is_elsewhere = store.location != str(folder.path / "results.zarr")
    if is_elsewhere and store.record("identity") is not None and not overwrite:
        raise InputError(
            f"{store.location} holds another run. Give --store a new place: with the same --out, what the two runs "
            "share is copied and not computed again. Or add --overwrite to discard it."
        )
    require_room(scenario, store, store_counts_as_free=overwrite)
    if overwrite:
        folder.discard()
    if folder.existing() != ["conditioning"] and (kept := folder.set_aside()):
        _log.info("What was there before is now in %s.", from_here(kept))
    if is_elsewhere and store.attributes():
        store.files[0].rm(store.files[1], recursive=True)


def publish(folder: RunFolder, record: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], keep_old: bool) -> None:
    """Write the tables and the record together. In between the store is marked unfinished, so they cannot disagree."""
    store = folder.store
    is_news = any(store.record(key) != record[key] for key in ("scenario", "metric_code") if key in record)
    store.annotate({}, complete=False)
    if is_news and keep_old and (kept := folder.set_aside(["report.html", *(f"{name}.csv" for name in tables)])):
        _log.info("The earlier metrics and report are now in %s.", from_here(kept))
    if is_news:
        (folder.path / "report.html").unlink(missing_ok=True)
    for name, table in tables.items():
        write_csv(table, folder.path / f"{name}.csv")
    store.annotate(record, complete=True)


def drop_contained(folder: RunFolder, record: Mapping[str, Any]) -> None:
    """Remove earlier runs that the finished one only added to. Nothing of theirs is lost by it."""
    for donor in donors_in(folder):
        if donor.folder.existing(["results.zarr"]) and donor.is_contained_in(record):
            donor.folder.discard()
            _log.info("The new results hold all of the run in %s, so it is removed.", from_here(donor.folder.path))
            remove_if_empty(donor.folder.path)
            remove_if_empty(donor.folder.path.parent)
