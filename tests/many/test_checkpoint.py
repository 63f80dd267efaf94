"""A run resumes from its folder, and never takes a model that is not its own."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import boxjenkins as bj
from boxjenkins.many import checkpoint

DATES = pd.date_range("2020-01-01", periods=24, freq="MS")
WIDE = pd.DataFrame(50 + np.random.default_rng(5).normal(size=(24, 6)).cumsum(axis=0), DATES, list("abcdef"))
TWO = WIDE[["a", "b"]]
KIND = pd.DataFrame({"kind": pd.Categorical(["x", "y", "y"] * 8)}, DATES)
QUICK = {"n_jobs": 1, "max_order": 1}
KILLED_AT_D = """
import os, signal, sys
import pandas as pd
import boxjenkins as bj
from boxjenkins.many import fit

def auto_fit(y, **options):
    if y.name == "d":
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return bj.auto_fit(y, **options)

fit.auto_fit = auto_fit
bj.auto_fit_many(pd.read_pickle(sys.argv[1]), checkpoint=sys.argv[2], n_jobs=1, max_order=1)
"""


@pytest.fixture
def fitted(monkeypatch):
    """The names of the series that are fitted."""
    names = []

    def auto_fit(y, **options):
        names.append(y.name)
        return bj.auto_fit(y, **options)

    monkeypatch.setattr("boxjenkins.many.fit.auto_fit", auto_fit)
    return names


def test_a_killed_run_resumes_to_the_same_results(tmp_path, fitted):
    WIDE.to_pickle(tmp_path / "wide.pickle")
    assert subprocess.run([sys.executable, "-c", KILLED_AT_D, tmp_path / "wide.pickle", tmp_path / "run"]).returncode
    resumed = bj.auto_fit_many(WIDE, checkpoint=tmp_path / "run", **QUICK)
    assert fitted == ["d", "e", "f"]
    require_no_gaps = bj.auto_fit_many(WIDE, **QUICK)
    assert_frame_equal(resumed.summary(), require_no_gaps.summary(), check_exact=True)
    assert_frame_equal(resumed.forecast(3), require_no_gaps.forecast(3), check_exact=True)
    assert [model.explain() for model in resumed.values()] == [model.explain() for model in require_no_gaps.values()]


@pytest.mark.parametrize(
    ("change", "refitted"),
    [
        ({"frame": TWO[["b", "a"]].copy(), "criterion": "aicc", "progress": False}, ""),
        ({"frame": TWO.assign(b=TWO["b"].mask(DATES[3] == DATES, np.nextafter(TWO["b"].iloc[3], 0)))}, "b"),
        ({"frame": TWO.shift(1, freq="MS"), "exog": KIND.shift(1, freq="MS")}, "ab"),
        ({"frame": TWO.tz_localize("UTC")}, "ab"),
        ({"exog": {"a": KIND, "b": KIND.rename(columns={"kind": "sort"})}}, "b"),
        ({"exog": KIND.astype({"kind": object}).astype({"kind": pd.CategoricalDtype(["y", "x"])})}, "ab"),
        ({"exog": None}, "ab"),
        ({"criterion": "bic"}, "ab"),
        ({"terms": [bj.Step("2021-01")]}, "ab"),
    ],
)
def test_only_what_changed_is_refitted(tmp_path, fitted, change, refitted):
    call = {"frame": TWO, "exog": KIND, "checkpoint": tmp_path, "d": 1, **QUICK, "max_order": 0}
    bj.auto_fit_many(**call)
    bj.auto_fit_many(**call | change)
    assert "".join(fitted) == "ab" + refitted


def test_other_code_refits(tmp_path, fitted, monkeypatch):
    bj.auto_fit_many(TWO, checkpoint=tmp_path, **QUICK)
    monkeypatch.setattr("boxjenkins.many.checkpoint.CODE", "other")
    bj.auto_fit_many(TWO, checkpoint=tmp_path, **QUICK)
    assert "".join(fitted) == "abab"


def test_the_code_is_known_by_its_source_and_its_libraries(tmp_path, monkeypatch):
    def digest(source):
        (tmp_path / "rule.py").write_bytes(source)
        return checkpoint.code_digest(tmp_path)

    first = digest(b"LIMIT = 3\n")
    assert digest(b"LIMIT = 4\n") != first == digest(b"LIMIT = 3\r\n")
    monkeypatch.setattr("importlib.metadata.version", lambda library: "99.0")
    assert digest(b"LIMIT = 3\n") != first


def test_what_a_worker_with_other_code_fitted_is_not_kept(tmp_path, monkeypatch):
    def auto_fit(y, **options):
        monkeypatch.setattr(checkpoint, "CODE", "the worker's")
        return bj.auto_fit(y, **options)

    monkeypatch.setattr("boxjenkins.many.fit.auto_fit", auto_fit)
    with pytest.warns(bj.BoxJenkinsWarning, match="not in the checkpoint. Its worker runs other code"):
        assert len(bj.auto_fit_many(TWO, checkpoint=tmp_path, **QUICK)) == 2
    assert not list(tmp_path.iterdir())


def test_a_damaged_or_misplaced_file_is_refitted(tmp_path, fitted):
    first = bj.auto_fit_many(WIDE[["a", "b", "c"]], checkpoint=tmp_path, **QUICK)
    paths = {bj.load(path).name: path for path in tmp_path.iterdir()}
    paths["a"].write_text(paths["a"].read_text()[:-50])
    paths["b"].write_text(paths["c"].read_text())
    for _ in range(2):
        assert_frame_equal(
            bj.auto_fit_many(WIDE[["a", "b", "c"]], checkpoint=tmp_path, **QUICK).summary(), first.summary()
        )
    assert "".join(fitted) == "abcab"


def test_an_id_is_never_a_path(tmp_path):
    keys = ["../outside", str(tmp_path / "absolute"), "nul\0" + "x" * 300]
    models = bj.auto_fit_many(dict.fromkeys(keys, WIDE["a"]), checkpoint=tmp_path / "runs" / "may", **QUICK)
    assert list(models) == keys
    assert [(path.parent.name, len(path.stem)) for path in tmp_path.rglob("*") if path.is_file()] == [("may", 64)] * 3


def test_warnings_and_failures_come_back_on_resuming(tmp_path, fitted):
    series, summaries = {"skips": WIDE["a"].drop(DATES[5]), "short": WIDE["a"][:1]}, []
    for _ in range(2):
        with pytest.warns(bj.BoxJenkinsWarning, match="1 of 2 series") as caught:
            summaries.append(bj.auto_fit_many(series, checkpoint=tmp_path, **QUICK).summary())
        assert len(caught) == 2
    assert_frame_equal(*summaries)
    assert fitted == ["skips", "short", "short"]


def test_a_full_disk_costs_no_model(tmp_path, monkeypatch):
    def write_text(path, text):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("boxjenkins.many.runner.write_text", write_text)
    with pytest.warns(bj.BoxJenkinsWarning, match="not in the checkpoint.*No space"):
        assert len(bj.auto_fit_many(TWO, checkpoint=tmp_path, **QUICK)) == 2
