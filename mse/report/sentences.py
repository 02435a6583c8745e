"""The decision on the pool, in plain sentences."""

from collections.abc import Iterator
from itertools import combinations
from math import comb

from mse.metrics.objectives import Measure
from mse.report.decision import NOBODY, Verdict
from mse.report.phrases import Phrases
from mse.report.sensitivity import across_models, robustness
from mse.report.words import counted, listed, named, verb

_ALL_NAMED_UP_TO = 12
_COMPARED = 5
_OUTCOMES = {
    Verdict.MET: ("pass", "clearly"),
    Verdict.NARROWLY_MET: ("pass", "by less than Monte Carlo error"),
    Verdict.NARROWLY_MISSED: ("miss", "by less than Monte Carlo error"),
    Verdict.MISSED: ("miss", "clearly"),
}


def headline(say: Phrases) -> str:
    decision = say.decision
    if not decision.objectives:
        return "The scenario sets no objectives and the stock has no limit, so this report picks no procedure."
    if not decision.is_judged(0):
        return f"No procedure can be said to meet {say.aim}, because the run cannot measure all that is asked."
    opening = "" if decision.has_objectives else "The scenario sets no objectives. "
    return opening + _choice(say, say.aim if decision.has_objectives else "the usual precautionary standard")


def _choice(say: Phrases, aim: str) -> str:
    decision = say.decision
    if say.best == NOBODY:
        nearest = [each for each in decision.ranking if decision.misses[each] == decision.misses.min()]
        if len(nearest) == len(decision.ranking):
            return f"No procedure meets {aim}."
        return f"No procedure meets {aim}. {say.procedures(nearest)} {verb('come', len(nearest))} closest."
    best = say.procedure(say.best)
    if decision.catches[0, say.best] == 0:
        return f"No procedure that allows a catch meets {aim}; {best} does so by catching nothing."
    narrowly = bool(decision.overall[0, say.best] == Verdict.NARROWLY_MET)
    if decision.meets[0].sum() == 1:
        though = ", though only narrowly" * narrowly
        return f"Only {best} meets {aim}{though}, with a mean catch of {say.catch(say.best)}."
    second = decision.ranking[1]
    tied = decision.within_error(decision.catch, say.best, second)
    return (
        f"Of the procedures that meet {aim}, {best} gives the most catch: {say.catch(say.best)}."
        + " It passes only narrowly." * narrowly
        + f" {say.procedure(second)} is within Monte Carlo error of that catch." * tied
    )


def findings(say: Phrases) -> dict[str, str]:
    """Heading -> paragraph."""
    parts = {
        "What is asked": _asked(say),
        "Which procedures meet it": _meeting(say),
        "Which are dominated": _dominated(say),
        "Too close to call": _close_calls(say),
        "Does the operating model change the choice?": across_models(say),
        "Robustness tests": robustness(say),
    }
    return {heading: text for heading, sentences in parts.items() if (text := " ".join(sentences))}


def _asked(say: Phrases) -> Iterator[str]:
    decision, run = say.decision, say.run
    if not decision.has_objectives:
        yield "Add `objectives` to the scenario to judge procedures by your own."
        if decision.objectives:
            yield "The yardstick here is ICES's precautionary criterion."
    for each in decision.objectives:
        metric = run.metrics[each.measure.metric]
        meaning = (metric.meaning[:1].lower() + metric.meaning[1:]).removesuffix(".")
        yield f"For {run.when(each.measure)}, {named(metric.name)} must be {say.bound(each)} ({meaning})."
    if not decision.is_known(Measure("risk3")):
        yield "Risk cannot be measured without ssb_lim in every pooled operating model."
    if decision.objectives and len(run.pool) > 1:
        yield f"Results are pooled by weight over {len(run.pool):,} operating models."
    if years := run.committed(run.pool):
        yield f"The catch of {listed([str(year) for year in years])} is already decided, whatever the procedure."


def _meeting(say: Phrases) -> Iterator[str]:
    decision = say.decision
    if not decision.objectives:
        return
    if decision.is_judged(0):
        meeting = int(decision.meets[0].sum())
        yield f"{meeting:,} of {counted(len(decision.ranking), 'procedure')} {verb('meet', meeting)} {say.aim}."
    for verdict, (outcome, how) in _OUTCOMES.items():
        if group := [each for each in decision.ranking if decision.overall[0, each] == verdict]:
            counts_only = len(decision.ranking) > _ALL_NAMED_UP_TO and len(group) > 1
            who = f"{len(group):,}" if counts_only else say.procedures(group)
            led = f", led by {say.procedure(group[0])}" * (counts_only and verdict == Verdict.MET)
            yield f"{who} {verb(outcome, len(group))} {how}{led}."
    for each in decision.objectives:
        if not decision.is_known(each.measure):
            yield f"{named(each.measure.metric)} has no value, as when a model lacks the reference point it needs."


def _dominated(say: Phrases) -> Iterator[str]:
    decision = say.decision
    if len(decision.ranking) == 1:
        return
    criteria = listed([say.measure(each) for each in decision.criteria])
    beaten = [each for each in decision.ranking if decision.beaten_by[each] != NOBODY]
    if not beaten:
        yield f"None: on {criteria}, no procedure gains on one without losing on another."
        return
    who = say.procedures(beaten) if len(beaten) <= 5 else f"{len(beaten):,} of {len(decision.ranking):,} procedures"
    yield f"{who}: another procedure is better on one of {criteria}, and worse on none."
    if unsure := [each for each in beaten if decision.is_barely_beaten(each)]:
        some = say.procedures(unsure) if len(unsure) <= 3 else f"{len(unsure):,} of them"
        which = "this one" if len(beaten) == 1 else "each" if unsure == beaten else some
        yield f"For {which}, that rests on a difference within Monte Carlo error."


def _close_calls(say: Phrases) -> Iterator[str]:
    decision = say.decision
    if say.run.replicates == 1:
        yield "With one replicate, Monte Carlo error is unknown, and no difference can be trusted."
        return
    many, found = len(decision.ranking) > _ALL_NAMED_UP_TO, False
    compared = decision.ranking[:_COMPARED] if many else decision.ranking
    if many:
        yield f"Only the best {_COMPARED} are compared here."
    for measure in filter(decision.is_known, decision.measures):
        pairs = [pair for pair in combinations(compared, 2) if decision.is_close_call(measure, *pair)]
        if pairs:
            found = True
            cases = [" against ".join(map(say.procedure, pair)) for pair in pairs]
            which = "every pair" if len(pairs) == comb(len(compared), 2) > 1 else listed(cases, 3)
            yield f"In {say.measure(measure)}, within Monte Carlo error: {which}."
    if len(compared) > 1:
        what = "other difference" if found else "difference"
        yield f"Every {what} {'among them' if many else 'in the table'} is larger than Monte Carlo error."
