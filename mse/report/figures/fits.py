"""An operating model's fit to each source of data, and its residuals."""

from typing import Any

import numpy as np
import xarray as xr

from mse.report.figures.figure import (
    GREY,
    Figure,
    Spec,
    amount,
    calculated,
    labels,
    layer,
    only,
    panels,
    quantity,
    stacked,
    tooltip,
    year_axis,
)
from mse.report.quantiles import quantiles
from mse.report.words import with_units

_SIGNS = {"domain": ["Data above the fit", "Data below the fit"], "range": ["#2166ac", "#d6604d"]}


def sources(draws: xr.Dataset) -> list[str]:
    """Each name with an `observed_<name>`, over years and perhaps ages or lengths, and a `fitted_<name>`."""
    names = [str(name).removeprefix("observed_") for name in draws.data_vars if str(name).startswith("observed_")]
    paired = [name for name in names if f"fitted_{name}" in draws and f"{name}_year" in draws[f"observed_{name}"].dims]
    return [name for name in paired if draws[f"observed_{name}"].ndim <= 2 and draws[f"observed_{name}"].size]


class Fit:
    def __init__(self, draws: xr.Dataset, name: str) -> None:
        observed, fitted = draws[f"observed_{name}"].transpose(f"{name}_year", ...), draws[f"fitted_{name}"]
        self.title = str(observed.attrs.get("long_name", name.replace("_", " ")))
        self.units = str(observed.attrs.get("units", ""))
        self.axis = str(observed.dims[-1]).removeprefix(f"{name}_").capitalize()
        self.bins = [str(label) for label in observed[observed.dims[1]].values] if observed.ndim > 1 else []
        years, count = observed[f"{name}_year"].values, max(1, len(self.bins))
        band = quantiles(fitted.variable.transpose(*observed.dims, ...).values.reshape(observed.size, -1))
        places = {"year": np.repeat(years, count), "bin": np.tile(range(count), len(years))}
        spread = {key: band[key] for key in ("q05", "median", "q95")}
        self.rows = places | {"observed": observed.values.ravel().astype(float)} | spread

    def figure(self) -> Figure:
        axis = self.units if self.bins else with_units("Data and fit", self.units)

        def part(mark: Spec, field: str, **more: Any) -> Spec:
            return layer(mark, x=year_axis(), y=amount(field, axis), **more)

        tips = tooltip(year="Year", observed="Observed", median="Fitted")
        dots = {"type": "circle", "color": "black", "size": 14 if self.bins else 26, "opacity": 1}
        spread: Spec = {"type": "area"} if np.ptp(self.rows["year"]) else {"type": "rule", "strokeWidth": 14}
        layers = [
            part(spread | {"color": _SIGNS["range"][0], "opacity": 0.2}, "q05", y2={"field": "q95"}),
            part({"type": "line", "color": _SIGNS["range"][0], "strokeWidth": 1.8}, "median"),
            part(dots, "observed", tooltip=tips),
        ]
        spec: Spec = {"width": 520, "height": 170, "layer": layers}
        if self.bins:
            spec = panels(layers, "bin", "bins", height=90) | {
                "params": [labels("bins", [f"{self.axis} {label}" for label in self.bins])],
                "resolve": {"scale": {"y": "independent"}, "axis": {"x": "independent"}},
            }
        caption = "Points are the data. The line is the median fit; its 90% band leaves out observation error."
        return Figure(self.title, caption, spec, stacked([self.rows]))

    def residuals(self) -> Figure:
        known = only(self.rows, (self.rows["observed"] > 0) & (self.rows["median"] > 0))
        residuals = np.log(known["observed"] / known["median"])
        rows = stacked([{"year": known["year"], "bin": known["bin"], "residual": residuals}])
        # A least size, so that rounding in a perfect fit is not blown up into a pattern.
        reach = float(np.abs(residuals).max(initial=0.1))
        above, below = _SIGNS["domain"]
        transform = calculated(size="abs(datum.residual)", sign=f"datum.residual < 0 ? '{below}' : '{above}'")
        spec = (self._bubbles(reach) if self.bins else _stems(reach)) | {"width": 520, "transform": transform}
        caption = "The logarithm of observed over fitted. Runs of one colour show a pattern that the model misses."
        return Figure(f"Residuals: {self.title}", caption, spec, rows, "No residual has a logarithm.")

    def _bubbles(self, reach: float) -> Spec:
        axis = {"labelExpr": "bins[datum.value]", "labelOverlap": True}
        legend = {"orient": "bottom", "columns": 3, "tickCount": 3, "symbolFillColor": GREY}
        bubbles = layer(
            {"type": "circle", "opacity": 0.75},
            x=year_axis() | {"scale": {"zero": False, "nice": False, "padding": 10}},
            y={"field": "bin", "type": "ordinal", "title": self.axis, "sort": "descending", "axis": axis},
            size=quantity("size", None, scale={"domain": [0, reach], "range": [0, 280]}, legend=legend),
            color={"field": "sign", "scale": _SIGNS, "legend": {"title": None, "orient": "bottom", "columns": 1}},
            tooltip=tooltip(year="Year", residual="Residual"),
        )
        return bubbles | {"height": min(max(20 * len(self.bins), 80), 400), "params": [labels("bins", self.bins)]}


def _stems(reach: float) -> Spec:
    shared = {
        "x": year_axis(),
        "y": amount("residual", "log(observed / fitted)", scale={"domain": [-1.05 * reach, 1.05 * reach]}),
        "color": {"field": "sign", "scale": _SIGNS, "legend": None},
        "tooltip": tooltip(year="Year", residual="Residual"),
    }
    layers = [layer({"type": "rule"}, y2={"datum": 0}), layer({"type": "circle", "opacity": 1})]
    return {"height": 170, "encoding": shared, "layer": layers}
