"""Dates written as text. A column is read as a whole, since one value alone is often ambiguous."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from boxjenkins.base.spelling import spelt
from boxjenkins.dates.inference import regularity
from boxjenkins.dates.patterns import YEAR, DateParts, match_quarter, simplify, split_date
from boxjenkins.dates.weeks import ISO, find_rule
from boxjenkins.errors import InputError, warn

CLEARLY_FULLER = 2.0  # a reading wins when it fills twice the share of its calendar that any other does
YEARS_AHEAD = 10  # data are history, so two-digit years end at most this far in the future
USUAL_PIVOT = 1969  # POSIX reads 69 as 1969 and 68 as 2068; an earlier year may surprise
DECIMAL_YEAR_SLACK = 0.006  # 1949.08 is February: two decimals are off by up to 0.005

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::[0-5]\d)?)?")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class BadDate(InputError):
    """A text that is no date. `position` lets the reader of a file name the line."""

    position = 0


def parse_dates(texts: Sequence[str], *, dayfirst: bool | None = None) -> pd.Index:
    """Dates, quarters (a PeriodIndex), or plain years and counters (integers), in the order given.

    >>> parse_dates(["01/11/2020", "01/12/2020", "01/01/2021", "01/02/2021"]).strftime("%b %Y").tolist()
    ['Nov 2020', 'Dec 2020', 'Jan 2021', 'Feb 2021']
    """
    texts = [str(text) for text in texts]
    if texts and all(map(_ISO.fullmatch, texts)):  # long files are mostly ISO, which pandas reads much faster
        with contextlib.suppress(ValueError):
            return pd.to_datetime(texts, format="ISO8601")
    plain = [simplify(text) for text in texts]
    if all(re.fullmatch(r"[+-]?\d{1,18}(?:\.0*)?", text) for text in plain):
        return _from_integers([int(text.partition(".")[0]) for text in plain])
    if (months := _from_decimal_years(plain)) is not None:
        return months
    if _are_bare_quarters(plain):
        plain = [f"{text[:4]}q{text[-1]}" for text in plain]
    if match_quarter(plain[0]):
        return _from_quarters(texts, plain)
    written = []
    for position, text in enumerate(plain):
        if (date := split_date(text)) is None:
            # Among plain years, the fault lies with the first text that is not one.
            odd = next((i for i, other in enumerate(plain) if not other.isdigit()), 0)
            raise _bad(texts, odd if position == 0 else position)
        written.append(date)
    _refuse_false_months(texts, written)
    _, index = _choose(texts, _with_week_rule(texts, written), dayfirst)
    if any(date.numbers[date.roles[0].index("y")] < 100 for date in written[:1]) and index.min().year < USUAL_PIVOT:
        warn(f"The two-digit years were read as {index.min().year} to {index.max().year}. If not, write them in full.")
    return index


def day_comes_first(texts: Sequence[str]) -> bool | None:
    """Whether those of the texts that are spelled like 01/02/2020 begin with the day, if they settle it."""
    doubtful = {text: split_date(simplify(text)) for text in dict.fromkeys(texts) if not _ISO.fullmatch(text)}
    written = {text: date for text, date in doubtful.items() if date and len(date.roles) > 1}
    try:
        order, _ = _choose(list(written), list(written.values()), None) if written else ("", None)
    except InputError:
        return None
    return {"dmy": True, "mdy": False}.get(order)


def _bad(texts: Sequence[str], position: int, why: str = "cannot be read as a date") -> BadDate:
    error = BadDate(f"{texts[position][:60]!r} {why}. Write dates like 2020-01-31, 2020-01, 2020 Q1 or 2020.")
    error.position = position
    return error


def _index(datetimes: Sequence[dt.datetime]) -> pd.DatetimeIndex:
    try:
        return pd.DatetimeIndex(datetimes)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, which reach back only to 1677
        return pd.DatetimeIndex(np.array(datetimes, dtype="datetime64[us]"))


def _regularity(index: pd.Index) -> float:
    return regularity(index.unique().sort_values()) or 0.0


def _from_integers(numbers: list[int]) -> pd.Index:
    """20200131, 202001 (a month or a week) and 20201 (a quarter) are dates; the rest are years or counters."""
    texts = [str(number) for number in numbers]
    width = len(texts[0]) if texts else 0
    if width > 4 and all(len(text) == width and re.match(YEAR, text) for text in texts):
        parts = {int(text[4:]) for text in texts}
        counts_up = len(parts) > 1 and max(numbers) - min(numbers) < len(parts)
        if width == 5 and parts <= {1, 2, 3, 4} and not counts_up:
            return parse_dates([f"{text[:4]}q{text[4:]}" for text in texts])
        if width == 6 and _are_bare_quarters([f"{text[:4]}-{int(text[4:])}" for text in texts]):
            warn(
                f"Dates such as {texts[0]} end only in 01 to 04, so they were read as quarters. If they are months, "
                f"write them like {texts[0][:4]}-{texts[0][4:]}."
            )
            return parse_dates([f"{text[:4]}q{text[4:]}" for text in texts])
        if width == 6 and min(parts) >= 1 and (max(parts) <= 12 or (max(parts) in (52, 53) and not counts_up)):
            return parse_dates([f"{text[:4]}{'-' if max(parts) <= 12 else 'w'}{text[4:]}" for text in texts])
        if width == 7 and min(parts) >= 1 and max(parts) in (365, 366) and not counts_up:
            return parse_dates([f"{text[:4]}-{text[4:]}" for text in texts])
        written = [date for text in texts if (date := split_date(text))]
        if len(written) == len(texts):
            try:
                return _build(texts, written, "ymd")
            except BadDate as error:
                if width == 8 and error.position > 0 and not counts_up:
                    raise
    return pd.Index(numbers, dtype=np.int64)


def _from_decimal_years(plain: list[str]) -> pd.DatetimeIndex | None:
    """1949.083, as R writes February 1949."""
    if not all(re.fullmatch(rf"{YEAR}(?:[.,]\d+)?", text) for text in plain):
        return None
    months = np.array([float(text.replace(",", ".")) for text in plain]) * 12
    if np.abs(months - months.round()).max() > 12 * DECIMAL_YEAR_SLACK:
        return None
    return _index([dt.datetime(month // 12, month % 12 + 1, 1) for month in months.round().astype(np.int64).tolist()])


def _are_bare_quarters(plain: list[str]) -> bool:
    """2020.1 to 2020.4 and then 2021.1, which as months would leave out May to December of every year."""
    spelled = all(re.fullmatch(r"\d{4}[-/.: ][1-4]", text) for text in plain)
    return spelled and len({text[:4] for text in plain}) > 1 and len({text[-1] for text in plain}) == 4


def _from_quarters(texts: list[str], plain: list[str]) -> pd.PeriodIndex:
    years, parts = [], []
    for position, text in enumerate(plain):
        if not (match := match_quarter(text)):
            raise _bad(texts, position, f"is not a quarter, as {texts[0]!r} is")
        years.append(int(match["year"]))
        parts.append(int(match["part"]))
    return pd.PeriodIndex.from_fields(year=_full_years(years), quarter=parts, freq="Q")


def _full_years(years: list[int]) -> list[int]:
    """Two-digit years in the latest century that suits; those in order may run over a hundred years."""
    latest = dt.date.today().year + YEARS_AHEAD
    if max(years) < 100:
        run = np.unwrap(years, period=100).astype(np.int64)
        if (np.diff(run) >= 0).all() or (np.diff(run) <= 0).all():
            return (run + (latest - run.max()) // 100 * 100).tolist()
    return [year if year >= 100 else latest - (latest - year) % 100 for year in years]


def _refuse_false_months(texts: list[str], written: list[DateParts]) -> None:
    """Refuse what only looks like months: 2009/10, 2010/11 are spans, and Jan-30, Jan-31, Feb-01 are days."""
    if written[1:] and all(date.numbers[1:] == ((date.numbers[0] + 1) % 100,) for date in written):
        raise _bad(texts, 0, "seems to be a span of two years")
    if all(len(date.numbers) == 2 and max(date.numbers) <= 31 for date in written):
        months = np.array([date.numbers[date.roles[0].index("m")] for date in written])
        if len(set(months)) > 1 and np.mean(np.diff(months) == 0) > 0.5:
            raise _bad(texts, 0, "seems to be a day with no year")


def _with_week_rule(texts: list[str], written: list[DateParts]) -> list[DateParts]:
    """Numbered weeks on the dates of a rule that has them all."""
    weeks = [date.week for date in written if date.week]
    rule = find_rule(weeks)
    if rule is ISO:
        return written
    position, odd = next((i, date.week) for i, date in enumerate(written) if date.week and not ISO.has(date.week))
    if rule is None:
        raise _bad(
            texts,
            position,
            f"is no ISO week, and no other rule of whole weeks has it with the rest. If week {odd.number} of "
            f"{odd.year} is only a few days, join it to the week beside it. If not, give each week's first day",
        )
    warn(
        f"The ISO year {odd.year} has no week {odd.number}, so these were read as {rule.description}: "
        f"{texts[position]!r} is {rule.date(odd)}. If that is wrong, write each week's first day as a date."
    )
    return [date._replace(numbers=rule.date(date.week).timetuple()[:3]) if date.week else date for date in written]


def _build(texts: list[str], written: list[DateParts], order: str) -> pd.DatetimeIndex:
    """The dates, with those that are open to several readings read in this order."""
    roles = [order if order in date.roles else date.roles[0] for date in written]
    years = _full_years([date.numbers[role.index("y")] for date, role in zip(written, roles, strict=True)])
    datetimes = []
    for position, (date, role, year) in enumerate(zip(written, roles, years, strict=True)):
        day = date.numbers[role.index("d")] if "d" in role else 1
        try:
            datetimes.append(dt.datetime(year, date.numbers[role.index("m")], day) + date.clock)
        except (ValueError, OverflowError):
            how = f" when read {_ORDERS[role]}" if len(date.roles) > 1 else ""
            raise _bad(texts, position, f"is not in the calendar{how}") from None
        if (date.offset is None) != (written[0].offset is None):
            raise _bad(texts, position, f"and {texts[0]!r} must both have a UTC offset, or neither")
    local = _index(datetimes)
    if written[0].offset is None:
        return local
    offsets = pd.TimedeltaIndex([date.offset for date in written]).as_unit(local.unit)
    utc = local - offsets
    # Across a clock change, daily data keep step with the wall clock and hourly data with UTC.
    if offsets.nunique() > 1 and local.is_unique and _regularity(local) >= _regularity(utc):
        return local
    return utc.tz_localize("UTC").tz_convert(dt.timezone(offsets[utc.argmax()].to_pytimedelta()))


def _choose(texts: list[str], written: list[DateParts], dayfirst: bool | None) -> tuple[str, pd.DatetimeIndex]:
    """The one order that gives a regular calendar, and the dates in that reading."""
    orders = [o for o in max((date.roles for date in written), key=len) if dayfirst in (None, o == "dmy")]
    if all(len(date.roles) == 1 for date in written):
        return "ymd", _build(texts, written, "ymd")
    readings: dict[str, pd.DatetimeIndex] = {}
    errors = []
    for order in orders:
        try:
            index = _build(texts, written, order)
        except BadDate as error:
            errors.append(error)
            continue
        if not any(index.equals(other) for other in readings.values()):
            readings[order] = index
    if not readings:
        raise max(errors, key=lambda error: error.position)
    if len(readings) == 1:
        return next(iter(readings.items()))
    shares = {order: _regularity(index) for order, index in readings.items()}
    if dayfirst is not None:
        return max(readings.items(), key=lambda reading: shares[reading[0]])
    if "-" not in texts[0] and shares.get("ymd", 2) <= max(shares.get("dmy", 0), shares.get("mdy", 0)):
        del shares["ymd"]  # 20/01/31 is rare beside 20-01-31, so it counts only where it is the best reading
    best, *rest = sorted(shares, key=lambda order: -shares[order])
    if not rest or shares[best] > CLEARLY_FULLER * shares[rest[0]]:
        return best, readings[best]
    one, other = readings[best], readings[rest[0]]
    at = int(np.argmax(one != other))
    raise InputError(
        f"The date {texts[at]!r} could be {one[at]:%d %B %Y} or {other[at]:%d %B %Y}, and the other dates do not "
        "settle it. Say which with "
        + spelt("dayfirst=True or dayfirst=False (to read_series or pd.to_datetime).", "--dayfirst or --monthfirst.")
    )
