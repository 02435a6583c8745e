"""From a user's files to a `Record`: what the fit needs, what stands in for gaps, and what is refused."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mse.plugin import Array, InputError, SettingError, StockData, SurveyData
from operating_models.age_history import describe_unused_tables, survey_names
from operating_models.age_structured.at_age import check_length, inclusive, rows_of
from operating_models.catch_at_age.record import BIOLOGY, Index, Record
from operating_models.catch_at_age.remarks import gap_notes, gap_warnings, listed
from operating_models.common import below
from operating_models.common.errors import check_survey_name

FEWEST_YEARS = 5
_WORST_TOTAL = 1.5
"""How far the total catch may be from numbers times weights, as a ratio, if the fit needs both."""
_OTHER_WEIGHT = {"stock_weight": "catch_weight", "catch_weight": "stock_weight"}


class Reading:
    """Builds a record, and gathers what has to be said about it."""

    def __init__(self, data: StockData) -> None:
        self._data = data = _to_the_last_catch(data)
        self._years = range(data.years.start, data.years.stop + 1)
        self._notes, self._warnings = data.describe() + describe_unused_tables(data), list(data.warnings)

    def record(
        self,
        natural_mortality: float | Sequence[float] | None,
        survey_ages: Mapping[str, tuple[int, int]],
        ignored: Collection[str],
    ) -> Record:
        data = self._data
        needed = ["catch_numbers", "maturity", "surveys"]
        needed += ["natural_mortality"] * (natural_mortality is None)
        data.require(*needed, *["stock_weight"] * ("catch_weight" not in data.tables))
        catch, total = self._catch_at_age(), self._total_catch()
        biology = {name: self._schedule(name) for name in BIOLOGY if name != "natural_mortality"}
        biology["natural_mortality"] = self._mortality(natural_mortality)
        surveys = self._surveys(survey_ages, ignored)
        record = Record(data.years, data.ages, catch, total, biology, surveys)
        self._check_spawning(record)
        self._check_totals(record)
        notes, warnings = self._notes + gap_notes(record), self._warnings + gap_warnings(record)
        return replace(record, notes=tuple(notes), warnings=tuple(warnings))

    def _catch_at_age(self) -> Array:
        data = self._data
        catch = data.tables["catch_numbers"].reindex(data.years).to_numpy(float)
        years, ages = ((catch > 0).any(axis=axis).sum() for axis in (1, 0))
        if years < FEWEST_YEARS or ages < 2:
            raise InputError(
                f"{data.files['catch_numbers']} has catches in {years} years and at {ages} ages. "
                f"A catch-at-age model needs at least {FEWEST_YEARS} years and 2 ages."
            )
        return catch

    def _total_catch(self) -> Array:
        data = self._data
        if data.total_catch is None:
            return np.full(len(data.years), np.nan)
        if outside := [year for year in data.total_catch.dropna().index if year not in data.years]:
            self._warnings.append(
                f"The total catch of {listed(outside)} is not used: the history starts with the catch at age."
            )
        return data.total_catch.reindex(data.years).to_numpy(float)

    def _mortality(self, stated: float | Sequence[float] | None) -> Array:
        if stated is None:
            return self._schedule("natural_mortality")
        check_length(stated, self._data.ages, "natural_mortality")
        self._notes.append("Natural mortality is that of the scenario.")
        return np.full((len(self._years), len(self._data.ages)), stated, dtype=float)

    def _schedule(self, name: str) -> Array:
        """(year + 1, age). A year that the table does not reach repeats the one before."""
        data = self._data
        source = name if name in data.tables else _OTHER_WEIGHT.get(name)
        if source is None:
            self._notes.append(f"No {name} is given, so it is assumed to be 0.")
            return np.zeros((len(self._years), len(data.ages)))
        if source != name:
            self._notes.append(f"No {name} is given, so it is assumed to equal the {source}.")
        table = data.tables[source].reindex(self._years)
        zeros = (table == 0).to_numpy()[:-1]
        matters = np.ones((len(data.years), len(data.ages)), dtype=bool)
        if source == "catch_weight":
            # An age that was not caught was not weighed, and tables give it 0.
            table = table.mask(table == 0)
            never = table.isna().all() & ~(data.tables["catch_numbers"] > 0).any()
            table.loc[:, never] = 0.0
            matters = matters if source != name else data.tables["catch_numbers"].reindex(data.years).to_numpy() != 0
        elif source == "stock_weight":
            # So do they for an age that a year's samples missed. One that is always 0, as age 0 may be, stays so.
            table = table.mask((table == 0) & (table > 0).any())
        if empty := [age for age in data.ages if table[age].isna().all()]:
            raise InputError(f"{data.files[source]} has no {source} for age {empty[0]} in any year. Give one.")
        if (gaps := table.isna().to_numpy()[:-1] & matters).any():
            self._warnings.append(
                f"{name} is missing{' or 0' * bool((gaps & zeros).any())} in {gaps.sum()} cells, "
                f"in {listed(np.array(data.years)[gaps.any(axis=1)])}. "
                "They are interpolated between the years on either side."
            )
        return table.interpolate(limit_direction="both").to_numpy(float)

    def _surveys(self, survey_ages: Mapping[str, tuple[int, int]], ignored: Collection[str]) -> dict[str, Index]:
        named = self._named_surveys()
        for position, name in enumerate(ignored):
            with below("ignore_surveys", position):
                check_survey_name(name, named)
        kept = {name: survey for name, survey in named.items() if name not in ignored}
        if not kept:
            raise SettingError("no survey is left, and the fit needs one. Keep one.", at=["ignore_surveys"])
        if ignored:
            self._notes.append(f"Surveys left out: {', '.join(ignored)}.")
        for name, span in survey_ages.items():
            with below("survey_ages", name):
                check_survey_name(name, kept)
                rows_of(span, self._data.ages)
                if kept[name].measures == "numbers_at_age":
                    raise SettingError("this survey is at age, so its file gives its ages. Remove it here.")
        return {name: self._index(name, survey, survey_ages.get(name)) for name, survey in kept.items()}

    def _named_surveys(self) -> dict[str, SurveyData]:
        surveys = self._data.surveys
        at_age = [given for given, survey in surveys.items() if survey.measures == "numbers_at_age"]
        names, notes = survey_names({given: self._data.files[f"survey {given}"] for given in surveys}, at_age)
        self._notes += notes
        return {names[given]: survey for given, survey in surveys.items()}

    def _index(self, name: str, survey: SurveyData, stated_ages: tuple[int, int] | None) -> Index:
        values, ages = survey.values.reindex(self._years), self._data.ages
        seen = values.columns[(values > 0).any()]
        if seen.empty:
            raise SettingError(
                f"the survey '{name}' has no value above 0 in {listed(self._years)}. List it under `ignore_surveys`.",
                at=["data"],
            )
        if outside := [year for year in survey.values.dropna(how="all").index if year not in self._years]:
            self._notes.append(
                f"The values of '{name}' in {listed(outside)} lie outside the history, and are not used."
            )
        if survey.measures != "numbers_at_age":
            ages = ages if stated_ages is None else inclusive(stated_ages)
            self._notes.append(f"'{name}' is assumed to see ages {listed(ages)} alike.")
            return Index(survey.measures, ages, survey.timing, values.to_numpy(float))
        columns = inclusive((int(seen[0]), int(seen[-1])))
        if len(columns) < values.shape[1]:
            self._notes.append(f"'{name}' is used for ages {listed(columns)}: the others have no value above 0.")
        pools_older = survey.plus_group and seen[-1] == values.columns[-1]
        ages = range(columns.start, ages.stop) if pools_older else columns
        return Index("numbers_at_age", ages, survey.timing, values.reindex(columns=columns).to_numpy(float))

    def _check_spawning(self, record: Record) -> None:
        if record.ages.start == 0 and (newborn := record.biology["maturity"][:, 0] > 0).any():
            raise InputError(
                f"{self._data.files['maturity']}: the maturity of age 0 in {self._years[newborn.argmax()]} is above 0, "
                "which would make these fish their own parents. Set it to 0 in every year."
            )
        mature_weight = record.biology["maturity"] * record.biology["stock_weight"]
        if (barren := ~mature_weight.any(axis=1)).any():
            raise InputError(
                f"{self._data.files['maturity']}: no fish spawn in {self._years[barren.argmax()]}. "
                "Give some age both a maturity and a stock weight above 0."
            )
        for name, index in record.surveys.items():
            per_fish = mature_weight if index.measures == "ssb" else record.biology["stock_weight"]
            if not index.is_at_age and not per_fish[:, record.rows(index.ages)].any(axis=1).all():
                raise SettingError(f"these ages have no {index.measures}. Choose others.", at=["survey_ages", name])

    def _check_totals(self, record: Record) -> None:
        total, summed = record.total_catch, record.summed_catch
        both = (total > 0) & (summed > 0)
        if both.any() and (np.isnan(summed) & (total > 0)).any():
            ratio = np.median(total[both] / summed[both])
            if not 1 / _WORST_TOTAL < ratio < _WORST_TOTAL:
                raise InputError(
                    f"{self._data.files['total_catch']} is {ratio:.3g} times the catch numbers x weights, and the fit "
                    "needs it for years with no catch at age. Give both in the same units, and of the same catch."
                )


def _to_the_last_catch(data: StockData) -> StockData:
    """The newest catches may not have been aged yet."""
    last = None if data.total_catch is None else data.total_catch.last_valid_index()
    return data if last is None else replace(data, years=range(data.years.start, max(data.years.stop, int(last) + 1)))
