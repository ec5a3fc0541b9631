"""Models of sensors. Each module has the name of a section in the firmware's table of sensors."""

import importlib

from sunward._devices import SENSORS
from sunward_sim._rig.sensors.model import SensorModel, Surroundings


def connect_sensors(surroundings: Surroundings) -> dict[str, SensorModel]:
    """Wire up a model for each sensor that the hardware has, by calling its module's connect()."""
    return {
        section: importlib.import_module(f"{__name__}.{section}").connect(surroundings)
        for section, _ in SENSORS
        if section in surroundings.hardware
    }
