"""A finished assessment as an operating model."""

import logging
import math
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from mse.plugin import Array, Block, DataSource, InputPath, SettingError, Span, read_stock_data
from operating_models.age_history import FittedRecruitment, HistoryModel, Present, with_warnings
from operating_models.age_structured import SurveyModel
from operating_models.age_structured.at_age import rows_of
from operating_models.age_structured.stock import Observer
from operating_models.age_structured.surveys import with_biomass_index
from operating_models.assessment.comparison import Reported, compare, comparison_variables, read_summary
from operating_models.assessment.draws import Draws, with_draws
from operating_models.assessment.from_synthesis import find_report, from_synthesis
from operating_models.assessment.from_tables import from_tables
from operating_models.assessment.imported import Imported
from operating_models.assessment.indices import estimable
from operating_models.assessment.outline import Outline
from operating_models.assessment.uncertainty import Uncertainty, worked_back

_DRAWS = 500


class Assessment(HistoryModel):
    """A finished assessment as the history: numbers and F at age, or a Stock Synthesis report."""

    kind: ClassVar[str] = "assessment"

    data: InputPath
    """A `Report.sso` or its folder; or a folder, index file or workbook with the tables `numbers` and `f`."""
    files: dict[str, InputPath] = Field(default_factory=dict)
    """A table's name -> its file, where the file's own name does not say."""
    fbar_ages: Span | None = None  # type: ignore[assignment]
    """[first, last] age over which F is the plain mean. For Stock Synthesis, by default those of its annual F."""
    uncertainty: Uncertainty | None = None
    """A stated error in the final numbers."""
    draws: Draws | None = None
    """The assessment's own draws of numbers and F."""
    summary: InputPath | None = None
    """A table of the assessment's own ssb, f, catch or recruits by year, to check the import against."""

    @model_validator(mode="after")
    def _one_source_of_uncertainty(self) -> Self:
        if self.uncertainty is not None and self.draws is not None:
            raise SettingError("`draws` already carry the uncertainty. Remove one of the two.", at=["uncertainty"])
        return self

    def stock_ages(self) -> range:
        return self._outline.ages

    def history_years(self) -> range:
        return self._outline.years

    def fbar_rows(self) -> range:
        return self._outline.fbar_rows

    def settled_recruitment(self) -> FittedRecruitment:
        if not self._uses_own_curve():
            return self.recruitment
        own = self._outline.curve
        if not isinstance(own, FittedRecruitment):
            raise SettingError(
                f"the report's stock-recruit curve cannot be used: {own}. To fit one to its history, write "
                "`recruitment: {kind: beverton_holt}`, or another kind.",
                at=["data"],
            )
        return own.model_copy(update=self.recruitment.model_dump(exclude_none=True))

    def describe_recruitment(self) -> str:
        if not self._uses_own_curve():
            return super().describe_recruitment()
        curve = self.settled_recruitment()
        return (
            f"Recruitment follows the report's own {curve.kind} curve, taken as known, with an sd of {curve.sd:g} and "
            f"an autocorrelation of {curve.autocorrelation:g}."
        )

    def check(self, years: range, replicates: int) -> None:
        super().check(years, replicates)
        for warning in self._outline.warnings:
            logging.getLogger("mse").warning("%s: %s", self.data.name, warning)

    def describe(self) -> list[str]:
        return self._outline.sentences + super().describe()

    def fitted_sources(self) -> dict[str, DataSource]:
        return self._outline.sources

    def published_biology(self) -> dict[str, Any]:
        return {"years": tuple(self._outline.years), **self._outline.biology}

    def fitted_surveys(self, block: Block) -> dict[str, SurveyModel]:
        return {name: each.survey_model(name, block, self.recent_years) for name, each in self._outline.indices.items()}

    def fitted_catch_sd(self, block: Block) -> dict[str, Array | float]:
        sources = self._outline.sources
        return {name: sources[name].sd or 0.0 for name in ("catch", "catch_at_age") if name in sources}

    def observers(self, block: Block, ages: range) -> dict[str, Observer]:
        observers = super().observers(block, ages)
        for source in self._outline.sources.values():
            if name := source.about.get("derived_from"):
                rows = self._outline.indices[name].rows(ages)
                observers |= with_biomass_index(name, observers[name], rows, slice(None))
        return observers

    def condition(self) -> xr.Dataset:
        imported = self._import()
        history, recruits = imported.history, imported.next_recruits
        supplied = history.numbers_at_age.shape[-1]
        # Each draw gets one sample of a fitted curve, so a few draws are each used several times.
        fits = self.settled_recruitment().fitted_years(history.years, history.ages.start)
        which = np.arange(supplied * math.ceil(_DRAWS / supplied) if fits or self.uncertainty else supplied) % supplied
        history, scale = history.take(which), np.ones(len(which))
        if self.uncertainty is not None:
            multipliers = self.uncertainty.multipliers(history.ages, len(which))
            history, scale = worked_back(history, multipliers), multipliers[0]
        draws = history.dataset().assign_coords(draw=np.arange(len(which)))
        if recruits is not None:
            draws["next_recruits"] = ("draw", recruits[which % len(recruits)] * scale)
        draws.update(comparison_variables(imported.reported, history, self.units, len(which)))
        for name, index in imported.indices.items():
            draws.update(index.variables(name, history, len(which)))
        return self.with_recruitment(self.with_history(with_warnings(draws, imported.warnings)))

    def _weight_caught(self) -> dict[int, Array]:
        recorded = {year: row for year, row in super()._weight_caught().items() if row.sum() > 0}
        return self._outline.weight_caught | recorded

    def _uses_own_curve(self) -> bool:
        return self._outline.curve is not None and self.recruitment.kind is None and self.recruitment.years is None

    @cached_property
    def _outline(self) -> Outline:
        imported = self._import()
        rows = rows_of(imported.fbar_ages, imported.history.ages, "fbar_ages")
        shares = Present(imported.history, self.recent_years, rows, self.max_f, self.discards).shares
        imported.notes += self._describe_uncertainty(imported) + self._describe_next_recruits(imported)
        if len(shares) > 1:
            listed = ", ".join(f"{share:.1%}" for share in shares)
            imported.notes.append(f"The fleets that still fish keep their shares: {listed}.")
        return Outline.of(imported, rows, self.units)

    def _import(self) -> Imported:
        imported, drawn = self._read()
        history = imported.history
        if len(history.years) < 2 or len(history.ages) < 2:
            raise SettingError("a history needs two years and two ages or more. Add to the tables.", at=["data"])
        rows = rows_of(imported.fbar_ages, history.ages, "fbar_ages")
        if self.uncertainty is not None:
            self.uncertainty.check(history.ages)
        if drawn:
            if history.ssb.shape[-1] < drawn["numbers"].shape[-1]:  # the source has a single history of its own
                own = {
                    "ssb": Reported(history.ssb[:, 0]),
                    "f": Reported(history.mean_f(rows)[:, 0], imported.fbar_ages),
                }
                imported.reported = own | imported.reported
            imported.history = history = with_draws(history, drawn)
            imported.next_recruits = drawn.get("next_recruits", imported.next_recruits)
        if self.summary is not None:
            imported.reported |= read_summary(self.summary, history.years, imported.fbar_ages)
        imported.indices, left_out = estimable(imported.indices, history)
        sentences, warnings = compare(imported.reported, history)
        imported.notes += sentences
        imported.warnings += left_out + warnings
        return imported

    def _read(self) -> tuple[Imported, dict[str, Array]]:
        """The source's own history, and the user's draws."""
        if (report := find_report(self.data)) is not None:
            if self.files:
                raise SettingError("a Stock Synthesis report holds every table. Remove `files`.", at=["files"])
            imported = from_synthesis(report, self.fbar_ages)
            return imported, self.draws.read(imported.history.years, imported.history.ages) if self.draws else {}
        if self.fbar_ages is None:
            raise SettingError("`fbar_ages` is missing. Give the [first, last] age over which F is the mean.")
        data = read_stock_data(self.data, self.files)
        drawn = self.draws.read(data.years, data.ages) if self.draws else {}
        return from_tables(data, self.fbar_ages, drawn, self.units.numbers), drawn

    def _describe_next_recruits(self, imported: Imported) -> list[str]:
        if imported.next_recruits is None:
            return []
        sentence = f"The recruits of {imported.history.years.stop} are the source's"
        if np.ptp(imported.next_recruits) > 0 or (self.uncertainty and np.ravel(self.uncertainty.cv)[0] > 0):
            return [f"{sentence}."]
        return [f"{sentence}, and have no spread: give them one in `uncertainty` or `draws`."]

    def _describe_uncertainty(self, imported: Imported) -> list[str]:
        if self.draws is not None:
            return [f"The history's uncertainty is that of {imported.history.numbers_at_age.shape[-1]:,} given draws."]
        if self.uncertainty is not None and np.any(self.uncertainty.cv):
            return [self.uncertainty.describe()]
        hint = f" The report's last SSB has a CV of {imported.final_ssb_cv:.2f}." if imported.final_ssb_cv else ""
        return [f"The history has no uncertainty, which understates risk: give `uncertainty` or `draws`.{hint}"]
