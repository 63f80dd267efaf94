"""What a table with totals knows beside its models, and the data and regressors of each total."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.caching import cached_property
from boxjenkins.base.wording import first_few
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.forecasting.origins import exog_at
from boxjenkins.many.frames import Data, Layout, as_frame
from boxjenkins.many.held_totals import held_totals
from boxjenkins.many.hierarchy import Hierarchy, hierarchy_of, is_total, without_repeats
from boxjenkins.many.history import (
    MOST_CARRIED,
    History,
    coarser_than_the_rest,
    history_of,
    own_values,
    refuse_unequal_rows,
    table_calendar,
)
from boxjenkins.many.runner import MOST_NAMED
from boxjenkins.series.bounds import BoundsOption
from boxjenkins.series.timeseries import TimeSeries, prepare


@dataclass(frozen=True, eq=False)
class Totals:
    """How the series of a table add up.

    Attributes:
        calendar: A series of zeros on the table's dates.
        ended: The members whose values have stopped, and the totals that have no others.
        unmodelled: The data of the members that have no model, or whose model was not updated with them.
        unread: The members whose data could not be read, which no total has.
        held: The table's own totals, which are left out.
    """

    hierarchy: Hierarchy
    calendar: TimeSeries
    ended: frozenset[Hashable]
    unmodelled: dict[Hashable, TimeSeries]
    unread: tuple[Hashable, ...]
    held: tuple[Hashable, ...]

    def members(self, records: Mapping[Hashable, ModelRecord]) -> dict[Hashable, TimeSeries]:
        return {
            key: self.unmodelled[key] if key in self.unmodelled else records[key].series
            for key in self.hierarchy.members
        }

    @cached_property
    def lacking(self) -> dict[Hashable, str]:
        """A sentence for each total that lacks a member."""
        absent = hierarchy_of(self.unread, self.hierarchy.ids, self.hierarchy.groupings)
        return {
            key: f"It lacks {_listed(absent.members_of(number))}, whose data could not be read."
            for number, key in enumerate(absent.totals)
        }

    def warn_of_unread(self) -> None:
        if self.unread:
            warn(f"The totals lack {_listed(self.unread)}, whose data could not be read.")


@dataclass(frozen=True, eq=False)
class Members:
    """The members' data, from which the totals are made."""

    series: dict[Hashable, TimeSeries]
    layout: Layout
    held: tuple[Hashable, ...] = ()
    going_on: frozenset[Hashable] = frozenset()  # they have later rows, whether or not those could be used

    @cached_property
    def history(self) -> History:
        if self.layout.time is None:
            refuse_unequal_rows(self.series)
        return history_of(self.series, self.going_on)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return hierarchy_of(list(self.series), self.layout.ids, self.layout.totals)

    def sums(self, records: Mapping[Hashable, ModelRecord], given: Mapping[Hashable, Data]) -> dict[Hashable, Data]:
        """Each total's values, and the regressors that all its members were `given`, or else their average."""
        inputs = {key: exog_at(each.fit.problem, range(len(each.series))) for key, each in records.items()}
        sums = {}
        for number, key in enumerate(self.hierarchy.totals):
            members = self.hierarchy.members_of(number)
            exog = _shared([given[each].exog for each in members if each in given])
            if exog is None:
                exog = _average([inputs[each] for each in members if inputs.get(each) is not None])
            sums[key] = Data(self.history.sum_of(self.hierarchy.rows_of(number)).rename(str(key)), exog)
        return sums

    def totals(self, records: Mapping[Hashable, ModelRecord], keys: Collection[Hashable]) -> Totals:
        """`keys` are those of every series, with a model or not."""
        hierarchy, known = self.hierarchy, set(self.hierarchy.keys)
        goes_on = hierarchy.with_sums(np.array([key not in self.history.ended for key in hierarchy.members]))
        modelled = {key: records[key].series for key in hierarchy.keys if key in records}
        return Totals(
            hierarchy=hierarchy,
            calendar=table_calendar(modelled or self.series, self.history.dates),
            ended=frozenset(key for key, count in zip(hierarchy.keys, goes_on, strict=True) if not count),
            unmodelled={
                key: series
                for key, series in self.series.items()
                if key not in records or len(series) > len(records[key].series)
            },
            unread=tuple(key for key in keys if key not in known),
            held=self.held,
        )

    def warn_of_absences(self, before: Totals | None = None) -> None:
        """Of what the sums assume, as far as it is new."""
        history = self.history
        if ended := [key for key in history.members if key in history.ended and not (before and key in before.ended)]:
            warn(
                f"The values of {_listed(ended)} stop before the table's end. Each counts as 0 from then on, in the "
                "totals and in reconciled forecasts. For a series that goes on, give its later values."
            )
        if not before and (coarse := coarser_than_the_rest(self.series)):
            warn(
                f"The steps of {_listed(coarse)} are longer than the table's. In the totals each value counts in full "
                "on its own date, and as 0 between. If the values are for the whole step, give all series that step."
            )
        is_new = history.dates > before.calendar.index[-1] if before else slice(None)
        if len(gappy := np.flatnonzero(np.isnan(history.values[:, is_new]).any(axis=1))):
            warn(
                f"Values are missing from {_listed([history.members[row] for row in gappy])}. In a total, a member's "
                f"last value stands in, as long as that makes up at most {MOST_CARRIED:.0%}; else the total has a gap. "
                "If no value means zero, fill in zeros."
            )


