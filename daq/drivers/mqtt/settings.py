"""The keys of an MQTT broker's [devices.NAME] table."""

import os
from pathlib import Path

from pydantic import Field, field_validator

from calibration.errors import InputError
from calibration.quality import Quality
from calibration.settings import Duration
from daq.drivers.contract import DeviceError, DeviceSettings
from daq.drivers.transports import Endpoint, tcp_endpoint

_FROM_ENVIRONMENT = "env:"
_TLS_PORT = 8883


class MqttSettings(DeviceSettings):
    """An MQTT broker, whose topics are the inputs."""

    port: str  # the broker, as "tcp://host:1883", also with TLS
    timeout: Duration = Field(default=12.0, gt=0)  # how long to wait for the broker, and at the start for each topic
    max_age: Duration = Field(default=900.0, gt=0)  # the time without a message after which a topic counts as broken
    username: str | None = None  # the name itself, or "env:NAME" for the environment variable that holds it
    password: str | None = None  # only as "env:NAME", since a stand file is stored and shown
    tls: bool | None = None  # whether to encrypt; by default on port 8883, and with any of the three files
    ca_file: Path | None = None  # the certificate that signed the broker's, if the system does not know it
    cert_file: Path | None = None  # your own certificate, for a broker that asks for one
    key_file: Path | None = None  # its key, unless `cert_file` holds that too
    publish: str | None = None  # the topic under which each record is published

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        endpoint = tcp_endpoint(port)
        if not endpoint or not endpoint.number or "@" in port:  # the text is not shown: it may hold a password
            raise InputError(
                'Write the broker as "tcp://host:1883". TLS and credentials have the keys `tls`, `username` and '
                "`password`."
            )
        return port

    @field_validator("password", mode="before")
    @classmethod
    def _is_no_secret(cls, password: object) -> object:
        if not (isinstance(password, str) and password.startswith(_FROM_ENVIRONMENT)):
            raise InputError(
                "A stand file is stored and shown, so it must hold no password. "
                'Write "env:MQTT_PASSWORD", and put the password in that environment variable.'
            )
        return password

    @field_validator("publish")
    @classmethod
    def _is_a_topic(cls, topic: str) -> str:
        if not topic.strip("/") or set(topic) & set("#+\0"):
            raise InputError('Write a topic without wildcards, such as "thermorig/stand".')
        return topic.rstrip("/")

    @property
    def endpoint(self) -> Endpoint:
        endpoint = tcp_endpoint(self.port)
        assert endpoint is not None
        return endpoint

    @property
    def uses_tls(self) -> bool:
        if self.tls is not None:
            return self.tls
        return self.endpoint.number == _TLS_PORT or any((self.ca_file, self.cert_file, self.key_file))

    def credentials(self) -> tuple[str | None, str | None]:
        """Looked up only when connecting, so that the stand can be analysed, and logged in part, without them."""
        return _resolve(self.username), _resolve(self.password)


def _resolve(text: str | None) -> str | None:
    if text is None or not text.startswith(_FROM_ENVIRONMENT):
        return text
    name = text.removeprefix(_FROM_ENVIRONMENT)
    if name not in os.environ:
        hint = "Set it where the logger runs. A service reads it from the .env file beside the stand file."
        raise DeviceError(f"the environment variable {name} is not set", Quality.DISCONNECTED, hint)
    return os.environ[name]
