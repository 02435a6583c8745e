"""What a figure is, and the look that all share.

Users' words reach a specification only as values, never as a field name or inside an expression. Rows name operating
models, periods and procedures by number.
"""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle, islice
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Array
from mse.report.figures import files

Spec = dict[str, Any]
Rows = dict[str, Any]
"""By column: arrays of one length, or a single value that all rows share."""

# Paul Tol's "muted" scheme and black, which stay distinct under the common kinds of colour blindness.
_COLOURS = (
    "#332288",
    "#117733",
    "#CC6677",
    "#44AA99",
    "#882255",
    "#999933",
    "#AA4499",
    "#88CCEE",
    "#DDCC77",
    "#000000",
)
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-right")
GREY = "#555c66"
_CAPTION_WIDTH = 115
_CONFIG = {
    # Vega-Lite pastes titles into the expressions of its ARIA labels. The page labels each figure as a whole instead.
    "aria": False,
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {"gridColor": "#eceef1", "labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelPadding": 4, "labelLimit": 260},
    "legend": {"labelFontSize": 12, "labelLimit": 240, "symbolLimit": 24, "columns": 3, "titleFontWeight": "normal"},
    "title": {"fontSize": 12},
    "facet": {"spacing": 16},
}


class Figure:
    """What each function of `mse.figures` returns. It shows in a notebook, and `save` writes it to a file.

    Its `title` and `caption` may be changed before either. Only those functions make one: the constructor is private.
    """

    def __init__(self, title: str, caption: str, spec: Spec, rows: pd.DataFrame, if_empty: str = "") -> None:
        """A row with an `om`, a `period` or a `procedure` is drawn only when that one is chosen."""
        self.title, self.caption = title, caption
        self._spec, self._rows = spec, rows
        self._if_empty = if_empty or "There is nothing to draw."

    def __repr__(self) -> str:
        return f"<figure: {self.title}>"

    def save(self, path: str | PathLike[str]) -> None:
        """Write the figure, with its title and caption, to a file whose name ends in .svg, .png or .html."""
        files.save(self._vega_lite(), path)

    def _repr_svg_(self) -> str:
        return files.as_svg(self._vega_lite())

    def _packed(self) -> dict[str, Any]:
        """Plain data for the page, with the rows by column."""
        columns = {name: plain(column.to_numpy()) for name, column in self._rows.items()}
        config = _CONFIG | self._spec.get("config", {})
        words = {"caption": self.caption, "if_empty": self._if_empty}
        return {"spec": self._spec | {"config": config}, "columns": columns, **words}

    def _vega_lite(self) -> Spec:
        packed = self._packed()
        rows = [dict(zip(packed["columns"], row, strict=True)) for row in zip(*packed["columns"].values(), strict=True)]
        caption = textwrap.wrap(self.caption, _CAPTION_WIDTH)
        title = {"text": self.title, "subtitle": caption, "anchor": "start", "fontSize": 14, "offset": 12}
        return packed["spec"] | {"data": {"values": rows}, "title": title, "padding": 12}


def plain(values: Array, figures: int = 5) -> list[Any]:
    """For JSON: floats to so many significant figures, and None for what is missing."""
    if values.dtype.kind != "f":
        return [None if missing else each for each, missing in zip(values.tolist(), pd.isna(values), strict=True)]
    known = np.isfinite(values) & ((values == 0) | (np.abs(values) > 1e-200))
    safe = np.where(known, values, 0).astype(float)
    places = figures - 1 - np.floor(np.log10(np.abs(np.where(safe == 0, 1, safe))))
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    rounded = np.round(safe * up / down) * down / up
    return np.where(np.isfinite(values), rounded, np.array(None)).tolist()


