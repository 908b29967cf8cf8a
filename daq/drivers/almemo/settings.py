"""The keys of an ALMEMO's [devices.NAME] table."""

from typing import Literal

from pydantic import Field

from calibration.settings import UnitText
from daq.drivers.transports import PortSettings


class AlmemoSettings(PortSettings):
    """An Ahlborn ALMEMO data logger."""

    baudrate: int = Field(default=9600, gt=0)
    parity: Literal["none"] = "none"
    databits: Literal[8] = 8  # always 8, which the degree sign needs
    stopbits: Literal[1] = 1
    # [1] the logger's number, only in a network of loggers
    address: int | None = Field(default=None, ge=0, le=99, strict=True)
    # what a plug's own text means, such as { kh = "kg/h" }
    plug_units: dict[str, UnitText] = Field(default_factory=dict)
