"""From fitted numbers and F at age to a stock-recruit curve, a forecast and reference points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mse.biology import AgeForecast, Biology, CurveKind, StockRecruit, recruitment_curve, reference_points
from mse.biology.array_library import sum_in_order
from mse.biology.dynamics import spawning_biomass
from mse.core.arrays import Array
from mse.core.estimate import REFERENCE_POINTS
from mse.procedures.assessments.age_biology import AssumedBiology
from mse.procedures.assessments.fitted import LIMIT_SHARE

_MAX_F = 4.0
_RECENT_RECRUITS = 10
_CANDIDATES = np.linspace(0, 1, 16)[:, np.newaxis]


def past_ssb(numbers: Array, f: Array, assumed: AssumedBiology) -> Array:
    """(year, replicate), from numbers and F of shape (year, age, replicate)."""
    mature_weight = assumed.stock_weight * assumed.maturity
    schedules = (mature_weight, assumed.natural_mortality, assumed.f_before_spawning, assumed.m_before_spawning)
    weight, *rest = (each[:-1].T[..., np.newaxis] for each in schedules)
    return spawning_biomass(numbers.swapaxes(0, 1), weight, f.swapaxes(0, 1), *rest)


def fit_curve(kind: CurveKind, ssb: Array, recruits: Array) -> tuple[StockRecruit, StockRecruit]:
    """By least squares on the logs of (pair, replicate): the curve of the mean, and that of the recent median.

    `b` is searched on two grids, within bounds that keep the curve near what was seen.
    """
    lowest, highest = ssb.min(axis=0), ssb.max(axis=0)
    bounds = {
        "beverton_holt": (lowest / 20, 2 * highest),
        "hockey_stick": (lowest, highest),
        "ricker": (1 / (3 * highest), 1 / lowest),
    }
    (low, high), columns = np.log(bounds[kind]), np.arange(ssb.shape[1])
    for _ in range(2):
        log_b = low + (high - low) * _CANDIDATES
        shape = np.maximum(recruitment_curve(kind, ssb[:, np.newaxis], 1.0, np.exp(log_b)), 1e-200)
        logs = np.log(recruits[:, np.newaxis] / shape)
        log_a = sum_in_order(logs) / len(logs)
        variance = sum_in_order((logs - log_a) ** 2) / len(logs)
        best = variance.argmin(axis=0)
        low, high = (log_b[np.clip(best + side, 0, len(log_b) - 1), columns] for side in (-1, 1))
    b, recent = np.exp(log_b[best, columns]), logs[-_RECENT_RECRUITS:, best, columns]
    mean = np.exp((log_a + variance / 2)[best, columns])
    return StockRecruit(kind, mean, b), StockRecruit(kind, np.exp(sum_in_order(recent) / len(recent)), b)


def present_biology(assumed: AssumedBiology, selectivity: Array, about: Mapping[str, Any]) -> Biology:
    """That of the year after the data. `about` is of the catch data, which may hold discards that the TAC does not."""
    converts = about.get("basis") == "removals" and about.get("tac_basis") == "landings"
    return Biology(
        natural_mortality=assumed.natural_mortality[-1, :, np.newaxis],
        stock_weight=assumed.stock_weight[-1, :, np.newaxis],
        maturity=assumed.maturity[-1, :, np.newaxis],
        selectivity=selectivity[np.newaxis],
        catch_weight=assumed.catch_weight[-1:, :, np.newaxis],
        fbar_rows=assumed.fbar_rows,
        max_f=_MAX_F,
        f_before_spawning=assumed.f_before_spawning[-1, :, np.newaxis],
        m_before_spawning=assumed.m_before_spawning[-1, :, np.newaxis],
        discarded=np.full(len(assumed.ages), about["discarded"], dtype=float)[:, np.newaxis] if converts else None,
        tac_on_landings=converts,
    )


def forecast_from(
    survivors: Array, ssb: Array, f: Array, biology: Biology, curve: StockRecruit, recruit_age: int
) -> AgeForecast:
    """`survivors`, (age, replicate), lack the recruits, which no data have seen. `ssb` is (year, replicate)."""
    numbers, effort = survivors.copy(), f[np.newaxis]
    if recruit_age:
        numbers[0] = curve(ssb[-recruit_age])
    else:
        numbers[0] = curve(AgeForecast(survivors, biology, curve, 0, effort=effort).spawning_biomass())
    return AgeForecast(numbers, biology, curve, recruit_age, tuple(ssb[len(ssb) + 1 - recruit_age :]), effort=effort)


@dataclass(frozen=True, eq=False)
class ReferencePoints(Mapping[str, Array]):
    """Worked out when a rule first asks, because many rules never do."""

    biology: Biology
    curve: StockRecruit
    published_limit: Array | float | None
    lowest_ssb: Array

    @cached_property
    def _points(self) -> dict[str, Array]:
        points = reference_points(self.biology, self.curve)
        limit = np.where(points["ssb0"] > 0, LIMIT_SHARE * points["ssb0"], self.lowest_ssb)
        return points | {"ssb_lim": limit}

    def __getitem__(self, name: str) -> Array:
        if name == "ssb_lim" and self.published_limit is not None:
            return np.full(len(self.lowest_ssb), self.published_limit, dtype=float)
        return self._points[name]

    def __contains__(self, name: object) -> bool:
        return name in REFERENCE_POINTS

    def __iter__(self) -> Iterator[str]:
        return iter(REFERENCE_POINTS)

    def __len__(self) -> int:
        return len(REFERENCE_POINTS)
