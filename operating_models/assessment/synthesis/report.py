"""A Stock Synthesis 3.30 `Report.sso` (Methot and Wetzel 2013) as one stock, where that is exact."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from mse.plugin import Array
from operating_models.assessment.synthesis.curve import SynthesisCurve, read_curve
from operating_models.assessment.synthesis.stock import Population, check_structure
from operating_models.assessment.synthesis.surveys import SynthesisSurvey, read_surveys
from operating_models.assessment.synthesis.text import Report


@dataclass(frozen=True)
class SynthesisReport:
    """The estimated years of a Stock Synthesis model, with the sexes together. Tonnes, thousands and kilograms."""

    path: Path
    version: str
    years: range
    ages: range
    """From the age at which recruits settle to the plus group."""
    fleets: tuple[str, ...]
    """Those that take a catch."""
    numbers: Array
    """(year, age), at the start of the year."""
    next_recruits: float | None
    """The first age in the year after the last, where those fish were spawned within `years`."""
    f: Array
    """(year, fleet, age)."""
    catch_weight: Array
    """(year, fleet, age)."""
    natural_mortality: Array
    """(year, age)."""
    stock_weight: Array
    """(year, age)."""
    maturity: Array
    """(year, age): spawning output for each fish of either sex, over `stock_weight`. In eggs it may exceed 1."""
    spawning_time: float
    """The part of the year that comes before spawning."""
    ssb: Array
    """(year,), as reported."""
    catch: Array
    """(year,): all fish killed, by weight, as reported."""
    annual_f: Array
    """(year,), as reported."""
    annual_f_ages: tuple[int, int] | None
    """The first and last age of `annual_f`; None if the report does not say."""
    annual_f_weighted: bool
    """Whether `annual_f` is Z - M of those ages' total numbers, and not their plain mean."""
    final_ssb_cv: float | None
    curve: SynthesisCurve | str
    """The stock-recruit curve, or why it cannot be represented."""
    surveys: dict[str, SynthesisSurvey]
    surveys_left_out: dict[str, str]
    """Name -> why it cannot be represented."""
    notes: tuple[str, ...]
    """Sentences on how the model was read."""


def read_stock_synthesis(path: str | PathLike[str]) -> SynthesisReport:
    """Read a `Report.sso`. A structure that one stock cannot represent is an `InputError` that names it."""
    report = Report(Path(path))
    check_structure(report)
    stock = Population(report)
    series = report.table("TIME_SERIES", "Area Yr")
    ssb = series.yearly(["SpawnBio"], stock.years)[:, 0]
    dead, landed = (stock.catch(series, part) for part in ("dead", "retain"))
    f_ages, weighted = _annual_f_basis(report)
    surveys, left_out = read_surveys(report, stock)
    return SynthesisReport(
        path=report.path,
        version=report.version,
        years=stock.years,
        ages=stock.ages,
        fleets=tuple(stock.fleets.values()),
        numbers=stock.numbers,
        next_recruits=stock.next_recruits,
        f=stock.f,
        catch_weight=stock.catch_weight(),
        natural_mortality=stock.natural_mortality,
        stock_weight=stock.weight,
        maturity=stock.maturity(ssb),
        spawning_time=stock.spawning_time,
        ssb=ssb,
        catch=dead,
        annual_f=report.table("EXPLOITATION", "Yr Seas").yearly(["annual_F"], stock.years)[:, 0],
        annual_f_ages=f_ages,
        annual_f_weighted=weighted,
        final_ssb_cv=_cv(report, f"SSB_{stock.years[-1]}"),
        curve=read_curve(report, stock),
        surveys=surveys,
        surveys_left_out=left_out,
        notes=_notes(stock, discards=not np.allclose(dead, landed, rtol=1e-4)),
    )


def _annual_f_basis(report: Report) -> tuple[tuple[int, int] | None, bool]:
    notes = report.preamble("EXPLOITATION")
    found = re.search(r"Z-M.method.for.(?:ages:.?(\d+)-(\d+)|nages/2=(\d+))", notes, re.IGNORECASE)
    ages = [int(age) for age in found.groups() if age] if found else []
    return (ages[0], ages[-1]) if ages else None, "unweighted" not in notes.lower()


def _cv(report: Report, label: str) -> float | None:
    """None where the model ran without its Hessian."""
    try:
        value, sd = map(float, report.labelled("DERIVED_QUANTITIES", label, "MGparm")[:2])
    except ValueError:
        return None
    return sd / value if sd > 0 and value > 0 else None


def _notes(stock: Population, discards: bool) -> tuple[str, ...]:
    notes = ["SSB is the model's spawning output, in its own units."]
    if len(stock.sexes) > 1:
        notes.append("The two sexes die at the same rates, so they are one stock here; only the females count in SSB.")
    if stock.newborn_spawn:
        notes.append("Fish of age 0 have a fecundity, which is set to 0 here: they would be their own parents.")
    if discards:
        notes.append("All discarded fish die, and they count in the catch and against the TAC.")
    return tuple(notes)
