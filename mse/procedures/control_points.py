"""Control points of rules and limits: a number, a reference point, or a multiple of one."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Discriminator, Tag

from mse.core.arrays import Array
from mse.core.settings import NonNegative, Positive, Settings, Span
from mse.procedures.decision import Decision


class Multiple(Settings):
    of: str
    times: NonNegative = 1.0
    """The multiplier."""

    def __str__(self) -> str:
        return self.of if self.times == 1 else f"{self.times:g} x {self.of}"


class SsbMultiple(Multiple):
    """A multiple of a biomass reference point."""

    of: Literal["ssb0", "ssb_lim", "ssb_msy"]
    """The reference point."""


class FMultiple(Multiple):
    """A multiple of an F reference point."""

    of: Literal["f_msy", "f_01", "f_spr30"]
    """The reference point."""


class CatchMultiple(Multiple):
    """A multiple of MSY."""

    of: Literal["msy"]
    """The reference point."""


class PastMean(Settings):
    """A multiple of the mean over stated years."""

    mean_of: Span
    """[first, last] year. Years without an observation are left out."""
    times: Positive = 1.0
    """The multiplier."""


def _is_name(given: Any) -> bool:
    return isinstance(given, str) and given[:1].isalpha()


def _form(given: Any) -> str:
    return "<multiple>" if _is_name(given) or isinstance(given, Mapping | Settings) else "<number>"


def _form_of_schedule(given: Any) -> str:
    return "<by year>" if isinstance(given, Mapping) and not any(map(_is_name, given)) else "<constant>"


def _or_its_name(multiple: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda given: {"of": given} if isinstance(given, str) else given,
        json_schema_input_type=multiple | multiple.model_fields["of"].annotation,
    )


_Number: TypeAlias = Annotated[NonNegative, Tag("<number>")]
SsbPoint: TypeAlias = Annotated[
    _Number | Annotated[SsbMultiple, _or_its_name(SsbMultiple), Tag("<multiple>")], Discriminator(_form)
]
FPoint: TypeAlias = Annotated[
    _Number | Annotated[FMultiple, _or_its_name(FMultiple), Tag("<multiple>")], Discriminator(_form)
]
CatchPoint: TypeAlias = Annotated[
    _Number | Annotated[CatchMultiple, _or_its_name(CatchMultiple), Tag("<multiple>")], Discriminator(_form)
]
IndexPoint: TypeAlias = Annotated[
    Annotated[Positive, Tag("<number>")] | Annotated[PastMean, Tag("<multiple>")], Discriminator(_form)
]
FByYear: TypeAlias = Annotated[
    Annotated[FPoint, Tag("<constant>")] | Annotated[dict[int, FPoint], Tag("<by year>")],
    Discriminator(_form_of_schedule),
]
CatchByYear: TypeAlias = Annotated[
    Annotated[CatchPoint, Tag("<constant>")] | Annotated[dict[int, CatchPoint], Tag("<by year>")],
    Discriminator(_form_of_schedule),
]


def level(point: float | Multiple, decision: Decision) -> Array:
    """The control point's value, shape (replicate,) or (1,)."""
    if not isinstance(point, Multiple):
        return np.array([point])
    return point.times * decision.reference_point(point.of)


def exceeds(one: float | Multiple | None, other: float | Multiple | None) -> bool:
    """Whether `one` is above `other`, as far as can be told before the reference points are known."""
    if isinstance(one, Multiple) and isinstance(other, Multiple):
        return one.of == other.of and one.times > other.times
    return isinstance(one, float) and isinstance(other, float) and one > other
