"""Whether the stated 95 % ranges of a heat pump and a tank hold the truth in one seeded campaign.

Each campaign has its own weather, season, true parameters and sensor errors.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.results import Parameter
from calibration.errors import NotEnoughDataError
from rigs.analyses.kinds.fit_heat_pump import fit_heat_pump
from rigs.analyses.kinds.tank import tank
from rigs.data.tables import Scope
from tests.campaigns.collector import Outcome
from tests.campaigns.shipped import shipped_campaigns

CASES = ("stated", "calibrated", "exact")


def _outcome(parameter: Parameter, truth: float, case: str) -> Outcome:
    """With exact sensors the fit's own interval must do; otherwise value ± uncertainty."""
    if case == "exact":
        return Outcome(parameter.low <= truth <= parameter.high, (parameter.high - parameter.low) / 2)
    return Outcome(abs(parameter.value - truth) <= parameter.uncertainty, parameter.uncertainty)


def campaign(case: str, seed: int) -> dict[str, Outcome | None]:
    """For each result, whether it held the truth. None if the fit was refused."""
    with TemporaryDirectory() as folder:
        solar, pump, truth = shipped_campaigns(Path(folder), case, seed, range(4, 9), (1, 2, 3, 11, 12))
        try:
            fitted = fit_heat_pump(Scope(pump)).parameters["eta_iz_f_cd"]
        except NotEnoughDataError:
            fitted = None
        loss = tank(Scope(solar)).loss_coefficient
    return {
        "heat pump eta_iz_f_cd": fitted and _outcome(fitted, truth["eta_iz_f_cd"], case),
        "tank loss_coefficient": loss and _outcome(loss, truth["loss_coefficient"], case),
    }
