"""The history in tables of numbers and F at age."""

from collections.abc import Mapping

import numpy as np

from mse.biology import baranov_catch
from mse.plugin import Array, DataSource, InputError, StockData, SurveyData
from operating_models.age_history import History, describe_unused_tables, survey_names
from operating_models.assessment.comparison import COMPARED, Reported
from operating_models.assessment.imported import Imported
from operating_models.assessment.indices import Index

_BIOLOGY = ("natural_mortality", "stock_weight", "maturity")
_TIMING = ("f_before_spawning", "m_before_spawning")


def from_tables(data: StockData, fbar_ages: tuple[int, int], drawn: Mapping[str, Array], numbers: str) -> Imported:
    """`drawn` holds (year, age, draw) for tables that the files need not have. `numbers` is the unit of numbers."""
    history = _history(data, drawn)
    caught = _aged_catch(data, history) if "catch_numbers" in data.tables else None
    removals, stated = _catch(data, history, caught)
    imported = Imported(history, fbar_ages, removals, notes=data.describe() + describe_unused_tables(data))
    imported.warnings += data.warnings + _no_mortality(history)
    if np.isfinite(imported.catch).any():
        imported.reported["catch"] = Reported(stated)
        if unknown := [str(year) for year, catch in zip(data.years, removals, strict=True) if np.isnan(catch)]:
            imported.warnings.append(
                f"The files give no whole catch for {', '.join(unknown)}, so procedures get none then. "
                "Give a `total_catch`."
            )
    else:
        imported.catch = np.median(history.catch_by_fleet[:, 0], axis=1)
        imported.notes.append("The files give no catch, so its history is reconstructed from numbers and F.")
    if caught is not None:
        imported.catch_at_age = _catch_at_age(caught, history, numbers)
    if absent := [name for name in _TIMING if name not in data.tables]:
        imported.notes.append(f"The files give no {' or '.join(absent)}, so it is assumed to be 0.")
    if "numbers" in data.tables and (recruits := data.tables["numbers"].iloc[:, 0].get(data.years.stop, 0)) > 0:
        imported.next_recruits = np.array([recruits])
    at_age = [given for given, survey in data.surveys.items() if survey.measures == "numbers_at_age"]
    files = {given: data.files[f"survey {given}"] for given in data.surveys}
    names, renamed = survey_names(files, at_age, COMPARED.values())
    imported.notes += renamed
    for given, survey in data.surveys.items():
        _add_survey(imported, names[given], survey)
    return imported


def _history(data: StockData, drawn: Mapping[str, Array]) -> History:
    data.require(*(name for name in ("numbers", "f", "catch_weight", *_BIOLOGY) if name not in drawn))

    def values(name: str, needed: Array | bool = True) -> Array:
        if name not in data.tables:
            return drawn.get(name, np.zeros((len(data.years), len(data.ages), 1)))
        table = _in_years(data, name)
        _refuse_cells(data, name, np.isnan(table) & needed, "is missing. Give a value")
        return np.nan_to_num(table)[..., np.newaxis]

    f = values("f")
    history = History(
        data.years,
        data.ages,
        values("numbers"),
        f[:, np.newaxis],
        values("catch_weight", needed=f.max(axis=2) > 0)[:, np.newaxis],
        *map(values, (*_BIOLOGY, *_TIMING)),
    )
    newborn = (history.maturity[..., 0] > 0) & (np.array(data.ages) == 0)
    _refuse_cells(data, "maturity", newborn, "is above 0, which would make these fish their own parents. Set it to 0")
    weight = history.stock_weight[..., 0]
    unweighed = (weight == 0) & (history.maturity[..., 0] > 0) & weight.any(axis=0)
    _refuse_cells(data, "stock_weight", unweighed, "is 0, which would leave these fish out of the SSB. Give a weight")
    return history


def _no_mortality(history: History) -> list[str]:
    cells = np.argwhere((history.natural_mortality == 0).any(axis=2))
    if not len(cells):
        return []
    year, age = history.years[cells[0, 0]], history.ages[cells[0, 1]]
    return [f"Natural mortality is 0 in {len(cells)} cells, first at age {age} in {year}. Check that none is a gap."]


def _in_years(data: StockData, name: str) -> Array:
    return np.asarray(data.tables[name].loc[list(data.years)], dtype=float)


def _refuse_cells(data: StockData, name: str, bad: Array, why: str) -> None:
    if bad.any():
        year, age = np.argwhere(bad)[0]
        raise InputError(f"{data.files[name]}, year {data.years[year]}, age {data.ages[age]}: {name} {why}.")


def _aged_catch(data: StockData, history: History) -> Array:
    """(year, age). Zeros at every age, in a year that had fishing, stand for a catch that was not aged."""
    caught = _in_years(data, "catch_numbers")
    fished = history.total_f.max(axis=(1, 2))[:, np.newaxis] > 0
    return np.where(fished & ~(caught > 0).any(axis=1, keepdims=True), np.nan, caught)


def _catch(data: StockData, history: History, caught: Array | None) -> tuple[Array, Array]:
    """The sum over ages and the stated total, which may be only landings. Each, (year,), fills the other's gaps."""
    weight = history.catch_weight[:, 0, :, 0]
    summed = np.full(len(data.years), np.nan) if caught is None else (caught * weight).sum(axis=1)
    total = summed if data.total_catch is None else data.total_catch.reindex(data.years).to_numpy(float)
    return np.where(np.isnan(summed), total, summed), np.where(np.isnan(total), summed, total)


def _catch_at_age(caught: Array, history: History, units: str) -> DataSource:
    """With the error that it shows against the catch that numbers and F give: none, for a VPA."""
    implied = np.median(baranov_catch(history.numbers_at_age, history.total_f, history.z), axis=2)
    both = (caught > 0) & (implied > 0)
    sd = float(np.sqrt(np.mean(np.log(caught[both] / implied[both]) ** 2))) if both.any() else 0.0
    real = {year: row.tolist() for year, row in zip(history.years, caught, strict=True) if np.isfinite(row).any()}
    return DataSource(units, history=real, bins=tuple(history.ages), sd=sd)


def _add_survey(imported: Imported, name: str, survey: SurveyData) -> None:
    years, ages, values = imported.history.years, imported.history.ages, survey.values
    at_age, unused = survey.measures == "numbers_at_age", []
    if at_age and survey.plus_group and values.columns[-1] < ages[-1]:
        unused.append(f"its plus group of ages {values.columns[-1]} and over, which is younger than the stock's")
        values = values.iloc[:, :-1]
    if outside := [str(year) for year in values.dropna(how="all").index if year not in years]:
        unused.append(f"its values of {', '.join(outside)}, outside the history")
    observed = values.reindex(years).to_numpy(float)
    if zeros := (observed == 0).sum():
        unused.append(f"{zeros} zeros, which lognormal error cannot give")
    if unused:
        imported.notes.append(f"Left out of survey '{name}': {'; '.join(unused)}.")
    if not at_age:
        imported.notes.append(f"Survey '{name}' is assumed to see the {survey.measures} of all ages alike.")
    seen = range(survey.values.columns[0], survey.values.columns[0] + values.shape[1]) if at_age else ages
    imported.indices[name] = Index(
        survey.measures,
        seen,
        survey.timing,
        np.ones((len(years), len(seen))),
        np.where(observed > 0, observed, np.nan),
        observed == 0,
    )
