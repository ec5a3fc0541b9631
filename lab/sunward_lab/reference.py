"""Independent answers, from pvlib, and the firmware's modules in float32."""

from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pvlib import spa

from sunward_sim._board.interpreter import Interpreter

Floats = NDArray[np.float64]


def in_float32(module: str) -> ModuleType:
    return Interpreter().load(f"sunward.{module}")


def spa_position(
    unix: ArrayLike, latitude: float, longitude: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """True altitude, azimuth, apparent altitude and the equation of time in minutes."""
    unix = np.atleast_1d(unix).astype(float)
    result = spa.solar_position_numpy(unix, latitude, longitude, 0, 1010, 10, 69, 0.5667, 1)
    return result[3], result[4], result[2], result[5]


def vector(altitude: ArrayLike, azimuth: ArrayLike) -> Floats:
    altitude, azimuth = np.radians(altitude), np.radians(azimuth)
    level = np.cos(altitude)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(altitude)], axis=-1)
