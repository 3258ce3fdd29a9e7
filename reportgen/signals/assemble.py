"""From a source's rows to the dataset."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from reportgen.arrays import Floats
from reportgen.catalogue import SIGNALS, TARGETS, Signal
from reportgen.config import Config
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.signals import cadence, italy, provisional, quality, timeline
from reportgen.signals.archived import ArchivedVersions
from reportgen.signals.dataset import BySignal, Dataset, HowRead, Version, Versions
from reportgen.signals.grid import Grid, Rows
from reportgen.signals.places import Places
from reportgen.signals.publishers import Publisher
from reportgen.signals.regions import Regions, choose_regions, find_region
from reportgen.signals.timeline import Timeline


def assemble(
    rows: Rows, places: Places, publisher: Publisher, how_read: HowRead, config: Config, faults: list[Fault]
) -> Dataset:
    """`faults` are those of reading the rows."""
    grid, italian = rows.latest(), places.italian
    headline, weekly = _headline(grid, config), cadence.is_weekly(grid.listed)
    regions = choose_regions(grid, headline, places, publisher, config, faults)
    usable, set_aside = quality.set_aside(grid)
    latest = _version(usable, regions, weekly, config.incomplete_days)
    reported = {
        name: regions.add_as_reported(SIGNALS[name], values, grid, latest.population)
        for name, values in grid.values.items()
    }
    found = set_aside + quality.find_faults(grid, usable, headline, weekly)
    if italian:
        found = [
            replace(f, region=italy.PARENTS[f.region], unit=f.region) if f.region in italy.PARENTS else f
            for f in found
        ]
    if config.incomplete_days is None:
        found += _provisional_tails(latest, regions, grid)
    relevant = [fault for fault in faults + found if fault.region in regions.members or not fault.region]
    return Dataset(
        dates=grid.dates,
        regions=tuple(regions.members),
        total=regions.total,
        summed=regions.summed,
        reported=BySignal(reported),
        latest=latest,
        versions=_versions(rows, latest, regions, weekly, config),
        headline=headline,
        per=config.per,
        incomplete_days=config.incomplete_days or 0,
        capacity={name: _capacity(beds, name, regions, italian) for name, beds in config.capacity.items()},
        weekly=weekly,
        italian=italian,
        publisher=publisher,
        source_rows=rows,
        atlas=places.atlas,
        how_read=how_read._replace(settings=how_read.settings | regions.settings),
        other_names=places.other_names,
        faults=tuple(sorted(relevant, key=lambda fault: fault.start or date.min)),
    )


def _headline(grid: Grid, config: Config) -> Signal:
    """The signal named in the settings, or else the first that the source has: flows come before levels."""
    present = [name for name in TARGETS if name in grid.values and not np.isnan(grid.values[name]).all()]
    if not present:
        raise DataError("every count is blank.")
    if config.headline and config.headline not in present:
        raise DataError(f"`headline` is '{config.headline}', but the data have only {', '.join(present)}.")
    return SIGNALS[config.headline or present[0]]


def _versions(rows: Rows, latest: Version, regions: Regions, weekly: bool, config: Config) -> Versions | None:
    """The source's own, or else those that the archive has kept."""

    def version_of(grid: Grid) -> Version:
        return _version(quality.set_aside(grid)[0], regions, weekly, config.incomplete_days)

    if rows.published is not None:
        return Versions(
            rows.newest_days,
            partial(_own_versions, rows, regions, weekly, config.incomplete_days),
            are_own=True,
        )
    archived = ArchivedVersions(config.archive, rows) if config.archive else None
    if not archived or not len(days := archived.days):
        return None
    revised = [archived.as_published(day) for day in days]
    versions = [*(latest if each is None else version_of(each.latest()) for each in revised), latest]
    return Versions(np.append(days, rows.newest_days), partial(map, versions.__getitem__), are_own=False)


def _own_versions(
    rows: Rows, regions: Regions, weekly: bool, incomplete_days: int | None, numbers: list[int]
) -> Iterator[Version]:
    for grid in rows.grids(numbers):
        yield _version(quality.set_aside(grid)[0], regions, weekly, incomplete_days)


def _version(grid: Grid, regions: Regions, weekly: bool, incomplete_days: int | None) -> Version:
    listed = regions.listed(grid)
    covered = cadence.days_covered(listed, weekly)
    nothing = timeline.of_level(np.full(listed.shape, np.nan))
    usable, timelines = BySignal(), {}
    for name, values in grid.values.items():
        signal = SIGNALS[name]
        usable[name] = regions.add_if_known(signal, values, grid)
        if np.isnan(usable[name]).all():
            timelines[name] = nothing
            continue
        if name in grid.new:
            course = timeline.of_new_counts(regions.add_if_known(signal, grid.new[name], grid), covered)
        else:
            course = (timeline.of_level if signal.kind == "level" else timeline.of_running_total)(
                usable[name]
            )
        timelines[name] = _with_tail(course, signal, incomplete_days, bool(regions.total))
    return Version(timelines, usable, regions.population(grid))


def _with_tail(course: Timeline, signal: Signal, incomplete_days: int | None, has_total: bool) -> Timeline:
    if signal.kind == "rate":
        course = replace(course, fractional=np.ones_like(course.fractional))
    if incomplete_days is not None:
        return provisional.with_declared_tail(course, incomplete_days)
    if not signal.forecast or signal.kind == "level":
        return course
    course = provisional.with_detected_tail(course)
    return provisional.with_tail_of_total(course) if has_total else course


def _provisional_tails(version: Version, regions: Regions, grid: Grid) -> list[Fault]:
    faults = []
    names = list(regions.members)[: -1 if regions.summed else None]
    for series, course in version.timelines.items():
        for name, complete, last in zip(
            names, course.last_complete[:, -1], course.last_report[:, -1], strict=False
        ):
            if complete < last and len(grid.dates) - last <= timeline.SILENCE:
                faults.append(
                    Fault(
                        "provisional", name, grid.dates[complete + 1].item(), grid.dates[last].item(), series
                    )
                )
    return faults


def _capacity(beds: dict[str, float], level: str, regions: Regions, italian: bool) -> Floats:
    """For each region. Unless it is given, the total's is the sum, if every region has one."""
    names = list(regions.members)
    given = {find_region(name, names, f"capacity.{level}", italian): count for name, count in beds.items()}
    capacity = np.array([given.get(name, np.nan) for name in names])
    if regions.total and regions.total not in given:
        capacity[-1] = capacity[:-1].sum()
    return capacity
