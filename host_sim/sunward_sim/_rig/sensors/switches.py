"""The stow switch and the emergency stop, each from its pin to ground."""

from functools import partial

from sunward_sim._rig.sensors.model import SensorModel, Surroundings


def connect(surroundings: Surroundings) -> SensorModel:
    return Switches(surroundings)


class Switches(SensorModel):
    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__()
        self._wires, self._settings = surroundings.board.wires, surroundings.hardware["switches"]
        for switch, fault in (("stow", "stow switch"), ("stop", "emergency stop")):
            if f"{switch}_pin" in self._settings:
                self.press(switch, False)
                self.faults[fault] = partial(self.press, switch)

    def press(self, switch: str, is_pressed: bool) -> None:
        """Work the "stow" or "stop" switch."""
        is_closed = is_pressed != self._settings["normally_closed"]
        self._wires[self._settings[f"{switch}_pin"]].sense(0 if is_closed else None)
