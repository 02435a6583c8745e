"""Searching a procedure's parameters, on fixed random numbers."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy import optimize

from mse.core.arrays import Array
from mse.inputs.tuning import TuningProblem
from mse.tuning.evaluation import Scores

Point: TypeAlias = tuple[float, ...]
_SCAN_POINTS = 9
_HALVINGS = 10
_POPULATION_PER_PARAMETER = 8
_MOST_GENERATIONS = 60


class Search:
    """Keeps every point that it has tried. Points have five significant digits, so the YAML says exactly what ran."""

    def __init__(self, problem: TuningProblem, evaluate: Callable[[Sequence[Point]], Sequence[Scores]]) -> None:
        self._problem = problem
        self._evaluate = evaluate
        self._lowest, self._highest = np.array(list(problem.bounds.values())).T
        self.tried: dict[Point, Scores] = {}
        self.target_binds = True
        """False if a target holds throughout the range, and so picks out no value."""

    def run(self) -> Point:
        """The best point found. It may not meet the constraints: then it is the one that comes closest."""
        if self._problem.aim is None:
            return self._hit_target()
        if self._lowest.size == 1:
            self._zoom_in()
        else:
            self._evolve()
        return min(self.tried, key=self._rank)

    def _try(self, points: Array | Sequence[Sequence[float]]) -> list[Point]:
        # SciPy asks for no points when a whole generation misses the constraints.
        rounded = np.reshape([[float(f"{value:.5g}") for value in point] for point in points], (-1, self._lowest.size))
        keys = [tuple(point) for point in np.clip(rounded, self._lowest, self._highest).tolist()]
        if new := [key for key in dict.fromkeys(keys) if key not in self.tried]:
            self.tried.update(zip(new, self._evaluate(new), strict=True))
        return keys

    def _scan(self) -> list[Point]:
        return self._try(np.linspace(self._lowest, self._highest, _SCAN_POINTS))

    def _hit_target(self) -> Point:
        target = self._problem.constraints[0]

        def gap(point: Point) -> float:
            return self.tried[point][target.measure].value - target.value

        def side(point: Point) -> bool:
            return gap(point) > 0 if target.relation == "=" else self._is_feasible(point)

        scan = self._scan()
        crossings = [[low, high] for low, high in pairwise(scan) if side(low) != side(high)]
        self.target_binds = not all(map(self._is_feasible, scan))
        bracket = crossings[0] if crossings else scan
        for _ in range(_HALVINGS if crossings else 0):
            (middle,) = self._try([np.mean(bracket, axis=0)])
            bracket[side(middle) != side(bracket[0])] = middle
        allowed = [point for point in bracket if target.relation != "=" and self._is_feasible(point)]
        return min(allowed or bracket, key=lambda point: abs(gap(point)))

    def _zoom_in(self) -> None:
        self._scan()
        step = (self._highest - self._lowest) / (_SCAN_POINTS - 1)
        for halving in range(1, _HALVINGS + 1):
            best = np.array(min(self.tried, key=self._rank))
            self._try([best - step / 2**halving, best + step / 2**halving])

    def _evolve(self) -> None:
        """Differential evolution needs no gradient, which a count of replicates below a limit does not have."""

        def for_each(score: Callable[[Point], float]) -> Callable[[Array], Array]:
            return lambda columns: np.array([score(key) for key in self._try(columns.reshape(self._lowest.size, -1).T)])

        violation = for_each(self._violation)
        optimize.differential_evolution(
            for_each(self._cost),
            list(self._problem.bounds.values()),
            constraints=optimize.NonlinearConstraint(lambda columns: violation(columns)[np.newaxis], -np.inf, 0),
            popsize=_POPULATION_PER_PARAMETER,
            maxiter=_MOST_GENERATIONS,
            tol=1e-3,
            vectorized=True,
            updating="deferred",
            polish=False,
            seed=0,
        )

    def _is_feasible(self, point: Point) -> bool:
        return all(each.is_met(self.tried[point][each.measure].value) for each in self._problem.constraints)

    def _violation(self, point: Point) -> float:
        """0 if feasible; otherwise above 0, and growing with each miss in proportion to its bound."""
        values = ((each, self.tried[point][each.measure].value) for each in self._problem.constraints)
        misses = [each.shortfall(value) / (abs(each.value) or 1) for each, value in values if not each.is_met(value)]
        return sum(max(miss, 1e-12) for miss in misses)

    def _cost(self, point: Point) -> float:
        assert self._problem.aim is not None
        value = self.tried[point][self._problem.aim].value
        return -value if self._problem.maximise else value

    def _rank(self, point: Point) -> tuple[float, float]:
        return self._violation(point), self._cost(point)
