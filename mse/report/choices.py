"""What a caller of `mse.figures` has asked for, checked against the run. It stands in for the page's controls."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from os import PathLike

from mse.core.errors import InputError, suggest
from mse.metrics.objectives import WHOLE_RUN
from mse.report.decision import Decision
from mse.report.figures.figure import Figure, labels, looks
from mse.report.run import Run
from mse.report.scope import Scope
from mse.results.results import Results

Names = str | Sequence[str] | None


class Choices:
    def __init__(self, results: Results, procedure: Names = None, period: str | None = None) -> None:
        if not isinstance(results, Results):
            folder = repr(str(results)) if isinstance(results, str | PathLike) else "folder"
            raise InputError(f"a figure is drawn from the results of a run. Give mse.open_results({folder}).")
        self.run = Run(results)
        self.period = WHOLE_RUN if period is None else known(period, self.run.periods, "period")
        self._procedures = _numbers(procedure, self.run.procedures, "procedure")

    @cached_property
    def decision(self) -> Decision:
        return Decision(self.run)

    @property
    def procedures(self) -> list[int]:
        return sorted(self._procedures or self.decision.leading)

    def metric(self, name: str | None) -> str:
        return self.decision.risk.metric if name is None else known(name, self.run.metrics, "metric")

    def metrics(self, names: Names) -> list[str]:
        valid = list(self.run.metrics)
        return [valid[each] for each in _numbers(names, valid, "metric")] or self.decision.lead_metrics

    def view(self, om: str | None) -> int:
        """A model or the pool. A pool of one model is that model."""
        view = 0 if om is None else self.run.views.index(known(om, self.run.views, "operating model"))
        return view or self.run.main_view

    def views(self, om: Names) -> list[int]:
        return _numbers(om, self.run.views, "operating model") or Scope.of(self.decision).views

    def model(self, om: str | None) -> int:
        return next(iter(self.run.pool)) if om is None else self.models(known(om, self._models, "operating model"))[0]

    def models(self, om: Names) -> list[int]:
        return [each + 1 for each in _numbers(om, self._models, "operating model")] or Scope.of(self.decision).models

    @property
    def _models(self) -> list[str]:
        return self.run.views[1:]

    def scope(self, view: int) -> Scope:
        periods, everyone = [list(self.run.periods).index(self.period)], list(range(len(self.run.procedures)))
        return Scope(self.decision, [view], periods, everyone, {view: self.procedures}, extras=[])

    def draw(self, figure_of: Callable[[Scope], Figure], om: str | None) -> Figure:
        view = self.view(om)
        return self.finished(figure_of(self.scope(view)), view)

    def finished(self, figure: Figure, view: int | None = None) -> Figure:
        """With the procedures' names and colours and, given its view, a title that says which model and years."""
        rows, chosen = filled(figure)._rows, self.procedures
        if "procedure" in rows:
            chosen = sorted(set(chosen) & set(rows["procedure"]))
        style = looks(self.run.procedures, self.decision.leading)
        colours, shapes = ([style[look][each] for each in chosen] for look in ("colours", "shapes"))
        figure._spec = figure._spec | {
            "params": [*figure._spec.get("params", []), labels("names", style["names"]), labels("chosen", chosen)],
            "config": {"range": {"category": colours, "symbol": shapes}},
        }
        dated = "period" in rows or "column" in rows
        return figure if view is None else self._placed(figure, view, [self.run.span(self.period)] * dated)

    def of_model(self, found: list[Figure], view: int, lack: str = "") -> Figure:
        if not found:
            raise InputError(f"'{self.run.views[view]}' has no {lack}")
        return self._placed(filled(found[0]), view, [])

    def _placed(self, figure: Figure, view: int, years: list[str]) -> Figure:
        if where := [self.run.view_label(view)] * (len(self._models) > 1) + years:
            figure.title += f": {', '.join(where)}"
        return figure


def known(name: str, valid: Collection[str], what: str) -> str:
    if not isinstance(name, str):
        raise InputError(f"give the name of one {what} here, as text, and not {name!r}.")
    if name not in valid:
        raise InputError(f"the run has no {what} '{name}'. {suggest(name, valid)}")
    return name


def filled(figure: Figure) -> Figure:
    if figure._rows.empty:
        raise InputError(figure._if_empty)
    return figure


def _numbers(names: Names, valid: list[str], what: str) -> list[int]:
    """Empty if none were given."""
    if names is None:
        return []
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not given:
        raise InputError(f"the list of {what}s is empty. Name at least one, or leave it out.")
    return list(dict.fromkeys(valid.index(known(name, valid, what)) for name in given))
