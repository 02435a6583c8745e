"""Von Bertalanffy's curve by least squares, with no starting values (Tomlinson and Abramson 1961).

For a given k the fit is linear, so the estimate is a root in k alone. The paper finds it in tables of polynomials,
which need equally spaced ages; a numerical root does not.
"""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from mse.biology.growth import GrowthCurve
from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.growth import figures, tables
from mse.growth.fit import GrowthFit, parameter_table
from mse.report.figures.files import PlotFile, check_plot_file

log = logging.getLogger(__name__)

_NAMES = ["linf", "k", "t0"]


@dataclass(frozen=True)
class _Sample:
    name: str
    units: str
    age: Array
    length: Array
    weight: Array
    observations: float
    squares_within: float
    """The sum of squares of single fish about their rows' means."""


def fit_von_bertalanffy(ages: tables.Source, *, weights: str | None = None, plot: PlotFile = None) -> GrowthFit:
    """Fit length = linf (1 - exp(-k (age - t0))) to a table with the columns `age` and `length`.

    A row is one fish or, given a column `n`, the mean of that many. Their `sd` as well gives the same variances as the
    single fish would. `weights` instead names a column that is inversely proportional to the variance of each row.
    """
    check_plot_file(plot)
    sample = _read(ages, weights)
    linf, k, t0 = _least_squares(sample)
    curve = GrowthCurve(linf=linf, k1=k, a0=t0)
    freedom = sample.observations - 3
    squares = sample.weight @ (sample.length - curve.length(sample.age)) ** 2 + sample.squares_within
    variance = squares / freedom if freedom else np.nan
    covariance = pd.DataFrame(variance * _unit_covariance(sample, linf, k, t0), _NAMES, _NAMES)
    notes = {} if freedom else dict.fromkeys(_NAMES, "three points leave no variance")
    parameters = parameter_table({"linf": linf, "k": k, "t0": t0}, covariance, notes)
    if linf > 2 * sample.length.max() or parameters.se["linf"] > linf / 2:
        log.warning("%s: growth barely slows at these ages, so linf and k are poorly determined.", sample.name)
    statistics = {"residual_variance": variance, "degrees_of_freedom": freedom}
    fit = GrowthFit(curve=curve, parameters=parameters, covariance=covariance, statistics=statistics)
    if plot is not None:
        points = pd.DataFrame({"age": sample.age, "length": sample.length, "data": "Aged"})
        caption = f"Length = {linf:.5g} (1 - exp(-{k:.4g} (age {'+' if t0 < 0 else '-'} {abs(t0):.4g})))"
        figures.fitted_curve("Von Bertalanffy growth", caption, curve, points, sample.units).save(plot)
    return fit


def _read(source: tables.Source, weights: str | None) -> _Sample:
    table, name = tables.open_table(source, "ages", ["age"]), tables.name_of(source, "ages")
    column = tables.length_column(table, name)
    age, length = table.numbers("age", non_negative=True), tables.positive(table, column)
    weight, within, extra = np.ones(len(table)), None, []
    if weights is not None:
        weight, extra = table.numbers(weights, non_negative=True), ["_".join(weights.lower().split())]
    elif "n" in table:
        weight, extra = table.numbers("n", whole=True, non_negative=True), ["n", "sd"]
        if "sd" in table:
            sd = table.numbers("sd", missing=True, non_negative=True)
            tables.require(table, ~np.isnan(sd) | (weight < 2), "the sd is blank. Give it wherever n is above 1.")
            within = np.maximum(weight - 1, 0) @ np.nan_to_num(sd) ** 2
    tables.mention_unused(table, name, ["age", column, *extra])
    used = weight > 0
    if (distinct := len(np.unique(age[used]))) < 3:
        raise InputError(f"{name}: three parameters need fish of at least three ages, and there are {distinct}.")
    observations = used.sum() if within is None else weight.sum()
    return _Sample(name, tables.units_of(column), age[used], length[used], weight[used], observations, within or 0.0)


def _least_squares(sample: _Sample) -> tuple[float, float, float]:
    ages, group = np.unique(sample.age, return_inverse=True)
    weight = np.bincount(group, sample.weight)
    mean, since = np.bincount(group, sample.weight * sample.length) / weight, ages - ages[0]

    def line(k: float) -> tuple[float, float, Array]:
        """Length and growth rate at the first age, and the residuals. In this form it stays exact as k nears 0."""
        x = -np.expm1(-k * since) / k
        x_mean, y_mean = np.average(x, weights=weight), np.average(mean, weights=weight)
        rate = (weight * (x - x_mean)) @ (mean - y_mean) / (weight @ (x - x_mean) ** 2)
        return y_mean - rate * x_mean, rate, mean - y_mean - rate * (x - x_mean)

    def normal_equation(k: float) -> float:
        return (weight * line(k)[2]) @ (since * np.exp(-k * since))

    # The equation can have several roots. A scan from a straight line to a step finds the one that fits best.
    scan = np.geomspace(1e-3 / since[-1], 12 / since[1], 400)
    squares = np.array([weight @ line(k)[2] ** 2 for k in scan])
    best = int(squares.argmin())
    if line(scan[best])[1] <= 0 or np.ptp(mean) <= 1e-9 * mean.max():
        raise InputError(f"{sample.name}: length does not increase with age. Check the two columns.")
    if best == 0:
        raise InputError(
            f"{sample.name}: the data show no asymptote. Growth does not slow with age, so a straight line fits "
            "better than any von Bertalanffy curve. Add older fish."
        )
    if squares[-1] <= squares[best] * (1 + 1e-9):
        raise InputError(f"{sample.name}: growth is over by age {ages[1]:g}, so k has no estimate. Add younger fish.")
    k = brentq(normal_equation, scan[best - 1], scan[best + 1], xtol=1e-14 * scan[best])
    first_length, rate, _ = line(k)
    linf = first_length + rate / k
    return linf, k, ages[0] + np.log(rate / (k * linf)) / k


def _unit_covariance(sample: _Sample, linf: float, k: float, t0: float) -> Array:
    """The inverse of J'WJ. For equal samples this is the paper's equations 12 to 14."""
    left = np.exp(-k * (sample.age - t0))
    slopes = np.array([1 - left, linf * left * (sample.age - t0), -linf * left * k]) * np.sqrt(sample.weight)
    scale = np.linalg.norm(slopes, axis=1, keepdims=True)
    root = np.linalg.pinv((slopes / scale).T) / scale
    return root @ root.T
