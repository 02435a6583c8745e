"""A stored variable through time, joined to its history, with a panel for each procedure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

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
    panels,
    stacked,
    year_axis,
)
from mse.report.figures.layers import BOUND, band, period_layer, shaded_periods
from mse.report.past import history
from mse.report.quantiles import quantiles
from mse.report.samples import Mixture, Sample
from mse.report.scope import Scope
from mse.report.words import with_units

_YEARS_OF_HISTORY = 30
_SINGLE = ("first", "second", "third")
_TITLES = {
    "ssb": "Spawning stock biomass",
    "f": "Fishing mortality",
    "tac": "TAC",
    "ssb_error": "Error in estimated SSB",
}
_AXES = {"ssb": "SSB", "f": "F", "catch": "Catch", "tac": "TAC", "ssb_error": "Estimate / truth"}
_POINTS = {"ssb": {"limit": "ssb_lim", "target": "ssb_msy"}, "f": {"target": "f_msy"}, "catch": {"target": "msy"}}
_LINES = {"limit": (BOUND, [6, 3], "The dashed red line"), "target": ("black", [2, 2], "The dotted line")}
_FROM_ZERO = ("ssb", "biomass", "recruits", "catch", "tac", "f")


def fan(scope: Scope, name: str) -> Figure:
    future = [_projection(sample, name) for sample in scope.samples]
    mixtures = dict.fromkeys(sample.mixture for sample in scope.samples)
    behind = [part | {"om": mixture.view} for mixture in mixtures for part in _context(mixture, name)]
    rows = stacked([*future, *behind, *shaded_periods(scope)] if any(part["year"].size for part in future) else [])
    meaning, units = scope.run.about(name)
    title = _TITLES.get(name, meaning[:1].upper() + meaning[1:])
    axis = with_units(_AXES[name], units) if name in _AXES else title if units in ("", "1") else units
    skewed = name in _FROM_ZERO and len(rows) > 0 and _is_skewed(rows)
    spec = panels(_layers(_y_axis(axis, name in _FROM_ZERO, skewed), len(scope.run.years) == 1)) | {
        # Rows without a procedure appear in every panel.
        "transform": [
            *calculated(among="isValid(datum.procedure) ? [datum.procedure] : chosen"),
            {"flatten": ["among"], "as": ["procedure"]},
            {"extent": "q95", "param": "reach"},
        ]
    }
    caption = _caption(scope, name, rows) + " The axis has a square-root scale." * skewed
    return Figure(title, caption, spec, rows, f"No {name} is stored for this choice.")


def _is_skewed(rows: pd.DataFrame) -> bool:
    """Whether a long upper tail, or one collapsing stock, would flatten the medians and the limit against the axis."""
    top, medians = rows["q95"].max(), rows["median"][rows["median"] > 0]
    return bool(top > 3 * medians.max() or top > 10 * medians.median())


def _projection(sample: Sample, name: str) -> Rows:
    values = sample[name]
    singles = dict(zip(_SINGLE, np.moveaxis(values[..., sample.mixture.picks(len(_SINGLE))], -1, 0), strict=True))
    # An estimate or a survey may be missing in some replicates. Anything else that is missing blanks the year.
    sparse = name.startswith(("ssb_error", "estimated_", "observed_"))
    rows = sample.rows("year", sample.mixture.run.years, sample.quantiles(values.astype("f4"), sparse) | singles)
    return only(rows, ~np.isnan(rows["median"])) | {"part": "future"}


def _context(mixture: Mixture, name: str) -> Iterator[Rows]:
    run, shares = mixture.run, mixture.shares
    if past := history([run.past(view) for view in shares], list(shares.values()), name):
        shown = np.flatnonzero(past["year"] < run.years.start)[-_YEARS_OF_HISTORY:]
        yield only(past, shown) | {"part": "past"}
        # Every fan opens from the last year of the history, so that no gap shows.
        yield only(past, shown[-1:]) | {"part": "future"}
    for part, point in _POINTS.get(name, {}).items():
        if mixture.has(point):
            level = float(quantiles(mixture.point(point), mixture.weights)["median"])
            yield {"part": part, "median": level, "q95": level}


def _caption(scope: Scope, name: str, rows: pd.DataFrame) -> str:
    parts = set(rows.get("part", []))
    sentences = ["The median, the middle 50% and 90% of futures, and three single futures as thin lines."]
    sentences += ["The history is grey."] * ("past" in parts) + ["A chosen period is shaded."] * ("until" in rows)
    for part, point in _POINTS.get(name, {}).items():
        if part in parts:
            sentences.append(f"{_LINES[part][2]} is the median {scope.run.about(point)[0]}.")
    return " ".join([*sentences, scope.source()]).strip()


def _y_axis(title: str, from_zero: bool, skewed: bool) -> Spec:
    if not from_zero:
        return amount("median", title, scale={"zero": False})
    # The axis follows the fans, and one lucky future runs off the top instead of flattening them.
    scale = {"domain": {"expr": "[0, 1.05 * reach[1] || 1]"}, "type": "sqrt" if skewed else "linear"}
    y = amount("median", title, scale=scale)
    if skewed:
        ticks = [f"{step} * pow(10, round(log(reach[1] || 1) / LN10))" for step in (0, 0.02, 0.1, 0.3, 1, 3)]
        y["axis"] |= {"values": {"expr": f"[{', '.join(ticks)}]"}, "tickCount": len(ticks) * 2, "labelOverlap": False}
    return y


def _layers(axis: Spec, one_year: bool) -> list[Spec]:
    def y(field: str) -> Spec:
        return axis | {"field": field}

    thin = {"type": "line", "color": "black", "strokeWidth": 0.6, "opacity": 0.45, "clip": True}
    return [
        period_layer(),
        *band("datum.part == 'past'", y("median"), {"value": GREY}),
        *band("datum.part == 'future'", y("median"), by_procedure(), one_year),
        *(layer(thin, f"isValid(datum.{single})", x=year_axis(), y=y(single)) for single in _SINGLE),
        *(
            layer({"type": "rule", "color": colour, "strokeDash": dash}, f"datum.part == '{part}'", y=y("median"))
            for part, (colour, dash, _) in _LINES.items()
        ),
    ]
