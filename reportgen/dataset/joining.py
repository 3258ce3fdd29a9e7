"""One series from the rows of several publishers."""

from dataclasses import replace
from datetime import date

import numpy as np

from reportgen.checks.places import Places
from reportgen.config import Config
from reportgen.core.arrays import Floats, Ints
from reportgen.core.keys import first_rows, number_keys
from reportgen.core.observations import Observations
from reportgen.core.period import DAY, STEP, Axis, share_a_weekday
from reportgen.dataset.reading import Rows
from reportgen.dataset.strata import within_their_years
from reportgen.errors import DataError
from reportgen.tables.values.names import alphabetical, fold

_MOST_APART = 3  # times; two publishers of one series differ by its revisions, and not by a unit


def last_date_of(rows: Rows) -> date:
    """The newest date that has a figure."""
    everyone = rows.combined.everyone
    has_figure = ~np.isnan([everyone.values[key] for key in _figure_keys(everyone)]).all(axis=0)
    return np.where(has_figure, everyone.dates, everyone.dates.min()).max().item()


def require_same_series(first: Rows, other: Rows) -> None:
    """Refuse a publisher whose rows cannot continue those of the `first`."""
    ours, theirs = first.combined.everyone, other.combined.everyone
    if ours.published is not None or theirs.published is not None:
        raise DataError("rows with a day of publication cannot be joined with another publisher's.")
    is_weekly = ours.spacing == STEP and ours.axis.calendar.has_days
    if ours.axis.calendar is not theirs.axis.calendar or ours.spacing < theirs.spacing < len(ours.axis) // 2:
        raise DataError("its rows cover other periods than the first publisher's.")
    if is_weekly and not share_a_weekday(np.append(theirs.dates, ours.dates.max())):
        raise DataError(
            "its weeks end on another day than the first publisher's. Set `weeks` or `week_dates`."
        )
    for name in ours.signals.keys() & theirs.signals.keys():
        if (name in ours.values) != (name in theirs.values):
            raise DataError(f"of the two publishers, one gives new {name} and the other a running total.")
    if not (shared := [key for key in _figure_keys(ours) if key in theirs.values]):
        raise DataError(
            f"it has {', '.join(theirs.signals)}, and the first publisher {', '.join(ours.signals)}."
        )
    for key in shared:
        factor = _median_ratio(theirs, ours, key)
        if not 1 / _MOST_APART <= factor <= _MOST_APART:
            raise DataError(
                f"where both have {key}, its figures are {factor:.3g} times the first publisher's."
            )


def _figure_keys(rows: Observations) -> list[str]:
    return [name if name in rows.values else signal.new_key for name, signal in rows.signals.items()]


def _median_ratio(above: Observations, below: Observations, key: str) -> float:
    """Over the places and dates at which both are positive; 1 if there are none."""
    one, other = (
        {
            (fold(rows.places[place]), day): value
            for place, day, value in zip(rows.place, rows.dates.tolist(), rows.values[key], strict=True)
            if value > 0 and day >= max(above.axis.dates[0], below.axis.dates[0])
        }
        for rows in (above, below)
    )
    return float(np.median([one[cell] / other[cell] for cell in one.keys() & other.keys()] or [1]))


def join(publishers: list[Rows], config: Config) -> Rows:
    """Each figure from the first publisher that has it, in the order that the setting `overlap` gives."""
    first = publishers[0]
    if len(publishers) == 1:
        return first
    ranked = sorted(publishers, key=last_date_of, reverse=True) if config.overlap == "newest" else publishers
    places = _all_places([each.places for each in publishers])
    dates = np.concatenate([each.combined.everyone.axis.fixed_dates for each in publishers])
    axis = first.combined.everyone.axis.calendar.axis(dates, may_slip=config.period != DAY.name)
    by_group: dict[str, list[Observations]] = {}
    for each in ranked:
        for rows in (each.combined.everyone, *each.combined.groups):
            by_group.setdefault(rows.group, []).append(rows.with_zeros_listed())
    everyone, *groups = (_best_figures(own, places.units, axis) for own in by_group.values())
    return first._replace(
        combined=first.combined._replace(everyone=everyone, groups=within_their_years(groups)),
        places=places,
        how_read=first.how_read._replace(rows=sum(each.how_read.rows for each in publishers)),
        faults=[fault for each in publishers for fault in each.faults],
    )


def _all_places(each_ones: list[Places]) -> Places:
    """A name that several have is spelt as the first of them spells it."""
    spelt = {fold(unit): unit for places in reversed(each_ones) for unit in places.units}
    return replace(
        each_ones[0],
        units=alphabetical(spelt.values()),
        italian=all(places.italian for places in each_ones),
        other_names={
            name: unit for places in reversed(each_ones) for name, unit in places.other_names.items()
        },
    )


def _best_figures(ranked: list[Observations], units: list[str], axis: Axis) -> Observations:
    """A row for each place and date. A denominator comes from the same publisher as its figure."""
    position = {fold(unit): at for at, unit in enumerate(units)}
    place = np.concatenate(
        [np.array([position[fold(name)] for name in own.places])[own.place] for own in ranked]
    )
    dates = np.concatenate([own.dates for own in ranked])
    cell = number_keys(dates.astype(np.int64), place)
    first = first_rows(cell)

    def stacked(key: str) -> Floats:
        return np.concatenate([own.values.get(key, np.full(len(own.dates), np.nan)) for own in ranked])

    def best_rows(key: str) -> Ints:
        by_merit = np.argsort(np.isnan(stacked(key)), kind="stable")
        return by_merit[first_rows(cell[by_merit])]

    signals = {name: signal for own in reversed(ranked) for name, signal in own.signals.items()}
    goes_with = {signal.denominator_key: name for name, signal in signals.items()}
    keys = dict.fromkeys(key for own in ranked for key in own.values)
    values = {key: stacked(key)[best_rows(goes_with.get(key, key))] for key in keys}
    return Observations(signals, axis, units, place[first], dates[first], None, values, ranked[0].group)
