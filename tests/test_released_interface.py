"""A program written against a release keeps working. fixtures/interface.json lists what was released; only add."""

import functools
import inspect
import json
import operator
from pathlib import Path

import pytest

import boxjenkins as bj
from boxjenkins.cli import main

RELEASED = json.loads((Path(__file__).parent / "fixtures" / "interface.json").read_text("utf-8"))
AIRLINE = str(Path(__file__).parents[1] / "data" / "airline.csv")
# Defaults that have changed since. Each released value is still accepted, and is tested where its feature is.
NEW_DEFAULTS = {
    ("auto_fit", "outliers"): "auto",
    ("auto_fit", "max_P"): None,
    ("auto_fit", "max_Q"): None,
    ("auto_fit", "max_order"): None,
    ("Model.forecast", "point"): "auto",
    ("Ensemble.forecast", "point"): "auto",
    ("ManyModels.forecast", "point"): "auto",
}


@functools.cache
def examples():
    """One object of each public class, by the class's name."""
    y = bj.datasets.load("uk_gas")[-40:]
    model = bj.auto_fit(y, max_order=1)
    diagnosis = bj.estimate(y, (0, 0, 0)).diagnose()
    objects = [
        model,
        model.forecast(2),
        model.ensemble(),
        model.backtest(2, origins=2),
        model.identification,
        model.identification.suggestions[0],
        model.decisions[0],
        model.process,
        model.report(h=2),
        diagnosis,
        diagnosis.findings[0],
        diagnosis.ljung_box,
        bj.trend_test(y, bootstrap=0),
        bj.boxcox_profile(y),
        bj.decompose(y),
        bj.extended_acf(y, 2, 3),
        bj.auto_fit_many({"a": y}, n_jobs=1, max_order=1),
        *(bj.Trend(), bj.Fourier(4, 1), bj.SeasonalDummies(), bj.Step(1), bj.Pulse(1)),
    ]
    return {type(each).__name__: each for each in objects}


def labels(table):
    """The names of a table's index, then its columns."""
    columns = ["/".join(each) if isinstance(each, tuple) else each for each in table.columns]
    return [f"[{name}]" for name in table.index.names if name] + columns


def test_every_name_is_still_there():
    assert set(RELEASED["names"].split()) <= {*bj.__all__, "__version__"} <= set(dir(bj))
    assert set(RELEASED["datasets"].split()) <= set(bj.datasets.names())
    assert issubclass(bj.InputError, ValueError)
    assert issubclass(bj.BoxJenkinsWarning, UserWarning)
    assert all(isinstance(examples()[name], bj.Term) for name in ("Trend", "Fourier", "Step", "Pulse"))


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_a_call_takes_its_arguments_in_their_order(name):
    released = inspect.signature(eval(f"lambda {RELEASED['calls'][name][1:-1]}: None")).parameters
    current = inspect.signature(operator.attrgetter(name)(bj)).parameters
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


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_a_result_keeps_its_attributes(name):
    result = examples()[name]
    assert isinstance(result, getattr(bj, name))
    for attribute in RELEASED["attributes"][name].split():
        assert inspect.ismethod(getattr(result, attribute)) == (f"{name}.{attribute}" in RELEASED["calls"])


@pytest.mark.parametrize("expression", RELEASED["columns"])
def test_a_table_keeps_its_columns_in_their_places(expression):
    released = RELEASED["columns"][expression].split()
    assert labels(eval(expression, {"bj": bj}, examples()))[: len(released)] == released


def test_the_command_keeps_its_flags(capsys):
    assert main(["--help"]) == 0
    assert set(RELEASED["flags"].split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_the_command_keeps_its_exit_codes(monkeypatch, tmp_path):
    assert main([AIRLINE, "--horizon", "1", "--output", str(tmp_path / "out.csv")]) == 0
    assert (tmp_path / "out.csv").read_text().startswith("date,forecast,lower_80,upper_80,lower_95,upper_95\n")
    assert main([str(tmp_path / "absent.csv")]) == main([AIRLINE, "--no-such-flag"]) == 2
    for error, status in ((OSError("full"), 1), (KeyboardInterrupt(), 130)):

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(bj.Model, "report", fail)
        assert main([AIRLINE, "--report", str(tmp_path / "out.html")]) == status
