"""The documentation: its examples run as printed, its links lead somewhere, and its reference is whole."""

import doctest
import inspect
import json
import operator
import re
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

import boxjenkins as bj
from boxjenkins.cli import main

TOP = Path(__file__).parents[1]
PAGES = [TOP / "README.md", TOP / "CONTRIBUTING.md", *sorted((TOP / "docs").glob("*.md"))]
NOTEBOOKS = sorted((TOP / "notebooks").glob("*.ipynb"))
LISTING = json.loads((TOP / "tests" / "fixtures" / "interface" / f"{bj.__version__}.json").read_text("utf-8"))
BLOCK = re.compile(r"^```(python|pycon|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)  # a "py" block is only shown


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_of_a_page_run_in_their_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(TOP / "data", "data")
    names = {}
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(block, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert runner.run(examples, clear_globs=False).failed == 0
            names = examples.globs
        else:
            for command in re.findall(r"^boxjenkins (.*)", block, re.MULTILINE):
                assert main(shlex.split(command, comments=True)) == 0
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_reference_has_a_page_for_every_public_name():
    listed = re.findall(r"^   ([\w.]+)$", (TOP / "docs" / "reference.md").read_text("utf-8"), re.MULTILINE)
    calls = {name for name in LISTING["calls"] if name.startswith(("datasets.", "sktime."))}
    assert sorted(listed) == sorted({*bj.__all__, *calls} - {"ALL", "datasets"})


@pytest.mark.parametrize("name", LISTING["attributes"])
def test_every_public_attribute_is_described(name):
    owner = getattr(bj, name)
    for attribute in LISTING["attributes"][name].split():
        member = inspect.getattr_static(owner, attribute, None)
        if not hasattr(member, "__get__"):  # a field
            assert re.search(rf"\b{attribute}\b", inspect.getdoc(owner)), attribute
        elif not attribute.startswith("_"):
            assert member.__doc__, attribute


@pytest.mark.parametrize("name", ["auto_fit", "auto_fit_many", "estimate", "impact", "read_series", "Model.forecast"])
def test_every_argument_of_a_main_call_has_its_own_entry(name):
    call = operator.attrgetter(name)(bj)
    entries = re.findall(r"^    \**(\w+):", inspect.getdoc(call), re.MULTILINE)
    assert set(entries) == set(inspect.signature(call).parameters) - {"self"}
