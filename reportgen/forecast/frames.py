"""From a data frame with the columns of `forecasts.csv` to a `Forecast`, with a named cause for any fault."""

from typing import TYPE_CHECKING

import numpy as np

from reportgen.config import suggest
from reportgen.core.arrays import Floats, Ints
from reportgen.dataset.dataset import Dataset
from reportgen.errors import DataError, ReportgenError
from reportgen.forecast.quantiles import HORIZONS, LEVELS, MEDIAN, Forecast

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("origin_date", "location", "target", "horizon", "output_type_id", "value")


def origins_of_frame(frame: "pd.DataFrame", whose: str, dataset: Dataset) -> Ints:
    """Each row's origin, as a tick. It must be a date of the data."""
    import pandas as pd

    if lacking := [name for name in _COLUMNS if name not in frame]:
        raise DataError(f"{whose} must have the columns {', '.join(lacking)}.")
    dates = pd.to_datetime(frame["origin_date"], format="ISO8601", errors="coerce").to_numpy("datetime64[D]")
    if not (is_known := np.isin(dates, dataset.dates)).all():
        raise DataError(
            f"{whose} has the origin '{frame['origin_date'].iloc[is_known.argmin()]}', which is no date "
            f"of the data, {dataset.dates[0]} to {dataset.last_date}."
        )
    return dataset.axis.tick_of(dates)


def forecast_of_frame(frame: "pd.DataFrame", whose: str, dataset: Dataset, origins: Ints) -> Forecast:
    """The frame's quantiles for the targets that it has, and NaN for those that it leaves out.

    Rows of other horizons, levels, output types and groups are ignored, and so are the data's signals that
    are not forecast. Medians alone are a point forecast.

    Args:
        whose: What errors call the frame, as in "The model 'mine'".
        origins: Ascending ticks, which include all of the frame's.
    """
    if "output_type" in frame:
        frame = frame[frame["output_type"] == "quantile"]
    if "group" in frame:
        frame = frame[frame["group"].isna() | (frame["group"] == dataset.group)]
    origin = np.searchsorted(origins, origins_of_frame(frame, whose, dataset))
    horizon, level = _numbers(frame, "horizon", whose), _numbers(frame, "output_type_id", whose).round(4)
    value = _numbers(frame, "value", whose)
    region, target = _regions(frame, whose, dataset), frame["target"].to_numpy(str)
    is_ours = np.isin(horizon, HORIZONS) & np.isin(level, LEVELS) & ~np.isnan(value)
    is_ours &= ~np.isin(target, [name for name in dataset.signals if name not in dataset.targets])
    if not is_ours.any():
        raise DataError(f"{whose} has no value at a horizon of 1 to 4 and a level such as 0.025 or 0.5.")
    cells = np.array([region, origin, np.searchsorted(HORIZONS, horizon), np.searchsorted(LEVELS, level)])

    values = {}
    for name in dict.fromkeys(target[is_ours].tolist()):
        if name not in dataset.targets:
            raise DataError(f"{whose} has the unknown target '{name}'. {suggest(name, dataset.targets)}")
        own = is_ours & (target == name)
        shape = len(dataset.regions), len(origins), len(HORIZONS), len(LEVELS)
        values[name] = _quantiles(cells[:, own], value[own], shape, whose, dataset, origins)
    return Forecast(origins, values, np.zeros((len(dataset.regions), len(origins)), dtype=bool))


def _numbers(frame: "pd.DataFrame", column: str, whose: str) -> Floats:
    import pandas as pd

    try:
        numbers = pd.to_numeric(frame[column]).to_numpy(float, na_value=np.nan)
    except (ValueError, TypeError) as error:
        raise DataError(f"{whose} has a `{column}` that is no number: {error}.") from None
    if np.isinf(numbers).any():
        raise DataError(f"{whose} has an infinite `{column}`.")
    return numbers


def _regions(frame: "pd.DataFrame", whose: str, dataset: Dataset) -> Ints:
    names, codes = np.unique(frame["location"].to_numpy(str), return_inverse=True)
    try:
        return np.array([dataset.rows(name)[0] for name in names.tolist()], dtype=np.int64)[codes]
    except ReportgenError as error:
        raise DataError(f"{whose} has an unknown location. {error}") from None


def _quantiles(
    cells: Ints, given: Floats, shape: tuple[int, ...], whose: str, dataset: Dataset, origins: Ints
) -> Floats:
    """One target's array, from the values `given` for the `cells` (region, origin, horizon, level)."""
    values = np.full(shape, np.nan)
    values[*cells] = given
    highest_so_far = np.fmax.accumulate(values, axis=-1)
    faults = {
        "two values for one quantile": values[*cells] != given,
        "a quantile below that of a lower level": given < highest_so_far[*cells],
    }
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            region, origin, horizon, _ = cells[:, is_wrong.argmax()]
            raise DataError(
                f"{whose} has {fault}: {dataset.regions[region]}, from {dataset.dates[origins[origin]]}, "
                f"at the horizon {HORIZONS[horizon]}."
            )
    return values[..., [MEDIAN]] if (cells[-1] == MEDIAN).all() else values
