"""A user's calendar, read once: countries' public holidays and the user's own dated events."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.countries import is_holidays_object, read_country, read_holidays_object
from boxjenkins.dates.days import day_text, new_years_day, spans_of, years_of
from boxjenkins.dates.holiday_records import LATEST, Country, EarlierName, Holiday, Stretch, Variant, Weekend
from boxjenkins.dates.instants import Ints
from boxjenkins.dates.own_events import FORMS, event_of, is_date, named_dates, read_stretches, written
from boxjenkins.errors import InputError, one_of, whole_number

UNNAMED = "events"
TO_OBSERVED = 3  # days that may lie between a holiday and the day off in its place, which is no second occurrence


@dataclass(frozen=True, repr=False)
class HolidayTable:
    """It holds the dates themselves, so that a saved model needs no particular version of the `holidays` package.

    Its repr is the argument that makes it.
    """

    countries: tuple[Country, ...] = ()
    events: tuple[Holiday, ...] = ()
    to_observed: int = TO_OBSERVED

    def __repr__(self) -> str:
        parts = [_as_argument(country) for country in self.countries]
        if self.events:
            parts.append({each.name: written(each) for each in self.events})
        return repr(parts[0] if len(parts) == 1 else parts)

    @property
    def public(self) -> tuple[Holiday, ...]:
        """The countries' holidays. Where two countries share a name, the later one's has its code as well."""
        owners: dict[str, Holiday] = {}

        def unique(name: str, holiday: Holiday, code: str) -> str:
            return name if owners.setdefault(name, holiday).days == holiday.days else f"{name} ({code})"

        named: dict[str, Holiday] = {}
        for country in self.countries:
            for each in country.holidays:
                name = unique(each.name, each, country.code)
                earlier = tuple(old._replace(name=unique(old.name, each, country.code)) for old in each.earlier)
                named.setdefault(name, each._replace(name=name, earlier=earlier))
        return tuple(named.values())

    @property
    def weekend(self) -> Weekend:
        return self.countries[0].weekend if self.countries else Weekend()

    def names_on(self, first: int, last: int) -> list[str]:
        """The holidays and events that fall on a stretch of days."""
        return [
            each.name_on(first)
            for each in (*self.public, *self.events)
            if any(first <= day <= last for day in each.days + each.observed)
        ]

    def unknown_in(self, days: Ints) -> list[Country]:
        """The countries whose holidays are not all known for some of these days."""
        years = years_of(days)
        return [each for each in self.countries if years.min() < each.years[0] or years.max() > each.years[1]]

    def saved(self, calendar: Calendar, first_step: int) -> dict[str, Any]:
        """Plain data, without the countries' days from long before a series that begins at this step."""
        since = int(years_of(spans_of(calendar, np.array([first_step], dtype=np.int64)).first)[0]) - 2
        return {
            "countries": [_saved_country(each, since) for each in self.countries],
            "events": [_saved_holiday(each, -np.inf) for each in self.events],
            "to_observed": self.to_observed,
        }


def _saved_country(country: Country, since: int) -> dict[str, Any]:
    start = new_years_day(since)
    return {
        "code": country.code,
        "holidays": [_saved_holiday(each, start) for each in country.holidays],
        "years": (max(country.years[0], since), country.years[1]),
        "weekend": country.weekend.usual,
        "weekend_exceptions": _recent(country.weekend.exceptions, start),
        "worked": _recent(country.weekend.worked, start),
        "variant": country.variant._asdict(),
    }


def _saved_holiday(holiday: Holiday, start: float) -> dict[str, Any]:
    return {
        "name": holiday.name,
        "days": _recent(holiday.days, start),
        "observed": _recent(holiday.observed, start),
        "earlier": [each._asdict() for each in holiday.earlier],
        "times": [each._asdict() for each in holiday.times],
    }


def _recent(days: tuple[int, ...], start: float) -> list[int]:
    return [day for i, day in enumerate(days) if day >= start or len(days) - i <= LATEST]


