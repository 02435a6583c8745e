"""The stock against its reference points: yearly risk, and the Kobe plot at one time and through time."""

from collections.abc import Iterator

import numpy as np

from mse.metrics.status import MSY_TOLERANCE
from mse.report.figures.figure import (
    Figure,
    Spec,
    amount,
    by_procedure,
    calculated,
    layer,
    panels,
    quantity,
    stacked,
    tooltip,
    year_axis,
)
from mse.report.figures.layers import bound_layers, period_layer, shaded_periods
from mse.report.samples import Sample
from mse.report.scope import Scope

_QUADRANTS = {
    "green": ("#009E73", "Neither"),
    "yellow": ("#F0E442", "Overfished"),
    "orange": ("#E69F00", "Overfishing"),
    "red": ("#9E1B1B", "Both"),
}
_NO_MSY = "A Kobe plot needs ssb_msy and f_msy, which this operating model, or one in the pool, lacks."


def yearly_risk(scope: Scope) -> Figure:
    risks = [
        sample.rows("year", scope.run.years, {"risk": sample.chance(sample["ssb"] < sample.mixture.point("ssb_lim"))})
        for sample in scope.samples
        if sample.mixture.has("ssb_lim")
    ]
    aims = [each for each in scope.decision.objectives if each.measure.metric == "risk3"]
    spans = [(each.value, scope.run.periods[each.measure.period]) for each in aims]
    bounds = [{"bound": value, "first": years[0], "last": years[-1]} for value, years in spans]
    rows = stacked([*risks, *bounds, *shaded_periods(scope)] if risks else [])
    axis = "Chance that SSB is below ssb_lim"
    line = {"x": year_axis(), "y": amount("risk", axis), "color": by_procedure(legend=True)}
    points = {"shape": by_procedure(legend=True), "tooltip": tooltip(name="Procedure", year="Year", risk="Risk")}
    layers = [
        period_layer(),
        layer({"type": "line", "strokeWidth": 1.8}, "isValid(datum.risk)", **line),
        layer({"type": "point", "filled": True, "size": 45, "opacity": 1}, "isValid(datum.risk)", **line, **points),
        *bound_layers(axis, scope.decision.has_objectives, over_years=True),
    ]
    spec = {"width": 640, "height": 280, "transform": calculated(name="names[datum.procedure]"), "layer": layers}
    caption = f"The highest point of a line within a period is risk3, and its mean is risk1. {scope.source()}".strip()
    return Figure("Risk in each year", caption, spec, rows, "Risk needs an ssb_lim, which this choice of model lacks.")


def _with_msy(scope: Scope) -> Iterator[Sample]:
    return (sample for sample in scope.samples if sample.mixture.has("ssb_msy", "f_msy"))


def kobe(scope: Scope) -> Figure:
    last_years = [scope.run.years.index(years[-1]) for years in scope.spans.values()]

    def spread(sample: Sample, name: str) -> dict[str, np.ndarray]:
        with np.errstate(divide="ignore", invalid="ignore"):
            found = sample.quantiles(sample[name][:, last_years] / sample.mixture.point(f"{name}_msy"), True)
        return {name: found["median"], f"{name}_low": found["q05"], f"{name}_high": found["q95"]}

    rows = stacked(
        each.rows("period", scope.periods, spread(each, "ssb") | spread(each, "f")) for each in _with_msy(scope)
    )
    reaches = [{"extent": name, "param": f"{name}_reach"} for name in ("ssb", "f")]
    transform = [*calculated(name="names[datum.procedure]"), *reaches]
    spec = {"width": 560, "height": 280, "transform": transform, "layer": _kobe_layers()}
    caption = f"The median in the last year of the period, with bars over 90% of futures. {scope.source()}".strip()
    return Figure("Kobe plot", caption, spec, rows, _NO_MSY)


def _kobe_layers() -> list[Spec]:
    def at(x: str, y: str) -> Spec:
        # The axes follow the medians and keep all four quadrants in view. Long bars run off the edge.
        across, up = ({"domain": {"expr": f"[0, max(2, 1.3 * {name}_reach[1] || 0)]"}} for name in ("ssb", "f"))
        return {"x": amount(x, "SSB / SSB at MSY", scale=across), "y": amount(y, "F / F at MSY", scale=up)}

    once: Spec = {"data": {"values": [{}]}}
    colour = by_procedure(legend=True)
    corners = {"green": ("width", "height"), "yellow": (0, "height"), "orange": ("width", 0), "red": (0, 0)}
    middle: Spec = {axis: {"datum": 1, "type": "quantitative"} for axis in "xy"}
    grounds = [
        once
        | layer(
            {"type": "rect", "color": _QUADRANTS[name][0], "opacity": 0.2}, **middle, x2={"value": x}, y2={"value": y}
        )
        for name, (x, y) in corners.items()
    ]
    bar = {"type": "rule", "opacity": 0.6, "clip": True}
    point = {"type": "point", "filled": True, "size": 130, "opacity": 1}
    tips = tooltip(name="Procedure", ssb="SSB / SSB at MSY", f="F / F at MSY")
    return [
        *grounds,
        layer(bar, **at("ssb_low", "f"), x2={"field": "ssb_high"}, color=colour),
        layer(bar, **at("ssb", "f_low"), y2={"field": "f_high"}, color=colour),
        layer(point, **at("ssb", "f"), color=colour, shape=by_procedure(legend=True), tooltip=tips),
    ]


def kobe_through_time(scope: Scope) -> Figure:
    def shares(sample: Sample) -> dict[str, np.ndarray]:
        low = sample["ssb"] < sample.mixture.point("ssb_msy") * (1 - MSY_TOLERANCE)
        hard = sample["f"] > sample.mixture.point("f_msy") * (1 + MSY_TOLERANCE)
        cases = [~low & ~hard, low & ~hard, ~low & hard, low & hard]
        return dict(zip(_QUADRANTS, map(sample.chance, cases), strict=True))

    rows = stacked(sample.rows("year", scope.run.years, shares(sample)) for sample in _with_msy(scope))
    scale = {"domain": list(_QUADRANTS), "range": [colour for colour, _ in _QUADRANTS.values()]}
    words = {name: label for name, (_, label) in _QUADRANTS.items()}
    legend = {"title": None, "orient": "bottom", "columns": 4, "labelExpr": f"{words}[datum.value]"}
    bars = layer(
        {"type": "rect"},
        x=year_axis("start"),
        x2={"field": "end"},
        y=quantity("bottom", "Chance", scale={"domain": [0, 1]}, axis={"tickCount": 4}),
        y2={"field": "top"},
        color={"field": "key", "scale": scale, "legend": legend},
        tooltip=tooltip(year="Year", value="Chance"),
    )
    transform = [
        {"fold": list(_QUADRANTS)},
        {"stack": "value", "groupby": ["procedure", "year"], "as": ["bottom", "top"]},
        *calculated(start="datum.year - 0.46", end="datum.year + 0.46"),
    ]
    caption = (
        "The chance of each quadrant. Overfished is SSB below that at MSY, and overfishing is F above that at MSY."
    )
    spec = panels([bars], height=110) | {"transform": transform}
    return Figure("Kobe plot through time", f"{caption} {scope.source()}".strip(), spec, rows, _NO_MSY)
