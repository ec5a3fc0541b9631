"""The true wind at the rig, and a weather station that reports it."""

from collections.abc import Callable
from functools import partial

from sunward_sim._board.board import Board
from sunward_sim._board.terminal import Terminal
from sunward_sim._run.agenda import Agenda
from sunward_sim._sky.world import World


class Wind:
    def __init__(self, board: Board, world: World, agenda: Agenda) -> None:
        self.steady_m_s: float | None = None  # blows in place of the weather's wind
        self.gusts_m_s: list[float] = []  # each blows while it is the strongest wind
        self._board, self._world, self._agenda = board, world, agenda
        self._weather_m_s: float | None = None

    def speed_m_s(self) -> float:
        if self._weather_m_s is None:  # a run in which nothing feels the wind need not follow it
            self._follow_weather()
        base_m_s = self._weather_m_s if self.steady_m_s is None else self.steady_m_s
        return max([base_m_s or 0.0, *self.gusts_m_s])

    def gust(self, speed_m_s: float, begins: bool) -> None:
        (self.gusts_m_s.append if begins else self.gusts_m_s.remove)(speed_m_s)

    def _follow_weather(self) -> None:
        day, minute = self._world.at(self._board.unix)
        wind = day.conditions.wind_m_s[minute:]
        self._weather_m_s = float(wind[0])
        steady_minutes = int((wind != wind[0]).argmax()) or len(wind)
        changes_at = int(day.unix[minute]) + 60 * steady_minutes
        self._agenda.at(changes_at, self._follow_weather, attend_s=3)


class WindFeed:
    """Types the wind at the console, three times in each `timeout_s`."""

    def __init__(
        self,
        wind: Wind,
        timeout_s: float,
        board: Board,
        terminal: Terminal,
        agenda: Agenda,
        is_running: Callable[[], bool],
    ) -> None:
        self.is_silent = False
        self.faults = {"silent feed": partial(setattr, self, "is_silent")}
        self._wind, self._period_s = wind, timeout_s / 3
        self._board, self._terminal, self._agenda = board, terminal, agenda
        self._is_running = is_running
        self._send()

    def _send(self) -> None:
        if self._is_running() and not self.is_silent and not self._terminal.is_busy:
            self._terminal.send(f"wind {self._wind.speed_m_s():.1f}")
        self._agenda.at(self._board.unix + self._period_s, self._send, attend_s=0.1)
