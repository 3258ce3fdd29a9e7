"""How often real sources, cut at each of their last weeks, are refused or called unconfirmed.

python -m benchmarks.strict

Their figures are taken to be true, so that every refusal is a false one.
"""

import logging
import os
import tempfile
from datetime import timedelta
from pathlib import Path

import reportgen
from benchmarks import REFERENCE_DATA

WEEKS = 104
NAMED = (
    "italy-respiratory",
    "europe-flu",
    "europe-rsv",
    "europe-ili",
    "germany-ari",
    "germany-flu",
    "us-flu",
)
FEED = str(REFERENCE_DATA / "dpc" / "regioni.csv")


def replay(source: str, cache: Path) -> str:
    config = reportgen.Config(source=source, cache=cache)
    last = reportgen.load_data(config=config).last_date
    refused: list[str] = []
    seen, unconfirmed, figures = set(), 0, 0
    for weeks_ago in range(WEEKS):
        data = reportgen.load_data(config=config, as_of=last - timedelta(weeks=weeks_ago))
        if data.last_date in seen:
            continue
        seen.add(data.last_date)
        refused += filter(None, [data.objection()])
        unconfirmed += sum(data.is_unconfirmed(region, data.headline.name) for region in data.regions)
        figures += len(data.regions)
    summary = f"{len(refused)} of {len(seen)} weeks refused; {unconfirmed} of {figures:,} figures unconfirmed"
    return "\n  ".join([summary, *refused])


if __name__ == "__main__":
    logging.disable()
    os.environ["REPORTGEN_MIRROR"] = str((REFERENCE_DATA / "feeds").resolve())
    with tempfile.TemporaryDirectory() as scratch:
        for name in (*NAMED, FEED):
            print(f"{Path(name).name}: {replay(name, Path(scratch))}", flush=True)
