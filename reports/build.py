"""Rebuild the summaries in this folder: `python reports/build.py [STOCK ...] [--runs DIR]`."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import mse
from mse import figures
from mse.report import cautions, sentences
from mse.report.decision import Decision
from mse.report.phrases import Phrases
from mse.report.run import Run
from mse.report.verdicts import verdict_rows
from mse.report.words import NAME_END, NAME_START, counted

HERE = Path(__file__).resolve().parent
Drawing = Callable[[mse.Results], figures.Figure]
STOCKS: dict[str, tuple[str, str, Drawing]] = {
    "anchovy": (
        "South African anchovy",
        "anchovy.md",
        partial(figures.fan, procedure=["closed", "constant[catch=200]", "tuned"]),
    ),
    "cod": ("Flemish Cap cod", "cod.md", figures.natural_mortality),
    "sbt": ("Southern bluefin tuna", "sbt.md", partial(figures.fan, variable="misaged_share", om="slow_growth")),
}
"""Scenario -> the title, the stock's page in docs/, and the figure that is its own."""


def summary(stock: str, results: mse.Results) -> str:
    title, page, _ = STOCKS[stock]
    decision = Decision(Run(results))
    run, say = decision.run, Phrases(decision)
    parts = [
        f"# {title}",
        f"From `mse run scenarios/{stock}.yaml`, with {counted(run.replicates, 'replicate')} over {run.span('all')}. "
        f"That also writes the full report. The stock and its limits are described [here](../docs/{page}).",
        f"> {sentences.headline(say)}",
        cautions.basis(run, run.pool),
        f"![Risk against catch]({stock}_trade_off.svg)",
        "\n".join(_table(decision)),
        "± is the 95% Monte Carlo error.",
        "\n".join(
            f"- **{heading.removesuffix('?')}{'?' if heading.endswith('?') else '.'}** {text}"
            for heading, text in sentences.findings(say).items()
        ),
        *(f"**Warning.** {warning}" for warning in cautions.warnings(decision)),
        f"![{title}]({stock}.svg)",
    ]
    return "\n\n".join(parts).replace(NAME_START, "`").replace(NAME_END, "`") + "\n"


def _table(decision: Decision) -> Iterator[str]:
    run = decision.run
    measures = [(run.metrics[each.metric], run.when(each)) for each in decision.measures]
    headings = [f"{metric.label} ({metric.units or f'`{metric.name}`'}), {span}" for metric, span in measures]
    yield f"| Procedure | Objectives | {' | '.join(headings)} |"
    yield "|---|---|" + "--:|" * len(headings)
    for row in verdict_rows(decision):
        cells = " | ".join(f"{value} ± {error}" for value, error, _ in row.cells)
        yield f"| `{run.procedures[row.procedure]}` | {row.verdict.label} | {cells} |"


def write(stock: str, results: mse.Results) -> None:
    figures.trade_off(results).save(HERE / f"{stock}_trade_off.svg")
    STOCKS[stock][2](results).save(HERE / f"{stock}.svg")
    (HERE / f"{stock}.md").write_text(summary(stock, results), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stocks", nargs="*", metavar="STOCK", help=f"any of {', '.join(STOCKS)}; by default all")
    parser.add_argument("--runs", type=Path, default=HERE.parent / "runs", help="the folder that holds the runs")
    given = parser.parse_args()
    for stock in set(given.stocks) - set(STOCKS):
        parser.error(f"there is no stock '{stock}'. Choose from: {', '.join(STOCKS)}.")
    for stock in given.stocks or STOCKS:
        write(stock, mse.run(HERE.parent / "scenarios" / f"{stock}.yaml", out=given.runs / stock))


if __name__ == "__main__":
    main()
