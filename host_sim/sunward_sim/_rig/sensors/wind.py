"""An anemometer, with pulses or a voltage."""

import random
from collections.abc import Callable
from functools import partial

from sunward_sim._board.board import SECOND_US, Board
from sunward_sim._rig.sensors.model import SensorModel, Surroundings
from sunward_sim._types import WindSettings

_BOUNCE_US = 400


def connect(surroundings: Surroundings) -> SensorModel:
    wind = surroundings.hardware["wind"]
    if "pin" not in wind:
        return SensorModel()  # only a feed, which comes over a link
    return Anemometer(surroundings.board, wind, surroundings.wind_m_s)


class Anemometer(SensorModel):
    def __init__(self, board: Board, wind: WindSettings, speed: Callable[[], float]) -> None:
        super().__init__()
        self.faults["dead anemometer"] = partial(setattr, self, "is_cut")
        self.is_cut = False
        self._board, self._wind, self._speed = board, wind, speed
        self._wire = board.wires[wind["pin"]]
        self._chance = random.Random(0)
        self._to_next_pulse = 1.0  # as a share of a period
        if wind["sensor"] == "analog":
            self._wire.volts = self._volts
        else:
            self._turn()

    def _volts(self) -> float:
        return 0 if self.is_cut else self._wind["zero_v"] + self._speed() / self._wind["m_s_per_v"]

    def _turn(self) -> None:
        board = self._board
        if board.now_us < board.deaf_until_us:
            self._to_next_pulse = self._chance.random()  # it kept turning meanwhile
            board.after(board.deaf_until_us - board.now_us, self._turn)
            return
        if self._to_next_pulse < 1e-6:
            self._to_next_pulse = 1.0
            self._pulse()
            board.after(_BOUNCE_US, self._pulse)  # a reed switch bounces
        hertz = 0 if self.is_cut else self._speed() / self._wind["m_s_per_hz"]
        wait_s = min(self._to_next_pulse / hertz, 0.2) if hertz else 0.2  # the wind may change
        self._to_next_pulse -= wait_s * hertz
        board.after(round(wait_s * SECOND_US), self._turn)

    def _pulse(self) -> None:
        self._wire.sense(0)
        self._wire.sense(None)
