"""Whether the decision holds under each operating model and each robustness test, in plain sentences."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mse.report.decision import NOBODY, Verdict
from mse.report.phrases import Phrases
from mse.report.words import counted, decimals_beside, decimals_for, listed, percent, signed, written

_MOST_NAMED = 4


def across_models(say: Phrases) -> Iterator[str]:
    decision, run = say.decision, say.run
    if len(run.pool) + len(run.tests) == 1:
        yield "The run has one operating model, so it cannot say. Add others for what is least certain."
    compared = list(run.pool) if len(run.pool) > 1 else [*run.pool, *run.tests]
    models = [view for view in compared if decision.is_judged(view)]
    if len(models) < 2 or not decision.is_judged(0):
        return
    winners = defaultdict(list)
    for view in models:
        winners[int(decision.best[view])].append(view)
    role = "is best" if decision.objectives else "gives the most catch"
    cases = [
        f"{f'none meets {say.aim}' if winner == NOBODY else f'{say.procedure(winner)} {role}'} under "
        + (f"all {len(models):,} models" if len(winners) == 1 else say.models(views))
        for winner, views in sorted(winners.items(), key=lambda each: -len(each[1]))
    ]
    if len(cases) > _MOST_NAMED:
        cases[_MOST_NAMED:] = [f"{counted(len(cases) - _MOST_NAMED, 'other outcome')} under the rest"]
    yield f"{'No' if len(winners) == 1 else 'Yes'}: {'; '.join(cases)}."
    # Pooling can hide a miss under one model, so the pool's best may win under none.
    pool_differs = len(run.pool) > 1 and say.best not in (NOBODY, *winners)
    if pool_differs:
        yield f"In the pool, though, {say.procedure(say.best)} {role}."
    if (len(winners) > 1 or pool_differs) and decision.objectives:
        if len(run.pool) > 1 and say.best != NOBODY:
            yield from _cost_of_the_best(say, models)
        yield _safe_throughout(say, models)
    if unjudged := sorted(set(compared) - set(models)):
        yield f"That leaves out {say.models(unjudged)}, where {say.aim} cannot be measured."


def _cost_of_the_best(say: Phrases, models: list[int]) -> Iterator[str]:
    decision, costs = say.decision, []
    if missed := [view for view in models if not decision.meets[view, say.best]]:
        costs.append(f"misses {say.aim} under {listed([_miss(say, view) for view in missed], _MOST_NAMED)}")
    if (regret := np.nan_to_num(decision.regret[models, say.best]).max()) > 0:
        costs.append(f"gives up at most {percent(regret)} of the best catch where it passes")
    if costs:
        yield f"{say.procedure(say.best)} {', and '.join(costs)}."


def _safe_throughout(say: Phrases, models: list[int]) -> str:
    safe = [each for each in say.decision.ranking if say.decision.meets[models, each].all()]
    if not safe:
        return f"No procedure meets {say.aim} under every one."
    if len(safe) == 1:
        return f"Only {say.procedure(safe[0])} meets {say.aim} under every one."
    return f"Of the {len(safe):,} that pass under every one, {say.procedure(safe[0])} gives the most catch."


def robustness(say: Phrases) -> Iterator[str]:
    decision, tests = say.decision, say.run.tests
    if not (tests and decision.objectives) or say.best == NOBODY:
        return
    verdicts = {view: decision.overall[view, say.best] for view in tests}
    yield _compared_with(say)
    passed = int(decision.meets[tests, say.best].sum())
    yield f"{say.procedure(say.best)} meets {say.aim} in {passed:,} of {counted(len(tests), 'test')}."
    if missed := [view for view in tests if verdicts[view] in (Verdict.NARROWLY_MISSED, Verdict.MISSED)]:
        yield f"It misses under {listed([_miss(say, view) for view in missed], _MOST_NAMED)}."
    if unknown := [view for view in tests if verdicts[view] == Verdict.UNKNOWN]:
        yield f"It cannot be judged under {say.models(unknown)}."
    catches = decision.catches[:, say.best]
    if changes := {view: catches[view] / catches[base] - 1 for view, base in say.run.bases.items() if catches[base]}:
        ends = dict.fromkeys(end(changes, key=changes.__getitem__) for end in (min, max))
        cases = [f"{signed(changes[view])} under {say.model(view)}" for view in ends]
        yield f"Its catch changes by {'between ' * (len(cases) > 1)}{listed(cases)}."


def _compared_with(say: Phrases) -> str:
    bases = set(say.run.bases.values())
    if len(bases) > 1:
        otherwise = ", or else with the pool" * (0 in bases)
        return f"Each test is compared here with the pooled model whose settings are nearest its own{otherwise}."
    base = bases.pop()
    nearest = ", the pooled model whose settings are nearest" * (base != say.run.main_view)
    return f"Tests are compared here with {say.model(base)}{nearest}."


def _miss(say: Phrases, view: int) -> str:
    """The model, with the figure of the objective that the best procedure does worst on; for a test, its base's too."""
    verdicts = say.decision.verdicts[:, view, say.best]
    # One that is missed, before one that cannot be measured.
    worst = np.where(verdicts == Verdict.UNKNOWN, -1, verdicts).argmax()
    objective = say.decision.objectives[worst]
    values = say.run.measured(objective.measure)[0][:, say.best]
    decimals = decimals_beside(values[view], objective.value, decimals_for(values[view]))
    figures = [f"{objective.measure.metric} {written(values[view], decimals)}"]
    if view in say.run.bases:
        figures.append(f"from {written(values[say.run.bases[view]], decimals)}")
    narrowly = "; a narrow miss" * bool(verdicts[worst] == Verdict.NARROWLY_MISSED)
    return f"{say.model(view)} ({', '.join(figures)}{narrowly})"
