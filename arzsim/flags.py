"""What became of a case. The numbers are part of the store format: only ever append."""

from enum import IntEnum


class Status(IntEnum):
    PENDING = 0
    OK = 1
    INVALID = 2
    FAILED = 3


class Reason(IntEnum):
    """Why a case is invalid or failed."""

    NONE = 0
    NOT_FINITE = 1
    MASS_NOT_CONSERVED = 2
    OUT_OF_MEMORY = 3
    SOLVER_ERROR = 4
    WORKER_DIED = 5
    DENSITY_ABOVE_RHO_MAX = 6
    SPLIT_DOES_NOT_SUM_TO_1 = 7
    AVERAGE_OVER_EXCEEDS_DURATION = 8
    MIN_RATE_ABOVE_MAX_RATE = 9
    DETECTOR_BEYOND_ROAD = 10
    CRITICAL_SPEED_OUT_OF_RANGE = 11
    CAPACITY_TOO_HIGH = 12
    SPEED_ABOVE_V_REF = 13
    SPEED_LIMIT_WITHOUT_RELAXATION = 14
    PROFILE_TIMES_OUT_OF_ORDER = 15
    PROFILE_LONGER_THAN_REPEAT = 16
    PRIORITY_DOES_NOT_SUM_TO_1 = 17
    SHARE_ABOVE_1 = 18
