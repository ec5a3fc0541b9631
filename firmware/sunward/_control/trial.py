"""Finds out whether it is the motors that end each start, by telling the flash before they run."""

from sunward._compat import IDLE_MS, const, ticks_add, ticks_diff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sunward._drives.axis import Axis
    from sunward._types import Stored

_LENGTH_MS = const(3000)  # from a load's start, within which a loss of power is put down to it


class Trial:
    """From just before a load comes on, `failures` is on flash. It is `pardon` if the board lives.

    With `failures` at 0 nothing is on trial.
    """

    def __init__(
        self,
        starts: "Stored[list[Any]]",
        now: "Callable[[], int | None]",
        failures: int,
        pardon: int,
    ) -> None:
        self.failures = failures
        self._starts, self._now = starts, now
        self._pardon = pardon
        self._awaits_motors = True
        self._ends_ms: int | None = None

    def begin(self, now_ms: int) -> None:
        if self.failures:
            self._starts.put([self.failures, self._now()])
            self._ends_ms = ticks_add(now_ms, _LENGTH_MS)

    def step(self, now_ms: int, axes: "list[Axis]") -> int:
        """Call before the axes step. Returns the milliseconds until the verdict."""
        if self._awaits_motors and any(axis.wants_power for axis in axes):
            self._awaits_motors = False
            self.begin(now_ms)
        if self._ends_ms is None:
            return IDLE_MS
        left_ms = ticks_diff(self._ends_ms, now_ms)
        if left_ms <= 0:
            self._ends_ms = None
            self._starts.put([self._pardon, self._now()] if self._pardon else None)
        return left_ms
