"""A variant as the paper's results give it, with NAFO's tables if there are any, and a simulated survey."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import xarray as xr

from mse.plugin import Array, Block
from operating_models.age_structured import SurveyModel
from operating_models.catch_at_age.record import Record
from operating_models.cod import cohorts, paper, simulated_data
from operating_models.cod.assessment_error import with_assessment_error, with_maturity_error
from operating_models.cod.nafo_tables import Tables
from operating_models.cod.reconstruction import Reconstruction
from operating_models.cod.simulated_data import SURVEY


@dataclass(frozen=True)
class FromPaper:
    """One of the two origins of the cod's history and data. `SurveyFit` is the other."""

    variant: paper.Variant
    tables: Tables | None

    seconds_per_fit = 1.5

    @cached_property
    def record(self) -> Record:
        fitted = self._reconstruction()
        return simulated_data.record_of(fitted.centre(self.variant), fitted.catch(), self.tables)

    @property
    def known_limit(self) -> float:
        """The Blim that assessments inside the loop are given."""
        return paper.limit(self.variant)

    def status_of(self, source: str) -> str:
        if source.startswith(SURVEY):
            return "simulated"
        return "reconstructed" if self.tables is None else "real"

    def describe(self) -> list[str]:
        rest = "are inferred from those and from general knowledge of cod"
        if self.tables is not None:
            rest = "are from the tables given, with selectivity adjusted for variants other than BC"
        return [
            f"This is a reconstruction from {paper.CITATION}, not NAFO's assessment. Natural mortality, recruits, F, "
            f"biomass and SSB are published. Weights, maturity, selectivity and catches {rest}.",
            f"The survey is simulated, its history too: procedures get it at age as `{SURVEY}`, and as "
            f"`{SURVEY}_biomass`. The histories of `catch` and `catch_at_age` are {self.status_of('catch')}.",
            "Assessments inside the loop are given the base case's published M, which is constant, in every variant.",
        ]

    def describe_limit(self) -> str:
        return "Assessments inside the loop are given the paper's median for the variant."

    def draws(self) -> xr.Dataset:
        fitted, variant = self._reconstruction(), self.variant
        uncertain = {
            name: with_assessment_error(fitted.draws(name), fitted.centre(name), name) for name in {"BC", variant}
        }
        history = with_maturity_error(uncertain[variant], uncertain["BC"])
        catchability = simulated_data.catchability(history, fitted.centre(variant))
        draws = history.dataset().assign(survey_catchability=(("draw", "age"), catchability.T)).astype(np.float32)
        draws["natural_mortality"].attrs["units"] = "per year"
        return draws

    def surveys(self, block: Block) -> dict[str, SurveyModel]:
        seen = block.draw("survey_catchability").astype(float), paper.SURVEY_SD, cohorts.SURVEY_TIMING
        level = self.record.surveys[SURVEY].values[-2].sum()
        return {SURVEY: SurveyModel("numbers_at_age", paper.AGES, *seen, last_year=paper.YEARS[-1], last_level=level)}

    def catch_at_age_sd(self, block: Block) -> Array | float:
        return paper.CATCH_AT_AGE_SD

    def _reconstruction(self) -> Reconstruction:
        """Not kept here, because this travels with every task."""
        return _from_the_paper_alone() if self.tables is None else Reconstruction(self.tables)


@cache
def _from_the_paper_alone() -> Reconstruction:
    return Reconstruction()
