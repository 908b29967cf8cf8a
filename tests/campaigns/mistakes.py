"""Simulated campaigns with one mistake each, to find the size from which the checks catch it."""

import random
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from daq.clock import VirtualClock
from rigs.live.campaign import first_moment
from rigs.simulation.world import World
from rigs.stand.config import load_config
from tests.campaigns.shipped import SENSORS, shipped_campaigns
from thermorig import NotEnoughDataError, open_stand

# Good sensors, so that a result's own range is narrow and a mistake matters.
_COMMON = """
site = { timezone = "Europe/Bucharest", latitude = 44.4, longitude = 26.1 }
devices.logger = { driver = "almemo", port = "COM1" }
sensors.kelvin = { unit = "°C", accuracy = { absolute = 0.05 } }
sensors.share = { accuracy = { of_reading = 0.01 } }
simulation.sensor_errors = "stated"
"""
_CHANNELS = {
    "collector": {"t_in": "°C", "t_out": "°C", "t_air": "°C", "flow": "l/min", "g": "W/m²"},
    "heat-pump": {
        "t_in": "°C",
        "t_out": "°C",
        "t_air": "°C",
        "flow": "l/min",
        "power": "W",
        "p_c": "bar",
        "p_e": "bar",
    },
}
_LOOP = 'inlet = "t_in"\noutlet = "t_out"\nflow = "flow"\n'
_TABLES = {
    "collector": f"""[collector]\n{_LOOP}area = 4.0\narea_basis = "aperture"\ntilt = 40\nazimuth = 180
fluid = "propylene glycol 40%"\nambient = "t_air"\nirradiance = "g"
datasheet = {{ eta0 = 0.78, k1 = 4.3, k2 = 0.004, b0 = 0.12, kd = 0.9, c_eff = 7000 }}""",
    "heat-pump": f"""[heat_pump]\n{_LOOP}fluid = "water"\npower = "power"\nsource = "t_air"\nrefrigerant = "R410A"
condensing_pressure = "p_c"\nevaporating_pressure = "p_e"\npressures = "absolute"
""",
}
_DAYS = {"collector": 21, "heat-pump": 7}
_MONTHS = {"collector": (4, 5, 6, 7, 8), "heat-pump": (3, 4, 10, 11)}  # in which it also stands by


class Mistake(NamedTuple):
    of: str
    unit: str  # of its size
    sizes: tuple[float, ...]
    make: Callable[[pd.DataFrame, float], object]  # changes the frame, or gives an edit of the stand file


def _times(column):
    def make(frame, factor):
        frame[column] *= factor

    return make


def _plus(*columns):
    def make(frame, offset):
        frame[list(columns)] += offset

    return make


def _ramp(column, last):
    def make(frame, size):
        frame[column] = last(frame[column], np.linspace(0, size, len(frame)))

    return make


