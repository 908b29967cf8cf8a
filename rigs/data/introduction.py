"""What is to be said before a stand file writes to a store that another version of it, or another stand, has used."""

import socket
from collections.abc import Iterator

import sqlalchemy as sa

from calibration.errors import ThermorigError
from daq.store.database import fact, set_fact
from daq.store.journal import is_latest_stand_file
from daq.store.opening import open_store
from daq.store.series import EARLIEST, LATEST, has_values
from rigs.data.definitions import likely_renames, offer_amend, offer_was, outdated
from rigs.data.reading import Reader
from rigs.stand.config import StandConfig

_WRITTEN_FROM = "written_from"  # a fact of the store


def channel_offers(reader: Reader, period: tuple[int, int] = (EARLIEST, LATEST)) -> Iterator[tuple[str, str]]:
    """Each channel that seems to need `amend` or `was`, with a sentence that offers it."""
    config = reader.config
    connection = reader.connection
    for series, since_us in outdated(config, reader.series, reader.calibrations):
        if has_values(connection, series, reader.sources, (max(since_us, period[0]), period[1])):
            yield series.channel, offer_amend(config, series)
    for name, old in likely_renames(config, connection, reader.series).items():
        yield name, offer_was(name, old)


def changed_channels(config: StandConfig, connection: sa.Connection) -> Iterator[tuple[str, str]]:
    """Those offers, if the stand file has been edited since it last wrote."""
    if not is_latest_stand_file(connection, config.text):
        yield from channel_offers(Reader(config, connection))


def _place(config: StandConfig) -> str:
    return f"{config.path.resolve()} on {socket.gethostname()}"


def other_stand(config: StandConfig, connection: sa.Connection) -> str | None:
    """A sentence, if a schema was last written to from another stand file. Two stands of one name would share it."""
    earlier = None if config.location.url is None else fact(connection, _WRITTEN_FROM)
    if earlier in (None, _place(config)):
        return None
    return (
        f"{config.location} was last written to from {earlier}. If that is another stand, their records are being "
        "mixed: give this one an `id` of its own, and withdraw what it has added. If the file only moved, all is well."
    )


def sign(config: StandConfig, connection: sa.Connection) -> None:
    """For `other_stand`, in a transaction that writes."""
    if config.location.url is not None:
        set_fact(connection, _WRITTEN_FROM, _place(config))


def store_warnings(config: StandConfig) -> list[str]:
    """There are none about a store that is not there, or cannot be read."""
    try:
        with open_store(config.location) as store, store.reading() as connection:
            messages = [other_stand(config, connection), *(text for _, text in changed_channels(config, connection))]
    except ThermorigError:
        return []
    return list(dict.fromkeys(filter(None, messages)))
