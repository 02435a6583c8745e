"""The key `indices`, which takes a list of names, or {name: settings}."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BeforeValidator, Field, GetJsonSchemaHandler

from mse.core.errors import SettingError

_Index = TypeVar("_Index")


def _as_mapping(given: Any) -> Any:
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        if len(set(given)) < len(given):
            raise SettingError("an index is named twice. Remove one.")
        return {name: {} for name in given}
    return given


class _ListInSchema:
    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        names = {"type": "array", "items": {"type": "string"}, "minItems": 1, "uniqueItems": True}
        return {"anyOf": [handler(schema), names]}


Indices: TypeAlias = Annotated[Mapping[str, _Index], Field(min_length=1), BeforeValidator(_as_mapping), _ListInSchema()]
