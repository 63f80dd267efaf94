from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import boxjenkins as bj


class Page(HTMLParser):
    """The tags of some HTML, the runs of text between them, and its styles."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.runs, self.css = [], [], ""
        self.feed(html)
        self.text = "".join(self.runs)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.cdata_elem == "style":
            self.css += data
        else:
            self.runs.append(data)


@pytest.fixture(scope="session")
def parse():
    return Page


@pytest.fixture
def page(monkeypatch):
    """The words of a report, with a space between a table's cells. Its pictures are not drawn."""
    monkeypatch.setattr("boxjenkins.presentation.report_content.png", lambda *_, **__: b"")

    def words(model, **options):
        html = model.report(**options).to_html().replace("</td>", " </td>")
        return " ".join(Page(html).text.split())

    return words


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def airline():
    return bj.auto_fit(bj.datasets.load("airline"))


@pytest.fixture(scope="session")
def odd_name():
    return r"</title><script>x</script> {{7*7}} $a^$ \(b\) 売上 مبيعات"


@pytest.fixture(scope="session")
def odd_model(odd_name):
    """The odd name is that of the series, of its dates and of a regressor."""
    random, dates = np.random.default_rng(0), pd.period_range("2000Q1", periods=60, freq="Q", name=odd_name)
    x = pd.DataFrame({odd_name: random.normal(size=60)}, index=dates)
    return bj.estimate((20 + x[odd_name] + random.normal(size=60)).rename(odd_name), (1, 0, 0), exog=x)


@pytest.fixture(scope="session")
def odd_report(odd_model):
    return odd_model.report(h=4)


@pytest.fixture(scope="session")
def airline_report(airline, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "airline.html"
    return airline.report(path, backtest=airline.backtest(3, origins=2, refit=False))
