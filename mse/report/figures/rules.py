"""What each rule did and what its estimator saw, from the stored replicates: no rule is run again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from mse.core.arrays import Array
from mse.procedures.procedure import timetable
from mse.report.figures.figure import Figure, Rows, amount, by_procedure, layer, panels, stacked
from mse.report.run import Run
from mse.report.samples import Sample
from mse.report.scope import Scope

_POINTS = 100
_FUTURES = 400
_BINS = 10
_DOTS = {"type": "circle", "size": 22, "opacity": 0.5}
HOW_TO_READ = (
    "Dots are single decisions in the simulated futures, after errors and limits, and the line joins their medians. "
    "Very large stocks and indices are left out."
)
_SEES = {
    "truth": "The rule sees the true stock.",
    "estimate": "The rule sees only an estimate of that SSB.",
    "other": "The rule does not see that SSB, so this is the outcome of the rule and not its formula.",
    "nothing": "The rule takes no account of the stock.",
}


class Axes(NamedTuple):
    """The stored variables that show a rule best."""

    x: str
    y: str
    sees: str = ""
    """Where x is the true SSB, what the rule acts on instead: a key of `_SEES`."""
    summary: Literal["mean", "slope"] = "mean"
    years: int = 1
    """How an index is read: its mean, or the slope of its logarithm, over so many years."""
    change: bool = False
    """Whether y is the change from the year before."""


def rule_shapes(scope: Scope) -> list[Figure]:
    """A figure for each pair of axes, holding the procedures that it suits. Each is drawn for one of them at a time."""
    parts, delays = defaultdict(list), scope.run.store.record("delays")
    for sample in scope.samples:
        picks = sample.mixture.picks(_FUTURES)
        read = cache(lambda name, sample=sample, picks=picks: sample[name][..., picks].astype(float))
        for place, procedure in enumerate(sample.procedures):
            name = scope.run.procedures[procedure]
            settings = scope.run.scenario["procedures"][name] | {"delays": delays.get(name, {})}
            axes = _axes(scope.run, settings)
            x, y = _decisions(sample, settings, axes, read(axes.x)[place], read(axes.y)[place])
            parts[axes].append(_cloud(x, y, om=sample.mixture.view, procedure=procedure))
    return [_shape(scope.run, axes, stacked(rows)) for axes, rows in parts.items()]


def _axes(run: Run, procedure: Mapping[str, Any]) -> Axes:
    rule, estimator = procedure["rule"], procedure["estimator"]
    several = rule["indices"] if isinstance(rule.get("indices"), dict) else {}
    words = [f"observed_{word}" for word in _words([rule, list(several), procedure["limits"]])]
    index = next((name for name in words if name in run.yearly_variables), None)
    if index is None or estimator is not None:
        sees = "other" if estimator is None else "truth" if estimator["kind"] == "perfect" else "estimate"
        y = "f" if {"f", "f_target"} & set(rule) else "tac"
        return Axes("ssb", y, "nothing" if rule["kind"] == "fixed_catch" else sees)
    # A plug-in's settings may hold anything under these names.
    trend, recent = (years if isinstance(years := rule.get(key), int) else 1 for key in ("trend_years", "recent_years"))
    if trend > 1 and rule.get("trend_weight") != 0:
        return Axes(index, "tac", summary="slope", years=trend, change=True)
    return Axes(index, "tac", years=max(1, recent), change="gain" in rule)


def _words(settings: Any) -> Iterator[str]:
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, dict | list):
        for each in settings.values() if isinstance(settings, dict) else settings:
            yield from _words(each)


def _decisions(sample: Sample, procedure: Mapping[str, Any], axes: Axes, x: Array, y: Array) -> tuple[Array, Array]:
    """From (year, replicate), the pairs of the years in which a TAC was set, each with the data that it could see."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if axes.x != "ssb":
            delay = procedure["delays"].get(axes.x.removeprefix("observed_"), 0)
            x = _earlier(_summarised(x, axes), 1 + procedure["lag"] + delay)
        if axes.change:
            y = 100 * (y / _earlier(y, 1) - 1)
    run = sample.mixture.run
    starts = timetable(run.years, run.committed(sample.mixture.shares), procedure["interval"])
    decided = [year - run.years.start for year in starts]
    x, y = x[decided].ravel(), y[decided].ravel()
    # A rule bends at low stock sizes, which the largest would squeeze out of sight.
    seen = x[np.isfinite(x)]
    near = x <= (2 * np.quantile(seen, 0.75) if seen.size and axes.summary == "mean" else np.inf)
    return x[near], y[near]


