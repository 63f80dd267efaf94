"""The choices about the calendar, put into words."""

from __future__ import annotations

from collections.abc import Iterator

from boxjenkins.base.decisions import Decision
from boxjenkins.base.hypothesis_test import p_text
from boxjenkins.base.wording import first_few, joined, plural
from boxjenkins.dates.days import may_be_dated_last, pace_of, spans_of, years_of
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.dates.places import regional_holidays
from boxjenkins.identification.calendar_effects import CalendarEffects
from boxjenkins.regressors.calendar_term import WHOLE_DAY, CalendarTerm
from boxjenkins.regressors.holidays import PUBLIC, Holidays
from boxjenkins.regressors.special_days import SpecialDays
from boxjenkins.regressors.trading_days import Easter, LeapYear, TradingDays
from boxjenkins.series.timeseries import TimeSeries

MOST_NAMED = 8
SHARES = {0.0: "no effect", 0.5: "half the effect", 1.0: "the full effect"}


def effects(found: CalendarEffects, series: TimeSeries, table: HolidayTable | None) -> list[Decision]:
    """A decision for each term that was kept, one for those that were not, and what to know of the country."""
    if not found.tried:
        reason = f"The series is {series.calendar.description}, and weekdays and holidays even out over such a step."
        return [Decision("calendar", "no calendar effects", reason)]
    decisions = [_kept(term, found, series) for term in found.terms]
    kinds = {type(term) for term in found.terms}
    if dropped := list(dict.fromkeys(_subject(term, series) for term in found.tried if type(term) not in kinds)):
        choice = "no other calendar effects" if found.terms else "no calendar effects"
        decisions.append(Decision("calendar", choice, f"The data do not clearly show an effect of {_either(dropped)}."))
    return [*decisions, *_unseen(table, series), *_regions(table, series)] if table else decisions


def _subject(term: CalendarTerm, series: TimeSeries) -> str:
    if isinstance(term, Holidays):
        groups = {"holidays": term.calendar.countries, "the given events": term.calendar.events}
        return joined([name for name, given in groups.items() if given])
    if isinstance(term, SpecialDays):
        other = "weekends" if pace_of(series.calendar) == "hours" else "the turn of the month"
        return f"special days, such as {other} and the year's end"
    return {TradingDays: "the number of weekdays", LeapYear: "leap years", Easter: "Easter"}[type(term)]


def _either(items: list[str]) -> str:
    return " or of ".join(items) if len(items) < 3 else f"{', of '.join(items[:-1])}, or of {items[-1]}"


def _kept(term: CalendarTerm, found: CalendarEffects, series: TimeSeries) -> Decision:
    names = list(term._effects(series, series.steps[:1]))
    p_values = {name: found.p_values[name] for name in names}
    strongest = sorted(names, key=p_values.__getitem__)
    if not isinstance(term, Holidays | SpecialDays):
        form = {
            TradingDays(): "Weekdays are set against weekends.",
            TradingDays(each=True): "The days of the week differ, so each has its own effect.",
        }.get(term, "")  # type: ignore[call-overload]
        if isinstance(term, Easter):
            form = f"It falls in the {f'{term.days} days' if term.days > 1 else 'day'} before Easter Sunday."
        reason = f"The data show an effect of {_subject(term, series)} ({p_text(p_values[names[0]])}). {form}"
        return Decision("calendar", repr(term), reason.strip(), {"p-value": p_values[names[0]]})
    listed = first_few([f"{name} ({p_text(p_values[name])})" for name in strongest], MOST_NAMED)
    reason = " ".join([f"Kept, the clearest first: {listed}.", *_form(term, series)])
    noun = "special day" if isinstance(term, SpecialDays) else "holiday" if term.calendar.countries else "event"
    return Decision("calendar", plural(len(names), f"{noun} effect"), reason, {"p-value": p_values[strongest[0]]})


def _form(term: Holidays | SpecialDays, series: TimeSeries) -> Iterator[str]:
    pace = pace_of(series.calendar)
    if pace == "hours" and term.hours < WHOLE_DAY:
        yield f"Such a day has a shape of its own, in blocks of {plural(term.hours, 'hour')}."
    if may_be_dated_last(series.calendar):
        yield f"Each date is taken as the {term.dated} day of its step."
    if isinstance(term, Holidays) and term.calendar.countries:
        if pace != "months" and {PUBLIC, f"other {PUBLIC}"} & set(term.only):
            yield "Holidays that are not named here share one effect, as will any new holiday."
        if term.weekend < 1:
            yield f"A holiday on a weekend has {SHARES[term.weekend]}."
        if term.observed < 1:
            yield f"The day off in place of a holiday has {SHARES[term.observed]}."


def _unseen(table: HolidayTable, series: TimeSeries) -> Iterator[Decision]:
    spans = spans_of(series.calendar, series.steps[[0, -1]])
    if not table.names_on(spans.first[0], spans.last[-1]):
        reason = (
            "None of the calendar's days falls within the series, so nothing shows what they do, and one in the "
            "horizon is forecast as an ordinary day. A longer series would show it."
        )
        yield Decision("calendar", "no holiday in the data", reason)


def _regions(table: HolidayTable, series: TimeSeries) -> Iterator[Decision]:
    year = int(years_of(spans_of(series.calendar, series.steps[-1:]).first)[0])
    for country in table.countries:
        parts, names = regional_holidays(country.code, year)
        if names:
            reason = (
                f"{country.code!r} has the national holidays only, and lacks {first_few(names, 4)}, which most of its "
                f"subdivisions keep. If the data are from one, name it: {first_few(list(map(repr, parts)), 16)}."
            )
            yield Decision("calendar", f"national holidays of {country.code}", reason)
