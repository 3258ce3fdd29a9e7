"""Rows that lie outside the season which their file is named after, as those with a wrong year do."""

import numpy as np

from reportgen.core.arrays import Bools, Dates
from reportgen.core.faults import Fault
from reportgen.errors import DataError
from reportgen.tables.column import Origin

# Publishers begin a season anywhere from week 21 to week 40, so none has a date before or after these.
_EARLIEST, _LATEST = "05-01", "10-10"
_SHORTEST_HISTORY, _LONGEST_GAP = np.timedelta64(91, "D"), np.timedelta64(31, "D")


def within_their_seasons(dates: Dates, origin: Origin, faults: list[Fault]) -> Bools:
    """The rows to keep. A wrong year is never mended, as the row may as well be an old one that strayed.

    A season's file may also hold the years before it, as far as no other file does.
    """
    kept = np.ones(len(dates), dtype=bool)
    seasons = np.array([season or 0 for season in origin.seasons])
    of_row = seasons[origin.files] if seasons.any() else None
    for season in np.unique(seasons[seasons > 0]).tolist():
        first, last = np.datetime64(f"{season}-{_EARLIEST}"), np.datetime64(f"{season + 1}-{_LATEST}")
        is_own = of_row == season
        is_within = is_own & (dates >= first) & (dates <= last)
        is_earlier = is_own & (dates < dates[of_row < season].min(initial=first))
        kept &= ~is_own | is_within | (is_earlier & _are_a_history(dates[is_earlier], dates[is_within]))
    if kept.all():
        return kept
    example = origin.describe(int(kept.argmin()))
    if not kept.any():
        raise DataError(f"every row is dated outside its file's season, as {example} is.")
    span = dates[~kept].min().item(), dates[~kept].max().item()
    faults.append(Fault("out_of_season", "", *span, value=int((~kept).sum()), text=example))
    return kept


def _are_a_history(earlier: Dates, within: Dates) -> bool:
    """They span a quarter of a year, or run on into the season. A few weeks on their own have strayed."""
    if not len(earlier):
        return False
    runs_on = len(within) > 0 and within.min() - earlier.max() <= _LONGEST_GAP
    return bool(runs_on or earlier.max() - earlier.min() >= _SHORTEST_HISTORY)