def _step(column):
    def make(frame, share):
        frame.loc[frame.index[len(frame) // 2] :, column] *= 1 + share / 100

    return make


def _dead(column, busy):
    """From the hour in which `busy` is highest."""

    def make(frame, hours):
        start = frame[busy].rolling(24).mean().iloc[: len(frame) // 2].idxmax() - pd.Timedelta("2h")
        frame.loc[start : start + pd.Timedelta(hours=hours), column] = 0

    return make


def _coded(column, code):
    def make(frame, percent):
        frame.loc[frame.sample(frac=percent / 100, random_state=0).index, column] = code

    return make


def _shadow(frame, percent):
    frame.loc[frame.index.hour == 10, "g"] *= 1 - percent / 100


def _pipe(frame, minutes):
    flowing = (frame["flow"] > 0) & (frame["flow"].shift(2) > 0)
    seconds = np.arange(len(frame)) * 300.0
    frame.loc[flowing, "t_out"] = np.interp(seconds - 60 * minutes, seconds, frame["t_out"])[flowing]


def _stated(key, old):
    return lambda frame, size: (f"{key} = {old}", f"{key} = {old + size}")


MISTAKES = {
    "Heat pump: flow too high": Mistake("heat-pump", "×", (1.1, 1.2, 1.35, 1.5, 60), _times("flow")),
    "Heat pump: flow too low": Mistake("heat-pump", "×", (0.7, 0.5, 0.4, 0.26, 0.06), _times("flow")),
    "Heat pump: heat reversed": Mistake("heat-pump", "×", (-1,), _times("flow")),
    "Heat pump: flow stored as 0": Mistake("heat-pump", "h", (0.5, 1, 2, 4, 24), _dead("flow", "power")),
    "Heat pump: power stored as 0": Mistake("heat-pump", "h", (0.5, 1, 2, 4, 24), _dead("power", "power")),
    "Heat pump: 888.8 for the power": Mistake("heat-pump", "% of records", (0.2, 1, 3, 10), _coded("power", 888.8)),
    "Heat pump: step in the power": Mistake("heat-pump", "%", (-5, -10, -15, -33), _step("power")),
    "Heat pump: outlet reads high": Mistake("heat-pump", "K", (0.1, 0.2, 0.3, 0.5), _plus("t_out")),
    "Heat pump: outlet reads low": Mistake("heat-pump", "K", (-0.1, -0.2, -0.3, -0.5), _plus("t_out")),
    "Heat pump: outlet drifts": Mistake("heat-pump", "K", (0.2, 0.3, 0.5, 1), _ramp("t_out", np.add)),
    "Heat pump: pressures read low": Mistake("heat-pump", "bar", (-0.5, -1, -2, -3), _plus("p_c", "p_e")),
    "Heat pump: pressures read high": Mistake("heat-pump", "bar", (0.5, 1, 2, 3), _plus("p_c", "p_e")),
    "Collector: flow too high": Mistake("collector", "×", (1.03, 1.06, 1.1, 1.2, 60), _times("flow")),
    "Collector: flow too low": Mistake("collector", "×", (0.9, 0.8, 0.7, 0.26, 0.06), _times("flow")),
    "Collector: flow stored as 0": Mistake("collector", "h", (1, 2, 4, 8), _dead("flow", "g")),
    "Collector: irradiance stored as 0": Mistake("collector", "h", (1, 2, 4, 8), _dead("g", "g")),
    "Collector: −200 for the air": Mistake("collector", "% of records", (0.03, 0.1, 1), _coded("t_air", -200)),
    "Collector: outlet reads high": Mistake("collector", "K", (0.1, 0.3, 0.5, 1), _plus("t_out")),
    "Collector: pyranometer soils": Mistake("collector", "%", (2, 4, 6, 8), _ramp("g", lambda g, x: g * (1 - x / 100))),
    "Collector: step in the pyranometer": Mistake("collector", "%", (3, 6, 10), _step("g")),
    "Collector: an hour's shadow each day": Mistake("collector", "%", (5, 10, 20, 50), _shadow),
    "Collector: pipe before the outlet": Mistake("collector", "min", (1, 2, 3, 5), _pipe),
    "Collector: tilt misstated": Mistake("collector", "°", (-10, -20, -30, 20, 30), _stated("tilt", 40)),
    "Collector: azimuth misstated": Mistake("collector", "°", (5, 10, 20, -180), _stated("azimuth", 180)),
    "Collector: clock wrong": Mistake("collector", "° of longitude", (4, 7.5, 15), _stated("longitude", 26.1)),
}


def _stand_text(of: str) -> str:
    lines = [
        f'channels.{name} = {{ device = "logger", input = "M{number:02d}", column = "{name}", unit = "{unit}", '
        f'sensor = "{"kelvin" if unit == "°C" else "share"}" }}'
        for number, (name, unit) in enumerate(_CHANNELS[of].items())
    ]
    return "\n".join([_COMMON, *lines, _TABLES[of]])


def clean_frame(of: str, seed: int) -> pd.DataFrame:
    config = load_config(Path("stand.toml"), text=_stand_text(of))
    clock = VirtualClock(first_moment(config, f"2025-{random.Random(seed).choice(_MONTHS[of]):02d}-01"))
    world, rows = World(config, clock, seed), {}
    for _ in range(_DAYS[of] * 288):
        rows[pd.Timestamp(clock.now(), unit="s", tz=config.zone)] = [world.raw(name) for name in config.channels]
        clock.sleep(300)
    return pd.DataFrame.from_dict(rows, "index", columns=list(config.channels))


def outcome(of: str, frame: pd.DataFrame, edit: tuple[str, str] = ("", "")) -> tuple[bool, float]:
    """Whether the totals or the fit are marked or refused, and the fit's eta0 or factor."""
    with TemporaryDirectory() as folder:
        Path(folder, "stand.toml").write_text(_stand_text(of).replace(*edit), encoding="utf-8")
        frame.to_parquet(Path(folder, "log.parquet"))
        stand = open_stand(Path(folder, "stand.toml"))
        stand.import_files(Path(folder, "log.parquet"))
        try:
            fit = stand.fit_collector(method="dynamic") if of == "collector" else stand.fit_heat_pump()
        except NotEnoughDataError:
            return stand.energy().trust != "ok", np.nan
        return fit.trust != "ok", fit.parameters["eta0" if of == "collector" else "eta_iz_f_cd"].value


def spoiled(mistake: Mistake, frame: pd.DataFrame, size: float) -> tuple[bool, float]:
    frame = frame.copy()
    edit = mistake.make(frame, size)
    return outcome(mistake.of, frame, edit or ("", ""))


def clean_campaign(seed: int) -> list[str]:
    """The codes of all doubts about the shipped stands. Their sensors are each of `SENSORS` in turn."""
    sensors = SENSORS[seed % len(SENSORS)]
    with TemporaryDirectory() as folder:
        solar, pump, _ = shipped_campaigns(Path(folder), sensors, seed, range(3, 10), (1, 2, 3, 4, 10, 11, 12))
        findings = [finding for config in (solar, pump) for finding in open_stand(config.path).diagnose().findings]
    return sorted({finding.code for finding in findings if finding.level != "note"})
