"""How catch and the stock differ from one future to another."""

from collections.abc import Callable

import numpy as np

from mse.core.arrays import Array
from mse.report.figures.figure import Figure, Rows, Spec, amount, by_procedure, calculated, layer, stacked, tooltip
from mse.report.samples import Sample
from mse.report.scope import Scope


def _variability(catch: Array) -> Array:
    changes, earlier = np.abs(np.diff(catch, axis=1)).sum(axis=1), catch[:, :-1].sum(axis=1)
    return np.divide(changes, earlier, out=np.zeros_like(earlier), where=earlier > 0)


QUANTITIES: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "mean_catch": ("Mean catch", "catch", lambda catch: catch.mean(axis=1)),
    "catch_variability": ("Catch variability", "catch", _variability),
    "lowest_ssb": ("Lowest SSB", "ssb", lambda ssb: ssb.min(axis=1)),
    "final_ssb": ("SSB in the last year", "ssb", lambda ssb: ssb[:, -1]),
}
"""Title, stored variable, and how (procedure, year, replicate) becomes one number for each future."""


def distribution(scope: Scope, name: str) -> Figure:
    title, variable, summary = QUANTITIES[name]
    first = scope.run.years.start

    def spread(sample: Sample) -> Rows:
        values = [
            summary(sample[variable][:, years.start - first : years.stop - first]) for years in scope.spans.values()
        ]
        return sample.rows("period", scope.periods, sample.quantiles(np.stack(values, axis=1)))

    axis = "Yearly change / catch" if summary is _variability else scope.run.axis_title(title, variable)
    caption = f"Over the period. The box holds the middle 50% of futures and the line 90%. {scope.source()}".strip()
    return Figure(title, caption, _spec(axis), stacked(map(spread, scope.samples)))


def _spec(axis: str) -> Spec:
    names = {"labelExpr": "names[datum.value]", "labelLimit": 160, "ticks": False, "domain": False, "labelPadding": 8}
    shared = {
        "y": {"field": "procedure", "type": "ordinal", "title": None, "axis": names},
        "tooltip": tooltip(name="Procedure", q95="95%", median="Median", q05="5%"),
    }
    colour = by_procedure()
    layers = [
        layer({"type": "rule", "strokeWidth": 1.5}, x=amount("q05", axis), x2={"field": "q95"}, color=colour),
        layer({"type": "bar", "height": 12}, x=amount("q25", axis), x2={"field": "q75"}, color=colour),
        layer({"type": "point", "fill": "white", "size": 36, "opacity": 1}, x=amount("median", axis), color=colour),
    ]
    transform = calculated(name="names[datum.procedure]")
    return {"width": 420, "height": {"step": 22}, "transform": transform, "encoding": shared, "layer": layers}
