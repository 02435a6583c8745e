"""One decision, from data to TAC, with the fallback for advice that fails."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from pathlib import Path

import numpy as np

from mse.core.arrays import Array
from mse.core.errors import InputError
from mse.core.estimate import Estimate
from mse.procedures import memory
from mse.procedures.control_points import level
from mse.procedures.decision import Decision
from mse.procedures.memory import side_by_side
from mse.procedures.procedure import Procedure
from mse.procedures.stages import Estimator


@dataclass
class Advice:
    """The result of a decision. Arrays have shape (replicate,); a flag is None where it is false for all."""

    tac: Array
    memory: dict[str, Array] = field(default_factory=dict)
    advice_failed: Array | None = None
    fit_failed: Array | None = None
    tac_limited: Array | None = None
    first_error: str | None = None
    estimates: dict[tuple[str, int], Array] = field(default_factory=dict)
    """(`ssb` or `f`, the year that it describes) -> what an estimator made of the data; NaN where its fit failed."""


FLAGS = ("advice_failed", "fit_failed", "tac_limited")
Step = Callable[[Procedure, Decision], Advice]
_PACKAGE = Path(__file__).parents[1]


def decide(procedure: Procedure, decision: Decision) -> Advice:
    """Run the chain. Where it fails, the TAC in force stays: the previous one, or 0 if there is none."""
    # NaN and infinity are looked for in the advice, replicate by replicate, which says more than NumPy's warnings.
    with np.errstate(all="ignore"):
        step = _estimate_and_advise if procedure.fits_the_data else _advise
        return _isolating_errors(step, procedure, decision)


def _isolating_errors(step: Step, procedure: Procedure, decision: Decision) -> Advice:
    """Halve a block that raises until the replicates at fault stand alone, so that the others keep their advice."""
    kept = memory.working_copy(decision.memory)
    if kept is not None:
        try:
            advice = step(procedure, replace(decision, memory=kept))
        except (InputError, MemoryError):
            raise
        except Exception as error:
            if decision.size == 1:
                return _after_error(procedure, decision, error)
        else:
            memory.check(advice.memory, decision.size)
            return advice
    half = decision.size // 2
    halves = [decision._take(part) for part in (slice(half), slice(half, None))]
    return _join([_isolating_errors(step, procedure, each) for each in halves])


def _estimate_and_advise(procedure: Procedure, decision: Decision) -> Advice:
    assert isinstance(procedure.estimator, Estimator)
    estimate = procedure.estimator.estimate(decision)
    if not isinstance(estimate, Estimate):
        raise InputError(f"the estimator returned a {type(estimate).__name__}. Return `Estimate(ssb=...)`.")
    if estimate.year is not None and estimate.year > decision.year:
        raise InputError(
            f"the estimate is of {estimate.year}, which is after the TAC's year, {decision.year}. Its `year` must be "
            "the one at whose start it holds."
        )
    decision._estimate = replace(estimate, ssb=decision._per_replicate(estimate.ssb))
    values = {("ssb", decision._estimate_year): estimate.ssb, ("f", decision._estimate_year - 1): estimate.f}
    failed = False if estimate.failed is None else estimate.failed
    kept = {key: np.where(failed, np.nan, decision._per_replicate(v)) for key, v in values.items() if v is not None}
    return replace(_isolating_errors(_advise, procedure, decision), estimates=kept)


def _advise(procedure: Procedure, decision: Decision) -> Advice:
    estimate = decision._estimate
    if estimate is not None and decision._notes is not None:
        decision.note(f"estimated SSB in {decision._estimate_year}", estimate.ssb)
    wanted = decision.note("advice of the rule", decision._per_replicate(procedure.rule.advise(decision)))
    tac = wanted if procedure.limits is None else procedure.limits.apply(wanted, decision)
    advice = Advice(tac, decision.memory, tac_limited=None if tac is wanted else tac != wanted)
    fit_failed = None if estimate is None else estimate.failed
    if fit_failed is None and wanted.min() >= 0 and wanted.max() < np.inf:
        return advice
    return _fall_back(advice, _tac_in_force(procedure, decision), decision, wanted, fit_failed)


def _fall_back(advice: Advice, in_force: Array, decision: Decision, wanted: Array, fit_failed: Array | None) -> Advice:
    unfitted = np.broadcast_to(False if fit_failed is None else fit_failed, decision.size).astype(bool)
    invalid = ~(np.isfinite(wanted) & (wanted >= 0)) & ~unfitted
    failed = unfitted | invalid
    return Advice(
        np.where(failed, in_force, advice.tac),
        advice.memory,
        advice_failed=invalid,
        fit_failed=unfitted,
        tac_limited=None if advice.tac_limited is None else advice.tac_limited & ~failed,
        first_error=f"The rule advised {wanted[invalid][0]} for {decision.year}." if invalid.any() else None,
    )


def _after_error(procedure: Procedure, decision: Decision, error: Exception) -> Advice:
    tac, flag = _tac_in_force(procedure, decision), np.ones(1, bool)
    if decision._estimate is not None and np.any(decision._estimate.failed):
        return Advice(tac, decision.memory, fit_failed=flag)  # the rule was given no estimate, and is not to blame
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    # The engine's way to a plug-in tells its author nothing.
    frames = list(dropwhile(lambda frame: Path(frame.filename).is_relative_to(_PACKAGE), frames)) or frames
    for frame in frames:
        # The text ends up in a report that is passed around, which should not show the folders of this machine.
        _, frame.filename = frame.line, Path(frame.filename).name
    lines = [f"Advice for {decision.year} raised:\n", *traceback.format_list(frames)]
    text = "".join([*lines, *traceback.format_exception_only(error)]).rstrip()
    return Advice(tac, decision.memory, advice_failed=flag, first_error=text)


def _tac_in_force(procedure: Procedure, decision: Decision) -> Array:
    tac = decision.previous_tac if decision.current_tac is None else decision.current_tac
    if procedure.limits is not None and procedure.limits.max_tac is not None:
        with suppress(InputError, ValueError):  # a ceiling tied to a reference point is unknown without an estimate
            tac = np.where(np.isnan(tac), tac, np.fmin(tac, level(procedure.limits.max_tac, decision)))
    return np.where(np.isnan(tac), 0.0, tac)


def _join(parts: list[Advice]) -> Advice:
    sizes = [part.tac.size for part in parts]
    estimated = {key: None for part in parts for key in part.estimates}
    return Advice(
        np.concatenate([part.tac for part in parts]),
        memory.join([part.memory for part in parts], sizes),
        **{flag: side_by_side([getattr(part, flag) for part in parts], sizes, False) for flag in FLAGS},
        first_error=next((part.first_error for part in parts if part.first_error), None),
        estimates={key: side_by_side([part.estimates.get(key) for part in parts], sizes, np.nan) for key in estimated},
    )
