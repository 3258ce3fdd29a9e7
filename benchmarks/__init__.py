"""Measurements. Run them from the checkout, as `python -m benchmarks.NAME`."""

import os
from pathlib import Path

REFERENCE_DATA = Path(
    os.environ.get("REPORTGEN_REFERENCE_DATA") or Path(__file__).parents[2] / "shared" / "data"
)
