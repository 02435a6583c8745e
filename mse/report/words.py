"""Numbers, names and lists as the report writes them."""

import math
from collections.abc import Sequence

import numpy as np

from mse.core.arrays import Array

MISSING = "\N{EN DASH}"
NAME_START, NAME_END = "\ue000", "\ue001"
"""Sentences are plain text, with these private characters around each name, so that any format can set names apart."""


def decimals_for(size: float) -> int:
    """Three decimals for shares and fewer for larger numbers; more only where three would hide a tiny one."""
    if not math.isfinite(size) or size == 0:
        return 3
    size = abs(size)
    if size < 0.01:
        return min(1 - math.floor(math.log10(size)), 12)
    return 3 if size < 10 else 1 if size < 1000 else 0


def written(value: float | None, decimals: int | None = None) -> str:
    if value is None or math.isnan(value):
        return MISSING
    decimals = decimals_for(value) if decimals is None else decimals
    return f"{np.round(value, decimals):z,.{decimals}f}"


def decimals_for_all(values: Array) -> int:
    return decimals_for(np.abs(values[np.isfinite(values)]).max(initial=0))


def as_shown(values: Array, decimals: int) -> Array:
    """Rounded as `written` rounds, so that the page's script need not. What would round to 0 stays as it is."""
    rounded = np.round(values, decimals)
    return np.where((rounded == 0) & (values > 0), values, rounded + 0.0)


def decimals_beside(value: float, bound: float, decimals: int) -> int:
    """Enough that a value which is not the bound does not read as the bound."""
    apart = (more for more in range(decimals, decimals + 6) if np.round(value, more) != np.round(bound, more))
    return next(apart, decimals)


def percent(share: float) -> str:
    if 0 < share < 0.0005:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.095 or 0.99 < share < 1 else f"{share:.0%}"


def signed(change: float) -> str:
    return f"{change:+z.0%}".replace("-", "\N{MINUS SIGN}")


def with_units(quantity: str, units: str) -> str:
    return quantity if units in ("", "1") else f"{quantity} ({units})"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def verb(plural: str, count: int) -> str:
    return plural if count != 1 else plural + ("es" if plural.endswith("s") else "s")


def named(name: str) -> str:
    return f"{NAME_START}{name}{NAME_END}"


def listed(items: Sequence[str], most: int = 5) -> str:
    """`a, b and c`, or `a, b and 7 more`."""
    shown = list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
