"""The tests of a whole report: every signal, in every place, for everyone and for each group."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from reportgen.analysis.alerts import table
from reportgen.analysis.alerts.series import SignalHistory
from reportgen.analysis.alerts.table import Untested
from reportgen.analysis.alerts.usual import UsualRange, Verdict, judge, usual_range
from reportgen.config import Config
from reportgen.core.arrays import Bools, Ints, pick
from reportgen.core.columns import Columns, repeated
from reportgen.core.period import SILENCE, STEP
from reportgen.dataset.as_of import DataAsOf
from reportgen.dataset.dataset import Dataset
from reportgen.dataset.history import History
from reportgen.tables.values.names import fold

_MOST_DRAWN, _FEWEST_STEPS = 3000, 13  # of the usual range: steps of all regions together, and of each


@dataclass(frozen=True)
class AlertDetector:
    """What is watched in one report, and against what."""

    dataset: Dataset
    config: Config
    name: str = ""  # the report's, among several

    @property
    def disease(self) -> str:
        """For tables, which are in English."""
        text = self.dataset.disease or self.name
        return text if isinstance(text, str) else text.get("en") or next(iter(text.values()))

    @property
    def fixed_threshold(self) -> float | None:
        """Of the headline signal."""
        setting = self.config.alert_threshold
        if not isinstance(setting, dict):
            return setting
        return next((setting[key] for key in setting if self.is_called(key)), None)

    def is_called(self, name: str) -> bool:
        """By its disease in any language, by a former name of that, or as a report."""
        text = self.dataset.disease or ""
        own = {fold(each) for each in (self.name, *([text] if isinstance(text, str) else text.values()))}
        renamed = {fold(former): fold(new) for former, new in self.config.aliases.items()}
        return fold(name) in own or renamed.get(fold(name)) in own

    def series(self, data: DataAsOf, name: str) -> SignalHistory:
        return SignalHistory(data, name)

    def usual(self, data: DataAsOf, ticks: Ints) -> UsualRange:
        """Of the headline at the last of these `ticks`, as many as are quickly done; NaN at the others."""
        wanted = np.zeros((len(self.dataset.regions), len(ticks)), dtype=bool)
        wanted[:, -max(_MOST_DRAWN // len(wanted), _FEWEST_STEPS) :] = True
        series = self.series(data, self.dataset.headline.name)
        return usual_range(series, ticks, wanted & ~np.isnan(series.observed(ticks)[0]))

    def latest(self) -> Columns:
        """A row for each series that has a figure for the last step. Only here is `since` worked out."""
        tables = []
        for group in self._groups():
            for name in _signals(group):
                series = self.series(History(group, self.config.model).today, name)
                ticks, wanted = _open_steps(series, group.last_day)
                verdict = self._judge(series, ticks, wanted)
                chosen = _one_for_each_row(verdict)
                since = self._alarms_since(series, ticks, chosen & verdict.alarm)
                tables.append(self._with_leaps(self._rows(group, series, ticks, verdict, chosen, since)))
        return table.most_unusual_first(table.joined(tables))

    def untested(self, latest: Columns) -> list[Untested]:
        """The series that have been reported lately, and of which the `latest` tests say nothing.

        A total that lacks a figure is not listed beside the regions that are the cause.
        """
        tests = {(each.region, each.group, each.signal): each for each in table.as_tests(latest)}
        found: list[Untested] = []
        for group in self._groups():
            known, today = History(group, self.config.model).today, np.array([group.last_day])
            for name in _signals(group):
                for row in np.flatnonzero(known.is_current(name, today)):
                    series = group.regions[row], group.group, name
                    why = _why_untested(tests.get(series), self.dataset)
                    is_total = known.is_summed(name) and row == len(group.regions) - 1
                    found += [Untested(*series, why)] if why and not (is_total and found) else []
        return found

    def _with_leaps(self, tests: Columns) -> Columns:
        """Mark the unconfirmed figures. A leap is an alarm even where there is too little history to test."""
        if not (doubts := [fault for fault in self.dataset.cautions() if fault.casts_doubt]):
            return tests
        series = list(zip(tests["region"], tests["signal"], strict=True))
        leaps = {(fault.region, fault.series) for fault in doubts if fault.kind == "leap"}
        has_leapt = np.array([each in leaps for each in series], dtype=bool) & (tests["group"] == "")
        is_untested = np.isnan(np.fmax(tests["threshold"], tests["high"]))
        return {
            **tests,
            "is_unconfirmed": np.array([self.dataset.is_unconfirmed(*each) for each in series], dtype=bool),
            "alarm": tests["alarm"] | (has_leapt & is_untested),
        }

    def between(self, start: date | None, end: date | None) -> Columns:
        """A row for each series and step, as it was first published. Without a `start`, the last step."""
        dataset, tables = self.dataset, []
        last = min(dataset.day(end), dataset.last_day) if end else dataset.last_day
        first = dataset.day(start - timedelta(days=1)) + 1 if start else last - STEP + 1
        ends = np.arange(last, max(first, 0) - 1, -STEP)[::-1]
        for group in self._groups():
            reached = [
                group.latest.source_timelines[name].last_report[:, ends].max(axis=0)
                for name in _signals(group)
            ]
            newest = np.max(reached, axis=0)
            origins = newest[(newest > ends - STEP) & (newest >= max(first, 0))]
            versions = History(group, self.config.model).at(origins, False) if len(origins) else ()
            for known, own in versions:
                for name in _signals(group):
                    series = self.series(known, name)
                    reports = known.timelines[name].last_report[:, own]
                    ticks, wanted = _as_grid(reports, (reports > own - STEP) & (reports >= first))
                    verdict = self._judge(series, ticks, wanted)
                    tables.append(
                        self._rows(
                            group, series, ticks, verdict, wanted, np.broadcast_to(ticks, wanted.shape)
                        )
                    )
        return table.by_date(table.joined(tables))

    def _alarms_since(self, series: SignalHistory, ticks: Ints, alarms: Bools) -> Ints:
        """For each of the `alarms`, the tick from which every step has had one."""
        since = np.tile(ticks, (len(alarms), 1))
        while (alarms := alarms & (ticks >= STEP)).any():
            ticks = np.maximum(ticks - STEP, 0)
            alarms &= self._judge(series, ticks, alarms).alarm
            since -= STEP * alarms
        return since

    def _groups(self) -> Iterator[Dataset]:
        return (group for group in (self.dataset, *self.dataset.groups.values()) if _signals(group))

    def _fixed(self, series: SignalHistory) -> float | None:
        return self.fixed_threshold if series.name == self.dataset.headline.name else None

    def _judge(self, series: SignalHistory, ticks: Ints, wanted: Bools) -> Verdict:
        return judge(series, ticks, wanted, self._fixed(series))

    def _rows(
        self, group: Dataset, series: SignalHistory, ticks: Ints, verdict: Verdict, chosen: Bools, since: Ints
    ) -> Columns:
        at = rows, columns = np.nonzero(chosen & ~np.isnan(verdict.observed))
        usual, is_fixed = verdict.usual, self._fixed(series) is not None
        score, rule = usual.score[at], np.where(usual.is_seasonal[at], "seasonal", "recent").astype(object)
        rule[np.isnan(usual.expected[at])] = ""
        if is_fixed:  # what the user has singled out comes first, unless it is usual
            score[verdict.alarm[at] & ~(verdict.observed <= usual.high)[at]] = np.inf
        labels = {"disease": self.disease, "group": group.group, "signal": series.name, "report": self.name}
        return {key: repeated(label, len(rows)) for key, label in labels.items()} | {
            "date": group.dates[ticks[columns]],
            "region": np.array(group.regions, dtype=object)[rows],
            "observed": verdict.observed[at],
            "expected": usual.expected[at],
            "threshold": verdict.threshold[at],
            "alarm": verdict.alarm[at].astype(np.int64),
            "high": usual.high[at],
            "rule": rule,
            "is_fixed": np.full(len(rows), is_fixed),
            "is_partial": verdict.is_partial[at],
            "is_unconfirmed": np.zeros(len(rows), dtype=bool),
            "since": group.dates[since[at]],
            "score": score,
            "chance": usual.chance[at] * (not is_fixed),
        }


def _signals(dataset: Dataset) -> list[str]:
    """Active cases only repeat the new ones, and may be our own estimate."""
    names = [name for name in dataset.signals if dataset.catalogue[name].forecast]
    return [name for name in names if name != "active" or name == dataset.headline.name]


def _why_untested(test: table.Test | None, dataset: Dataset) -> str | None:
    if test is None:
        return "no_figure"
    if test.alarm:
        return None
    if np.isnan(np.fmax(test.threshold, test.high)):
        return "no_history"
    return "incomplete" if test.is_partial or dataset.day(test.date) <= dataset.last_day - STEP else None


def _open_steps(series: SignalHistory, today: int) -> tuple[Ints, Bools]:
    """Each region's last report, if that is of the last step; and before it, those that could not be judged.

    Those are its last complete report, and the steps that are still filling up.
    """
    course = series.data.timelines[series.name]
    last = course.last_report[:, today, None]
    ticks = np.hstack([last, course.last_complete[:, today, None]])
    if course.nowcast:
        earlier = np.maximum(last - np.arange(STEP, SILENCE + 1, STEP), 0)
        ticks = np.hstack([ticks, np.where(pick(course.is_filling_up, earlier), earlier, -1)])
    return _as_grid(ticks, (last > today - STEP) & (ticks >= today - SILENCE))


def _as_grid(ticks: Ints, wanted: Bools) -> tuple[Ints, Bools]:
    """From each region's own ticks to those of any region, and which of them each one wants."""
    rows, columns = np.nonzero(wanted & (ticks >= 0))
    distinct, position = np.unique(ticks[rows, columns], return_inverse=True)
    grid = np.zeros((len(ticks), len(distinct)), dtype=bool)
    grid[rows, position] = True
    return distinct, grid


def _one_for_each_row(verdict: Verdict) -> Bools:
    """The newest alarm; or else the newest complete step; or else the newest."""
    is_known = ~np.isnan(verdict.observed)
    steps = is_known.shape[1]
    merit = np.where(verdict.alarm, 2, ~verdict.is_partial) * steps + np.arange(steps)
    merit = np.where(is_known, merit, -1)
    return is_known & (merit == merit.max(axis=1, keepdims=True, initial=-1))
