"""Physical models of drives: one module a type, and the table that names them."""

from collections.abc import Callable

from sunward_sim._rig.drives import motor, pca9685, servo, stepper
from sunward_sim._rig.drives.shaft import Mounting, Shaft

MODELS: dict[str, Callable[[Mounting], Shaft]] = {
    "servo": servo.build,
    "pca9685": pca9685.build,
    "motor": motor.build,
    "stepper": stepper.build,
}
