"""Sphinx's settings. `make docs` copies the pages into build/source, with the README as the first."""

from __future__ import annotations

import inspect
import operator
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import boxjenkins as bj

project = "boxjenkins"
release = bj.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
exclude_patterns = ["docs/site/contents.md", "docs/site/templates"]
templates_path = [str(Path(__file__).with_name("templates"))]

myst_heading_anchors = 3  # so that a link to a heading is the same here as in the repository
nb_execution_mode = "off"  # the stored outputs are shown; `make notebooks` runs them

default_role = "literal"
autodoc_default_options = {"members": True, "inherited-members": "BaseException, Mapping"}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_param = False
napoleon_attr_annotations = False  # they would name private modules
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"boxjenkins {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]
smartquotes_action = "D"  # dashes only, since "auto" must stay as it is typed

# What the guide's examples call these classes' objects.
OBJECTS = {"model": "Model", "forecast": "Forecast", "ensemble": "Ensemble", "models": "ManyModels"}
CONSTRUCTED = (bj.Term, bj.Process, bj.Transfer, Exception)


def link_names(app: Sphinx, page: nodes.document) -> None:
    """Make code such as `bj.auto_fit` or `model.forecast(12)` a link to its reference."""
    for code in list(page.findall(nodes.literal)):
        name = re.fullmatch(r"(?:bj\.|boxjenkins\.)?(\w+)((?:\.\w+)?)(?:\(.*\))?", code.astext())
        if not name or isinstance(code.parent, nodes.reference | addnodes.pending_xref | nodes.title):
            continue
        owner, member = name.groups()
        target = (OBJECTS.get(owner, owner) if member else owner) + member
        is_plain_word = code.astext().isalpha() and code.astext().islower()  # such as the column `estimate`
        if not is_plain_word and _is_public(target):
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=f"boxjenkins.{target}")
            code.replace_self(link)
            link += code


def hide_constructor(app: Sphinx, what: str, name: str, item: Any, *_: Any) -> tuple[str, None] | None:
    """Users take a result from a call, so its constructor is private."""
    is_result = inspect.isclass(item) and item.__name__ in bj.__all__ and not issubclass(item, CONSTRUCTED)
    return ("", None) if is_result else None


def keep_first_line(app: Sphinx, what: str, name: str, item: Any, options: Any, lines: list[str]) -> None:
    """Napoleon would take whatever comes before a colon in a property's first line for its type."""
    if what in ("property", "attribute") and lines:
        lines[:0] = ["..", ""]


def _is_public(name: str) -> bool:
    try:
        operator.attrgetter(name)(bj)
    except AttributeError:
        return False
    return name.partition(".")[0] in bj.__all__


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_names)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("autodoc-process-docstring", keep_first_line, priority=400)
