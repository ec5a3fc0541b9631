"""Judges a tracker from outside: by its shafts, its console and the true sun.

It is told what is being done to the tracker, and never looks inside the firmware. The
drives' models count passed limits and illegal outputs themselves.
"""

from collections import Counter, deque
from dataclasses import dataclass

import numpy as np

from sunward_sim._board.board import SECOND_US
from sunward_sim._rig.mount import angle_between
from sunward_sim._run.installation import Installation

STOW_WITHIN_S = 2.0  # of the cause being measurable
_BOOT_S = 3.0  # from reset until the servos have started, one after the other
_CATCH_UP_S = 420.0  # a plan or poll that the simulator skipped comes at most this late
_SAFE_MODE_S = 900.0
_SHORT_LIFE_S = 1200.0


@dataclass
class Demand:
    """A cause for the rig to be stowing from `due` until `ends`."""

    cause: str
    due: float
    measuring_s: float  # a restart before it has been measured starts that time over
    ends: float = float("inf")
    was_obeyed: bool = False


class Observer:
    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._board, self._shafts = installation.board, installation.rig.shafts
        settings = installation.settings
        self._stow = [settings["park"]["stow_phi"]]
        if "stow_secondary" in settings["park"]:
            self._stow.append(settings["park"]["stow_secondary"])
        self._demands: list[Demand] = []
        self._disabled: Counter[str] = Counter()  # reasons why it cannot be expected to move
        self._disturbances = 0  # reasons why it cannot be expected to track
        self._able_from = self._resumes_by = 0.0
        self._longest_grace_s = 0.0
        self._boots: deque[tuple[float, float]] = deque(maxlen=6)  # when, and last seen alive
        self._halted_at: list[float] | None = None
        self._strikes: Counter[str] = Counter()
        self._is_windy = False
        self.restarts = 0
        self.last_alive = 0.0  # to the minute
        self.may_be_deceived = False  # the RTC is wrong, and nothing could have shown that

        limits = installation.rig.limits
        self._travel_s = max(
            2 * (high - low) / shaft.speed_deg_s + shaft.homing_s
            for shaft, (low, high) in zip(self._shafts, limits, strict=True)
        )
        # Wide enough for steps, a textbook sun and a crooked rig; an hour's error is 15 degrees.
        flaws = sum(
            abs(size) for name, size in vars(installation.errors).items() if name != "clock_ppm"
        )
        self._tolerance = 2.5 + settings["tracking"]["step"] + flaws
        self._tolerance += 10 * ("trim" in settings or "alignment" in settings)
        self._slack = installation.errors.backlash + installation.errors.dead_band
        self._board.after(0, self._every_minute)

    def wind_grace_s(self) -> float:
        wind = self._installation.settings["wind"]
        return wind["hold_s"] + wind["mean_s"] * 1.5 + _CATCH_UP_S

    def disturb(self) -> None:
        """A fault has begun that may rightly keep the tracker from the sun."""
        self._disturbances += 1

    def calm(self, grace_s: float = 0) -> None:
        """That fault has cleared: the tracker has `grace_s`, and its travel, to be back."""
        self._disturbances -= 1
        self._allow(grace_s)

    def disable(self, reason: str) -> None:
        """A fault has begun under which the rig cannot move, or must not."""
        self._disabled[reason] += 1
        self.disturb()

    def enable(self, reason: str, after_s: float = 0) -> None:
        self._disabled[reason] -= 1
        self._able_after(after_s)
        self.calm(after_s)

    def demand_stow(self, cause: str, measurable_in_s: float) -> Demand:
        slow_s = max(shaft.slow_start_s for shaft in self._shafts)
        demand = Demand(
            cause, self._board.unix + measurable_in_s + STOW_WITHIN_S + slow_s, measurable_in_s
        )
        self._demands.append(demand)
        self._installation.at(demand.due, self._check_stow)
        self._installation.attend(measurable_in_s + 5)
        return demand

    def end_demand(self, demand: Demand, hold_s: float = 0) -> None:
        """A stow that was made must outlast its cause by `hold_s`, reboot or not."""
        demand.ends = self._board.unix + (hold_s if demand.was_obeyed else 0)

    def expect_halt(self, halted: bool) -> None:
        """From now the shafts must stay where they are."""
        self._check_halt()
        self._halted_at = self._installation.rig.angles() if halted else None

    def on_restart(self) -> None:
        """The firmware has rebuilt itself, at a boot or for a change of settings."""
        now = self._board.unix
        self.restarts += 1
        for demand in self._demands:
            if demand.measuring_s and not demand.was_obeyed:
                demand.due = max(demand.due, now + demand.measuring_s + STOW_WITHIN_S + _BOOT_S)
                self._installation.attend(demand.due - now + 1)
        self._allow(self._longest_grace_s if now < self._resumes_by else 0)  # holds start over

    def on_boot(self) -> None:
        now = self._board.unix
        self.on_restart()
        self._boots.append((now, now))
        self._able_after(_BOOT_S + max(shaft.homing_s for shaft in self._shafts))
        lives = list(self._boots)[:-1]
        if len(lives) == 5 and all(seen - began < _SHORT_LIFE_S for began, seen in lives):
            self._installation.at(now + 1, self._excuse_safe_mode)

    def violate(self, kind: str, detail: str) -> None:
        self._installation.violations.add(kind, detail)

    def _excuse_safe_mode(self) -> None:
        if self._installation.runner and self._installation.state == "fault":
            homing_s = max(shaft.homing_s for shaft in self._shafts)
            self._able_after(_SAFE_MODE_S + 60 + homing_s)
            self._boots[-1] = (self._board.unix + _SAFE_MODE_S,) * 2  # its life starts then
            self._installation.at(self._board.unix + _SAFE_MODE_S + 35, self.on_restart)
            self._allow(_SAFE_MODE_S + 60 + self._longest_grace_s)

    def _able_after(self, seconds: float) -> None:
        self._able_from = max(self._able_from, self._board.unix + seconds)

    def _allow(self, grace_s: float) -> None:
        now = self._board.unix
        pending_s = self._longest_grace_s if now < self._resumes_by or self._disturbances else 0
        self._longest_grace_s = max(pending_s, grace_s if grace_s < 86400 else 0)
        self._resumes_by = max(self._resumes_by, now + grace_s + self._travel_s + 60)

    def _every_minute(self) -> None:
        self._board.after(60 * SECOND_US, self._every_minute)
        if self._installation.runner and self._boots:
            self.last_alive = self._board.unix
            self._boots[-1] = (self._boots[-1][0], self.last_alive)
        if "wind" in self._installation.settings:
            self._watch_weather()
        self._check_stow()
        self._check_halt()
        self._check_pointing()

    def _watch_weather(self) -> None:
        """The weather's own wind stows the tracker too."""
        wind, speed = self._installation.settings["wind"], self._installation.wind.speed_m_s()
        if speed > 0.9 * min(wind["stow_above_m_s"], wind["mean_above_m_s"]):
            self._is_windy = True
        elif self._board.unix >= self._resumes_by:
            self._is_windy = False
        held = self._is_windy or self._disturbances or self._board.unix < self._resumes_by
        if held and speed > 0.9 * wind["resume_below_m_s"]:
            self._allow(self.wind_grace_s())

    def _check_stow(self) -> None:
        now = self._board.unix
        self._demands = [demand for demand in self._demands if demand.ends > now]
        due = [demand for demand in self._demands if demand.due <= now + 1e-3]
        if not due or self._installation.runner is None or +self._disabled:
            return
        if now < self._able_from:
            return
        for shaft, stow in zip(self._shafts, self._stow, strict=False):
            to_go = stow - shaft.angle
            if abs(to_go) > shaft.tolerance + self._slack and shaft.direction * to_go <= 0:
                self.violate("late stow", f"{due[0].cause}: still {to_go:+.1f} degrees to go")
                self._demands = [demand for demand in self._demands if demand not in due]
                return
        for demand in due:
            demand.was_obeyed = True

    def _check_halt(self) -> None:
        angles = self._installation.rig.angles()
        if self._halted_at and not np.allclose(angles, self._halted_at, atol=0.3):
            self.violate("moved during a stop", f"from {self._halted_at} to {angles}")
            self._halted_at = angles

    def _check_pointing(self) -> None:
        state = self._installation.state
        follows = state in ("tracking", "backtracking", "night")
        must_follow = not self._disturbances and self._board.unix >= self._resumes_by
        is_astray = follows and not self.may_be_deceived and self._is_astray(state)
        is_able = not +self._disabled and self._board.unix >= self._able_from
        self._strike("tracking on a wrong time", is_astray and is_able, f"in state {state}")
        self._strike("no resume", must_follow and not follows, f"still in state {state}")

    def _is_astray(self, state: str) -> bool:
        installation = self._installation
        day, minute = installation.world.at(self._board.unix)
        altitude = day.sun.altitude[minute]
        if altitude < 4:
            return state != "night" and altitude < -4
        if state == "night":
            return True
        if "overcast" in installation.settings or any(
            shaft.direction or shaft.is_cooling for shaft in self._shafts
        ):
            return False
        normal = installation.rig.normals(installation.rig.angles())[0]
        ideal, sun = day.ideal[minute], day.sun.direction[minute]
        # Out of reach, two poses can be about as good: then either is right.
        loss = abs(angle_between(normal, sun) - angle_between(ideal, sun))
        is_two_axis = len(self._shafts) > 1
        wide = installation.settings["mount"]["type"] == "vertical_axis"
        error = loss if is_two_axis or wide else angle_between(normal, ideal)
        return bool(error > self._tolerance)

    def _strike(self, kind: str, is_wrong: bool, detail: str) -> None:
        """One sample may catch a change of state in passing; the second in a row counts."""
        self._strikes[kind] = self._strikes[kind] + 1 if is_wrong else 0
        if self._strikes[kind] == 2:
            self.violate(kind, detail)
