"""The base of everything that is written in a scenario, and the value types that settings share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from mse.core.errors import SettingError, suggest


class Settings(BaseModel):
    """A mapping in a scenario. Its fields are the keys, and the string under a field documents it.

    Unknown keys, NaN and infinity are refused. Raise `SettingError` from a validator to point at a key.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            valid = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in valid:
                    raise SettingError(f"unknown key '{key}'. {suggest(key, valid)}", at=[key])
        return given

    @field_validator("*", mode="wrap")
    @classmethod
    def _refuse_true_as_one(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        value = validate(given)
        _check_booleans(given, value, ())
        return value


def _check_booleans(given: Any, value: Any, at: tuple[str | int, ...]) -> None:
    if isinstance(given, bool) and not isinstance(value, bool):
        raise SettingError(f"'{str(given).lower()}' is not a number. Write a number here.", at=at)
    if isinstance(given, Mapping) and isinstance(value, Mapping):
        if len(given) != len(value):
            raise SettingError("two keys here mean the same. Remove one.", at=at)
        for (key, before), after in zip(given.items(), value.values(), strict=True):
            _check_booleans(before, after, (*at, key))
    elif isinstance(given, list) and isinstance(value, list | tuple):
        for position, (before, after) in enumerate(zip(given, value, strict=False)):
            _check_booleans(before, after, (*at, position))


def _existing_path(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    found = (folder / path.expanduser()).resolve()
    if not found.exists():
        raise SettingError(f"there is no '{path}' (looked for {found}). Paths are relative to the scenario file.")
    return found


def _ascending(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise SettingError(f"{span[0]} comes after {span[1]}. Write [first, last].")
    return span


Positive: TypeAlias = Annotated[float, Field(gt=0)]
"""A number above 0."""
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]
"""A number from 0 up."""
Proportion: TypeAlias = Annotated[float, Field(ge=0, le=1)]
"""A number from 0 to 1."""
Autocorrelation: TypeAlias = Annotated[float, Field(gt=-1, lt=1)]
"""A number strictly between -1 and 1."""
LogSd: TypeAlias = Annotated[float, Field(ge=0, le=5)]
"""A standard deviation on the log scale, from 0 to 5."""
Span: TypeAlias = Annotated[tuple[int, int], AfterValidator(_ascending)]
"""[first, last], both included."""
InputPath: TypeAlias = Annotated[Path, AfterValidator(_existing_path)]
"""A file or folder, relative to the scenario. It must exist, and its content is part of every cache key."""
