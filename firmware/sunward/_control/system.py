"""What is running now. Start-up fills it in anew after each change of settings."""

from sunward._board.log import Log
from sunward._board.state import State
from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._control.tracker import Tracker
    from sunward._time.clock import Clock
    from sunward._types import Ticks
    from sunward._types.settings import Settings

_MAX_STARTS = const(5)  # short-lived starts in a row that end in safe mode
RETRY_S = const(900)  # in safe mode


class System:
    """In safe mode there is no `tracker`: the motors are off and only the console runs."""

    def __init__(self, ticks_ms: "Ticks") -> None:
        self.ticks_ms = ticks_ms
        self.log = Log()
        self.state = State(ticks_ms())
        self.settings: Settings | None = None
        self.clock: Clock | None = None
        self.tracker: Tracker | None = None
        self.problem = ""  # why there is no tracker
        self.warning = ""  # why a new config was not taken

    def now(self) -> int | None:
        return self.clock.now(self.ticks_ms()) if self.clock else None

    def running_tracker(self) -> "Tracker":
        """Raises ValueError in safe mode."""
        if self.tracker is None:
            raise ValueError("not running: " + self.problem)
        return self.tracker

    def count_start(self, at_boot: bool) -> bool:
        """Count it on flash before a motor draws current: that may be what kills it.

        Returns whether the tracker may start.
        """
        starts, unix = self.state.starts, self.now()
        count, last_unix = starts.get() or (0, None)
        if at_boot and unix and last_unix and abs(unix - last_unix) > RETRY_S:
            count = 0
        if at_boot and count >= _MAX_STARTS:
            return False
        if at_boot or count:
            starts.put([count + at_boot, unix])
        return True

    def is_last_start(self) -> bool:
        """Whether safe mode comes next, should this start fail too."""
        return (self.state.starts.get() or (0,))[0] >= _MAX_STARTS

    def forget_starts(self) -> None:
        """This start did not fail, so it does not count toward safe mode."""
        self.state.starts.put(None)
