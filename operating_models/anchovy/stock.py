"""The true stock of a block of replicates, and the surveys of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from mse.plugin import Array, Block, Estimate, Outcome, Stock
from operating_models.anchovy import dynamics
from operating_models.anchovy.dynamics import Adults, Pulses
from operating_models.anchovy.forecast import Assumptions, November
from operating_models.anchovy.tables import HISTORY
from operating_models.common import Distortion, Future, Past, Recruits, Scaled

PAST_YEARS = {"recruits": HISTORY, "residuals": HISTORY[1:]}
"""The years, of entry, that a future may resample. The spawners of the first cohort are unknown."""


class AnchovyStock(Stock):
    """Carries each replicate's posterior draw on from the last November of its history."""

    def __init__(
        self, block: Block, assumptions: Assumptions, future: Future, distortions: Mapping[str, Distortion]
    ) -> None:
        self._block, self._present, self._future, self._distortions = block, assumptions, future, distortions
        self._last_levels = {name: block.draw(f"fitted_{name}")[-1] for name in distortions}
        self._drawn = {name: block.draw(name) for name in ("november_bias", "recruit_bias")}
        self._november_sd = block.draw("november_survey_cv")
        self._recruit_sd = np.sqrt(block.draw("recruit_survey_cv") ** 2 + block.draw("extra_recruit_survey_variance"))
        self._f = block.draw("f")[-1]
        self._early: Pulses | None = None
        age1, age2, age3, age4 = (block.draw(f"numbers_age{age}") for age in (1, 2, 3, 4))
        past = _past(block) if future.resample_recruitment else {}
        curve, first = assumptions.median_recruits, block.years.start
        self._recruitment = future.recruitment(block, first, _usual_recruitment(block, assumptions), curve, past)
        ssb = np.broadcast_to(block.draw("ssb")[-1], block.size)
        self._november = self._start_of(first, (age1, age2, age3, age4), ssb)

    def status(self) -> Estimate:
        return Estimate(ssb=self._november.ssb, biomass=self._november.ssb, f=self._f, forecast=self._november)

    def advance_to(self, point: str, year: int, target: Array) -> Mapping[str, Array]:
        self._early = self._november.early_catch(target)
        expected = self._drawn["recruit_bias"] * self._november.surveyed_recruits(self._early)
        return self._observe("recruit_survey", year, expected, self._recruit_sd)

    def advance(self, year: int, target: Array) -> Outcome:
        observations = dict(self.advance_to("mid_year", year, target)) if self._early is None else {}
        assert self._early is not None
        start = self._november
        caught = start.whole_catch(self._early, target)
        taken = start.shares(caught)
        self._november = self._start_of(year + 1, *start.spawners(taken))
        self._f, self._early = dynamics.fishing_mortality(taken), None

        ssb, catch = self._november.ssb, caught.juvenile + caught.adult
        expected = self._drawn["november_bias"] * ssb
        observations |= self._observe("november_survey", year, expected, self._november_sd)
        return Outcome(
            ssb=ssb,
            biomass=ssb,
            recruits=start.recruits,
            catch=catch,
            f=self._f,
            observations=observations | {"catch": catch},
        )

    def _start_of(self, year: int, adults: Adults, ssb: Array) -> November:
        assumptions = self._present
        if self._future.natural_mortality:
            juvenile, adult = self._future.mortality_factor(year)[:, 0] * assumptions.mortality
            assumptions = replace(assumptions, juvenile_mortality=float(juvenile), adult_mortality=float(adult))
        return November(assumptions, adults, ssb, self._recruitment(year)(ssb))

    def _observe(self, survey: str, year: int, expected: Array, sd: Array) -> dict[str, Array]:
        """Lognormal about the median, as in the likelihood (A.6). Empty in a year when the survey does not run."""
        autocorrelation = 0.0
        if (distortion := self._distortions.get(survey)) is not None:
            if not distortion.runs_in(year, HISTORY[-1]):
                return {}
            expected = distortion.apply(expected, year - HISTORY[-1], self._last_levels[survey])
            autocorrelation = distortion.autocorrelation
        return {survey: expected * np.exp(sd * self._block.normal(survey, year, autocorrelation))}


def _usual_recruitment(block: Block, assumptions: Assumptions) -> Callable[[int], Recruits]:
    """For the cohort born on the first day of a year. The noise has median 1, as in the fit."""
    sd, autocorrelation = assumptions.recruitment_sd, block.draw("recruitment_autocorrelation")
    last = block.draw("last_residual") / sd  # A.9

    def in_year(year: int) -> Recruits:
        residual = block.normal("recruitment", year, autocorrelation, start=last)
        return Scaled(assumptions.median_recruits, np.exp(sd * residual))

    return in_year


def _past(block: Block) -> dict[str, Past]:
    return {name: Past(years, block.draw(name)[-len(years) :]) for name, years in PAST_YEARS.items()}
