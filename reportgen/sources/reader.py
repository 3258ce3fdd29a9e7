"""From a file's bytes to a dataset, step by step."""

from datetime import date

import numpy as np

from reportgen.config import Config
from reportgen.errors import DataError
from reportgen.sources.assemble import assemble
from reportgen.sources.dataset import Dataset
from reportgen.sources.dates import parse_dates
from reportgen.sources.faults import Fault
from reportgen.sources.grid import lay_out
from reportgen.sources.numbers import parse_numbers
from reportgen.sources.places import identify_places
from reportgen.sources.table import read_table


def read_dataset(content: bytes, config: Config, as_of: date | None = None) -> Dataset:
    """Rows after `as_of` are dropped as soon as their dates are known, so they affect nothing."""
    faults: list[Fault] = []
    table = read_table(content, config, faults)
    dates = parse_dates(table.columns["date"], config.date_order)
    if as_of:
        keep = dates <= np.datetime64(as_of)
        if not keep.any():
            raise DataError(f"there are no data up to {as_of}: the first date is {dates.min()}.")
        table, dates = table.take(keep), dates[keep]
    counts = {name: column for name, column in table.columns.items() if name not in ("date", "region")}
    values = parse_numbers(counts, config.decimal, table.delimiter, faults)
    places = identify_places(table, dates, config, faults)
    grid = lay_out(table, dates, places, values, faults)
    return assemble(grid, places.italian, table.header.publisher, config, faults)
