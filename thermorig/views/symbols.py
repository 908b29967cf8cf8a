"""How a parameter is written for a reader, and its unit."""

from analysis.collector import models
from analysis.heat_pump import averages, factor_map

UNITS = models.UNITS | averages.UNITS | factor_map.UNITS | {"power_at_60k": "W/m²", "loss_coefficient": "W/K"}

_SYMBOLS = {
    "eta0": "η₀",
    "eta0_beam": "η₀ of beam light",
    "k1": "k₁ (a₁)",
    "k2": "k₂ (a₂)",
    "k_wind": "a₃",
    "a4": "a₄",
    "c_eff": "c_eff (a₅)",
    "eta_wind": "a₆",
    "a7": "a₇",
    "a8": "a₈",
    "b0": "b₀",
    "kd": "K_d",
    "power_at_60k": "power at 60 K",
    "eta_iz_f_cd": "η_iz·f_CD",
    "eta_iz": "η_iz",
    "f_cd": "f_CD",
    "b1": "the map at its centre (b1)",
    "cop": "COP",
    "eer": "EER",
}


def symbol(key: str) -> str:
    """What follows an underscore in it is a subscript."""
    return _SYMBOLS.get(key, key.replace("_", " "))
