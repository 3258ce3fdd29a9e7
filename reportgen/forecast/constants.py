"""The ensemble's main constants. They hold for all places and dates.

docs/forecast-skill.md says on which data they were chosen. Growth is the log of a week-on-week ratio.
"""

# Growth of cases
SMALL_COUNT = 15.0  # added to both sides of a ratio, so that a handful of cases shows no trend
MAX_GROWTH = 0.65  # about a doubling a week
MAX_ACCELERATION = 0.25
ACCELERATION_GAIN = 1.2  # carries the last days' growth forward to the origin
POOLED_ACCELERATION = 0.5  # share taken from the other regions, as a few days of one region are noisy
DAMPING = 0.7  # share of the growth that is left a week later
MOMENTUM = 0.2  # share of the last weeks' change in growth that continues
EXHAUSTION = 0.04  # growth lost each week, per unit of log rise above the last ten weeks' level
CROWDING = 6.0  # growth lost each week, per share of the population reported ill in a week
POOL_SHARE = 0.06  # of the population, that the SIRD member counts as still susceptible and detectable

# Deaths from cases
DEATH_LAG = 2.3  # weeks
DEATH_LAG_SPREAD = 1.5
DEATH_ELASTICITY = 0.85  # deaths move less than cases, as large waves are found by more testing
FATALITY_MOMENTUM = 0.25  # share of the typical region's trend in deaths per case that continues
FATALITY_DRIFT = -0.03  # per week: immunity and treatment lower the deaths per case

# Weights and widths
MEMORY = 0.95  # weight that an error keeps from one week to the next
PRIOR_WEEKS = 4.0  # how many weeks of errors a prior counts for
PRIOR_ERROR = {"cases": 0.14, "deaths": 0.09, "active": 0.09}  # mean absolute log error, one week ahead
ERROR_GROWTH = {"cases": 0.9, "deaths": 0.5, "active": 1.0}  # errors grow as this power of the horizon
WIDTH = {"cases": 1.0, "deaths": 0.92, "active": 1.1}  # Student scale over mean absolute error
TAIL_FREEDOM = 3.5  # of the Student distribution of errors
UPPER_POWER = 0.25  # upper quantiles are spaced on this power of the count, lower ones on its log
