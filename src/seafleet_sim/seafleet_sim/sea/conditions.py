"""One draw of the sea's conditions."""

from dataclasses import dataclass

import numpy as np

from seafleet_core import Params, param
from seafleet_sim.sea.bed import Bed
from seafleet_sim.sea.currents import CurrentField, CurrentVariation
from seafleet_sim.sea.waves import WaveField, WaveParams
from seafleet_sim.sea.wind import Wind, WindParams

_STREAM = 0x5EA  # keeps these random numbers apart from the sensors' and the modems'


@dataclass(frozen=True, kw_only=True)
class SeaParams(Params):
    waves: WaveParams = param(WaveParams(), "", "Off unless they have a height.")
    wind: WindParams = param(WindParams(), "", "Off unless it has a speed.")
    current_variation: CurrentVariation = param(CurrentVariation(), "", "With place and depth.")
    bed: Bed = param(Bed(), "", "Without one, the DVL always has lock and gives no altitude.")
    compass_deviation_deg: float = param(
        0.0,
        "deg",
        "RMS of the compasses' error that varies with heading.",
        low=0.0,
        high=45.0,
        live=False,
    )


class Sea:
    """A part that is off is None. Each is a function of place and time, so all vehicles meet the same sea."""

    def __init__(self, params: SeaParams | None = None, seed: int = 0) -> None:
        self.params = params = params or SeaParams()
        waves, wind, eddies = (np.random.default_rng([seed, _STREAM, part]) for part in range(3))
        varies = params.current_variation != CurrentVariation()
        self.waves = WaveField(params.waves, waves) if params.waves.height else None
        self.wind = Wind(params.wind, wind) if params.wind.speed else None
        self.currents = CurrentField(params.current_variation, eddies) if varies else None
        self.bed = params.bed if params.bed.exists else None
