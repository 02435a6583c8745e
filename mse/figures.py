"""The report's figures, one at a time. Each shows in a notebook, and `.save("name.svg")` or .png writes it.

`results` is what `mse.run` or `mse.open_results` returns. Every other argument is a keyword, and takes the names that
stand in metrics.csv and results.zarr. Unless they are given, `om` is the weighted pool, `period` is `all`, and
`procedure`, which is one name or a list, is those that the report shows at first.
"""

from mse.metrics.objectives import Measure
from mse.report.choices import Choices, Names, filled, known
from mse.report.figures import distributions, fans, fits, rules, shaded_tables, status
from mse.report.figures import history as past
from mse.report.figures import trade_off as trade_offs
from mse.report.figures.figure import Figure
from mse.results.results import Results

__all__ = [
    "Figure",
    "by_operating_model",
    "distribution",
    "estimates",
    "fan",
    "fit",
    "history",
    "kobe",
    "kobe_through_time",
    "natural_mortality",
    "performance",
    "regret",
    "residuals",
    "retrospective",
    "rule_shape",
    "trade_off",
    "yearly_risk",
]


def performance(
    results: Results, *, metric: Names = None, om: str | None = None, procedure: Names = None, period: str | None = None
) -> Figure:
    """The shaded table of procedures by metrics: those named, or else those that the report shows at first."""
    choices = Choices(results, procedure, period)
    view, metrics = choices.view(om), choices.metrics(metric)
    table = shaded_tables.performance(choices.decision, view, choices.period, choices.procedures, metrics)
    return choices.finished(table, view)


def trade_off(
    results: Results,
    *,
    metric: str | None = None,
    om: str | None = None,
    procedure: Names = None,
    period: str | None = None,
) -> Figure:
    """A metric against mean catch, with the frontier. With no metric or period, those that the decision rests on."""
    choices = Choices(results, procedure, period)
    if metric is None and period is None:
        return choices.draw(trade_offs.deciding_trade_off, om)
    return choices.draw(lambda scope: trade_offs.trade_off(scope, choices.metric(metric)), om)


def fan(results: Results, *, variable: str = "ssb", om: str | None = None, procedure: Names = None) -> Figure:
    """Any stored variable with one number a year, joined to its history, with single futures and reference points."""
    choices = Choices(results, procedure)
    name = known(variable, choices.run.yearly_variables, "yearly variable")
    return choices.draw(lambda scope: fans.fan(scope, name), om)


def yearly_risk(results: Results, *, om: str | None = None, procedure: Names = None) -> Figure:
    """The chance in each year that SSB is below `ssb_lim`."""
    return Choices(results, procedure).draw(status.yearly_risk, om)


def kobe(results: Results, *, om: str | None = None, procedure: Names = None, period: str | None = None) -> Figure:
    """SSB and F against their values at MSY, in the last year of the period."""
    return Choices(results, procedure, period).draw(status.kobe, om)


def kobe_through_time(results: Results, *, om: str | None = None, procedure: Names = None) -> Figure:
    """The chance of each Kobe quadrant in each year."""
    return Choices(results, procedure).draw(status.kobe_through_time, om)


def distribution(
    results: Results,
    *,
    quantity: str = "mean_catch",
    om: str | None = None,
    procedure: Names = None,
    period: str | None = None,
) -> Figure:
    """The spread across futures of `mean_catch`, `catch_variability`, `lowest_ssb` or `final_ssb`."""
    name = known(quantity, distributions.QUANTITIES, "distribution of")
    return Choices(results, procedure, period).draw(lambda scope: distributions.distribution(scope, name), om)


def rule_shape(results: Results, *, procedure: str, om: str | None = None) -> Figure:
    """The TAC or F that one procedure gave, against its index or the true SSB."""
    choices = Choices(results, procedure)
    known(procedure, choices.run.procedures, "procedure")
    view = choices.view(om)
    (figure,) = rules.rule_shapes(choices.scope(view))
    figure.title, figure.caption = procedure, f"{figure.caption} {rules.HOW_TO_READ}"
    return choices.finished(figure, view)


def estimates(results: Results, *, om: str | None = None, procedure: Names = None) -> Figure:
    """Estimated against true SSB, for procedures whose estimator fits the data."""
    return Choices(results, procedure).draw(rules.estimates, om)


def by_operating_model(
    results: Results, *, metric: str | None = None, om: Names = None, procedure: Names = None, period: str | None = None
) -> Figure:
    """One metric by procedure and operating model, with robustness tests apart.

    With no metric or period, the risk that the decision rests on. `om` is by default those that the report offers.
    """
    choices = Choices(results, procedure, period)
    given = Measure(choices.metric(metric), choices.period)
    measure = choices.decision.risk if metric is None and period is None else given
    table = shaded_tables.by_operating_model(choices.decision, measure, choices.views(om), choices.procedures)
    return choices.finished(table)


def regret(results: Results, *, om: Names = None, procedure: Names = None) -> Figure:
    """Under each operating model, the share of the best procedure's catch that each other gives up."""
    choices = Choices(results, procedure)
    return choices.finished(shaded_tables.regret(choices.decision, choices.views(om), choices.procedures))


def history(results: Results, *, variable: str = "ssb", om: str | None = None) -> Figure:
    """One model's past `ssb`, `biomass`, `recruits`, `catch` or `f`. `om` is the first in the pool unless given."""
    choices = Choices(results)
    view = choices.model(om)
    found = past.histories(choices.run, view, [known(variable, past.TITLES, "history of")])
    return choices.of_model(found, view, f"history of {variable}.")


def retrospective(results: Results, *, variable: str = "ssb", om: str | None = None) -> Figure:
    """One model's `ssb`, `f` or `recruits` refitted without the newest years, with Mohn's rho."""
    choices = Choices(results)
    view = choices.model(om)
    found = past.retrospectives(choices.run, view, [known(variable, past.TITLES, "history of")])
    return choices.of_model(found, view, f"retrospective fit of {variable}. Set its `retrospective`, if it has one.")


def fit(results: Results, *, source: str, om: str | None = None) -> Figure:
    """One model's fit to a source of data."""
    choices = Choices(results)
    view = choices.model(om)
    return choices.of_model([_fit(choices, view, source).figure()], view)


def residuals(results: Results, *, source: str, om: str | None = None) -> Figure:
    """The log residuals of that fit; bubbles for data at age."""
    choices = Choices(results)
    view = choices.model(om)
    return choices.of_model([_fit(choices, view, source).residuals()], view)


def natural_mortality(results: Results, *, om: Names = None) -> Figure:
    """Past M by age and year, with a panel for each operating model named, or else for those that the report offers."""
    choices = Choices(results)
    return filled(past.natural_mortality(choices.run, choices.models(om)))


def _fit(choices: Choices, view: int, source: str) -> fits.Fit:
    draws = choices.run.draws(view)
    return fits.Fit(draws, known(source, fits.sources(draws), "fit to"))
