"""The stock-recruit curve of a Stock Synthesis report."""

import math
import re
from dataclasses import dataclass

import numpy as np

from mse.biology import CurveKind, curve_from_steepness, recruitment_curve
from operating_models.assessment.synthesis.stock import Population
from operating_models.assessment.synthesis.text import Report

_ROWS = re.compile(r"(\d+|Virg|Init)$", re.IGNORECASE)


@dataclass(frozen=True)
class SynthesisCurve:
    """Mean numbers at the first age, in the form of `mse.biology.recruitment_curve`, and the noise around them."""

    kind: CurveKind
    a: float
    b: float
    sd: float
    autocorrelation: float


def read_curve(report: Report, stock: Population) -> SynthesisCurve | str:
    """The curve, or the reason why it cannot be represented."""
    found = re.search(r"Function: (\d+)|(\d+) # SR_Function", report.preamble("SPAWN_RECRUIT"), re.IGNORECASE)
    option = (found[1] or found[2]) if found else "unknown"
    if option not in ("2", "3"):
        return f"it is spawner-recruit option {option}, and only Ricker (2) and Beverton-Holt (3) can be represented"
    shape = _parameter(report, "SR_BH_steep" if option == "3" else "SR_Ricker_beta")
    sd, autocorrelation = _parameter(report, "SR_sigmaR"), _parameter(report, "SR_autocorr")
    table = report.table("SPAWN_RECRUIT", "Yr SpawnBio", _ROWS)
    virgin, table = table.where("Yr", "Virg"), table.where("Yr", *stock.years)
    if not (virgin.rows and shape > (0.2 if option == "3" else 0) and sd >= 0 and abs(autocorrelation) < 1):
        return "its parameters are missing from the report or out of range"
    kind: CurveKind = "ricker" if option == "2" else "beverton_holt"
    a, b = _a_and_b(kind, shape, virgin.numbers("exp_recr")[0], virgin.numbers("SpawnBio")[0])
    ssb, expected, born = table.yearly(["SpawnBio", "with_regime", "pred_recr"], stock.years).T
    if not np.allclose(recruitment_curve(kind, ssb[-1], a, b), expected[-1], rtol=1e-3):
        return "it changes with time or has a regime shift"
    # Fish that settle within a year are scaled back to its start, so the first age need not equal the recruits.
    lag = stock.ages.start
    settled = stock.numbers[lag:, 0].sum() / born[: len(born) - lag].sum()
    return SynthesisCurve(kind, float(a * settled), float(b), sd, autocorrelation)


def _a_and_b(kind: CurveKind, shape: float, r0: float, ssb0: float) -> tuple[float, float]:
    if kind == "ricker":
        return r0 / ssb0 * math.exp(shape), shape / ssb0
    a, b = curve_from_steepness(kind, shape, r0, ssb0)
    return a, max(b, 1e-100)  # at steepness 1, b = 0 would make 0 / 0 of no SSB


def _parameter(report: Report, label: str) -> float:
    try:
        return float(report.labelled("PARAMETERS", label, "DERIVED_QUANTITIES")[0])
    except (IndexError, ValueError):
        return math.nan
