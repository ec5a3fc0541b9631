"""Where the panel should point when nothing holds it. No clock, pins or files."""

from sunward._compat import const
from sunward._control.holds import park_pose
from sunward._geometry.air import as_seen
from sunward.sun import Sun

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sunward._geometry.one_axis import OneAxis
    from sunward._sensors.sensor import Adviser
    from sunward._types import Pose, Vector
    from sunward._types.settings import Settings

_NIGHT_S = const(300)
_DAWN_S = const(60)
_LONGEST_S = const(90)  # a sun that leaves a limit is 0.4 degrees on by then
_SHORTEST_S = const(3)


class Follower:
    """Follows the sun in steps, each of which ends half a step ahead of it."""

    def __init__(
        self, settings: "Settings", kinematics: "OneAxis", advisers: "Sequence[Adviser]" = ()
    ) -> None:
        site, tracking = settings["site"], settings["tracking"]
        self.sun = Sun(site["latitude"], site["longitude"], tracking["model"])
        self.kinematics = kinematics
        self._settings = settings
        self._advisers = advisers
        self._refracts = tracking["refraction"]
        self._half_step = tracking["step"] / 2
        self._wake_altitude = tracking["wake_altitude"]
        self._night_pose = park_pose(settings["park"], "night")
        self.restart()

    def twin(self) -> "Follower":
        """Another, without advisers, to ask about other times and leave this one undisturbed."""
        return Follower(self._settings, self.kinematics)

    def restart(self) -> None:
        """Forget the path so far: the next plan goes straight to the sun."""
        self._aimed: Pose | None = None
        self._wanted: Pose | None = None
        self._target: list[float] = []
        self._unix = 0

    def plan(self, unix: int) -> "tuple[str, str, Pose, int]":
        """State, reason, pose, and the seconds until the next plan is due."""
        altitude, sun = as_seen(self.sun.direction(unix), self._refracts)
        east, north, _ = sun
        if altitude <= 0:
            if east < 0 or altitude < self._wake_altitude:
                self.restart()
                return "night", "the sun is down", self._night_pose, _NIGHT_S
            if not self._aimed:
                self._aim((east, north, 0.0), unix)
            return "night", "waiting for sunrise", self._aimed or self._night_pose, _DAWN_S

        wanted = self._aim(sun, unix)
        for adviser in self._advisers:
            wanted = adviser.advise(wanted, sun, unix, self.kinematics.backtracking)
        wait_s = self._lead(wanted, unix)
        if self.kinematics.backtracking:
            state, reason = "backtracking", "keeping the next row out of shade"
        else:
            state, reason = "tracking", "following the sun"
        if self.kinematics.near_backtracking:
            wait_s = _SHORTEST_S * 2
        return state, reason, tuple(self._target), wait_s

    def _aim(self, sun: "Vector", unix: int) -> "Pose":
        self._aimed = self.kinematics.aim(sun, self._aimed, lambda s: self.sun.direction(unix + s))
        return self._aimed

    def _lead(self, wanted: "Pose", unix: int) -> int:
        """Step each target that has fallen behind; returns the seconds until one next will."""
        before, elapsed_s = self._wanted, unix - self._unix
        if before and not elapsed_s:
            return _SHORTEST_S
        self._wanted, self._unix = wanted, unix
        if not before or not 0 < elapsed_s < 3600:
            self._target = list(wanted)
            return _SHORTEST_S  # to learn which way the sun is going
        half, target, wait_s = self._half_step, self._target, _LONGEST_S
        for i in range(len(wanted)):  # compiled to a counter, unlike enumerate()
            angle = wanted[i]
            drift = angle - before[i]
            speed = abs(drift)
            if not speed or speed > 4 * half + 2:  # resting on a limit, or swinging over
                target[i] = angle
                continue
            behind = angle - target[i] if drift > 0 else target[i] - angle
            if not -1.1 * half < behind < 0.95 * half:
                target[i] = angle + half if drift > 0 else angle - half
                behind = -half
            due_s = (half - behind) * elapsed_s / speed
            if due_s < wait_s:
                wait_s = int(due_s)
        return wait_s if wait_s > _SHORTEST_S else _SHORTEST_S
