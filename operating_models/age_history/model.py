"""The base of every age-structured model whose stock comes from a history of numbers and F at age."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field

from mse.biology import Biology, CurveKind, StockRecruit, spawning_biomass
from mse.plugin import Array, Block, SettingError
from operating_models.age_history.history import History
from operating_models.age_history.present import Present
from operating_models.age_history.recruitment import FittedRecruitment, continued_noise, pairs
from operating_models.age_structured import AgeModel, AgeStock, Past
from operating_models.common import Recruits

_LIMIT = 0.2
_RESAMPLED = ("stock_weight", "catch_weight", "maturity", "natural_mortality", "selectivity", "recruits")


class HistoryModel(AgeModel):
    """Subclass this, give `stock_ages` and `history_years`, and have `condition` return the history.

    That is a Dataset with the coordinates `year` and `age`, passed through `with_history` and `with_recruitment`:

    - Over (year, age), with `draw` too where they are uncertain: `numbers_at_age` at the start of the year, `f_at_age`,
      `natural_mortality`, `stock_weight`, `catch_weight`, `maturity`, `f_before_spawning` and `m_before_spawning`.
      `f_at_age` and `catch_weight` may also have a `fleet` dimension. For spawning output that is not mature weight,
      give output over `stock_weight` as `maturity`.
    - Over (draw,): `a`, `b`, `recruitment_sd` and `recruitment_autocorrelation`, if the model estimates them itself
      and leaves out `with_recruitment`; and `next_recruits`, if data inform those of the first projected year.

    Surveys with a catchability and error for each draw go in `fitted_sources` and `fitted_surveys`. Workers call
    those, `stock_ages` and `history_years`, so keep what is read from files in a `cached_property`.
    """

    recruitment: FittedRecruitment = Field(default_factory=FittedRecruitment)
    """The stock-recruit curve and its noise."""
    recent_years: int = Field(default=3, ge=1)
    """The projection has the mean biology, selectivity and fleet shares of this many last years."""

    @abstractmethod
    def history_years(self) -> range:
        """The years that have numbers and F at age. The projection starts in the next."""

    def start_year(self) -> int:
        return self.history_years().stop

    def settled_recruitment(self) -> FittedRecruitment:
        """`recruitment`, with anything that the model fills in."""
        return self.recruitment

    def curve_kind(self) -> CurveKind:
        return self.settled_recruitment().kind or "beverton_holt"

    def describe_recruitment(self) -> str:
        """Override this where `condition` does not use `with_recruitment`. It may raise `SettingError`."""
        return self.settled_recruitment().describe(self.curve_kind(), self.history_years(), self.stock_ages().start)

    def check(self, years: range, replicates: int) -> None:
        super().check(years, replicates)
        self.describe_recruitment()
        if (known := len(self.history_years())) <= (lag := self.stock_ages().start):
            raise SettingError(f"recruits of age {lag} need a history of {lag + 1} years, and this has {known}.")

    def describe(self) -> list[str]:
        recent = self.history_years()[-self.recent_years :]
        sentences = [
            self.describe_recruitment(),
            f"The projection is assumed to keep the mean biology and selectivity of {recent[0]} to {recent[-1]}.",
        ]
        if self.ssb_lim is None:
            sentences.append(f"No `ssb_lim` is given, so it is assumed to be {_LIMIT:.0%} of each draw's unfished SSB.")
        return sentences + super().describe()

    def with_history(self, draws: xr.Dataset) -> xr.Dataset:
        """`draws` with `ssb`, `biomass`, `recruits`, `catch` and `f` over (draw, year), and the draws numbered."""
        history, count = History.of(draws), draws.sizes.get("draw", 1)
        series = {
            "ssb": (history.ssb, self.units.biomass),
            "biomass": (history.biomass, self.units.biomass),
            "recruits": (history.numbers_at_age[:, 0], self.units.numbers),
            "catch": (history.catch_by_fleet.sum(axis=1), self.units.biomass),
            "f": (history.mean_f(self.fbar_rows()), "per year"),
        }
        shape = (count, len(history.years))
        return draws.assign_coords(draw=np.arange(count)).assign(
            {
                name: (("draw", "year"), np.broadcast_to(values.T, shape).copy(), {"units": units})
                for name, (values, units) in series.items()
            }
        )

    def with_recruitment(self, draws: xr.Dataset) -> xr.Dataset:
        """`draws` with a curve and its noise for each draw, fitted to its history or stated in `recruitment`."""
        history = History.of(draws)
        values, warnings = self.settled_recruitment().parameters(
            self.curve_kind(), history, self.present(history).biology(), draws.sizes.get("draw", 1)
        )
        return with_warnings(draws.assign({name: ("draw", each) for name, each in values.items()}), warnings)

    def present(self, history: History) -> Present:
        return Present(history, self.recent_years, self.fbar_rows(), self.max_f, self.discards)

    def reference_points(self, draws: xr.Dataset) -> Mapping[str, ArrayLike]:
        history = History.of(draws)
        curve = StockRecruit(self.curve_kind(), *(np.atleast_1d(draws[name].values) for name in "ab"))
        points = self.equilibrium_points(self.present(history).biology(), curve)
        # A stock with no unfished equilibrium would otherwise never count as at risk.
        limit = np.where(points["ssb0"] > 0, _LIMIT * points["ssb0"], history.ssb.min(axis=0))
        return {"ssb_lim": limit, **points}

    def start(self, block: Block) -> AgeStock:
        whole, which = History.of(block.draws), _draw_numbers(block)
        present, lag = self.present(whole), whole.ages.start
        biology, effort, curve = present.biology(which), present.last_effort(which), self._curve(block)
        end = whole.last(lag + 1).take(which)
        numbers = np.full((len(whole.ages), block.size), end.survivors[-1])
        parents = end.ssb[-lag] if lag else _ssb(numbers, biology, effort)
        numbers[0], recruitment = self.projected_recruitment(block, end, parents)
        # Recruits of age 0 come from the first year's own SSB, which depends on its F and on any `future`.
        is_born = lag > 0 or "next_recruits" in block.draws
        return self.stock(
            block,
            ages=whole.ages,
            numbers=numbers,
            biology=self.projected_biology(block, biology),
            recruitment=recruitment,
            expected_recruitment=curve,
            earlier_ssb=list(end.ssb[2:]),
            effort=effort,
            unborn=None if is_born else recruitment(block.years.start),
        )

    def projected_biology(self, block: Block, present: Biology) -> Biology | Callable[[int], Biology]:
        """The biology of the projected years, before any `future`. Override this for one that changes."""
        return present

    def projected_recruitment(
        self, block: Block, end: History, parents: Array
    ) -> tuple[Array, Callable[[int], Recruits]]:
        """The recruits of the first projected year, from the SSB of their `parents`, and year -> later recruitment.

        `end` is the replicates' history from the birth of its last recruits. Override this for other than AR(1) noise.
        """
        curve, first = self._curve(block), block.years.start
        with np.errstate(divide="ignore", invalid="ignore"):
            if "next_recruits" in block.draws:
                recruits = block.draw("next_recruits")
                noise = continued_noise(block, first, recruits / curve(parents))
            else:
                noise = continued_noise(block, end.years[-1], end.numbers_at_age[-1, 0] / curve(end.ssb[0]))
                recruits = curve(parents) * noise(first)
        return recruits, lambda year: curve.times(noise(year))

    def past_years(self) -> Mapping[str, range]:
        years = self.history_years()
        return dict.fromkeys(_RESAMPLED, years) | {"residuals": years[self.stock_ages().start :]}

    def past_series(self, block: Block) -> Mapping[str, Past]:
        whole, which = History.of(block.draws), _draw_numbers(block)
        present, history, years = self.present(whole), whole.take(which), self.past_years()
        ssb, recruits = pairs(history, years["residuals"])
        with np.errstate(divide="ignore"):
            residuals = np.log(recruits / np.maximum(self._curve(block)(ssb), 1e-300))
        series = present.schedules(history, present.biology(which))
        series |= {"recruits": history.numbers_at_age[:, 0], "residuals": residuals}
        return {name: Past(years[name], values) for name, values in series.items()}

    def _curve(self, block: Block) -> StockRecruit:
        return StockRecruit(self.curve_kind(), block.draw("a"), block.draw("b"))


def with_warnings(draws: xr.Dataset, sentences: Iterable[str]) -> xr.Dataset:
    """`draws` with these warnings after any that it has."""
    return draws.assign_attrs(warnings="\n".join([*draws.attrs.get("warnings", "").splitlines(), *sentences]))


def _draw_numbers(block: Block) -> Array:
    if "draw" not in block.draws.variables:
        raise ValueError("the draws are not numbered: `condition` must pass them through `with_history`")
    return block.draw("draw")


def _ssb(numbers: Array, biology: Biology, effort: Array) -> Array:
    mortality = biology.fishing_mortality(effort), biology.natural_mortality
    before = biology.f_before_spawning, biology.m_before_spawning
    return spawning_biomass(numbers, biology.stock_weight * biology.maturity, *mortality, *before)
