"""The settings that every age-structured model has, however it learns about its stock."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from mse.biology import Biology, StockRecruit, reference_points
from mse.plugin import Array, Block, DataSource, OperatingModel, Output, Positive, Span
from operating_models.age_structured.at_age import column, rows_of
from operating_models.age_structured.catch_data import CATCH_SOURCES, CatchData, Discards
from operating_models.age_structured.compositions import Growth, Sampler, SurveyCompositions
from operating_models.age_structured.future import AgeFuture
from operating_models.age_structured.past_landings import as_landings, weight_caught
from operating_models.age_structured.stock import AgeStock, Observer
from operating_models.age_structured.survey_programme import SurveyProgramme, survey_observers
from operating_models.age_structured.surveys import Survey, SurveyModel
from operating_models.common import Distortion, Past, Recruits, below


class AgeModel(OperatingModel):
    """Subclass this, give `stock_ages`, and have `start` return `self.stock(...)`.

    Take reference points from `equilibrium_points`. A fitted model may also give `fitted_sources`, `fitted_surveys`,
    `fitted_catch_sd`, `past_years` and `past_series`. If it overrides `projection_settings`, `check`, `describe` or
    `extra_outputs`, it must add to those given here.
    """

    projection_settings: ClassVar[frozenset[str]] = frozenset(
        {
            "max_f",
            "store_numbers",
            "ssb_lim",
            "surveys",
            "distortions",
            "survey_compositions",
            "catch_data",
            "discards",
            "growth",
            "future",
        }
    )

    fbar_ages: Span
    """[first, last] age over which F is the plain mean."""
    max_f: float = Field(default=4.0, gt=0, le=100)
    """The cap on F. What it leaves of a TAC is recorded as a shortfall."""
    ssb_lim: Positive | None = None
    """The SSB below which the stock counts as at risk."""
    surveys: dict[str, Survey] = Field(default_factory=dict)
    """Name -> survey, beside any that the model is fitted to. Procedures ask for the data by that name."""
    distortions: dict[str, Distortion] = Field(default_factory=dict)
    """A survey's name -> its bias, autocorrelation, hyperstability, creep and missed years."""
    survey_compositions: dict[str, SurveyCompositions] = Field(default_factory=dict)
    """A survey's name -> the ages and lengths that it samples."""
    catch_data: CatchData | None = None
    """Error in the reported catch, its real history, and its ages and lengths."""
    discards: Discards | None = None
    """The share of the catch that is thrown back, and whether the TAC counts it."""
    growth: Growth | None = None
    """Length at age, for length compositions."""
    future: AgeFuture = Field(default_factory=AgeFuture)
    """How recruitment and biology in the projected years differ from the present."""
    store_numbers: bool = False
    """Also store `numbers` at the start of each year, by `age`. Each age takes as much room as SSB does."""

    @abstractmethod
    def stock_ages(self) -> range:
        """From the age of recruits to the plus group."""

    def fitted_sources(self) -> Mapping[str, DataSource]:
        """The data of the fit, with their history: each survey's `survey_source`, `catch` and `catch_at_age`.

        Those two are of all removals, discards included.
        """
        return {}

    def published_biology(self) -> Mapping[str, Any]:
        """What an assessment may assume, for the `about` of `catch_at_age`: schedules as (year, age), and `years`.

        It must hold nothing of the projected years. A schedule with no `years` is (age,), and stands for all.
        """
        return {}

    def fitted_surveys(self, block: Block) -> Mapping[str, SurveyModel]:
        """Each survey of `fitted_sources`, from the replicates' draws."""
        return {}

    def fitted_catch_sd(self, block: Block) -> Mapping[str, Array | float]:
        """Log-scale error of `catch`, (replicate,), and `catch_at_age`, (age, replicate), if in `fitted_sources`."""
        return {}

    def past_years(self) -> Mapping[str, range]:
        """The years of each of `past_series`, so that a future can be checked before any fit."""
        return {}

    def past_series(self, block: Block) -> Mapping[str, Past]:
        """What futures may resample. It is called only if they do.

        `stock_weight`, `catch_weight`, `maturity`, `natural_mortality` and `selectivity` are (year, age, replicate),
        with a fleet axis after the year where fleets differ. `recruits` and `residuals` are (year, replicate), by year
        of entry; a residual is the log of recruits over those of the `expected_recruitment` given to `stock`.
        """
        return {}

    def stock(
        self,
        block: Block,
        *,
        ages: range,
        numbers: Array,
        biology: Biology | Callable[[int], Biology],
        recruitment: Callable[[int], Recruits],
        expected_recruitment: Recruits,
        earlier_ssb: Sequence[Array] = (),
        effort: Array | None = None,
        unborn: Recruits | None = None,
        observers: Mapping[str, Observer] | None = None,
    ) -> AgeStock:
        """An `AgeStock`, whose arguments these are, with the scenario's data, discards and future added.

        `observers` are for further data of the model's own. It takes the ages, because workers may not read files.
        """
        future = self.future
        past = self.past_series(block) if future.resample_biology or future.resample_recruitment else {}
        return AgeStock(
            block,
            numbers=numbers,
            recruit_age=ages.start,
            biology=future.biology(block, self._yearly(biology), past),
            recruitment=future.recruitment(block, block.years.start + 1, recruitment, expected_recruitment, past),
            expected_recruitment=expected_recruitment,
            observers={**self.observers(block, ages), **(observers or {})},
            earlier_ssb=earlier_ssb,
            effort=effort,
            unborn=unborn,
            store_numbers=self.store_numbers,
        )

    def equilibrium_points(self, biology: Biology, recruitment: StockRecruit) -> dict[str, Array | float]:
        """The reference points of the present biology, with yield on the TAC's basis, and `ssb_lim` if it is set."""
        limit = {} if self.ssb_lim is None else {"ssb_lim": self.ssb_lim}
        return {**reference_points(self._with_discards(biology), recruitment), **limit}

    def fbar_rows(self) -> range:
        """The positions of `fbar_ages` among the stock's ages."""
        return rows_of(self.fbar_ages, self.stock_ages(), "fbar_ages")

    def check(self, years: range, replicates: int) -> None:
        self.check_against_ages()
        self.future.warn_if_after(years[-1])

    def check_against_ages(self) -> None:
        """Raise `SettingError` if these settings do not fit the stock's ages, first year, data and past."""
        ages, first_year = self.stock_ages(), self.start_year()
        self.fbar_rows()
        if self.discards is not None:
            with below("discards"):
                self.discards.check(ages)
        self.data_sources()
        self._survey_programme().check()
        with below("future"):
            self.future.check(first_year, first_year + 1, len(ages), self.past_years())

    def describe(self) -> list[str]:
        sentences = self.future.describe() + self._survey_programme().describe()
        if self.catch_data is not None and self.catch_data.bias != 1:
            sentences.append(f"The reported catch is assumed to be {self.catch_data.bias:g} times the true one.")
        if self.discards is not None:
            sentences.append(
                f"Catch includes discards. The TAC and MSY are of {self.discards.tac}, "
                f"and procedures are told the {self._reporting().basis}."
            )
            if self._reporting().basis == "landings" and "catch" in self.fitted_sources():
                sentences.append("The landings of the history are reconstructed with the same discarded `fraction`.")
        return sentences

    def extra_outputs(self) -> dict[str, str | Output]:
        outputs: dict[str, str | Output] = {}
        if self.discards is not None:
            outputs |= dict.fromkeys(("landings", "discards"), self.units.biomass)
        if self.store_numbers:
            outputs["numbers"] = Output(units=self.units.numbers, axis="age", labels=self.stock_ages())
        return outputs

    def data_sources(self) -> dict[str, DataSource]:
        fitted, sources = self.fitted_sources(), self._survey_programme().sources()
        if self.catch_data or self.discards or any(name in fitted for name in CATCH_SOURCES):
            with below("catch_data"):
                ages, first_year = self.stock_ages(), self.start_year()
                sources |= self._reporting().sources(ages, first_year, self.units, self.growth, self._on_basis(fitted))
        return {name: replace(each, about={**self._published(name), **each.about}) for name, each in sources.items()}

    def observers(self, block: Block, ages: range) -> dict[str, Observer]:
        """One for each of `data_sources`."""
        sampler = Sampler(block, ages, self.growth, self.future.length_factor)
        observers: dict[str, Observer] = {}
        stated = {name: survey.as_arrays(ages) for name, survey in self.surveys.items()}
        for name, survey in {**self.fitted_surveys(block), **stated}.items():
            distortion = self.distortions.get(name) or Distortion()
            samples = self.survey_compositions.get(name) or SurveyCompositions()
            observers |= survey_observers(name, survey, distortion, samples, sampler)
        fitted_sd = self.fitted_catch_sd(block)
        if self.catch_data or self.discards or fitted_sd:
            observers |= self._reporting().observers(sampler, fitted_sd)
        return observers

    def _on_basis(self, fitted: Mapping[str, DataSource]) -> Mapping[str, DataSource]:
        """The fit's data, with the real catch on the basis of the simulated one."""
        reporting = self._reporting()
        if self.discards is None or reporting.basis != "landings":
            return fitted
        landed = 1 - column(self.discards.fraction, self.stock_ages())[:, 0]
        return as_landings(fitted, landed, self._weight_caught(), reporting.history)

    def _weight_caught(self) -> Mapping[int, Array]:
        return weight_caught(self.fitted_sources().get("catch_at_age"), self.published_biology())

    def _published(self, source: str) -> dict[str, Any]:
        """What an assessment needs to know beside a source of catch data."""
        about: dict[str, Any] = {}
        if source in CATCH_SOURCES and self.discards is not None:
            about |= {"tac_basis": self.discards.tac, "discarded": self.discards.fraction}
        if source == "catch_at_age":
            ages = self.stock_ages()[self.fbar_rows().start : self.fbar_rows().stop]
            about |= {"fbar_ages": (ages[0], ages[-1]), "ssb_lim": self.ssb_lim, **self.published_biology()}
        return about

    def _with_discards(self, biology: Biology) -> Biology:
        return biology if self.discards is None else self.discards.added_to(biology)

    def _yearly(self, biology: Biology | Callable[[int], Biology]) -> Callable[[int], Biology]:
        if callable(biology):
            return lambda year: self._with_discards(biology(year))
        constant = self._with_discards(biology)
        return lambda year: constant

    def _reporting(self) -> CatchData:
        """`catch_data`, with its basis settled."""
        data = self.catch_data or CatchData()
        return data if data.basis or not self.discards else data.model_copy(update={"basis": self.discards.tac})

    def _survey_programme(self) -> SurveyProgramme:
        fitted = {name: source for name, source in self.fitted_sources().items() if name not in CATCH_SOURCES}
        stated = self.surveys, self.distortions, self.survey_compositions, self.growth
        return SurveyProgramme(fitted, *stated, self.stock_ages(), self.start_year())
