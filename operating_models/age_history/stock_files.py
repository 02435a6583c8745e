"""What models that read a stock's files say and do alike."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from mse.plugin import InputError, StockData
from operating_models.age_structured.catch_data import CATCH_SOURCES


def describe_unused_tables(data: StockData) -> list[str]:
    """A sentence on any tables that split the catch into landings and discards."""
    found = [f"`{name}`" for name in ("landed_fraction", "landings_weight", "discards_weight") if name in data.tables]
    if not found:
        return []
    return [f"Read but not used to split the catch: {', '.join(found)}. To project discards, give `discards`."]


def survey_names(
    files: Mapping[str, Path], at_age: Collection[str], reserved: Collection[str] = ()
) -> tuple[dict[str, str], list[str]]:
    """Each survey of `files` -> a name that can label stored variables; and a sentence on each that is changed.

    The surveys `at_age` also supply `<name>_biomass`.
    """
    names, taken = {}, {*CATCH_SOURCES, *reserved}
    for given, file in files.items():
        names[given] = name = re.sub(r"^\W+|[^\w .+()-]+", "_", given)
        sources = {name, f"{name}_biomass"} if given in at_age else {name}
        if clash := sources & taken:
            raise InputError(
                f"{file}: the survey '{given}' would supply data called '{min(clash)}', as other data are. Rename it."
            )
        taken |= sources
    return names, [f"The survey '{given}' is called '{name}' here." for given, name in names.items() if name != given]
