"""The one shape that every statistical test returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from scipy import special

from boxjenkins.base.display import Displayable

LEVEL = 0.05  # conclusions are drawn at the customary level
Z = 1.959964  # standard errors on either side of a 95% interval
LEVELS = {"10%": 0.10, "5%": 0.05, "1%": 0.01}  # the keys of critical_values


@dataclass(frozen=True, eq=False, repr=False)
class HypothesisTest(Displayable):
    """The outcome of a test.

    Attributes:
        name: The test, and what it was run on.
        statistic: The test statistic.
        p_value: The chance of a statistic at least this extreme if the null holds.
        critical_values: The statistic's thresholds at "10%", "5%" and "1%".
        null: The null hypothesis in words.
        alternative: What a rejection points to, in words.
        lags: The lags used, where the test has any.
        df: The degrees of freedom, where the test has any.
        note: A caution about the p-value, or "".
        p_value_is: "exact", or at the end of a table "at most" or "at least".
    """

    name: str
    statistic: float
    p_value: float
    critical_values: Mapping[str, float] = field(default_factory=dict)
    null: str = ""
    alternative: str = ""
    lags: int | None = None
    df: int | None = None
    note: str = ""
    p_value_is: str = "exact"

    @property
    def rejected(self) -> bool:
        """Whether the null is rejected at the 5% level."""
        return self.p_value < LEVEL

    @property
    def conclusion(self) -> str:
        """The outcome at the 5% level, in words."""
        if math.isnan(self.p_value):
            return f"The test could not be run. {self.note}"
        if self.rejected:
            return f"The null is rejected at the 5% level: the evidence is that {self.alternative}."
        return f"The null is not rejected at the 5% level: it remains plausible that {self.null}."


def p_text(p_value: float) -> str:
    """A p-value as it reads in a sentence."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def chi_squared_test(
    name: str, statistic: float, df: int, null: str, alternative: str, lags: int | None = None
) -> HypothesisTest:
    """The test whose statistic is χ² under the null."""
    critical = {key: float(special.chdtri(df, level)) for key, level in LEVELS.items()}
    return HypothesisTest(
        name=name,
        statistic=statistic,
        p_value=float(special.chdtrc(df, statistic)),
        critical_values=critical,
        null=null,
        alternative=alternative,
        lags=lags,
        df=df,
    )
