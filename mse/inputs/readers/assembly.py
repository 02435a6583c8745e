"""Making one stock of the tables that were found: one table a role, with the same ages and years."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.core.errors import InputError
from mse.inputs.readers.found import ANY, Findings, Found, FoundSurvey, frame, span
from mse.inputs.readers.roles import PROPORTIONS, ROLES, TOTALS

_LEADING = ("catch_numbers", "landings_numbers", "f", "numbers")
_PARTS = ("landings_numbers", "discards_numbers", "total_landings", "total_discards")
_SAME_AT_ALL_AGES = ("natural_mortality", *PROPORTIONS)


def tables(findings: Findings, source: Path) -> tuple[dict[str, Found], range, range]:
    """Role -> table, and the stock's ages and years."""
    found = _by_role(findings)
    leader = _leader(found, findings, source)
    ages = range(leader.values.columns[0], leader.values.columns[-1] + 1)
    known = leader.values.dropna(how="all").index
    years = range(leader.values.index[0], known[-1] + 1)
    if years[-1] < leader.values.index[-1]:
        findings.warnings.append(f"{leader.place} has no values after {years[-1]}, so that is the stock's last year.")
    found = {role: _aligned(role, each, leader, ages, years) for role, each in found.items()}
    _add_up_catch(found, findings)
    return {role: found[role] for role in ROLES if role in found and role not in _PARTS}, ages, years


def surveys(findings: Findings, found: dict[str, Found], ages: range, years: range) -> dict[str, FoundSurvey]:
    leader = next((found[role] for role in _LEADING if role in found), next(iter(found.values())))
    by_name: dict[str, FoundSurvey] = {}
    for each in findings.surveys:
        name, values = each.name, _without_codes(each.survey.values, each.place, findings)
        if name in by_name:
            raise InputError(
                f"{by_name[name].place} and {each.place} both hold a survey '{name}'. Rename or remove one."
            )
        if each.survey.measures == "numbers_at_age" and not set(values.columns) <= set(ages):
            raise InputError(
                f"{each.place}: '{name}' has ages {span(values.columns)}, but {leader.place} has {span(ages)}. "
                "Keep the survey within the stock's ages."
            )
        if values.index[0] > years.stop or values.index[-1] < years.start:
            raise InputError(
                f"{each.place}: '{name}' has years {span(values.index)}, but {leader.place} has {span(years)}. "
                "Mend the years, or remove the survey."
            )
        if values.index[0] < years.start or values.index[-1] > years.stop:
            findings.warnings.append(
                f"{each.place}: '{name}' ({span(values.index)}) runs beyond {leader.place} ({span(years)})."
            )
        by_name[name] = replace(each, survey=replace(each.survey, values=values))
    return by_name


def _by_role(findings: Findings) -> dict[str, Found]:
    found: dict[str, Found] = {}
    for role, each in sorted(findings.tables, key=lambda pair: pair[1].guessed):
        if role in found and each.guessed and not found[role].guessed:
            findings.ignored.append(each.place)
            findings.warnings.append(f"{each.place} seems to hold {role} too, but {found[role].place} is used.")
            continue
        if role in found:
            raise InputError(f"{found[role].place} and {each.place} both hold {role}. Remove or rename one.")
        values = _without_codes(each.values, each.place, findings)
        if values.isna().all(axis=None):
            findings.warnings.append(f"{each.place} is not used, because all its values are missing.")
            continue
        if role in PROPORTIONS and (values > 1 + 1e-6).any(axis=None):
            year, age = values.stack().idxmax()
            at = "".join(f", {name} {key}" for name, key in (("year", year), ("age", age)) if key != ANY)
            raise InputError(
                f"{each.place}{at}: {role} is {values.loc[year, age]:g}. Give a proportion, not a percentage."
            )
        found[role] = replace(each, values=values)
    return found


