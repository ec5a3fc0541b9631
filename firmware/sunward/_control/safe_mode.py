"""What runs when the tracker cannot: it never follows the sun, but it still stows."""

from sunward._compat import IDLE_MS, const, ticks_add, ticks_diff
from sunward._control.holds import URGENT
from sunward._control.tracker import Tracker
from sunward._drives.axis import Axis

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._types import Pose

WAYS = const(3)  # of sharing the supply: not at all, the secondary axis first, or phi first
_LONGEST_PAUSE_S = const(20)


class SafeTracker(Tracker):
    """Each stow that kills the board is followed by another way, and in time by a longer pause.

    One axis at a time suits a weak supply, and taking turns to be first suits a shorted motor.
    """

    def begin(self, problem: str, tries: int, since_s: int) -> None:
        """`tries` to stow have killed the board, the last of them `since_s` ago."""
        self.holds.impose("safe", problem)
        way = tries % WAYS
        self._queue = [] if not way else self.axes[::-1] if way == 1 else self.axes[:]
        pause_s = max(0, min(tries // 8, _LONGEST_PAUSE_S) - since_s)  # it spares the flash
        self._pause_ends_ms: int | None = ticks_add(self._ticks_ms(), 1000 * pause_s)
        # An old order to park may be the very thing that kills the board.
        self._stale_order = self.holds.poses.get("parked")

    def step(self) -> int:
        ends_ms = self._pause_ends_ms
        if ends_ms is not None and ticks_diff(self._ticks_ms(), ends_ms) >= 0:
            self._pause_ends_ms = None
            self.replan()
        return super().step()

    def _choose(self, leader: str, now_ms: int) -> "tuple[Pose | None, int]":
        poses = self.holds.poses
        if self._pause_ends_ms is not None:
            return None, 1
        is_ordered = poses.get("parked") is not self._stale_order and "parked" in poses
        if leader in URGENT or (is_ordered and leader != "stop"):
            return super()._choose(leader, now_ms)
        return None, IDLE_MS // 1000

    def _step_axes(self, now_ms: int) -> int:
        queue = self._queue
        if not (queue and self._running):
            return super()._step_axes(now_ms)
        for _ in queue:
            wait_ms = queue[0].step(now_ms)
            if wait_ms < IDLE_MS:  # it keeps its turn until it is at rest
                return wait_ms
            queue.append(queue.pop(0))
        return IDLE_MS


class MissingAxis(Axis):
    """Stands in for a drive that could not be set up, so that the other can still stow."""

    def step(self, now_ms: int) -> int:
        return IDLE_MS

    @property
    def moving(self) -> bool:
        return False

    def _cut_power(self) -> None:
        pass
