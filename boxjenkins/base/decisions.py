"""The record of one choice. Text, HTML and the report all render these."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

Evidence = Mapping[str, float | int | str | bool | None]


@dataclass(frozen=True)
class Decision:
    """One choice that was made, and why.

    Attributes:
        step: What was decided: "data", "dates", "closed", "regressors", "period", "transform", "terms", "D", "d",
            "suggestions", "orders", "constant", "calendar", "lags", "outliers", "bounds", "distribution", "variance",
            "estimation", "diagnosis", "revision" or "update".
        choice: The outcome in a few words, such as "d = 1".
        reason: The reason as a sentence.
        evidence: The figures behind it, by name.
    """

    step: str
    choice: str
    reason: str
    evidence: Evidence = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Plain Python values print cleanly and go into JSON as they are.
        plain = {key: getattr(value, "item", lambda v=value: v)() for key, value in self.evidence.items()}
        object.__setattr__(self, "evidence", plain)

    def __str__(self) -> str:
        return f"{self.choice}: {self.reason}"