def _without_codes(values: pd.DataFrame, place: str, findings: Findings) -> pd.DataFrame:
    cells = values.to_numpy()
    odd = [value for value in np.unique(cells[cells < 0]) if set(f"{-value:g}") - set("9.") and value != -1]
    if odd:
        findings.warnings.append(f"{place}: negative values such as {odd[0]:g} are read as missing. Check them.")
    return values.mask(values < 0)


def _leader(found: dict[str, Found], findings: Findings, source: Path) -> Found:
    """The table whose ages and years are the stock's."""
    for role in (*_LEADING, *found):
        each = found.get(role)
        if each is not None and ANY not in each.values.columns and ANY not in each.values.index:
            return each
    unused = f" Not used: {'; '.join(findings.ignored[:20])}." if findings.ignored else ""
    raise InputError(
        f"{source} holds no table by year and age that is recognised. Name files or sheets for their content, such as "
        f"catch_numbers.csv, cn.dat or canum.txt.{unused}"
    )


def _aligned(role: str, found: Found, leader: Found, ages: range, years: range) -> Found:
    values = found.values
    if ANY in values.index:
        if role in (*_LEADING, *_PARTS):
            raise InputError(f"{found.place} has no years, and {role} needs them. Add a column called year.")
        values = values.loc[[ANY] * len(years)].set_axis(pd.Index(list(years), name="year"))
    if role not in TOTALS:
        if ANY in values.columns:
            if found.stated_ages is None and role not in _SAME_AT_ALL_AGES:
                raise InputError(f"{found.place} has no ages, and {role} needs them. Give a column for each age.")
            values = frame(values.to_numpy(), range(values.index[0], values.index[-1] + 1), found.stated_ages or ages)
        if list(values.columns) != list(ages):
            raise InputError(
                f"{found.place} has ages {span(values.columns)}, but {leader.place} has {span(ages)}. "
                "Give every table the same ages."
            )
    if values.index[0] > years[0] or values.index[-1] < years[-1]:
        raise InputError(
            f"{found.place} has years {span(values.index)}, but {leader.place} has {span(years)}. "
            "Every table must cover those years."
        )
    return replace(found, values=values.loc[: max(years[-1], values.dropna(how="all").index[-1])])


def _add_up_catch(found: dict[str, Found], findings: Findings) -> None:
    """Where only landings and discards are given, the catch is their sum."""
    for whole, parts in (("catch_numbers", _PARTS[:2]), ("total_catch", _PARTS[2:])):
        landings, discards = map(found.get, parts)
        if whole == "catch_numbers" and whole in found and landings is not None and "landed_fraction" not in found:
            catch = found[whole].values
            landed = (landings.values.reindex_like(catch) / catch).clip(upper=1).mask(catch == 0, 1.0)
            found["landed_fraction"] = replace(landings, place=f"{landings.place} / the catch", values=landed, title="")
        elif whole in found or landings is None:
            findings.ignored += [part.place for part in (landings, discards) if part is not None]
        elif discards is None:
            found[whole] = landings
            if whole == "catch_numbers":
                findings.warnings.append(f"{landings.place} is taken as the whole catch: no discards are given.")
                if "landings_weight" in found:
                    found.setdefault("catch_weight", found["landings_weight"])
        else:
            total = (landings.values + discards.values).loc[landings.values.index.intersection(discards.values.index)]
            found[whole] = replace(landings, place=f"{landings.place} + {discards.place}", values=total)
            if whole == "catch_numbers":
                _add_shares(found, (landings.values / total).loc[total.index].mask(total == 0, 1.0))


def _add_shares(found: dict[str, Found], landed: pd.DataFrame) -> None:
    found.setdefault("landed_fraction", replace(found["catch_numbers"], values=landed, title=""))
    if "catch_weight" not in found and {"landings_weight", "discards_weight"} <= found.keys():
        kept, thrown = found["landings_weight"], found["discards_weight"]
        shares = ((landed, kept), (1 - landed, thrown))
        weight = sum((share * part.values.reindex_like(share)).mask(share == 0, 0) for share, part in shares)
        found["catch_weight"] = replace(kept, place=f"the mean of {kept.place} and {thrown.place}", values=weight)
