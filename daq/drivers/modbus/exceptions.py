"""What a Modbus exception reply means, and what to do about it."""

from calibration.quality import Quality
from daq.drivers.contract import DeviceError

ERROR_BIT = 0x80
BUSY = 6
_NO_PATH = 10
GATEWAY_FAULTS = (_NO_PATH, 11)

_MEANINGS = {
    1: ("unknown function", "Check the `profile`."),
    2: ("no such register", "Check the `profile`, or lower the device's `max_registers`."),
    3: ("bad register count", "Check the `profile`, or lower the device's `max_registers`."),
    4: ("device failure", "The device reports a fault of its own."),
    BUSY: ("busy", "It stayed busy when asked again. Set a longer `pause`, and stop other programs that poll it."),
}


def exception_code(reply: bytes) -> int | None:
    """None if the reply is no exception."""
    return reply[1] if reply[0] & ERROR_BIT else None


class RefusedError(DeviceError):
    """The device answered with an exception."""

    def __init__(self, code: int, request: str) -> None:
        meaning, advice = _MEANINGS.get(code, ("not a usual one", "See the device's manual."))
        super().__init__(f"Exception {code} ({meaning}) for {request}. {advice}", Quality.REFUSED)


def gateway_error(code: int, address: int) -> DeviceError:
    """The gateway itself answered, so the host, the port and the framing are right."""
    if code == _NO_PATH:
        return DeviceError(
            f"the gateway has no path to address {address} (exception {code})",
            Quality.NO_REPLY,
            "The gateway works. Check the `address`, and that the gateway routes it to a serial port that is free.",
        )
    return DeviceError(
        f"the gateway gets no reply from address {address} (exception {code})",
        Quality.NO_REPLY,
        "The gateway works. Check the `address`, the baud rate and parity that are set in the gateway, "
        "the device's power, and that A and B are not swapped.",
    )
