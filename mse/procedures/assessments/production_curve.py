"""Biomass dynamics: B' = B + (r / p) B (1 - (B / K)^p) - C (Pella and Tomlinson 1969).

p = 1 is the curve of Schaefer (1954), and the limit p = 0 that of Fox (1970). F is the catch over B, and FMSY is
r / (1 + p).
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache

import numpy as np

from mse.biology.roots import falling_root
from mse.core.arrays import Array
from mse.core.estimate import Forecast

BEND = -0.9
"""A large catch, or a stock far above K, would leave less than nothing. Below this change, B falls exponentially."""
_LEAST_DEPLETION = 1e-12


def peak_of(shape: float) -> float:
    """BMSY / K."""
    return math.exp(-math.log1p(shape) / shape if shape else -1.0)


@cache
def shape_with(peak: float) -> float:
    """The p for which BMSY / K is `peak`."""
    low, high, start, second = np.array([[-0.99], [100.0], [1.0], [0.5]])
    shape = falling_root(lambda p: np.array([peak - peak_of(p.item())]), low, high, start, second, 1e-13).item()
    return 0.0 if abs(shape) < 1e-5 else shape


def _room(log_depletion: Array | float, shape: float) -> Array:
    """The rate of growth over r."""
    return -np.expm1(shape * log_depletion) / shape if shape else -np.asarray(log_depletion)


def growth_rate(log_depletion: Array, f_msy: Array, shape: float) -> Array:
    """Production over B, from the log of B / K."""
    return f_msy * (1 + shape) * _room(log_depletion, shape)


def log_change(rate: Array) -> Array:
    """The log of B' / B, from the rate of growth less F."""
    bent = rate.real < BEND
    return np.log1p(np.where(bent, BEND, rate)) + np.where(bent, (rate - BEND) / (1 + BEND), 0.0)


@dataclass(frozen=True)
class ProductionForecast(Forecast):
    """A stock that is one pool of biomass, all of which counts as SSB. F is the catch over that biomass.

    Arrays have shape (replicate,). An `Assessor` may give plain numbers.
    """

    biomass: Array
    """At the start of the year."""
    k: Array
    """Unfished biomass."""
    f_msy: Array
    """MSY over the biomass that gives it; r / 2 for the Schaefer curve."""
    _: KW_ONLY
    shape: float = 1.0
    """The exponent p of the Pella-Tomlinson curve: 1 for Schaefer's, 0 for Fox's."""

    def spawning_biomass(self) -> Array:
        return self.biomass

    def total_biomass(self) -> Array:
        return self.biomass

    def catch_at(self, f: Array) -> Array:
        return self._possible(f) * self.biomass

    def after(self, tac: Array) -> "ProductionForecast":
        change = log_change(self._growth() - self._possible(tac / self.biomass))
        return replace(self, biomass=np.maximum(self.biomass * np.exp(change), _LEAST_DEPLETION * self.k))

    def scaled(self, factor: Array) -> "ProductionForecast":
        return replace(self, biomass=self.biomass * factor)

    def _growth(self) -> Array:
        return growth_rate(np.log(self.biomass / self.k), self.f_msy, self.shape)

    def _possible(self, f: Array) -> Array:
        """No more can be caught than the stock and its growth."""
        return np.minimum(f, 1 + np.maximum(self._growth(), 0.0))


def equilibrium_points(k: Array, f_msy: Array, shape: float) -> dict[str, Array]:
    """All but `ssb_lim`. With no recruits to count by, `f_spr30` is the F that leaves 30% of K."""
    r, peak = f_msy * (1 + shape), peak_of(shape)
    return {
        "ssb0": k,
        "ssb_msy": peak * k,
        "f_msy": f_msy,
        "msy": f_msy * peak * k,
        "f_01": r * _f_01_over_r(shape),
        "f_spr30": r * _room(math.log(0.3), shape),
    }


@cache
def _f_01_over_r(shape: float) -> float:
    """Where yield rises with F at a tenth of its slope at the origin, which is K."""

    def excess(log_depletion: Array) -> Array:
        return 0.1 - np.exp(log_depletion) * (1 - _room(log_depletion, shape) * np.exp(-shape * log_depletion))

    low, high = np.array([[math.log(peak_of(shape))], [0.0]])
    return _room(falling_root(excess, low, high, low, 0.9 * low, 1e-13), shape).item()
