"""A program written against a release keeps working. fixtures/interface/ lists each release; its files never change."""

import inspect
import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import boxjenkins as bj
from boxjenkins.cli import main

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted((FIXTURES / "interface").iterdir())}
NOW = SimpleNamespace(**runpy.run_path(FIXTURES / "make_interface.py"))
AIRLINE = str(Path(__file__).parents[1] / "data" / "airline.csv")
# Defaults that differ between releases. Each released value is still accepted, and is tested where its feature is.
NEW_DEFAULTS = {
    ("auto_fit", "outliers"): "auto",
    ("auto_fit", "max_P"): None,
    ("auto_fit", "max_Q"): None,
    ("auto_fit", "max_order"): None,
    ("Model.forecast", "point"): "auto",
    ("Ensemble.forecast", "point"): "auto",
    ("ManyModels.forecast", "point"): "auto",
    ("sktime.BoxJenkins", "point"): "auto",
}


def words(part):
    return {word for release in RELEASES.values() for word in release[part].split()}


def entries(part):
    """Each name with each form in which it was released."""
    found = sorted({entry for release in RELEASES.values() for entry in release[part].items()})
    return [pytest.param(name, form, id=name) for name, form in found]


def test_the_listing_of_this_version_is_complete():
    """A change to the interface takes a new version, and a listing of its own."""
    pytest.importorskip("sktime")
    assert NOW.interface() == RELEASES[bj.__version__]
    classes = {name for name in bj.__all__ if inspect.isclass(getattr(bj, name))}
    assert classes - set(NOW.EXAMPLES) == {"BoxJenkinsWarning", "InputError", "Term"}


def test_every_name_is_still_there():
    assert words("names") <= {*bj.__all__, "__version__"} <= set(dir(bj))
    assert words("datasets") <= set(bj.datasets.names())
    assert issubclass(bj.InputError, ValueError)
    assert issubclass(bj.BoxJenkinsWarning, UserWarning)
    terms = "Closed Decay Easter Exclude Fourier Holidays LeapYear Pulse Ramp SeasonalDummies SpecialDays Step Trend"
    assert all(issubclass(getattr(bj, name), bj.Term) for name in [*terms.split(), "TradingDays"])


@pytest.mark.parametrize(("name", "signature"), entries("calls"))
def test_a_call_takes_its_arguments_in_their_order(name, signature):
    if name == NOW.SKTIME:
        pytest.importorskip("sktime")
    released = inspect.signature(eval(f"lambda {signature[1:-1]}: None")).parameters
    current = inspect.signature(NOW.named(name)).parameters
    for position, old in enumerate(released.values()):
        new = current[old.name]
        assert new.kind == old.kind or (old.kind, new.kind) == (old.KEYWORD_ONLY, old.POSITIONAL_OR_KEYWORD)
        if old.kind == old.POSITIONAL_OR_KEYWORD:
            assert list(current).index(old.name) == position
        if old.default is ...:  # made afresh for each call
            assert new.default is not new.empty
        elif old.default is not old.empty:
            assert new.default == NEW_DEFAULTS.get((name, old.name), old.default)
    assert all(new.default is not new.empty for new in current.values() if new.name not in released)


@pytest.mark.parametrize(("name", "attributes"), entries("attributes"))
def test_a_result_keeps_its_attributes(name, attributes):
    result = NOW.examples()[name]
    calls = {call for release in RELEASES.values() for call in release["calls"]}
    assert isinstance(result, getattr(bj, name))
    for attribute in attributes.split():
        is_method = f"{name}.{attribute}" in calls or attribute in NOW.PROTOCOLS
        assert inspect.ismethod(getattr(result, attribute)) == is_method


@pytest.mark.parametrize(("expression", "columns"), entries("columns"))
def test_a_table_keeps_its_columns_in_their_places(expression, columns):
    assert NOW.labels(expression)[: len(columns.split())] == columns.split()


def test_the_command_keeps_its_flags_and_their_choices():
    assert words("flags") <= set(NOW.flags())


def test_the_command_keeps_its_exit_codes(monkeypatch, tmp_path):
    assert main([AIRLINE, "--horizon", "1", "--output", str(tmp_path / "out.csv")]) == 0
    assert (tmp_path / "out.csv").read_text().startswith("date,forecast,lower_80,upper_80,lower_95,upper_95\n")
    assert main([str(tmp_path / "absent.csv")]) == main([AIRLINE, "--no-such-flag"]) == 2
    for error, status in ((OSError("full"), 1), (KeyboardInterrupt(), 130)):

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(bj.Model, "report", fail)
        assert main([AIRLINE, "--report", str(tmp_path / "out.html")]) == status
