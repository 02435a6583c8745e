"""Stock-recruit curves. Arguments broadcast, and may be NumPy or JAX arrays."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from mse.biology.array_library import Values, namespace
from mse.core.errors import suggest

CurveKind: TypeAlias = Literal["beverton_holt", "hockey_stick", "ricker"]
"""The name of a stock-recruit curve, for annotations."""


def recruitment_curve(kind: CurveKind, ssb: Values, a: Values, b: Values) -> Values:
    """Recruits from a spawning biomass S, with no noise.

    `beverton_holt` is aS / (b + S) (Beverton and Holt 1957), `hockey_stick` is a min(1, S / b) (Barrowman and Myers
    2000) and `ricker` is aS exp(-bS) (Ricker 1954).
    """
    if kind == "beverton_holt":
        return a * ssb / (b + ssb)
    xp = namespace(ssb, a, b)
    if kind == "hockey_stick":
        return a * xp.minimum(1.0, ssb / b)
    if kind == "ricker":
        return a * ssb * xp.exp(-b * ssb)
    raise _unknown(kind)


def equilibrium_ssb(kind: CurveKind, ssb_per_recruit: Values, a: Values, b: Values) -> Values:
    """The SSB at which the stock just replaces itself, or 0 where it cannot (Sissenwine and Shepherd 1987)."""
    xp = namespace(ssb_per_recruit, a, b)
    scale = a * ssb_per_recruit
    if kind == "beverton_holt":
        return xp.maximum(scale - b, 0.0)
    if kind == "hockey_stick":
        return xp.where(scale >= b, scale, 0.0)
    if kind == "ricker":
        return xp.log(xp.maximum(scale, 1.0)) / b
    raise _unknown(kind)


def curve_from_steepness(kind: CurveKind, steepness: Values, r0: Values, ssb0: Values) -> tuple[Values, Values]:
    """The (a, b) of the curve that gives `r0` at `ssb0`, and `steepness` x `r0` at a fifth of it.

    That is the definition of Mace and Doonan (1988), for all three curves. Steepness is above 0.2; it is below 1 for
    `beverton_holt`, and at most 1 for `hockey_stick`, whose break is then at 0.2 x `ssb0` / steepness.
    """
    if kind == "beverton_holt":
        return 4 * steepness * r0 / (5 * steepness - 1), ssb0 * (1 - steepness) / (5 * steepness - 1)
    if kind == "hockey_stick":
        return r0, 0.2 * ssb0 / steepness
    if kind == "ricker":
        return r0 / ssb0 * (5 * steepness) ** 1.25, 1.25 * namespace(steepness).log(5 * steepness) / ssb0
    raise _unknown(kind)


@dataclass(frozen=True)
class StockRecruit:
    """A curve with its parameters, each a number or shape (replicate,). Call it with an SSB to get recruits."""

    kind: CurveKind
    a: Values
    b: Values

    def __call__(self, ssb: Values) -> Values:
        return recruitment_curve(self.kind, ssb, self.a, self.b)

    def times(self, multiplier: Values) -> "StockRecruit":
        """The curve of a year in which recruitment is `multiplier` times as large."""
        return StockRecruit(self.kind, self.a * multiplier, self.b)

    @property
    def replacement(self) -> Values:
        """The SSB per recruit below which the stock dies out: 1 over the slope at the origin."""
        return 1 / self.a if self.kind == "ricker" else self.b / self.a


def _unknown(kind: str) -> ValueError:
    return ValueError(f"there is no recruitment curve '{kind}'. {suggest(kind, get_args(CurveKind))}")
