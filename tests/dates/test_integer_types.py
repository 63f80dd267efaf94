"""With numpy 1 on Windows, `np.arange` and its like give integers of 32 bits."""

import numpy as np
import pandas as pd
import pytest

from boxjenkins.dates.instants import first_days, month_numbers
from boxjenkins.series.timeseries import prepare

STEPS = np.arange(100, dtype=np.int32)


@pytest.mark.parametrize("freq", ["min", "h", "bh", "D", "B", "W", "MS", "BME", "REQ-N-JAN-SAT-4"])
def test_narrow_steps_have_the_same_dates(freq):
    index = pd.date_range("2020-01-01", periods=100, freq=freq)
    series = prepare(pd.Series(1.0, index))[0]
    instants = series.calendar.instants(STEPS + np.int32(series.first_step))
    assert series.calendar.index_at(instants).tolist() == index.tolist()


def test_narrow_days_and_months_convert():
    assert first_days(STEPS[:3]).tolist() == [0, 31, 59]
    assert month_numbers(STEPS[[0, 31, 58]]).tolist() == [0, 1, 1]
