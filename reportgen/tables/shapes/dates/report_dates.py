"""Whether the rows of a later report add to the earlier ones for the same date, or replace them."""

from typing import NamedTuple

import numpy as np

from reportgen.config import Config
from reportgen.core.arrays import Floats, Ints, select
from reportgen.core.faults import Fault
from reportgen.core.keys import count_keys, first_rows, number_keys
from reportgen.tables.doubt import Choice, Doubt
from reportgen.tables.shapes.dates.row_dates import Dated
from reportgen.tables.shapes.figures.signal_columns import SignalColumn

_STEEP = 0.75  # of the figure before, below which a figure is no mere correction of it
_SELDOM, _OFTEN = 0.05, 0.2  # shares of the changes that are such falls, in versions and in additions
_FEWEST_CHANGES = 10
_MOSTLY = 0.8  # of a version's dates and places, that the next lists again if it is a whole list


class ReportRows(NamedTuple):
    """For each row of the first signal."""

    series: Ints  # its place, date and part
    published: Ints  # as a day
    values: Floats


def is_backwards(dated: Dated) -> bool:
    """A version may hold the week that it falls in, but not mostly dates to come, and several of them."""
    assert dated.published is not None
    ahead = dated.published < dated.dates
    versions, dates = (each[ahead].astype(np.int64) for each in (dated.published, dated.dates))
    return bool(ahead.mean() > 0.5 and count_keys(versions, dates) > 1.5 * count_keys(versions))


def reports_add_up(
    reports: ReportRows, first: SignalColumn, config: Config, is_open: bool, faults: list[Fault]
) -> bool:
    """If it `is_open`, the settings name the day of the report, but not what it means."""
    if (reports.values == 1).all():
        return bool(config.columns.reported) or _cases_add_up(reports)
    return _figures_add_up(reports, first.whole.name, config, is_open, faults)


def _cases_add_up(reports: ReportRows) -> bool:
    """In a line list they do, unless each version lists the earlier one's cases again."""
    version = number_keys(reports.published)
    cell = number_keys(reports.series, version)
    first, counts = first_rows(cell), np.bincount(cell)
    is_listed_again = (
        (np.diff(reports.series[first]) == 0) & (np.diff(version[first]) == 1) & (np.diff(counts) >= 0)
    )
    return bool(is_listed_again.sum() < _MOSTLY * (version[first] < version.max()).sum())


def _figures_add_up(
    reports: ReportRows, name: str, config: Config, is_open: bool, faults: list[Fault]
) -> bool:
    """As the settings say, with a warning if the figures speak against it. If it `is_open`, the figures say.

    A figure so far is hardly ever far below the one before it. Additions dwindle as the delay grows.
    """
    known = np.flatnonzero(~np.isnan(reports.values))
    series, _, values = select(reports, known[np.lexsort((reports.published[known], reports.series[known]))])
    before, after = (each[np.diff(series) == 0] for each in (values[:-1], values[1:]))
    changes, falls = int((after != before).sum()), int((after < _STEEP * before).sum())
    look_like_versions = changes >= _FEWEST_CHANGES and falls <= _SELDOM * changes
    look_like_additions = (
        changes >= _FEWEST_CHANGES and falls >= _OFTEN * changes and after.sum() < before.sum()
    )
    if is_open and not look_like_versions and not look_like_additions:
        when, title = {"date": config.columns.date}, config.columns.as_of
        choices = [
            Choice("Each row gives the figure so far", {"columns": when | {"as_of": title}}),
            Choice("Each row gives what was added", {"columns": when | {"reported": title}}),
        ]
        raise Doubt(f"rows of one date and place differ in '{title}', the day of their report.", choices)
    if is_open:
        return look_like_additions
    if config.columns.reported and look_like_versions:
        faults.append(Fault("like_so_far", series=name))
    elif not config.columns.reported and look_like_additions and after.sum() < _MOSTLY * before.sum():
        faults.append(Fault("like_additions", series=name))
    return bool(config.columns.reported)
