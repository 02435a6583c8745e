"""A scenario's settings as the page prints them."""

from typing import Any

import yaml

from mse.report.run import Run

_LONGEST_LINE = 1500
_MOST_ENTRIES = 300
_LONGEST_SCENARIO = 500_000


def procedure_text(run: Run, procedure: int) -> list[list[str]]:
    """Each stage and its settings as one line, without those that are not set."""
    stages = _without_blanks(run.scenario["procedures"][run.procedures[procedure]])
    timing = {key: stages.pop(key) for key in list(stages) if not isinstance(stages[key], dict) or key == "delays"}
    return [[stage, _inline(each)[:_LONGEST_LINE]] for stage, each in (stages | {"timing": timing}).items()]


def _without_blanks(settings: dict[str, Any]) -> dict[str, Any]:
    inner = {key: _without_blanks(each) if isinstance(each, dict) else each for key, each in settings.items()}
    return {key: each for key, each in inner.items() if each not in (None, {}, [])}


def _inline(settings: Any) -> str:
    if isinstance(settings, dict) and set(settings) == {"times", "of"}:
        return f"{_inline(settings['times'])} \N{MULTIPLICATION SIGN} {settings['of']}"
    if isinstance(settings, dict):
        parts = [
            str(each) if key == "kind" else f"{key} {f'({_inline(each)})' if isinstance(each, dict) else _inline(each)}"
            for key, each in settings.items()
        ]
        return ", ".join(parts)
    if isinstance(settings, list):
        return f"[{', '.join(map(_inline, settings))}]"
    return f"{settings:.10g}" if isinstance(settings, float) else str(settings)


def scenario_text(run: Run) -> str | None:
    """The scenario with every default spelt out, unless it is too long for a page."""
    if len(run.views) + len(run.procedures) > _MOST_ENTRIES:
        return None
    text = yaml.dump(
        run.scenario, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), sort_keys=False, allow_unicode=True
    )
    return text if len(text) < _LONGEST_SCENARIO else None
