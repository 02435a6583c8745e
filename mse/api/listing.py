"""What a scenario can name: every operating model, estimator, rule and metric, with its parameters."""

import inspect
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from os import PathLike
from pathlib import Path

from mse.api.parameters import Parameter, parameters_of
from mse.core.errors import InputError, suggest
from mse.inputs.plugin_files import PluginFile
from mse.inputs.registry import ROLES, Registry, Role
from mse.metrics.standard import standard_metrics

_WIDTH = 110
_STANDARD = "standard metric"
_HEADINGS = {_STANDARD: "Metrics that every run measures", "metric": "Metrics to add under `metrics:`"}


@dataclass(frozen=True)
class Entry:
    """One plug-in."""

    role: str
    """`operating model`, `estimator`, `rule`, `metric` or `standard metric`."""
    kind: str
    description: str
    parameters: tuple[Parameter, ...] = ()

    @property
    def summary(self) -> str:
        return " ".join(self.description.split("\n\n")[0].split())


@dataclass(frozen=True, repr=False)
class Listing:
    """Print it. The whole list names each plug-in's keys; one kind alone describes them in full."""

    _entries: tuple[Entry, ...]
    _in_full: bool

    def __str__(self) -> str:
        if self._in_full:
            return "\n\n".join("\n".join(_in_full(entry)) for entry in self._entries)
        width = max(len(entry.kind) for entry in self._entries)
        sections = [
            "\n".join([_HEADINGS.get(role, f"{role.capitalize()}s"), *(_in_brief(entry, width) for entry in entries)])
            for role, entries in groupby(self._entries, lambda entry: entry.role)
        ]
        return "\n\n".join([*sections, "`mse list KIND` describes the keys of one of these in full."])

    __repr__ = __str__


def list_plugins(kind: str | None = None, *, plugins: Iterable[str | PathLike[str]] = ()) -> Listing:
    """Every operating model, estimator, rule and metric, or the one called `kind`. `plugins` adds your own files."""
    registry = Registry()
    for path in [plugins] if isinstance(plugins, str | PathLike) else plugins:
        registry.add_module(PluginFile.read(Path(path).expanduser()).load())
    offered = [(role, name) for role in ROLES for name in registry.kinds(role)]
    standard = standard_metrics()
    entries = [_entry(registry, role, name) for role, name in offered if kind in (None, name)]
    entries += [Entry(_STANDARD, name, each._meaning()) for name, each in standard.items() if kind in (None, name)]
    if not entries:
        known = [*(name for _, name in offered), *standard]
        raise InputError(f"there is no operating model, estimator, rule or metric '{kind}'. {suggest(kind, known)}")
    return Listing(tuple(entries), kind is not None)


def _entry(registry: Registry, role: Role, kind: str) -> Entry:
    try:
        plugin = registry.find(role, kind)
    except InputError as error:
        # One broken package should not hide the rest.
        return Entry(role.noun, kind, f"UNAVAILABLE: {error}")
    return Entry(role.noun, kind, inspect.cleandoc(plugin.__doc__ or "No description."), parameters_of(plugin))


def _in_brief(entry: Entry, width: int) -> str:
    indent = " " * (width + 4)
    lines = [_wrapped(entry.summary, f"  {entry.kind:{width}}  ", indent)]
    for label, required in (("needs", True), ("takes", False)):
        if names := [_with_default(each) for each in entry.parameters if each.required == required]:
            lines.append(_wrapped(", ".join(names), f"{indent}{label}: ", indent + " " * 7))
    return "\n".join(lines)


def _with_default(parameter: Parameter) -> str:
    is_short = parameter.default is not None and " " not in parameter.default
    return f"{parameter.name}={parameter.default}" if is_short else parameter.name


def _in_full(entry: Entry) -> Iterator[str]:
    yield f"{entry.kind} ({entry.role})"
    for paragraph in entry.description.split("\n\n"):
        yield _wrapped(" ".join(paragraph.split()), "", "")
    if entry.parameters:
        yield ""
    yield from _described(entry.parameters, "  ")


def _described(parameters: Iterable[Parameter], indent: str) -> Iterator[str]:
    for each in parameters:
        status = "required" if each.required else "optional" if each.default is None else f"default {each.default}"
        yield _wrapped(f"{each.name}: {each.type} ({status})", indent, indent + "    ")
        if each.description:
            yield _wrapped(each.description, indent + "    ", indent + "    ")
        yield from _described(each.nested, indent + "    ")


def _wrapped(text: str, first: str, rest: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
