"""Risk, or any other metric, against catch."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd

from mse.metrics.dominance import on_frontier
from mse.metrics.objectives import Measure
from mse.report.figures.figure import (
    GREY,
    Figure,
    Rows,
    Spec,
    amount,
    by_procedure,
    calculated,
    layer,
    only,
    stacked,
    tooltip,
)
from mse.report.figures.layers import bound_layers
from mse.report.scope import Scope
from mse.report.words import with_units
from mse.results.differences import Z_95


def deciding_trade_off(scope: Scope) -> Figure:
    """On the measures that the decision rests on, each over its own period."""
    run, risk, catch = scope.run, scope.decision.risk, scope.decision.catch
    spans = [f", {run.when(measure)}" for measure in (catch, risk)]
    return _figure(scope, risk, stacked(_rows(scope, scope.views[0], risk, catch)), *spans)


def trade_off(scope: Scope, metric: str) -> Figure:
    names = list(scope.run.periods)
    rows = stacked(
        part | {"om": view, "period": period}
        for view, period in product(scope.views, scope.periods)
        for part in _rows(scope, view, Measure(metric, names[period]), Measure("mean_catch", names[period]))
    )
    return _figure(scope, Measure(metric), rows, "", "")


def _rows(scope: Scope, view: int, measure: Measure, catch: Measure) -> list[Rows]:
    """Every procedure is a `point`, so that those not chosen can be drawn too."""
    (y, y_error), (x, x_error) = ([each[view] for each in scope.run.measured(one)] for one in (measure, catch))
    sign = scope.decision.sign(measure)
    known = np.isfinite(y)
    frontier = np.zeros(y.size, int)
    if sign and known.any():
        frontier[known] = on_frontier(-sign * y[known], x[known])
    columns = {"x": x, "y": y, "dx": Z_95 * x_error, "dy": Z_95 * y_error, "frontier": frontier}
    shown = np.intersect1d(scope.procedures, np.flatnonzero(known))
    bounds = [{"bound": each.value} for each in scope.decision.objectives if scope.run.same(each.measure, measure)]
    return [only(columns, shown) | {"point": shown}, *bounds] if shown.size else []


def _figure(scope: Scope, measure: Measure, rows: pd.DataFrame, catch_span: str, span: str) -> Figure:
    metric, sign = scope.run.metrics[measure.metric], scope.decision.sign(measure)
    caption = [
        f"{'Up' if sign > 0 else 'Down'} and to the right is better. The grey line is the frontier." * abs(sign),
        "Bars are 95% Monte Carlo intervals.",
        "Grey dots are the other procedures." * (len(scope.procedures) > len(scope.decision.leading)),
    ]
    span = "" if metric.label.endswith(span.removeprefix(",")) else span
    titles = {
        "x": with_units("Mean catch", scope.run.metrics["mean_catch"].units) + catch_span,
        "y": with_units(metric.label, metric.units or (metric.name if metric.name.startswith("risk") else "")) + span,
    }
    spec = {
        "width": 560,
        "height": 320,
        "transform": calculated(
            name="names[datum.point]",
            on="indexof(chosen, datum.point) >= 0",
            low="datum.y < 0 ? datum.y - datum.dy : max(0, datum.y - datum.dy)",
            high="datum.y + datum.dy",
            left="max(0, datum.x - datum.dx)",
            right="datum.x + datum.dx",
        ),
        "layer": [*_layers(titles), *bound_layers(titles["y"], scope.decision.has_objectives)],
    }
    if_empty = f"{metric.name} has no value here, as when a model lacks the reference point that it needs."
    return Figure(f"{metric.label} against catch", " ".join(filter(None, caption)), spec, rows, if_empty)


def _layers(titles: Mapping[str, str]) -> Iterator[Spec]:
    # Vega-Lite drops the zero from an axis that has error bars along it.
    scale = {"zero": True, "nice": True}

    def at(x: str, y: str) -> Spec:
        return {"x": amount(x, titles["x"], scale=scale), "y": amount(y, titles["y"], scale=scale)}

    tips = tooltip(name="Procedure", x="Mean catch", y="Value")
    colour = by_procedure(legend=True, field="point")
    yield layer({"type": "line", "color": GREY, "strokeWidth": 1.2, "opacity": 0.6}, "datum.frontier", **at("x", "y"))
    yield layer(
        {"type": "circle", "color": "#aab0b8", "size": 22},
        "!datum.on && isValid(datum.x)",
        **at("x", "y"),
        tooltip=tips,
    )
    yield layer({"type": "rule"}, "datum.on", **at("x", "low"), y2={"field": "high"}, color=colour)
    yield layer({"type": "rule"}, "datum.on", **at("left", "y"), x2={"field": "right"}, color=colour)
    point = {"type": "point", "filled": True, "size": 110, "opacity": 1}
    yield layer(
        point, "datum.on", **at("x", "y"), color=colour, shape=by_procedure(legend=True, field="point"), tooltip=tips
    )
