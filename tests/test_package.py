"""The package as a whole: its layers, its import and its data."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import boxjenkins as bj

TOP = Path(__file__).parents[1]


def imports(path):
    """The modules that a file imports at its top level."""
    return {node.module for node in ast.parse(path.read_text("utf-8")).body if isinstance(node, ast.ImportFrom)}


def test_only_the_adapter_touches_sarimax():
    users = {
        path.parent.name for path in (TOP / "boxjenkins").rglob("*.py") if any("statespace" in m for m in imports(path))
    }
    assert users == {"sarimax"}


def test_importing_and_fitting_load_no_heavy_library_and_leave_the_warning_filters():
    script = (
        "import sys, warnings, pandas; before = list(warnings.filters); import boxjenkins as bj;"
        "bj.auto_fit(bj.datasets.load('airline')).summary(); assert warnings.filters == before;"
        "print(*{'matplotlib', 'jinja2', 'joblib', 'dask', 'openpyxl'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=TOP)
    assert (done.stdout.strip(), done.stderr) == ("", "")


def test_every_example_series_loads_and_is_credited():
    credits = (TOP / "data" / "README.md").read_text("utf-8")
    assert bj.datasets.names() == re.findall(r"^\| `(\w+)`", credits, re.MULTILINE)
    assert all(len(bj.datasets.load(name)) > 70 for name in bj.datasets.names())
    with pytest.raises(bj.InputError, match="'airline'"):
        bj.datasets.load("../pyproject")
