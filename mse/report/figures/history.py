"""What the operating models hold about the past: history, retrospective fits and natural mortality."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from mse.report.figures.figure import (
    GREY,
    Figure,
    Rows,
    amount,
    labels,
    layer,
    panels,
    quantity,
    stacked,
    tooltip,
    year_axis,
)
from mse.report.figures.layers import band
from mse.report.past import history
from mse.report.run import Run

TITLES = {"ssb": "SSB", "f": "F", "recruits": "Recruits", "catch": "Catch", "biomass": "Biomass"}
_VIRIDIS = {"scheme": {"name": "viridis", "extent": [0, 0.9]}}
_MOST_VALUES_OF_M = 4000


def histories(run: Run, view: int, names: Sequence[str]) -> list[Figure]:
    """For those of the variables that the model has."""

    def figure(name: str, rows: pd.DataFrame) -> Figure:
        layers = band("", amount("median", run.axis_title(TITLES[name], name)), {"value": GREY}, len(rows) == 1)
        caption = "The median, and the middle 50% and 90% of the draws."
        return Figure(TITLES[name], caption, {"width": 520, "height": 170, "layer": layers}, rows)

    return [figure(name, stacked([rows])) for name in names if (rows := history([run.past(view)], [1.0], name))]


def retrospectives(run: Run, view: int, names: Sequence[str]) -> list[Figure]:
    draws = run.draws(view)
    return [_retrospective(run, draws, name) for name in names if f"retrospective_{name}" in draws]


def _retrospective(run: Run, draws: xr.Dataset, name: str) -> Figure:
    rows = draws[f"retrospective_{name}"].to_series().dropna().rename("value").reset_index()
    rows = rows[rows["year"] > rows["year"].max() - max(20, 2 * rows["peel"].max())]
    rows = rows.assign(last=(rows["year"] == rows.groupby("peel")["year"].transform("max")).astype(int))
    place = {"x": year_axis(), "y": amount("value", run.axis_title(TITLES[name], name))}
    peeled = place | {"color": {"field": "peel", "type": "ordinal", "scale": _VIRIDIS, "legend": None}}
    layers = [
        layer({"type": "line", "strokeWidth": 1.3}, "datum.peel", **peeled),
        layer({"type": "circle", "opacity": 1}, "datum.peel && datum.last", **peeled),
        layer({"type": "line", "color": "black", "strokeWidth": 2}, "!datum.peel", **place),
    ]
    rho = draws.attrs.get(f"mohns_rho_{name}")
    title = TITLES[name] + ("" if rho is None else f": Mohn's rho {rho:+.2f}")
    caption = "Black is the full fit. Each other line is a refit without the newest years, and ends at its dot."
    return Figure(title, caption, {"width": 520, "height": 170, "layer": layers}, rows)


def natural_mortality(run: Run, views: Sequence[int]) -> Figure:
    rows = stacked(_mortality(run.past(view).mortality, place) for place, view in enumerate(views))
    lines = layer(
        {"type": "line", "interpolate": "step", "strokeWidth": 1.5},
        x=year_axis(),
        y=amount("m", "M (per year)"),
        color=quantity("age", "Age", scale=_VIRIDIS, legend={"orient": "bottom", "format": "d", "tickMinStep": 1}),
        detail={"field": "age"},
        tooltip=tooltip(age="Age"),
    )
    spec = panels([lines], "model", "models") | {"params": [labels("models", [run.views[view] for view in views])]}
    caption = "A line for each age: the median of the draws, where M is uncertain. Ages with the same M overlap."
    return Figure(
        "Natural mortality by age and year", caption, spec, rows, "No operating model holds M by age and year."
    )


def _mortality(median: xr.DataArray | None, place: int) -> Rows:
    if median is None:
        return {}
    every = -(-median.size // _MOST_VALUES_OF_M)
    rows = median.isel(age=slice(None, None, every)).to_series().rename("m").reset_index()
    return {"model": place} | {str(name): column.to_numpy() for name, column in rows.items()}
