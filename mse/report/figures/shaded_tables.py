"""The page's shaded tables as figures: every metric, one metric under each operating model, and regret."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Array
from mse.metrics.objectives import Measure
from mse.report.decision import Decision, Verdict
from mse.report.figures.figure import Figure, Rows, Spec, labels, layer, quantity, stacked
from mse.report.words import MISSING, as_shown, decimals_for_all, written
from mse.results.differences import Z_95

_LETTER_WIDTH = 6.6
_ROW_HEIGHT = 32
_GAP = 18
_INK = "#1c2128"
_TONES = {Verdict.NARROWLY_MISSED: "#8a5a00", Verdict.MISSED: "#a3182b"}
_NO_REGRET = {Verdict.NARROWLY_MISSED: "narrowly", Verdict.UNKNOWN: MISSING, Verdict.MISSED: "misses"}
_MARKS = np.array(["\N{CHECK MARK}", "\N{CHECK MARK}", "\N{BALLOT X}", "", "\N{BALLOT X}"])
"""By verdict."""
_HOW_TO_READ = "From all replicates, ± the 95% Monte Carlo error. Darker is better; ticks and crosses mark objectives."


class _Column(NamedTuple):
    heading: list[str]
    cells: Rows
    """For each procedure: `value`, `text`, a `note` below, a `mark`, their `tone`, and a `shade` from 0 to 1."""
    apart: bool = False


def performance(decision: Decision, view: int, period: str, procedures: list[int], metrics: Sequence[str]) -> Figure:
    def column(name: str) -> _Column:
        metric = decision.run.metrics[name]
        (cells,) = _metric_cells(decision, Measure(name, period), [view], procedures)
        return _Column([metric.label, metric.units or name], cells)

    return _table("Performance", _HOW_TO_READ, procedures, [column(name) for name in metrics])


def by_operating_model(decision: Decision, measure: Measure, views: list[int], procedures: list[int]) -> Figure:
    run = decision.run
    title = f"{run.metrics[measure.metric].title} under each operating model, {run.when(measure)}"
    columns = _by_view(decision, views, _metric_cells(decision, measure, views, procedures))
    return _table(title, _HOW_TO_READ, procedures, columns)


def regret(decision: Decision, views: list[int], procedures: list[int]) -> Figure:
    def text(view: int, procedure: int) -> str:
        if (verdict := decision.overall[view, procedure]) in _NO_REGRET:
            return _NO_REGRET[verdict]
        return "best" if procedure == decision.best[view] else f"{written(100 * decision.regret[view, procedure], 0)}%"

    def cells(view: int) -> Rows:
        shares, texts = decision.regret[view, procedures], [text(view, each) for each in procedures]
        verdicts = np.where(decision.meets[view], Verdict.UNKNOWN, decision.overall[view])[procedures]
        return {"value": shares, "text": texts, "note": "", "shade": 1 - shares} | _marked(verdicts)

    columns = _by_view(decision, views, [cells(view) for view in views])
    return _table("The regret of choosing wrongly", regret_caption(decision), procedures, columns)


def regret_caption(decision: Decision) -> str:
    best = (
        "The best has the most catch of those that pass. One that misses is given no figure: its cost is to the "
        "stock or the fishery."
        if decision.objectives
        else "With no objectives, the best is only that with the most catch, whatever it does to the stock."
    )
    return (
        f"If a model is the true one, the share of catch ({decision.run.span(decision.catch.period)}) that a procedure "
        f"gives up against the best of the whole run under it. {best}"
    )


def _metric_cells(decision: Decision, measure: Measure, views: list[int], procedures: list[int]) -> list[Rows]:
    """For each view. They share one scale of shades."""
    cells = np.ix_(views, procedures)
    everywhere, errors = decision.run.measured(measure)
    values, decimals = everywhere[cells], decimals_for_all(everywhere)
    shown, found = as_shown(values, decimals), decision.verdicts_on(measure)
    verdicts = np.full(values.shape, Verdict.UNKNOWN) if found is None else found[cells]
    shades = _shades(decision.sign(measure) * shown)

    def text(value: float) -> str:
        tiny = value > 0 and np.round(value, decimals) == 0
        return f"<{written(10.0**-decimals, decimals)}" if tiny else written(value, decimals)

    return [
        {
            "value": values[place],
            "text": list(map(text, shown[place])),
            "note": ["" if np.isnan(each) else f"± {written(each, decimals)}" for each in Z_95 * errors[cells][place]],
            "shade": shades[place],
        }
        | _marked(verdicts[place])
        for place in range(len(views))
    ]


def _marked(verdicts: Array) -> Rows:
    return {"mark": _MARKS[verdicts], "tone": [_TONES.get(each, _INK) for each in verdicts]}


def _shades(scores: Array) -> Array:
    known = scores[np.isfinite(scores)]
    return (scores - known.min()) / np.ptp(known) if known.size and np.ptp(known) else np.full(scores.shape, np.nan)


def _by_view(decision: Decision, views: list[int], cells: list[Rows]) -> list[_Column]:
    """The pooled models first, and the robustness tests apart from them."""
    run = decision.run
    columns = [
        _Column([run.views[view], "robustness test"], each, apart=True)
        if view in run.tests
        else _Column([run.views[view] if view else "Pooled"], each)
        for view, each in zip(views, cells, strict=True)
    ]
    return sorted(columns, key=lambda column: column.apart)


def _table(title: str, caption: str, procedures: list[int], columns: list[_Column]) -> Figure:
    """Columns are as wide as their words, so they are placed in pixels."""
    parts, right = [], 0.0
    for place, column in enumerate(columns):
        left = right + _GAP * (place > 0 and column.apart and not columns[place - 1].apart)
        words = [*column.heading, *column.cells["note"], *(f"x {each}" for each in column.cells["text"])]
        right = left + 20 + _LETTER_WIDTH * max(map(len, words))
        parts.append(column.cells | {"procedure": procedures, "column": place, "left": left, "right": right})
    spec = {
        "width": right,
        "height": {"step": _ROW_HEIGHT},
        "params": [labels("headings", [column.heading for column in columns])],
        "layer": _layers(procedures[0]),
    }
    return Figure(title, caption, spec, stacked(parts))


def _layers(first: int) -> list[Spec]:
    names = {"labelExpr": "names[datum.value]", "labelLimit": 400, "labelFontSize": 12, "ticks": False, "domain": False}
    row = {"field": "procedure", "type": "ordinal", "title": None, "axis": names | {"labelPadding": 8}}
    left, right = (quantity(side, None, scale=None, axis=None) for side in ("left", "right"))
    blue = {"expr": "isValid(datum.shade) ? 'rgba(33, 102, 172, ' + (0.03 + 0.37 * datum.shade) + ')' : 'white'"}
    words = {"type": "text", "align": "right", "dx": -8, "fontSize": 12}
    heading = {"text": {"expr": "headings[datum.column]"}, "dy": {"expr": "6 - 14 * length(headings[datum.column])"}}
    value = {"dy": {"expr": "datum.note ? -6 : 0"}, "color": {"expr": "datum.tone"}}
    before = {"dx": {"expr": f"-13 - {_LETTER_WIDTH} * length(datum.text)"}}
    return [
        layer({"type": "rect", "fill": blue, "stroke": "#e2e5e9"}, x=left, x2={"field": "right"}, y=row),
        layer(words | value, x=right, y=row, text={"field": "text"}),
        # Apart from the number, because a PNG sets a whole text in the one font that has the mark.
        layer(
            words | value | before,
            x=right,
            y=row,
            text={"field": "mark"},
        ),
        layer(words | {"dy": 8, "fontSize": 10, "color": "#464c55"}, x=right, y=row, text={"field": "note"}),
        layer(words | heading | {"fontWeight": "bold"}, f"datum.procedure == {first}", x=right, y={"value": 0}),
    ]
