"""Every threshold of `check` that was set by hand, with its reason. All others are fitted.

The sizes of windows and samples stand beside the code that they belong to.
"""

from typing import NamedTuple

from mmpad_core.results.severity import SEVERITY_THRESHOLDS

# --- Healthy heights

# The rows are cut into this many blocks, and each gives one peak, so that a burst counts once.
BLOCKS = 32
# The rank of a typical block's peak: low enough for a dozen faults not to move it.
TYPICAL_RANK = 12
# In a series alone, the highest peaks may be faults and must not vouch for each other.
SUSPECT_PEAKS = 2
# Peaks this many times higher than the next stand apart; in Gaussian noise no two do.
GAP = 1.6
# What a baseline holds once is normal. So however quiet it is otherwise, its highest peak counts
# as at most this many spreads, and a quarter as many typical peaks.
VOUCHED = 10.0
# A curve needs this many of its windows end to end to show what is usual for it.
LEAST_SPANS = 5
# A run of equal readings that fills this share of a series is no sample of its normal,
DEAD_SHARE = 0.1
# unless less than this share of the rows would be left: then standing still is its normal.
LIVE_SHARE = 0.25

# --- The parts of normal

# A part must leave at most this share of the error on held-out rows; chance gains less.
WORTH_A_PART = 0.85
# The same for a finer calendar over a coarser one, or for one more term of a relation.
WORTH_REFINING = 0.93
# A logarithmic scale is worth having if noise or season grow with the level by about this factor.
GROWING = 1.35
# A season or a state needs this many repeats, so that the others outvote one faulty repeat.
LEAST_REPEATS = 4
# Few series have more years than this, and what two years share is seldom chance.
LEAST_YEARS = 2
# Channels are peers if so many correlate by this much. Fewer cannot outvote two that fail.
LEAST_PEERS, TOGETHER = 5, 0.8
# A cycle is tried if the autocorrelation rises by this at its period; below that it gains little.
LEAST_CYCLE = 0.2
# A season that leaves less than this share of the error is preferred to states.
SEASON_OVER_STATES = 0.5
# A time of day whose error is this many times the usual on several days holds a job.
JOB_ERROR = 4.5
# Its time is fixed if that holds on this share of like days, and otherwise varies.
JOB_DAYS = 0.7
# A trend is steady if this share of its slopes reach half of their median. A step's do not.
STEADY_SLOPES = 0.8
# A channel keeps to states if this share of its rows lie within 15% of the way to the next state.
SETTLED = 0.85
# With fewer independent values than this, a channel has only drifted, and shown no range.
DRIFTING = 3.0
# A relation's error must swing this often: two channels that both drift only seem to agree.
LEAST_SWINGS = 4.0
# A relation that fits within this factor at another lag rests on a shared cycle and no more,
BY_TIMING = 2.0
# and is dropped for a file in which each fifth misses it by this many units.
RETIMED = 1.5
# Rounding matters once a step is this share of the usual change from row to row.
COARSE_STEP = 0.2

# --- Candidates and events

# The trees run only where a curve passes this share of its typical peak,
RAISED = 0.95
# or this many spreads, as a fault does that recurs in every block. This saves time and no more.
RAISED_SPREADS = 4.0
# Below this many spreads nothing is raised, however even the healthy peaks are.
LEAST_SPREADS = 2.0
# A candidate is a run of rows whose locating score passes this,
CANDIDATE = 0.1
# and its edges are where the score passes this share of its highest.
EDGE = 0.4
# A row that passes the healthy ones by this factor is plainly faulty,
PLAIN = 1.5
# and beside such a row, one that the trees are less sure of than this is only its flank.
PLAIN_EDGE = 0.9
# If this share of its rows are plainly faulty, the readings themselves show where it ends.
PLAIN_SHARE = 0.25
# A spike is tall from this many times a raised row, and ends where it is as many times lower.
TALL = 10
# The log-odds beyond which the trees know no more, and size alone ranks the events.
CERTAIN = 5.0
# What the logarithm of a size adds to them, where they doubt and where they are certain. At the
# second, severity grows by two for a tenfold size, which even a heavy tail's rarity does.
SIZE_WORTH = (0.4, 2.5)
# The same for the matrix profile's height. From 1.5 to 2.5, held-out sources gain about alike.
DISCORD_WORTH = 2.0
# Stretches are one event if the pause between them is at most this many rows, or the shorter one.
PAUSE = 8
# More like events than this are told once, with a count, since nobody reads such a list.
MOST_ALIKE = 5
# Like events differ in size and in length by at most this factor, as do a jump and its return.
ALIKE = 3.0
# A new level lasts if it holds for this many rows up to the end,
LASTING = 12
# with at most this share of the rows on the wrong side of the change.
STRAYS = 0.1
# A unit is unlike its peers from this share of their range; nobody mends a smaller difference.
UNLIKE = 0.03
# A channel is silent after so many of its usual intervals. The reader fills in up to as many.
SILENT = 5
# Of two channels that miss their relations, one is to blame if it misses by this factor more.
BLAME = 1.2

# --- Examples of normal

# An event is like an example if at most this share of either lies outside the other's envelope,
OUTSIDE = 0.33
# and it is not this many times larger. What is far worse than the example was never called normal.
LARGER = 1.5

# --- Live feeds


class LiveLevel(NamedTuple):
    """A sensitivity of a monitor. `python -m benchmarks.watch` measures the rates of alarms."""

    bar: float  # the severity that always opens an incident
    floor: float  # the one that does so if it is a record
    record_of: int  # of so many rows


LIVE_LEVELS = {
    "low": LiveLevel(SEVERITY_THRESHOLDS["low"], SEVERITY_THRESHOLDS["low"], 0),
    "normal": LiveLevel(SEVERITY_THRESHOLDS["normal"], 0.3, 2000),
    "high": LiveLevel(SEVERITY_THRESHOLDS["high"], 0.3, 500),
}
# A reading is beyond others if it passes them by this share of their range.
BEYOND = 0.03
# A fainter incident may well be a false alarm, without whose rows the tails are never learnt.
NOT_LEARNT = 2.5

# --- Kinds of event; these change words only

# Up to this many rows are a spike or a drop; more are a shift.
BRIEF = 5
# A departure is to one side if its mean is this share of the mean of its size.
ONE_SIDED = 0.7
# It is noisier or calmer if it changes by this factor more or less than usual.
ROUGHER = 1.7
