import csv
import errno
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

import boxjenkins as bj
from boxjenkins.cli import main


@pytest.fixture(autouse=True)
def nile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    y = bj.datasets.load("nile")
    y.to_csv("nile.csv")
    return y


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(bj, "auto_fit", lambda *_, **__: pytest.fail("The fit was started."), raising=False)


def command(*args, **options):
    return subprocess.run([sys.executable, "-m", "boxjenkins", *args], stderr=subprocess.PIPE, check=False, **options)


def test_it_prints_and_writes_what_the_library_gives(nile, capsys):
    assert main(["nile.csv", "--horizon", "3", "--output", "out.csv"]) == 0
    model, printed = bj.auto_fit(nile), capsys.readouterr()
    expected = model.forecast(3).to_frame()
    assert all(text in printed.out for text in (model.label, model.equation(), expected.to_string()))
    assert [" ".join(printed.out.split()).count(note) for note in model.forecast(3).notes] == [1]
    assert all(each.reason in " ".join(printed.out.split()) for each in model.decisions)
    assert printed.err == ""
    written = pd.read_csv("out.csv", index_col=0)
    assert list(written.index) == [1971, 1972, 1973]
    pd.testing.assert_frame_equal(written, expected, check_names=False)


def test_it_forecasts_with_the_ensemble_up_to_a_date(tmp_path, capsys):
    assert main(["nile.csv", "--ensemble", "--horizon", "1973-12", "--output", "out.csv", "--report", "out.html"]) == 0
    expected = bj.auto_fit(bj.datasets.load("nile")).ensemble().forecast(3).to_frame()
    assert pd.read_csv("out.csv").iloc[:, 1:].to_numpy() == pytest.approx(expected.to_numpy())
    assert "Ensemble of" in capsys.readouterr().out and "The ensemble" in (tmp_path / "out.html").read_text("utf-8")


def test_it_writes_the_report(tmp_path):
    assert main(["nile.csv", "--report", "out.html"]) == 0
    assert "ARIMA" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_the_flags_that_the_reader_asks_for_settle_its_doubts(nile, tmp_path, capsys):
    dashed = nile.astype(object).mask(nile.index == 1900, "-")
    (tmp_path / "two.csv").write_text(f"{(2 * nile).to_csv()}\n{dashed.to_csv()}\n- = zero\n")
    flags = ["two.csv", "--horizon", "1"]
    for asked, given in [("--table 1", ["--table", "2"]), ("--dash 'zero'", ["--dash", "missing"])]:
        assert main(flags) == 2
        assert asked in capsys.readouterr().err
        flags += given
    assert main(flags) == 0


def test_the_flags_reach_the_reader_and_the_fit(tmp_path, capsys):
    rows = "".join(f"2000-01-01;01/{month:02}/2020;{month % 3 + 1},{month:03};0\n" for month in range(1, 13))
    (tmp_path / "a.csv").write_bytes(f"made;day;сбыт;other\n{rows}".encode("cp1251"))
    flags = "a.csv --column сбыт --date-column day --decimal , --encoding cp1251 --period 1 --horizon 1 --output o.csv"
    for order, following in [("--dayfirst", "2021-01-01"), ("--monthfirst", "2020-01-13")]:
        assert main([*flags.split(), order]) == 0
        written = pd.read_csv("o.csv", index_col=0)
        assert list(written.index) == [following]
        assert 0 < written["forecast"].iloc[0] < 5


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("", "FILE"),
        ("absent.csv", "no file absent.csv"),
        ("nile.csv --horizon soon", "--horizon"),
        ("nile.csv --horizon 1950-12", "--horizon is 1950-12, and the first date to forecast is 1971"),
        ("nile.csv --horizon 0", "--horizon is 0"),
        ("nile.csv --horizon 999999999", "past the limit"),
        ("nile.csv --period nan", "--period is nan"),
        ("nile.csv --bounds 100 0", "--bounds is (100.0, 0.0), which leaves no room"),
        ("nile.csv --bounds 0 lots", "neither a number nor none"),
        ("nile.csv --colour red", "--colour"),
        ("nile.csv --dayfirst --monthfirst", "not allowed with"),
        ("nile.csv --sheet Data", "Leave out --sheet 'Data'"),
        ("nile.csv --output ./nile.csv", "overwrite the input file"),
        ("nile.csv --report linked.csv", "overwrite the input file"),
        ("nile.csv --output a --report a", "overwrite the file of --output"),
        ("nile.csv --output no/a.csv", "no folder"),
        ("nile.csv --output a.xlsx", "writes text"),
        ("nile.csv --report .", "is a folder"),
    ],
)
def test_bad_usage_is_one_line_before_any_fit(no_fit, capsys, args, message):
    os.link("nile.csv", "linked.csv")
    assert main(args.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), err.startswith("boxjenkins: error: ")) == ("", 1, True)
    assert message in err


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("date,a,b\n2020-01-01,1,2\n", "--column 'a'"),
        ("date,y\n01/01/2020,1\n01/02/2020,2\n01/03/2020,3\n", "--dayfirst or --monthfirst."),
        ("year;y\n2001;1,234\n2002;2,345\n", "--decimal '.' for the first or --decimal ','"),
    ],
)
def test_errors_name_flags_rather_than_arguments(no_fit, tmp_path, capsys, content, flags):
    (tmp_path / "a.csv").write_text(content)
    assert main(["a.csv"]) == 2
    assert flags in capsys.readouterr().err


