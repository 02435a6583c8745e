"""Invented stocks with a known truth, for tests, the benchmark and the example.

The equations are written out afresh, and the processes are not the fitted model's priors: recruitment follows a
Beverton-Holt curve, F follows a storyline, and selectivity is a logistic curve whose midpoint drifts.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class SurveyPlan:
    ages: tuple[int, int]
    years: int
    timing: float = 0.5
    sd: float = 0.3
    year_sd: float = 0.15
    measures: str = "numbers_at_age"


@dataclass(frozen=True)
class Life:
    ages: tuple[int, int] = (1, 8)
    years: int = 30
    m: float = 0.2
    peak_f: float = 0.7
    selected_at: float = 2.5
    growth: float = 0.25
    recruits: float = 1e5
    recruitment_sd: float = 0.5
    catch_sd: float = 0.2
    spawning: float = 0.0
    fbar_ages: tuple[int, int] = (3, 6)
    surveys: dict = field(
        default_factory=lambda: {"spring": SurveyPlan((1, 6), 25, 0.2), "autumn": SurveyPlan((1, 5), 15, 0.8)}
    )


LIVES = {
    "cod_like": Life(),
    "herring_like": Life(
        ages=(0, 8), years=35, m=0.35, peak_f=0.5, selected_at=2.0, growth=0.45, recruits=3e10, recruitment_sd=1.1,
        catch_sd=0.25, spawning=0.6,
        surveys={
            "acoustic": SurveyPlan((1, 8), 20, 0.55, year_sd=0.25),
            "larvae": SurveyPlan((0, 8), 30, 0.6, year_sd=0, measures="ssb"),
        },
    ),
    "long_lived": Life(
        ages=(1, 20), years=40, m=0.08, peak_f=0.25, selected_at=7.0, growth=0.1, recruits=12.0, recruitment_sd=0.6,
        catch_sd=0.3, fbar_ages=(9, 16), surveys={"trawl": SurveyPlan((2, 15), 25, sd=0.4)},
    ),
    "short_survey": Life(ages=(1, 7), years=25, m=0.25, peak_f=0.6, surveys={"trawl": SurveyPlan((1, 5), 7)}),
    "biomass_index": Life(
        ages=(2, 10), years=25, m=0.15, peak_f=0.5, selected_at=4.0, growth=0.2, recruits=800.0, fbar_ages=(4, 8),
        surveys={"cpue": SurveyPlan((4, 10), 20, sd=0.2, year_sd=0, measures="biomass")},
    ),
    "short_lived": Life(
        ages=(0, 4), years=25, m=0.8, peak_f=1.0, selected_at=1.0, growth=0.6, recruits=5e7, recruitment_sd=0.8,
        catch_sd=0.3, spawning=0.25, fbar_ages=(1, 3), surveys={"acoustic": SurveyPlan((0, 3), 20, 0.7)},
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Invented:
    life: Life
    tables: dict
    total_catch: pd.Series
    surveys: dict
    truth: pd.DataFrame
    catchability: dict

    def save(self, folder, digits=6):
        """As a folder of CSV files."""
        folder.mkdir(parents=True, exist_ok=True)
        plain = partial(np.format_float_positional, precision=digits, fractional=False, trim="-")
        form = {"float_format": plain, "index_label": "year", "lineterminator": "\n"}
        for name, table in self.tables.items():
            table.to_csv(folder / f"{name}.csv", **form)
        self.total_catch.rename("total_catch").to_csv(folder / "total_catch.csv", **form)
        for name, index in self.surveys.items():
            plan = self.life.surveys[name]
            labelled = index.copy() if plan.measures == "numbers_at_age" else index.set_axis([plan.measures], axis=1)
            labelled.insert(0, "timing", plan.timing)
            labelled.insert(0, "survey", name)
            labelled.to_csv(folder / f"survey_{name}.csv", **form)
        return folder

    def settings(self, folder):
        """The keys of an operating model for this stock."""
        plans = self.life.surveys.items()
        survey_ages = {name: plan.ages for name, plan in plans if plan.measures != "numbers_at_age"}
        return {"data": self.save(folder), "fbar_ages": self.life.fbar_ages, "survey_ages": survey_ages}


def invent(life, seed, last_year=2024):
    random = np.random.default_rng(seed)
    ages = np.arange(life.ages[0], life.ages[1] + 1)
    years = np.arange(last_year - life.years + 1, last_year + 1)
    lead_in = 2 * len(ages)
    weight = 8 * life.m**-1 / 5 * (1 - np.exp(-life.growth * (ages + 0.7))) ** 3
    maturity = np.where(ages > 0, _logistic(ages, life.selected_at + 0.5), 0)
    f = _fishing(life, ages, lead_in, random)
    numbers, ssb = _population(life, ages, f, weight * maturity, random)
    numbers, f, ssb = numbers[lead_in:], f[lead_in:], ssb[lead_in:]
    z = f + life.m
    caught = numbers * f / z * (1 - np.exp(-z))
    catch_sd = life.catch_sd * np.where((ages == ages[0]) | (ages == ages[-1]), 1.6, 1.0)

    def table(values, columns=ages):
        return pd.DataFrame(np.broadcast_to(values, (len(years), len(columns))).copy(), years, columns)

    surveys, catchability = {}, {}
    for name, plan in life.surveys.items():
        seen = (ages >= plan.ages[0]) & (ages <= plan.ages[1])
        alive = (numbers * np.exp(-plan.timing * z))[:, seen]
        q = 10 ** random.uniform(-4, 0)
        if plan.measures == "numbers_at_age":
            q = q * _logistic(ages[seen], life.selected_at * 0.6)
            index = table(q * alive, ages[seen])
        else:
            per_fish = weight * maturity if plan.measures == "ssb" else weight
            index = table(q * (alive * per_fish[seen]).sum(axis=1, keepdims=True), [0])
        errors = plan.sd * random.normal(size=index.shape) + plan.year_sd * random.normal(size=(len(years), 1))
        surveys[name], catchability[name] = (index * np.exp(errors)).iloc[-plan.years :], q
    tables = {
        "catch_numbers": table(caught * np.exp(catch_sd * random.normal(size=caught.shape) - catch_sd**2 / 2)),
        "catch_weight": table(weight),
        "stock_weight": table(weight),
        "maturity": table(maturity),
        "natural_mortality": table(life.m),
        "f_before_spawning": table(life.spawning),
        "m_before_spawning": table(life.spawning),
    }
    fbar = f[:, (ages >= life.fbar_ages[0]) & (ages <= life.fbar_ages[1])].mean(axis=1)
    truth = pd.DataFrame({"ssb": ssb, "f": fbar, "recruits": numbers[:, 0], "catch": caught @ weight}, years)
    return Invented(life, tables, (tables["catch_numbers"] * weight).sum(axis=1), surveys, truth, catchability)


def example(seed=1):
    """With the default seed, the stock of scenarios/example_stock. Two years have a total catch and no ages."""
    surveys = {"trawl": SurveyPlan((1, 5), 22, 0.25), "cpue": SurveyPlan((3, 7), 15, 0.5, 0.2, 0, "biomass")}
    stock = invent(Life(ages=(1, 7), years=25, recruits=4e4, surveys=surveys), seed)
    stock.tables["catch_numbers"].loc[2006:2007] = np.nan
    stock.surveys["trawl"].loc[2020] = np.nan
    del stock.tables["f_before_spawning"], stock.tables["m_before_spawning"]
    return stock


def covered(draws, truth):
    """Whether each year's 90% interval holds the truth: a row for each year, a column for each quantity."""
    limits = {name: draws[name].quantile([0.05, 0.95], "draw").values for name in ("ssb", "f", "recruits")}
    return pd.DataFrame({name: truth[name].between(*pair) for name, pair in limits.items()})


