"""The catch-at-age model as a NumPyro model, on the arrays of `design.arrange`. Importing this loads JAX."""

from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist

from mse.biology import baranov_catch, next_numbers

Values: TypeAlias = Any
Data: TypeAlias = dict[str, Any]

_ERROR_SPREAD = 0.4
"""How much the error of one age may differ from that of the others: the standard deviation of its logarithm."""
_LEAST_ERROR = 0.05
"""Without a floor, F could follow the catch of one age exactly, and the density would have no peak."""
_TAILS = 5
"""Degrees of freedom of the steps in F and between ages. Heavy tails allow the odd jump, such as a moratorium."""


class Population(NamedTuple):
    """Each is (year + 1, age)."""

    numbers: Values
    f: Values
    m: Values


def model(data: Data) -> None:
    m = _natural_mortality(data)
    catch_sd = _errors("catch_at_age", data["priors"]["catch_at_age_sd"], data["catch_at_age"]["groups"])
    f_step_sd, recruits_sd = (_lognormal(name, data["priors"][name]) for name in ("f_step_sd", "recruits_sd"))
    f = _fishing_mortality(data, f_step_sd, catch_sd)
    population = Population(_numbers(data, f, m, recruits_sd), f, m)
    numpyro.factor("mode_correction", _log_volume(data, catch_sd, f_step_sd, recruits_sd))
    numpyro.deterministic("numbers_at_age", population.numbers)
    numpyro.deterministic("f_at_age", f)
    _fit_catch(data, population, catch_sd)
    for name, survey in data["surveys"].items():
        (_fit_survey_at_age if survey["is_at_age"] else _fit_index)(f"survey_{name}", survey, population)


def starting_values(data: Data) -> dict[str, Values]:
    surveys = {f"survey_{name}_log_catchability": survey["start"] for name, survey in data["surveys"].items()}
    return data["start"] | surveys | {"selectivity_by_age": data["selectivity"]["start"]}


def _lognormal(name: str, prior: Values) -> Values:
    return numpyro.sample(name, dist.LogNormal(*prior))


def _free(name: str, like: Values) -> Values:
    """A parameter whose prior is stated further on, once what it depends on is known."""
    return numpyro.sample(name, dist.ImproperUniform(dist.constraints.real, (), like.shape))


def _where_used(name: str, used: Values, density: Values, from_start: Values) -> None:
    """The prior of a yearly parameter. In years left out of the fit it plays no part, and stays near its start."""
    numpyro.factor(f"{name}_prior", jnp.sum(used * density - (1 - used) * (from_start / 0.1) ** 2 / 2))


def _log_volume(data: Data, catch_sd: Values, f_step_sd: Values, recruits_sd: Values) -> Values:
    """Roughly, the log of the room that the posterior leaves the yearly F and recruits (Laplace's approximation).

    It takes no part in sampling. It keeps the mode, where the chains start, from a standard deviation near 0.
    """
    from_ages = data["fished"]["ages"] @ catch_sd**-2
    information, walk = data["total_catch"]["sd"] ** -2, f_step_sd**-2
    f_precision = walk + information / 2 + jnp.sqrt(information * (information / 4 + walk))
    return -data["years"]["catch"].sum() / 2 * jnp.log(f_precision * (from_ages + recruits_sd**-2))


def _natural_mortality(data: Data) -> Values:
    given, estimated = data["biology"]["natural_mortality"], data["mortality"]
    count = estimated["ages"].shape[1]
    if not count:
        return given
    prior = dist.LogNormal(*data["priors"]["natural_mortality_multiplier"])
    multipliers = numpyro.sample("natural_mortality_multiplier", prior if count == 1 else prior.expand([count]))
    at_age = estimated["ages"] @ jnp.log(jnp.atleast_1d(multipliers))
    return numpyro.deterministic("natural_mortality", given * jnp.exp(jnp.outer(estimated["years"], at_age)))


def _errors(name: str, prior: Values, groups: Values) -> Values:
    """The log-scale error at each age: one value for each group, drawn towards a common one."""
    common = _lognormal(f"{name}_sd", prior)
    count = groups.shape[1]
    by_group = numpyro.sample(f"{name}_sd_by_group", dist.LogNormal(jnp.log(common), _ERROR_SPREAD).expand([count]))
    return numpyro.deterministic(f"{name}_sd_at_age", groups @ jnp.hypot(by_group, _LEAST_ERROR))


