import numpy as np
from scipy.signal import find_peaks

from reportgen.sources.demo import simulate_dataset
from tests.support import kinds


def test_the_outbreak_is_seeded_and_has_waves_and_weekdays():
    data = simulate_dataset()
    assert np.array_equal(data.reported, simulate_dataset().reported)
    active = data.reported.active[-1]
    assert len(find_peaks(active, prominence=active.max() / 10)[0]) >= 2
    assert kinds(data) == {"weekday"}
