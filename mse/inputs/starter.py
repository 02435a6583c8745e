"""The text of a first scenario for a user's own files."""

import json
import re
from pathlib import Path

import numpy as np

from mse.inputs.readers.sources import files_in
from mse.inputs.readers.stock_data import StockData, read_stock_data

_TEMPLATE = """\
# A first comparison of harvest rules. `mse check` says what was read and what is assumed, `mse run` runs it, and
# `mse list KIND` describes the keys of any kind. The rules are examples: replace them with those on your table.
name: {name}
years: 20
replicates: 1000
seed: 1

operating_models:
  # Add other hypotheses beside this one, each with a `weight`. Weight 0 makes a robustness test.
  base:
{model}
    # ssb_lim: 10000    # Set your stock's limit: every risk is measured against it. `mse check` gives the default.

procedures:
  closed:
    rule: {{kind: fixed_catch, catch: 0}}
{recent_catch}\
  # The ICES advice rule on an assessment with 20% error, at three multiples of FMSY.
  f_rule:
    estimator: {{kind: shortcut, sd: 0.2, autocorrelation: 0.4}}
    rule:
      kind: hockey_stick
      f_target: {{times: 1, of: f_msy}}
      trigger: {{times: 1.4, of: ssb_lim}}
    lag: 1    # The TAC is decided a year ahead.
    grid: {{rule.f_target.times: [0.5, 0.75, 1]}}
{index_rule}
periods:
  short: [{first}, {fifth}]
  long: [{eleventh}, {last}]

objectives: [risk3 in long <= 0.05]
"""
_UNCERTAINTY = "uncertainty: {cv: 0.2}    # A guess: write the CV of your assessment's last SSB."
_RECENT_CATCH = """\
  # The mean of the last three years.
  recent_catch:
    rule: {{kind: fixed_catch, catch: {catch:.6g}}}
"""
_INDEX_RULE = """\
  # No assessment: the TAC follows the trend of a survey.
  index_rule:
    rule: {{kind: index_trend, index: {index}}}
    limits: {{max_increase: 0.1, max_decrease: 0.3}}
"""


def model_lines(source: Path, as_written: str) -> list[str]:
    """The operating model that suits these files."""
    data = f"data: {quoted(as_written)}"
    if _is_synthesis(source):
        return [
            "kind: assessment    # Stock Synthesis gives the history, the F ages and the curve.",
            data,
            _UNCERTAINTY,
        ]
    stock = read_stock_data(source)
    is_finished = {"numbers", "f"} <= stock.tables.keys()
    if not is_finished:
        stock.require("catch_numbers", "surveys")
    kind = "assessment    # Numbers and F at age are the history." if is_finished else "catch_at_age    # Fitted."
    return [
        f"kind: {kind}",
        data,
        f"fbar_ages: {list(_main_ages(stock))}    # A guess from the ages most caught: write your assessment's.",
        "recruitment: {kind: beverton_holt}    # Or hockey_stick, or ricker.",
        *[_UNCERTAINTY] * is_finished,
    ]


def scenario_text(name: str, model: list[str], first_year: int, catches: list[float], index: str | None) -> str:
    return _TEMPLATE.format(
        name=quoted(name),
        model="\n".join(f"    {line}" for line in model),
        recent_catch=_RECENT_CATCH.format(catch=float(f"{np.mean(catches[-3:]):.3g}")) if catches else "",
        index_rule="" if index is None else _INDEX_RULE.format(index=quoted(index)),
        first=first_year,
        fifth=first_year + 4,
        eleventh=first_year + 10,
        last=first_year + 19,
    )


def quoted(text: str) -> str:
    """As YAML that is sure to be read as this text."""
    is_plain = re.fullmatch(r"(\.\./|/)*[A-Za-z_][\w./-]*", text) and text.lower() not in ("true", "false", "null")
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def _is_synthesis(source: Path) -> bool:
    if source.is_dir():
        return any(file.name.lower() == "report.sso" for file in files_in(source))
    return source.suffix.lower() == ".sso"


def _main_ages(stock: StockData) -> tuple[int, int]:
    """The ages that make up the middle 70% of the catch in weight, short of the plus group."""
    tables = stock.tables
    numbers = tables["catch_numbers"] if "catch_numbers" in tables else tables["numbers"] * tables["f"]
    caught = (numbers * tables.get("catch_weight", 1)).sum().to_numpy()
    first, last = np.minimum(np.searchsorted(caught.cumsum(), np.array([0.15, 0.85]) * caught.sum()), len(caught) - 2)
    return stock.ages[first], stock.ages[last]
