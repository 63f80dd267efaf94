"""The hand-off from a result to the presentation layer, which is imported only when something is shown."""

from __future__ import annotations


class Shown:
    """A result with a plain repr and a notebook display."""

    def __repr__(self) -> str:
        from boxjenkins.presentation import text

        return text.render(self)

    def _repr_html_(self) -> str:
        from boxjenkins.presentation import html

        return html.render(self)
