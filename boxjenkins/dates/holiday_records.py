"""Holidays, events and weekends as plain values. Days count from 1970."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxjenkins.dates.instants import Ints, weekday_numbers

LATEST = 10  # of a holiday's days, which show the rule that it follows


class EarlierName(NamedTuple):
    """What a holiday was called up to a day."""

    name: str
    until: int


class Stretch(NamedTuple):
    """From an instant up to another, by the clock on the wall. `offset` is that clock's lead on UTC, if it is known."""

    start: int
    end: int
    offset: int | None = None


class Holiday(NamedTuple):
    """A public holiday, or one of the user's events.

    Attributes:
        observed: The days off that stand in for those on a weekend.
        earlier: The names that it had before, the oldest first.
        times: When it takes place, if that is not for whole days.
    """

    name: str
    days: tuple[int, ...]
    observed: tuple[int, ...] = ()
    earlier: tuple[EarlierName, ...] = ()
    times: tuple[Stretch, ...] = ()

    @property
    def all_days(self) -> Ints:
        """With the observed ones, in order."""
        return np.unique(np.array(self.days + self.observed, dtype=np.int64))

    @property
    def names(self) -> list[str]:
        return [*(each.name for each in self.earlier), self.name]

    def name_on(self, day: int) -> str:
        return next((each.name for each in self.earlier if day <= each.until), self.name)


class Weekend(NamedTuple):
    """The days of rest in a week.

    Attributes:
        usual: Those of the latest years, Monday being 0.
        exceptions: The days that an earlier weekend held and the usual one does not, and the other way round.
        worked: The weekend days that are worked, in exchange for a day off.
    """

    usual: tuple[int, ...] = (5, 6)
    exceptions: tuple[int, ...] = ()
    worked: tuple[int, ...] = ()

    def usually_holds(self, days: Ints) -> NDArray[np.bool_]:
        return np.isin(weekday_numbers(days), self.usual)

    def holds(self, days: Ints) -> NDArray[np.bool_]:
        """By the weekend that was in force on each day."""
        return self.usually_holds(days) ^ np.isin(days, self.exceptions)

    def rests_on(self, days: Ints) -> NDArray[np.bool_]:
        return self.holds(days) & ~np.isin(days, self.worked)


class Variant(NamedTuple):
    """How an object of the `holidays` package departs from its country's code.

    Attributes:
        observed, categories, weekend: As the package has them.
        years: The first and the last, if it does not expand.
        without: The holidays' days that were taken out.
        worked: The worked weekend days that were added.
    """

    observed: bool = True
    categories: tuple[str, ...] = ()
    weekend: tuple[int, ...] = ()
    years: tuple[int, ...] = ()
    without: tuple[int, ...] = ()
    worked: tuple[int, ...] = ()


class Country(NamedTuple):
    """The holidays of a country, of one of its subdivisions or of a stock exchange.

    Attributes:
        years: The first and the last in which they are all known.
    """

    code: str
    holidays: tuple[Holiday, ...]
    years: tuple[int, int]
    weekend: Weekend
    variant: Variant = Variant()

    @property
    def days(self) -> set[int]:
        return {day for each in self.holidays for day in each.days + each.observed}
