"""An irradiance sensor, level on the ground."""

import random

from sunward_sim._rig.sensors.light import NOISE_V, light_now, wire_cell
from sunward_sim._rig.sensors.model import SensorModel, Surroundings


def connect(surroundings: Surroundings) -> SensorModel:
    return IrradianceSensor(surroundings)


class IrradianceSensor(SensorModel):
    """A level silicon cell, clear of the panel. Its glass reflects some of a low sun's beam."""

    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__()
        self._surroundings = surroundings
        self._overcast = overcast = surroundings.hardware["overcast"]
        self.gain = 0.95
        self.is_cut = False
        self._noise = random.Random(2)
        wire_cell(surroundings.board, overcast, overcast.get("pin"), 3, self.volts)

    def volts(self) -> float:
        if self.is_cut:
            return 0.0
        sun, dni, dhi = light_now(self._surroundings)
        # The ASHRAE incidence angle modifier, with b0 = 0.05.
        beam = dni * max(0.0, 1.05 * sun[2] - 0.05)
        signal = self.gain * (beam + dhi) / self._overcast["w_m2_per_v"]
        return self._overcast["zero_v"] + signal + self._noise.gauss(0, NOISE_V)
