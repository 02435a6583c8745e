"""What a user may change about the fit."""

from pydantic import Field

from mse.plugin import Positive, Settings


class Prior(Settings):
    """A lognormal prior."""

    median: Positive
    """The value that is as likely to be too high as too low."""
    sd: float = Field(default=0.5, ge=0.01, le=5)
    """Standard deviation on the log scale. 0.01 all but fixes the value."""


class Priors(Settings):
    """Priors of the fit. None of the defaults depends on the units of the data."""

    f: Prior = Prior(median=0.3, sd=1.0)
    """The geometric mean of F over the years."""
    f_step_sd: Prior = Prior(median=0.2)
    """The size of the yearly changes in log F."""
    selectivity_step_sd: Prior = Prior(median=0.07, sd=0.7)
    """The size of the yearly changes in log selectivity at age."""
    recruits: Prior | None = None
    """The geometric mean of recruitment. By default centred on what the catches imply, with an sd of 2."""
    recruits_sd: Prior = Prior(median=0.6)
    """The spread of the history's log recruits about that mean. The projection's noise is `recruitment.sd`."""
    catch_at_age_sd: Prior = Prior(median=0.25)
    """The error of catch at age, on the log scale."""
    survey_sd: dict[str, Prior] = Field(default_factory=dict)
    """Survey -> its error on the log scale. By default a median of 0.4 at age, and of 0.3 for one number a year."""
    catchability: dict[str, Prior] = Field(default_factory=dict)
    """Survey -> index over abundance; for a survey at age, the geometric mean over its ages. By default vague."""
    natural_mortality_multiplier: Prior = Prior(median=1.0, sd=0.3)
    """What multiplies natural mortality if that is estimated."""


class Selectivity(Settings):
    """What is assumed of the fishery's selectivity, which is otherwise estimated at each age."""

    changes: bool = True
    """Whether it changes over the years."""
    flat_from: int | None = None
    """The age from which all are equally selected. By default the last two ages are."""
