"""A connection to a broker, which a thread of its own keeps up.

paho's own thread is not used, because it does not tell why a connection failed.
"""

from __future__ import annotations

import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from calibration.quality import Quality
from daq.drivers.contract import DeviceError
from daq.drivers.mqtt.settings import MqttSettings

if TYPE_CHECKING:
    from paho.mqtt.client import Client, MQTTMessage
    from paho.mqtt.reasoncodes import ReasonCode

Receive = Callable[[str, bytes, bool], None]  # a message's topic and payload, and whether it is a retained one

_KEEP_ALIVE = 15  # s. A broker that hangs is given up after at most twice this time.
_NAP = 0.1  # s between looks at the outbox, and at whether to stop
_FIRST_RETRY = 0.5  # s
_LAST_RETRY = 10.0  # s
_OUTBOX = 100  # messages


class Session:
    """With a `status_topic`, the broker keeps "online" or "offline" there."""

    def __init__(
        self,
        settings: MqttSettings,
        topics: Collection[str] = (),
        receive: Receive = lambda *_: None,
        status_topic: str | None = None,
    ) -> None:
        self._settings = settings
        self._topics = topics
        self._receive = receive
        self._status_topic = status_topic
        self._outbox = deque[tuple[str, str]](maxlen=_OUTBOX)
        self._changed = threading.Condition()
        self._is_connected = False
        self._stopping = False
        self._is_wanted = False
        self._refusal: DeviceError | None = None
        self.problem: DeviceError | None = None  # why the last attempt ended; None once one has succeeded
        self._thread = threading.Thread(target=self._run, name=f"mqtt {settings.port}", daemon=True)
        self._thread.start()

    def require(self, seconds: float) -> None:
        """Raises DeviceError unless it is connected, or one more attempt succeeds within `seconds`."""
        with self._changed:
            earlier = self.problem
            self._is_wanted = not self._is_connected
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._is_connected or self.problem is not earlier, seconds)
            if not self._is_connected:
                raise self.problem or self._no_answer()

    def send(self, topic: str, payload: str) -> None:
        self._outbox.append((topic, payload))

    def close(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        self._thread.join(timeout=1)  # an attempt to connect cannot be cut short, and ends by itself

    def _run(self) -> None:
        delay = _FIRST_RETRY
        while not self._stopping:
            try:
                self._serve(self._connect())
            except DeviceError as error:
                problem = error
            except Exception as error:  # paho and ssl raise OSError, ValueError and others
                problem = self._explain(error)
            else:
                return
            with self._changed:
                delay = _FIRST_RETRY if self._is_connected else min(2 * delay, _LAST_RETRY)
                self._is_connected = self._is_wanted = False
                self.problem = problem
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._stopping or self._is_wanted, delay)

    def _connect(self) -> Client:
        """Each session is a clean one, so that the broker saves up no old messages for us."""
        try:
            from paho.mqtt.client import Client
            from paho.mqtt.enums import CallbackAPIVersion
        except ImportError:
            hint = 'Run: pip install ".[mqtt]"'
            raise DeviceError("MQTT support is not installed", Quality.DISCONNECTED, hint) from None
        client = Client(CallbackAPIVersion.VERSION2, clean_session=True)
        client.connect_timeout = self._settings.timeout
        client.username_pw_set(*self._settings.credentials())
        if self._settings.uses_tls:
            client.tls_set_context(self._tls_context())
        if self._status_topic:
            client.will_set(self._status_topic, "offline", retain=True)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        self._refusal = None
        client.connect(*self._settings.endpoint, keepalive=_KEEP_ALIVE)
        return client

    def _tls_context(self) -> ssl.SSLContext:
        settings = self._settings
        try:
            context = ssl.create_default_context(cafile=settings.ca_file)
            if settings.cert_file:
                context.load_cert_chain(settings.cert_file, settings.key_file, password="")  # never ask on the terminal
        except OSError as error:
            hint = "Check `ca_file`, `cert_file` and `key_file`: PEM files without a passphrase."
            raise DeviceError(f"cannot load a certificate: {error.strerror}", Quality.DISCONNECTED, hint) from None
        return context

    def _serve(self, client: Client) -> None:
        """Returns only when it is told to stop."""
        deadline = time.monotonic() + self._settings.timeout
        try:
            while not self._stopping:
                failed = client.loop(_NAP)
                if self._refusal:
                    raise self._refusal
                if failed and self._is_connected:
                    raise DeviceError(f"lost the connection to {self._settings.port}", Quality.DISCONNECTED)
                if not self._is_connected and (failed or time.monotonic() > deadline):
                    raise self._no_answer()
                self._empty_outbox(client)
            self._empty_outbox(client)
            if self._status_topic:
                client.publish(self._status_topic, "offline", retain=True)
        finally:
            if client.socket():
                client.disconnect()

    def _empty_outbox(self, client: Client) -> None:
        while self._is_connected and self._outbox:
            client.publish(*self._outbox.popleft())

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            hint = "Check `username`, and the variable that `password` names."
            self._refusal = DeviceError(f"the broker refuses us: {str(reason).lower()}", Quality.REFUSED, hint)
            return
        if self._status_topic:
            client.publish(self._status_topic, "online", retain=True)
        if self._topics:
            client.subscribe([(topic, 0) for topic in self._topics])
        else:
            self._now_connected()

    def _on_subscribe(self, client: Client, _: Any, number: int, reasons: list[ReasonCode], properties: Any) -> None:
        """A topic that is denied stays silent, and costs only its own channels."""
        if all(reason.is_failure for reason in reasons):
            hint = "Check which topics the broker lets this user read."
            self._refusal = DeviceError("the broker denies every topic", Quality.REFUSED, hint)
        else:
            self._now_connected()

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        self._receive(message.topic, bytes(message.payload), bool(message.retain))

    def _now_connected(self) -> None:
        with self._changed:
            self._is_connected = True
            self.problem = None
            self._changed.notify_all()

    def _no_answer(self) -> DeviceError:
        hint = "Check that a broker listens there, and whether it expects `tls` or a `cert_file`."
        return DeviceError(f"no MQTT broker answers at {self._settings.port}", Quality.NO_REPLY, hint)

    def _explain(self, error: Exception) -> DeviceError:
        reason = getattr(error, "strerror", None) or str(error)
        hint = "Check the host and port, and that the broker runs and listens on the network."
        if isinstance(error, ssl.SSLCertVerificationError):
            reason = f"its certificate is not trusted ({error.verify_message})"
            hint = "Give the certificate that signed the broker's as `ca_file`, and use the host name that is in it."
        elif self._settings.uses_tls and isinstance(error, ssl.SSLError | ConnectionResetError):
            hint = "Check that this port of the broker speaks TLS, and whether it asks for a `cert_file`."
        return DeviceError(f"cannot connect to {self._settings.port}: {reason}", Quality.DISCONNECTED, hint)
