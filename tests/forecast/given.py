"""The forecast's inputs, made by hand."""

import numpy as np

import reportgen
from reportgen.core.period import WEEK
from reportgen.core.signals import BUILT_IN
from reportgen.dataset.history import History
from reportgen.forecast.backtest import run_backtest
from reportgen.forecast.members.inputs import MemberInputs
from reportgen.forecast.recent import RecentWeeks


def recent_of(weekly, **fields):
    """From (regions, origins, weeks), or each region's weeks at one origin. Other fields are broadcast."""
    weekly = np.array(weekly, dtype=float)
    weekly = weekly[:, None] if weekly.ndim == 2 else weekly
    usual = {"acceleration": 0.0, "delay": 0, "overdue": 0, "reporting": True, "days_of_data": 90}
    fields = usual | {"unit": 1.0, "counts_people": True} | fields
    return RecentWeeks(
        weekly, **{name: np.broadcast_to(each, weekly.shape[:2]).copy() for name, each in fields.items()}
    )


def windows_of(*series):
    """(regions, origins, weeks): each series' last ten weeks, from its tenth on."""
    return np.lib.stride_tricks.sliding_window_view(np.array(series, dtype=float), 10, axis=-1).copy()


def inputs_of(own, signal="cases", population=np.nan, period=WEEK, **settings):
    people = np.full(own.last.shape, population)
    return MemberInputs(BUILT_IN[signal], period, own, 4, people, reportgen.Config(model=settings).model)


def backtest_of(data):
    return run_backtest(History(data, reportgen.Config().model), data.last_day)
