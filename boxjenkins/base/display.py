"""The one seam to presentation: results call it to be shown, and only it imports upward.

The imports are made on first use, so that fitting a model loads neither matplotlib nor jinja2.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boxjenkins.presentation.report import Report as Report


class Displayable:
    """A result with a plain repr and a notebook display."""

    def __repr__(self) -> str:
        return text().render(self)

    def _repr_html_(self) -> str:
        from boxjenkins.presentation import html

        return html.render(self)


def text() -> Any:
    """The module that sets results as plain text."""
    from boxjenkins.presentation import text

    return text


def plots() -> Any:
    """The module that draws results."""
    from boxjenkins.presentation import plots

    return plots


def report(model: Any, path: Any, **options: Any) -> Report:
    from boxjenkins.presentation.report import report

    return report(model, path, **options)
