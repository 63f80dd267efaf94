"""Sizes past which a call is refused at once. docs/limits.md states them for users."""

from boxjenkins.errors import InputError

MAX_LENGTH = 1_000_000  # steps in a series, gaps included: nine years of five-minute data
MAX_HORIZON = 100_000  # steps in a forecast
MAX_PERIOD = 1_000_000  # steps in a cycle; no series could show a longer one
MAX_STATES = 400  # SARIMAX's state vector: the filter's work grows with its cube, and its memory with its square
MAX_CANDIDATES = 2_000  # models in one grid
MAX_REGRESSORS = 500  # columns of exog and terms, categories spelled out
MAX_LAG = 1_000  # steps by which an input may lead: more than two years of days
MAX_DENOMINATOR = 4  # the order of a transfer function's denominator; 2 is seldom passed
MAX_SIMULATED = 50_000_000  # paths times steps: 400 MB
MAX_PROJECTED = 40_000_000  # steps ahead times the states and regressors of all members: under 2 GB
MAX_FILE_BYTES = 200_000_000
MAX_FILE_ROWS = 5_000_000  # of all its series; a value under a date along the top counts as a row
MAX_CELLS = 20_000_000  # rows times columns of a worksheet, out to its farthest cell; a full .xls has 16.8 million
MAX_LAMBDA = 2.0  # Box-Cox λ, either side of zero
MAX_DIFFERENCES = 8  # d or D in auto_fit; the tests choose 2 at most


def check_steps(length: int, what: str) -> None:
    """Refuse more rows or steps than the limit."""
    if length > MAX_LENGTH:
        raise InputError(
            f"{what} has {length:,} steps, past the limit of {MAX_LENGTH:,}. Keep the most recent part, "
            "or aggregate to longer steps, e.g. y.resample('h').mean()."
        )
