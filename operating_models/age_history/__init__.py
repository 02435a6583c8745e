"""What turns a history of numbers and F at age, fitted or imported, into a projection."""

from operating_models.age_history.history import History
from operating_models.age_history.model import HistoryModel, with_warnings
from operating_models.age_history.present import Present
from operating_models.age_history.recruitment import FittedRecruitment, continued_noise
from operating_models.age_history.stock_files import describe_unused_tables, survey_names

__all__ = [
    "FittedRecruitment",
    "History",
    "HistoryModel",
    "Present",
    "continued_noise",
    "describe_unused_tables",
    "survey_names",
    "with_warnings",
]
