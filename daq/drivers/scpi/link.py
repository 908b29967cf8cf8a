"""One SCPI command, or one query and its own reply."""

import re

from daq.drivers.backlog import Backlog
from daq.drivers.contract import Transport
from daq.drivers.pacing import Pacer
from daq.drivers.scpi.settings import ScpiSettings
from daq.drivers.text_replies import TextReply

IDENTITY = "*IDN?"
ERROR = "SYST:ERR?"
SCAN = "READ?"

# A reply does not name its query, so its form must.
_FORMS = {
    IDENTITY: re.compile(r"[A-Za-z][^,\"]{2,}(,[^,\"]*){3}"),
    ERROR: re.compile(r"[+-]?\d+, *\".*\""),
    SCAN: re.compile(r"[+-]?\d[^\"]*"),
}
_SLOW_SCAN = "It answers, but its scan did not end in time. Set a longer `timeout`, or sample less often."


class ScpiLink:
    def __init__(self, transport: Transport, settings: ScpiSettings) -> None:
        self._transport = transport
        self._timeout = settings.timeout
        self._backlog = Backlog(IDENTITY)
        self.pacer = Pacer(transport, settings)
        self.identity = ""

    def get_in_step(self, deadline: float) -> None:
        """Make sure that no earlier reply is still to come."""
        self._backlog.get_in_step(lambda: self._identify(deadline))

    def _identify(self, deadline: float) -> None:
        self.identity = self.ask(IDENTITY, deadline)

    def send(self, command: str, deadline: float) -> None:
        self.pacer.wait(deadline)
        self._transport.send(command.encode("ascii") + b"\n")

    def ask(self, query: str, deadline: float) -> str:
        self._backlog.sent(query)
        self.send(query, deadline)
        reply = TextReply(self._transport, query, endings=b"\n")
        for line in reply.lines(deadline, self._timeout):
            answered = next((asked for asked, form in _FORMS.items() if form.fullmatch(line)), None)
            self._backlog.received(answered)
            if answered == query:
                return line
        self.pacer.missed()
        raise reply.failure(_SLOW_SCAN if query == SCAN else "")
