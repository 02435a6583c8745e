"""A stock-recruit curve that is fitted to a history, as far as the user does not state it."""

from collections.abc import Callable
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mse.biology import Biology, CurveKind, curve_from_steepness, recruitment_curve, unfished_ssb_per_recruit
from mse.plugin import Array, Autocorrelation, Block, LogSd, Positive, SettingError, Settings, Span
from operating_models.age_history.curve_fit import FittedCurve, candidates_for_b, fit_curve
from operating_models.age_history.history import History

CURVE = ("a", "b", "recruitment_sd", "recruitment_autocorrelation")
"""The variables of the draws that hold the curve and its noise."""

_FEWEST_PAIRS = 8
_MOST_MISFIT = 1.5
_PARAMETERS = ("a", "b", "steepness", "r0", "ssb0")
_WAYS: tuple[list[str], ...] = ([], ["b"], ["a", "b"], ["steepness", "r0"], ["steepness", "ssb0"])


class FittedRecruitment(Settings):
    """What is left out is estimated from each draw's SSB and recruits. The curve is the mean, not the median."""

    kind: CurveKind | None = None
    """`beverton_holt`, `hockey_stick` or `ricker`. By default an imported model's own curve, or `beverton_holt`."""
    years: Span | None = None
    """[first, last] year of entry of the recruits to fit. By default, all whose parents are in the history."""
    a: Positive | None = None
    """The most recruits; for `ricker`, the recruits for each unit of a very small SSB. It needs `b`."""
    b: Positive | None = None
    """The SSB that gives half of `a` (`beverton_holt`) or all of it (`hockey_stick`); for `ricker`, 1 / peak SSB."""
    steepness: float | None = Field(default=None, gt=0.2)
    """Recruitment at a fifth of the unfished SSB, over unfished recruitment. It needs `r0` or `ssb0`."""
    r0: Positive | None = None
    """Unfished recruitment."""
    ssb0: Positive | None = None
    """Unfished SSB, with the biology of the projection."""
    sd: LogSd | None = None
    """Stationary standard deviation of the noise, on the log scale. Setting it leaves the mean curve as it is."""
    autocorrelation: Autocorrelation | None = None
    """Year-to-year correlation of the noise."""

    @model_validator(mode="after")
    def _one_way_to_the_curve(self) -> Self:
        given = self._given()
        if given not in _WAYS:
            raise SettingError(
                f"the curve has {' and '.join(f'`{name}`' for name in given)}. Give nothing to fit it, `b` to fit "
                "only `a`, `a` and `b`, or `steepness` with one of `r0` and `ssb0`.",
                at=given[-1:],
            )
        if given and self.kind is None:
            raise SettingError("these parameters need a curve. Give its `kind`.", at=given[:1])
        if self.steepness is not None and self.steepness > 1 and self.kind != "ricker":
            raise SettingError("only `ricker` can have a steepness above 1. Lower it.", at=["steepness"])
        return self

    @model_validator(mode="after")
    def _years_are_used(self) -> Self:
        if self.years is not None and self._states_all:
            raise SettingError("the curve and its noise are stated, so nothing is fitted. Remove this.", at=["years"])
        return self

    @property
    def states_curve(self) -> bool:
        return len(self._given()) == 2

    @property
    def _states_all(self) -> bool:
        return self.states_curve and self.sd is not None and (self.sd == 0 or self.autocorrelation is not None)

    def fitted_years(self, years: range, recruit_age: int) -> range:
        """The years of entry to fit, in a history of `years`; empty if everything is stated."""
        if self._states_all:
            return range(0)
        known = years[recruit_age:]
        chosen = known if self.years is None else range(self.years[0], self.years[1] + 1)
        if known and (chosen[0] not in known or chosen[-1] not in known):
            raise SettingError(
                f"recruits and their parents are known for {known[0]} to {known[-1]}. Choose among those years.",
                at=["recruitment", "years"],
            )
        if len(chosen) < _FEWEST_PAIRS:
            raise SettingError(
                f"{len(chosen)} years of recruits are too few to fit: it takes {_FEWEST_PAIRS}. Use more years, or "
                "state the curve with its `sd` and `autocorrelation`.",
                at=["recruitment"],
            )
        return chosen

    def describe(self, kind: CurveKind, years: range, recruit_age: int) -> str:
        fitted = self.fitted_years(years, recruit_age)
        if not fitted:
            return f"Recruitment follows the stated {kind} curve and noise."
        what = f"The noise around the stated {kind} curve" if self.states_curve else f"The {kind} curve"
        stated = [name for name in ("b", "sd", "autocorrelation") if getattr(self, name) is not None]
        but = f", but for the stated {' and '.join(f'`{name}`' for name in stated)}" if stated else ""
        return f"{what} is fitted to each draw's recruits of {fitted[0]} to {fitted[-1]}{but}."

    def parameters(
        self, kind: CurveKind, history: History, biology: Biology, count: int
    ) -> tuple[dict[str, Array], list[str]]:
        """Each of `CURVE` over `count` draws, and warnings."""
        a, b = self._stated(kind, biology)
        fit = self._fit(kind, history, b, count)
        stated = (a, b, self.sd, self.autocorrelation)
        values = {
            name: np.broadcast_to(estimate if given is None else given, count).astype(float)
            for name, given, estimate in zip(CURVE, stated, fit, strict=False)
        }
        warnings = _warnings(fit, values["a"], values["b"], kind, biology)
        if years := self.fitted_years(history.years, history.ages.start):
            warnings += _misfit(kind, values["a"], values["b"], *pairs(history, years))
        return values, warnings

    def _given(self) -> list[str]:
        return [name for name in _PARAMETERS if getattr(self, name) is not None]

    def _stated(self, kind: CurveKind, biology: Biology) -> tuple[Array | float | None, Array | float | None]:
        if self.steepness is None:
            return self.a, self.b
        per_recruit = unfished_ssb_per_recruit(biology)
        if not (per_recruit > 0).all():
            raise SettingError(
                "steepness needs an unfished equilibrium, and this biology has none. Give `a` and `b`.",
                at=["recruitment", "steepness"],
            )
        r0 = self.r0 or self.ssb0 / per_recruit
        a, b = curve_from_steepness(kind, self.steepness, r0, r0 * per_recruit)
        return a, np.maximum(b, 1e-100)  # at steepness 1, b = 0 would make 0 / 0 of no SSB

    def _fit(self, kind: CurveKind, history: History, b: Array | float | None, count: int) -> FittedCurve:
        years = self.fitted_years(history.years, history.ages.start)
        if not years:
            return FittedCurve(*np.zeros((5, 1)))
        ssb, recruits = (np.broadcast_to(each, (len(years), count)) for each in pairs(history, years))
        if (empty := ~((ssb > 0) & (recruits > 0)).all(axis=1)).any():
            raise SettingError(
                f"there are no recruits in {years[empty.argmax()]}, or no parents for them, and a curve is fitted on "
                "the log scale. Choose other `years`, or state the curve with its `sd` and `autocorrelation`.",
                at=["recruitment"],
            )
        candidates = candidates_for_b(kind, ssb) if b is None else np.broadcast_to(b, (1, count))
        return fit_curve(kind, ssb, recruits, candidates)


