"""Threads and forks, as in a web app. Where a hang could end the test run, a test has its own process."""

import multiprocessing
import subprocess
import sys
import threading
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
import threadpoolctl

import boxjenkins as bj
from boxjenkins.base.third_party_warnings import ignored_in_this_thread
from boxjenkins.estimation import sarimax

AIRLINE = bj.datasets.load("airline")


@pytest.fixture
def paused_fit(monkeypatch):
    """Another thread, held in the middle of SARIMAX's filter while it computes a cached property."""
    model, inside, go, kalman = bj.estimate(AIRLINE, (0, 1, 1)), threading.Event(), threading.Event(), sarimax.kalman

    def wait(*arguments):
        if threading.current_thread() is thread:
            inside.set()
            go.wait(120)
        return kalman(*arguments)

    def finish():
        go.set()
        thread.join()

    monkeypatch.setattr(sarimax, "kalman", wait)
    thread = threading.Thread(target=model.diagnose)
    thread.start()
    assert inside.wait(120)
    yield finish
    finish()


def test_threads_that_fit_and_read_residuals_all_finish():
    script = """if True:
        import boxjenkins as bj
        from concurrent.futures import ThreadPoolExecutor
        y = bj.datasets.load("airline")
        work = lambda _: (bj.estimate(y, (0, 1, 1)).residuals, bj.auto_fit(y).label)[1]
        print(*set(ThreadPoolExecutor(3).map(work, range(12))))"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert (done.stdout.strip(), done.stderr) == ("log ARIMA(0,1,1)(0,1,1)[12]", "")


def test_a_fit_neither_holds_up_another_thread_nor_takes_its_warnings(paused_fit):
    with pytest.raises(RuntimeWarning):  # the tests turn warnings into errors
        warnings.warn("mine", RuntimeWarning, stacklevel=1)
    assert len(bj.estimate(AIRLINE, (0, 1, 0)).residuals) == 143
    warnings.filterwarnings("ignore", "my filter")
    paused_fit()
    assert warnings.filters[0][1].pattern == "my filter"


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_a_child_that_is_forked_during_a_fit_can_fit(paused_fit):
    child = multiprocessing.get_context("fork").Process(target=lambda: bj.estimate(AIRLINE, (0, 1, 1)).residuals)
    child.start()
    child.join(60)
    status = child.exitcode
    child.kill()
    assert status == 0


def test_the_blas_threads_come_back_when_the_last_fit_ends():
    with threadpoolctl.threadpool_limits(2):
        before = threadpoolctl.threadpool_info()
        list(ThreadPoolExecutor(3).map(lambda q: bj.estimate(AIRLINE, (0, 1, q)), [1, 2, 3] * 3))
        assert threadpoolctl.threadpool_info() == before


def test_fits_in_threads_leave_the_warning_filters_as_they_were():
    bj.auto_fit(AIRLINE).ensemble().forecast(3)  # what is imported on first use may add to them
    before = warnings.filters, list(warnings.filters)
    walks = [np.random.default_rng(seed).normal(size=60).cumsum() for seed in range(6)]
    list(ThreadPoolExecutor(4).map(lambda y: bj.estimate(y, (1, 1, 1)), walks))
    assert warnings.filters is before[0] and warnings.filters == before[1]


def test_reading_workbooks_in_threads_is_silent_and_leaves_the_filters(tmp_path):
    AIRLINE.to_frame().to_excel(tmp_path / "full.xlsx")
    with zipfile.ZipFile(tmp_path / "full.xlsx") as full, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as odd:
        for name in full.namelist():  # openpyxl warns of this extension
            extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
            odd.writestr(name, full.read(name).replace(b"</worksheet>", extension))
    before = list(warnings.filters)
    assert [len(y) for y in ThreadPoolExecutor(4).map(bj.read_series, [tmp_path / "a.xlsx"] * 12)] == [144] * 12
    assert warnings.filters == before


def test_a_thread_that_ends_its_silence_does_not_end_that_of_another():
    entered, leave = threading.Event(), threading.Event()

    def silent_for_a_while():
        with ignored_in_this_thread("openpyxl"):
            entered.set()
            leave.wait(60)

    class LetsTheOtherLeave:
        """A filter's pattern, which is tried just before this thread's own."""

        def match(self, _):
            leave.set()
            other.join(60 if entered.is_set() else 0)
            return False

    other = threading.Thread(target=silent_for_a_while)
    with ignored_in_this_thread("openpyxl") as heard:
        warnings.filters.insert(0, ("ignore", LetsTheOtherLeave(), Warning, None, 0))
        other.start()
        entered.wait(0.5)  # it should have to wait its turn
        warnings.warn_explicit("needless", UserWarning, "reader.py", 1, module="openpyxl")
    other.join()
    assert heard == ["needless"]


def test_reports_made_in_threads_are_the_same_and_never_write_matplotlibs_settings(monkeypatch):
    model = bj.estimate(AIRLINE, (0, 1, 1))
    alone = model.report(h=3).to_html()
    monkeypatch.setattr(mpl, "rc_context", None)
    monkeypatch.setattr(mpl.RcParams, "__setitem__", None)
    pages = list(ThreadPoolExecutor(2).map(lambda _: model.report(h=3).to_html(), range(2)))
    monkeypatch.undo()
    assert pages == [alone] * 2
