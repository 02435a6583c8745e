"""The numbers from which the page's script fills its tables."""

from typing import Any

import numpy as np

from mse.metrics.objectives import Measure
from mse.report.decision import Decision, Verdict
from mse.report.figures.figure import plain
from mse.report.scope import Scope
from mse.report.settings_text import procedure_text
from mse.report.words import MISSING, as_shown, decimals_for_all, written
from mse.results.differences import Z_95


def table_content(scope: Scope) -> dict[str, Any]:
    """Lists by view, procedure and period follow the scope's order."""
    run, decision = scope.run, scope.decision
    cells = np.ix_(scope.views, scope.procedures)
    bases = {test: run.views[base] if base else "the pool" for test, base in run.bases.items()}
    return {
        "views": [{"number": view, "name": run.views[view], "base": bases.get(view)} for view in scope.views],
        "metrics": [_metric(scope, name) for name in dict.fromkeys([*decision.lead_metrics, *run.metrics])],
        "verdicts": [verdict.label for verdict in Verdict],
        "judged": bool(decision.objectives),
        "overall": decision.overall[cells].tolist(),
        "regret": plain(np.round(100 * decision.regret[cells])),
        "best": decision.best[scope.views].tolist(),
        "standing": [_standing(decision, each) for each in scope.procedures],
        "settings": [procedure_text(run, each) for each in scope.procedures],
        "estimation": _estimation(scope),
    }


def _metric(scope: Scope, name: str) -> dict[str, Any]:
    run, decision, cells = scope.run, scope.decision, np.ix_(scope.views, scope.procedures)
    measures = [Measure(name, list(run.periods)[period]) for period in scope.periods]
    values, errors = (np.stack([run.measured(each)[part][cells] for each in measures], axis=-1) for part in (0, 1))
    metric, decimals = run.metrics[name], decimals_for_all(values)
    return {
        "name": name,
        "label": metric.label,
        "title": metric.title,
        "units": metric.units,
        "meaning": metric.meaning,
        "sign": decision.sign(Measure(name)),
        "lead": name in decision.lead_metrics,
        "decimals": decimals,
        "values": plain(as_shown(values, decimals), 12),
        "errors": plain(np.round(Z_95 * errors, decimals), 12),
        "verdicts": [None if each is None else each[cells].tolist() for each in map(decision.verdicts_on, measures)],
    }


def _standing(decision: Decision, procedure: int) -> list[str]:
    """Over all the run's models, shown or not: where the objectives are met, and the largest regret."""
    pool, tests = decision.run.pool, decision.run.tests
    meets, regret = decision.meets[:, procedure], decision.regret[1:, procedure]
    return [
        f"{meets[list(pool)].sum():,} of {len(pool):,}",
        *([f"{meets[tests].sum():,} of {len(tests):,}"] if tests else []),
        f"{np.nanmax(regret):.0%}" if np.isfinite(regret).any() else MISSING,
    ]


def _estimation(scope: Scope) -> list[list[Any]]:
    """Rows of estimation.csv for what is drawn: view, procedure, then the cells as text."""
    run = scope.run
    cells = {
        (run.views[view], run.procedures[each]): (view, each) for view in scope.models for each in scope.drawn[view]
    }
    return [
        [*cells[model, procedure], model, quantity.upper(), *map(written, figures), f"{count:,}"]
        for model, procedure, quantity, *figures, count in run.results.estimation.itertuples(index=False)
        if (model, procedure) in cells
    ]
