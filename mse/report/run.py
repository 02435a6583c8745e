"""A finished run as the report reads it: from its folder alone, with everything numbered in the scenario's order."""

from collections.abc import Iterable
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.inputs.schema import POOLED
from mse.metrics.objectives import WHOLE_RUN, Measure
from mse.report.definitions import Definition
from mse.report.past import Past
from mse.report.words import with_units
from mse.results.results import Results
from mse.results.variables import FLAGS

_ROWS_AT_ONCE = 200_000
_TRUTH = ("ssb", "biomass", "recruits", "catch", "tac", "f", "shortfall", "off_quota")
_ESTIMATES = ("estimated_ssb", "estimated_f", "ssb_error")


class Run:
    """A view is the pool, which is number 0, or one operating model."""

    def __init__(self, results: Results) -> None:
        self.results, self.store, self.scenario = results, results._store, results.scenario
        self.years = self.store.layout.years
        self.replicates = self.store.layout.replicates
        self.views = [POOLED, *self.scenario["operating_models"]]
        self.procedures = list(self.scenario["procedures"])
        named = {name: range(first, last + 1) for name, (first, last) in self.scenario["periods"].items()}
        self.periods = {WHOLE_RUN: self.years} | named
        self.metrics = {name: Definition(name, **record) for name, record in self.store.record("metrics").items()}
        weights = dict(enumerate((model["weight"] for model in self.scenario["operating_models"].values()), 1))
        total = sum(weights.values())
        self.pool = {view: weight / total for view, weight in weights.items() if weight > 0}
        self.tests = [view for view in weights if view not in self.pool]
        self.main_view = 0 if len(self.pool) > 1 else next(iter(self.pool))
        self.draws = lru_cache(1)(lambda view: results.draws(self.views[view]))
        self.past = cache(lambda view: Past(self.draws(view)))

    @cached_property
    def bases(self) -> dict[int, int]:
        """For each robustness test, the view that it is compared with.

        A test is often a variant of one pooled model, so this is the one from which the fewest of its settings differ.
        Where no single model of its kind is nearest, it is the pool.
        """
        models: list[dict[str, Any]] = [{}, *self.scenario["operating_models"].values()]
        leaves = cache(lambda view: _leaves(models[view] | {"weight": None}))

        def base(test: int) -> int:
            kin = [view for view in self.pool if models[view]["kind"] == models[test]["kind"]]
            gaps = [len({path for path, _ in leaves(view) ^ leaves(test)}) for view in kin]
            return kin[gaps.index(min(gaps))] if kin and gaps.count(min(gaps)) == 1 else self.main_view

        return {test: base(test) for test in self.tests}

    @cached_property
    def table(self) -> Array:
        """metrics.csv as (view, procedure, period, metric, 2): value and standard error.

        It is read in pieces, because millions of rows of names take far more memory than their numbers do.
        """
        axes = {"om": self.views, "procedure": self.procedures, "period": [*self.periods], "metric": [*self.metrics]}
        table = np.full((*map(len, axes.values()), 2), np.nan)
        path, found = self.results._file(self.results._files.path / "metrics.csv"), 0
        kinds = dict.fromkeys(axes, "category") | {"value": "float", "se": "float"}
        damaged = InputError(f"{path} does not match the run beside it. Give the same `mse run` command to mend it.")
        try:
            with pd.read_csv(
                path, dtype=kinds, keep_default_na=False, na_values=[""], chunksize=_ROWS_AT_ONCE
            ) as parts:
                for part in parts:
                    places = np.array([_positions(part[axis], names) for axis, names in axes.items()])
                    found += int(np.count_nonzero(places.min(axis=0) >= 0))
                    table[tuple(places)] = part[["value", "se"]].to_numpy()
        except (ValueError, KeyError, IndexError) as error:
            raise damaged from error
        if found != table.size // 2:
            raise damaged
        return table

    def measured(self, measure: Measure) -> tuple[Array, Array]:
        """Values and standard errors, each (view, procedure)."""
        both = self.table[:, :, [*self.periods].index(measure.period), [*self.metrics].index(measure.metric)]
        return both[..., 0], both[..., 1]

    def about(self, variable: str) -> tuple[str, str]:
        """What a stored variable is, and its units."""
        attributes = self.store._array(variable).attrs
        return str(attributes["long_name"]), str(attributes["units"]).replace("1/year", "per year")

    def axis_title(self, label: str, variable: str) -> str:
        return with_units(label, self.about(variable)[1])

    @cached_property
    def yearly_variables(self) -> list[str]:
        """All that hold one number a year."""
        return sorted(name for name, array in self.store._group.arrays() if array.ndim == 4)

    @property
    def extra_outputs(self) -> list[str]:
        standard = {*_TRUTH, *_ESTIMATES, *FLAGS}
        return [name for name in self.yearly_variables if name not in standard and not name.startswith("observed_")]

    def committed(self, views: Iterable[int]) -> list[int]:
        """The years of the run whose catch is already decided in any of these models."""
        models = [self.scenario["operating_models"][self.views[view]] for view in views]
        return sorted({int(year) for model in models for year in model.get("committed_catch", {})} & set(self.years))

    def view_label(self, view: int) -> str:
        if view == 0:
            return f"{len(self.pool):,} models, pooled by weight"
        return self.views[view] + ("" if view in self.pool else " (robustness test)")

    def when(self, measure: Measure) -> str:
        """The years that a measure covers. Some metrics name their own year, whatever the period."""
        own = self.scenario["metrics"].get(measure.metric, {})
        year = {"p_above": own.get("year"), "p_reach": own.get("by")}.get(own.get("kind", ""))
        return self.span(measure.period) if year is None else str(year)

    def same(self, one: Measure, other: Measure) -> bool:
        return one.metric == other.metric and self.when(one) == self.when(other)

    def span(self, period: str) -> str:
        years = self.periods[period]
        return str(years[0]) if len(years) == 1 else f"{years[0]}\N{EN DASH}{years[-1]}"


def _leaves(settings: Any, path: tuple[str, ...] = ()) -> set[tuple[tuple[str, ...], str]]:
    if not isinstance(settings, dict):
        return {(path, repr(settings))}
    return {leaf for key, each in settings.items() for leaf in _leaves(each, (*path, key))}


def _positions(column: pd.Series, names: list[str]) -> Array:
    # A name that a spreadsheet would run was written with a leading apostrophe.
    return pd.Index(names).get_indexer(column.cat.categories.str.removeprefix("'"))[column.cat.codes]
