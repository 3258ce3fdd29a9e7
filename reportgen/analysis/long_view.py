"""The years behind this week: a disease's seasons, or the story of an epidemic that has ended."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from reportgen.analysis.calendar import Calendar, find_calendar
from reportgen.analysis.course import Course
from reportgen.analysis.outlook import Outlook
from reportgen.analysis.seasons import SeasonOutlook, compare_seasons
from reportgen.analysis.story import Story, tell_story
from reportgen.arrays import Floats, Ints, carry_forward
from reportgen.catalogue import SIGNALS
from reportgen.config import Config, Event
from reportgen.forecast.quantiles import IN_TWO_WEEKS, LEVELS, MEDIAN, Forecast
from reportgen.signals.dataset import Dataset

_ENDED_AFTER = {False: 120, True: 400}  # days without data, for an outbreak and for a seasonal disease
_LONG_HISTORY = 365  # days
_OVER = 0.1  # of its highest week, below which a shorter epidemic has a story too


@dataclass(frozen=True)
class LongView:
    calendar: Calendar | None
    definition_changes: list[Event]  # up to the last date, oldest first
    has_ended: bool
    seasons: list[SeasonOutlook | None]  # by region
    stories: list[Story | None]

    @property
    def comparable_from(self) -> date | None:
        return self.definition_changes[-1].date if self.definition_changes else None


def long_view(
    dataset: Dataset,
    config: Config,
    days: Ints,
    course: Course,
    forecast: Forecast,
    outlooks: list[Outlook],
    age: int,
) -> LongView:
    """`course` is the headline's on `days`.

    `age` is that of the data in days, or 0 for a look at the past.
    """
    weeks = (dataset.last_day - days) % 7 == 0
    dates, weekly = dataset.dates[days[weeks]], course.settled[:, weeks]
    whole = (
        weekly[-1]
        if dataset.total
        else np.where(np.isnan(weekly).all(axis=0), np.nan, np.nansum(weekly, axis=0))
    )
    calendar = find_calendar(dates, whole, config.seasonal)
    changes = sorted(
        (each for each in config.definition_changes if each.date <= dataset.last_date),
        key=lambda each: each.date,
    )
    since = changes[-1].date if changes else None
    has_ended = age > _ENDED_AFTER[calendar is not None]
    upper = forecast.values[dataset.headline.name][:, -1][..., list(LEVELS).index(0.9)]
    expected = forecast.values[dataset.headline.name][:, -1, IN_TWO_WEEKS, MEDIAN]
    seasons = [
        compare_seasons(
            calendar,
            dates,
            _without_provisional_end(weekly[row], outlook),
            since,
            upper[row],
            outlook.trend == "rising" and expected[row] > outlook.week.estimate,
        )
        if calendar
        else None
        for row, outlook in enumerate(outlooks)
    ]
    is_over = (
        dataset.last_day >= _LONG_HISTORY
        or np.nan_to_num(whole)[-2:].max() < _OVER * np.nan_to_num(whole).max()
    )
    stories: list[Story | None] = [None] * len(outlooks)
    if has_ended and is_over and not calendar and not since:
        flows = [name for name in dataset.targets if SIGNALS[name].kind == "flow"]
        running = {name: carry_forward(dataset.reported[name])[:, days[weeks]] for name in flows}
        stories = [
            tell_story(
                dates,
                weekly[row],
                {name: totals[row] for name, totals in running.items() if totals[row, -1] >= 0},
            )
            for row in range(len(outlooks))
        ]
    return LongView(calendar, changes, has_ended, seasons, stories)


def _without_provisional_end(weekly: Floats, outlook: Outlook) -> Floats:
    """The level is that of the last complete week, which may end some days before the last date."""
    return np.append(weekly[:-1], outlook.week.estimate) if 0 < outlook.week.provisional_days < 7 else weekly
