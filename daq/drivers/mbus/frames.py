"""M-Bus frames: the acknowledgement E5, the short frame 10 C A sum 16, and the long one 68 L L 68 C A … sum 16."""

from typing import NamedTuple

MAX_PRIMARY = 250
SELECTED_METER = 253
ANY_METER = 254

ACK = b"\xe5"
RESET = 0x40  # SND_NKE
SEND = 0x53  # SND_UD
REQUEST = 0x5B  # REQ_UD2
REPLY = 0x08  # RSP_UD
FRAME_COUNT_BIT = 0x20  # changes with each request for a new frame, and stays to have a frame repeated
SELECT = 0x52  # the first byte of the data that selects a meter by its secondary address

_SHORT = 0x10
_LONG = 0x68
_STOP = 0x16
_SHORT_SIZE = 5
_LONG_HEAD = 4  # the bytes before the body
_TAIL = 2  # the checksum and the stop


def _tail(body: bytes) -> bytes:
    return bytes([sum(body) % 256, _STOP])


class Frame(NamedTuple):
    control: int
    address: int
    data: bytes = b""  # only a long frame has any

    def encode(self) -> bytes:
        body = bytes([self.control, self.address]) + self.data
        start = [_LONG, len(body), len(body), _LONG] if self.data else [_SHORT]
        return bytes(start) + body + _tail(body)


ACKNOWLEDGEMENT = Frame(ACK[0], ANY_METER)


def take_frame(buffer: bytearray) -> Frame | None:
    """Remove the first whole frame from `buffer`, with any noise or damaged frame before it. None if more must come."""
    while buffer:
        if buffer.startswith(ACK):
            del buffer[0]
            return ACKNOWLEDGEMENT
        is_long = buffer[0] == _LONG
        if not (_may_be_a_long_frame(buffer) if is_long else buffer[0] == _SHORT):
            del buffer[0]
            continue
        if len(buffer) < _SHORT_SIZE:
            return None
        start = _LONG_HEAD if is_long else 1
        end = _LONG_HEAD + buffer[1] + _TAIL if is_long else _SHORT_SIZE
        if len(buffer) < end:
            return None
        body = bytes(buffer[start : end - _TAIL])
        is_sound = buffer[end - _TAIL : end] == _tail(body)
        del buffer[: end if is_sound or is_long else 1]  # an E5 inside a damaged frame acknowledges nothing
        if is_sound:
            return Frame(body[0], body[1], body[2:])
    return None


def _may_be_a_long_frame(buffer: bytearray) -> bool:
    return len(buffer) < _LONG_HEAD or (buffer[1] == buffer[2] >= 3 and buffer[3] == _LONG)
