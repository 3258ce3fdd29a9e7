"""Rows that lie outside the season which their file is named after, as those with a wrong year do."""

import numpy as np

from reportgen.core.arrays import Bools, Dates
from reportgen.core.faults import Fault
from reportgen.errors import DataError
from reportgen.tables.column import Origin

# Publishers begin a season anywhere from week 21 to week 40, so none has a date before or after these.
_EARLIEST, _LATEST = "05-01", "10-10"


def within_their_seasons(dates: Dates, origin: Origin, faults: list[Fault]) -> Bools:
    """The rows to keep. A wrong year is never mended, as the row may as well be an old one that strayed.

    A season's file may also hold the years before it, as far as no other file does.
    """
    kept = np.ones(len(dates), dtype=bool)
    seasons = np.array([season or 0 for season in origin.seasons])
    of_row = seasons[origin.files] if seasons.any() else None
    for season in np.unique(seasons[seasons > 0]).tolist():
        first, last = np.datetime64(f"{season}-{_EARLIEST}"), np.datetime64(f"{season + 1}-{_LATEST}")
        covered_from = dates[of_row < season].min(initial=first)
        kept &= (of_row != season) | ((dates <= last) & ((dates >= first) | (dates < covered_from)))
    if kept.all():
        return kept
    example = origin.describe(int(kept.argmin()))
    if not kept.any():
        raise DataError(f"every row is dated outside its file's season, as {example} is.")
    span = dates[~kept].min().item(), dates[~kept].max().item()
    faults.append(Fault("out_of_season", "", *span, value=int((~kept).sum()), text=example))
    return kept
