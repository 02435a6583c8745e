"""Write reference.md, python.md and scenario.schema.json from the code: python docs/build_reference.py"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import python_reference

import mse
from mse.api.json_schema import scenario_schema
from mse.api.parameters import Parameter, parameters_of
from mse.clusters.job_queue import JobQueue
from mse.inputs.schema import ScenarioFile
from mse.inputs.tuning import Tune
from mse.procedures.procedure import Procedure

INTRODUCTION = """\
# Scenario reference

Every key, made from the code by `python docs/build_reference.py`. [Scenarios](scenario.md) explains the whole file,
and `mse list KIND` prints one section. Keys in bold are required.

For completion and checks in an editor, copy [scenario.schema.json](scenario.schema.json) beside your scenario and start
the file with `# yaml-language-server: $schema=scenario.schema.json`.
"""
HEADINGS = {"operating model": "Operating models", "estimator": "Estimators", "rule": "Rules", "metric": "Metrics"}


def cell(text: str) -> str:
    return text.replace("|", "\\|").replace("<", "&lt;")


def rows(parameters: Iterable[Parameter], prefix: str, shown: dict[tuple[Parameter, ...], str]) -> Iterator[str]:
    for each in parameters:
        key = f"{prefix}{each.name}"
        takes = "mapping with a `kind`" if key in ("estimator", "rule") else each.type
        alike = f" Keys as for `{shown[each.nested]}`." if each.nested in shown else ""
        default = "" if each.default is None else f"`{each.default}`"
        name = f"**`{key}`**" if each.required else f"`{key}`"
        yield f"| {name} | {cell(takes)} | {default} | {cell(each.description)}{alike} |"
        if each.nested and not alike and not is_control_point(each):
            shown[each.nested] = key
            yield from rows(each.nested, f"{key}.<name>." if each.type.startswith("{text") else f"{key}.", shown)


def is_control_point(parameter: Parameter) -> bool:
    return [each.name for each in parameter.nested] == ["of", "times"]


def table(parameters: Iterable[Parameter]) -> list[str]:
    body = list(rows(parameters, "", {}))
    return ["| Key | Takes | Default | Meaning |", "|---|---|---|---|", *body, ""] if body else []


def plugin_sections(role: str) -> Iterator[str]:
    """A key that several kinds share is described under the first of them."""
    owners: dict[Parameter, str] = {}
    for entry in (each for each in mse.list_plugins()._entries if each.role == role):
        borrowed: dict[str, list[str]] = {}
        for each in entry.parameters:
            if owners.setdefault(each, entry.kind) != entry.kind:
                borrowed.setdefault(owners[each], []).append(f"`{each.name}`")
        yield from (f"### `{entry.kind}`", "", cell(entry.summary), "")
        yield from table(each for each in entry.parameters if owners[each] == entry.kind)
        for owner, names in borrowed.items():
            yield from (f"As for [`{owner}`](#{owner}): {', '.join(names)}.", "")


def reference() -> str:
    lines = [INTRODUCTION]
    for heading, settings in {"The file": ScenarioFile, "A procedure": Procedure, "A procedure's `tune`": Tune}.items():
        lines += [f"## {heading}", "", *table(parameters_of(settings))]
    for role, heading in HEADINGS.items():
        lines += [f"## {heading}", "", *plugin_sections(role)]
    return "\n".join([*lines, "## A cluster file", "", *table(parameters_of(JobQueue))])


def pages() -> dict[str, str]:
    schema = json.dumps(scenario_schema(), indent=1) + "\n"
    return {"reference.md": reference(), "python.md": python_reference.page(), "scenario.schema.json": schema}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
