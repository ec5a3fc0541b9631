"""The true sun, from pvlib's SPA, and directions as east, north, up vectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pvlib import spa

Floats = NDArray[np.floating[Any]]

_DELTA_T_S = 69.0
_PRESSURE_HPA = 1013.25
_TEMPERATURE_C = 12.0
_HORIZON_REFRACTION = 0.5667


@dataclass(frozen=True)
class SunTrack:
    """The sun at N instants, in degrees. `direction` is N x 3 and points at the apparent sun."""

    altitude: Floats
    apparent_altitude: Floats
    azimuth: Floats
    direction: Floats

    @property
    def is_up(self) -> NDArray[np.bool_]:
        return self.apparent_altitude > 0


def unit_vectors(altitude: ArrayLike, azimuth: ArrayLike) -> Floats:
    """East, north and up components, along a new last axis."""
    up, around = np.broadcast_arrays(np.radians(altitude), np.radians(azimuth))
    return np.stack([np.cos(up) * np.sin(around), np.cos(up) * np.cos(around), np.sin(up)], axis=-1)


def sun_track(latitude: float, longitude: float, unix: ArrayLike) -> SunTrack:
    """The sun seen from sea level, by Reda and Andreas's Solar Position Algorithm."""
    seconds = np.atleast_1d(np.asarray(unix, dtype=float))
    air = (_PRESSURE_HPA, _TEMPERATURE_C)
    _, _, apparent, true, azimuth, _ = spa.solar_position(
        seconds, latitude, longitude, 0.0, *air, _DELTA_T_S, _HORIZON_REFRACTION, numthreads=1
    )
    return SunTrack(true, apparent, azimuth, unit_vectors(apparent, azimuth))