def first_members(series: Mapping[Hashable, Data], layout: Layout, *, is_every_grouping: bool) -> Members | None:
    """Those of a table that is to be fitted, or None if none can be read. What cannot be added up is refused now."""
    members = Members(readable(series), layout)
    if not members.series:
        return None
    if held := held_totals(members.history, layout.ids, members.series):
        own = {key: each for key, each in members.series.items() if key not in held}
        members = Members(own, layout, tuple(held))
    table_calendar(members.series, members.history.dates)
    if is_every_grouping:
        members = replace(
            members, layout=layout._replace(totals=without_repeats(layout.totals, layout.ids, list(members.series)))
        )
    return members


def later_data(
    series: Mapping[Hashable, Data], totals: Totals, layout: Layout, modelled: Collection[Hashable]
) -> tuple[dict[Hashable, Data], tuple[Hashable, ...]]:
    """The members' new data, with any earlier values that no model has; and the totals that the table holds."""
    known = {*totals.hierarchy.members, *totals.held}
    held = totals.held
    if not known.issuperset(series) and (read := readable(series)):
        held += tuple(held_totals(history_of(read), layout.ids, read.keys() - known))
    later = {key: data for key, data in series.items() if key not in held and not is_total(key, layout.ids)}
    for key in [key for key in later if key in totals.unmodelled and key not in modelled]:
        later[key] = later[key]._replace(y=_with_earlier(totals.unmodelled[key], later[key].y))
    return later, held


def later_members(
    series: Mapping[Hashable, Data],
    totals: Totals,
    records: Mapping[Hashable, ModelRecord],
    layout: Layout,
    held: tuple[Hashable, ...],
    failed: Collection[Hashable],
) -> Members:
    """After an update with these data, which led to these models, and `failed` for some series."""
    known = {key: record.series for key, record in records.items()}
    known |= {key: each for key, each in totals.unmodelled.items() if key not in series or key in failed}
    known |= readable({key: data for key, data in series.items() if key not in records})
    behind = [key for key in failed if key in records]
    end = max(known[key].elapsed.index[-1] for key in series if key not in failed)
    known |= readable({key: Data(_continued(known[key], series[key].y, end), None) for key in behind})
    keys = dict.fromkeys([*totals.hierarchy.members, *series])
    return Members({key: known[key] for key in keys if key in known}, layout, held, frozenset(behind))


def _continued(earlier: TimeSeries, new: Any, end: Any) -> pd.Series | InputError:
    """With refused data, of which changed values and dates past the others' `end` may be what was wrong."""
    whole = _with_earlier(earlier, new)
    return whole if isinstance(whole, InputError) else own_values(earlier).combine_first(whole[whole.index <= end])


def _with_earlier(earlier: TimeSeries, new: Any) -> pd.Series | InputError:
    try:
        with collected_warnings():  # of gaps in a calendar that was guessed from a value or two
            return own_values(earlier.append(new)).dropna()
    except InputError as error:
        return error


def readable(series: Mapping[Hashable, Data]) -> dict[Hashable, TimeSeries]:
    """The series that can be read. Their fits give any warnings, and the reasons why the others cannot."""
    read = {}
    for key, data in series.items():
        if not isinstance(data.y, Exception):
            with contextlib.suppress(InputError), collected_warnings():
                read[key] = prepare(data.y)[0]
    return read


def bounds_of_total(bounds: BoundsOption) -> BoundsOption:
    """Of bounds that were given for the members, a sum of any number of them keeps only the sign."""
    if not isinstance(bounds, tuple):
        return bounds
    low, high = bounds
    if low is not None and low >= 0:
        return 0.0, None
    return (None, 0.0) if high is not None and high <= 0 else None


def future_exog_of_totals(
    totals: Totals, records: Mapping[Hashable, ModelRecord], given: Mapping[Hashable, Any]
) -> dict[Hashable, Any]:
    """For each total that needs regressors and was `given` none of its own."""
    hierarchy = totals.hierarchy
    live = {key: each for key, each in given.items() if key not in totals.ended}
    return {
        key: _future_exog(records[key], [live[each] for each in hierarchy.members_of(number) if each in live])
        for number, key in enumerate(hierarchy.totals)
        if isinstance(live.get(key), InputError)
    }


def _future_exog(record: ModelRecord, given: Sequence[Any]) -> Any:
    """From those of its members: the ones that all share, or else their average."""
    if (shared := _shared(given)) is not None or all(each is None for each in given):
        return shared
    if lacking := [each for each in given if isinstance(each, Exception)]:
        return InputError(f"Its regressors are the average of its members'. {lacking[0]}")
    names = dict(enumerate(each.name for each in record.design.inputs))  # for columns that have none
    try:
        return _average([as_frame(each).rename(columns=names) for each in given if each is not None])
    except (TypeError, ValueError) as error:
        return InputError(f"Its regressors are the average of its members', which cannot be taken. {error}")


def _shared(given: Sequence[Any]) -> Any:
    """The one object that all were given, if there is one."""
    is_shared = given and all(each is given[0] or (isinstance(each, str) and each == given[0]) for each in given)
    return given[0] if is_shared and not isinstance(given[0], Exception) else None


def _average(frames: Sequence[Any]) -> pd.DataFrame | None:
    """On each date, the mean of the members that have a value. A column of text is kept if they agree on it."""
    if not frames:
        return None
    stacked = pd.concat(frames)
    by_date = stacked.groupby(level=0, sort=False)
    columns = {}
    for name in stacked:
        if pd.api.types.is_numeric_dtype(stacked[name]):
            columns[name] = by_date[name].mean()
        elif by_date[name].nunique().max() == 1:
            columns[name] = by_date[name].first()
    return pd.DataFrame(columns).sort_index() if columns else None


def _listed(keys: Sequence[Hashable]) -> str:
    return first_few([repr(key) for key in keys], MOST_NAMED)
