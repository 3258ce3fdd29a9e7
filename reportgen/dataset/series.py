"""A signal by place and period: what was reported, beside what is expected.

Charts, seasons, downloads and users' own models all read the past from here.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from reportgen.config import suggest
from reportgen.core.arrays import Bools, Dates, Floats, Ints, ever, lagged, or_else, unknown
from reportgen.core.columns import Columns, one_below_another, repeated
from reportgen.core.period import DAY, STEP, step_ends
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.nowcast.pending import pending_reports
from reportgen.dataset.timeline import lacks_reports, of_nothing
from reportgen.dataset.windows import Windows
from reportgen.errors import UsageError

if TYPE_CHECKING:
    from reportgen.dataset.dataset import Dataset

RECENT_TICKS = 12 * STEP  # within which a figure may still be provisional
STATUSES = np.array(["final", "provisional", "filled", "missing"], dtype=object)
_DECIMALS = 9  # beyond which differences of running totals are noise


@dataclass(frozen=True)
class Series:
    """One signal of one group. Arrays are (regions, dates), and NaN where the figure is unknown."""

    signal: str
    group: str  # empty for everyone
    regions: tuple[str, ...]
    dates: Dates  # the last day of each period
    reported: Floats  # exactly as the source gives it
    filled: Floats  # the same, with an estimate for each gap
    is_settled: Bools  # no further report of the period is awaited
    nowcast: Floats  # what an unsettled period will become, where report dates tell that
    low: Floats  # the nowcast's 95% range
    high: Floats

    @cached_property
    def expected(self) -> Floats:
        """The best figure for each period. A provisional one has none, unless it has a nowcast."""
        return np.where(self.is_settled, self.filled, self.nowcast)

    @property
    def status(self) -> Ints:
        """For each figure, a position in `STATUSES`."""
        is_provisional = ~self.is_settled & ~np.isnan(self.filled)
        is_final = np.isclose(self.reported, self.filled, rtol=1e-9, atol=0) & self.is_settled
        return np.select([is_final, is_provisional, ~np.isnan(self.filled)], [0, 1, 2], 3)

    def columns(self) -> Columns:
        """The long table, in which each region has a row for every period from its first figure on."""
        dates, rows = np.nonzero(ever(~np.isnan(self.filled)).T)
        return {
            "date": self.dates[dates],
            "region": np.array(self.regions, dtype=object)[rows],
            "group": repeated(self.group, len(rows)),
            "signal": repeated(self.signal, len(rows)),
            "reported": self.reported[rows, dates].round(_DECIMALS),
            "expected": self.expected[rows, dates].round(_DECIMALS),
            "status": STATUSES[self.status[rows, dates]],
        }


def series_table(dataset: "Dataset", signal: str | None = None, period: str | None = None) -> Columns:
    """The table of `Dataset.series`: each signal for everyone, and then for each group that has it."""
    groups = (dataset, *dataset.groups.values())
    signals = dict.fromkeys(name for group in groups for name in group.signals)
    if signal is not None and signal not in signals:
        raise UsageError(f"The data have no signal '{signal}'. {suggest(signal, signals)}")
    periods = dict.fromkeys([dataset.period.name, dataset.period.step_name])
    if period is not None and period not in periods:
        choices = " or ".join(f"'{name}'" for name in periods)
        raise UsageError(f"The data are {dataset.period.adjective}, so the period can be only {choices}.")
    by_day = (period or dataset.period.name) == DAY.name
    tables = [
        _of_the_source(group, name, by_day).columns()
        for group in groups
        for name in group.signals
        if signal in (None, name)
    ]
    return one_below_another(tables)


def _of_the_source(dataset: "Dataset", name: str, by_day: bool) -> Series:
    data = dataset.latest
    if name == "active":  # without the cases, from which the models may estimate it instead
        no_cases = {"cases": of_nothing(data.population.shape, data.timelines["cases"].spacing)}
        data = replace(data, source_timelines=data.source_timelines | no_cases)
    if by_day:
        return series_by_day(dataset, data, name)
    return series_by_step(dataset, data, name, step_ends(dataset.last_day))


def chart_ticks(dataset: "Dataset") -> Ints:
    """The end of every past step and, for daily data, every day of the recent past."""
    steps = step_ends(dataset.last_day)
    recent = np.arange(max(dataset.last_day - RECENT_TICKS, 0), dataset.last_day + 1)
    return steps if dataset.weekly else np.union1d(steps, recent)


def series_by_step(dataset: "Dataset", data: DataAsOf, name: str, ends: Ints) -> Series:
    """The signal over the week or month up to each of the ticks `ends`, of which the last is today."""
    reported, filled = data.weeks(name, ends)
    recent = data.recent(name, ends[-1:], RECENT_TICKS + STEP)
    if data.is_summed(name):
        _fill_late_total(
            filled, ends, recent, data.measure(name).of_each_step(recent.values[-1, 0], recent.periods_a_step)
        )
    nowcast, low, high = np.moveaxis(pending_reports(data, name, ends).with_range(), -1, 0)
    is_settled = _is_complete(ends, recent) & np.isnan(nowcast)
    labels = name, dataset.group, dataset.regions, data.dates[ends]
    return Series(*labels, reported, filled, is_settled, nowcast, low, high)


def series_by_day(dataset: "Dataset", data: DataAsOf, name: str) -> Series:
    """The signal on each day of a daily source. A day's nowcast has no range."""
    days, reported = np.arange(dataset.last_day + 1), _as_reported_by_day(dataset, data, name)
    filled, no_range = _filled_by_day(data, name, reported), unknown(reported.shape)
    expected = _filled_by_day(data.expected, name, reported) if data.nowcast(name) else no_range
    nowcast = np.where(lacks_reports(filled, expected), expected, np.nan)
    is_settled = _is_complete(days, data.recent(name, days[-1:], RECENT_TICKS)) & np.isnan(nowcast)
    labels = name, dataset.group, dataset.regions, data.dates
    return Series(*labels, reported, filled, is_settled, nowcast, no_range, no_range)


