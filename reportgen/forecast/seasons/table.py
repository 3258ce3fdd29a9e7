"""A season's outlook in the columns of `season.csv`."""

from collections.abc import Iterable, Sequence

import numpy as np

from reportgen.core.arrays import significant
from reportgen.core.columns import Columns
from reportgen.forecast.quantiles import LEVELS
from reportgen.forecast.seasons.paths import SeasonPaths, quantiles_of

_COLUMNS = {
    "origin_date": "datetime64[D]",
    "target": "O",
    "location": "O",
    "output_type": "O",
    "output_type_id": "O",
    "value": "float64",
}
_DIGITS = 9  # enough for any count of people


def season_columns(outlooks: Iterable[SeasonPaths], regions: Sequence[str], rows: Sequence[int]) -> Columns:
    """Tabulate the peak's size and week and the total, for the `rows` of `regions` that have them."""
    table: list[tuple[object, ...]] = []
    for paths in outlooks:
        origin, levels = np.datetime64(paths.origin_date), [f"{level:g}" for level in LEVELS]
        targets = [
            ("peak_size", "quantile", levels, quantiles_of(paths.peak_sizes)),
            ("peak_week", "pmf", [str(day) for day in paths.dates], paths.peak_week_chances()),
            ("season_total", "quantile", levels, quantiles_of(paths.totals)),
        ]
        for target, output_type, ids, values in targets:
            for row in rows:
                if not np.isnan(values[row]).any():
                    cells = zip(ids, significant(values[row], _DIGITS), strict=True)
                    table += [(origin, target, regions[row], output_type, *cell) for cell in cells]
    return {
        name: np.array([row[at] for row in table], kind) for at, (name, kind) in enumerate(_COLUMNS.items())
    }
