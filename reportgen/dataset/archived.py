"""Versions from the archive, for a source that has no `as_of` of its own.

Each entry keeps the source's last weeks as they were published, in the source's own form and units.
"""

import csv
import gzip
import io
import logging
import zlib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from reportgen.checks.restatements import restatement
from reportgen.core.arrays import Floats, Ints
from reportgen.core.columns import Columns, spreadsheet_safe
from reportgen.core.keys import first_rows, number_keys
from reportgen.core.observations import Observations
from reportgen.core.period import STEP
from reportgen.tables.shapes.groups import POPULATION

log = logging.getLogger(__name__)

FILE = "observed.csv.gz"
_KEPT_STEPS = 14  # more than a forecast looks back
KEPT_TICKS = _KEPT_STEPS * STEP
_STEPS_READ = 26  # of the archive's versions; older origins are run on revised data


def warn_of_damage(path: Path, cause: str) -> None:
    _warn_once(f"{path.absolute()} is damaged ({cause}). It is left alone and not used; restore it from git.")


@cache
def _warn_once(message: str) -> None:
    """An entry is read several times in a build."""
    log.warning("%s", message)


def file_of(signal: str) -> str:
    """For a signal with a source of its own, or for the report's source if it is empty."""
    return FILE.replace(".", f"-{signal}.", 1) if signal else FILE


def recent_rows(rows: Observations) -> Columns:
    """What an entry keeps: the latest version of the last `KEPT_TICKS`."""
    last_published_first = np.flatnonzero(rows.ticks > rows.ticks.max() - KEPT_TICKS)[::-1]
    cells = number_keys(rows.ticks[last_published_first], rows.place[last_published_first])
    latest = last_published_first[first_rows(cells)]
    return {
        "date": rows.dates[latest],
        "region": np.array(rows.places, dtype=object)[rows.place[latest]],
        **{key: values[latest] for key, values in rows.values.items() if key != POPULATION},
    }


@dataclass(frozen=True)
class ArchivedVersions:
    """Those that lie whole steps before the newest date, as a forecast's earlier origins do."""

    folder: Path
    rows: Observations
    signal: str = ""  # that the rows are the own source of

    @cached_property
    def ticks(self) -> Ints:
        """The newest tick of each version before today's."""
        newest = int(self.rows.publications.newest[-1])
        ticks = np.arange(newest - STEP * _STEPS_READ, newest, STEP)
        return np.array(
            [tick for tick in ticks if tick >= 0 and self._path(int(tick)).is_file()], dtype=np.int64
        )

    def _path(self, tick: int) -> Path:
        return self.folder / str(self.rows.axis.dates[tick]) / file_of(self.signal)

    def as_published(self, tick: int) -> Observations | None:
        """The rows up to `tick` as its entry has them; None if there is none, or nothing differs."""
        return self._overlaid(tick, self._read(tick))

    def comparable(self, tick: int) -> Observations | None:
        """The same on today's scale, so that what differs is a revision and no restatement."""
        published = self._read(tick)
        for key, factors in self.restatements(tick, published).items():
            scaled = published[key] * factors[:, None]
            published[key] = scaled if (np.nan_to_num(published[key]) % 1).any() else scaled.round()
        return self._overlaid(tick, published)

    def restatements(self, tick: int, published: dict[str, Floats] | None = None) -> dict[str, Floats]:
        """By key, for each place: the factor by which its settled weeks have changed since that entry."""
        published = self._read(tick) if published is None else published
        return {
            key: restatement(then, self._today(key, tick), self._is_running(key))
            for key, then in published.items()
        }

    def _is_running(self, key: str) -> bool:
        return key in self.rows.signals and self.rows.signals[key].measure.has_running_total

    def _today(self, key: str, tick: int) -> Floats:
        """(places, `KEPT_TICKS`), up to `tick`."""
        rows, values = self.rows, np.full((len(self.rows.places), KEPT_TICKS), np.nan)
        inside = np.flatnonzero((rows.ticks <= tick) & (rows.ticks > tick - KEPT_TICKS))
        values[rows.place[inside], rows.ticks[inside] - tick - 1] = rows.values[key][inside]
        return values

    def _read(self, tick: int) -> dict[str, Floats]:
        """By key, the published values of shape (places, `KEPT_TICKS`). What was not published is NaN.

        A place that the entry lacks, as one that was since renamed or added, has today's values.
        """
        path, rows = self._path(tick), self.rows
        if not path.is_file() or rows.published is not None:
            return {}
        places = {spreadsheet_safe(name): at for at, name in enumerate(rows.places)}
        try:
            header, *records = csv.reader(io.StringIO(gzip.decompress(path.read_bytes()).decode()))
            known = [record for record in records if record[header.index("region")] in places]
            columns = dict(zip(header, zip(*known, strict=True), strict=False))
            if not known:
                return {}
            place = np.array([places[name] for name in columns["region"]])
            position = rows.axis.tick_of(np.array(columns["date"], dtype="datetime64[D]")) - tick - 1
            inside = (position >= -KEPT_TICKS) & (position < 0)
            published = {key: self._today(key, tick) for key in rows.values if key in columns}
            for key, values in published.items():
                values[place] = np.nan
                values[place[inside], position[inside]] = np.array(
                    [float(text or "nan") for text in columns[key]]
                )[inside]
        except (OSError, EOFError, zlib.error, ValueError, KeyError, IndexError) as error:
            warn_of_damage(path, str(error))
            return {}
        return published

    def _overlaid(self, tick: int, published: dict[str, Floats]) -> Observations | None:
        """Today's rows with the published values in their place. Older running totals move to meet them."""
        if all(
            np.array_equal(then, self._today(key, tick), equal_nan=True) for key, then in published.items()
        ):
            return None
        rows = self.rows.take(self.rows.ticks <= tick)
        position, values = KEPT_TICKS - 1 - (tick - rows.ticks), dict(rows.values)
        inside = position >= 0
        for key, then in published.items():
            today = rows.values[key]
            values[key] = np.where(inside, then[rows.place, np.maximum(position, 0)], today)
            if self._is_running(key):
                comparable = np.flatnonzero(inside & ~np.isnan(values[key] + today))
                earliest = comparable[first_rows(number_keys(rows.place[comparable]))]  # for each place
                revision = np.zeros(len(rows.places))
                revision[rows.place[earliest]] = (today - values[key])[earliest]
                values[key] = np.where(inside, values[key], np.maximum(today - revision[rows.place], 0))
        return replace(rows, values=values)
