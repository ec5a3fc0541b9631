"""Wires up the clock, the drives, the sensors and the tracker from the stored settings."""

from sunward import _devices, _settings
from sunward._compat import const, unload
from sunward._control.follower import Follower
from sunward._control.holds import park_pose
from sunward._control.system import RETRY_S
from sunward._control.tracker import Tracker
from sunward._devices import SENSORS, build_axis, open_rtc
from sunward._drives.axis import Role
from sunward._geometry import presets
from sunward._links.led import Led
from sunward._settings import stored
from sunward._time.clock import Clock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from sunward._board.hardware import Hardware
    from sunward._control.system import System
    from sunward._drives.axis import Axis
    from sunward._types.settings import Changes, Settings

_FIRST_RETRY_S = const(5)

# With this module they are a third of the firmware, so the runner unloads them after each use.
NEEDED_ONLY_HERE = (_devices, _settings, presets)


class Startup:
    """The only code that changes which settings, clock and tracker the system has."""

    def __init__(self, system: "System", hardware: "Hardware", led: Led | None) -> None:
        self.led = led
        self._system = system
        self._hardware = hardware

    def build(self, at_boot: bool, changes: "Changes | None") -> int:
        """Returns 0, or if it ends in safe mode the seconds until it is worth trying again.

        Raises ValueError, with the old tracker still running, if `changes` are refused.
        """
        if changes is not None:
            self._save(changes)
        system = self._system
        old_axes = self._stop_tracker()
        retry_s, failed_before, system.problem = RETRY_S, system.problem, ""
        try:
            settings, clock = self._load_settings()
            if system.count_start(at_boot):
                system.tracker = self._build_tracker(settings, clock)
            else:
                system.problem = "restarted 5 times in a row: check the power supply and the log"
        except Exception as error:  # most likely a wrong pin or a missing file, so no reboot
            from sunward._board.traceback import describe

            system.problem = str(error) if isinstance(error, ValueError) else describe(error)
            retry_s = RETRY_S if failed_before else _FIRST_RETRY_S
        if system.tracker is None:
            system.log.add("safe mode: " + system.problem)
            return retry_s
        for new_axis, old_axis in zip(system.tracker.axes, old_axes):
            new_axis.take_over(old_axis)
        return 0

    def _save(self, changes: "Changes") -> None:
        try:
            stored.change(changes, SENSORS)
        except ValueError:
            from sunward import _sensors

            unload(_sensors)  # any that were loaded only to check keys; those at work stay
            raise
        self._system.log.add("settings changed: " + " ".join(changes))

    def _stop_tracker(self) -> "list[Axis]":
        """Returns its axes. The rest makes room for the new one."""
        tracker, self._system.tracker = self._system.tracker, None
        if tracker is None:
            return []
        tracker.close()
        return tracker.axes

    def _load_settings(self) -> "tuple[Settings, Clock]":
        """Also sets up what safe mode needs too: the LED and the clock."""
        system, hardware, old = self._system, self._hardware, self._system.settings
        settings, system.warning = stored.load_settings(SENSORS)
        system.settings, now_ms = settings, hardware.ticks_ms()
        if system.warning:
            system.log.add(system.warning)
        led_pin = settings["led"].get("pin")
        self.led = None if led_pin is None else Led(hardware.output(led_pin), now_ms)
        if not (system.clock and old and settings["clock"] == old["clock"]):
            rtc = open_rtc(hardware, settings, system.state.rtc_offset_s)
            system.clock = Clock(rtc, settings["clock"], system.state, system.log, now_ms)
        system.clock.step(now_ms)
        return settings, system.clock

    def _build_tracker(self, settings: "Settings", clock: Clock) -> Tracker:
        hardware, state = self._hardware, self._system.state
        axes = self._build_axes(settings)
        sensors: list[tuple[str, Any]] = [
            (name, load().build(hardware, settings, state))
            for name, load in SENSORS
            if name in settings
        ]
        advisers = [sensor for _, sensor in sensors if hasattr(sensor, "advise")]
        kinematics = presets.build_kinematics(
            settings["site"]["latitude"], settings["mount"], settings.get("alignment", {})
        )
        follower = Follower(settings, kinematics, advisers)
        return Tracker(
            settings, follower, axes, sensors, clock, state, self._system.log, hardware.ticks_ms
        )

    def _build_axes(self, settings: "Settings") -> "list[Axis]":
        stow, night = park_pose(settings["park"], "stow"), park_pose(settings["park"], "night")
        axes = []
        for i, limits in enumerate(presets.limits_of(settings["mount"])):
            drive = settings["secondary_drive"] if i else settings["phi_drive"]
            role = Role(i, limits, stow[i], night[i], self._system.state.stowed_at[i])
            axes.append(build_axis(self._hardware, drive, role, settings.get("i2c")))
        return axes
