"""All that is needed of an import outside `condition`. It is small, and travels to the workers with the model."""

from dataclasses import dataclass

import numpy as np

from mse.plugin import Array, DataSource, Units
from operating_models.age_history import FittedRecruitment, History
from operating_models.age_history.history import SCHEDULES
from operating_models.assessment.imported import Imported
from operating_models.assessment.indices import Index


@dataclass(frozen=True, kw_only=True)
class Outline:
    years: range
    ages: range
    fbar_rows: range
    sources: dict[str, DataSource]
    indices: dict[str, Index]
    curve: FittedRecruitment | str | None
    biology: dict[str, Array]
    """Each schedule, (year, age), as a mean over the draws."""
    weight_caught: dict[int, Array]
    """Year -> the weight caught at each age that numbers and F give, over the fleets and draws."""
    sentences: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, imported: Imported, fbar_rows: range, units: Units) -> "Outline":
        history, sources = imported.history, _sources(imported, units)
        errors = [
            f"Survey '{name}' shows an error of {sources[name].sd:.2f} on the log scale against the imported numbers."
            for name in imported.indices
        ]
        return cls(
            years=history.years,
            ages=history.ages,
            fbar_rows=fbar_rows,
            sources=sources,
            indices=imported.indices,
            curve=imported.curve,
            biology=_mean_biology(history),
            weight_caught=dict(zip(history.years, history.weight_caught.sum(axis=1).mean(axis=-1), strict=True)),
            sentences=[*imported.notes, *errors, f"Procedures get {', '.join(sources)}, each with its history."],
            warnings=imported.warnings,
        )


def _sources(imported: Imported, units: Units) -> dict[str, DataSource]:
    history = imported.history
    sources = {name: index.source(history) for name, index in imported.indices.items()}
    for name, index in imported.indices.items():
        if index.at_age:
            sources[f"{name}_biomass"] = index.biomass_source(name, history)
    real = {year: catch for year, catch in zip(history.years, imported.catch.tolist(), strict=True) if catch >= 0}
    sources["catch"] = DataSource(units.biomass, history=real, sd=0.0)
    if imported.catch_at_age is not None:
        sources["catch_at_age"] = imported.catch_at_age
    return sources


def _mean_biology(history: History) -> dict[str, Array]:
    """The catch weight is also a mean over the fleets, by their F."""
    weight, f = np.broadcast_arrays(history.catch_weight.mean(axis=-1), history.f_at_age.mean(axis=-1) + 1e-12)
    schedules = {name: getattr(history, name).mean(axis=-1) for name in SCHEDULES}
    return schedules | {"catch_weight": np.average(weight, axis=1, weights=f)}
