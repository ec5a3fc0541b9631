"""The sensors on a motor's side of the gears."""

import math
import random
from typing import Protocol

from sunward_sim._board.board import Board
from sunward_sim._rig.drives.gearing import Gearing
from sunward_sim._types import GearedDrive

_CLOSED_FOR = 0.4  # the share of a pulse for which the contact is closed
_NOISE_V = 0.0025  # either way


class Sensed(Protocol):
    """The mechanism that a sensor is fitted to."""

    board: Board
    drive: GearedDrive
    gearing: Gearing
    is_actuator: bool
    travel: float
    cut: set[str]

    def catch_up(self) -> None: ...


class PulseSensor:
    """A reed switch to ground, which bounces as it closes."""

    def __init__(self, shaft: Sensed) -> None:
        self._shaft, drive = shaft, shaft.drive
        self._wire = shaft.board.wires[drive["feedback_pin"]]
        pulses = drive["pulses_per_mm"] if shaft.is_actuator else drive["pulses_per_degree"]
        self.grain = 1 / pulses

    def to_next_edge(self, way: int) -> float:
        phase = self._shaft.travel / self.grain % 1
        edges = (_CLOSED_FOR, 1) if way > 0 else (0, _CLOSED_FOR)
        return self.grain * min(gap for edge in edges if (gap := (edge - phase) * way) >= 0)

    def signal(self) -> None:
        shaft, wire = self._shaft, self._wire
        is_closed = shaft.travel / self.grain % 1 < _CLOSED_FOR and "feedback_pin" not in shaft.cut
        if not is_closed or shaft.board.now_us < shaft.board.deaf_until_us:
            wire.sensed = 0 if is_closed else None  # asleep, the board misses the edge
        elif wire.sensed is None:
            for level in (0, None, 0):
                wire.sense(level)


class Potentiometer:
    """With a resistor that pulls the pin to ground when the wiper's wire is cut."""

    def __init__(self, shaft: Sensed) -> None:
        self._shaft, drive = shaft, shaft.drive
        self._low_travel = shaft.gearing.travel(drive["low_angle"])
        high_travel = shaft.gearing.travel(drive["high_angle"])
        self._slope = (drive["high_v"] - drive["low_v"]) / (high_travel - self._low_travel)
        self.grain: float = 2 * _NOISE_V / abs(self._slope)
        self._noise = random.Random(0).random
        shaft.board.wires[drive["feedback_pin"]].volts = self._volts

    def to_next_edge(self, way: int) -> float:
        return math.inf

    def signal(self) -> None:
        """It is read on demand."""

    def _volts(self) -> float:
        shaft = self._shaft
        if "feedback_pin" in shaft.cut:
            return 0.0
        shaft.catch_up()
        volts = shaft.drive["low_v"] + (shaft.travel - self._low_travel) * self._slope
        return volts + _NOISE_V * (2 * self._noise() - 1)
