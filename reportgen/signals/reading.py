"""From a file's bytes to a dataset, step by step."""

from datetime import date

import numpy as np

from reportgen.catalogue import COLUMNS
from reportgen.config import Config
from reportgen.errors import DataError
from reportgen.faults import Fault
from reportgen.signals import row_checks
from reportgen.signals.assemble import assemble
from reportgen.signals.dataset import Dataset
from reportgen.signals.grid import Rows
from reportgen.signals.places import identify_places
from reportgen.signals.publishers import UNKNOWN, Publisher, publisher_of
from reportgen.tables.dates import parse_dates
from reportgen.tables.numbers import parse_numbers
from reportgen.tables.table import read_table


def read_dataset(
    content: bytes, config: Config, as_of: date | None = None, publisher: Publisher | None = None
) -> Dataset:
    """Rows dated or published after `as_of` are dropped as soon as that is known, so they affect nothing."""
    faults: list[Fault] = []
    table = read_table(content, config, faults)
    publisher = publisher or publisher_of(table.header.cells)
    when = {
        name: parse_dates(table.columns[name], config.date_order)
        for name in ("date", "as_of")
        if name in table.columns
    }
    if as_of:
        available = np.maximum.reduce(list(when.values()))
        keep = available <= np.datetime64(as_of)
        if not keep.any():
            raise DataError(f"there are no data up to {as_of}: the first date is {available.min()}.")
        table, when = table.take(keep), {name: dates[keep] for name, dates in when.items()}
    counts = {name: column for name, column in table.columns.items() if name not in (*when, "region")}
    values = parse_numbers(counts, config.decimal, table.delimiter, faults)
    places = identify_places(table, when["date"], config, faults)
    order = np.argsort(when["as_of"], kind="stable") if "as_of" in when else slice(None)
    rows = Rows(
        places.units,
        places.codes[order],
        when["date"][order],
        when["as_of"][order] if "as_of" in when else None,
        {key: column[order] for key, column in values.items()},
    )
    lines = table.lines[order]
    row_checks.check_span(lines, rows.dates, len(rows.units))
    if places.italian:
        row_checks.check_lone_dates(lines, rows)
    row_checks.check_duplicates(lines, rows, faults)
    grid = rows.latest()
    for key, column in counts.items():
        running = key in COLUMNS and COLUMNS[key].kind == "flow" and key == COLUMNS[key].name
        if running and publisher is UNKNOWN and "cum" not in column.title.lower():
            row_checks.check_cumulative(grid.values[key], key, column.title)
    return assemble(rows, grid, places.italian, publisher, config, faults)
