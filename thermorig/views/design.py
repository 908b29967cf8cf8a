"""A design's result as tables."""

import calendar
import math
from collections.abc import Mapping, Sequence
from typing import Any

from rigs.design.running import Design
from thermorig.views.text import TextTable, facts, number, percent, plus_minus

_UNITS = {
    "_kwh": "kWh", "_kw": "kW", "_wh_m2": "Wh/m²", "_w_m2": "W/m²", "_m2": "m²", "_w_m2k": "W/(m²·K)",
    "_w_m3k": "W/(m³·K)", "_w_k": "W/K", "_c": "°C", "_l": "l", "_k": "K",
}  # fmt: skip
_SYMBOLS = {
    "k_c": "k_c", "e_c": "E_C", "e_s": "E_S", "e_cs": "E_CS", "f_r_b": "F_R^B", "f_r_bc": "F_R^BC", "f_u": "f_u",
    "beta_ref": "β_REF", "eta_bc": "η_BC", "rnd": "RND", "cop": "COP", "x": "X", "y": "Y", "f_tmp": "f_tmp",
    "ratio": "H/(k_c·S_c)", "beta_season": "seasonal β_REF", "beta_class": "β_REF class", "delta_vna": "ΔVNA",
    "fr_ul": "F_R·U_L", "fr_ta": "F_R(τα)", "h_w_k": "H [W/K]", "h_acm_w_k": "H_acm [W/K]", "k_prime_w_k": "k' [W/K]",
    "g_w_m3k": "G [W/(m³·K)]", "gn_w_m3k": "GN [W/(m³·K)]", "e_max_wh_m2": "E_max [Wh/m²]",
    "e_dif_wh_m2": "E_dif [Wh/m²]", "e_ef_wh_m2": "E_ef [Wh/m²]", "saved_kwh_cost": "cost of a saved kWh",
    "at_edge": "at the sweep's edge", "scop": "SCOP", "scop_on": "SCOP_on", "eta_s": "η_s", "cdh": "Cdh",
    "part_load_cop": "COP at part load", "uncertainty": "± (k = 2)", "idle_kwh": "off modes [kWh]",
}  # fmt: skip
_LONGEST_SWEEP = 120
_WIDEST = 12  # columns
_ONLY_IN_JSON = ("load_kwh", "backup_kwh", "rnd", "irradiance_w_m2")  # left out of a table that is too wide


def label(key: str) -> str:
    if key in _SYMBOLS:
        return _SYMBOLS[key]
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    return key.removesuffix(ending).replace("_", " ") + (f" [{_UNITS[ending]}]" if ending else "")


def _cell(key: str, value: Any) -> str:
    if key == "month":
        return calendar.month_abbr[int(value)]
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else ""
    if key == "payback_years" and math.isinf(value):
        return "never"
    if key in ("panels", "beta_class", "k_c", "ratio", "hours", "cdh"):
        return f"{value:.4g}"
    if key.endswith("_c") and math.isfinite(value):
        return f"{value:.2f}"
    return percent(value) if key in ("solar_share", "eta_s") else number(round(value, 9))


def _figure(key: str, value: float, uncertainty: float) -> str:
    if not uncertainty > 0:
        return _cell(key, value)
    return f"{plus_minus(100 * value, 100 * uncertainty)} %" if key == "eta_s" else plus_minus(value, uncertainty)


def _rows(title: str, rows: Sequence[Mapping[str, Any]] | None, note: str = "") -> TextTable:
    keys = list(dict.fromkeys(key for row in rows or () for key in row))
    keys = [key for key in keys if len(keys) <= _WIDEST or key not in _ONLY_IN_JSON]
    return TextTable(
        title,
        [label(key) for key in keys],
        [[_cell(key, row.get(key, math.nan)) for key in keys] for row in rows or ()],
        note,
    )


def summary_tables(design: Design, title: str = "") -> list[TextTable]:
    spread = design.uncertainty or {}
    figures = {label(key): _figure(key, x, spread.get(key, 0.0)) for key, x in design.figures.items()}
    note = (
        "± is the measured components' uncertainty (k = 2). The method's and the climate's come on top."
        if spread
        else ""
    )
    return [
        facts(title, {"Method": design.method, "Variant": design.variant, "Climate": design.climate}),
        facts("Results", figures, note),
        _rows("Comparison", design.comparison),
    ]


def detail_tables(design: Design, *, whole: bool) -> list[TextTable]:
    """Unless `whole`, the bins are left out, and a long sweep is cut."""
    sweep = design.sweep or ()
    cut = not whole and len(sweep) > _LONGEST_SWEEP
    return [
        _rows("Solar share by month" if design.method == "compare" else "Months", design.months),
        _rows("Points", design.points),
        _rows("Bins", design.bins if whole else None),
        _rows("Best size by net present value", design.best),
        _rows(
            "Sweep",
            sweep[:_LONGEST_SWEEP] if cut else sweep,
            f"The first {_LONGEST_SWEEP} of {len(sweep):,}. --json and --out have all." if cut else "",
        ),
    ]


def design_tables(design: Design) -> list[TextTable]:
    """For the terminal and a notebook."""
    return [*summary_tables(design, design.name), *detail_tables(design, whole=False)]