def _logistic(ages, midpoint):
    return 1 / (1 + np.exp(-(ages - midpoint) / (0.25 + 0.12 * midpoint)))


def _fishing(life, ages, lead_in, random):
    """F builds up to a peak, and then falls, stays or rises."""
    turns = [-lead_in, 0, life.years * random.uniform(0.35, 0.75), life.years]
    story = np.log([0.2, random.uniform(0.25, 0.7), 1, random.uniform(0.3, 1.1)])
    time = np.arange(-lead_in, life.years)
    level = life.peak_f * np.exp(np.interp(time, turns, story) + _wander(random, len(time), 0.15, 0.6))
    midpoint = life.selected_at * np.exp(_wander(random, len(time), 0.12, 0.9))
    return level[:, None] * _logistic(ages, midpoint[:, None])


def _wander(random, count, sd, correlation):
    values = random.normal(0, sd, count)
    for year in range(1, count):
        values[year] = correlation * values[year - 1] + np.sqrt(1 - correlation**2) * values[year]
    return values


def _population(life, ages, f, mature_weight, random, steepness=0.75):
    now = life.recruits * np.exp(-life.m * np.arange(len(ages)))
    now[-1] /= 1 - np.exp(-life.m)
    unfished = now @ mature_weight * np.exp(-life.spawning * life.m)
    luck = np.exp(_wander(random, len(f), life.recruitment_sd, 0.3) - life.recruitment_sd**2 / 2)
    numbers, ssb = [], [unfished] * ages[0]
    for year, z in enumerate(f + life.m):
        ssb.append(now[1:] * np.exp(-life.spawning * z[1:]) @ mature_weight[1:])
        parents = ssb[year] / unfished
        now[0] = luck[year] * life.recruits * 4 * steepness * parents / (1 - steepness + (5 * steepness - 1) * parents)
        ssb[-1] += now[0] * np.exp(-life.spawning * z[0]) * mature_weight[0]
        numbers.append(now)
        alive = now * np.exp(-z)
        now = np.concatenate([[0], alive[:-2], [alive[-2:].sum()]])
    return np.array(numbers), np.array(ssb[ages[0] :])
