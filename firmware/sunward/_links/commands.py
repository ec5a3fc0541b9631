"""The one command table that the console, the web API and MQTT all run.

A command returns a record, or raises ValueError with a message for the user.
"""

from sunward._compat import const, unload
from sunward._control.holds import PARK_POSITIONS
from sunward._links.status import AXIS_NAMES, number_in, status
from sunward._time.calendar import to_iso

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sunward._control.system import System
    from sunward._types import Pose
    from sunward._types.records import (
        LogReply,
        NetworkReport,
        Record,
        Status,
        WindReport,
    )
    from sunward._types.settings import Changes


class Commands:
    """The everyday commands. They act only through the tracker's methods and two callbacks."""

    def __init__(
        self,
        system: "System",
        restart: "Callable[[Changes | None], None]",
        reboot_soon: "Callable[[], None]",
        report_network: "Callable[[], NetworkReport | None]",
    ) -> None:
        self._system = system
        self._tracker = system.running_tracker
        self._restart = restart
        self._reboot_soon = reboot_soon
        self._report_network = report_network
        self._is_remote = False  # whether the command in hand came over the network

    def execute(self, line: str, remote: bool) -> "Record":
        """Run one line. A `remote` caller cannot change settings, restart, stop or undo a stop."""
        words = line.split() or ["help"]
        name, arguments = words[0].lower(), words[1:]
        if name not in COMMANDS:
            raise ValueError("unknown command %r; try help" % name[:20])
        handler, usage, least, most, allowed_remotely = COMMANDS[name]
        if not least <= len(arguments) <= most:
            raise ValueError(("usage: %s %s" % (name, usage)).strip())
        resumes = name == "resume" or (name == "mode" and words[-1].lower() == "auto")
        if remote and (not allowed_remotely or (resumes and self._system.state.stop.get())):
            raise ValueError("that can only be done at the tracker, over USB")
        self._is_remote = remote
        if handler:
            return handler(self, *arguments)
        if name in ("nudge", "zero"):  # they stay loaded, since a motor runs as they are asked
            from sunward._links import by_hand

            return by_hand.execute(self._system, self._outcome, name, *arguments)
        from sunward._links import upkeep

        try:
            return upkeep.HANDLERS[name](
                upkeep.Upkeep(self._system, self._restart, self._outcome, COMMANDS), *arguments
            )
        finally:
            unload(upkeep, *upkeep.NEEDED_ONLY_HERE)

    def status(self) -> "Status":
        return status(self._system, self._report_network())

    def mode(self, mode: str = "") -> "Status":
        modes = {"": self.status, "auto": self.resume, "manual": self.jog, "stow": self.stow}
        handler: Any = modes.get(mode.lower())
        if not handler:
            raise ValueError("usage: mode [auto|manual|stow]")
        return handler()

    def goto(self, *angles: str) -> "Status":
        self._tracker().steer(self._pose(angles, False))
        return self._outcome()

    def jog(self, *angles: str) -> "Status":
        self._tracker().steer(self._pose(angles, True))
        return self._outcome()

    def stow(self, position: str = "stow") -> "Status":
        if position.lower() not in PARK_POSITIONS:
            raise ValueError("usage: stow [clean|snow]")
        self._tracker().holds.park(position.lower())
        return self._outcome()

    def stop(self) -> "Status":
        tracker = self._system.tracker
        if tracker:
            tracker.holds.stop()
        else:  # it latches all the same, for when there is a tracker again
            self._system.state.stop.put(True)
        return self._outcome()

    def resume(self) -> "Status":
        was_safe = bool(self._system.problem)
        if was_safe:
            self._restart(None)
        self._tracker().resume(not (was_safe or self._is_remote))
        return self._outcome()

    def wind(self, speed: str) -> "WindReport":
        sensing = self._tracker().sensing
        if not (sensing and sensing.wind):
            raise ValueError("the config has no [wind] section")
        sensing.feed_wind(number_in(speed, 0, 150, "wind speed"), self._system.ticks_ms())
        return sensing.wind.report()

    def log(self, count: str = "20") -> "LogReply":
        events = self._system.log.latest(int(number_in(count, 1, 200, "count")))
        return {"events": [(to_iso(unix) if unix else None, text) for unix, text in events]}

    def reboot(self) -> "Record":
        self._reboot_soon()
        return {}

    def _outcome(self) -> "Status":
        """The reply shows the effect, and is not given until a hold has reached flash."""
        system = self._system
        if system.tracker:
            system.tracker.step()
        system.state.end_turn(system.ticks_ms())
        return self.status()

    def _pose(self, angles: tuple[str, ...], relative: bool) -> "Pose":
        """Axes that `angles` does not reach stay where they are heading."""
        axes = self._tracker().axes
        if len(angles) > len(axes):
            raise ValueError("this mount has one axis")
        pose = []
        for i, axis in enumerate(axes):
            angle = (axis.position if axis.target is None else axis.target) or 0.0
            if i < len(angles):
                low, high = (-360, 360) if relative else (axis.low, axis.high)
                angle = number_in(angles[i], low, high, AXIS_NAMES[i]) + (angle if relative else 0)
            pose.append(angle)
        return tuple(pose)


_UPKEEP = None  # as a handler: it is in upkeep.py, or by_hand.py

# name: handler, arguments, how many at least and at most, whether the network may run it
COMMANDS: "dict[str, tuple[Callable[..., Record] | None, str, int, int, bool]]" = {
    "status": (Commands.status, "", 0, 0, True),
    "time": (_UPKEEP, "[UTC_TIME]", 0, 1, True),
    "mode": (Commands.mode, "[auto|manual|stow]", 0, 1, True),
    "goto": (Commands.goto, "PHI [SECONDARY]", 1, 2, True),
    "jog": (Commands.jog, "PHI [SECONDARY]", 1, 2, True),
    "nudge": (_UPKEEP, "[AXIS [SECONDS]]", 0, 2, False),
    "zero": (_UPKEEP, "AXIS [ANGLE]", 1, 2, False),
    "aim": (_UPKEEP, "UTC_TIME", 1, 1, True),
    "stow": (Commands.stow, "[clean|snow]", 0, 1, True),
    "stop": (Commands.stop, "", 0, 0, False),
    "resume": (Commands.resume, "", 0, 0, True),
    "mark": (_UPKEEP, "", 0, 0, True),
    "teach": (_UPKEEP, "", 0, 0, False),
    "marks": (_UPKEEP, "[clear|drop N]", 0, 2, True),
    "wind": (Commands.wind, "M_S", 1, 1, False),
    "log": (Commands.log, "[COUNT]", 0, 1, True),
    "settings": (_UPKEEP, "[SECTION]", 0, 1, True),
    "set": (_UPKEEP, "[SECTION.KEY VALUE ...]", 0, 24, False),
    "unset": (_UPKEEP, "SECTION[.KEY] ...|all", 1, 12, False),
    "scan": (_UPKEEP, "", 0, 0, False),
    "reboot": (Commands.reboot, "", 0, 0, False),
    "help": (_UPKEEP, "", 0, 0, True),
}
