"""Public holidays and weekends from the `holidays` package, under names that are the same on every machine."""

from __future__ import annotations

import copy
import functools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from boxjenkins.base.third_party_warnings import ignored_in_this_thread
from boxjenkins.dates.days import day_text, new_years_day, years_of
from boxjenkins.dates.holiday_records import Country, Holiday, Variant, Weekend
from boxjenkins.dates.instants import Ints, weekday_numbers
from boxjenkins.dates.places import code_of, entity_of, find_code, read_code, subdivisions
from boxjenkins.dates.renaming import with_renamed_joined
from boxjenkins.errors import InputError

EARLIEST_YEAR = 1850
REGULAR_YEARS = (2028, 2029)  # a holiday of both years is a regular one, and should be listed in every later year
SUBSTITUTED = "Day off in lieu"  # for a weekend day that was worked; the package's name holds that date
_SUBSTITUTED = re.compile(r"Day off \(substituted from .*\)")
_ESTIMATED = " (estimated)"
_REMARK = re.compile(r" \((observed|estimated|observed, estimated)\)$")
_PLAIN = Variant()


def read_country(text: str, variant: Variant = _PLAIN) -> Country:
    """The holidays for a code such as "US", "GB-ENG" or "NYSE"."""
    whole = _country(read_code(text), variant.observed, variant.categories, variant.weekend)
    if variant == _PLAIN:
        return whole
    first, last = variant.years or (1, 9999)
    listed = range(new_years_day(first), new_years_day(last + 1))
    without = set(variant.without)

    def kept(days: Iterable[int]) -> tuple[int, ...]:
        return tuple(day for day in days if day in listed and day not in without)

    holidays = (each._replace(days=kept(each.days), observed=kept(each.observed)) for each in whole.holidays)
    return whole._replace(
        holidays=tuple(each for each in holidays if each.days or each.observed),
        years=(max(first, whole.years[0]), min(last, whole.years[1])),
        weekend=whole.weekend._replace(worked=tuple(sorted({*kept(whole.weekend.worked), *variant.worked}))),
        variant=variant,
    )


def is_holidays_object(value: Any) -> bool:
    return any(kind.__name__ == "HolidayBase" for kind in type(value).__mro__)


def read_holidays_object(given: Any) -> tuple[list[Country], list[tuple[str, str]]]:
    """The countries in an object of the package, and the name and date of each other day. It is left as it is."""
    whole = copy.deepcopy(given)
    entries = _entries(whole)[0]
    days = {day for day, _ in entries}
    parts = getattr(whole, "holidays", [whole])  # a sum lists its parts
    found = (_country_in(part, whole, days) for part in parts)
    countries = [country for country in found if country and country.holidays]
    public = set().union(*(country.days for country in countries))
    return countries, [(_REMARK.sub("", label), day_text(day)) for day, label in entries if day not in public]


def _country_in(part: Any, whole: Any, days: Collection[int]) -> Country | None:
    """The country that an object, or one part of a sum, stands for. `days` are all that the whole lists."""
    code = find_code(str(code_of(part)))
    if code is None or not (whole.expand or whole.years):
        return None
    if subdivision := subdivisions(code).get(str(part.subdiv).upper()):  # Puerto Rico's is that of the US
        code = f"{code}-{subdivision}"
    plain = entity_of(code)
    weekend = whole.weekend if whole.weekend != type(whole).weekend else part.weekend
    variant = Variant(
        observed=bool(part.observed),
        categories=() if part.categories == plain.categories else tuple(sorted(part.categories)),
        weekend=() if set(weekend) == plain.weekend else tuple(sorted(weekend)),
        years=() if whole.expand else (min(whole.years), max(whole.years)),
    )
    country = read_country(code, variant)
    asked = range(new_years_day(whole.start_year), new_years_day(whole.end_year + 1))
    without = [day for day in country.days if day in asked and day not in days]
    worked = set(_day_numbers(part.weekend_workdays | whole.weekend_workdays)) - set(country.weekend.worked)
    return read_country(code, variant._replace(without=tuple(sorted(without)), worked=tuple(sorted(worked))))


