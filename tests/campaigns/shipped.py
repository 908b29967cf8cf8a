"""Campaigns of the shipped solar and heat-pump stands, each seed with its own weather, season and true parameters."""

import random
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from rigs.stand.config import StandConfig, load_config
from tests.campaigns.direct import simulated_records, store_records, write_stand
from thermorig.tours.demo import calibrate_in_bath

SENSORS = ("exact", "stated", "calibrated")  # the last two err within their stated accuracy, and alike

_SOLAR_DAYS = 21
_HEAT_PUMP_DAYS = 7


class Campaigns(NamedTuple):
    solar: StandConfig
    heat_pump: StandConfig
    truth: dict[str, float]


@lru_cache(maxsize=2)
def _simulated(text, days, seed, month):
    """Kept, since calibrating changes no record."""
    return simulated_records(load_config(Path("stand.toml"), text=text), days, seed, f"2025-{month:02d}-01")


def shipped_campaigns(
    folder: Path, sensors: str, seed: int, solar_months: Sequence[int], heat_pump_months: Sequence[int]
) -> Campaigns:
    """Each stand begins in one of its months."""
    chance = random.Random(seed)
    errors = ('sensor_errors = "none"', f'sensor_errors = "{"none" if sensors == "exact" else "stated"}"')
    solar = write_stand(
        folder,
        "solar",
        errors,
        ("volume = 300", "layer_heights = [0.83, 0.5, 0.17]\nvolume = 300"),
        ("eta0 = 0.78", f"eta0 = {chance.uniform(0.7, 0.82):.3f}"),
        ("k1 = 4.3327", f"k1 = {chance.uniform(3, 5):.3f}"),
        ("k2 = 0.0034", f"k2 = {chance.uniform(0, 0.015):.4f}"),
    )
    factor = ("eta_iz_f_cd = 0.5", f"eta_iz_f_cd = {chance.uniform(0.4, 0.6):.3f}")
    heat_pump = write_stand(folder, "heat-pump", errors, factor)
    truth = {}
    for config, days, months in ((solar, _SOLAR_DAYS, solar_months), (heat_pump, _HEAT_PUMP_DAYS, heat_pump_months)):
        records, own_truth = _simulated(config.text, days, seed, chance.choice(months))
        store_records(config, records, config.file.logging.interval)
        truth |= own_truth
        if sensors == "calibrated":
            calibrate_in_bath(config, seed)
    return Campaigns(solar, heat_pump, truth)
