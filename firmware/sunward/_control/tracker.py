"""The controller: reads the sensors, picks a hold or the sun, and moves the axes."""

from sunward._compat import IDLE_MS, const, ticks_add, ticks_diff
from sunward._control.holds import Holds

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from sunward._board.log import Log
    from sunward._board.state import State
    from sunward._control.follower import Follower
    from sunward._control.sensing import Sensing
    from sunward._drives.axis import Axis
    from sunward._time.clock import Clock
    from sunward._time.sources import Sources
    from sunward._types import Pose, Ticks
    from sunward._types.settings import Settings

_HELD_S = const(300)  # between plans while a hold is in force
_MANUAL_S = const(10)  # or while it is manual control, which must lapse on time


class Tracker:
    """The methods that a person's command calls raise ValueError to refuse it."""

    def __init__(
        self,
        settings: "Settings",
        follower: "Follower",
        axes: "list[Axis]",
        sensors: "list[tuple[str, Any]]",
        clock: "Clock",
        state: "State",
        log: "Log",
        ticks_ms: "Ticks",
    ) -> None:
        self.axes = axes
        self.follower = follower
        self.holds = Holds(settings["park"], state.stop, state.parked, log)
        self.state = self.reason = ""
        self.quiet_ms = 0  # how long nothing but polling is due, so the board may sleep
        self._clock = clock
        self._log = log
        self._ticks_ms = ticks_ms
        self._manual_timeout_ms = settings["tracking"]["manual_timeout_s"] * 1000
        self._plan_ms = self._manual_until_ms = ticks_ms()
        self._sources: Sources | None = None
        self.sensing: Sensing | None = None
        if sensors:
            from sunward._control import sensing

            view = sensing.View(axes, clock)
            self.sensing = sensing.Sensing(sensors, view, self.holds, self.offer_time, log)
        self.holds.restore()

    def step(self) -> int:
        """Do what is due without blocking; returns the milliseconds until more is."""
        now_ms, clock, holds = self._ticks_ms(), self._clock, self.holds
        quiet_ms = clock.step(now_ms)
        wait_ms, busy = IDLE_MS, False
        if self.sensing:
            wait_ms = self.sensing.step(now_ms, self.state in ("tracking", "backtracking"))
            busy = self.sensing.busy

        if not clock.is_known():
            holds.impose("clock", clock.problem + "; set it with `sunward clock --set`")
        elif "clock" in holds.reasons:
            holds.release("clock")
        plan_ms = ticks_diff(self._plan_ms, now_ms)
        if holds.have_changed or plan_ms <= 0:
            plan_ms = self._plan(now_ms)

        now_ms = self._ticks_ms()  # reading the RTC or a sensor takes time
        fault = ""
        for axis in self.axes:
            axis_ms = axis.step(now_ms)
            if axis_ms < IDLE_MS:
                wait_ms, busy = min(wait_ms, axis_ms), True
            fault = fault or axis.fault
        if fault:
            holds.impose("drive", fault)
        elif "drive" in holds.reasons:
            holds.release("drive")

        quiet_ms = 0 if holds.have_changed else plan_ms if plan_ms < quiet_ms else quiet_ms
        self.quiet_ms = 0 if busy else quiet_ms
        return wait_ms if wait_ms < quiet_ms else quiet_ms

    def steer(self, pose: "Pose") -> None:
        """Manual control. It lapses, so that a forgotten tracker goes back to work."""
        self.holds.steer(pose)
        self._manual_until_ms = ticks_add(self._ticks_ms(), self._manual_timeout_ms)

    def resume(self) -> None:
        """End the holds that a person began, and let a drive that gave up try again."""
        if self.sensing and self.sensing.stop_is_pressed(self._ticks_ms()):
            raise ValueError("release the emergency stop first")
        self.holds.resume()
        for axis in self.axes:
            axis.retry()

    def offer_time(self, source: str, unix: int, now_ms: int) -> tuple[bool, str]:
        """GPS or NTP says that it is `unix` now. Returns whether that was taken, or why not."""
        if self._sources is None:
            from sunward._time.sources import Sources

            self._sources = Sources(self._clock, self._log)
        before = self._clock.now(now_ms)
        verdict = self._sources.offer(source, unix, now_ms)
        if verdict[0] and (before is None or abs(unix - before) > 3):
            self.replan()
        return verdict

    def replan(self) -> None:
        """The time has changed: plan afresh at the next step."""
        self.follower.restart()
        self._plan_ms = self._ticks_ms()

    def close(self) -> None:
        """Leave every output safe, even if one of them fails."""
        sensors = self.sensing.sensors if self.sensing else ()
        for shut_down in [axis.halt for axis in self.axes] + [s.close for _, s in sensors]:
            try:
                shut_down()
            except Exception as error:
                self._log.add("shutting down: %r" % error)

    def _plan(self, now_ms: int) -> int:
        """Set the state and the targets; returns the milliseconds until the next plan."""
        holds = self.holds
        if "manual" in holds.reasons and ticks_diff(self._manual_until_ms, now_ms) <= 0:
            holds.release("manual")
        holds.have_changed = False
        if holds.reasons:
            self.state, self.reason, pose = holds.strongest()
            self.follower.restart()
            wait_s = _MANUAL_S if self.state == "manual" else _HELD_S
        else:
            self.state, self.reason, pose, wait_s = self.follower.plan(self._clock.now(now_ms) or 0)
        self._plan_ms = ticks_add(now_ms, wait_s * 1000)
        for i in range(len(pose)):  # compiled to a counter, unlike zip()
            axis = self.axes[i]
            if self.state == "fault":
                axis.halt()
            elif pose[i] != axis.target:
                axis.move_to(pose[i])
        return wait_s * 1000
