"""Projecting procedures on one operating model, into arrays that are ready to store."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mse.conditioning.conditioned import Conditioned
from mse.core.arrays import Array
from mse.core.block import Block
from mse.core.errors import InputError, suggest
from mse.core.estimate import REFERENCE_POINTS
from mse.inputs.plugin_files import blaming_plugins
from mse.procedures.manager import Management
from mse.procedures.procedure import Procedure
from mse.results.layout import split
from mse.results.variables import Variable, yearly_variables
from mse.simulation.loop import Projection, reference_points
from mse.simulation.plan import even_part

# Large enough to hide Python's cost per call, small enough for a year's arrays to stay in the CPU's cache.
BLOCK_SIZE = 8192
ALWAYS_GIVEN = ("ssb", "biomass", "recruits", "catch", "f", "tac")


@dataclass
class Chunk:
    """Simulated values as (procedure, year, replicate). A variable that was never set has no array."""

    variables: Mapping[str, Variable]
    shape: tuple[int, int, int]
    values: dict[str, Array] = field(default_factory=dict)
    reference_points: dict[str, Array] = field(default_factory=dict)
    first_errors: dict[str, str] = field(default_factory=dict)

    def array(self, name: str) -> Array:
        if name not in self.values:
            if name not in self.variables:
                raise InputError(f"the model gave the output '{name}'. Declare it in its `extra_outputs`.")
            fill, dtype = self.variables[name].fill, self.variables[name].dtype
            # Every value of the standard variables gets written, so filling them first would be a wasted pass.
            self.values[name] = (
                np.empty(self.shape, dtype) if name in ALWAYS_GIVEN else np.full(self.shape, fill, dtype)
            )
        return self.values[name]

    def read(self, name: str) -> Array:
        """As the store would give it back."""
        if name in REFERENCE_POINTS:
            return self.reference_points.get(name, np.full(self.shape[2], np.nan, np.float32))
        if name not in self.variables:
            raise InputError(f"the run has no '{name}'. {suggest(name, [*self.variables, *REFERENCE_POINTS])}")
        if name in self.values:
            return self.values[name]
        variable = self.variables[name]
        return np.broadcast_to(np.array(variable.fill, variable.dtype), self.shape)


class Simulator:
    """Made where the scenario is read and sent to the workers, so that they need none of its files."""

    def __init__(self, name: str, conditioned: Conditioned, years: range) -> None:
        self.name = name
        self.model, self.draws = conditioned.model, conditioned.draws
        self.known = Management(self.model, years)
        self._variables = yearly_variables([self.model], estimates=True)
        self._labelled: dict[str, list[str]] = {}
        for label, variable in self._variables.items():
            if variable.array is not None:
                self._labelled.setdefault(variable.array, []).append(label)

    def simulate(self, procedures: Mapping[str, Procedure], seed: int, replicates: range) -> Chunk:
        chunk = self.empty_chunk(len(procedures), len(replicates))
        self.fill(chunk, procedures, seed, replicates, {})
        return chunk

    def empty_chunk(self, procedures: int, replicates: int) -> Chunk:
        return Chunk(self._variables, (procedures, len(self.known.years), replicates))

    def fill(
        self, chunk: Chunk, procedures: Mapping[str, Procedure], seed: int, replicates: range, filled: Mapping[int, int]
    ) -> None:
        """`filled` says how many leading replicates the procedure at each position has already."""
        for position, (name, procedure) in enumerate(procedures.items()):
            left = range(filled.get(position, 0), len(replicates))
            for part in split(left, even_part(len(left), BLOCK_SIZE)) if left else []:
                columns = slice(part.start, part.stop)
                block = Block(seed, replicates[columns], self.known.years, self.draws)
                with blaming_plugins(f"procedure '{name}' on the operating model '{self.name}'"):
                    first_error = self._project(procedure, block, chunk, position, columns)
                if first_error:
                    chunk.first_errors.setdefault(name, f"On the operating model '{self.name}': {first_error}")
        points = reference_points(Block(seed, replicates, self.known.years, self.draws))
        chunk.reference_points = {name: np.full(len(replicates), each, np.float32) for name, each in points.items()}
        self._refuse_non_finite(chunk, list(procedures), replicates)

    def _project(self, procedure: Procedure, block: Block, chunk: Chunk, position: int, columns: slice) -> str | None:
        projection = Projection(self.model, self.known, procedure, block)
        for row, year in enumerate(block.years):
            values = projection.advance(year)
            for output, names in self._labelled.items():
                values.update(zip(names, values.pop(output), strict=True))
            for name, value in values.items():
                chunk.array(name)[position, row, columns] = value
        for name, year, value in projection.estimates():
            chunk.array(name)[position, year - block.years.start, columns] = value
        return projection.manager.first_error

    def _refuse_non_finite(self, chunk: Chunk, procedures: list[str], replicates: range) -> None:
        """A NaN stock would pass every comparison with a limit, and so look safe."""
        for name in ("ssb", "catch", "f"):
            values = chunk.values[name]
            if not (values.min() >= 0 and values.max() < np.inf):
                position, row, column = np.argwhere(~(np.isfinite(values) & (values >= 0)))[0]
                raise InputError(
                    f"the operating model '{self.name}' gave {name} = {values[position, row, column]} in "
                    f"{self.known.years[row]}, for replicate {replicates[column]} under '{procedures[position]}'. "
                    "Check its settings or, if it is your own, its `advance`."
                )
