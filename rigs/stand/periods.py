"""The dates and times that users give, and those that they are shown."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator

from calibration.errors import InputError
from daq.store.series import EARLIEST, LATEST

When = str | date | datetime | None

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _as_datetime(value: object) -> datetime:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    try:
        return datetime.fromisoformat(value.strip() if isinstance(value, str) else "")
    except ValueError:
        raise InputError(f"{value!r} is not a date or time. Write it like 2025-06-01 or 2025-06-01T14:30.") from None


Moment = Annotated[datetime, BeforeValidator(_as_datetime)]


def moment_us(value: str | date, zone: ZoneInfo) -> int:
    """Microseconds since 1970 UTC. Without an offset the time is the site's; a repeated hour is its first pass."""
    when = _as_datetime(value)
    if not 1900 < when.year < 2200:
        raise InputError(f"{value} is outside the years that a store can hold.")
    if when.tzinfo is None:
        when = when.replace(tzinfo=zone)
    return (when - _EPOCH) // timedelta(microseconds=1)


def period_us(start: When, end: When, zone: ZoneInfo) -> tuple[int, int]:
    first = EARLIEST if start is None else moment_us(start, zone)
    last = LATEST if end is None else moment_us(end, zone)
    if first >= last:
        raise InputError(f"The period from {start} to {end} is empty. Its end is exclusive, and must be the later one.")
    return first, last


def local_time(us: int, zone: ZoneInfo) -> datetime:
    return (_EPOCH + timedelta(microseconds=int(us))).astimezone(zone)


def parse_date(value: str | date) -> date:
    return _as_datetime(value).date()
