"""Parts that several figures have: a band of quantiles, a shaded period, and the line of an objective."""

from mse.report.figures.figure import GREY, Rows, Spec, amount, layer, tooltip, year_axis
from mse.report.scope import Scope

BOUND = "#b2182b"


def band(where: str, y: Spec, colour: Spec, one_year: bool = False) -> list[Spec]:
    def part(mark: Spec, field: str, **more: object) -> Spec:
        return layer(mark, where, x=year_axis(), y=y | {"field": field}, color=colour, **more)

    spread = {"type": "rule", "strokeWidth": 12} if one_year else {"type": "area"}
    figures = tooltip(year="Year", q95="95%", median="Median", q05="5%")
    return [
        part(spread | {"opacity": 0.2}, "q05", y2={"field": "q95"}),
        part(spread | {"opacity": 0.3}, "q25", y2={"field": "q75"}),
        part({"type": "line", "strokeWidth": 2}, "median"),
        part({"type": "circle", "size": 120, "opacity": int(one_year)}, "median", tooltip=figures),
    ]


def shaded_periods(scope: Scope) -> list[Rows]:
    return [{"period": period, "year": years[0], "until": years[-1]} for period, years in scope.spans.items() if period]


def period_layer() -> Spec:
    shade = {"type": "rect", "color": GREY, "opacity": 0.08, "stroke": GREY}
    return layer(shade, "isValid(datum.until)", x=year_axis(), x2={"field": "until"})


def bound_layers(axis: str, stated: bool, over_years: bool = False) -> list[Spec]:
    """A labelled line at each row's `bound`: across the plot, or from its year `first` to its `last`."""
    line = {"type": "rule", "strokeDash": [6, 4], "color": BOUND}
    words = {"type": "text", "align": "left", "dx": 4, "dy": -7, "color": BOUND}
    start: Spec = {"y": amount("bound", axis), "x": year_axis("first") if over_years else {"value": 0}}
    where = "isValid(datum.bound)"
    return [
        layer(line, where, **start, x2={"field": "last"} if over_years else {"value": "width"}),
        layer(words | {"text": "objective" if stated else "yardstick"}, where, **start),
    ]
