"""What a sky supplies, and how much of it lands on a plane."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from sunward_sim._geometry.sun_path import Floats, SunTrack

ALBEDO = 0.2


@dataclass(frozen=True)
class Conditions:
    """Direct normal, diffuse horizontal and global horizontal irradiance in W/m², and the wind."""

    dni: Floats
    dhi: Floats
    ghi: Floats
    wind_m_s: Floats


class Sky(Protocol):
    @property
    def name(self) -> str:
        """What to call this sky in a summary."""

    def conditions(self, unix: ArrayLike, sun: SunTrack) -> Conditions:
        """The weather at these instants. `sun` is the site's sun at the same instants."""


def plane_irradiance(
    normals: Floats, sun: SunTrack, conditions: Conditions, albedo: float = ALBEDO
) -> Floats:
    """W/m² on planes (N x 3, or one normal for all instants) under an isotropic sky."""
    facing = np.maximum(np.sum(normals * sun.direction, axis=-1), 0)
    sky_view = (1 + normals[..., 2]) / 2
    ground = albedo * conditions.ghi * (1 - sky_view)
    return conditions.dni * facing + conditions.dhi * sky_view + ground
