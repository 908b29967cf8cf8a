"""What is known about one value, from the wire to the calibrated table."""

from enum import IntEnum

FIRST_INVALID = 10


class Quality(IntEnum):
    """Codes below `FIRST_INVALID` leave the value usable. The store keeps the labels, not the numbers."""

    GOOD = 0
    STOPPED = 1  # the flow meter stands still
    LIMIT = 2  # past a limit that is programmed in the instrument
    PARTIAL = 3  # the mean lacks some of its samples
    EXTRAPOLATED = 4  # outside the calibrated range
    LOW_FLOW = 5  # turning, but below the flow meter's minimum
    COUNTER_RESET = 6  # the counter started again here

    MISSING = 10  # nothing was recorded
    NO_REPLY = 11
    DISCONNECTED = 12
    BAD_REPLY = 13
    REFUSED = 14  # the device answered with an error
    NO_VALUE = 15  # the device or file gave its code for "no reading"
    SENSOR_BREAK = 16
    OVER_RANGE = 17  # by the instrument's own flag
    WRONG_UNIT = 18  # the instrument reports another unit than the stand file
    UNREADABLE = 19  # text in a file where a number belongs
    OUT_OF_RANGE = 20  # by the sensor model
    NO_COLD_JUNCTION = 21
    FLOW_UNSEEN = 22  # the pump runs but the meter reads nothing
    STUCK = 23
    SPIKE = 24
    EXCLUDED = 25

    @property
    def usable(self) -> bool:
        return self < FIRST_INVALID

    @property
    def label(self) -> str:
        return self.name.lower()
