"""A saved table of holidays keeps the meaning that it had. The figures are those of the release that wrote it."""

import json
from pathlib import Path

import pytest

import boxjenkins as bj
from boxjenkins.storage import files

FOLDER = Path(__file__).parents[1] / "fixtures" / "v2"


def test_an_old_table_keeps_its_one_weekend_its_names_and_its_whole_days(tmp_path):
    model = bj.load(FOLDER / "holidays.json")
    for each in (model, bj.load(model.save(tmp_path / "again.json"))):
        with pytest.warns(bj.BoxJenkinsWarning, match="last date of fair"):
            forecast = each.forecast(700).to_frame()["forecast"]
        effects = (forecast - each.coefficients.loc["mean", "estimate"]).round(4)
        assert effects[["2021-12-03", "2022-06-06", "2023-06-05"]].tolist() == [0.1072, -0.0861, 0.1072]
        assert forecast.sum() == pytest.approx(69992.16795216741, abs=1e-6)


def test_the_reach_of_an_observed_day_comes_from_the_file(tmp_path):
    model = bj.load(FOLDER / "holiday_months.json")
    assert model.forecast(12).to_frame()["forecast"].sum() == pytest.approx(1199.2191300121506, abs=1e-7)
    saved = json.loads(model.save(tmp_path / "a.json").read_text())["model"]
    table = saved["design"]["terms"][0]["calendar"]
    assert table["to_observed"] == 3
    table["to_observed"] = 0
    (tmp_path / "b.json").write_text(files.to_text(model=saved))
    assert bj.load(tmp_path / "b.json").forecast(12).to_frame()["forecast"].sum() < 1199.2
