"""Cuts a motor's power when the loop stops coming round: PWM outlives a hung program."""

from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from sunward._board.hardware import Hardware

GRACE_MS = const(150)  # the longest that a motor runs on without a turn of the loop
_WATCHDOG_MS = const(900)


class DeadMan:
    """A timer cuts the power, and a short watchdog resets the board if the timer cannot run.

    The watchdog is short only while a motor has power, so a slow command just pauses a move.
    """

    _armed: "set[DeadMan]" = set()  # the axes share one watchdog

    def __init__(self, hardware: "Hardware", number: int, cut: "Callable[[], None]") -> None:
        self._hardware = hardware
        self._timer = hardware.timer(number)
        self._cut = cut

    def press(self) -> None:
        """Call before each write that gives power."""
        # Periodic, so that it still cuts a write that comes after it has fired once.
        self._timer.init(mode=self._timer.PERIODIC, period=GRACE_MS, callback=self._expire)
        if self not in self._armed:
            self._hardware.start_watchdog(_WATCHDOG_MS)
            self._armed.add(self)
        self._hardware.feed()

    def let_go(self) -> None:
        """Call once the power is off."""
        self._timer.deinit()
        self._relax_watchdog()

    def _expire(self, _timer: object) -> None:
        self._cut()
        self._relax_watchdog()

    def _relax_watchdog(self) -> None:
        if self in self._armed:
            self._armed.discard(self)
            if not self._armed:
                self._hardware.start_watchdog()
