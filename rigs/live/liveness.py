"""Whether a logger is alive, and what it knows that its store may not, as another process can tell."""

import sqlalchemy as sa

from daq.logger.presence import is_locked, pulse_age
from daq.logger.side_files import SideFiles, StateFile
from rigs.live.alarms.board import LOGGER_LEDGER, OF_CONTROL
from rigs.live.alarms.ledger import Ledger
from rigs.live.alarms.services import notifiers
from rigs.live.alarms.watch import raised_alarms
from rigs.live.outputs.armed import UNGUARDED, UNGUARDED_MESSAGE, is_unguarded
from rigs.live.vigil import pulse_period
from rigs.stand.config import StandConfig

_MISSED_PULSES = 3
_SLACK = 2.0  # s


def logger_is_alive(config: StandConfig) -> bool | None:
    """Judged on this computer, without the store. None if only the records can tell."""
    side = SideFiles(config.location.path)
    if (age := pulse_age(config.location, side)) is None:
        return None
    if is_locked(config.location, side) is False:
        return False
    return True if age < _MISSED_PULSES * pulse_period(config) + _SLACK else None


def _ledger(config: StandConfig) -> Ledger:
    recipients = [service.key for service in notifiers(config.file.alarms)]
    return Ledger(StateFile(SideFiles(config.location.path), LOGGER_LEDGER), recipients)


def present_alarms(config: StandConfig, connection: sa.Connection) -> dict[str, str]:
    """Each with its message. A logger on this computer knows of those that its store has not taken."""
    ledger = _ledger(config)
    alarms = raised_alarms(connection)
    if logger_is_alive(config) is not None and not ledger.is_new:
        of_control = {name: alarms[name] for name in OF_CONTROL if name in alarms}
        alarms = of_control | {name: change.message for name, change in ledger.latest().items() if change.raised}
    if is_unguarded(config.path):
        alarms[UNGUARDED] = UNGUARDED_MESSAGE
    return alarms


def undelivered_messages(config: StandConfig) -> int:
    return _ledger(config).undelivered()
