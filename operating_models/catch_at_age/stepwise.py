"""Natural mortality in steps: fit the early years, fix their M, add a few more, and so on.

The method is that of González-Troncoso and Ávila de Melo (2019, NAFO Scientific Council).
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from mse.plugin import Array, Sampling, Units, cached_step, progress_step
from operating_models.age_history import with_warnings
from operating_models.catch_at_age.assessment import assess
from operating_models.catch_at_age.design import EstimatedMortality, Plan
from operating_models.catch_at_age.record import Record
from operating_models.catch_at_age.settings import Prior
from operating_models.catch_at_age.stepwise_settings import StepwiseMortality, span

# What is good enough for a median. With 50 independent draws, its error is under a fifth of the posterior's sd.
_WORST_R_HAT = 1.1
_LEAST_ESS = 50
_MOST_DIVERGENT_SHARE = 0.01


def assess_in_steps(
    record: Record, plan: Plan, method: StepwiseMortality, sampling: Sampling, units: Units
) -> xr.Dataset:
    """As `assess`. `natural_mortality` varies between draws in the last step, and is each earlier step's median."""
    end = record.years.stop if plan.last_year is None else plan.last_year + 1
    blocks = [range(each.start, min(each.stop, end)) for each in method.blocks(record) if each.start < end]
    plan = replace(plan, error_groups=method.error_groups(record, plan.error_groups))
    steps = _Steps(record, plan, method, sampling, units)
    for number, years in enumerate(blocks[:-1]):
        with progress_step(f"M of {span(years)}", number, len(blocks)):
            (steps.add if number else steps.begin)(years)
    with progress_step(f"M of {span(blocks[-1])}", len(blocks) - 1, len(blocks)):
        return steps.finish(blocks[-1])


class _Steps:
    """The M that has been fixed so far, and the level on which the next prior is centred."""

    def __init__(self, record: Record, plan: Plan, method: StepwiseMortality, sampling: Sampling, units: Units) -> None:
        self._record = record.without_remarks()
        prior = Prior(median=1.0, sd=method.prior.sd)
        self._plan = replace(plan, priors=plan.priors.model_copy(update={"natural_mortality_multiplier": prior}))
        self._method, self._sampling, self._units = method, sampling, units
        self._pattern = method.pattern(record)
        self._level_pattern = np.ones_like(self._pattern) if method.flat_levels else self._pattern
        self._level = method.first_median(record)
        self._fixed = np.empty((0, len(record.ages)))
        self._warnings: list[str] = []

    def begin(self, years: range) -> None:
        self._fit_level(years)
        self._fix(years, self._level * self._level_pattern)

    def add(self, years: range) -> None:
        if not self._method.keeps_ages:
            self._settle_level(years)
            self._fix(years, self._level * self._pattern)
            return
        with progress_step("level", 0, 2):
            self._fit_level(years)
        with progress_step("by age", 1, 2):
            centre = self._level * self._pattern
            self._fix(years, centre * self._multipliers(years, centre, by_age=True))

    def finish(self, years: range) -> xr.Dataset:
        """The draws come from a fit whose M has the form that is kept, so that numbers, F and M agree in each."""
        method = self._method
        with progress_step("first fit", 0, 2):
            if method.keeps_ages:
                self._fit_level(years)
            elif method.variant == "OM2" or method.flat_levels:
                self._settle_level(years)
        with progress_step("last fit", 1, 2):
            plan = self._plan_of(years, self._level * self._pattern, by_age=method.keeps_ages)
            draws = cached_step(assess, self._record, plan, self._sampling, self._units)
        return with_warnings(draws.drop_vars("natural_mortality_multiplier"), self._warnings)

    def _settle_level(self, years: range) -> None:
        """The one number of OM1 or OM2. OM2's is the geometric mean of what each age makes of the level."""
        twice = self._method.variant == "OM2"
        with progress_step("level", 0, 1 + twice):
            self._fit_level(years)
        if twice:
            with progress_step("by age", 1, 2):
                multipliers = self._multipliers(years, self._level * self._level_pattern, by_age=True)
            self._level *= float(np.exp(np.log(multipliers[self._level_pattern > 0]).mean()))

    def _fit_level(self, years: range) -> None:
        self._level *= float(self._multipliers(years, self._level * self._level_pattern, by_age=False)[0])

    def _fix(self, years: range, mortality: Array) -> None:
        self._fixed = np.vstack([self._fixed, np.tile(mortality, (len(years), 1))])

    def _multipliers(self, years: range, centre: Array, *, by_age: bool) -> Array:
        """The posterior median of M in `years` over `centre`, (age,). Only the first counts if not `by_age`."""
        short = _short_sampling(self._sampling)
        found = cached_step(_medians, self._record, self._plan_of(years, centre, by_age=by_age), short, self._units)
        if faults := _faults(found, short):
            self._warnings.append(
                f"The fit of M in {span(years)}{' by age' if by_age else ''} did not converge ({', '.join(faults)}), "
                "and all later steps build on it: raise sampling.warmup, sampling.draws and sampling.target_accept."
            )
        return found["multiplier"].values

    def _plan_of(self, years: range, centre: Array, *, by_age: bool) -> Plan:
        # M runs on past the block, for a survey in the year after it.
        onwards = range(years.start, self._record.years.stop + 1)
        # A level is the first of as many multipliers as there are ages, and the rest are idle, so that all fits have
        # the same shapes and share one compilation.
        each_age = np.eye(len(centre))
        return replace(
            self._plan,
            last_year=years[-1],
            natural_mortality=np.vstack([self._fixed, np.tile(centre, (len(onwards), 1))]),
            estimated_mortality=EstimatedMortality(each_age if by_age else each_age[[0] * len(centre)], onwards),
        )


def _short_sampling(sampling: Sampling) -> Sampling:
    """For fits that supply only medians. Chains that are short already stay as they are."""
    draws = max(sampling.draws // 3, min(sampling.draws, 250))
    return sampling.model_copy(update={"chains": min(sampling.chains, 2), "draws": draws})


def _medians(record: Record, plan: Plan, sampling: Sampling, units: Units) -> xr.Dataset:
    draws = assess(record, plan, sampling, units)
    medians = np.median(draws["natural_mortality_multiplier"].values, axis=0)
    return xr.Dataset({"multiplier": ("age", medians)}, attrs=draws.attrs)


def _faults(found: xr.Dataset, sampling: Sampling) -> list[str]:
    r_hat, ess, divergences = (found.attrs[name] for name in ("max_r_hat", "min_ess", "divergences"))
    is_good = {
        f"R-hat {r_hat:.2f}": r_hat < _WORST_R_HAT,
        f"{ess:.0f} independent draws": ess >= _LEAST_ESS,
        f"{divergences} divergences": divergences <= _MOST_DIVERGENT_SHARE * sampling.chains * sampling.draws,
    }
    return [figure for figure, good in is_good.items() if not good]
