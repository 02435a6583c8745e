"""The reference estimators: the only stages that are shown the truth."""

from abc import abstractmethod

from mse.core.block import Block
from mse.core.estimate import Estimate
from mse.core.settings import Autocorrelation, LogSd, Positive
from mse.core.streams import EngineStream
from mse.procedures.stages import Stage


class ReferenceEstimator(Stage):
    @abstractmethod
    def from_truth(self, truth: Estimate, block: Block, year: int) -> Estimate: ...


class Perfect(ReferenceEstimator):
    """Sees the stock and its reference points as they are at the decision."""

    kind = "perfect"

    def from_truth(self, truth: Estimate, block: Block, year: int) -> Estimate:
        return truth


class Shortcut(ReferenceEstimator):
    """Stands in for an assessment: the true stock times lognormal error. Reference points are the true ones."""

    kind = "shortcut"

    sd: LogSd
    """Stationary standard deviation of the error, on the log scale."""
    autocorrelation: Autocorrelation = 0.0
    """Year-to-year correlation of the error."""
    bias: Positive = 1.0
    """Mean of the estimate over the truth."""

    def from_truth(self, truth: Estimate, block: Block, year: int) -> Estimate:
        return truth.scaled(self.bias * block.lognormal(EngineStream.ASSESSMENT, year, self.sd, self.autocorrelation))
