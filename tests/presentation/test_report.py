import errno
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from matplotlib import pyplot

import boxjenkins as bj

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
MEASURE = """
<script>
onload = () => {
  const seen = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument;
    page.querySelectorAll("details").forEach(fold => fold.open = true);
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      images: [...page.images].map(image => image.naturalWidth),
      scripts: page.scripts.length,
      title: page.title,
      text: page.body.innerText,
    };
  });
  document.body.textContent = JSON.stringify(seen);
};
</script>
"""


def test_the_conclusion_comes_first_and_then_the_cycle(airline_report, parse):
    text = parse(airline_report.to_html()).text
    order = [
        "Conclusion",
        "1961-01 is 450,",
        "1. Identify",
        "2. Estimate",
        "3. Diagnose",
        "4. Forecast",
        "5. Backtest",
    ]
    places = [text.index(part) for part in order]
    assert places == sorted(places)


def test_every_reason_and_the_refit_line_are_there(airline, airline_report, parse):
    text = parse(airline_report.to_html()).text
    assert all(decision.reason.replace("−", "-") in text.replace("−", "-") for decision in airline.decisions)
    [code] = re.findall(r"bj\.estimate\(.*\)", text)
    assert eval(code, {"bj": bj, "y": airline.series}).loglik == pytest.approx(244.70, abs=0.01)


def test_it_is_one_small_file_that_needs_no_network(airline_report, parse):
    written = airline_report.path.read_text(encoding="utf-8")
    page = parse(written)
    links = [
        value for _, attributes in page.tags for name, value in attributes.items() if name in ("src", "srcset", "href")
    ]
    assert written == airline_report.to_html()
    assert airline_report.path.stat().st_size < 2_000_000
    assert [link[:5] for link in links] == ["data:"] * 11  # five plots in two widths, and a blank icon
    assert "url(" not in page.css


def test_without_future_regressors_it_says_what_the_forecast_needs(odd_report, odd_name, parse):
    assert f"needs the values of {odd_name} for 2015Q1 to 2015Q4" in parse(odd_report.to_html()).text


def test_with_them_it_forecasts_and_leaves_pyplot_as_it_was(odd_model, parse):
    mine, exog = pyplot.figure(), [0.0]
    text = parse(odd_model.report(h=1, exog=exog, backtest=True).to_html()).text
    point = float(re.search(r"forecast for 2015Q1 is ([\d.]+),", text)[1])
    assert point == pytest.approx(odd_model.forecast(1, exog=exog).to_frame()["forecast"].iloc[0], abs=0.05)
    assert "6. Backtest" in text
    assert pyplot.get_fignums() == [mine.number]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "report.html"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        bj.auto_fit([5.0] * 3).report(path)
    assert (path.read_text(), list(tmp_path.iterdir()), pyplot.get_fignums()) == ("old", [path], [])


def test_bad_arguments_are_refused(airline, odd_model, tmp_path):
    with pytest.raises(bj.InputError, match="no folder"):
        airline.report(tmp_path / "absent" / "report.html")
    with pytest.raises(bj.InputError, match="Give True, False or the result"):
        airline.report(backtest=12)
    with pytest.raises(bj.InputError, match="other data"):
        airline.report(backtest=odd_model.backtest(1, origins=1))


@pytest.mark.skipif(BROWSER is None, reason="Neither Chromium nor Chrome is on the PATH.")
def test_in_a_browser_nothing_overflows_pictures_load_and_names_stay_text(
    airline_report, odd_report, odd_model, odd_name, tmp_path, parse
):
    pages = [airline_report.to_html(), odd_report.to_html(), f"<!DOCTYPE html>{odd_model._repr_html_()}"]
    frames = [
        f'<iframe width={width} srcdoc="{html.escape(page)}"></iframe>' for width in (360, 1200) for page in pages
    ]
    harness = tmp_path / "harness.html"
    harness.write_text(f'<!DOCTYPE html><meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    flags = ["--headless", *QUIET.split(), "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    dom = subprocess.run([BROWSER, *flags, harness.as_uri()], capture_output=True, check=True, timeout=300).stdout
    seen = json.loads(parse(dom.decode().partition("<body>")[2]).text)
    assert [(page["overflow"], page["scripts"]) for page in seen] == [(0, 0)] * 6
    assert [len(page["images"]) for page in seen] == [5, 4, 0] * 2
    assert [set(page["images"]) for page in seen] == [{720}, {720}, set(), {1360}, {1360}, set()]  # a phone's own
    assert [odd_name in page["text"] for page in seen] == [False, True, True] * 2
    assert seen[1]["title"] == f"Forecast of {odd_name}"
