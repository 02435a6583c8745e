"""The public Python names, read from the code, and the page that lists them."""

import ast
import dataclasses
import inspect
import textwrap
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import BaseModel

MODULES = ("mse", "mse.figures", "mse.plugin", "mse.biology", "mse.growth", "mse.tags")
# Their constructors are no part of the interface.
MADE_FOR_YOU = (
    *("Plan", "Results", "TacAdvice", "TunedProcedure", "Tuning", "Figure", "GrowthFit"),
    *("Decision", "Fishery", "Replicate", "Series", "Trajectories", "StockData", "SurveyData", "Table"),
)
INTRODUCTION = """\
# Python reference

Every public name, made from the code by `python docs/build_reference.py`; `help(name)` says more. A class shown without
arguments is made for you, or is one to subclass. What is not listed here is private.
"""


class Name(NamedTuple):
    name: str
    parameters: list[inspect.Parameter] | None
    """None for what is not called."""
    summary: str
    members: tuple["Name", ...] = ()


def public_names(module_name: str) -> Iterator[Name]:
    module = import_module(module_name)
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isfunction(value):
            yield Name(name, _parameters(value), _summary(value.__doc__))
        elif inspect.isclass(value) and value.__module__.startswith("mse."):
            arguments = _parameters(value) if _is_made_by_users(value) else None
            yield Name(name, arguments, _summary(value.__doc__), tuple(_members(value)))
        else:
            yield Name(name, None, _alias_summary(module, name))


def _is_made_by_users(cls: type) -> bool:
    has_arguments = dataclasses.is_dataclass(cls) or "__init__" in vars(cls)
    return has_arguments and cls.__name__ not in MADE_FOR_YOU and not issubclass(cls, BaseModel)


def _parameters(function: Any) -> list[inspect.Parameter]:
    given = inspect.signature(function).parameters.values()
    return [each for each in given if each.name not in ("self", "cls") and not each.name.startswith("_")]


def _summary(docstring: str | None) -> str:
    return " ".join(inspect.cleandoc(docstring or "").split("\n\n")[0].split())


def _members(cls: type) -> Iterator[Name]:
    found: dict[str, Name] = {}
    for base in (each for each in cls.__mro__ if each.__module__.startswith("mse.")):
        body = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body
        starts = [each.body for each in body if isinstance(each, ast.FunctionDef) and each.name == "__init__"]
        own = [Name(name, None, text) for name, text in _assigned(body)]
        own += [Name(name, None, text) for start in starts for name, text in _assigned(start, on_self=True)]
        for name, value in vars(base).items():
            if isinstance(value, property | cached_property):
                own.append(Name(name, None, _summary(value.__doc__)))
            elif inspect.isroutine(value) and not name.startswith(("_", "model_")):
                own.append(Name(name, _parameters(getattr(base, name)), _summary(value.__doc__)))
        for each in own:
            found.setdefault(each.name, each)
    return (each for name, each in found.items() if not name.startswith(("_", "model_")))


def _assigned(body: list[ast.stmt], on_self: bool = False) -> Iterator[tuple[str, str]]:
    """Each name that these statements set, and the string under it."""
    for statement, following in pairwise([*body, None]):
        targets = [statement.target] if isinstance(statement, ast.AnnAssign) else getattr(statement, "targets", [])
        is_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
        for target in (node for each in targets for node in getattr(each, "elts", [each])):
            if isinstance(target, ast.Attribute if on_self else ast.Name):
                yield target.attr if on_self else target.id, _summary(following.value.value) if is_text else ""


def _alias_summary(module: Any, name: str) -> str:
    imports = [each for each in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(each, ast.ImportFrom)]
    home = next(each.module for each in imports if name in (alias.name for alias in each.names))
    return dict(_assigned(ast.parse(inspect.getsource(import_module(home))).body))[name]


def _written(entry: Name) -> str:
    if entry.parameters is None:
        return f"`{entry.name}`"
    bare = [each.replace(annotation=each.empty, default=_shown(each.default)) for each in entry.parameters]
    return f"`{entry.name}{inspect.Signature(bare)}`".replace("=Ellipsis", "=...")


def _shown(default: Any) -> Any:
    return default if default is inspect.Parameter.empty or isinstance(default, str | float | int | None) else ...


def _lines(entry: Name, indent: str = "") -> Iterator[str]:
    yield f"{indent}- {_written(entry)}" + (f": {entry.summary}" if entry.summary else "")
    if plain := [_written(each) for each in entry.members if not each.summary]:
        yield f"{indent}  - {', '.join(plain)}"
    for member in (each for each in entry.members if each.summary):
        yield from _lines(member, indent + "  ")


def page() -> str:
    lines = [INTRODUCTION]
    for module in MODULES:
        lines += [f"## `{module}`", "", _summary(import_module(module).__doc__), ""]
        lines += [*(line for entry in public_names(module) for line in _lines(entry)), ""]
    return "\n".join(lines)
