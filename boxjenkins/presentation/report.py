"""The whole analysis as one page."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boxjenkins.analysis.seasonal import SeasonalAdjustment
from boxjenkins.base import atomic
from boxjenkins.base.display import Displayable
from boxjenkins.errors import warn
from boxjenkins.forecaster import Forecaster
from boxjenkins.intervention import Impact

if TYPE_CHECKING:
    from boxjenkins.many.result import ManyModels
    from boxjenkins.presentation.blocks import Card


@dataclass(frozen=True, eq=False, repr=False)
class Report(Displayable):
    """A conclusion, forecasts and evidence, as one page. It shows itself in a notebook.

    For a PDF, print it from a browser. Tables fold after 36 rows, so open those that you want printed.

    **The conclusion** of a model's report sets the coming twelve months against the last, or else the longest of 13
    weeks, 4 weeks, a week and a day that the horizon holds. Where a season could mislead, it compares with a year or a
    week before. Figures stop at the second digit of half their interval's width. A recent rise or slide is mentioned if
    it passes one step's 95% interval, the forecast keeps half of it, and the inputs do not explain it.

    **The verdict** is green if no finding is serious, the backtest beats the best naive forecast on six dates or more,
    and the widest interval's coverage is at most 10 points short. It is red for a serious finding, errors over 1.25
    times the naive ones, or coverage over 25 points short. Errors are mean absolute ones, and for counts root mean
    squared. Anything else is grey. A report is grey at best with no backtest of its own model, with an open shock, or
    with forecast inputs that its backtest knew. That of a series which has ended is always grey.

    Attributes:
        path: The file that `report` wrote, or None.

    >>> model = bj.estimate(bj.datasets.load("nile"), (0, 1, 1))
    >>> model.report(h=5).to_html().startswith("<!DOCTYPE html>")
    True
    """

    path: Path | None
    _card: Card

    def to_html(self) -> str:
        """The page, with its pictures inside it. It needs no network and runs no script."""
        from boxjenkins.presentation import html

        return html.document(self._card)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the page. A failure leaves an existing file as it was."""
        target = atomic.write_text(path, self.to_html())
        if target.suffix[1:].isalpha() and "htm" not in target.suffix.lower():
            warn(
                f"The report is an HTML page, so {target.name} will not open as {target.suffix}. "
                "Give a name that ends in .html; for a PDF, print that page from a browser."
            )
        return target

    def _repr_html_(self) -> str:
        from boxjenkins.presentation import html

        return html.fragment(self._card, page=True)


def report(
    subject: Forecaster | ManyModels | SeasonalAdjustment | Impact, path: str | PathLike[str] | None, **options: Any
) -> Report:
    from boxjenkins.presentation.adjustment import adjustment_page
    from boxjenkins.presentation.many_report import many_card
    from boxjenkins.presentation.report_content import report_card
    from boxjenkins.presentation.what_if import impact_page

    target = None if path is None else atomic.check_target(path)
    if isinstance(subject, Forecaster):
        card = report_card(subject, **options)
    elif isinstance(subject, SeasonalAdjustment):
        card = adjustment_page(subject)
    elif isinstance(subject, Impact):
        card = impact_page(subject)
    else:
        card = many_card(subject, **options)
    result = Report(target, card)
    if target is not None:
        result.save(target)
    return result
