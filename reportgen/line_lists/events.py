"""A line list's deaths and imported cases, as further signals of the table that counts its cases."""

from dataclasses import replace

import numpy as np

from reportgen.config import Config
from reportgen.core.arrays import Bools, Dates, Ints
from reportgen.core.faults import Fault
from reportgen.core.measures import TOO_FEW
from reportgen.core.period import DAYS_A_WEEK, MONTH, month_ends, share_a_weekday
from reportgen.core.signals import IMPORTED, Signal, Signals
from reportgen.line_lists import words
from reportgen.line_lists.people import People
from reportgen.tables.long_table import LongTable
from reportgen.tables.shapes.figures.signal_columns import SignalColumn

_MOSTLY_DATED = 0.9  # share of the deaths, from which their series tells how many die in a week
_LONGEST_QUIET = np.timedelta64(300, "D")  # after which an end of the list would look like a stray date


def with_events(
    long: LongTable, people: People, rows: Ints, signals: Signals, config: Config, faults: list[Fault]
) -> LongTable:
    """The `people` at `rows` are those of the table's rows."""
    if people.have("imported", words.YES)[rows].any():
        long = _with_signal(long, IMPORTED, people.have("imported", words.YES)[rows])
    end = _end_of_the_series(long, people, config)
    if "outcome" in people.traits and "deaths" in signals:
        long = _with_deaths(long, people, rows, signals["deaths"], end, faults)
    return _with_rows(long, np.zeros(1, dtype=int), np.array([end])) if end > _last_day(long) else long


def _last_day(long: LongTable) -> np.datetime64:
    return long.dates.max() if long.published is None else max(long.dates.max(), long.published.max())


def _end_of_the_series(long: LongTable, people: People, config: Config) -> np.datetime64:
    """A list that goes on recording outcomes has had no new case, if its cases had dwindled before.

    After many cases, the newest are more likely yet to be entered, unless the settings say otherwise.
    """
    last = _last_day(long)
    had_dwindled = (long.dates > last - np.timedelta64(2 * DAYS_A_WEEK, "D")).sum() < TOO_FEW
    goes_on = (had_dwindled or config.complete_to) and not _has_whole_steps(long)
    return max(min(people.known_to, last + _LONGEST_QUIET), last) if goes_on else last


def _has_whole_steps(long: LongTable) -> bool:
    is_weekly = share_a_weekday(long.dates) and len(np.unique(long.dates)) > 1
    return long.calendar is MONTH or is_weekly


def _with_deaths(
    long: LongTable, people: People, rows: Ints, signal: Signal, end: np.datetime64, faults: list[Fault]
) -> LongTable:
    """Each death counts on its date. If many have none, all count with their case, and are not forecast."""
    died, dates = people.died[rows], people.on("outcome")[rows]
    is_undated = died & np.isnat(dates)
    if "outcome" not in people.dates or is_undated.sum() > (1 - _MOSTLY_DATED) * died.sum():
        faults += [Fault("deaths_by_case", value=int(is_undated.sum()))] * bool(died.any())
        return _with_signal(long, replace(signal, forecast=False), died)
    if is_undated.any():
        faults.append(Fault("undated", series=signal.name, value=int(is_undated.sum())))
    dead = np.flatnonzero(died & ~is_undated)
    dates = np.maximum(_ends_of_periods(dates[dead], long), long.dates.min())
    longer = _with_rows(long, dead[dates <= end], dates[dates <= end])
    return _with_signal(longer, signal, np.arange(len(longer.dates)) >= len(long.dates))


def _ends_of_periods(days: Dates, long: LongTable) -> Dates:
    if not _has_whole_steps(long):
        return days
    days_left = (long.dates.max() - days).astype(int) % DAYS_A_WEEK
    return month_ends(days) if long.calendar is MONTH else days + days_left.astype("timedelta64[D]")


def _with_rows(long: LongTable, like: Ints, dates: Dates) -> LongTable:
    """With further rows of nothing on the `dates`, for the places and groups of the rows `like`."""
    longer = long.take(np.append(np.arange(len(long.dates)), like))
    published = long.published
    return replace(
        longer,
        dates=np.append(long.dates, dates),
        published=None if published is None else np.append(published, np.maximum(published[like], dates)),
        values={key: np.append(values, np.zeros(len(like))) for key, values in long.values.items()},
    )


def _with_signal(long: LongTable, signal: Signal, is_one: Bools) -> LongTable:
    cases = long.columns[0]
    column = SignalColumn("", signal, "new", cases.cells, cases.rows, is_set=True)
    return replace(
        long, columns=[*long.columns, column], values=long.values | {column.key: is_one.astype(float)}
    )
