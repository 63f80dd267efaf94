"""What one unit of each column of a regression is, in a reader's words."""

from __future__ import annotations

from boxjenkins.dates.days import pace_of
from boxjenkins.estimation.responses import FittedResponse
from boxjenkins.regressors.events import Decay, Pulse, Ramp, Step
from boxjenkins.regressors.holidays import Holidays
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.term import Term
from boxjenkins.regressors.trading_days import Easter, LeapYear, TradingDays
from boxjenkins.series.timeseries import TimeSeries


def input_label(each: Input, response: FittedResponse, amount: float = 1.0) -> str:
    """`amount` is the rise in a plain number that the effect is given for."""
    lasting = ", in the long run" if each.is_lagged else ""
    if each.levels:
        level = each.levels[1 + each.base_columns.index(response.name)]
        return f"{each.name}: {level}, against {each.levels[0] or 'none'}{lasting}"
    if each.is_switch:
        return f"{each.name}, on against off{lasting}"
    if response.log_base:
        return f"{response.quantity} 1% higher{lasting}"
    return f"{each.name} higher by {amount:,.10g}{lasting}"


def event_label(term: Term, series: TimeSeries) -> str:
    def when(date: object) -> str:
        step = series.first_step + series.position(date)
        return series.calendar.in_words(step, step)

    match term:
        case Step(date):
            return f"change of level from {when(date)}"
        case Pulse(date):
            return f"one-off in {when(date)}"
        case Decay(date):
            return f"fading change, as it began in {when(date)}"
        case Ramp(start, end):
            return f"gradual change from {when(start)} to {when(end)}, each step"
    return repr(term)


def calendar_label(term: Term, name: str, series: TimeSeries) -> str:
    """A month's usual days belong to its season, so its calendar effects are those of days that come and go."""
    pace = pace_of(series.calendar)
    if pace in ("hours", "days"):
        return name
    if pace == "weeks":
        return f"{name}: on the week's value, for each such day" if name in _day_counts(term) else name
    period = "month" if round(max(series.calendar.cycles, default=12)) == 12 else "period"
    match term:
        case TradingDays(each=True):
            return f"a {period} with one more {name} and one Sunday fewer"
        case TradingDays():
            return f"a {period} with one more weekday"
        case LeapYear():
            return f"a {period} with a 29 February"
        case Easter(days):
            held = "the day" if days == 1 else f"the {days} days"
            return f"a {period} that holds {held} before Easter, against none"
    if name in _day_counts(term):
        return f"{name}: a {period} with one more such day than it usually has"
    return f"a {period} that holds {name}, against none"


def _day_counts(term: Term) -> set[str]:
    """The columns that count days, as against those for the time before or after them."""
    if isinstance(term, Holidays):
        return {name for name, effect in term._on_offer("weeks").items() if not effect.offset}
    return set(getattr(term, "names", ()))
