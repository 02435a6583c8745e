"""What must be known before the decision is trusted: failures, poor fits, and what the models rest on."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from mse.metrics.objectives import Measure
from mse.report.decision import NOBODY, Decision
from mse.report.run import Run
from mse.report.words import listed, named, percent, written
from mse.results.failures import failure_sentences

_MOST_WARNINGS = 10
_MOST_ERRORS = 5
_FEW_MODELS = 3
_LONGEST_ERROR = 3000
_TROUBLES = ("p_advice_failed", "p_fit_failed", "p_shortfall")


def warnings(decision: Decision) -> list[str]:
    """About the best procedure and the objectives, the worst failures, then poor fits, each given once."""
    run, best = decision.run, decision.best[0]
    first = list(_about_the_best(run, best)) if decision.objectives and best != NOBODY else []
    models: dict[str, list[str]] = defaultdict(list)
    for warning in run.store.record("warnings"):
        found = re.fullmatch(r"Operating model '(.*?)': (.*)", warning, re.DOTALL)
        models[found[2] if found else warning] += [named(found[1])] if found else []
    fits = [f"{listed(names)}: {text}" if names else text for text, names in models.items()]
    if len(fits) > _MOST_WARNINGS:
        fits[_MOST_WARNINGS:] = [f"{len(fits) - _MOST_WARNINGS:,} more are in `mse.open_results(folder).warnings`."]
    return [*first, *_missed_alike(decision), *failure_sentences(run.results.failures), *fits]


def _missed_alike(decision: Decision) -> Iterator[str]:
    """Where no rule can change a risk, the one that fishes hardest would seem to dominate the rest."""
    for objective in decision.objectives:
        values = decision.run.measured(objective.measure)[0][0]
        if values.size > 1 and (values == values[0]).all() and not objective.is_met(values[0]):
            yield (
                f"{named(objective.measure.metric)} is {written(values[0])} under every procedure, as when the stock "
                "starts below its limit. It cannot tell them apart, so the ranking and what is dominated say nothing "
                "of it. Set the objective on a later period."
            )


def _about_the_best(run: Run, best: int) -> Iterator[str]:
    name = run.procedures[best]
    if (run.scenario["procedures"][name]["estimator"] or {}).get("kind") == "perfect":
        yield f"{named(name)} sees the true stock, as no real procedure can. It is a benchmark, and cannot be adopted."
    if own := troubles(run, best):
        yield f"Under {named(name)} itself: {'; '.join(own)}."


def first_errors(run: Run) -> dict[str, str]:
    """By procedure. A traceback ends with its cause, so it is the end that is kept."""
    errors = list((run.store.record("first_errors") or {}).items())[:_MOST_ERRORS]
    return {name: error if len(error) <= _LONGEST_ERROR else f"...{error[-_LONGEST_ERROR:]}" for name, error in errors}


def troubles(run: Run, procedure: int) -> list[str]:
    """How often one procedure did not act as intended, in the pool."""
    shares = {run.metrics[name].label: run.measured(Measure(name))[0][0, procedure] for name in _TROUBLES}
    return [f"{label} in {percent(share)} of years" for label, share in shares.items() if share > 0]


def basis(run: Run, views: Iterable[int]) -> str:
    """The first thing that the weightiest model says of itself, which is where its history comes from."""
    firsts = {view: "".join(run.past(view).description[:1]) for view in views}
    view = max(firsts, key=lambda each: run.pool.get(each, 0))
    return (
        f"For {named(run.views[view])}: {firsts[view]}"
        if firsts[view] and len(set(firsts.values())) > 1
        else firsts[view]
    )


def descriptions(run: Run, views: Iterable[int]) -> dict[str, list[str]]:
    """Who it is true of -> what the models say of themselves, with each sentence once."""
    said = {view: run.past(view).description for view in views}
    # Sentences of many models that differ only in the model's own name count as one.
    unnamed = {
        (view, sentence): re.sub(rf"(?<!\w){re.escape(run.views[view])}(?!\w)", "[the model's name]", sentence)
        for view, sentences in said.items()
        for sentence in sentences
    }
    as_said, as_unnamed = Counter(sentence for _, sentence in unnamed), Counter(unnamed.values())
    sayers = defaultdict(list)
    for (view, sentence), general in unnamed.items():
        sayers[general if as_unnamed[general] > max(as_said[sentence], _FEW_MODELS) else sentence].append(view)
    groups = defaultdict(list)
    for sentence, some in sorted(sayers.items(), key=lambda each: -len(each[1])):
        groups[_who(run, some)].append(sentence)
    return dict(groups)


def _who(run: Run, views: list[int]) -> str:
    others = [name for view, name in enumerate(run.views) if view and view not in views]
    if len(views) > 1 and len(others) < min(len(views) - 1, 4):
        return f"Every model but {listed(others)}" if others else "Every model"
    return listed([run.views[view] for view in views], 6)