def restore_table(saved: Mapping[str, Any]) -> HolidayTable:
    countries = tuple(map(_restored_country, saved["countries"]))
    return HolidayTable(countries, tuple(map(_restored_holiday, saved["events"])), saved["to_observed"])


def _restored_country(saved: Mapping[str, Any]) -> Country:
    first, last = saved["years"]
    weekend = Weekend(*(tuple(sorted(saved[name])) for name in ("weekend", "weekend_exceptions", "worked")))
    variant: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in saved["variant"].items()
    }
    holidays = tuple(map(_restored_holiday, saved["holidays"]))
    return Country(saved["code"], holidays, (first, last), weekend, Variant(**variant))


def _restored_holiday(saved: Mapping[str, Any]) -> Holiday:
    return Holiday(
        name=saved["name"],
        days=tuple(sorted(saved["days"])),
        observed=tuple(sorted(saved["observed"])),
        earlier=tuple(EarlierName(**each) for each in saved["earlier"]),
        times=tuple(Stretch(**each) for each in saved["times"]),
    )


def parts_of(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | set | frozenset) else [given]


def read_table(given: Any) -> HolidayTable:
    """The table for a country's code, an object of the `holidays` package, dates, or a list of those."""
    if isinstance(given, HolidayTable):
        return given
    parts = parts_of(given)
    loose = [part for part in parts if is_date(part)]
    countries: list[Country] = []
    dated: list[tuple[str | None, Any]] = [(None, loose)] if loose else []
    for part in (part for part in parts if not is_date(part)):
        if is_holidays_object(part):
            known, others = read_holidays_object(part)
            countries += known
            dated += others
        elif _is_code(part):
            countries.append(read_country(part))
        elif isinstance(part, Mapping) and _is_code(part.get("country")):
            countries.append(read_country(part["country"], _read_variant(part)))
        else:
            dated += named_dates(part)
    table = HolidayTable(tuple(dict.fromkeys(countries)))
    events = _events(dated, taken={name for each in table.public for name in each.names})
    if not countries and not events:
        raise InputError(f"The calendar holds no dates. {FORMS}")
    return HolidayTable(table.countries, events)


def _is_code(value: Any) -> bool:
    return isinstance(value, str) and not value.strip()[:1].isdigit()


def _events(dated: list[tuple[str | None, Any]], taken: set[str]) -> tuple[Holiday, ...]:
    """Those with names, and then each list of dates that has none."""
    stretches: dict[str, list[Stretch]] = defaultdict(list)
    lists = [dates for name, dates in dated if name is None]
    numbered = [(UNNAMED if len(lists) == 1 else f"{UNNAMED} {k}", dates) for k, dates in enumerate(lists, 1)]
    for name, dates in (*dated, *numbered):
        if name is not None:
            stretches[f"{name} (own)" if name in taken else name] += read_stretches(dates)
    return tuple(event_of(name, times) for name, times in stretches.items() if times)


def _as_argument(country: Country) -> Any:
    """Its code, or a dict of that and of what departs from it."""
    changes = {}
    for name, value in country.variant._asdict().items():
        if value != Variant._field_defaults[name]:
            changes[name] = list(map(day_text, value)) if name in ("without", "worked") else value
    return {"country": country.code, **changes} if changes else country.code


def _read_variant(given: Mapping[str, Any]) -> Variant:
    """From the dict that `_as_argument` writes."""
    for name in given:
        one_of("A key beside 'country' in the calendar", name, ("country", *Variant._fields))
    weekend, years, categories = (parts_of(given.get(name, ())) for name in ("weekend", "years", "categories"))
    years = [whole_number("A year of the calendar", year, 1, 9999) for year in years]
    return Variant(
        observed=one_of("observed in the calendar", given.get("observed", True), (True, False)),
        categories=tuple(sorted(map(str, categories))),
        weekend=tuple(sorted(whole_number("A day of the calendar's weekend", day, 0, 6) for day in weekend)),
        years=(min(years), max(years)) if years else (),
        without=event_of("without", read_stretches(given.get("without"))).days,
        worked=event_of("worked", read_stretches(given.get("worked"))).days,
    )