def pairs(history: History, years: range) -> tuple[Array, Array]:
    """The parents' SSB and the recruits that enter in `years`, each (year, draw)."""
    lag = history.ages.start
    return history.during(range(years.start - lag, years.stop - lag)).ssb, history.during(years).numbers_at_age[:, 0]


def continued_noise(block: Block, known_year: int, multiplier: Array) -> Callable[[int], Array]:
    """Year -> multipliers of recruitment, whose AR(1) series goes on from `multiplier` in `known_year`.

    The known year is the one before the projection or its first. A multiplier of 0 or NaN says nothing of the next.
    """
    sd, rho = block.draw("recruitment_sd"), block.draw("recruitment_autocorrelation")

    def from_rest(year: int) -> Array | float:
        return 0.0 if year < block.years.start else sd * block.normal("recruitment", year, rho, start=0.0)

    usable = np.isfinite(multiplier) & (multiplier > 0) & (sd > 0)
    offset = np.where(usable, np.log(np.where(usable, multiplier, 1.0)) + sd**2 / 2, 0.0) - from_rest(known_year)
    return lambda year: np.exp(from_rest(year) + offset * rho ** (year - known_year) - sd**2 / 2)


def _misfit(kind: CurveKind, a: Array, b: Array, ssb: Array, recruits: Array) -> list[str]:
    ratio = recruitment_curve(kind, ssb, a, b).mean() / recruits.mean()
    if 1 / _MOST_MISFIT <= ratio <= _MOST_MISFIT:
        return []
    return [
        f"At the SSB of the history, the curve gives {ratio:.2g} times the mean recruits that were seen, and MSY and "
        "projected catches scale with it. Try another `kind`, other `years` or other parameters in `recruitment`."
    ]


def _warnings(fit: FittedCurve, a: Array, b: Array, kind: CurveKind, biology: Biology) -> list[str]:
    warnings = []
    if np.mean(fit.straightness > 0.9) > 0.4:
        warnings.append(
            "Recruitment rises in step with SSB over all the history, so the bounds on the curve decide how large "
            "the stock can grow, and with that MSY and the unfished SSB. Try stated curves as well."
        )
    doomed = np.mean(unfished_ssb_per_recruit(biology) <= (1 / a if kind == "ricker" else b / a))
    if doomed > 0.01:
        warnings.append(f"In {doomed:.0%} of draws the stock cannot replace itself even unfished: check `recruitment`.")
    return warnings