def _as_reported_by_day(dataset: "Dataset", data: DataAsOf, name: str) -> Floats:
    """Each day's own figure. After a gap in a running total, the source gives none for the day alone."""
    reported, signal = dataset.of_each_period(name).copy(), dataset.catalogue[name]
    if signal.measure.has_running_total and not dataset.is_given_as_new(name):
        reported[np.isnan(lagged(dataset.reported[name], 1))] = np.nan
    if data.is_summed(name):
        days = np.arange(reported.shape[1])
        total = data.total(name, reported, data.is_counted(name, data.timelines[name].filled, days), days)
        # A mean has its day's own weights only in the dataset.
        reported[-1] = total if signal.measure.adds_up else np.where(np.isnan(total), np.nan, reported[-1])
    return reported


def _filled_by_day(data: DataAsOf, name: str, reported: Floats) -> Floats:
    days, daily = np.arange(reported.shape[1]), data.timelines[name].filled.copy()
    if data.is_summed(name):
        daily[-1] = data.total(name, daily, data.is_counted(name, daily, days), days)
        recent = data.recent(name, days[-1:], RECENT_TICKS)
        _fill_late_total(daily, days, recent, recent.values[-1, 0])
    return daily if data.measure(name).accumulates else or_else(reported, daily)


def _fill_late_total(filled: Floats, ticks: Ints, recent: Windows, estimates: Floats) -> None:
    """Give the total's newest figures, which lack a late region, the `estimates` for its `recent` periods."""
    position = (ticks - recent.end[-1, 0]) // recent.spacing + len(estimates) - 1
    is_lacking = (
        np.isnan(filled[-1]) & (position >= 0) & (position < len(estimates)) & recent.reporting[-1, 0]
    )
    filled[-1, is_lacking] = estimates[position[is_lacking]]


def _is_complete(ticks: Ints, recent: Windows) -> Bools:
    """The tick is no later than the region's last complete report, or the region has long been silent."""
    return (ticks <= recent.end) | (~recent.reporting & (ticks[-1] - ticks > RECENT_TICKS))
