"""Physical models of drives: one module a type, and the table that names them."""

from collections.abc import Callable
from typing import Any

from sunward_sim._rig.drives import motor, pca9685, servo, stepper
from sunward_sim._rig.drives.shaft import Mounting, Shaft

# Each takes the settings of its own type of drive.
MODELS: dict[str, Callable[[Mounting[Any]], Shaft]] = {
    "servo": servo.build,
    "pca9685": pca9685.build,
    "motor": motor.build,
    "stepper": stepper.build,
}
