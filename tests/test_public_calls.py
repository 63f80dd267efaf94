"""The package calls other libraries by their public names alone, so that no release of theirs breaks it."""

import ast
import re
from pathlib import Path

import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX, SARIMAXResults

PACKAGE = Path(__file__).parents[1] / "boxjenkins"
TREES = {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
DOCUMENTED = {"_replace", "_asdict", "_fields", "_field_defaults", "_make"}  # of named tuples
UNDOCUMENTED = {"asi8", "registry"}  # pandas' and holidays'
# The one exception: before Python 3.14, only an entry of one's own in warnings.filters silences a single thread.
EXCEPTION = ("base/third_party_warnings.py", "warnings.filters")


def is_private(name):
    return bool(re.fullmatch(r"_[A-Za-z]\w*", name)) and name not in DOCUMENTED


def own_names(trees):
    """The names that the code defines or assigns."""
    names = set()
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self":
            names.add(node.attr)
    return names


def private_uses(tree, own):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom | ast.Import):
            for path in (f"{getattr(node, 'module', None) or ''}.{each.name}".strip(".") for each in node.names):
                if not path.startswith("boxjenkins") and any(
                    is_private(p) or p in UNDOCUMENTED for p in path.split(".")
                ):
                    yield path
        elif isinstance(node, ast.Attribute):
            text = ast.unparse(node)
            is_foreign = node.attr not in own or re.search(r"\b(ssm|sys|np|pd)\.\w+$", text)
            if (is_private(node.attr) and is_foreign) or node.attr in UNDOCUMENTED or text == "warnings.filters":
                yield text
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr", "setattr"):
            name = getattr(node.args[1], "value", None)
            if isinstance(name, str) and is_private(name) and name not in own:
                yield ast.unparse(node)


def test_no_private_name_of_another_library_is_used_but_the_declared_one():
    own = own_names(TREES.values())
    assert {(name, use) for name, tree in TREES.items() for use in private_uses(tree, own)} == {EXCEPTION}


def test_no_private_method_of_statsmodels_is_overridden():
    for parent in (SARIMAX, SARIMAXResults):
        for ours in (each for each in parent.__subclasses__() if each.__module__.startswith("boxjenkins")):
            assert not [name for name in vars(ours) if is_private(name) and hasattr(parent, name)]


@pytest.mark.parametrize(
    "code",
    [
        "from scipy.linalg._solve_toeplitz import levinson",
        "model.ssm._filter()",
        "result._results._cache",
        "getattr(zone, '_filename', None)",
        "index.asi8",
        "sys._getframe()",
    ],
)
def test_the_scan_finds_such_uses(code):
    assert list(private_uses(ast.parse(code), own_names(TREES.values())))
