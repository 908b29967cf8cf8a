"""How often the stated 95 % ranges hold the truth, over seeded campaigns.

Each campaign has its own weather, season, true parameters and sensor errors.
"""

import random
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.results import Parameter
from benchmarks.direct import simulate_directly, write_stand
from calibration.errors import NotEnoughDataError
from rigs import analyses
from rigs.tables import Scope
from thermorig.tours.demo import calibrate_in_bath

CASES = ("stated", "calibrated", "perfect")


def _holds(parameter: Parameter, truth: float, case: str) -> bool:
    """With perfect sensors the fit's own interval must do; otherwise value ± uncertainty."""
    if case == "perfect":
        return parameter.low <= truth <= parameter.high
    return abs(parameter.value - truth) <= parameter.uncertainty


def campaign(case: str, seed: int) -> dict[str, bool | None]:
    """For each result, whether it held the truth. None if the fit was refused."""
    chance, held = random.Random(seed), dict[str, bool | None]()
    errors = ('sensor_errors = "none"', f'sensor_errors = "{"none" if case == "perfect" else "stated"}"')
    drawn = [
        ("eta0 = 0.78", f"eta0 = {chance.uniform(0.7, 0.82):.3f}"),
        ("k1 = 4.3327", f"k1 = {chance.uniform(3, 5):.3f}"),
        ("k2 = 0.0034", f"k2 = {chance.uniform(0, 0.015):.4f}"),
    ]
    factor = ("eta_iz_f_cd = 0.5", f"eta_iz_f_cd = {chance.uniform(0.4, 0.6):.3f}")
    with TemporaryDirectory() as folder:
        solar, pump = (
            write_stand(Path(folder), "solar", errors, *drawn),
            write_stand(Path(folder), "heat-pump", errors, factor),
        )
        truth = simulate_directly(solar, 21, seed, f"2025-{chance.randint(4, 8):02d}-01")
        truth |= simulate_directly(pump, 7, seed, f"2025-{chance.choice((1, 2, 3, 11, 12)):02d}-01")
        for rig in (solar, pump) if case == "calibrated" else ():
            calibrate_in_bath(rig, seed)
        fits = {
            "steady": (partial(analyses.fit_collector, Scope(solar)), ("eta0", "k1")),
            "dynamic": (partial(analyses.fit_collector, Scope(solar), "dynamic"), ("eta0", "k1")),
            "heat pump": (partial(analyses.fit_heat_pump, Scope(pump)), ("eta_iz_f_cd",)),
        }
        for label, (fit, names) in fits.items():
            try:
                parameters = fit().parameters
                held |= {f"{label} {name}": _holds(parameters[name], truth[name], case) for name in names}
            except NotEnoughDataError:
                held |= {f"{label} {name}": None for name in names}
        loss = analyses.tank(Scope(solar)).loss_coefficient
        held["tank loss_coefficient"] = _holds(loss, truth["loss_coefficient"], case) if loss else None
    return held


def main(count: int, cases: list[str]) -> None:
    for case in cases:
        outcomes = defaultdict(list)
        with ProcessPoolExecutor() as pool:
            for held in pool.map(partial(campaign, case), range(count)):
                for name, outcome in held.items():
                    outcomes[name].append(outcome)
        print(f"{count} campaigns, sensors {case}")
        for name, own in outcomes.items():
            fitted = [outcome for outcome in own if outcome is not None]
            print(f"  {name:24} {sum(fitted) / len(fitted):6.1%} of {len(fitted)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200, sys.argv[2:] or list(CASES))
