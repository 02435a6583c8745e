"""The closed loop. It knows nothing of ages, fleets or species."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mse.core.arrays import Array, read_only
from mse.core.block import Block
from mse.core.errors import InputError
from mse.core.estimate import REFERENCE_POINTS, Estimate
from mse.core.model import OperatingModel, Outcome, Stock
from mse.core.streams import EngineStream
from mse.procedures.manager import Management, Manager
from mse.procedures.procedure import Procedure
from mse.procedures.reference import ReferenceEstimator

# A gap smaller than this share of the target is the rounding of a model's solver.
_SHORTFALL_TOLERANCE = 1e-7


def reference_points(block: Block) -> dict[str, Array]:
    """Each replicate's reference points, for those that the model has."""
    return {name: block.draw(name) for name in REFERENCE_POINTS if name in block.draws.variables}


class Projection:
    """One procedure on one block of replicates of one operating model."""

    def __init__(self, model: OperatingModel, known: Management, procedure: Procedure, block: Block) -> None:
        self._model, self._known, self._block = model, known, block
        self._stock = model.start(block)
        self._true_ssb: dict[int, Array] | None = {} if procedure.fits_the_data else None
        # Not a method, since the circle of references would keep each block's arrays until the collector came round.
        reference = partial(_reference_estimate, procedure, self._stock, block, reference_points(block))
        self.manager = Manager(procedure, known, block.size, reference)

    def advance(self, year: int) -> dict[str, Array]:
        """Run one year, and return what is to be stored for it."""
        observed: dict[str, Array] = {}
        if self._true_ssb is not None:
            self._true_ssb[year] = np.array(self._stock.status().ssb)
        self.manager.start_year(year)
        for point in self._model.revision_points:
            given = self._stock.advance_to(point, year, self._target(year))
            observations = {name: np.array(values, ndmin=1) for name, values in given.items()}
            self.manager.data.record(year, observations)
            for name in observations.keys() - self._known.in_by(point):
                raise InputError(f"the model gave '{name}' at {point}. Set `point='{point}'` in its DataSource.")
            self.manager.revise(point, year)
            observed |= observations
        target = self._target(year)
        outcome = self._stock.advance(year, target)
        if not isinstance(outcome, Outcome):
            raise InputError(f"`advance` gave a {type(outcome).__name__}. Return an `Outcome`.")
        true_catch = {} if "catch" in self._known.declared else {"catch": outcome.catch}
        self.manager.data.record(year, {**true_catch, **outcome.observations})
        observed |= outcome.observations
        return self._yearly_values(year, outcome, target, observed)

    def estimates(self) -> Iterator[tuple[str, int, Array]]:
        """(variable, year, values) for each estimate so far that describes a projected year."""
        for (quantity, year), values in self.manager.estimates.items():
            if self._true_ssb is not None and year in self._true_ssb:
                yield f"estimated_{quantity}", year, values
                if quantity == "ssb":
                    truth = self._true_ssb[year]
                    yield "ssb_error", year, values / np.where(truth > 0, truth, np.nan)

    def _target(self, year: int) -> Array:
        """The catch that the fleet aims for: the TAC, with implementation error."""
        tac, error = self.manager.tac(year), self._model.implementation
        if year in self._known.committed or (error.sd == 0 and error.bias == 1):
            return tac
        noise = self._block.lognormal(EngineStream.IMPLEMENTATION, year, error.sd, error.autocorrelation)
        return tac * error.bias * noise

    def _yearly_values(
        self, year: int, outcome: Outcome, target: Array, observed: Mapping[str, Array]
    ) -> dict[str, Array]:
        values = {name: getattr(outcome, name) for name in ("ssb", "biomass", "recruits", "catch", "f")}
        values["tac"] = self.manager.tac(year)
        gap = target - outcome.catch
        if outcome.off_quota is not None:
            values["off_quota"] = outcome.off_quota
            gap = gap + outcome.off_quota
        short = gap > _SHORTFALL_TOLERANCE * target
        if short.any():
            values["shortfall"] = np.where(short, gap, 0.0)
        values |= {
            f"observed_{name}": seen for name, seen in observed.items() if self._known.sources[name].bins is None
        }
        return values | self.manager.flags.pop(year, {}) | dict(outcome.extras)


def _reference_estimate(
    procedure: Procedure, stock: Stock, block: Block, points: Mapping[str, Array], year: int
) -> Estimate | None:
    """The only way by which the truth reaches a procedure."""
    if not isinstance(procedure.estimator, ReferenceEstimator):
        return None
    status = stock.status()
    # Read-only, because a rule that changed these in place would change the stock itself.
    arrays: dict[str, Any] = {name: _protected(getattr(status, name)) for name in ("ssb", "biomass", "f")}
    truth = replace(status, **arrays, reference_points={**points, **status.reference_points}, year=year)
    return procedure.estimator.from_truth(truth, block, year)


def _protected(values: Array | None) -> Array | None:
    return None if values is None else read_only(np.atleast_1d(values))