def _summarised(index: Array, axes: Axes) -> Array:
    steps = np.arange(axes.years)
    window = np.array([_earlier(index, step) for step in range(axes.years)])
    if axes.summary == "mean":
        return window.mean(axis=0)
    return np.einsum("s,syr->yr", (steps.mean() - steps) / (steps.var() * steps.size), np.log(window))


def _earlier(values: Array, years: int) -> Array:
    return np.concatenate([np.full((years, values.shape[1]), np.nan), values])[: len(values)]


def _cloud(x: Array, y: Array, **keys: int) -> Rows:
    """Some of the points, and a line through the medians of all of them in equal groups along x."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not known.size:
        return {}
    ordered, bins = known[np.argsort(x[known])], min(_BINS, known.size)
    groups = ordered[np.linspace(0, known.size - 1, known.size // bins * bins).astype(int)].reshape(bins, -1)
    # Evenly by rank, which leaves out the far tails that would squeeze the rest into a corner.
    dots = np.unique(ordered[((np.arange(_POINTS) + 0.5) / _POINTS * known.size).astype(int)])
    both = {
        name: np.concatenate([each[dots], np.median(each[groups], axis=1)]) for name, each in {"x": x, "y": y}.items()
    }
    return keys | both | {"line": np.repeat([0, 1], [dots.size, bins])}


def _shape(run: Run, axes: Axes, rows: pd.DataFrame) -> Figure:
    across, against = _horizontal(run, axes)
    up = "Change in TAC (%)" if axes.change else run.axis_title({"f": "True F", "tac": "TAC"}[axes.y], axes.y)
    what = "The change in TAC" if axes.change else {"f": "The F that resulted", "tac": "The TAC"}[axes.y]
    place = {"x": amount("x", across), "y": amount("y", up)}
    layers = [
        layer(_DOTS, "!datum.line", **place, color=by_procedure()),
        layer({"type": "line", "color": "black", "strokeWidth": 1.5}, "datum.line", **place),
    ]
    spec = {"width": 560, "height": 170, "layer": layers}
    return Figure("The rule", f"{what}, against {against}", spec, rows, "The run holds no decision to draw.")


def _horizontal(run: Run, axes: Axes) -> tuple[str, str]:
    """The axis title, and the end of the caption."""
    if axes.x == "ssb":
        return run.axis_title("True SSB", "ssb"), f"the true SSB of that year. {_SEES[axes.sees]}"
    index, years = axes.x.removeprefix("observed_"), f"the last {axes.years} years before the decision."
    if axes.summary == "slope":
        return f"Slope of log {index} (per year)", f"the trend in {index} over {years}"
    if axes.years > 1:
        return run.axis_title(f"Recent {index}", axes.x), f"the mean of {index} over {years}"
    return run.axis_title(f"Latest {index}", axes.x), f"the last {index} before the decision."


def estimates(scope: Scope) -> Figure:
    def clouds(sample: Sample) -> Iterator[Rows]:
        picks = sample.mixture.picks(_FUTURES)
        pairs = zip(sample.procedures, sample["ssb"][..., picks], sample["estimated_ssb"][..., picks], strict=True)
        return (_cloud(x.ravel(), y.ravel(), om=sample.mixture.view, procedure=each) for each, x, y in pairs)

    stored = "estimated_ssb" in scope.run.yearly_variables
    rows = stacked(cloud for sample in scope.samples if stored for cloud in clouds(sample))
    x, up = amount("x", scope.run.axis_title("True SSB", "ssb")), scope.run.axis_title("Estimated SSB", "ssb")
    layers = [
        layer(_DOTS, "!datum.line", x=x, y=amount("y", up), color=by_procedure()),
        layer({"type": "line", "color": "black", "strokeDash": [4, 3], "strokeWidth": 1}, x=x, y=amount("x", up)),
    ]
    caption = "Each dot is one assessment in one future. Above the dashed line, it overstates the stock."
    if_empty = "No chosen procedure has an estimator that fits the data."
    return Figure("Estimated against true SSB", caption, panels(layers, height=200), rows, if_empty)
