"""The model of Calafiore, Novara and Possieri (2020), as the paper fits it."""

from typing import Any

import pandas as pd

from reportgen.analysis.paper.fit_tables import fit_regions, parameter_table, prediction_table
from reportgen.api.arguments import RegionNames, history_of
from reportgen.config import Config
from reportgen.core.columns import to_frame
from reportgen.dataset.dataset import Dataset


def fit(
    data: Dataset, regions: RegionNames = None, *, config: Config | None = None, **settings: Any
) -> pd.DataFrame:
    """Identify the parameters of the modified SIRD model in each region, by the paper's Algorithm 1.

    Returns:
        The columns of `parameters.csv`, with a row for each region.
    """
    fits = fit_regions(history_of(data, config, settings), data.rows(regions))
    return to_frame(parameter_table(data, fits))


def predict(
    data: Dataset, regions: RegionNames = None, *, config: Config | None = None, **settings: Any
) -> pd.DataFrame:
    """Run the fitted model 60 days ahead, by the paper's Algorithm 2.

    Returns:
        The columns of `prediction.csv`: active cases, recoveries and deaths for each region and day.
    """
    fits = fit_regions(history_of(data, config, settings), data.rows(regions))
    return to_frame(prediction_table(data, fits))
