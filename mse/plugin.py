"""Everything that the author of an operating model, estimator, rule or metric may rely on, beside `mse.biology`."""

from mse.conditioning.fitting import fit
from mse.conditioning.sampling import Sampling
from mse.conditioning.step_cache import cached_step
from mse.core.arrays import Array
from mse.core.block import Block
from mse.core.errors import InputError, SettingError
from mse.core.estimate import Estimate, Forecast
from mse.core.model import OperatingModel, Outcome, Output, Stock, Units
from mse.core.observations import DataSource, Series
from mse.core.progress import progress_step
from mse.core.settings import (
    Autocorrelation,
    InputPath,
    LogSd,
    NonNegative,
    Positive,
    Proportion,
    Settings,
    Span,
)
from mse.inputs.readers.found import SurveyData
from mse.inputs.readers.stock_data import StockData, read_stock_data
from mse.inputs.readers.table import Table, read_table
from mse.inputs.text import read_text
from mse.metrics.metric import Metric, metric
from mse.metrics.trajectories import Trajectories
from mse.procedures.assessments.adapter import Assessor, Replicate
from mse.procedures.assessments.production_curve import ProductionForecast
from mse.procedures.decision import Decision
from mse.procedures.functions import estimator, rule
from mse.procedures.stages import Estimator, Fishery, Rule

__all__ = [
    "Array",
    "Assessor",
    "Autocorrelation",
    "Block",
    "DataSource",
    "Decision",
    "Estimate",
    "Estimator",
    "Fishery",
    "Forecast",
    "InputError",
    "InputPath",
    "LogSd",
    "Metric",
    "NonNegative",
    "OperatingModel",
    "Outcome",
    "Output",
    "Positive",
    "ProductionForecast",
    "Proportion",
    "Replicate",
    "Rule",
    "Sampling",
    "Series",
    "SettingError",
    "Settings",
    "Span",
    "Stock",
    "StockData",
    "SurveyData",
    "Table",
    "Trajectories",
    "Units",
    "cached_step",
    "estimator",
    "fit",
    "metric",
    "progress_step",
    "read_stock_data",
    "read_table",
    "read_text",
    "rule",
]
