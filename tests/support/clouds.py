"""A sky whose sun comes and goes on cue."""

import numpy as np

from sunward_sim._geometry.irradiance import Conditions


class Clouds:
    """`beam` gives the direct irradiance for an array of times."""

    name = "clouds"

    def __init__(self, beam, diffuse=400.0):
        self._beam, self._diffuse = beam, diffuse

    def conditions(self, unix, sun):
        dni = np.where(sun.is_up, self._beam(unix), 0.0)
        dhi = np.where(sun.is_up, self._diffuse, 0.0)
        return Conditions(dni, dhi, dhi + dni * sun.direction[:, 2], 0 * dni)
