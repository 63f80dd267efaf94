"""The same results from processes, threads and a Dask cluster, also when a worker dies."""

import contextlib
import logging
import os
import threading
import warnings

import dask
import joblib
import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from distributed import Client, LocalCluster, get_worker
from pandas.testing import assert_frame_equal

import boxjenkins as bj
from boxjenkins.many import workers

DATES = pd.date_range("2020-01-01", periods=24, freq="MS")
VALUES = 50 + np.random.default_rng(7).normal(size=(8, 24)).cumsum(axis=1)
# Each odd series skips a date of its own, so a warning that went to the wrong series would show.
SERIES = {i: pd.Series(y, DATES).drop(DATES[[i] * (i % 2)]) for i, y in enumerate(VALUES)}
pytestmark = pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")


def fatal():
    """A series that ends any process which reads it, other than this one."""
    parent = os.getpid()

    class Fatal(list):
        def __len__(self):
            if os.getpid() != parent:
                os._exit(1)
            return 0

    return Fatal()


@pytest.fixture(scope="module")
def expected():
    with pytest.warns(bj.BoxJenkinsWarning, match="4 of 8"):
        models = bj.auto_fit_many(SERIES, n_jobs=1, max_order=1)
    return models.summary(), models.forecast(3)


def assert_as_expected(models, expected):
    assert_frame_equal(models.summary().loc[list(SERIES)], expected[0], check_exact=True, check_index_type=False)
    assert_frame_equal(models.forecast(3), expected[1], check_exact=True)


def test_processes_outlive_a_series_that_kills_its_worker(expected, tmp_path):
    series = {0: SERIES[0], -1: fatal(), -2: [threading.Lock()] * 9, **SERIES}
    models = bj.auto_fit_many(series, n_jobs=2, max_order=1, checkpoint=tmp_path)
    assert list(models.failures) == [-1, -2]
    assert "worker died" in str(models.failures[-1])
    assert len(list(tmp_path.iterdir())) == len(SERIES)
    assert_as_expected(models, expected)


def test_a_job_runs_on_one_blas_thread():
    with threadpoolctl.threadpool_limits(2):
        [(_, outcome)] = workers.run({"pools": threadpoolctl.threadpool_info}, 1)
    assert {pool["num_threads"] for pool in outcome.value if pool["user_api"] == "blas"} <= {1}


def test_threads_keep_their_warnings_apart(expected):
    filters, show = list(warnings.filters), warnings.showwarning
    with joblib.parallel_config(backend="threading"):
        assert_as_expected(bj.auto_fit_many(SERIES, n_jobs=4, max_order=1), expected)
    assert (warnings.filters, warnings.showwarning) == (filters, show)


def test_a_backend_that_cannot_stream_is_refused_with_a_remedy_that_works(expected):
    with joblib.parallel_config(backend="multiprocessing"):
        with pytest.raises(bj.InputError, match="n_jobs=1"):
            bj.auto_fit_many(SERIES, n_jobs=2)
        assert_as_expected(bj.auto_fit_many(SERIES, n_jobs=1, max_order=1), expected)


def test_workers_that_can_do_nothing_are_not_blamed_on_the_series(monkeypatch):
    def broken(calls):
        raise OSError("no process can start")

    monkeypatch.setattr(workers, "_pool", lambda n_jobs: broken)
    with pytest.raises(OSError, match="no process"):
        bj.auto_fit_many(SERIES, n_jobs=2)


def test_a_dask_cluster_that_gives_up_on_a_killed_worker_does_not_hang(tmp_path, monkeypatch):
    monkeypatch.setattr("boxjenkins.many.cluster.PATIENCE", "2s")
    settings = {"distributed.deploy.lost-worker-timeout": "1ms", "temporary-directory": str(tmp_path)}
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        dask.config.set(settings),
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        models = bj.auto_fit_many({-1: fatal(), **SERIES}, max_order=1)
    assert "no workers" in str(models.failures[-1])
    assert len(models) + len(models.failures) == len(SERIES) + 1


def test_a_dask_cluster_gives_the_same_results_and_outlives_lost_workers(expected, tmp_path):
    class Severing(list):
        """Drops its worker's connection, which is all that a scheduler sees of a death."""

        def __len__(self):
            with contextlib.suppress(ValueError):  # not on a worker
                worker = get_worker()
                worker.loop.add_callback(worker.batched_stream.comm.abort)
            return 0

    settings = {
        "distributed.scheduler.allowed-failures": 0,
        "distributed.scheduler.no-workers-timeout": "30s",
        "temporary-directory": str(tmp_path),
    }
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        dask.config.set(settings),
        LocalCluster(n_workers=3, threads_per_worker=3, processes=False, **local) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        models = bj.auto_fit_many({-1: Severing(), **SERIES}, max_order=1, checkpoint=tmp_path / "run")
        assert "worker died" in str(models.failures[-1])
        assert len(client.nthreads()) == 1
        assert_as_expected(models, expected)
    assert len(list((tmp_path / "run").iterdir())) == len(SERIES)