def stacked(parts: Iterable[Rows]) -> pd.DataFrame:
    """The parts one below another, with NaN where one lacks a column. A page has too many for a DataFrame each."""
    sized = [(part, size) for part in parts if (size := np.broadcast(0, *part.values()).size) and part]
    names = dict.fromkeys(name for part, _ in sized for name in part)

    def column(name: str) -> Array:
        pieces = [(np.asarray(part.get(name, np.nan)), size) for part, size in sized]
        kind = object if any(piece.dtype.kind == "U" for piece, _ in pieces) else None
        return np.concatenate([np.full(size, piece, kind) for piece, size in pieces])

    return pd.DataFrame({name: column(name) for name in names})


def only(rows: Rows, kept: Array) -> Rows:
    return {name: column[kept] if np.ndim(column) else column for name, column in rows.items()}


def colours(count: int) -> list[str]:
    return list(islice(cycle(_COLOURS), count))


def looks(procedures: Sequence[str], leading: Sequence[int]) -> dict[str, list[Any]]:
    """Each procedure's name, colour and shape. The leading ones take theirs first, so that no two of them are alike."""
    turns = np.argsort(list(dict.fromkeys([*leading, *range(len(procedures))])))
    return {
        "names": list(procedures),
        "colours": [_COLOURS[turn % len(_COLOURS)] for turn in turns],
        "shapes": [_SHAPES[turn % len(_SHAPES)] for turn in turns],
    }


def by_procedure(legend: bool = False, field: str = "procedure") -> Spec:
    """For colour or shape. Whoever draws supplies the parameters `names` and `chosen`, and the configured ranges."""
    # A legend that is cut short ends with a count of the rest.
    label = "slice(datum.label, 0, 1) == '\N{HORIZONTAL ELLIPSIS}' ? datum.label : names[datum.value]"
    key = {"title": None, "labelExpr": label, "orient": "bottom", "symbolOpacity": 1} if legend else None
    return {"field": field, "type": "nominal", "scale": {"domain": {"expr": "chosen"}}, "legend": key}


def panels(layers: list[Spec], field: str = "procedure", names: str = "names", height: int = 150) -> Spec:
    """A panel for each value of the field, headed by its entry in the parameter `names`."""
    name = f"{names}[datum.value]"
    # A long name from a grid takes a line for each of its settings.
    heading = f"length({name}) > 28 ? split({name}, ',') : {name}"
    return {
        "facet": {"field": field, "type": "ordinal", "header": {"title": None, "labelExpr": heading}},
        "columns": 3,
        "spec": {"width": 230, "height": height, "layer": layers},
        "resolve": {"axis": {"x": "independent"}},
    }


def layer(mark: Spec, where: str = "", **encoding: Any) -> Spec:
    """`where` is an expression that picks the rows."""
    return {"mark": mark, "encoding": encoding} | ({"transform": [{"filter": where}]} if where else {})


def calculated(**expressions: str) -> list[Spec]:
    return [{"calculate": expression, "as": name} for name, expression in expressions.items()]


def labels(name: str, values: Sequence[Any]) -> Spec:
    """A parameter that expressions can look values up in, by position."""
    return {"name": name, "value": list(values)}


def quantity(field: str, title: str | None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **more}


def amount(field: str, title: str | None, **more: Any) -> Spec:
    """An axis with few ticks, on which large numbers are short."""
    short = "abs(datum.value) >= 1e6 ? format(datum.value, '~s') : format(datum.value, ',~g')"
    return quantity(field, title, axis={"tickCount": 4, "labelExpr": short, "labelSeparation": 6}, **more)


def year_axis(field: str = "year") -> Spec:
    axis = {"format": "d", "tickMinStep": 1, "tickCount": 5, "grid": False, "labelFlush": False, "labelSeparation": 6}
    # Over a few years Vega still puts ticks between them.
    axis["labelExpr"] = "datum.value % 1 ? '' : datum.label"
    return quantity(field, "Year", scale={"zero": False, "nice": False}, axis=axis)


def tooltip(**titles: str) -> list[Spec]:
    """Field -> title. All are numbers but `name`."""
    return [
        {"field": field, "title": title}
        if field == "name"
        else quantity(field, title, format="d" if field == "year" else ",.4~r")
        for field, title in titles.items()
    ]
