"""The seasonal VB log k curve, fitted jointly to ages and tags by maximum likelihood (Eveson 2011)."""

import logging
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.growth import figures
from mse.growth.fit import GrowthFit, parameter_table
from mse.growth.likelihood import Nodes, curve_of, release_ages
from mse.growth.maximum import HESSIAN_STEP, Point, Surface
from mse.growth.observations import Observations, read_observations
from mse.growth.parameters import NAMES, Space, parameter_space, starts
from mse.growth.tables import Source
from mse.report.figures.files import PlotFile, check_plot_file

log = logging.getLogger(__name__)

_SCOUTING_TAGS = 500
_FLAT = 1e-3
"""Less information than this on the working scale is a standard error above 30, or none at all."""


def fit_log_k(
    *,
    ages: Source | None = None,
    tags: Source | None = None,
    fixed: Mapping[str, float] | None = None,
    one_stage: bool = False,
    plot: PlotFile = None,
) -> GrowthFit:
    """Fit the seasonal VB log k curve to either table or both. It needs no starting values.

    `ages` has the columns `age` and `length`, and `time_of_year` if fish are not born on 1 January. `tags` has
    `release_date`, `release_length`, `recapture_date` and `recapture_length`, and may have `measured_by`.
    `fixed` holds parameters at given values. `one_stage` drops k2, alpha and beta, leaving von Bertalanffy's curve.
    """
    check_plot_file(plot)
    data = read_observations(ages, tags)
    space = parameter_space(data, fixed or {}, one_stage)
    counts = {"aged_fish": len(data.aged.age), "tagged_fish": len(data.tagged.at_liberty)}
    if sum(counts.values()) <= len(space.free):
        raise InputError(
            f"{data.name}: {sum(counts.values())} fish are too few for {len(space.free)} parameters. Fix some of them."
        )
    surface = Surface(data, space)
    point, converged = _maximise(surface) if space.free else (surface.at(np.empty(0)), True)
    if "linf" in space.free and space.decode(point.x)["linf"] > 0.5 * space.bounds["linf"][1]:
        raise InputError(f"{data.name}: the data show no asymptote. Add older fish, or fix linf.")
    if not converged:
        log.warning("%s: the fit did not converge. Fix the parameters that are least well determined.", data.name)
    point = surface.at(_with_usual_season(point.x, space))
    values = space.decode(point.x)
    covariance, notes = _covariance(surface, point)
    parameters = parameter_table({name: values[name] for name in NAMES if name in values}, covariance, notes)
    statistics = {"log_likelihood": point.log_likelihood, "converged": int(converged), **counts}
    fit = GrowthFit(curve=curve_of(values), parameters=parameters, covariance=covariance, statistics=statistics)
    if plot is not None:
        caption = "Tagged fish stand at their expected ages, which flatters the fit." if counts["tagged_fish"] else ""
        points = _points(data, values, point.nodes)
        figures.fitted_curve("Growth by maximum likelihood", caption, fit.curve, points, data.units).save(plot)
    return fit


def _maximise(surface: Surface) -> tuple[Point, bool]:
    scout = Surface(surface.data.thinned(_SCOUTING_TAGS), surface.space)
    ends = [scout.climb(scout.at(x), 30, 0.05)[0] for x in starts(surface.data, surface.space)]
    # Fewer tags can rank the maxima wrongly, so the one that is best on all the data goes on.
    best = max((surface.at(end.x) for end in ends), key=lambda point: point.log_likelihood)
    return surface.climb(surface.climb(best, 40, 0.002)[0], 15, 0.005, exact=True)


def _with_usual_season(x: Array, space: Space) -> Array:
    """The same curve with u of 0 or more, and w from -0.5 to 0.5."""
    if "w" not in space.free:
        return x
    values = space.decode(x)
    return space.encode(values | {"u": abs(values["u"]), "w": (values["w"] + 0.5 * (values["u"] < 0) + 0.5) % 1 - 0.5})


def _covariance(surface: Surface, point: Point) -> tuple[pd.DataFrame, dict[str, str]]:
    """The inverse of the observed information, with the parameters that are at a bound or on a ridge held there."""
    space, inner = surface.space, surface.inside_bounds(point)
    names = [name for name, inside in zip(space.free, inner, strict=True) if inside]
    notes = {**space.notes, **{name: "at a bound" for name in space.free if name not in names}}
    information = pd.DataFrame(surface.information(point, inner), names, names)
    while len(information) and (eigen := np.linalg.eigh(information))[0][0] < _FLAT:
        flattest = information.index[np.abs(eigen[1][:, 0]).argmax()]
        information, notes[flattest] = information.drop(index=flattest, columns=flattest), "not determined"
        log.warning(
            "%s: the data do not determine %s. Other errors are too small by that.", surface.data.name, flattest
        )
    above, below = space.decode(point.x + HESSIAN_STEP / 100), space.decode(point.x - HESSIAN_STEP / 100)
    slope = np.array([above[name] - below[name] for name in information.index]) / (HESSIAN_STEP / 50)
    return pd.DataFrame(
        np.linalg.inv(information) * np.outer(slope, slope), information.index, information.index
    ), notes


def _points(data: Observations, values: Mapping[str, float], nodes: Nodes | None) -> pd.DataFrame:
    aged, tagged = data.aged, data.tagged
    sets = {"Aged": (aged.age, aged.length, aged.time_of_year)}
    if nodes is not None:
        age, date = release_ages(values, tagged, nodes), tagged.release_date
        sets["Released"] = (age, tagged.release_length, date)
        sets["Recaptured"] = (age + tagged.at_liberty, tagged.recapture_length, date + tagged.at_liberty)
    columns = ("age", "length", "time_of_year")
    return pd.concat(
        pd.DataFrame(dict(zip(columns, each, strict=True))).assign(data=name) for name, each in sets.items()
    )