def _fishing_mortality(data: Data, step_sd: Values, catch_sd: Values) -> Values:
    """F at age, (year + 1, age). The year after the last catch repeats it, for the sake of surveys in that year."""
    priors, used = data["priors"], data["years"]["catch"]
    level = _free("log_f", used)
    f = jnp.exp(level[:, jnp.newaxis] + _log_selectivity(data, catch_sd)) * data["fished"]["ages"]
    log_fbar = jnp.log(f @ data["fbar"])
    steps = dist.StudentT(_TAILS, 0, step_sd).log_prob(jnp.diff(log_fbar))
    mean = dist.Normal(*priors["f"]).log_prob(used @ log_fbar / used.sum())
    _where_used("log_f", used, jnp.append(mean, steps), level - data["start"]["log_f"])
    f = f * data["fished"]["years"][:, jnp.newaxis]
    latest = f[used.sum().astype(int) - 1]
    return jnp.vstack([jnp.where(used[:, jnp.newaxis] > 0, f, latest), latest])


def _log_selectivity(data: Data, catch_sd: Values) -> Values:
    """(year, age), or (age,) if it does not change. Its mean over the years is 0 at the oldest age."""
    given = data["selectivity"]
    steps = numpyro.sample("selectivity_by_age", dist.StudentT(_TAILS, 0, given["age_steps"]))
    by_class = jnp.append(0.0, jnp.cumsum(steps))
    shape = given["classes"] @ (by_class - by_class[-1])
    waves = given["waves"]
    if not waves["size"].size:
        return shape
    # Each amplitude is sampled in units of its approximate posterior sd. In the units of its prior, or in its own,
    # the sampler would meet a funnel, and the mode would put one of the two standard deviations at an extreme.
    prior_sd = _lognormal("selectivity_step_sd", data["priors"]["selectivity_step_sd"]) * waves["size"]
    precision = catch_sd**-2 * data["fished"]["ages"]
    beyond_level = precision @ waves["ages"] ** 2 - (precision @ waves["ages"]) ** 2 / precision.sum()
    information = waves["seen"] * beyond_level
    unit = (prior_sd**-2 + information) ** -0.5
    amplitudes = unit * numpyro.sample("selectivity_changes", dist.Normal(0, prior_sd / unit))
    return shape + (waves["years"] * amplitudes) @ waves["ages"].T


def _numbers(data: Data, f: Values, m: Values, sd: Values) -> Values:
    """Numbers at the start of each year, (year + 1, age)."""
    mean = numpyro.sample("mean_log_recruits", dist.Normal(*data["priors"]["recruits"]))
    recruits = _recruits(data, mean, sd)
    first = jnp.append(recruits[0], _first_numbers(data, mean, sd, f[0], m[0]))

    def step(numbers: Values, year: tuple[Values, Values]) -> tuple[Values, Values]:
        following = next_numbers(numbers, *year)
        return following, following

    return jnp.vstack([first, jax.lax.scan(step, first, ((f + m)[:-1], recruits[1:]))[1]])


def _recruits(data: Data, mean: Values, sd: Values) -> Values:
    """A stationary AR(1) series on the log scale. No curve shapes the history, so any can be fitted afterwards."""
    start = data["start"]["log_recruits"]
    logs = _free("log_recruits", start)
    persistence = numpyro.sample("recruits_persistence", dist.Beta(3, 2))
    correlation = numpyro.deterministic("recruits_autocorrelation", 2 * persistence - 1)
    expected = jnp.append(mean, mean + correlation * (logs[:-1] - mean))
    spread = jnp.append(sd, jnp.full(len(logs) - 1, sd * jnp.sqrt(1 - correlation**2)))
    _where_used("log_recruits", data["years"]["stock"], dist.Normal(expected, spread).log_prob(logs), logs - start)
    return jnp.exp(logs)


