"""How large a study may be. Each limit is far above real use and is checked before allocating."""

from arzsim.files.limits import ROWS, TABLE_CELLS

STUDY_BYTES = 8 * 2**20
AXIS_CELLS = TABLE_CELLS  # an axis's positions times its paths
PROFILE_POINTS = 2_000_000  # all profiles together; and one with its repeats and noise
SHIFT = 1e6  # hours, and the longest `repeat`; times are then exact to a microsecond

NAME_BYTES = 200  # names become folders, which most file systems limit to 255 bytes
ROADS = 10_000  # and as many junctions and detectors
LANES = 100
MAGNITUDE = 1e15  # of any number, in km, h and vehicles
RHO_MAX = 1e9  # veh/km; the solver takes a tiny share of it for an empty cell

AXES = 24
POSITIONS = ROWS  # on all axes together
CASES = 10_000_000_000

# Of one case:
CELLS = 10_000_000
STEPS = 1_000_000_000
CELL_UPDATES = 10**13
RECORDS = 1_000_000
RECORDED_BYTES = 2 * 10**9  # a worker holds these in memory

TOTAL_RECORDED_BYTES = 4 * 10**12