@functools.lru_cache(maxsize=16)
def _country(code: str, observed: bool, categories: tuple[str, ...], weekend: tuple[int, ...]) -> Country:
    supported = entity_of(code).supported_categories
    if unknown := [name for name in categories if name not in supported]:
        raise InputError(f"{code} has no holidays of the category {unknown[0]!r:.60}. Give one of {supported}.")
    entity = entity_of(code, observed=observed, categories=categories or None)
    unobserved = entity_of(code, observed=False, categories=categories or None)
    if weekend:
        entity.weekend = set(weekend)
    entries, complete = _entries(entity)
    holidays = _holidays(entries, {label.removesuffix(_ESTIMATED) for _, label in _entries(unobserved)[0]})
    last_years = []
    for holiday in holidays:
        years = years_of(np.array(holiday.days, dtype=np.int64))
        if np.isin(REGULAR_YEARS, years).all():
            last_years.append(int(years.max()))
    known = complete[0], min([complete[-1], *last_years])  # a lunar table can run out in silence
    return Country(code, holidays, known, _weekend(entity))


def _years(entity: Any) -> range:
    return range(max(entity.start_year, EARLIEST_YEAR), entity.end_year + 1)


def _entries(entity: Any) -> tuple[list[tuple[int, str]], list[int]]:
    """Each day of an object with each of its labels, and the years that it lists without a warning."""
    complete = []
    with ignored_in_this_thread(".*") as heard:
        for year in _years(entity):
            heard.clear()
            entity.get(f"{year}-07-01")  # a question about a year makes the object list it
            if not heard:
                complete.append(year)
    labelled = sorted(zip(_day_numbers(entity), entity.values(), strict=True))
    return [(day, label) for day, labels in labelled for label in labels.split("; ")], complete


def _holidays(entries: list[tuple[int, str]], names: Collection[str]) -> tuple[Holiday, ...]:
    """In the order of the year. `names` are those that remain when no day is observed in place of another."""
    meanings = {label: _meaning(label, names) for label in {label for _, label in entries}}
    days: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for day, label in entries:
        name, is_observed = meanings[label]
        days[name][is_observed].append(day)
    listed = {name: Holiday(name, tuple(actual), tuple(observed)) for name, (actual, observed) in days.items()}
    in_lieu = [listed.pop(SUBSTITUTED)] if SUBSTITUTED in listed else []  # these follow no rule
    return tuple(sorted([*with_renamed_joined(listed.values()), *in_lieu], key=_time_of_year))


def _meaning(label: str, names: Collection[str]) -> tuple[str, bool]:
    """The holiday's name, and whether this is a day off in its place, which each country words in its own way."""
    label = label.removesuffix(_ESTIMATED)
    if _SUBSTITUTED.fullmatch(label):
        return SUBSTITUTED, False
    held = max(sorted(name for name in names if name in label), key=len, default=label)
    name = _REMARK.sub("", held)
    return name, name != label


def _time_of_year(holiday: Holiday) -> str:
    return day_text((holiday.days or holiday.observed)[-1])[5:]


def _weekend(entity: Any) -> Weekend:
    """Of an object that has listed its years."""
    years = _years(entity)
    days = np.arange(new_years_day(years.start), new_years_day(years.stop), dtype=np.int64)
    last_week = days[-7:]
    usual = Weekend(tuple(sorted(weekday_numbers(last_week[_is_weekend(entity, last_week)]).tolist())))
    exceptions = days[_is_weekend(entity, days) != usual.holds(days)]
    worked = sorted(_day_numbers(entity.weekend_workdays))
    return usual._replace(exceptions=tuple(exceptions.tolist()), worked=tuple(worked))


def _is_weekend(entity: Any, days: Ints) -> np.ndarray:
    return np.array([entity.is_weekend(date) for date in days.astype("M8[D]").tolist()])


def _day_numbers(dates: Iterable[Any]) -> list[int]:
    return np.array(list(dates), dtype="M8[D]").astype(np.int64).tolist()
