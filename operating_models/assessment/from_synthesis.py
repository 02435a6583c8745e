"""The history in a Stock Synthesis report."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from mse.plugin import SettingError
from operating_models.age_history import FittedRecruitment, History, survey_names
from operating_models.assessment.comparison import COMPARED, Reported
from operating_models.assessment.imported import Imported
from operating_models.assessment.indices import Index
from operating_models.assessment.synthesis.report import read_stock_synthesis


def find_report(path: Path) -> Path | None:
    """`path` if it is an .sso file, or the Report.sso in the folder `path`."""
    if path.is_dir():
        return next((file for file in sorted(path.iterdir()) if file.name.lower() == "report.sso"), None)
    return path if path.suffix.lower() == ".sso" else None


def from_synthesis(path: Path, fbar_ages: tuple[int, int] | None) -> Imported:
    report = read_stock_synthesis(path)
    years, ages = report.years, report.ages
    before_spawning = np.full_like(report.numbers, report.spawning_time)
    schedules = (report.catch_weight, report.natural_mortality, report.stock_weight, report.maturity)
    arrays = (report.numbers, report.f, *schedules, before_spawning, before_spawning)
    f_ages = report.annual_f_ages if report.annual_f_ages and report.annual_f_ages[0] in ages else None
    if (chosen := fbar_ages or f_ages) is None:
        raise SettingError("`fbar_ages` is missing, and the report names none. Give the [first, last] age for F.")
    imported = Imported(
        History(years, ages, *(array[..., np.newaxis] for array in arrays)),
        chosen,
        report.catch,
        {"ssb": Reported(report.ssb), "catch": Reported(report.catch)},
        next_recruits=None if report.next_recruits is None else np.array([report.next_recruits]),
        curve=report.curve if isinstance(report.curve, str) else FittedRecruitment(**asdict(report.curve)),
        final_ssb_cv=report.final_ssb_cv,
        warnings=[f"Survey '{name}' is left out: {why}." for name, why in report.surveys_left_out.items()],
    )
    if f_ages is not None:
        imported.reported["f"] = Reported(report.annual_f, f_ages, report.annual_f_weighted)
    names, renamed = survey_names(dict.fromkeys(report.surveys, path), (), COMPARED.values())
    for given, survey in report.surveys.items():
        observed = np.array([[survey.observed.get(year, np.nan)] for year in years])
        imported.indices[names[given]] = Index(survey.measures, ages, survey.timing, survey.selectivity, observed)
    imported.notes = [
        f"{path.name} of Stock Synthesis {report.version}: years {years[0]} to {years[-1]}, ages {ages[0]} to "
        f"{ages[-1]}+, fished by {', '.join(report.fleets)}. Its forecast is not used.",
        *report.notes,
        *renamed,
    ]
    if fbar_ages is None:
        imported.notes.append(f"No `fbar_ages` are given, so F is the plain mean over the report's, {list(chosen)}.")
    return imported
