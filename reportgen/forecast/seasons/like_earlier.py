"""Paths that go on as an earlier season did."""

import numpy as np
from scipy.special import ndtr

from reportgen.core.arrays import Floats
from reportgen.forecast.quantiles import HORIZONS
from reportgen.forecast.seasons import constants
from reportgen.forecast.seasons.first_weeks import draw_from, draw_shocks
from reportgen.forecast.seasons.start import OutlookInputs


def like_earlier_seasons(start: OutlookInputs, random: np.random.Generator) -> Floats:
    """Continue each path of `start` along an earlier season, shifted in time.

    A season and a shift are the likelier, the nearer their level and growth were to the path's at the end of
    the headline forecast. With z = log(y + floor), k the weeks since then, and φ = KEPT_GAP,

        z(k) = z_earlier(k) + φ^k · gap + √(1 − φ^2k) · SEASON_SPREAD · ε.

    The gap is the path's z less the earlier season's at k = 0, and ε is one normal draw for the path. The
    rule was chosen on `benchmarks.season_outlook`. Returns (regions, paths, further weeks), and NaN for a
    region without an earlier season.
    """
    season, floor = start.season, start.floor[:, None]
    regions, paths, _ = start.first_weeks.shape
    earlier, weeks_a_step = np.log(season.earlier + floor[..., None]), season.period.weeks_a_step
    reach = season.period.steps_in(2 * constants.SHIFT_WEEKS)
    shifts = np.arange(-reach, reach + 1)

    def shifted(week: int) -> Floats:
        """Return that week of every earlier season at every shift, as (regions, seasons × shifts)."""
        return earlier[..., np.clip(week + shifts, 0, len(season.dates) - 1)].reshape(regions, -1)

    today = season.weeks_so_far - 1
    level, then = np.log(start.first_weeks[..., -1] + floor), shifted(today + len(HORIZONS))
    gap = level[..., None] - then[:, None]
    gap_today = np.log(start.filled[:, -1:] + floor) - shifted(today)
    distance = (gap / constants.ALIKE_LEVEL) ** 2 + ((gap - gap_today[:, None]) / constants.ALIKE_GROWTH) ** 2
    on_time = np.tile(np.exp(-0.5 * (shifts * weeks_a_step / constants.SHIFT_WEEKS) ** 2), earlier.shape[1])
    taken = draw_from(np.nan_to_num(on_time / (1 + distance) ** 2), ndtr(draw_shocks(random, regions, paths)))

    steps = np.arange(start.further_weeks + 1)
    courses = np.stack([shifted(today + len(HORIZONS) + step) for step in steps.tolist()], axis=-1)
    course = courses[np.arange(regions)[:, None], taken]
    kept = constants.KEPT_GAP ** (steps[1:] * weeks_a_step)
    apart = constants.SEASON_SPREAD * draw_shocks(random, regions, paths, 1) * np.sqrt(1 - kept**2)
    logs = course[..., 1:] + (level - course[..., 0])[..., None] * kept + apart
    return np.maximum(np.exp(logs) - floor[..., None], 0)
