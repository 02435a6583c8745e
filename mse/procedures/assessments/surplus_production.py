"""The `surplus_production` estimator."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mse.biology.array_library import sum_in_order
from mse.core.arrays import Array
from mse.core.errors import SettingError
from mse.core.estimate import Estimate
from mse.core.observations import DataSource
from mse.core.settings import Positive, Settings
from mse.procedures.assessments import fitted
from mse.procedures.assessments.fitted import CATCHABILITY_SD, FittedEstimator, FittedIndex, Sd, Years, replicate_first
from mse.procedures.assessments.newton import refit
from mse.procedures.assessments.production_curve import ProductionForecast, equilibrium_points, peak_of, shape_with
from mse.procedures.assessments.production_problem import ProductionProblem
from mse.procedures.decision import Decision
from mse.procedures.index_choice import Indices
from mse.procedures.stages import Fishery

_MSY_SD = 1.0


class Prior(Settings):
    """A lognormal prior."""

    median: Positive
    """The middle of the prior, in the units of the quantity itself and not of its log."""
    sd: Sd = 0.5
    """Standard deviation on the log scale. 0.001 fixes the value."""


class ProductionIndex(FittedIndex):
    """How a surplus-production assessment treats one index."""

    catchability: Prior | None = None
    """A prior on the index over biomass, as for a survey that is nearly absolute. By default there is none."""


class ProductionPriors(Settings):
    """Priors of the fit. None of the defaults depends on the units of the data."""

    f_msy: Prior = Prior(median=0.2, sd=0.8)
    """MSY over the biomass that gives it; r / 2 for the Schaefer curve."""
    msy: Prior | None = None
    """By default its median is the mean catch, and its sd 1."""
    initial_depletion: Prior = Prior(median=0.6, sd=0.7)
    """Biomass over K at the start of the first year."""


class SurplusProduction(FittedEstimator):
    """A biomass-dynamic model with process error, refitted to total catch and biomass indices at each decision."""

    kind = "surplus_production"
    seconds_per_replicate = 5e-5

    indices: Indices[ProductionIndex] | None = None
    """The indices to fit: a list of names, or {name: {sd: ..., catchability: ...}}. By default, all of biomass."""
    curve: Literal["schaefer", "fox", "pella_tomlinson"] = "schaefer"
    """The shape of production against biomass."""
    peak: float | None = Field(default=None, ge=0.1, le=0.9)
    """For `pella_tomlinson`: BMSY / K. It is 0.5 for Schaefer's curve, and 0.368 for Fox's."""
    process_sd: Sd = 0.2
    """The assumed error in each year's growth, on the log scale."""
    priors: ProductionPriors = Field(default_factory=ProductionPriors)
    """Priors in place of the defaults."""

    @model_validator(mode="after")
    def _peak_goes_with_its_curve(self) -> Self:
        if self.curve == "pella_tomlinson" and self.peak is None:
            raise SettingError("this curve needs `peak`, which is BMSY / K. Write e.g. `peak: 0.4`.", at=["curve"])
        if self.curve != "pella_tomlinson" and self.peak is not None:
            raise SettingError(f"the {self.curve} curve has its own. Write `curve: pella_tomlinson`.", at=["peak"])
        return self

    def check(self, fishery: Fishery) -> None:
        for name in self.indices or ():
            fishery._yearly_source(name, "indices")
            if name == "catch":
                raise SettingError("the catch is not an index of abundance. Remove it.", at=["indices"])
        about = fishery.sources["catch"].about
        if about.get("basis") != about.get("tac_basis", about.get("basis")):
            raise SettingError(
                f"the catch data are of {about['basis']} and the TAC is of {about['tac_basis']}, which a model with "
                "no ages cannot convert. Remove `basis` from the model's `catch_data`."
            )
        super().check(fishery)

    def _default_indices(self, sources: Mapping[str, DataSource]) -> list[str]:
        def is_biomass(source: DataSource) -> bool:
            if "measures" in source.about:
                return source.about["measures"] in ("biomass", "ssb")
            return source.bins is None and source.units in ("", "index", sources["catch"].units)

        return [name for name, source in sources.items() if name != "catch" and is_biomass(source)]

    def _catch_years(self, seen: Years) -> tuple[str, Sequence[int]]:
        """Those since the last gap."""
        years = seen["catch"]
        return "catch", [year for row, year in enumerate(years) if years[-1] - year == len(years) - 1 - row]

    def _fit(self, decision: Decision, years: range, index_sds: Mapping[str, float]) -> Estimate:
        problem, usable = self._problem(decision, years, index_sds)
        estimates, failed = refit(problem, decision.memory, self.kind, usable)
        f_msy, k, before, biomass = np.exp(np.ascontiguousarray(estimates[:, [0, 1, -2, -1]].T))
        f = problem.catch[:, -1] / before
        points = equilibrium_points(k, f_msy, problem.shape) | {"ssb_lim": fitted.LIMIT_SHARE * k}
        for label, values in {"K": k, "FMSY": f_msy, "MSY": points["msy"], f"F in {years[-1]}": f}.items():
            decision.note(f"estimated {label}", values)
        forecast = ProductionForecast(biomass, k, f_msy, shape=problem.shape)
        return Estimate(
            biomass, biomass=biomass, f=f, reference_points=points, forecast=forecast, year=years.stop, failed=failed
        )

    def _problem(
        self, decision: Decision, years: range, index_sds: Mapping[str, float]
    ) -> tuple[ProductionProblem, Array]:
        """And the replicates whose data can be fitted."""
        shape = {"schaefer": 1.0, "fox": 0.0}[self.curve] if self.peak is None else shape_with(self.peak)
        catch = fitted.total_catch(decision, years)
        indices = np.array([fitted.by_year(decision.data[name], years) for name in index_sds])
        observed, weight = fitted.logs_and_weights(indices, np.array(list(index_sds.values())).reshape(-1, 1, 1))
        timing = np.array([decision.data[name].source.about.get("timing", 0.0) for name in index_sds], dtype=float)
        means, sds = self._priors(catch, observed, weight, shape)
        problem = ProductionProblem(
            catch=replicate_first(catch),
            observed=replicate_first(observed),
            weight=replicate_first(weight),
            timing=timing,
            prior_mean=replicate_first(means),
            prior_sd=sds,
            process_sd=self.process_sd,
            shape=shape,
        )
        return problem, fitted.can_be_fitted([catch], list(indices))

    def _priors(self, catch: Array, observed: Array, weight: Array, shape: float) -> tuple[Array, Array]:
        """Means, (prior, replicate), and sds. The default medians take their units from the data."""
        f_msy, msy, depletion = self.priors.f_msy, self.priors.msy, self.priors.initial_depletion
        mean_catch = sum_in_order(catch) / len(catch)
        pairs = [
            (np.log(f_msy.median), f_msy.sd),
            (np.log((msy.median if msy else mean_catch) / peak_of(shape)), msy.sd if msy else _MSY_SD),
            (np.log(depletion.median), depletion.sd),
        ]
        stated = [each.catchability for each in self.indices.values()] if self.indices else [None] * len(observed)
        for prior, logs, weights in zip(stated, observed, weight, strict=True):
            rough = fitted.mean_where(logs - np.log(mean_catch / f_msy.median), weights > 0)
            pairs.append((np.log(prior.median), prior.sd) if prior else (rough, CATCHABILITY_SD))
        return np.array([np.full(len(mean_catch), mean) for mean, _ in pairs]), np.array([sd for _, sd in pairs])
