"""The net long-wave irradiance on a collector: what comes in, less what a black body at ambient sends out."""

import numpy as np

from analysis.collector.assumptions import Assumption
from analysis.collector.mounting import Setup
from analysis.collector.spec import Collector
from analysis.statistics import median
from analysis.table import Table
from calibration.arrays import Array
from calibration.errors import InputError
from calibration.refrigerants import KELVIN

_STEFAN_BOLTZMANN = 5.670374e-8  # W/(m²·K⁴)
_GROUND_EMISSIVITY = 0.95
_MORE_EMISSIVITY = Assumption("estimated long-wave irradiance", 0.0, 0.06)  # of the sky, over the formula's
_CLEAR_SKY = Assumption("assumed long-wave irradiance", -75.0, 50.0)  # W/m², net
_LEAST_INCOMING = 100.0  # W/m², which the coldest sky still sends


def assumptions(spec: Collector) -> tuple[Assumption, ...]:
    if spec.long_wave:
        return ()
    return (_MORE_EMISSIVITY,) if spec.humidity else (_CLEAR_SKY,)


def net_long_wave(table: Table, setup: Setup) -> Array:
    """W/m², negative under a clear sky. From the pyrgeometer, else from the dew point, else a clear sky's usual."""
    spec = setup.spec
    ambient = table[spec.ambient]
    black_body = _STEFAN_BOLTZMANN * (ambient + KELVIN) ** 4
    if spec.long_wave:
        if median(table[spec.long_wave]) < _LEAST_INCOMING:
            raise InputError(
                f"'{spec.long_wave}' is too low for all the long-wave irradiance that comes in, some 250 to 450 W/m². "
                "If it is the pyrgeometer's net signal, add σ·T⁴ of its body with a `formula`."
            )
        return table[spec.long_wave] - black_body
    if not spec.humidity:
        return np.full(len(ambient), _CLEAR_SKY.of(table))
    if median(table[spec.humidity]) > 1.5:
        raise InputError(
            f"'{spec.humidity}' is a humidity of over 100 %. If it is in per cent, set its `unit = \"%\"`."
        )
    if median(table[spec.humidity]) < 0.015:
        raise InputError(f"'{spec.humidity}' is a humidity of about 1 %. If it is a fraction, set its `unit = \"1\"`.")
    from pvlib.atmosphere import tdew_from_rh

    dew_point = tdew_from_rh(ambient, 100 * np.clip(table[spec.humidity], 0.01, 1.0)) / 100
    sky = 0.711 + 0.56 * dew_point + 0.73 * dew_point**2 + _MORE_EMISSIVITY.of(table)
    sky_view = (1 + np.cos(np.radians(setup.tilt))) / 2
    return np.asarray((sky_view * sky + (1 - sky_view) * _GROUND_EMISSIVITY - 1) * black_body)