def _first_numbers(data: Data, mean: Values, sd: Values, f: Values, m: Values) -> Values:
    """Older ages in the first year lie loosely about an equilibrium with some multiple of that year's F."""
    z = m + f * numpyro.sample("earlier_f_multiplier", dist.LogNormal(-0.3, 0.7))
    log_survival = -jnp.cumsum(z[:-1])
    log_survival = log_survival.at[-1].add(-jnp.log(-jnp.expm1(-z[-1] - 1e-3)))
    logs = _free("log_first_numbers", data["start"]["log_first_numbers"])
    numpyro.factor("first_numbers_prior", dist.Normal(mean + log_survival, jnp.hypot(sd, 0.5)).log_prob(logs).sum())
    return jnp.exp(logs)


def _residuals(observed: Data, expected: Values) -> Values:
    """On the log scale, and 0 where nothing was seen."""
    return observed["seen"] * (observed["log"] - jnp.log(jnp.where(observed["seen"] > 0, expected, 1.0)))


def _independent(observed: Data, residuals: Values, sd: Values) -> Values:
    return -jnp.sum((residuals / sd) ** 2 / 2 + observed["seen"] * jnp.log(sd))


def _fit_catch(data: Data, population: Population, sd: Values) -> None:
    """The total sets the level of a year's catch, and the catch at age its shares, so no fish is counted twice.

    In a year with no total, the catch at age sets the level too.
    """
    numbers, f, m = (values[:-1] for values in population)
    caught = numpyro.deterministic("fitted_catch_at_age", baranov_catch(numbers, f, f + m))
    weight = numpyro.deterministic("fitted_catch", jnp.sum(caught * data["biology"]["catch_weight"][:-1], axis=1))
    at_age, total = data["catch_at_age"], data["total_catch"]
    numpyro.factor("total_catch", _independent(total, _residuals(total, weight), total["sd"]))

    residuals = _residuals(at_age, caught)
    precision = jnp.where(at_age["seen"].any(axis=1), at_age["seen"] @ sd**-2, 1.0)
    free_level = (residuals @ sd**-2) ** 2 / precision - jnp.log(precision)
    numpyro.factor("catch_at_age", _independent(at_age, residuals, sd) + total["seen"] @ free_level / 2)


def _available(survey: Data, population: Population) -> Values:
    """What each of a survey's columns is proportional to, (year + 1, column)."""
    numbers, f, m = (values[:, slice(*survey["rows"])] for values in population)
    return (numbers * jnp.exp(-survey["timing"] * (f + m)) * survey["per_fish"]) @ survey["columns"]


def _catchability(name: str, survey: Data) -> Values:
    logs = _free(f"{name}_log_catchability", survey["start"])
    steps = dist.StudentT(_TAILS, 0, survey["age_steps"]).log_prob(jnp.diff(logs)).sum()
    numpyro.factor(f"{name}_catchability_prior", steps + dist.Normal(*survey["catchability"]).log_prob(logs.mean()))
    numpyro.deterministic(f"{name}_catchability", jnp.exp(logs.mean()))
    return jnp.exp(logs)


def _fit_index(name: str, survey: Data, population: Population) -> None:
    expected = numpyro.deterministic(f"{name}_fitted", _catchability(name, survey) * _available(survey, population))
    sd = _lognormal(f"{name}_sd", survey["sd"])
    numpyro.factor(f"{name}_likelihood", _independent(survey, _residuals(survey, expected), sd))


def _fit_survey_at_age(name: str, survey: Data, population: Population) -> None:
    """Each year has an error common to all ages, which is integrated out, beside the error of each age."""
    catchability = numpyro.deterministic(f"{name}_catchability_at_age", _catchability(name, survey))
    expected = numpyro.deterministic(f"{name}_fitted", catchability * _available(survey, population))
    sd = _errors(name, survey["sd"], jnp.eye(len(catchability)))
    year_sd = numpyro.sample(f"{name}_year_sd", dist.LogNormal(survey["sd"][0] - jnp.log(2), 0.7))
    residuals = _residuals(survey, expected)
    shrinkage = 1 + year_sd**2 * (survey["seen"] @ sd**-2)
    common = (year_sd * (residuals @ sd**-2)) ** 2 / shrinkage - jnp.log(shrinkage)
    numpyro.factor(f"{name}_likelihood", _independent(survey, residuals, sd) + common.sum() / 2)
