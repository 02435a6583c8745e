"""report.html: one file that works offline."""

import base64
import gzip
import json
import re
import shlex
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup, escape

from mse.metrics.objectives import WHOLE_RUN, Measure
from mse.report import cautions, sentences
from mse.report.decision import Decision
from mse.report.figures import status
from mse.report.figures.distributions import QUANTITIES, distribution
from mse.report.figures.fans import fan
from mse.report.figures.figure import Figure, looks
from mse.report.figures.history import natural_mortality
from mse.report.figures.rules import HOW_TO_READ, estimates, rule_shapes
from mse.report.figures.shaded_tables import regret_caption
from mse.report.figures.trade_off import deciding_trade_off, trade_off
from mse.report.models import model_section
from mse.report.phrases import Phrases
from mse.report.run import Run
from mse.report.scope import Scope
from mse.report.settings_text import scenario_text
from mse.report.tables import table_content
from mse.report.vega_bundle import vega_bundle
from mse.report.verdicts import verdict_rows
from mse.report.words import NAME_END, NAME_START, counted, with_units
from mse.results.results import Results

MOST_BYTES = 10_000_000
_MOST_TRADE_OFFS = 4
_MOST_INPUTS = 100


def render_page(results: Results) -> str:
    """The report of a finished run. What would take it past 10 MB is left out, and the page says so."""
    decision = Decision(Run(results))
    # The scope's allowance is an estimate: long names and many data sources can still overrun it.
    for room in (1, 1 / 2, 1 / 8, 1 / 64):
        page = _render(Scope.of(decision, room), room)
        if len(page.encode()) < MOST_BYTES:
            break
    return page


def _render(scope: Scope, room: float) -> str:
    run, decision, say = scope.run, scope.decision, Phrases(scope.decision)
    # First, so that each model's draws are opened once.
    models = [model_section(run, view, room / len(scope.models)) for view in scope.models]
    style = looks(run.procedures, decision.leading)
    choices = {"procedures": scope.procedures, "leading": decision.leading, "drawn": scope.drawn}
    return _template().render(
        run=run,
        scope=scope,
        decision=decision,
        say=say,
        headline=sentences.headline(say),
        findings=sentences.findings(say),
        colours=style["colours"],
        verdict_rows=verdict_rows(decision),
        regret_caption=regret_caption(decision),
        warnings=cautions.warnings(decision),
        errors=cautions.first_errors(run),
        descriptions=cautions.descriptions(run, scope.models),
        basis=cautions.basis(run, scope.models),
        periods={each: _period_label(run, list(run.periods)[each]) for each in scope.periods},
        figures=_figures(scope),
        models=models,
        content=style | choices | table_content(scope),
        vega=vega_bundle(),
        **_provenance(run),
    )


def _figures(scope: Scope) -> dict[str, Any]:
    decision, assessed = scope.decision, "ssb_error" in scope.run.yearly_variables
    others = [name for name in decision.lead_metrics if name not in ("mean_catch", "catch_q10")]
    against = [name for name in dict.fromkeys([decision.risk.metric, *others]) if decision.sign(Measure(name))]
    return {
        "decision": deciding_trade_off(scope),
        "trade_offs": [trade_off(scope, name) for name in against[:_MOST_TRADE_OFFS]],
        "fans": [fan(scope, name) for name in ("ssb", "catch", "f", *scope.extras)],
        "status": [status.yearly_risk(scope), status.kobe(scope)],
        "quadrants": status.kobe_through_time(scope),
        "distributions": [distribution(scope, name) for name in QUANTITIES],
        "rules": rule_shapes(scope),
        "how_to_read_rules": HOW_TO_READ,
        "estimates": [estimates(scope), fan(scope, "ssb_error")] if assessed else [],
        "mortality": natural_mortality(scope.run, scope.models),
    }


def _provenance(run: Run) -> dict[str, Any]:
    inputs = run.store.record("input_hashes")
    file = next((name for name in list(inputs)[:1] if name.lower().endswith((".yaml", ".yml"))), "scenario.yaml")
    return {
        "command": f"mse run {shlex.quote(file)} --replicates {run.replicates} --years {len(run.years)}",
        "inputs": list(inputs.items())[:_MOST_INPUTS],
        "more_inputs": max(0, len(inputs) - _MOST_INPUTS),
        "versions": run.store.record("versions"),
        "scenario_text": scenario_text(run),
    }


def _period_label(run: Run, period: str) -> str:
    return f"{'all years' if period == WHOLE_RUN else period} ({run.span(period)})"


def _packed(content: Any) -> str:
    """JSON, gzipped, in base64: a third of the size, and nothing that a browser could take for markup."""
    data = content._packed() if isinstance(content, Figure) else content
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()


def _sentence(text: str) -> Markup:
    """Everything is escaped before names and `code` are set apart."""
    parts = re.compile(f"{NAME_START}(.*?){NAME_END}|`([^`{NAME_START}]+)`", re.DOTALL)
    return Markup(parts.sub(lambda each: f"<code>{each[2]}</code>" if each[2] else f"<b>{each[1]}</b>", escape(text)))


def _template() -> jinja2.Template:
    assets = files("mse.report") / "assets"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (assets / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"packed": _packed, "sentence": _sentence, "counted": counted, "with_units": with_units}
    return environment.get_template("page.html")
