"""The anchovy operating model, as a scenario sees it."""

from collections.abc import Callable, Mapping
from typing import Annotated, ClassVar

import numpy as np
import xarray as xr
from pydantic import Field, field_validator

from mse.biology import CurveKind
from mse.plugin import Array, Block, DataSource, OperatingModel, Sampling, Settings, Stock, Units
from operating_models.anchovy import tables
from operating_models.anchovy.dynamics import Mortality
from operating_models.anchovy.forecast import Assumptions
from operating_models.anchovy.stock import PAST_YEARS, AnchovyStock
from operating_models.anchovy.tables import HISTORY, RECENT_YEARS, Catches
from operating_models.common import Distortion, Future, below, check_distortions, describe_distortions
from operating_models.common.errors import require_units

NaturalMortality = Annotated[float, Field(ge=0.1, le=3)]

_LIMIT_SHARE = 0.1


class AnchovyUnits(Units):
    """Those of the paper's tables."""

    biomass: str = "thousand t"
    """Unit of biomass, catch and TAC."""
    numbers: str = "billions"
    """Unit of numbers of fish."""


class Recruitment(Settings):
    """The stock-recruit curve, whose parameters are fitted."""

    kind: CurveKind = "hockey_stick"
    """`hockey_stick` is the paper's base case; `ricker` and `beverton_holt` are its robustness tests."""


class Anchovy(OperatingModel):
    """South African anchovy, fitted to its surveys of 1984-2006. Year y ends on 31 October y."""

    kind: ClassVar[str] = "anchovy"
    revision_points: ClassVar[tuple[str, ...]] = ("mid_year",)
    projection_settings: ClassVar[frozenset[str]] = frozenset({"max_share", "distortions", "future"})
    seconds_per_fit: ClassVar[float] = 10.0
    seconds_per_replicate_year: ClassVar[float] = 7e-7

    catches: Catches = "corrected"
    """The paper prints its catches 1,000 times too small. `as_printed` keeps them so, and reproduces its results."""
    juvenile_mortality: NaturalMortality = 0.9
    """Natural mortality at age 0, per year."""
    adult_mortality: NaturalMortality = 0.9
    """Natural mortality from age 1, per year."""
    recruitment: Recruitment = Field(default_factory=Recruitment)
    """The stock-recruit curve."""
    max_share: float = Field(default=0.9, gt=0, lt=1)
    """The largest share of an age group that the fleet can take in a projected year."""
    distortions: dict[str, Distortion] = Field(default_factory=dict)
    """`november_survey` or `recruit_survey` -> its bias, autocorrelation, hyperstability, creep and missed years."""
    future: Future = Field(default_factory=Future)
    """How recruitment and natural mortality change. A list of factors on mortality is [juvenile, adult]."""
    sampling: Sampling = Field(default_factory=Sampling)
    """How the posterior is sampled."""
    units: AnchovyUnits = Field(default_factory=AnchovyUnits)
    """Those of the data: thousand t and billions."""

    @field_validator("units")
    @classmethod
    def _keep_units(cls, units: Units) -> Units:
        return require_units(units, AnchovyUnits(), cls.kind)

    def start_year(self) -> int:
        return HISTORY.stop

    def check(self, years: range, replicates: int) -> None:
        surveys = {name: source for name, source in self.data_sources().items() if name != "catch"}
        check_distortions(self.distortions, surveys, years.start)
        with below("future"):
            self.future.check(years.start, years.start, len(Mortality._fields), PAST_YEARS)
        self.future.warn_if_after(years[-1])

    def describe(self) -> list[str]:
        pattern = tables.recent_pattern()
        catches = {
            "corrected": "Catches from 1984 on are 1,000 times those printed in the paper, which are misprinted.",
            "as_printed": "The fit uses the catches as printed in the paper, 1,000 times smaller than the landings.",
        }
        priors = "the paper's" if self.recruitment.kind == "hockey_stick" else "assumed"
        return [
            f"Published: the model and the surveys of {HISTORY[0]}-{HISTORY[-1]}, from Cunningham and Butterworth's "
            "base case assessment of South African anchovy.",
            catches[self.catches],
            f"Natural mortality is {self.juvenile_mortality:g} for juveniles and {self.adult_mortality:g} for adults; "
            f"recruitment is {self.recruitment.kind}, with {priors} priors.",
            f"Assumed from {RECENT_YEARS[0]}-{RECENT_YEARS[-1]}: {pattern.adult_share:.0%} of the first TAC is taken "
            f"from 1-year-olds and {pattern.early_share:.0%} from juveniles before the recruit survey. Juveniles "
            f"supply the rest of the final TAC, and at most {self.max_share:.0%} of an age group is taken.",
            f"The limit is {_LIMIT_SHARE:.0%} of the mean November biomass of 1984-1999.",
            *self.future.describe(),
            *describe_distortions(self.distortions),
        ]

    def data_sources(self) -> Mapping[str, DataSource]:
        november, recruit = tables.november_survey(), tables.recruit_survey()
        return {
            "november_survey": DataSource(
                self.units.biomass,
                history=november.biomass.to_dict(),
                sd=tables.typical_cv(november.biomass_cv),
                about={"timing": 1.0},
            ),
            "recruit_survey": DataSource(
                self.units.numbers,
                history=recruit.recruits.to_dict(),
                sd=tables.typical_cv(recruit.cv),
                about={"timing": tables.recent_pattern().survey_month / 12},
                point="mid_year",
            ),
            # Managers knew the real landings, whichever reading of the paper the fit takes.
            "catch": DataSource(self.units.biomass, history=tables.catch().total.loc[HISTORY].to_dict()),
        }

    def condition(self) -> xr.Dataset:
        from operating_models.anchovy.assessment import assess

        mortality = Mortality(self.juvenile_mortality, self.adult_mortality)
        return assess(self.catches, mortality, self.recruitment.kind, self.sampling).assign(tables.for_projection())

    def reference_points(self, draws: xr.Dataset) -> Mapping[str, Array]:
        assumptions = self._assumptions(draws, lambda name: draws[name].values)
        ssb_msy, msy, f_msy = assumptions.equilibrium(_share_at_msy(assumptions))
        return {
            "ssb0": assumptions.equilibrium(0.0)[0],
            "ssb_lim": _LIMIT_SHARE * draws["mean_biomass_1984_1999"].values,
            "ssb_msy": ssb_msy,
            "f_msy": f_msy,
            "msy": msy,
        }

    def start(self, block: Block) -> Stock:
        return AnchovyStock(block, self._assumptions(block.draws, block.draw), self.future, self.distortions)

    def _assumptions(self, draws: xr.Dataset, drawn: Callable[[str], Array]) -> Assumptions:
        return Assumptions(
            self.juvenile_mortality,
            self.adult_mortality,
            tuple(draws["stock_weight"].values),
            tables.FishingPattern.stored_in(draws),
            self.max_share,
            self.recruitment.kind,
            drawn("a"),
            drawn("b"),
            drawn("recruitment_sd"),
        )


def _share_at_msy(assumptions: Assumptions) -> Array:
    """The share of juveniles taken at the highest equilibrium catch, by golden-section search.

    Under a hockey stick the catch can rise right up to the point of collapse, so the answer is the lower bracket.
    """
    low = np.zeros_like(assumptions.a)
    width = assumptions.max_share
    golden = (np.sqrt(5) - 1) / 2
    for _ in range(40):
        left, right = low + (1 - golden) * width, low + golden * width
        low = np.where(assumptions.equilibrium(right)[1] > assumptions.equilibrium(left)[1], left, low)
        width *= golden
    return low
