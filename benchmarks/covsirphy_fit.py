"""Times one CovsirPhy fit. `speed.py` runs it in CovsirPhy's own environment, with a CSV as its argument."""

import sys
import time

import covsirphy
import pandas as pd

data = pd.read_csv(sys.argv[1], index_col="Date", parse_dates=True)
start = time.perf_counter()
dynamics = covsirphy.Dynamics.from_data(model=covsirphy.SIRDModel, data=data)
dynamics.segment(display=False)
dynamics.estimate()
print(time.perf_counter() - start)
