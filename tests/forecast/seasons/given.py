"""Invented seasons."""

import numpy as np

from reportgen.core.calendar import Calendar, Run
from reportgen.core.period import WEEK
from reportgen.forecast.seasons.season_to_date import SeasonToDate

CALENDAR = Calendar(WEEK, first_week=30, off_season=Run(20, 20), pauses=False)
WAVE = 20 + 1000 * np.exp(-(((np.arange(52) - 24) / 6) ** 2))


def season_of(*regions, so_far=15, comparable=999):
    """Each region has whole seasons of 52 weeks, and then the current one."""
    weeks = np.array([np.concatenate(seasons)[: so_far - 52] for seasons in regions])
    dates = np.datetime64("2023-08-05") + np.arange(0, 364, 7).astype("m8[D]")
    return SeasonToDate(CALENDAR, 7 * (weeks.shape[1] - 1), 2023, dates, so_far, weeks, comparable)