def test_a_warning_is_one_line(capsys):
    with open("nile.csv", "a") as file:
        file.write("Total,91935\n")
    assert main(["nile.csv"]) == 0
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("boxjenkins: warning: Line 102")


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "year;=1+1"])
def test_a_name_cannot_become_a_formula(nile, name):
    nile.rename_axis(name).to_csv("a.csv")
    assert main(["a.csv", "--output", "out.csv"]) == 0
    with open("out.csv", encoding="utf-8") as file:
        header = next(csv.reader(file))
    assert not any(cell.startswith(tuple("=+-@")) for cell in ";".join(header).split(";"))


def test_a_failed_write_is_status_1_and_keeps_the_old_file(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert main(["nile.csv", "--output", "out.csv"]) == 1
    assert capsys.readouterr().err == "boxjenkins: error: Cannot write out.csv: No space left on device.\n"
    assert (tmp_path / "out.csv").read_text() == "old"


def test_an_ascii_console_gets_what_it_can_show(nile):
    nile.rename("Нил").to_csv("a.csv")
    done = command("a.csv", stdout=subprocess.PIPE, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"ARIMA" in done.stdout


def test_a_closed_pipe_does_not_stop_the_files():
    reader, writer = os.pipe()
    os.close(reader)
    done = command("nile.csv", "--horizon", "2", "--output", "out.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr, len(pd.read_csv("out.csv"))) == (0, b"", 2)


def test_version_and_help_end_well(monkeypatch, capsys):
    monkeypatch.setattr(metadata, "version", {"boxjenkins": "1.2.3"}.get)
    assert (main(["--version"]), main(["--help"])) == (0, 0)
    assert capsys.readouterr().out.startswith("boxjenkins 1.2.3\nusage: boxjenkins")


@pytest.mark.parametrize(("flags", "found"), [([], False), (["--outliers"], True), (["--outliers", "none"], False)])
def test_the_full_search_for_outliers_is_a_flag(flags, found, capsys):
    assert main([str(Path(__file__).parents[1] / "data" / "nile.csv"), *flags]) == 0
    assert ("level shift at 1899" in capsys.readouterr().out) == found


def test_a_percentage_that_passes_100_gets_a_note_with_the_flag_that_holds_it(tmp_path, capsys):
    rows = "".join(f"{1980 + i},{20 + 2 * i + i % 3 / 2}%\n" for i in range(38))
    (tmp_path / "a.csv").write_text(f"year,share\n{rows}")
    assert main(["a.csv", "--output", "out.csv"]) == 0
    assert "fit with --bounds 0 100." in " ".join(capsys.readouterr().out.split())
    assert pd.read_csv("out.csv")["forecast"].max() > 100
    for flags in ("--bounds 0 100", "--bounds none 100", "--bounds -5 100 --jobs 1 --by"):
        assert main(["a.csv", "--output", "out.csv", *flags.split()]) == 0
        assert pd.read_csv("out.csv")["upper_95"].max() <= 100
    assert "--bounds" not in capsys.readouterr().out


def test_a_name_that_looks_like_an_argument_stays_as_it_is(tmp_path, capsys):
    (tmp_path / "odd.csv").write_text("date,period=12,b\n2020-01-01,1,2\n")
    assert main([str(tmp_path / "odd.csv")]) == 2
    said = capsys.readouterr().err
    assert "'period=12'" in said and "--period" not in said and "--column" in said
    with pytest.raises(bj.InputError, match="as in column="):
        bj.read_series(tmp_path / "odd.csv")


def test_an_end_is_forecast_as_zero_and_names_the_flag_that_overrules_it(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{1980 + i},{50 + i % 7 if i < 30 else 0}\n" for i in range(38))
    Path("a.csv").write_text(f"year,sales\n{rows}")
    assert main(["a.csv", "--output", "out.csv"]) == 0
    assert "give --never-closed." in " ".join(capsys.readouterr().out.split())
    assert pd.read_csv("out.csv")["upper_95"].max() == 0
    assert main(["a.csv", "--output", "out.csv", "--never-closed"]) == 0
    assert pd.read_csv("out.csv")["upper_95"].max() > 0
