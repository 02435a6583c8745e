"""Every Python name, argument, command, flag and scenario key on offer. Run this file to add new ones to the record."""

import sys
from pathlib import Path

import click

import mse
from mse.api.parameters import parameters_of
from mse.cli import main
from mse.clusters.job_queue import JobQueue
from mse.inputs.schema import ScenarioFile
from mse.inputs.tuning import Tune
from mse.procedures.procedure import Procedure

RECORD = Path(__file__).with_name("interface.txt")
REQUIRED = "!"
"""Marks what a user has to give. A Python argument that may be given by position also has that position."""


def offered():
    """Pairs of a place, such as `mse.run()`, and a name in it."""
    from python_reference import MODULES, public_names

    sections = {"scenario": ScenarioFile, "procedure": Procedure, "tune": Tune, "cluster": JobQueue}
    pairs = [*commands("mse", main)]
    for module in MODULES:
        pairs += python_names(module, public_names(module))
    for place, settings in sections.items():
        pairs += keys(f"keys of {place}", parameters_of(settings))
    for entry in mse.list_plugins()._entries:
        pairs += [(f"{entry.role}s", entry.kind), *keys(f"keys of {entry.role} {entry.kind}", entry.parameters)]
    return set(pairs)


def python_names(place, entries):
    for entry in entries:
        yield place, entry.name
        yield from python_names(f"{place}.{entry.name}", entry.members)
        for position, each in enumerate(entry.parameters or ()):
            name = each.name if each.kind is each.KEYWORD_ONLY else f"{position}={each.name}"
            is_required = each.default is each.empty and each.kind is not each.VAR_POSITIONAL
            yield f"{place}.{entry.name}()", name + REQUIRED * is_required


def commands(place, command):
    for each in command.params:
        yield from ((f"command {place}", name + REQUIRED * each.required) for name in each.opts)
    for name, below in command.commands.items() if isinstance(command, click.Group) else ():
        yield f"command {place}", name
        yield from commands(f"{place} {name}", below)


def keys(place, parameters):
    for each in parameters:
        yield place, each.name + REQUIRED * each.required
        yield from keys(f"{place}/{each.name}", each.nested)


def recorded():
    lines = (line.rpartition(": ") for line in RECORD.read_text(encoding="utf-8").splitlines())
    return {(place, name) for place, _, names in lines for name in names.split()}


def record(pairs):
    places = {place: [] for place, _ in sorted(pairs)}
    for place, name in sorted(pairs):
        places[place].append(name)
    RECORD.write_text("".join(f"{place}: {' '.join(names)}\n" for place, names in places.items()), encoding="utf-8")


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[2] / "docs"))
    record(recorded() | offered())
