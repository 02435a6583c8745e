"""What a metric means, and what the report calls it."""

from dataclasses import dataclass

_LABELS = {
    "risk1": "Risk in an average year",
    "risk2": "Risk in at least one year",
    "risk3": "Risk in the worst year",
    "catch_q10": "Catch in a poor future",
    "depletion": "SSB over unfished",
    "p_green": "Kobe green",
    "p_yellow": "Kobe yellow",
    "p_orange": "Kobe orange",
    "p_red": "Kobe red",
    "p_closed": "Chance of closure",
    "tac_taken": "TAC taken",
    "p_limited": "Advice limited",
    "p_shortfall": "TAC not caught",
    "p_advice_failed": "Advice failed",
    "p_fit_failed": "Estimator failed",
}


@dataclass(frozen=True)
class Definition:
    name: str
    meaning: str
    higher_is_better: bool | None
    units: str

    @property
    def label(self) -> str:
        return _LABELS.get(self.name) or self.name[:1].upper() + self.name[1:].replace("_", " ")

    @property
    def title(self) -> str:
        """The label with the units, or else with the name in metrics.csv."""
        return f"{self.label} ({self.units or self.name})"
